#include "server/rpc/mesh_messages.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

v1::Health EncodeHealth(const Health& health) {
  constexpr std::array kOrientations = {v1::ORIENTATION_OUTWARD, v1::ORIENTATION_INWARD,
                                        v1::ORIENTATION_CONSISTENT, v1::ORIENTATION_MIXED,
                                        v1::ORIENTATION_NON_ORIENTABLE};
  v1::Health encoded;
  encoded.set_boundary_edges(health.boundary_edges);
  encoded.set_non_manifold_edges(health.non_manifold_edges);
  encoded.set_non_manifold_vertices(health.non_manifold_vertices);
  encoded.set_components(health.components);
  if (health.genus) encoded.set_genus(*health.genus);
  encoded.set_degenerate_faces(health.degenerate_faces);
  encoded.set_orientation(kOrientations.at(static_cast<size_t>(health.orientation)));
  encoded.set_misoriented_edges(health.misoriented_edges);
  encoded.set_holes(health.holes);
  encoded.set_unused_vertices(health.unused_vertices);
  return encoded;
}

template <typename... Parts>
absl::Status Fault(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat("mesh.", parts...));
}

absl::Status DecodeFaces(const v1::Mesh& mesh, const ArrayDecoder& arrays, PolygonMesh& polygons) {
  ASSIGN_OR_RETURN(polygons.corners, arrays.Indices(mesh.corners(), "mesh.corners"));
  const size_t corners = polygons.corners.size();
  if (corners == 0) return Fault("corners is empty");
  std::vector<uint32_t> sizes;
  if (mesh.has_face_sizes()) {
    ASSIGN_OR_RETURN(sizes, arrays.Indices(mesh.face_sizes(), "mesh.face_sizes"));
  } else if (mesh.corners().shape_size() > 1 && *mesh.corners().shape().rbegin() > 3) {
    return Fault("corners has rows longer than 3, so it needs face_sizes");
  } else {
    sizes.assign(corners / 3, 3);
  }
  if (const uint64_t sum = std::accumulate(sizes.begin(), sizes.end(), uint64_t{0});
      sum != corners) {
    return Fault("corners has ", corners, " indices, but its faces take ", sum);
  }
  polygons.face_starts.reserve(sizes.size() + 1);
  for (size_t face = 0; face < sizes.size(); ++face) {
    if (sizes[face] < 3) return Fault("face_sizes gives face ", face, " fewer than 3 corners");
    polygons.face_starts.push_back(polygons.face_starts.back() + sizes[face]);
    const uint32_t vertex = std::ranges::max(polygons.face(face));
    if (vertex < polygons.positions.size()) continue;
    return Fault("corners gives face ", face, " the vertex ", vertex, ", but there are only ",
                 polygons.positions.size());
  }
  if (std::cmp_greater(corners - 2 * sizes.size(), CurrentLimits().mesh_faces)) {
    return OverLimit("the mesh is over", &Limits::mesh_faces);
  }
  return absl::OkStatus();
}

}  // namespace

v1::Measures EncodeMeasures(const Measures& measures, int dimension) {
  v1::Measures encoded;
  encoded.set_vertices(measures.vertices);
  encoded.set_faces(measures.faces);
  encoded.set_closed(measures.closed);
  if (measures.volume) encoded.set_volume(std::abs(*measures.volume));
  encoded.set_area(measures.area);
  *encoded.mutable_bounds()->mutable_min() = Encode(measures.bounds.min());
  *encoded.mutable_bounds()->mutable_max() = Encode(measures.bounds.max());
  encoded.set_dimension(dimension);
  *encoded.mutable_health() = EncodeHealth(measures.health);
  return encoded;
}

v1::Measures EncodeMeasures(const Shape& shape) {
  return EncodeMeasures(shape.measures(), shape.dimension());
}

v1::Mesh EncodeMesh(const AttributedMesh& mesh, Precision precision) {
  const auto& [positions, corners, face_starts] = mesh.polygons;
  v1::Mesh encoded;
  *encoded.mutable_positions() = EncodePoints(positions, precision);
  *encoded.mutable_corners() = EncodeIndices(corners);
  if (const size_t faces = mesh.polygons.face_count(); corners.size() != 3 * faces) {
    std::vector<uint32_t> sizes(face_starts.size());
    std::adjacent_difference(face_starts.begin(), face_starts.end(), sizes.begin());
    *encoded.mutable_face_sizes() = EncodeArray(v1::ELEMENT_TYPE_UINT32, {faces}, &sizes[1]);
  }
  if (!mesh.uvs.empty()) {
    *encoded.mutable_uvs() = EncodeReals(precision, {mesh.uvs.size(), 2}, mesh.uvs[0].data());
  }
  if (!mesh.colors.empty()) {
    *encoded.mutable_colors() =
        EncodeArray(v1::ELEMENT_TYPE_UINT8, {mesh.colors.size(), 4}, mesh.colors.data());
  }
  return encoded;
}

absl::StatusOr<AttributedMesh> DecodeMesh(const v1::Mesh& mesh, const ArrayDecoder& arrays) {
  AttributedMesh decoded;
  ASSIGN_OR_RETURN(decoded.polygons.positions, arrays.Points(mesh.positions(), "mesh.positions"));
  RETURN_IF_ERROR(DecodeFaces(mesh, arrays, decoded.polygons));
  const auto check_rows = [&, corners = decoded.polygons.corners.size()](const char* field,
                                                                         size_t rows) {
    return rows == corners ? absl::OkStatus()
                           : Fault(field, " has ", rows, " rows, but needs one for each of ",
                                   corners, " corners");
  };
  if (mesh.has_uvs()) {
    ASSIGN_OR_RETURN(decoded.uvs, arrays.Pairs(mesh.uvs(), "mesh.uvs"));
    RETURN_IF_ERROR(check_rows("uvs", decoded.uvs.size()));
  }
  if (mesh.has_colors()) {
    ASSIGN_OR_RETURN(decoded.colors, arrays.Colors(mesh.colors(), "mesh.colors"));
    RETURN_IF_ERROR(check_rows("colors", decoded.colors.size()));
  }
  return decoded;
}

}  // namespace pliant
