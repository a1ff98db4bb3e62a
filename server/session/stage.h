#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "server/session/scheduler.h"
#include "server/session/snapshot.h"
#include "server/session/view.h"

namespace pliant {

// One move of a drag: of its point, of sliders, or of nothing.
struct Move {
  uint64_t sequence = 0;  // One that is not above the last is ignored, unless it is 0.
  std::optional<Destination> destination;
  NamedValues values;
  Cancellation cancelled;
};

// A drag in a session.
struct Gesture {
  std::string user;
  std::shared_ptr<Drag> drag;  // Null for sliders.
  Step step;
  uint64_t sequence = 0;
  Clock::time_point last_heard = Clock::now();
  bool ending = false;
};

// An object with the drags that are going on over it. Each drag holds the parameters or the
// vertices that it has changed, so that others leave them alone. Not thread-safe.
class Stage {
 public:
  const Object& committed() const { return committed_; }

  // Replaces the committed object. A new program or smoothing ends all drags.
  void Commit(Object object);

  Gesture& Add(const std::string& id, const std::string& user, std::unique_ptr<Drag> drag);
  Gesture* Find(const std::string& id);
  void Remove(const std::string& id);
  // As Remove, for when Commit follows at once.
  void Drop(const std::string& id) { gestures_.erase(id); }
  void DropAllOf(const std::string& user);
  size_t gesture_count() const { return gestures_.size(); }

  // Fails as Drag::Move does; for sliders as WithChanges and Program::Run do, and with ABORTED for
  // a parameter that another drag holds. The drag then stays where it was.
  absl::Status Apply(Gesture& gesture, const Move& move);

  // Readies a drag of a point for Drag::Release, and snaps the values of sliders to their steps.
  void Release(Gesture& gesture);

  // Fails with ABORTED if a drag holds a parameter or a vertex that differs between `next` and the
  // committed. The drags of the user `except`, if given, do not count.
  absl::Status CheckNotHeld(const Definition& next, const std::string* except = nullptr) const;

  // The program at the committed values with every drag's changes.
  const std::shared_ptr<const Instance>& live() const { return live_; }

  // The latest exact build, and whether it lags behind live().
  const std::shared_ptr<const Shape>& exact() const { return exact_; }
  bool stale() const { return !IsSameRun(*exact_->instance(), *live_); }

  // Grows when builds that are under way lose their use. One from the current epoch may be adopted.
  uint64_t epoch() const { return epoch_; }
  void Adopt(std::shared_ptr<const Shape> shape) { exact_ = std::move(shape); }

  std::shared_ptr<const View> MakeView(const std::string& name, uint64_t sequence,
                                       uint64_t number) const;

 private:
  // The committed object with the changes of all drags but `except`.
  Surroundings Overlay(const Gesture* except) const;
  absl::Status Slide(Gesture& gesture, const NamedValues& values, const Cancellation& cancelled);
  void Refresh(const std::shared_ptr<const Instance>& candidate);

  Object committed_;
  std::map<std::string, Gesture> gestures_;
  std::shared_ptr<const Instance> live_;
  std::shared_ptr<const Shape> exact_;
  uint64_t epoch_ = 0;
};

}  // namespace pliant
