#pragma once

#include <string>

#include "server/geometry/cancellation.h"
#include "server/geometry/progress.h"
#include "server/store/blob_store.h"
#include "server/store/records.h"

// A session as one file: its name, revision, entries and history, and the contents they refer to.

namespace pliant {

// Sends pieces of at most BlobStore::kMaxPieceBytes. A history that is too long for a manifest
// loses its oldest changes.
absl::Status WriteArchive(const SessionRecord& record, BlobStore& blobs, const ByteSink& sink);

// Reads the archive that is stored under `hash`, and stores the contents in it as uploads of
// `user`. The record refers only to contents that the archive itself held, and its changes are in
// order and within its revision. Fails with INVALID_ARGUMENT, saying what is wrong and where, and
// with FAILED_PRECONDITION for a newer format. Fails with RESOURCE_EXHAUSTED for more entries than
// the limits `session_objects` and `session_files` allow together, and drops the oldest changes
// past `undo_steps`. A failure leaves no uploads behind.
absl::StatusOr<SessionRecord> ReadArchive(const std::string& hash, const std::string& user,
                                          BlobStore& blobs, const Cancellation& cancelled = {},
                                          const ProgressSink& progress = {});

}  // namespace pliant
