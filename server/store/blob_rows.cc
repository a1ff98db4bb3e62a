#include "server/store/blob_rows.h"

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/store/blob_store.h"
#include "server/store/random_id.h"
#include "server/store/text.h"

namespace pliant {
namespace {

constexpr size_t kChunkBytes = size_t{1} << 20U;
constexpr uint64_t kSmallBodyBytes = uint64_t{16} << 10U;
constexpr int64_t kPurgedBytes = int64_t{2} << 20U;  // In one transaction.

absl::StatusOr<bool> HoldBlob(Connection& connection, const std::string& hash) {
  ASSIGN_OR_RETURN(const Rows rows,
                   connection.Query("SELECT 1 FROM blobs WHERE hash = $1 FOR KEY SHARE",
                                    {Argument::Sought(hash)}));
  return !rows.empty();
}

// From the end, so that SQLite can often shorten its file without moving pages.
absl::Status PurgeSome(Connection& connection, const std::string& body) {
  RETURN_IF_ERROR(
      connection.Execute("SELECT 1 FROM discarded_bodies WHERE body = $1 FOR UPDATE", {body}));
  ASSIGN_OR_RETURN(const Rows last,
                   connection.Query("SELECT max(start) FROM chunks WHERE body = $1", {body}));
  const int64_t kept = last[0][0].integer - kPurgedBytes;
  RETURN_IF_ERROR(
      connection.Execute("DELETE FROM chunks WHERE body = $1 AND start > $2", {body, kept}));
  if (kept >= 0) return absl::OkStatus();
  return connection.Execute("DELETE FROM discarded_bodies WHERE body = $1", {body});
}

}  // namespace

absl::Status NoSuchContent(const std::string& hash) {
  return absl::NotFoundError(absl::StrCat("no stored content has the hash ", QuoteBytes(hash)));
}

absl::Status InsertChunks(Connection& connection, const std::string& body, uint64_t start,
                          std::string_view data) {
  for (size_t at = 0; at < data.size(); at += kChunkBytes) {
    RETURN_IF_ERROR(
        connection.Execute("INSERT INTO chunks (body, start, data) VALUES ($1, $2, $3)",
                           {body, start + at, Argument::Bytes(data.substr(at, kChunkBytes))}));
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> HoldOrInsertBlob(Connection& connection, const std::string& hash,
                                      uint64_t size, const std::string& body) {
  // An insert that meets another's row does not lock it, so that row may be gone again.
  while (true) {
    ASSIGN_OR_RETURN(const bool held, HoldBlob(connection, hash));
    if (held) return false;
    ASSIGN_OR_RETURN(const Rows made,
                     connection.Query("INSERT INTO blobs (hash, size, body) VALUES ($1, $2, $3) "
                                      "ON CONFLICT DO NOTHING RETURNING 1",
                                      {hash, size, body}));
    if (!made.empty()) return true;
  }
}

absl::Status HoldBlobs(Connection& connection, const std::set<std::string>& hashes,
                       const Contents& contents) {
  for (const std::string& hash : hashes) {
    ASSIGN_OR_RETURN(const bool held, HoldBlob(connection, hash));
    if (held) continue;
    const auto given = contents.find(hash);
    if (given == contents.end()) return NoSuchContent(hash);
    const std::string& content = given->second;
    if (ContentHash(content) != hash) {
      return absl::InvalidArgumentError(
          absl::StrCat("the content given for ", QuoteBytes(hash), " has another hash"));
    }
    const std::string body = RandomId();
    ASSIGN_OR_RETURN(const bool made, HoldOrInsertBlob(connection, hash, content.size(), body));
    if (made) RETURN_IF_ERROR(InsertChunks(connection, body, 0, content));
  }
  return absl::OkStatus();
}

absl::Status ReleaseBlob(Connection& connection, const std::string& hash) {
  // The lock waits for those that hold the blob, so the next statement sees what they wrote.
  RETURN_IF_ERROR(connection.Execute("SELECT 1 FROM blobs WHERE hash = $1 FOR UPDATE", {hash}));
  ASSIGN_OR_RETURN(const Rows rows,
                   connection.Query(absl::StrCat("DELETE FROM blobs WHERE hash = $1 AND ",
                                                 kBlobIsUnused, " RETURNING body, size"),
                                    {hash}));
  if (rows.empty()) return absl::OkStatus();
  return DiscardBody(connection, rows[0][0].text, rows[0][1].integer);
}

absl::Status DiscardBody(Connection& connection, const std::string& body, uint64_t size) {
  return connection.Execute(size <= kSmallBodyBytes
                                ? "DELETE FROM chunks WHERE body = $1"
                                : "INSERT INTO discarded_bodies (body) VALUES ($1)",
                            {body});
}

absl::Status PurgeBodies(Database& database) {
  while (true) {
    ASSIGN_OR_RETURN(const Rows rows, database.Query("SELECT body FROM discarded_bodies LIMIT 1"));
    if (rows.empty()) return absl::OkStatus();
    RETURN_IF_ERROR(database.Transact(Access::kFree, [&](Connection& connection) {
      return PurgeSome(connection, rows[0][0].text);
    }));
  }
}

}  // namespace pliant
