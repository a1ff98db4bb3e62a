#include "server/store/blob_store.h"

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/store/blob_rows.h"
#include "server/store/random_id.h"
#include "server/store/text.h"

namespace pliant {
namespace {

constexpr char kSelectUpload[] =
    "SELECT size, received, hash FROM uploads WHERE id = $1 AND user_name = $2";

absl::StatusOr<Upload> ToUpload(const std::string& id, const absl::StatusOr<Rows>& rows) {
  RETURN_IF_ERROR(rows.status());
  if (rows->empty()) {
    return absl::NotFoundError(
        absl::StrCat("there is no upload ", QuoteBytes(id), "; send the file again"));
  }
  const Row& row = rows->front();
  return Upload{id, static_cast<uint64_t>(row[0].integer), static_cast<uint64_t>(row[1].integer),
                row[2].text};
}

absl::StatusOr<Upload> LockUpload(Connection& connection, const std::string& user,
                                  const std::string& id) {
  return ToUpload(id, connection.Query(absl::StrCat(kSelectUpload, " FOR UPDATE"),
                                       {Argument::Sought(id), Argument::Sought(user)}));
}

// Empty if there is none.
absl::StatusOr<std::string> ReadChunk(Database& database, const std::string& body, uint64_t start) {
  ASSIGN_OR_RETURN(
      Rows rows,
      database.Query("SELECT data FROM chunks WHERE body = $1 AND start = $2", {body, start}));
  return rows.empty() ? std::string() : std::move(rows[0][0].text);
}

// Makes the body of a locked upload the blob `hash`, unless there is one already.
absl::Status Seal(Connection& connection, const std::string& hash, Upload& upload) {
  ASSIGN_OR_RETURN(const bool made, HoldOrInsertBlob(connection, hash, upload.size, upload.id));
  if (!made) RETURN_IF_ERROR(DiscardBody(connection, upload.id, upload.size));
  upload.hash = hash;
  return connection.Execute("UPDATE uploads SET hash = $2 WHERE id = $1", {upload.id, hash});
}

absl::Status AppendTo(Connection& connection, uint64_t offset, std::string_view data,
                      Upload& upload) {
  if (offset > upload.received) {
    return absl::OutOfRangeError(absl::StrCat("the piece starts at byte ", offset, ", but only ",
                                              upload.received, " have arrived"));
  }
  const uint64_t end = offset + data.size();
  if (end > upload.size) {
    return absl::OutOfRangeError(
        absl::StrCat("the piece ends at byte ", end, ", but the upload has ", upload.size));
  }
  if (end <= upload.received) return absl::OkStatus();
  RETURN_IF_ERROR(
      InsertChunks(connection, upload.id, upload.received, data.substr(upload.received - offset)));
  upload.received = end;
  return connection.Execute("UPDATE uploads SET received = $2, written = $3 WHERE id = $1",
                            {upload.id, end, absl::ToUnixMicros(absl::Now())});
}

// Deletes the upload `id` if `condition`, whose $2 is `argument`, holds.
absl::Status DeleteUpload(Database& database, const std::string& id, const char* condition,
                          const Argument& argument) {
  return database.Transact(Access::kFree, [&](Connection& connection) {
    ASSIGN_OR_RETURN(const Rows rows,
                     connection.Query(absl::StrCat("DELETE FROM uploads WHERE id = $1 AND ",
                                                   condition, " RETURNING hash, received"),
                                      {Argument::Sought(id), argument}));
    if (rows.empty()) return absl::OkStatus();
    return rows[0][0].null ? DiscardBody(connection, id, rows[0][1].integer)
                           : ReleaseBlob(connection, rows[0][0].text);
  });
}

absl::Status DeleteUnusedBlobs(Database& database) {
  for (std::string last;;) {
    ASSIGN_OR_RETURN(const Rows rows,
                     database.Query(absl::StrCat("SELECT hash, CASE WHEN ", kBlobIsUnused,
                                                 " THEN 1 ELSE 0 END FROM blobs WHERE hash > $1 "
                                                 "ORDER BY hash LIMIT 500"),
                                    {last}));
    if (rows.empty()) return absl::OkStatus();
    for (const Row& row : rows) {
      if (row[1].integer == 0) continue;
      RETURN_IF_ERROR(database.Transact(Access::kFree, [&](Connection& connection) {
        return ReleaseBlob(connection, row[0].text);
      }));
    }
    last = rows.back()[0].text;
  }
}

}  // namespace

std::string ContentHash(std::string_view content) {
  Sha256 digest;
  digest.Add(content);
  return digest.Finish();
}

BlobReader::BlobReader(Database& database, std::string hash, std::string body, uint64_t size)
    : database_(&database), hash_(std::move(hash)), body_(std::move(body)), size_(size) {}

absl::StatusOr<std::string> BlobReader::Next() {
  if (offset_ == size_) return std::string();
  ASSIGN_OR_RETURN(std::string piece, ReadChunk(*database_, body_, offset_));
  digest_.Add(piece);
  const uint64_t end = offset_ + piece.size();
  if (!piece.empty() && (end < size_ || (end == size_ && digest_.Finish() == hash_))) {
    offset_ = end;
    return piece;
  }
  ASSIGN_OR_RETURN(
      const Rows rows,
      database_->Query("SELECT 1 FROM blobs WHERE hash = $1 AND body = $2", {hash_, body_}));
  if (rows.empty()) return NoSuchContent(hash_);  // It was deleted meanwhile.
  return absl::DataLossError(
      absl::StrCat("the stored content ", hash_, " is damaged; restore a backup"));
}

absl::StatusOr<std::string> BlobReader::Rest() {
  std::string rest;
  rest.reserve(size_ - offset_);
  while (offset_ < size_) {
    ASSIGN_OR_RETURN(const std::string piece, Next());
    rest += piece;
  }
  return rest;
}

absl::StatusOr<Upload> BlobStore::BeginUpload(const std::string& user, uint64_t size) {
  if (size > static_cast<uint64_t>(CurrentLimits().upload_bytes)) {
    return OverLimit(absl::StrCat("the upload of ", size, " bytes is over"), &Limits::upload_bytes);
  }
  Upload upload = {.id = RandomId(), .size = size};
  RETURN_IF_ERROR(database_.Transact(Access::kWrite, [&](Connection& connection) {
    RETURN_IF_ERROR(connection.Execute(
        "INSERT INTO uploads (id, user_name, size, received, written) VALUES ($1, $2, $3, 0, $4)",
        {upload.id, user, size, absl::ToUnixMicros(absl::Now())}));
    return size == 0 ? Seal(connection, ContentHash(""), upload) : absl::OkStatus();
  }));
  return upload;
}

absl::StatusOr<Upload> BlobStore::Append(const std::string& user, const std::string& upload_id,
                                         uint64_t offset, std::string_view data) {
  return Add(Access::kWrite, user, upload_id, offset, data);
}

absl::StatusOr<Upload> BlobStore::Stage(const std::string& user, const std::string& upload_id,
                                        uint64_t offset, std::string_view data) {
  return Add(Access::kStage, user, upload_id, offset, data);
}

absl::Status BlobStore::Flush() { return database_.Flush(); }

absl::Status BlobStore::Purge() { return PurgeBodies(database_); }

absl::StatusOr<Upload> BlobStore::Add(Access access, const std::string& user,
                                      const std::string& upload_id, uint64_t offset,
                                      std::string_view data) {
  if (data.size() > kMaxPieceBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("the piece has ", data.size(), " bytes; send at most ", kMaxPieceBytes));
  }
  Upload upload;
  const absl::Status status = database_.Transact(access, [&](Connection& connection) {
    ASSIGN_OR_RETURN(upload, LockUpload(connection, user, upload_id));
    return AppendTo(connection, offset, data, upload);
  });
  // Its pieces would otherwise keep the disk full for a day, and nobody could delete them.
  if (status == DiskFullError() && EndUpload(user, upload_id).ok()) {
    return absl::ResourceExhaustedError(
        "the store's disk is full, so the upload was dropped; delete sessions or make room on it");
  }
  RETURN_IF_ERROR(status);
  if (upload.received < upload.size || !upload.hash.empty()) return upload;
  return Finish(access, user, upload);
}

absl::StatusOr<Upload> BlobStore::Put(const std::string& user, std::string_view content) {
  ASSIGN_OR_RETURN(Upload upload, BeginUpload(user, content.size()));
  for (size_t at = 0; at < content.size(); at += kMaxPieceBytes) {
    ASSIGN_OR_RETURN(upload, Append(user, upload.id, at, content.substr(at, kMaxPieceBytes)));
  }
  return upload;
}

// The hash comes from what was stored, since other servers may have taken some of the pieces.
absl::StatusOr<Upload> BlobStore::Finish(Access access, const std::string& user,
                                         const Upload& upload) {
  Sha256 digest;
  uint64_t hashed = 0;
  while (hashed < upload.size) {
    ASSIGN_OR_RETURN(const std::string piece, ReadChunk(database_, upload.id, hashed));
    if (piece.empty()) break;  // Another call may have finished it, and found it a duplicate.
    digest.Add(piece);
    hashed += piece.size();
  }
  const std::string hash = digest.Finish();
  Upload whole;
  RETURN_IF_ERROR(database_.Transact(access, [&](Connection& connection) {
    ASSIGN_OR_RETURN(whole, LockUpload(connection, user, upload.id));
    if (!whole.hash.empty()) return absl::OkStatus();
    if (hashed != upload.size) return absl::DataLossError("the upload is damaged; begin it again");
    return Seal(connection, hash, whole);
  }));
  if (access != Access::kStage) Purge().IgnoreError();  // Sweep does what is left.
  return whole;
}

absl::StatusOr<Upload> BlobStore::FindWhole(const std::string& user, const std::string& upload_id) {
  ASSIGN_OR_RETURN(Upload upload,
                   ToUpload(upload_id, database_.Query(kSelectUpload, {Argument::Sought(upload_id),
                                                                       Argument::Sought(user)})));
  if (!upload.hash.empty()) return upload;
  if (upload.received == upload.size) return Finish(Access::kWrite, user, upload);
  return absl::FailedPreconditionError(absl::StrCat(
      "the upload ", upload_id, " has only ", upload.received, " of its ", upload.size, " bytes"));
}

absl::StatusOr<BlobReader> BlobStore::Open(const std::string& hash) {
  ASSIGN_OR_RETURN(const Rows rows, database_.Query("SELECT body, size FROM blobs WHERE hash = $1",
                                                    {Argument::Sought(hash)}));
  if (rows.empty()) return NoSuchContent(hash);
  return BlobReader(database_, hash, rows[0][0].text, rows[0][1].integer);
}

absl::Status BlobStore::Read(const std::string& hash, const ByteSink& sink) {
  ASSIGN_OR_RETURN(BlobReader reader, Open(hash));
  while (true) {
    ASSIGN_OR_RETURN(const std::string piece, reader.Next());
    if (piece.empty()) return absl::OkStatus();
    RETURN_IF_ERROR(sink(piece));
  }
}

absl::Status BlobStore::EndUpload(const std::string& user, const std::string& upload_id) {
  RETURN_IF_ERROR(DeleteUpload(database_, upload_id, "user_name = $2", Argument::Sought(user)));
  return PurgeBodies(database_);
}

absl::Status BlobStore::Sweep(absl::Time time) {
  const int64_t before = absl::ToUnixMicros(time);
  while (true) {
    ASSIGN_OR_RETURN(
        const Rows rows,
        database_.Query("SELECT id FROM uploads WHERE written < $1 LIMIT 500", {before}));
    if (rows.empty()) break;
    for (const Row& row : rows) {
      RETURN_IF_ERROR(DeleteUpload(database_, row[0].text, "written < $2", before));
    }
  }
  RETURN_IF_ERROR(DeleteUnusedBlobs(database_));
  return PurgeBodies(database_);
}

}  // namespace pliant
