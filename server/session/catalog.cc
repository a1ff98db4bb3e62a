#include "server/session/catalog.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/session/names.h"
#include "server/store/archive.h"

namespace pliant {
namespace {

absl::Status CheckSessionName(const std::string& name) {
  if (absl::StripAsciiWhitespace(name).empty()) {
    return absl::InvalidArgumentError("a session's name must not be blank");
  }
  return CheckName("a session's name", name);
}

// A file from elsewhere may say anything.
absl::Status CheckImported(const SessionRecord& record, BlobStore& blobs) {
  ASSIGN_OR_RETURN(const Snapshot snapshot, Snapshot::Read(record));
  RETURN_IF_ERROR(snapshot.CheckGrowth({}));
  const auto check_size = [&](const std::string& text,
                              const std::optional<Entry>& entry) -> absl::Status {
    ASSIGN_OR_RETURN(const Key key, ReadKey(text));
    if (!entry || key.kind != Key::Kind::kFile) return absl::OkStatus();
    ASSIGN_OR_RETURN(const ItemPtr item, ReadItem(key, entry));
    ASSIGN_OR_RETURN(const BlobReader content, blobs.Open(entry->blob));
    if (content.size() == std::get<File>(*item).size) return absl::OkStatus();
    return absl::InvalidArgumentError(Quoted(text) + " is not of the size that it claims");
  };
  for (const auto& [key, entry] : record.entries) RETURN_IF_ERROR(check_size(key, entry));
  for (const ChangeRecord& change : record.history) {
    RETURN_IF_ERROR(CheckUserName(change.author));
    const auto control = [](char c) { return absl::ascii_iscntrl(c); };
    if (change.label.size() > 4096 || std::ranges::any_of(change.label, control)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the label of revision ", change.id, " is malformed"));
    }
    for (const EntryChange& entry : change.entries) {
      RETURN_IF_ERROR(check_size(entry.key, entry.before));
      RETURN_IF_ERROR(check_size(entry.key, entry.after));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<SessionPage> Catalog::List(const Caller& caller, SessionQuery query) {
  if (!caller.owns_all) query.member = caller.user;
  return store_.sessions().List(query);
}

absl::StatusOr<SessionHead> Catalog::Rename(const Caller& caller, const std::string& id,
                                            const std::string& name) {
  return Update(caller, id, Role::kEditor, [&](SessionHead& head) {
    head.name = name;
    head.temporary = false;
    return CheckSessionName(name);
  });
}

absl::StatusOr<SessionHead> Catalog::Share(const Caller& caller, const std::string& id,
                                           const std::map<std::string, Role>& members,
                                           std::optional<Role> link) {
  return Update(caller, id, Role::kOwner, [&](SessionHead& head) -> absl::Status {
    if (link == Role::kOwner) {
      return absl::InvalidArgumentError("a link can make viewers or editors, but not owners");
    }
    Sharing& sharing = head.sharing;
    const auto before = std::ssize(sharing.members);
    sharing.link = link.value_or(sharing.link);
    for (const auto& [user, role] : members) {
      RETURN_IF_ERROR(CheckUserName(user));
      sharing.members.erase(user);
      if (role != Role::kNone) sharing.members[user] = role;
    }
    if (std::ssize(sharing.members) > std::max(before, CurrentLimits().session_members)) {
      return OverLimit("the session would be over", &Limits::session_members);
    }
    const auto owns = [](const auto& member) { return member.second == Role::kOwner; };
    if (std::ranges::any_of(sharing.members, owns)) return absl::OkStatus();
    return absl::FailedPreconditionError("a session needs an owner; name another one first");
  });
}

absl::Status Catalog::Delete(const Caller& caller, const std::string& id) {
  ASSIGN_OR_RETURN(const SessionHead head, store_.sessions().ReadHead(id));
  RETURN_IF_ERROR(Require(caller, head.sharing, Role::kOwner));
  RETURN_IF_ERROR(store_.sessions().Delete(id));
  registry_.NoticeDeleted(id);
  return absl::OkStatus();
}

absl::StatusOr<SessionRecord> Catalog::Read(const Caller& caller, const std::string& id) {
  ASSIGN_OR_RETURN(SessionRecord record, store_.sessions().Read(id));
  RETURN_IF_ERROR(Require(caller, record.head.sharing, Role::kViewer));
  return record;
}

absl::StatusOr<File> Catalog::FindFile(const Caller& caller, const std::string& id,
                                       const std::string& path) {
  ASSIGN_OR_RETURN(const SessionRecord record, Read(caller, id));
  const auto entry = record.entries.find(WriteKey(FileKey(path)));
  if (entry == record.entries.end()) return NoSuchFile(path);
  ASSIGN_OR_RETURN(const ItemPtr item, ReadItem(FileKey(path), entry->second));
  return std::get<File>(*item);
}

absl::StatusOr<SessionHead> Catalog::Duplicate(const Caller& caller, const std::string& id,
                                               const CopyOptions& options) {
  ASSIGN_OR_RETURN(SessionRecord record, Read(caller, id));
  const std::string suffix = " (copy)";
  record.head.name = Truncated(record.head.name, kMaxNameBytes - suffix.size()) + suffix;
  return StoreCopy(caller, std::move(record), options);
}

absl::StatusOr<SessionHead> Catalog::Import(const Caller& caller, const std::string& upload_id,
                                            const CopyOptions& options, const JobOptions& job) {
  BlobStore& blobs = store_.blobs();
  ASSIGN_OR_RETURN(const Upload upload, blobs.FindWhole(caller.user, upload_id));
  ASSIGN_OR_RETURN(SessionRecord record,
                   ReadArchive(upload.hash, caller.user, blobs, job.cancelled, job.progress));
  absl::Status sound = CheckImported(record, blobs);
  if (!sound.ok()) {
    for (const std::string& id : record.uploads) blobs.EndUpload(caller.user, id).IgnoreError();
    if (!absl::IsInvalidArgument(sound)) return sound;
    return absl::InvalidArgumentError(
        absl::StrCat("the exported session is damaged: ", sound.message()));
  }
  record.uploads.push_back(upload_id);
  return StoreCopy(caller, std::move(record), options);
}

absl::StatusOr<SessionHead> Catalog::Update(
    const Caller& caller, const std::string& id, Role needed,
    const std::function<absl::Status(SessionHead&)>& change) {
  const auto checked = [&](SessionHead& head) -> absl::Status {
    RETURN_IF_ERROR(Require(caller, head.sharing, needed));
    return change(head);
  };
  ASSIGN_OR_RETURN(SessionHead head, store_.sessions().UpdateHead(id, checked));
  registry_.Notice(head);
  return head;
}

absl::StatusOr<SessionHead> Catalog::StoreCopy(const Caller& caller, SessionRecord record,
                                               const CopyOptions& options) {
  if (!options.name.empty()) record.head.name = options.name;
  RETURN_IF_ERROR(CheckSessionName(record.head.name));
  ASSIGN_OR_RETURN(const std::string request_key, RequestKey(caller.user, options.request_id));
  record.head.temporary = false;
  record.head.sharing = {.members = {{caller.user, Role::kOwner}}};
  ASSIGN_OR_RETURN(SessionHead head, store_.sessions().Create(record, {}, request_key));
  // A repeated request gives a session that may have changed hands.
  RETURN_IF_ERROR(Require(caller, head.sharing, Role::kViewer));
  return head;
}

}  // namespace pliant
