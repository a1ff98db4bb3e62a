#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/curves/points.h"

// Points as CSV or plain text, one a row. docs/curves.md says which spellings are read.

namespace pliant::curves {

struct PointList {
  Points3 points;
  int line = 0;  // Of its first point.
};

struct PointLists {
  std::vector<PointList> lists;  // One, or one for each run of a value in the column "outline".
  int dimension = 2;
};

// Errors are from FileErrorAt. A file without a point is one.
absl::StatusOr<PointLists> ReadPointLists(std::string_view bytes);

// One list has no header. Several have one, and a first column that numbers them.
std::string WritePointLists(std::span<const Points3> lists, int dimension);

}  // namespace pliant::curves
