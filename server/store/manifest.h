#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "server/store/records.h"

// The JSON part of an archive: all of a session but its contents, its sharing and its times.

namespace pliant {

inline constexpr size_t kMaxManifestBytes = size_t{64} << 20U;

// Drops the oldest changes of `record` if DecodeManifest would find the text too large.
absl::StatusOr<std::string> EncodeManifest(SessionRecord& record);

// Fails with INVALID_ARGUMENT, naming the place, or with FAILED_PRECONDITION for a newer version.
absl::StatusOr<SessionRecord> DecodeManifest(const std::string& text);

// INVALID_ARGUMENT, for a file that has this `fault`.
absl::Status BadArchive(const std::string& fault);

}  // namespace pliant
