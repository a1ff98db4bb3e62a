#pragma once

#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "server/language/syntax.h"
#include "server/language/value.h"

namespace pliant::scad {

struct Binding {
  const Symbol* name = nullptr;  // Null for a positional argument, or a value that is not known.
  Value value;
};

// The variables of one scope, or the arguments of one call.
struct Frame {
  Frame* parent = nullptr;                   // The scope around it in the text.
  absl::InlinedVector<Binding, 6> bindings;  // A later one hides an earlier one.
  const Block* block = nullptr;              // Whose functions and modules are in scope.
  const Unit* unit = nullptr;                // At the top level: whose variables it has, in order.

  // In the body of a module: the call's children, and the scope that they were written in.
  const Block* children = nullptr;
  Frame* children_scope = nullptr;

  // For the Environment alone.
  Frame* next = nullptr;
  size_t bytes = 0;
  bool captured = false;
};

// The variables of a run: plain ones in frames, and `$` ones by dynamic scope.
//
// Frames are reused once their scope ends, unless a function literal captured them. Those stay
// until the run ends, so values never own frames and cannot form cycles.
class Environment {
 public:
  // Undoes, when it ends, the frames it opened and the `$` variables that were set while it lived.
  class Scope {
   public:
    explicit Scope(Environment& environment)
        : environment_(environment), saved_(environment.saved_.size()) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() {
      if (frames_ != nullptr) environment_.Recycle(frames_);
      if (environment_.saved_.size() > saved_) environment_.Restore(saved_);
    }

    Frame& Open(Frame* parent);

    // Opens the top level of `unit`, whose variables must then be set in their order.
    Frame& OpenTop(const Unit& unit);

    // Ends all frames but the one opened last, as for a tail call.
    void KeepOnlyLast() { environment_.Recycle(std::exchange(frames_->next, nullptr)); }

   private:
    Environment& environment_;
    size_t saved_;
    Frame* frames_ = nullptr;
  };

  // Notes, while it lives, which `$` variables are read as they were when it began.
  class Reads {
   public:
    // For each index, the stamp of the value.
    using Stamps = absl::flat_hash_map<int, uint64_t>;

    explicit Reads(Environment& environment)
        : environment_(environment),
          outer_(std::exchange(environment.reads_, this)),
          last_stamp_(environment.last_stamp_) {}
    Reads(const Reads&) = delete;
    Reads& operator=(const Reads&) = delete;
    ~Reads();

    const Stamps& stamps() const { return stamps_; }

   private:
    friend class Environment;

    void Note(int index, uint64_t stamp) {
      if (stamp <= last_stamp_) stamps_.emplace(index, stamp);
    }

    Environment& environment_;
    Reads* outer_;
    uint64_t last_stamp_;
    Stamps stamps_;
  };

  // The state of a `$` variable. Equal stamps stand for equal values.
  struct Setting {
    std::optional<Value> value;
    uint64_t stamp = 0;
  };

  Environment(Monitor& monitor, const Syntax& syntax);

  // Adds a binding, without giving a `$` name its effect.
  void Append(Frame& frame, const Symbol* name, Value value);

  // Sets a variable of either kind.
  void Set(Frame& frame, const Symbol& name, Value value);
  void SetSpecial(int index, Value value) { Apply(index, {std::move(value), ++last_stamp_}); }
  void Apply(int index, Setting setting);

  // Null if it is not set. The pointer is good until the next change.
  const Value* Find(const Frame& scope, const Symbol& name);
  const Value* FindInFrame(const Frame& frame, const Symbol& name);
  const Value* Special(int index) {
    const std::optional<Value>& value = Read(index).value;
    return value ? &*value : nullptr;
  }
  const Setting& Read(int index) {
    if (reads_ != nullptr) reads_->Note(index, specials_[index].stamp);
    return specials_[index];
  }

  // Keeps `scope` and those around it until the run ends.
  void Capture(Frame& scope);

 private:
  void Recycle(Frame* frames);
  void Restore(size_t size);

  Monitor& monitor_;
  const Syntax& syntax_;
  std::vector<std::unique_ptr<Frame>> frames_;
  Frame* free_ = nullptr;
  std::vector<Setting> specials_;
  std::vector<std::pair<int, Setting>> saved_;
  uint64_t last_stamp_ = 0;
  Reads* reads_ = nullptr;
};

}  // namespace pliant::scad
