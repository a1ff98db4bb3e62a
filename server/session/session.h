#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "server/session/cage_changes.h"
#include "server/session/crowding.h"
#include "server/session/errors.h"
#include "server/session/stage.h"
#include "server/session/workshop.h"
#include "server/store/store.h"

namespace pliant {

// These are in curves.h.
struct CurveDrag;
struct CurveMove;
struct CurveUpdate;
using CurveDragPtr = std::shared_ptr<const CurveDrag>;

// All that a watcher sees.
struct Showing {
  uint64_t sequence = 0;
  SnapshotPtr snapshot;
  std::map<std::string, std::shared_ptr<const View>> views;
  std::shared_ptr<const std::multiset<std::string>> watchers;  // Their users.
  std::map<std::string, CurveDragPtr> curve_drags;             // By the path of the curve's file.
};

struct EditOptions {
  std::optional<uint64_t> expected_revision;  // If the session is elsewhere, fail with ABORTED.
  std::string request_id;                     // If already applied, change nothing.
  std::string user;
  JobOptions job;
};

struct FileChanges {
  std::map<std::string, std::string> uploads;  // Ids of the user's uploads, by path.
  std::vector<std::string> remove;
};

// A file that an operation has made.
struct Result {
  GivenFile file;
  std::string label;
  // The object of this session that it was made from, if any, as it was then. Putting
  // the result in its place fails with ABORTED if it has changed since.
  std::optional<Object> source;
  std::optional<subdivision::Options> smoothing;  // Makes a mesh the cage of a smooth surface.
};

// A file beside an object's own, that its program reads.
struct SideFile {
  std::string path;
  std::string content;
};
using MakeSideFile = std::function<absl::StatusOr<SideFile>(const Program&, const FileSet&)>;

struct NewSession {
  std::string name;
  std::string owner;
  std::optional<Draft> first;  // Its object "main".
  bool temporary = false;
  std::string request_id;  // If it has made a session, that one is returned.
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

// Told of work as it ends. Any thread may call it.
class SessionObserver {
 public:
  virtual ~SessionObserver() = default;
  virtual void OnRebuild(Clock::duration /*time*/) {}
  virtual void OnCommit(Clock::duration /*time*/, const absl::Status& /*outcome*/) {}
};

// What the sessions of a server share. The schedulers must be stopped before it goes away.
struct SessionContext {
  Store& store;
  Workers& workers;
  Scheduler& builds;
  Scheduler& timers;
  SessionObserver& observer;
  Crowding& crowding;
  Clock::duration drag_lease = std::chrono::seconds(10);
};

// What the store remembers of a request, so that no user's id can stand for another's. Empty for an
// empty id. Fails with INVALID_ARGUMENT if the id is too long.
absl::StatusOr<std::string> RequestKey(const std::string& user, const std::string& request_id);
// The same for the end of a drag.
std::string DragKey(const std::string& user, const std::string& id);

// A stored session in memory, with the drags over it. Any thread may call it. An edit builds its
// shape and is stored before it shows, and a failed one changes nothing. Other shapes that notice
// its files are built again, which ends the drags over them and may leave them broken. If another
// server commits first, the edit is made again on top of that. No move waits for a build or for the
// store.
class Session : public std::enable_shared_from_this<Session> {
 public:
  static constexpr const char* kFirstObject = "main";

  // It holds nothing, and may only be closed or destroyed, until Sync has succeeded.
  Session(SessionContext context, std::string id);
  ~Session() { context_.crowding.AddDrags(-drag_count_); }

  static absl::StatusOr<std::shared_ptr<Session>> Create(SessionContext context,
                                                         const NewSession& options,
                                                         const JobOptions& job = {});

  // Catches up with `head`, which was read from the store.
  absl::Status Sync(const SessionHead& head, const JobOptions& job = {});

  // Takes the name, holder and sharing of `head`, unless it has newer ones.
  void Notice(const SessionHead& head);

  // Reads the head and catches up with it, unless that was done within `period`. If the session is
  // gone, it closes.
  absl::Status Poll(Clock::duration period, const JobOptions& job = {});

  // Null before the first Sync.
  SnapshotPtr snapshot() const;

  // Neither waits for a lock.
  int drag_count() const { return drag_count_; }
  size_t bytes() const { return bytes_; }

  // Lists `user` among the watchers until the result is destroyed.
  [[nodiscard]] std::shared_ptr<void> Join(const std::string& user);

  // Returns once the sequence is above `known`, `stop` is true after a Wake, or `timeout` has
  // passed. Once the session is closed, fails with the reason.
  absl::StatusOr<Showing> Await(uint64_t known, Clock::duration timeout,
                                const Cancellation& stop = {}) const;
  void Wake() const;

  // Ends all drags and builds. Every later call fails with `reason`.
  void Close(absl::Status reason);

  // The draft's files join the session's. Fails as OpenDraft does.
  absl::StatusOr<SnapshotPtr> PutShape(const std::string& name, const Draft& draft, bool keep_edits,
                                       const EditOptions& options);
  absl::StatusOr<SnapshotPtr> PutResult(const std::string& name, const Result& result,
                                        const EditOptions& options);
  // Saves the committed values under the name `preset`, or removes that. Fails as WithPreset does.
  absl::StatusOr<SnapshotPtr> SavePreset(const std::string& name, const std::string& preset,
                                         bool remove, const EditOptions& options);
  absl::StatusOr<SnapshotPtr> SetParameters(const std::string& name,
                                            const ParameterChanges& changes,
                                            const EditOptions& options);
  absl::StatusOr<SnapshotPtr> SetPins(const std::string& name, const PinChanges& changes,
                                      const EditOptions& options);
  // Another smoothing ends the drags over the object, and takes each pin to the nearest point of
  // the new surface. Fails as ChangeCage does, and with ABORTED for a vertex that a drag holds.
  absl::StatusOr<SnapshotPtr> SetSmoothing(const std::string& name, const CageChanges& changes,
                                           const EditOptions& options);
  // Puts the file that `make` gives for the latest revision, which may call it again. Unlike
  // SetFiles, it fails if the object cannot be built with that file.
  absl::StatusOr<SnapshotPtr> EditSideFile(const std::string& name, const std::string& label,
                                           const MakeSideFile& make, const EditOptions& options);
  absl::StatusOr<SnapshotPtr> SetFiles(const FileChanges& changes, const EditOptions& options);
  // These end the user's own drags on the objects that they change.
  absl::StatusOr<SnapshotPtr> Undo(const EditOptions& options);
  absl::StatusOr<SnapshotPtr> Redo(const EditOptions& options);

  // Without a grab, it is a drag of sliders. A `leased` drag is cancelled when it is not heard
  // from. To any other user, the drag does not exist.
  absl::StatusOr<DragStatus> BeginDrag(const std::string& name, const std::optional<Grab>& grab,
                                       const std::string& user, bool leased);
  absl::StatusOr<DragStatus> MoveDrag(const std::string& id, const std::string& user, Move move);
  // Commits one revision, unless nothing changed. If that fails, the drag is cancelled. Repeating
  // it gives no view, and at last only the snapshot.
  absl::StatusOr<DragStatus> EndDrag(const std::string& id, const std::string& user,
                                     const JobOptions& job = {});
  absl::StatusOr<DragStatus> CancelDrag(const std::string& id, const std::string& user);

  absl::StatusOr<SnapshotPtr> UpdateCurve(const CurveUpdate& update, const EditOptions& options);
  // A curve has one drag at most, which is leased, and ends when the curve's file changes. These
  // otherwise do as their namesakes above.
  absl::StatusOr<CurveDragPtr> BeginCurveDrag(const std::string& name, const std::string& user);
  absl::StatusOr<CurveDragPtr> MoveCurveDrag(const std::string& id, const std::string& user,
                                             const CurveMove& move);
  absl::StatusOr<SnapshotPtr> EndCurveDrag(const std::string& id, const std::string& user,
                                           const JobOptions& job = {});
  absl::StatusOr<SnapshotPtr> CancelCurveDrag(const std::string& id, const std::string& user);

 private:
  struct Slot {
    explicit Slot(const SessionContext& context)
        : workshop(context.workers, context.store.blobs()) {}

    const Workshop workshop;
    Stage stage;
    std::atomic<uint64_t> epoch = 0;  // The stage's, for builds to poll.
    uint64_t views = 0;
    bool rebuilding = false;
    Clock::time_point last_rebuild;
  };
  using Slots = std::map<std::string, std::shared_ptr<Slot>>;
  struct FoundDrag {
    std::string name;
    std::shared_ptr<Slot> slot;
    Gesture* gesture;
  };
  // An edit of one revision.
  struct Proposal {
    Items items;
    std::string label;
    std::shared_ptr<const Change> reverses;  // For an undo or a redo.
    Object opened;                           // As much of its one shape as is made already.
    std::optional<GivenFile> given;          // That shape's file.
    std::vector<GivenFile> files;            // Those that it adds.
    std::string drag_id;                     // It ends as the edit shows.

    void Add(GivenFile file);
    // Adds what the store must take in.
    void Deliver(Contents& contents, std::vector<std::string>& uploads) const;
  };
  using Propose = std::function<absl::StatusOr<Proposal>(const Snapshot&)>;
  using EndedDrag = std::pair<std::string, DragStatus>;
  using EditLock = std::unique_lock<std::timed_mutex>;

  static Proposal ProposalOf(const std::string& name, const Edit& edit);
  absl::StatusOr<Proposal> ProposeShape(const Snapshot& now, const std::string& name,
                                        const Draft& draft, bool keep_edits, JobOptions job) const;
  absl::StatusOr<SnapshotPtr> Apply(const EditOptions& options, const Propose& propose);
  absl::StatusOr<SnapshotPtr> Reverse(History::Direction direction, const EditOptions& options);

  // Waits for the turn to edit. The lock is not owned if `needless` came true first.
  absl::StatusOr<EditLock> AwaitTurn(const Cancellation& cancelled,
                                     const Cancellation& needless = {});

  // These need the turn.
  absl::StatusOr<SnapshotPtr> Transact(const EditOptions& options, const std::string& request_key,
                                       const Propose& propose);
  absl::StatusOr<SnapshotPtr> Commit(const Proposal& proposal, const EditOptions& options,
                                     const std::string& request_key);
  absl::Status Reload(const JobOptions& job);
  absl::StatusOr<Slots> BuildObjects(const Snapshot& now, const Proposal& proposal, Snapshot& next,
                                     JobOptions job) const;
  absl::StatusOr<DragStatus> RepeatEnd(const std::string& request_key, const JobOptions& job);
  std::pair<std::shared_ptr<Slot>, Workshop::AtHand> Prepare(const std::string& name) const;

  // These need `mutex_` held.
  void Install(Snapshot next, const Slots& built);
  void Publish(const std::string& name);
  void Announce();
  absl::StatusOr<FoundDrag> FindDrag(const std::string& id, const std::string& user);
  DragStatus StatusOf(const std::string& id, const FoundDrag& found) const;
  absl::StatusOr<CurveDragPtr> FindCurveDrag(const std::string& id, const std::string& user) const;
  // ABORTED if anyone but `user` drags the curve in the file at `path`.
  absl::Status CheckCurveNotHeld(const std::string& path, const std::string& user) const;

  absl::StatusOr<SessionHead> ReadHead();
  // True once `cancelled` is, or the session closes.
  Cancellation OrClosing(Cancellation cancelled) const;
  void Rebuild(const std::string& name, const std::shared_ptr<Slot>& slot);
  void WatchLease(const std::string& id, const std::string& user, Clock::time_point due);
  void WatchCurveLease(const std::string& id, const std::string& user, Clock::time_point due);

  const SessionContext context_;
  std::string id_;

  std::timed_mutex edit_mutex_;  // Held for a whole edit, build included. Taken before `mutex_`.
  // For calls that are repeated: by request key, and without their meshes.
  std::deque<EndedDrag> ended_drags_;

  mutable std::mutex mutex_;  // Never held during a build or a call to the store.
  mutable std::condition_variable changed_;
  absl::Status closed_;
  Showing showing_;
  Slots slots_;  // Of the objects that are built.

  std::atomic<bool> closing_ = false;
  std::atomic<Clock::time_point> polled_;
  std::atomic<int> drag_count_ = 0;
  std::atomic<size_t> bytes_ = 0;
};

}  // namespace pliant
