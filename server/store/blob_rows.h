#pragma once

#include <set>
#include <string>
#include <string_view>

#include "server/store/database.h"
#include "server/store/records.h"

// Contents, as parts of larger transactions. A blob is a hash and the name of a body, and a body is
// a run of chunks. An upload fills a body before its hash is known.
//
// Transactions lock a session, then uploads, then blobs in the order of their hashes.

namespace pliant {

absl::Status InsertChunks(Connection& connection, const std::string& body, uint64_t start,
                          std::string_view data);

// Keeps the blob from deletion until the transaction ends. If there is none, makes it with `body`
// and returns true.
absl::StatusOr<bool> HoldOrInsertBlob(Connection& connection, const std::string& hash,
                                      uint64_t size, const std::string& body);

// Keeps these blobs from deletion until the transaction ends, storing those that are missing from
// `contents`. Fails with NOT_FOUND if one is in neither.
absl::Status HoldBlobs(Connection& connection, const std::set<std::string>& hashes,
                       const Contents& contents);

// Deletes the blob if nothing refers to it.
absl::Status ReleaseBlob(Connection& connection, const std::string& hash);

// Deletes a small body at once, and leaves a large one to PurgeBodies.
absl::Status DiscardBody(Connection& connection, const std::string& body, uint64_t size);

// Deletes the chunks of discarded bodies, a few in each transaction.
absl::Status PurgeBodies(Database& database);

// An SQL condition on a row of `blobs`.
inline constexpr char kBlobIsUnused[] =
    "NOT EXISTS (SELECT 1 FROM entries WHERE entry_blob = blobs.hash) "
    "AND NOT EXISTS (SELECT 1 FROM changed_entries WHERE before_blob = blobs.hash) "
    "AND NOT EXISTS (SELECT 1 FROM changed_entries WHERE after_blob = blobs.hash) "
    "AND NOT EXISTS (SELECT 1 FROM uploads WHERE uploads.hash = blobs.hash)";

absl::Status NoSuchContent(const std::string& hash);

}  // namespace pliant
