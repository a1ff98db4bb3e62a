#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace pliant {

struct ZipEntry {
  std::string name;  // In UTF-8.
  std::string bytes;
};

// The files of a ZIP archive whose names are `wanted`. Fails with RESOURCE_EXHAUSTED if together
// they pass input_bytes, whatever sizes the archive claims.
absl::StatusOr<std::vector<ZipEntry>> Unzip(std::string_view bytes,
                                            absl::FunctionRef<bool(const std::string&)> wanted);

// The same entries always give the same bytes.
absl::StatusOr<std::string> Zip(const std::vector<ZipEntry>& entries);

}  // namespace pliant
