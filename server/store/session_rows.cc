#include "server/store/session_rows.h"

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/store/text.h"

namespace pliant {
namespace {

// PostgreSQL cannot index long texts.
absl::Status CheckKey(const std::string& key) {
  if (key.size() <= kMaxKeyBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the name ", QuoteBytes(key), " is over ", kMaxKeyBytes, " bytes"));
}

Argument TextOf(const std::optional<Entry>& entry) {
  return entry ? Argument(entry->text) : Argument();
}

Argument BlobOf(const std::optional<Entry>& entry) {
  return entry ? Argument::NullIfEmpty(entry->blob) : Argument();
}

std::optional<Entry> TakeEntry(Cell& text, Cell& blob) {
  if (text.null) return std::nullopt;
  return Entry{std::move(text.text), std::move(blob.text)};
}

Role RoleOf(const Sharing& sharing, const std::string& user) {
  const auto found = sharing.members.find(user);
  return found == sharing.members.end() ? Role::kNone : found->second;
}

}  // namespace

std::string HeadQuery(const std::string& sessions) {
  return absl::StrCat(
      "SELECT s.id, s.name, s.revision, s.stamp, s.created, s.updated, s.is_temporary, s.holder, "
      "s.link_role, m.user_name, m.member_role FROM ",
      sessions, " AS s LEFT JOIN members AS m ON m.session_id = s.id ");
}

std::vector<SessionHead> ToHeads(const Rows& rows) {
  std::vector<SessionHead> heads;
  for (const Row& row : rows) {
    if (heads.empty() || heads.back().id != row[0].text) {
      heads.push_back({.id = row[0].text,
                       .name = row[1].text,
                       .revision = static_cast<uint64_t>(row[2].integer),
                       .stamp = static_cast<uint64_t>(row[3].integer),
                       .created = absl::FromUnixMicros(row[4].integer),
                       .updated = absl::FromUnixMicros(row[5].integer),
                       .temporary = row[6].integer != 0,
                       .holder = row[7].text,
                       .sharing = {.link = static_cast<Role>(row[8].integer)}});
    }
    if (!row[9].null)
      heads.back().sharing.members[row[9].text] = static_cast<Role>(row[10].integer);
  }
  return heads;
}

absl::Status WriteMembers(Connection& connection, const std::string& id, const Sharing& before,
                          const Sharing& after) {
  for (const auto& [user, role] : before.members) {
    if (RoleOf(after, user) == role) continue;
    RETURN_IF_ERROR(connection.Execute(
        "DELETE FROM members WHERE session_id = $1 AND user_name = $2", {id, user}));
  }
  for (const auto& [user, role] : after.members) {
    if (role == Role::kNone || RoleOf(before, user) == role) continue;
    RETURN_IF_ERROR(CheckKey(user));
    RETURN_IF_ERROR(connection.Execute(
        "INSERT INTO members (session_id, user_name, member_role) VALUES ($1, $2, $3)",
        {id, user, static_cast<int>(role)}));
  }
  return absl::OkStatus();
}

absl::Status WriteEntry(Connection& connection, const std::string& id, const std::string& key,
                        const std::optional<Entry>& entry) {
  RETURN_IF_ERROR(CheckKey(key));
  if (!entry) {
    return connection.Execute("DELETE FROM entries WHERE session_id = $1 AND entry_key = $2",
                              {id, key});
  }
  return connection.Execute(
      "INSERT INTO entries (session_id, entry_key, entry_text, entry_blob) VALUES ($1, $2, $3, $4) "
      "ON CONFLICT (session_id, entry_key) DO UPDATE SET entry_text = $3, entry_blob = $4",
      {id, key, TextOf(entry), BlobOf(entry)});
}

absl::Status InsertChange(Connection& connection, const std::string& id,
                          const ChangeRecord& change) {
  RETURN_IF_ERROR(connection.Execute(
      "INSERT INTO changes (session_id, id, undone_at, author, label) VALUES ($1, $2, $3, $4, $5)",
      {id, change.id, change.undone_at, change.author, change.label}));
  for (const auto& [key, before, after] : change.entries) {
    RETURN_IF_ERROR(CheckKey(key));
    RETURN_IF_ERROR(connection.Execute(
        "INSERT INTO changed_entries (session_id, change_id, entry_key, before_text, before_blob, "
        "after_text, after_blob) VALUES ($1, $2, $3, $4, $5, $6, $7)",
        {id, change.id, key, TextOf(before), BlobOf(before), TextOf(after), BlobOf(after)}));
  }
  return absl::OkStatus();
}

absl::Status ReadEntriesAndHistory(Connection& connection, SessionRecord& record) {
  ASSIGN_OR_RETURN(Rows entries, connection.Query("SELECT entry_key, entry_text, entry_blob "
                                                  "FROM entries WHERE session_id = $1",
                                                  {record.head.id}));
  ASSIGN_OR_RETURN(
      Rows changes,
      connection.Query("SELECT c.id, c.undone_at, c.author, c.label, e.entry_key, e.before_text, "
                       "e.before_blob, e.after_text, e.after_blob FROM changes AS c "
                       "LEFT JOIN changed_entries AS e ON e.session_id = $1 AND e.change_id = c.id "
                       "WHERE c.session_id = $1 ORDER BY c.id, e.entry_key",
                       {record.head.id}));
  for (Row& row : entries) record.entries[row[0].text] = *TakeEntry(row[1], row[2]);
  for (Row& row : changes) {
    const auto id = static_cast<uint64_t>(row[0].integer);
    if (record.history.empty() || record.history.back().id != id) {
      record.history.push_back(
          {id, static_cast<uint64_t>(row[1].integer), row[2].text, row[3].text});
    }
    if (row[4].null) continue;
    record.history.back().entries.push_back(
        {row[4].text, TakeEntry(row[5], row[6]), TakeEntry(row[7], row[8])});
  }
  return absl::OkStatus();
}

}  // namespace pliant
