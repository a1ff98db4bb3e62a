#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "server/store/blob_store.h"
#include "server/store/session_store.h"
#include "server/store/token_store.h"

namespace pliant {

struct StoreOptions {
  std::filesystem::path folder;  // For SQLite. It is made if need be.
  std::string database_url;      // If set, PostgreSQL is used instead.
};

// All that outlives the server. Any thread may call it, and several processes may share it. A write
// that has returned OK survives a crash and, unless it was only staged, a power cut.
//
// Any call may fail with RESOURCE_EXHAUSTED when the disk is full, which changes nothing, and with
// UNAVAILABLE when the database cannot be reached, after which a write may or may not have been
// stored. It reconnects by itself. No error holds a password.
class Store {
 public:
  // Makes the schema or migrates it. Fails with FAILED_PRECONDITION, having written nothing, if the
  // schema is newer than this program's.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const StoreOptions& options);
  ~Store();

  SessionStore& sessions() { return sessions_; }
  BlobStore& blobs() { return blobs_; }
  TokenStore& tokens() { return tokens_; }

  // Where it is, for a log: the file, or the database without its password.
  std::string Describe() const;

  // Whether it can be read, and is still the store that was opened. Answers within a few seconds.
  absl::Status Check();

  // Deletes the temporary sessions and the uploads that were last written over a day before `now`,
  // and the contents that nothing refers to. It works in short transactions.
  absl::Status Sweep(absl::Time now);

 private:
  explicit Store(std::unique_ptr<Database> database);

  std::unique_ptr<Database> database_;
  std::string identity_;
  SessionStore sessions_;
  BlobStore blobs_;
  TokenStore tokens_;
};

}  // namespace pliant
