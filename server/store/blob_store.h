#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/store/sha256.h"

namespace pliant {

class Database;
enum class Access;

// The SHA-256 of `content`, in lower-case hexadecimal.
std::string ContentHash(std::string_view content);

// Takes a file piece by piece. Its failure ends the transfer.
using ByteSink = std::function<absl::Status(std::string_view)>;

struct Upload {
  std::string id;
  uint64_t size = 0;
  uint64_t received = 0;
  std::string hash;  // Set once all has been received.
};

// Reads one content from start to end. It holds no connection between calls.
class BlobReader {
 public:
  uint64_t size() const { return size_; }

  // The next piece, which is empty at the end. Fails as BlobStore::Read does, and gives the last
  // piece only if the whole has the right hash.
  absl::StatusOr<std::string> Next();

  // All the pieces that are left, as one.
  absl::StatusOr<std::string> Rest();

 private:
  friend class BlobStore;
  BlobReader(Database& database, std::string hash, std::string body, uint64_t size);

  Database* database_;
  std::string hash_;
  std::string body_;
  uint64_t size_;
  uint64_t offset_ = 0;
  Sha256 digest_;
};

// File contents, stored once under their hash. They go in and out in pieces, so that no call holds
// up other writers for long.
class BlobStore {
 public:
  static constexpr size_t kMaxPieceBytes = size_t{3} << 20U;

  explicit BlobStore(Database& database) : database_(database) {}

  // Fails with RESOURCE_EXHAUSTED past the limit `upload_bytes`. An upload of size 0 is whole.
  absl::StatusOr<Upload> BeginUpload(const std::string& user, uint64_t size);

  // Bytes that have arrived already are ignored. Fails with NOT_FOUND unless `user` began the
  // upload, with OUT_OF_RANGE for a gap or an overrun, and with INVALID_ARGUMENT for a piece over
  // kMaxPieceBytes. Pieces may come through different servers. A piece that finds the disk full
  // ends the upload.
  absl::StatusOr<Upload> Append(const std::string& user, const std::string& upload_id,
                                uint64_t offset, std::string_view data);

  // As Append, but it does not wait for the disk, and a power cut may lose the piece. Follow it
  // with Flush, and once the upload is whole, with Purge.
  absl::StatusOr<Upload> Stage(const std::string& user, const std::string& upload_id,
                               uint64_t offset, std::string_view data);
  absl::Status Flush();
  // Frees the room of uploads whose content was stored already.
  absl::Status Purge();

  // A whole upload of `content`. Fails as the two above do.
  absl::StatusOr<Upload> Put(const std::string& user, std::string_view content);

  // Fails with NOT_FOUND as Append does, and with FAILED_PRECONDITION if bytes are missing.
  absl::StatusOr<Upload> FindWhole(const std::string& user, const std::string& upload_id);

  // In pieces of at most kMaxPieceBytes. No connection is held while `sink` runs. Fails with
  // NOT_FOUND for an unknown hash, and with DATA_LOSS if the content is not what was stored.
  absl::Status Read(const std::string& hash, const ByteSink& sink);

  // The same, for a caller that pulls. Fails with NOT_FOUND for an unknown hash.
  absl::StatusOr<BlobReader> Open(const std::string& hash);

  // Ends an upload now, if there is one, and deletes its content unless something refers to it.
  absl::Status EndUpload(const std::string& user, const std::string& upload_id);

  // Ends the uploads last written before `time`, and deletes the contents that nothing refers to.
  absl::Status Sweep(absl::Time time);

 private:
  absl::StatusOr<Upload> Add(Access access, const std::string& user, const std::string& upload_id,
                             uint64_t offset, std::string_view data);
  absl::StatusOr<Upload> Finish(Access access, const std::string& user, const Upload& upload);

  Database& database_;
};

}  // namespace pliant
