#include "absl/strings/str_cat.h"
#include "server/geometry/formats/formats.h"

namespace pliant {

std::string WriteObj(const TriangleMesh& mesh) {
  std::string text;
  for (const Eigen::Vector3d& position : mesh.positions) {
    text += 'v';
    AppendCoordinates(position, text);
  }
  for (const Triangle& t : mesh.triangles) {
    absl::StrAppend(&text, "f ", t[0] + 1, " ", t[1] + 1, " ", t[2] + 1, "\n");
  }
  return text;
}

}  // namespace pliant
