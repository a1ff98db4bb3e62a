// How a session keeps in step with the store.

#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/session/names.h"
#include "server/session/session.h"

namespace pliant {
namespace {

constexpr size_t kMaxRequestId = 128;
constexpr int kMaxAttempts = 32;

// Whether an edit is refused if the object `name` cannot be built after it. An undo may lead back
// to a broken shape, unless all it does is to mix values that were never together.
bool MustBuild(const Snapshot& now, const Snapshot& next, const std::string& name, bool reverses) {
  if (!reverses) return true;
  const auto before = now.objects.find(name);
  return before != now.objects.end() && now.files == next.files &&
         before->second.definition->source_hash ==
             std::get<Recipe>(*next.items.at(ObjectKey(name))).source_hash;
}

// Gives `next` the object `name` of `now`, if its files make no difference to it.
bool CarryOver(const Snapshot& now, const std::string& name, Snapshot& next) {
  const bool same_files = now.files == next.files;
  if (const auto broken = now.broken.find(name); broken != now.broken.end()) {
    if (same_files) next.broken.insert(*broken);
    return same_files;
  }
  const Object& object = now.objects.at(name);
  if (!same_files && !object.IsUpToDate(*next.files)) return false;
  Object& carried = next.objects[name] = object;
  if (!same_files) carried.UseFiles(next.files);
  return true;
}

// `object` is new, and `name` may have stood for an earlier one in `now`.
void AddObject(const Snapshot& now, const std::string& name, Object object, Snapshot& next) {
  const auto before = now.objects.find(name);
  if (before != now.objects.end() && now.files == next.files &&
      before->second.definition->program == object.definition->program) {
    object.files = next.files;
    object.presets = before->second.presets;
  } else {
    object.UseFiles(next.files);
  }
  object.name = name;
  next.objects[name] = std::move(object);
}

}  // namespace

absl::StatusOr<std::string> RequestKey(const std::string& user, const std::string& request_id) {
  if (request_id.size() > kMaxRequestId) {
    return absl::InvalidArgumentError(
        absl::StrCat("request_id must be at most ", kMaxRequestId, " bytes"));
  }
  return request_id.empty() ? "" : absl::StrCat(user, "\n", request_id);
}

absl::StatusOr<std::shared_ptr<Session>> Session::Create(SessionContext context,
                                                         const NewSession& options,
                                                         const JobOptions& job) {
  RETURN_IF_ERROR(CheckName("a session's name", options.name));
  ASSIGN_OR_RETURN(const std::string request_key, RequestKey(options.owner, options.request_id));
  const auto session = std::make_shared<Session>(context, "");
  SessionRecord record{.head = {.name = options.name,
                                .temporary = options.temporary,
                                .sharing = {.members = {{options.owner, Role::kOwner}}}}};
  if (options.name.empty())
    record.head.name = options.first ? options.first->file.path : "Untitled";
  Contents contents;
  if (options.first) {
    const Snapshot none;
    ASSIGN_OR_RETURN(const Proposal proposal,
                     session->ProposeShape(none, kFirstObject, *options.first, false, job));
    Snapshot first{.items = proposal.items};
    RETURN_IF_ERROR(first.CheckGrowth(none));
    ASSIGN_OR_RETURN(session->slots_, session->BuildObjects(none, proposal, first, job));
    session->slots_.at(kFirstObject)->stage.Commit(first.objects.at(kFirstObject));
    for (const auto& [key, item] : first.items) record.entries[WriteKey(key)] = *WriteItem(item);
    proposal.Deliver(contents, record.uploads);
  }
  const Clock::time_point start = Clock::now();
  const auto head = context.store.sessions().Create(record, contents, request_key);
  context.observer.OnCommit(Clock::now() - start, head.status());
  RETURN_IF_ERROR(head.status());
  session->id_ = head->id;
  // Read back, since a repeated request gives a session that may have been edited.
  RETURN_IF_ERROR(session->Reload(job));
  return session;
}

absl::Status Session::Sync(const SessionHead& head, const JobOptions& job) {
  const auto current = [&] {
    const SnapshotPtr now = snapshot();
    return now && now->head.revision >= head.revision;
  };
  if (!current()) {
    ASSIGN_OR_RETURN(const EditLock turn, AwaitTurn(job.cancelled, current));
    if (!current()) RETURN_IF_ERROR(Reload(job));
  }
  Notice(head);
  return absl::OkStatus();
}

absl::Status Session::Poll(Clock::duration period, const JobOptions& job) {
  const Clock::time_point now = Clock::now();
  Clock::time_point last = polled_;
  if (now < last + period || !polled_.compare_exchange_strong(last, now)) return absl::OkStatus();
  ASSIGN_OR_RETURN(const SessionHead head, ReadHead());
  return Sync(head, job);
}

absl::StatusOr<SessionHead> Session::ReadHead() {
  absl::StatusOr<SessionHead> head = context_.store.sessions().ReadHead(id_);
  if (absl::IsNotFound(head.status())) Close(SessionDeleted());
  return head;
}

absl::StatusOr<Session::EditLock> Session::AwaitTurn(const Cancellation& cancelled,
                                                     const Cancellation& needless) {
  EditLock turn(edit_mutex_, std::defer_lock);
  while (!turn.try_lock_for(std::chrono::milliseconds(10))) {
    if (cancelled && cancelled()) return absl::CancelledError("the call was cancelled");
    if (needless && needless()) break;
  }
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(closed_);
  return turn;
}

absl::StatusOr<SnapshotPtr> Session::Apply(const EditOptions& options, const Propose& propose) {
  ASSIGN_OR_RETURN(const std::string request_key, RequestKey(options.user, options.request_id));
  ASSIGN_OR_RETURN(const EditLock turn, AwaitTurn(options.job.cancelled));
  return Transact(options, request_key, propose);
}

absl::StatusOr<SnapshotPtr> Session::Transact(const EditOptions& options,
                                              const std::string& request_key,
                                              const Propose& propose) {
  for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
    // The head comes first: a request that is stored after it was read then loses the commit.
    ASSIGN_OR_RETURN(const SessionHead head, ReadHead());
    if (head.revision != snapshot()->head.revision) RETURN_IF_ERROR(Reload(options.job));
    if (!request_key.empty()) {
      ASSIGN_OR_RETURN(const bool applied, context_.store.sessions().HasApplied(id_, request_key));
      if (applied) {
        RETURN_IF_ERROR(Reload(options.job));
        return snapshot();
      }
    }
    const SnapshotPtr now = snapshot();
    const uint64_t revision = now->head.revision;
    if (options.expected_revision.value_or(revision) != revision) {
      return absl::AbortedError(absl::StrCat("the session is at revision ", revision, ", not ",
                                             *options.expected_revision,
                                             "; read it and try again"));
    }
    const absl::StatusOr<Proposal> proposal = propose(*now);
    absl::StatusOr<SnapshotPtr> next =
        proposal.ok() ? Commit(*proposal, options, request_key) : proposal.status();
    if (!proposal.ok() || !absl::IsAborted(next.status())) {
      if (!absl::IsCancelled(next.status())) return next;
      const std::lock_guard lock(mutex_);
      return closed_.ok() ? next : closed_;
    }
  }
  return absl::UnavailableError("other servers keep editing this session first; try again");
}

// Fails with ABORTED if the store has moved on.
absl::StatusOr<SnapshotPtr> Session::Commit(const Proposal& proposal, const EditOptions& options,
                                            const std::string& request_key) {
  const SnapshotPtr now = snapshot();
  Snapshot next{.items = now->items, .history = now->history};
  Revision revision{.session_id = id_, .number = now->head.revision + 1, .request_id = request_key};
  proposal.Deliver(revision.contents, revision.uploads);
  Change change{.author = options.user, .label = proposal.label};
  for (const auto& [key, item] : proposal.items) {
    revision.entries[WriteKey(key)] = WriteItem(item);
    next.items.erase(key);
    if (item) next.items[key] = item;
    if (Same(item, Lookup(now->items, key))) continue;
    std::tie(change.before[key], change.after[key]) = Narrowed(Lookup(now->items, key), item);
  }
  // The counts are checked before any build, and the sizes after.
  RETURN_IF_ERROR(next.CheckGrowth(*now));
  ASSIGN_OR_RETURN(const Slots built, BuildObjects(*now, proposal, next, options.job));
  RETURN_IF_ERROR(next.CheckGrowth(*now));

  if (proposal.reverses) {
    next.history.Reverse(*proposal.reverses, revision);
  } else if (!change.after.empty()) {
    next.history.Record(std::move(change), revision);
  }
  const Clock::time_point start = Clock::now();
  absl::StatusOr<SessionHead> head = context_.store.sessions().Commit(revision);
  context_.observer.OnCommit(Clock::now() - start, head.status());
  ASSIGN_OR_RETURN(next.head, std::move(head));

  const std::lock_guard lock(mutex_);
  for (const auto& [name, slot] : built) {
    slot->stage.Drop(proposal.drag_id);
    if (proposal.reverses) slot->stage.DropAllOf(options.user);
  }
  Install(std::move(next), built);
  return showing_.snapshot;
}

absl::Status Session::Reload(const JobOptions& job) {
  ASSIGN_OR_RETURN(const SessionRecord record, context_.store.sessions().Read(id_));
  absl::StatusOr<Snapshot> next = Snapshot::Read(record);
  if (!next.ok()) {
    return absl::DataLossError(
        absl::StrCat("the stored session is damaged: ", next.status().message()));
  }
  const SnapshotPtr now = snapshot();
  const Snapshot none;
  const absl::StatusOr<Slots> built = BuildObjects(now ? *now : none, {}, *next, job);
  const std::lock_guard lock(mutex_);
  if (!built.ok()) return closed_.ok() ? built.status() : closed_;
  Install(*std::move(next), *built);
  return absl::OkStatus();
}

// Gives `next`, which has its items, its files and objects. Returns the slots of those that are not
// as in `now`.
absl::StatusOr<Session::Slots> Session::BuildObjects(const Snapshot& now, const Proposal& proposal,
                                                     Snapshot& next, JobOptions job) const {
  job.cancelled = OrClosing(std::move(job.cancelled));
  FileSet::Entries entries = next.FileEntries();
  next.files = now.files && now.files->entries() == entries
                   ? now.files
                   : StoredFiles(context_.store.blobs(), std::move(entries), proposal.files);
  Slots built;
  for (const auto& [key, item] : next.items) {
    if (key.kind != Key::Kind::kObject) continue;
    const std::string& name = key.name;
    const bool edited = proposal.items.contains(key);
    if (!edited && Same(item, Lookup(now.items, key)) && CarryOver(now, name, next)) continue;

    auto [slot, at_hand] = Prepare(name);
    if (edited && proposal.opened.definition) {
      at_hand = {proposal.opened.definition, {proposal.opened.shape}};
    }
    const Recipe& recipe = std::get<Recipe>(*item);
    std::variant<Object, BrokenObject> made;
    if (edited && MustBuild(now, next, name, proposal.reverses != nullptr)) {
      ASSIGN_OR_RETURN(made, slot->workshop.Make(recipe, next.files, at_hand, job));
    } else {
      ASSIGN_OR_RETURN(made, slot->workshop.Restore(recipe, next.files, at_hand, job));
    }
    if (auto* broken = std::get_if<BrokenObject>(&made)) {
      next.broken[name] = std::make_shared<const BrokenObject>(std::move(*broken));
    } else {
      AddObject(now, name, std::get<Object>(std::move(made)), next);
      built[name] = slot;
    }
  }
  return built;
}

// The object's slot, or a new one, and what it has built.
std::pair<std::shared_ptr<Session::Slot>, Workshop::AtHand> Session::Prepare(
    const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = slots_.find(name);
  if (found == slots_.end()) return {std::make_shared<Slot>(context_), {}};
  const Stage& stage = found->second->stage;
  return {found->second, {stage.committed().definition, {stage.committed().shape, stage.exact()}}};
}

}  // namespace pliant
