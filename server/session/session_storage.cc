// How a session keeps in step with the store.

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/session/names.h"
#include "server/session/session.h"

namespace pliant {
namespace {

constexpr size_t kMaxRequestId = 128;
constexpr int kMaxAttempts = 32;

Contents ContentsOf(const Definition& definition) {
  return {{definition.source_hash, definition.program->source()}};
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
  if (options.name.empty()) {
    record.head.name = options.first ? options.first->program->file_name() : "Untitled";
  }
  Contents contents;
  if (options.first) {
    const Recipe recipe = options.first->ToRecipe();
    const auto slot = session->slots_[kFirstObject] = std::make_shared<Slot>(context);
    ASSIGN_OR_RETURN(
        Object object,
        slot->workshop.Make(recipe, {std::make_shared<Definition>(*options.first)}, job));
    slot->stage.Commit(std::move(object));
    record.entries[WriteKey(ObjectKey(kFirstObject))] = *WriteItem(std::make_shared<Item>(recipe));
    contents = ContentsOf(*options.first);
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
    ASSIGN_OR_RETURN(const Proposal proposal, propose(*now));
    absl::StatusOr<SnapshotPtr> next = Commit(proposal, options, request_key);
    if (!absl::IsAborted(next.status())) {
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
  Snapshot next = *now;
  Revision revision{.session_id = id_, .number = now->head.revision + 1, .request_id = request_key};
  revision.uploads = proposal.uploads;
  if (proposal.parsed) revision.contents = ContentsOf(*proposal.parsed);
  Change change{.author = options.user, .label = proposal.label};
  for (const auto& [key, item] : proposal.items) {
    revision.entries[WriteKey(key)] = WriteItem(item);
    next.items.erase(key);
    if (item) next.items[key] = item;
    if (Same(item, Lookup(now->items, key))) continue;
    change.before[key] = Lookup(now->items, key);
    change.after[key] = item;
  }
  // The counts are checked before any build, and the sizes after.
  RETURN_IF_ERROR(next.CheckGrowth(*now));

  Slots built;
  const JobOptions job{OrClosing(options.job.cancelled), options.job.progress};
  for (const auto& [key, item] : proposal.items) {
    if (key.kind != Key::Kind::kObject) continue;
    next.objects.erase(key.name);
    next.broken.erase(key.name);
    if (!item) continue;
    auto [slot, at_hand] = Prepare(key.name);
    if (proposal.parsed) at_hand.definition = proposal.parsed;
    ASSIGN_OR_RETURN(next.objects[key.name],
                     slot->workshop.Make(std::get<Recipe>(*item), at_hand, job));
    built[key.name] = slot;
  }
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

absl::Status Session::Reload(const JobOptions& options) {
  ASSIGN_OR_RETURN(const SessionRecord record, context_.store.sessions().Read(id_));
  absl::StatusOr<Snapshot> next = Snapshot::Read(record);
  if (!next.ok()) {
    return absl::DataLossError(
        absl::StrCat("the stored session is damaged: ", next.status().message()));
  }
  const SnapshotPtr now = snapshot();
  const JobOptions job{OrClosing(options.cancelled), options.progress};
  Slots built;
  for (const auto& [key, item] : next->items) {
    if (key.kind != Key::Kind::kObject) continue;
    if (now && Same(item, Lookup(now->items, key))) {
      if (now->objects.contains(key.name)) next->objects[key.name] = now->objects.at(key.name);
      if (now->broken.contains(key.name)) next->broken[key.name] = now->broken.at(key.name);
      continue;
    }
    const auto [slot, at_hand] = Prepare(key.name);
    auto restored = slot->workshop.Restore(std::get<Recipe>(*item), at_hand, job);
    if (!restored.ok()) {
      const std::lock_guard lock(mutex_);
      return closed_.ok() ? restored.status() : closed_;
    }
    if (const Object* object = std::get_if<Object>(&*restored)) {
      next->objects[key.name] = *object;
      built[key.name] = slot;
    } else {
      next->broken[key.name] =
          std::make_shared<const BrokenObject>(std::get<BrokenObject>(*std::move(restored)));
    }
  }
  const std::lock_guard lock(mutex_);
  Install(*std::move(next), built);
  return absl::OkStatus();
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
