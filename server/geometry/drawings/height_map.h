#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/formats/mesh_file.h"

namespace pliant {

// Heights at whole x and y from 0.
struct HeightMap {
  size_t columns = 0;
  size_t rows = 0;
  std::vector<double> heights;  // Row by row, from y = 0.
  double floor = 0;  // 1 below the lowest height that the file gives, if that is below 0.
  std::vector<FileWarning> warnings;
};

// Reads a PNG picture, or else rows of numbers, as OpenSCAD's surface() does. `invert` applies to
// pictures alone. Errors are from FileErrorAt; a map whose solid would pass the limit on faces is
// refused before its memory is taken.
absl::StatusOr<HeightMap> ReadHeightMap(std::string_view bytes, bool invert);

// The solid between `map` and its floor. It has no faces unless there are two rows and two columns.
PolygonMesh SolidUnder(const HeightMap& map);

}  // namespace pliant
