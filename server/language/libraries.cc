#include "server/language/libraries.h"

#include <algorithm>

#include "server/language/evaluator.h"

namespace pliant::scad {
namespace {

// A scope that is kept lasts until the run ends, even after another has taken its place.
constexpr int kMostScopesKept = 16;

}  // namespace

void Libraries::SpendOnSearch(const Unit& user) {
  evaluator_.monitor().Spend(user.uses.size() / 4);
}

Frame& Libraries::Enter(const Unit& library, Environment::Scope& frames) {
  Environment& environment = evaluator_.environment();
  const Kept& kept = kept_[&library];
  const auto is_unchanged = [&](const auto& read) {
    return environment.Read(read.first).stamp == read.second;
  };
  evaluator_.monitor().Spend(kept.reads.size() / 4);
  if (kept.top == nullptr || !std::ranges::all_of(kept.reads, is_unchanged)) {
    return Assign(library, frames);
  }
  for (const auto& [index, setting] : kept.settings) environment.Apply(index, setting);
  return *kept.top;
}

[[gnu::noinline]] Frame& Libraries::Assign(const Unit& library, Environment::Scope& frames) {
  Environment& environment = evaluator_.environment();
  Monitor& monitor = evaluator_.monitor();
  // Random numbers must not depend on which call comes first, since a run may leave calls out.
  const uint64_t random = std::exchange(evaluator_.surroundings().random, library.index);
  const Environment::Reads reads(environment);
  Kept made{.top = &frames.OpenTop(library)};
  for (const auto& [name, expression] : library.top.assignments) {
    if (!monitor.ok()) break;
    monitor.At(expression->place);
    environment.Set(*made.top, *name, evaluator_.Evaluate(*expression, *made.top));
    if (const int index = name->special; index >= 0) {
      made.settings.emplace_back(index, environment.Read(index));
    }
  }
  evaluator_.surroundings().random = random;

  Frame& top = *made.top;
  Kept& kept = kept_[&library];
  if (monitor.ok() && kept.times < kMostScopesKept) {
    environment.Capture(top);
    made.reads = reads.stamps();
    made.times = kept.times + 1;
    kept = std::move(made);
  }
  return top;
}

}  // namespace pliant::scad
