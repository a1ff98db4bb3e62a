#include "server/rpc/mesh_messages.h"

#include <algorithm>
#include <cmath>
#include <functional>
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

// The rows of an array whose type has been checked. It may be flat, or have rows of this length.
template <typename Row, typename Element>
absl::StatusOr<std::vector<Row>> RowsOf(const v1::Array& array, const char* field) {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): a row may be one element.
  constexpr size_t kColumns = sizeof(Row) / sizeof(Element);
  const size_t bytes = array.data().size();
  const double count =
      std::accumulate(array.shape().begin(), array.shape().end(), 1.0, std::multiplies());
  if (array.shape().empty() || count * sizeof(Element) != static_cast<double>(bytes)) {
    return Fault(field, " has ", bytes, " bytes of data, which does not fit its shape");
  }
  if (bytes % sizeof(Row) != 0 ||
      (kColumns > 1 && array.shape_size() > 1 && *array.shape().rbegin() != kColumns)) {
    return Fault(field, " must have ", kColumns, " numbers in each row");
  }
  std::vector<Row> rows(bytes / sizeof(Row));
  array.data().copy(reinterpret_cast<char*>(rows.data()), bytes);
  return rows;
}

template <int kColumns>
absl::StatusOr<std::vector<Eigen::Vector<double, kColumns>>> DecodeReals(const v1::Array& array,
                                                                         const char* field) {
  using Row = Eigen::Vector<double, kColumns>;
  std::vector<Row> rows;
  if (array.type() == v1::ELEMENT_TYPE_FLOAT64) {
    ASSIGN_OR_RETURN(rows, (RowsOf<Row, double>(array, field)));
  } else if (array.type() == v1::ELEMENT_TYPE_FLOAT32) {
    ASSIGN_OR_RETURN(const auto floats,
                     (RowsOf<Eigen::Vector<float, kColumns>, float>(array, field)));
    rows.reserve(floats.size());
    for (const auto& row : floats) rows.emplace_back(row.template cast<double>());
  } else {
    return Fault(field, " must be FLOAT32 or FLOAT64");
  }
  const auto odd = std::ranges::find_if(rows, [](const Row& row) { return !row.allFinite(); });
  if (odd != rows.end()) return Fault(field, " has NaN or infinity in row ", odd - rows.begin());
  return rows;
}

absl::StatusOr<std::vector<uint32_t>> DecodeCounts(const v1::Array& array, const char* field) {
  if (array.type() != v1::ELEMENT_TYPE_UINT32) return Fault(field, " must be UINT32");
  return RowsOf<uint32_t, uint32_t>(array, field);
}

absl::Status DecodeFaces(const v1::Mesh& mesh, PolygonMesh& polygons) {
  ASSIGN_OR_RETURN(polygons.corners, DecodeCounts(mesh.corners(), "corners"));
  const size_t corners = polygons.corners.size();
  if (corners == 0) return Fault("corners is empty");
  std::vector<uint32_t> sizes;
  if (mesh.has_face_sizes()) {
    ASSIGN_OR_RETURN(sizes, DecodeCounts(mesh.face_sizes(), "face_sizes"));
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
  *encoded.mutable_positions() = EncodeReals(precision, {positions.size(), 3},
                                             reinterpret_cast<const double*>(positions.data()));
  *encoded.mutable_corners() =
      EncodeArray(v1::ELEMENT_TYPE_UINT32, {corners.size()}, corners.data());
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

absl::StatusOr<AttributedMesh> DecodeMesh(const v1::Mesh& mesh) {
  AttributedMesh decoded;
  ASSIGN_OR_RETURN(decoded.polygons.positions, DecodeReals<3>(mesh.positions(), "positions"));
  RETURN_IF_ERROR(DecodeFaces(mesh, decoded.polygons));
  const auto check_rows = [&, corners = decoded.polygons.corners.size()](const char* field,
                                                                         size_t rows) {
    return rows == corners ? absl::OkStatus()
                           : Fault(field, " has ", rows, " rows, but needs one for each of ",
                                   corners, " corners");
  };
  if (mesh.has_uvs()) {
    ASSIGN_OR_RETURN(decoded.uvs, DecodeReals<2>(mesh.uvs(), "uvs"));
    RETURN_IF_ERROR(check_rows("uvs", decoded.uvs.size()));
  }
  if (mesh.has_colors()) {
    if (mesh.colors().type() != v1::ELEMENT_TYPE_UINT8) return Fault("colors must be UINT8");
    ASSIGN_OR_RETURN(decoded.colors, (RowsOf<Color, uint8_t>(mesh.colors(), "colors")));
    RETURN_IF_ERROR(check_rows("colors", decoded.colors.size()));
  }
  return decoded;
}

}  // namespace pliant
