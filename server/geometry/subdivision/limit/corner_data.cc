#include "server/geometry/subdivision/limit/corner_data.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "server/geometry/subdivision/limit/domain.h"

namespace pliant::subdivision::limit {

Eigen::Vector4d Premultiplied(const Color& color) {
  return Eigen::Vector4d(color[0], color[1], color[2], 1) * color[3];
}

Color ColorOf(const Eigen::Vector4d& premultiplied) {
  const auto byte = [](double value) {
    return static_cast<uint8_t>(std::clamp(std::round(value), 0.0, 255.0));
  };
  const double opacity = premultiplied[3];
  if (byte(opacity) == 0) return {};
  return {byte(premultiplied[0] / opacity), byte(premultiplied[1] / opacity),
          byte(premultiplied[2] / opacity), byte(opacity)};
}

void CloseFalseSeams(AttributedMesh& mesh) {
  // For each vertex, a list of the corners that brought a new value to it.
  std::vector<uint32_t> firsts(mesh.polygons.positions.size(), kNone);
  std::vector<uint32_t> nexts(mesh.uvs.size());
  for (uint32_t corner = 0; corner < mesh.uvs.size(); ++corner) {
    Vec2& uv = mesh.uvs[corner];
    uint32_t& first = firsts[mesh.polygons.corners[corner]];
    uint32_t same = first;
    while (same != kNone && (mesh.uvs[same] - uv).norm() > 1e-11 * (1 + uv.norm()))
      same = nexts[same];
    if (same != kNone) {
      uv = mesh.uvs[same];
    } else {
      nexts[corner] = first;
      first = corner;
    }
  }
}

}  // namespace pliant::subdivision::limit
