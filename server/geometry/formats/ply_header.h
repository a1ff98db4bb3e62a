#pragma once

#include <bit>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/geometry/formats/binary.h"
#include "server/geometry/formats/mesh_file.h"

namespace pliant::codecs {

// Without this line in its header, a file whose opacities are all 0 is taken to be opaque.
inline constexpr std::string_view kPlyOpacityComment = "comment alpha 0 means no colour";

struct PlyProperty {
  std::string name;  // In lower case, as is an element's.
  ScalarType type;
  std::optional<ScalarType> count_type;  // Only a list has one.
  int line = 0;
};

struct PlyElement {
  std::string name;
  size_t count = 0;
  std::vector<PlyProperty> properties;
  int line = 0;
};

struct PlyHeader {
  std::optional<std::endian> order;  // Text has none.
  std::vector<PlyElement> elements;
  bool keeps_zero_opacity = false;
  size_t size = 0;  // In bytes, with the ending of its last line.
  int lines = 0;
  std::vector<FileWarning> warnings;
};

// Reads the header at the start of `bytes`. Errors are from FileErrorAt.
absl::StatusOr<PlyHeader> ParsePlyHeader(std::string_view bytes);

// Refuses counts that the `size` bytes after the header cannot hold, and too many faces.
absl::Status CheckPlyCounts(const PlyHeader& header, size_t size);

}  // namespace pliant::codecs
