#pragma once

#include <utility>
#include <vector>

#include "server/language/environment.h"

namespace pliant::scad {

class Evaluator;

// The top-level scopes of the files that a run reaches through `use`.
//
// OpenSCAD makes a library's assignments anew for each call into it, so they see the caller's `$`
// variables, and the call sees theirs. Here they are made again only if one that they read differs.
class Libraries {
 public:
  explicit Libraries(Evaluator& evaluator) : evaluator_(evaluator) {}

  // The library of `user` that has `name` among these `definitions`, or null.
  template <typename Definitions>
  const Unit* Find(const Unit& user, Definitions Block::*definitions, const Symbol& name) {
    SpendOnSearch(user);
    for (const Unit* library : user.uses) {
      if ((library->top.*definitions).contains(&name)) return library;
    }
    return nullptr;
  }

  // The library's scope. It lasts, as do the `$` variables that this sets, while `frames` lives.
  Frame& Enter(const Unit& library, Environment::Scope& frames);

 private:
  struct Kept {
    Frame* top = nullptr;
    Environment::Reads::Stamps reads;
    std::vector<std::pair<int, Environment::Setting>> settings;
    int times = 0;
  };

  void SpendOnSearch(const Unit& user);
  Frame& Assign(const Unit& library, Environment::Scope& frames);

  Evaluator& evaluator_;
  absl::flat_hash_map<const Unit*, Kept> kept_;
};

}  // namespace pliant::scad
