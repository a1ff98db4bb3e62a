#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace pliant {

// A line, an arc, a dimension or the like. A POLYLINE holds its vertices as an LWPOLYLINE does.
struct DxfEntity {
  struct Group {
    int code;
    double value;
  };

  // The first with this group code.
  double Number(int code, double fallback = 0) const;
  Eigen::Vector2d Point(int code) const { return {Number(code), Number(code + 10)}; }
  bool HasFlag(unsigned flag) const;

  // Any layer fits an empty name.
  bool IsOn(const std::string& wanted) const { return wanted.empty() || wanted == layer; }

  std::string type;
  int line = 0;
  std::string layer;
  std::string name;  // Of the block that it is or inserts, in upper case; or a dimension's text.
  std::vector<Group> groups;  // Kept only for the types that are understood.
};

struct DxfBlock {
  Eigen::Vector2d base = Eigen::Vector2d::Zero();
  std::vector<DxfEntity> entities;
};

struct DxfFile {
  std::vector<DxfEntity> entities;
  std::map<std::string, DxfBlock> blocks;
};

// Reads a DXF file in text form. Errors are from FileErrorAt.
absl::StatusOr<DxfFile> ReadDxf(std::string_view bytes);

struct DxfDimension {
  enum class Kind : uint8_t { kLength, kDegrees, kX, kY };

  Kind kind;
  double value;
};

// What the first dimension on `layer` whose text is `name` measures. Either may be empty, to fit
// any. Nothing if there is none, or if it is an angle of three points.
std::optional<DxfDimension> FindDimension(const DxfFile& file, const std::string& layer,
                                          const std::string& name);

}  // namespace pliant
