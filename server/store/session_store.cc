#include "server/store/session_store.h"

#include <algorithm>
#include <limits>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/time/clock.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/store/blob_rows.h"
#include "server/store/blob_store.h"
#include "server/store/random_id.h"
#include "server/store/session_rows.h"
#include "server/store/text.h"

namespace pliant {
namespace {

absl::Status NoSuchSession(const std::string& id) {
  return absl::NotFoundError(absl::StrCat("there is no session ", QuoteBytes(id)));
}

// `source` is a Database or a Connection.
absl::Status SelectHead(auto& source, const std::string& id, SessionHead& head) {
  ASSIGN_OR_RETURN(const Rows rows,
                   source.Query(HeadQuery("sessions") + "WHERE s.id = $1", {Argument::Sought(id)}));
  if (rows.empty()) return NoSuchSession(id);
  head = std::move(ToHeads(rows)[0]);
  return absl::OkStatus();
}

// The head is read by a statement of its own, which sees the members as the last holder left them.
absl::Status LockHead(Connection& connection, const std::string& id, SessionHead& head) {
  RETURN_IF_ERROR(connection.Execute("SELECT 1 FROM sessions WHERE id = $1 FOR UPDATE",
                                     {Argument::Sought(id)}));
  return SelectHead(connection, id, head);
}

absl::Status TieUploads(Connection& connection, const std::string& id,
                        const std::vector<std::string>& uploads) {
  for (const std::string& upload : std::set(uploads.begin(), uploads.end())) {
    RETURN_IF_ERROR(
        connection.Execute("UPDATE uploads SET session_id = $1 WHERE id = $2 AND hash IS NOT NULL",
                           {id, Argument::Sought(upload)}));
  }
  return absl::OkStatus();
}

// Fills a session whose own row is new.
absl::Status Populate(Connection& connection, const std::string& id, const SessionRecord& record,
                      const Contents& contents) {
  RETURN_IF_ERROR(TieUploads(connection, id, record.uploads));
  RETURN_IF_ERROR(HoldBlobs(connection, BlobsOf(record), contents));
  RETURN_IF_ERROR(WriteMembers(connection, id, {}, record.head.sharing));
  for (const auto& [key, entry] : record.entries) {
    RETURN_IF_ERROR(WriteEntry(connection, id, key, entry));
  }
  for (const ChangeRecord& change : record.history) {
    RETURN_IF_ERROR(InsertChange(connection, id, change));
  }
  // Last, because every other Create and Delete waits for this row.
  ASSIGN_OR_RETURN(
      const Rows counted,
      connection.Query("UPDATE totals SET sessions = sessions + 1 WHERE sessions < $1 RETURNING 1",
                       {CurrentLimits().sessions}));
  if (counted.empty()) return OverLimit("another session would be over", &Limits::sessions);
  return absl::OkStatus();
}

absl::Status Apply(Connection& connection, const Revision& revision) {
  const std::string& id = revision.session_id;
  RETURN_IF_ERROR(TieUploads(connection, id, revision.uploads));
  RETURN_IF_ERROR(HoldBlobs(connection, BlobsOf(revision), revision.contents));
  for (const auto& [key, entry] : revision.entries) {
    RETURN_IF_ERROR(WriteEntry(connection, id, key, entry));
  }
  if (revision.added) RETURN_IF_ERROR(InsertChange(connection, id, *revision.added));
  for (const auto& [change, undone_at] : revision.undone_at) {
    RETURN_IF_ERROR(
        connection.Execute("UPDATE changes SET undone_at = $3 WHERE session_id = $1 AND id = $2",
                           {id, change, undone_at}));
  }
  for (const uint64_t change : revision.forgotten) {
    RETURN_IF_ERROR(
        connection.Execute("DELETE FROM changes WHERE session_id = $1 AND id = $2", {id, change}));
  }
  if (revision.request_id.empty()) return absl::OkStatus();
  // The slots are a ring, so the newest request replaces the oldest.
  return connection.Execute(
      "INSERT INTO requests (session_id, slot, hash) "
      "VALUES ($1, (SELECT request_count FROM sessions WHERE id = $1) % $2, $3) "
      "ON CONFLICT (session_id, slot) DO UPDATE SET hash = $3",
      {id, SessionStore::kRememberedRequests, ContentHash(revision.request_id)});
}

// Deletes a session that is locked.
absl::Status Remove(Connection& connection, const std::string& id) {
  ASSIGN_OR_RETURN(
      const Rows blobs,
      connection.Query("SELECT entry_blob FROM entries WHERE session_id = $1 "
                       "UNION SELECT before_blob FROM changed_entries WHERE session_id = $1 "
                       "UNION SELECT after_blob FROM changed_entries WHERE session_id = $1 "
                       "UNION SELECT hash FROM uploads WHERE session_id = $1 ORDER BY 1",
                       {id}));
  RETURN_IF_ERROR(connection.Execute("DELETE FROM sessions WHERE id = $1", {id}));
  for (const Row& row : blobs) {
    if (!row[0].null) RETURN_IF_ERROR(ReleaseBlob(connection, row[0].text));
  }
  return connection.Execute("UPDATE totals SET sessions = sessions - 1");
}

// The last session of the page before.
struct Cursor {
  int64_t updated = std::numeric_limits<int64_t>::max();
  std::string id;
};

absl::StatusOr<Cursor> ParsePageToken(const std::string& token) {
  Cursor cursor;
  if (token.empty()) return cursor;
  const std::pair<std::string, std::string> parts = absl::StrSplit(token, absl::MaxSplits('.', 1));
  cursor.id = parts.second;
  if (absl::SimpleAtoi(parts.first, &cursor.updated) && !cursor.id.empty() &&
      std::ranges::all_of(cursor.id, absl::ascii_isxdigit)) {
    return cursor;
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the page token ", QuoteBytes(token), " did not come from a list of sessions"));
}

}  // namespace

absl::StatusOr<SessionHead> SessionStore::Create(const SessionRecord& record,
                                                 const Contents& contents,
                                                 const std::string& creation_key) {
  const std::string id = RandomId();
  const std::string key = creation_key.empty() ? "" : ContentHash(creation_key);
  SessionHead head;
  RETURN_IF_ERROR(database_.Transact(Access::kWrite, [&](Connection& connection) {
    // On a conflict, the update changes nothing, but locks the earlier session and gives its id.
    ASSIGN_OR_RETURN(
        const Rows rows,
        connection.Query(
            "INSERT INTO sessions (id, name, revision, stamp, created, updated, is_temporary, "
            "holder, link_role, request_count, creation_hash) "
            "VALUES ($1, $2, $3, 1, $4, $4, $5, '', $6, 0, $7) "
            "ON CONFLICT (creation_hash) DO UPDATE SET stamp = sessions.stamp RETURNING id",
            {id, record.head.name, record.head.revision, absl::ToUnixMicros(absl::Now()),
             record.head.temporary, static_cast<int>(record.head.sharing.link),
             Argument::NullIfEmpty(key)}));
    if (rows[0][0].text == id) RETURN_IF_ERROR(Populate(connection, id, record, contents));
    return SelectHead(connection, rows[0][0].text, head);
  }));
  return head;
}

absl::StatusOr<SessionHead> SessionStore::ReadHead(const std::string& id) {
  SessionHead head;
  RETURN_IF_ERROR(SelectHead(database_, id, head));
  return head;
}

absl::StatusOr<SessionRecord> SessionStore::Read(const std::string& id) {
  SessionRecord record;
  RETURN_IF_ERROR(database_.Transact(Access::kRead, [&](Connection& connection) {
    RETURN_IF_ERROR(SelectHead(connection, id, record.head));
    return ReadEntriesAndHistory(connection, record);
  }));
  return record;
}

absl::StatusOr<SessionHead> SessionStore::Commit(const Revision& revision) {
  SessionHead head;
  RETURN_IF_ERROR(database_.Transact(Access::kWrite, [&](Connection& connection) {
    ASSIGN_OR_RETURN(
        const Rows won,
        connection.Query("UPDATE sessions SET revision = revision + 1, stamp = stamp + 1, "
                         "updated = $3, request_count = request_count + $4 "
                         "WHERE id = $1 AND revision = $2 RETURNING 1",
                         {Argument::Sought(revision.session_id), revision.number - 1,
                          absl::ToUnixMicros(absl::Now()), !revision.request_id.empty()}));
    RETURN_IF_ERROR(SelectHead(connection, revision.session_id, head));
    if (!won.empty()) return Apply(connection, revision);
    return absl::AbortedError(
        absl::StrCat("the session is at revision ", head.revision, ", not ", revision.number - 1));
  }));
  return head;
}

absl::StatusOr<bool> SessionStore::HasApplied(const std::string& id,
                                              const std::string& request_id) {
  ASSIGN_OR_RETURN(
      const Rows rows,
      database_.Query("SELECT (SELECT count(*) FROM requests WHERE session_id = $1 AND hash = $2) "
                      "FROM sessions WHERE id = $1",
                      {Argument::Sought(id), ContentHash(request_id)}));
  if (rows.empty()) return NoSuchSession(id);
  return rows[0][0].integer > 0;
}

absl::StatusOr<SessionHead> SessionStore::UpdateHead(
    const std::string& id, const std::function<absl::Status(SessionHead&)>& change) {
  SessionHead head;
  RETURN_IF_ERROR(database_.Transact(Access::kWrite, [&](Connection& connection) {
    RETURN_IF_ERROR(LockHead(connection, id, head));
    SessionHead next = head;
    RETURN_IF_ERROR(change(next));
    if (next == head) return absl::OkStatus();
    RETURN_IF_ERROR(connection.Execute(
        "UPDATE sessions SET name = $2, holder = $3, link_role = $4, is_temporary = $5, "
        "stamp = stamp + 1 WHERE id = $1",
        {id, next.name, next.holder, static_cast<int>(next.sharing.link), next.temporary}));
    RETURN_IF_ERROR(WriteMembers(connection, id, head.sharing, next.sharing));
    return SelectHead(connection, id, head);
  }));
  return head;
}

absl::Status SessionStore::Delete(const std::string& id) {
  RETURN_IF_ERROR(database_.Transact(Access::kFree, [&](Connection& connection) {
    SessionHead head;
    RETURN_IF_ERROR(LockHead(connection, id, head));
    return Remove(connection, id);
  }));
  PurgeBodies(database_).IgnoreError();  // The session is gone, and Sweep does what is left.
  return absl::OkStatus();
}

absl::Status SessionStore::DeleteTemporary(absl::Time time) {
  const std::string expired = "SELECT id FROM sessions WHERE is_temporary = 1 AND updated < $1";
  const int64_t before = absl::ToUnixMicros(time);
  while (true) {
    ASSIGN_OR_RETURN(const Rows rows, database_.Query(expired + " LIMIT 500", {before}));
    if (rows.empty()) return PurgeBodies(database_);
    for (const Row& row : rows) {
      RETURN_IF_ERROR(database_.Transact(Access::kFree, [&](Connection& connection) {
        ASSIGN_OR_RETURN(const Rows still, connection.Query(expired + " AND id = $2 FOR UPDATE",
                                                            {before, row[0].text}));
        return still.empty() ? absl::OkStatus() : Remove(connection, row[0].text);
      }));
    }
  }
}

absl::StatusOr<SessionPage> SessionStore::List(const SessionQuery& query) {
  ASSIGN_OR_RETURN(const Cursor cursor, ParsePageToken(query.page_token));
  const int64_t size = std::max(query.page_size, 1);
  const std::string chosen = absl::StrCat(
      "(SELECT * FROM sessions WHERE is_temporary = 0 AND (updated, id) < ($1, $2) "
      "AND strpos(lower(name COLLATE \"C\"), $3) > 0 AND ",
      query.member ? "id IN (SELECT session_id FROM members WHERE user_name = $4)" : "$4 = ''",
      " ORDER BY updated DESC, id DESC LIMIT $5)");
  ASSIGN_OR_RETURN(const Rows rows,
                   database_.Query(HeadQuery(chosen) + "ORDER BY s.updated DESC, s.id DESC",
                                   {cursor.updated, cursor.id,
                                    Argument::Sought(absl::AsciiStrToLower(query.name_contains)),
                                    Argument::Sought(query.member.value_or("")), size + 1}));
  SessionPage page = {ToHeads(rows)};
  if (std::ssize(page.sessions) > size) {
    page.sessions.pop_back();
    const SessionHead& last = page.sessions.back();
    page.next_page_token = absl::StrCat(absl::ToUnixMicros(last.updated), ".", last.id);
  }
  return page;
}

absl::StatusOr<int64_t> SessionStore::Count() {
  ASSIGN_OR_RETURN(const Rows rows, database_.Query("SELECT max(sessions) FROM totals"));
  return rows[0][0].integer;
}

}  // namespace pliant
