#include "server/geometry/formats/codecs.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/triangulate.h"
#include "server/limits/limits.h"

namespace pliant::codecs {

void Warn(std::vector<FileWarning>& warnings, std::string_view message, int line) {
  constexpr size_t kMost = 30;
  if (warnings.size() > kMost) return;
  if (std::ranges::find(warnings, message, &FileWarning::message) != warnings.end()) return;
  if (warnings.size() == kMost) message = "further warnings about this file are left out";
  warnings.push_back({std::string(message), line});
}

absl::Status CheckTriangleCount(double triangles, int line) {
  if (triangles <= static_cast<double>(CurrentLimits().mesh_faces)) return absl::OkStatus();
  return FileErrorAt(line, LimitMessage("the mesh has more than", &Limits::mesh_faces),
                     absl::StatusCode::kResourceExhausted);
}

std::string RangeFault(std::string_view item, double index, size_t count, int first) {
  return absl::StrFormat("%s %.15g is out of range: there are %d, numbered from %d",
                         std::string(item), index, count, first);
}

void AddStripTriangle(Triangle vertices, size_t index, PolygonMesh& mesh) {
  auto& [a, b, c] = vertices;
  if (index % 2 == 1) std::swap(b, c);
  if (a != b && b != c && c != a) mesh.AddFace(vertices);
}

void AppendDecimals(std::span<const double> numbers, std::string& text) {
  for (const double number : numbers) {
    text += ' ';
    AppendDecimal(number, text);
  }
}

std::vector<Triangle> TrianglesToWrite(const PolygonMesh& mesh, std::string_view format,
                                       std::vector<FileWarning>& warnings) {
  std::vector<Triangle> triangles = TriangulateCorners(mesh);
  if (triangles.size() > mesh.face_count()) {
    Warn(warnings, std::string(format) + " holds only triangles, so larger faces are split");
  }
  return triangles;
}

absl::Status CheckFloats(const PolygonMesh& mesh, std::string_view format,
                         std::vector<FileWarning>& warnings) {
  const std::string name(format);
  std::vector<Eigen::Vector3f> rounded;
  rounded.reserve(mesh.positions.size());
  for (const Eigen::Vector3d& position : mesh.positions) {
    if (!(position.lpNorm<Eigen::Infinity>() <= std::numeric_limits<float>::max())) {
      return FileErrorAt(0, absl::StrCat("vertex ", rounded.size(), " is too far out for the ",
                                         "32-bit numbers of ", name, "; PLY and OBJ can hold it"));
    }
    rounded.emplace_back(position.cast<float>());
  }
  for (size_t index = 0; index < mesh.face_count(); ++index) {
    uint32_t a = mesh.face(index).back();
    for (const uint32_t b : mesh.face(index)) {
      if (rounded[a] == rounded[b] && mesh.positions[a] != mesh.positions[b]) {
        Warn(warnings, "some vertices are too close for the 32-bit numbers of " + name +
                           ", and fall together; PLY and OBJ keep them apart");
        return absl::OkStatus();
      }
      a = b;
    }
  }
  return absl::OkStatus();
}

}  // namespace pliant::codecs
