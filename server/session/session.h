#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/session/history.h"
#include "server/session/scheduler.h"
#include "server/session/stage.h"

namespace pliant {

// A session at one revision. Immutable.
struct Snapshot {
  // The object with this name or, for an empty name, the only one. Fails with NOT_FOUND.
  absl::StatusOr<std::pair<std::string, Object>> Find(const std::string& name) const;

  std::string id;
  uint64_t revision = 0;
  std::map<std::string, Object> objects;
  std::string undo_label;
  std::string redo_label;
};
using SnapshotPtr = std::shared_ptr<const Snapshot>;

// All that a watcher sees.
struct Showing {
  uint64_t sequence = 0;
  SnapshotPtr snapshot;
  std::map<std::string, std::shared_ptr<const View>> views;
};

struct EditOptions {
  std::optional<uint64_t> expected_revision;  // If the session is elsewhere, fail with ABORTED.
  std::string request_id;                     // If already applied, change nothing.
  Cancellation cancelled;
};

// Where a drag stands after a call.
struct DragStatus {
  std::string id;
  uint64_t sequence = 0;
  Step step;
  std::optional<Anchor> anchor;
  std::shared_ptr<const View> view;
  SnapshotPtr snapshot;
};

// What the sessions of a server share. The schedulers must be stopped before it goes away.
struct SessionContext {
  Scheduler* builds = nullptr;
  Scheduler* timers = nullptr;
  Clock::duration drag_lease = std::chrono::seconds(10);
  // Told how long each exact rebuild behind a drag took. May be empty.
  std::function<void(Clock::duration)> on_rebuild;
};

// Named objects, their history, and the drags over them. Any thread may call it. An edit builds its
// shape before it commits, and a failed one changes nothing. No move waits for a build.
class Session : public std::enable_shared_from_this<Session> {
 public:
  static constexpr size_t kMaxObjects = 64;
  static constexpr size_t kMaxDrags = 64;  // On one object.

  // At revision 1, holding `first`, if given, as "main".
  static absl::StatusOr<std::shared_ptr<Session>> Create(SessionContext context,
                                                         std::optional<Definition> first,
                                                         const Cancellation& cancelled = {});

  SnapshotPtr snapshot() const;

  // Returns once the sequence is above `known`, `stop` is true after a Wake, or `timeout` has
  // passed. Once the session is closed, fails with the reason.
  absl::StatusOr<Showing> Await(uint64_t known, Clock::duration timeout,
                                const Cancellation& stop = {}) const;
  void Wake() const;

  // Ends all drags and builds. Every later call fails with `reason`.
  void Close(absl::Status reason);

  absl::StatusOr<SnapshotPtr> PutShape(const std::string& name, Definition definition,
                                       bool keep_edits, const EditOptions& options);
  absl::StatusOr<SnapshotPtr> SetParameters(const std::string& name,
                                            const ParameterChanges& changes,
                                            const EditOptions& options);
  absl::StatusOr<SnapshotPtr> SetPins(const std::string& name, const PinChanges& changes,
                                      const EditOptions& options);
  // These end the drags on the object that they change.
  absl::StatusOr<SnapshotPtr> Undo(const EditOptions& options);
  absl::StatusOr<SnapshotPtr> Redo(const EditOptions& options);

  // Without a grab, it is a drag of sliders. A `leased` drag is cancelled when it is not heard
  // from.
  absl::StatusOr<DragStatus> BeginDrag(const std::string& name, const std::optional<Grab>& grab,
                                       bool leased);
  absl::StatusOr<DragStatus> MoveDrag(const std::string& id, Move move);
  // Commits one revision, unless nothing changed. If the build fails, the drag is cancelled.
  absl::StatusOr<DragStatus> EndDrag(const std::string& id, const Cancellation& cancelled = {});
  absl::StatusOr<DragStatus> CancelDrag(const std::string& id);

 private:
  struct Slot {
    Stage stage;
    SubtreeCache cache;
    std::atomic<uint64_t> epoch = 0;  // The stage's, for builds to poll.
    bool rebuilding = false;
  };
  struct FoundDrag {
    std::string name;
    std::shared_ptr<Slot> slot;
    Gesture* gesture;
  };
  using Propose = std::function<absl::StatusOr<Change>(const Snapshot&)>;
  enum class Direction { kNew, kUndo, kRedo };

  explicit Session(SessionContext context) : context_(std::move(context)) {}

  // These take `edit_mutex_`, or need it held.
  absl::StatusOr<SnapshotPtr> Apply(const EditOptions& options, Direction direction,
                                    const Propose& propose);
  absl::StatusOr<SnapshotPtr> Commit(Change change, Direction direction,
                                     const Cancellation& cancelled, const std::string& drag_id);
  absl::StatusOr<Object> Build(const std::shared_ptr<const Definition>& definition, Slot& slot,
                               const Cancellation& cancelled) const;

  // These need `mutex_` held.
  void Publish(const std::string& name);
  absl::StatusOr<FoundDrag> FindDrag(const std::string& id);
  DragStatus StatusOf(const std::string& id, const FoundDrag& found) const;

  // True once `cancelled` is, or the session closes.
  Cancellation OrClosing(Cancellation cancelled) const;
  void Rebuild(const std::string& name, const std::shared_ptr<Slot>& slot);
  void WatchLease(const std::string& id, Clock::time_point due);

  const SessionContext context_;

  std::mutex edit_mutex_;  // Held for a whole edit, build included. Taken before `mutex_`.
  History history_;
  std::deque<DragStatus> ended_drags_;  // Without their meshes. For calls that are repeated.

  mutable std::mutex mutex_;  // Never held during a build.
  mutable std::condition_variable changed_;
  absl::Status closed_;
  std::atomic<bool> closing_ = false;
  Showing showing_;
  std::map<std::string, std::shared_ptr<Slot>> slots_;
};

}  // namespace pliant
