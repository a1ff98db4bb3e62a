#include "server/geometry/formats/gltf/primitive.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/status_macros.h"

namespace pliant::gltf {
namespace {

using codecs::Warn;

constexpr size_t kTriangles = 4;
constexpr size_t kStrip = 5;
constexpr size_t kFan = 6;

// What says which vertices make which triangles.
struct Topology {
  size_t mode = 0;  // Below kTriangles, there are none.
  Accessor positions;
  std::optional<Accessor> indices;

  size_t size() const { return indices ? indices->count : positions.count; }
};

absl::StatusOr<Topology> ReadTopology(Document& document, const Field& field) {
  Topology topology;
  ASSIGN_OR_RETURN(topology.mode, field["mode"].Count(kTriangles));
  if (topology.mode > kFan) return field["mode"].Fault("must be from 0 to 6");
  if (topology.mode < kTriangles) return topology;
  ASSIGN_OR_RETURN(topology.positions, document.ReadAttribute(field, "POSITION", 3));
  if (field["indices"]) {
    ASSIGN_OR_RETURN(topology.indices, document.ReadIndices(field));
  }
  // Draco gives a list of triangles, whatever went into it.
  if (field["extensions"]["KHR_draco_mesh_compression"]) topology.mode = kTriangles;
  return topology;
}

absl::Status AddFaces(const Topology& topology, const Field& field, PolygonMesh& mesh) {
  const size_t vertices = std::min<size_t>(topology.positions.count, UINT32_MAX);
  Triangle last{};
  for (size_t i = 0; i < topology.size(); ++i) {
    const double index = topology.indices ? topology.indices->At(i) : i;
    if (!(index >= 0 && index < vertices) || index != static_cast<uint32_t>(index)) {
      return FileErrorAt(0, absl::StrCat(field.path(), ", index ", i, ": ",
                                         codecs::RangeFault("vertex", index, vertices)));
    }
    const bool keeps_hub = topology.mode == kFan && i >= 3;
    last = {keeps_hub ? last[0] : last[1], last[2], static_cast<uint32_t>(index)};
    if (i < 2) continue;
    if (topology.mode == kStrip) {
      codecs::AddStripTriangle(last, i - 2, mesh);
    } else if (topology.mode == kFan || i % 3 == 2) {
      mesh.AddFace(last);
    }
  }
  return absl::OkStatus();
}

// Numbers the vertices that `corners` use from 0, in their order, and gives their old numbers.
// Primitives often share one long array of vertices, and each use a stretch of it.
std::vector<uint32_t> Renumber(std::vector<uint32_t>& corners) {
  const auto [lowest, highest] = std::ranges::minmax(corners);
  std::vector<uint32_t> numbers(size_t{highest} - lowest + 1);
  for (const uint32_t vertex : corners) numbers[vertex - lowest] = 1;
  std::vector<uint32_t> used;
  for (uint32_t i = 0; i < numbers.size(); ++i) {
    if (numbers[i] == 0) continue;
    numbers[i] = static_cast<uint32_t>(used.size());
    used.push_back(lowest + i);
  }
  for (uint32_t& vertex : corners) vertex = numbers[vertex - lowest];
  return used;
}

absl::StatusOr<Accessor> OneForEachVertex(absl::StatusOr<Accessor> accessor, const Field& reference,
                                          const Primitive& primitive) {
  if (!accessor.ok() || accessor->count >= primitive.stored_count) return accessor;
  return reference.Fault(absl::StrCat("has ", accessor->count, " elements, but there are ",
                                      primitive.stored_count, " vertices"));
}

absl::Status ReadUvs(Document& document, Primitive& primitive) {
  if (!primitive.field["attributes"]["TEXCOORD_0"]) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Accessor uvs, ReadAttribute(document, primitive, "TEXCOORD_0", 2));
  primitive.mesh.uvs.reserve(primitive.mesh.polygons.corners.size());
  for (const uint32_t vertex : primitive.mesh.polygons.corners) {
    const uint32_t element = primitive.stored[vertex];
    primitive.mesh.uvs.emplace_back(uvs.At(element, 0), 1 - uvs.At(element, 1));
  }
  return absl::OkStatus();
}

Field ColorFactorOf(const Field& material) {
  if (Field factor = material["pbrMetallicRoughness"]["baseColorFactor"]) return factor;
  return material["extensions"]["KHR_materials_pbrSpecularGlossiness"]["diffuseFactor"];
}

Color Tinted(bool blends, const std::vector<double>& base, const Eigen::Vector4d& own) {
  return {SrgbFromLinear(base[0] * own[0]), SrgbFromLinear(base[1] * own[1]),
          SrgbFromLinear(base[2] * own[2]), ColorByte(blends ? base[3] * own[3] : 1)};
}

// A corner's colour is its material's times its vertex's.
absl::Status ReadColors(Document& document, Primitive& primitive) {
  Field material;
  if (const Field reference = primitive.field["material"]) {
    ASSIGN_OR_RETURN(material, document.Follow(reference, "materials"));
  }
  const Field factor = ColorFactorOf(material);
  ASSIGN_OR_RETURN(const std::vector<double> base, factor.Numbers({1, 1, 1, 1}));
  const bool blends = material["alphaMode"].Text() == "BLEND";
  const auto tint = [&](const Eigen::Vector4d& own) { return Tinted(blends, base, own); };

  AttributedMesh& mesh = primitive.mesh;
  if (!primitive.field["attributes"]["COLOR_0"]) {
    if (factor) mesh.colors.assign(mesh.polygons.corners.size(), tint({1, 1, 1, 1}));
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const Accessor own, ReadAttribute(document, primitive, "COLOR_0", 3));
  std::vector<Color> colors;
  colors.reserve(primitive.stored.size());
  for (const uint32_t i : primitive.stored) {
    colors.push_back(
        tint({own.At(i, 0), own.At(i, 1), own.At(i, 2), own.width > 3 ? own.At(i, 3) : 1}));
  }
  mesh.colors = CornersFromVertices(mesh.polygons, colors);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Accessor> ReadAttribute(Document& document, const Primitive& primitive,
                                       const std::string& name, size_t width) {
  return OneForEachVertex(document.ReadAttribute(primitive.field, name, width),
                          primitive.field["attributes"][name], primitive);
}

absl::StatusOr<std::optional<Accessor>> ReadTarget(Document& document, const Primitive& primitive,
                                                   size_t target) {
  const Field reference = primitive.field["targets"].At(target)["POSITION"];
  if (!reference) return std::optional<Accessor>();
  ASSIGN_OR_RETURN(const Accessor moves,
                   OneForEachVertex(document.ReadAccessor(reference, 3), reference, primitive));
  return std::optional(moves);
}

absl::StatusOr<Color> ReadBaseColor(const Field& material) {
  ASSIGN_OR_RETURN(const std::vector<double> base, ColorFactorOf(material).Numbers({1, 1, 1, 1}));
  return Tinted(material["alphaMode"].Text() == "BLEND", base, {1, 1, 1, 1});
}

absl::StatusOr<size_t> CountTriangles(Document& document, const Field& field) {
  if (!field["attributes"]["POSITION"]) return 0;
  ASSIGN_OR_RETURN(const Topology topology, ReadTopology(document, field));
  return topology.mode == kTriangles ? topology.size() / 3
                                     : std::max<size_t>(topology.size(), 2) - 2;
}

absl::StatusOr<Primitive> ReadPrimitive(Document& document, const Field& field,
                                        std::vector<FileWarning>& warnings) {
  Primitive primitive{.field = field};
  const Field attributes = field["attributes"];
  if (!attributes["POSITION"]) {
    Warn(warnings, field.path() + " has no positions, and is left out");
    return primitive;
  }
  ASSIGN_OR_RETURN(const Topology topology, ReadTopology(document, field));
  if (topology.mode < kTriangles) Warn(warnings, "lines and points are left out");
  if (topology.mode == kTriangles && topology.size() % 3 != 0) {
    Warn(warnings, field.path() + " ends in part of a triangle, which is left out");
  }
  if (attributes["TEXCOORD_1"] || attributes["COLOR_1"]) {
    Warn(warnings, "sets of texture coordinates and of colours after the first are left out");
  }
  PolygonMesh& mesh = primitive.mesh.polygons;
  RETURN_IF_ERROR(AddFaces(topology, field, mesh));
  if (mesh.corners.empty()) return primitive;

  primitive.stored = Renumber(mesh.corners);
  primitive.stored_count = topology.positions.count;
  mesh.positions.reserve(primitive.stored.size());
  for (const uint32_t i : primitive.stored)
    mesh.positions.push_back(topology.positions.Vector<3>(i));
  RETURN_IF_ERROR(ReadUvs(document, primitive));
  RETURN_IF_ERROR(ReadColors(document, primitive));
  return primitive;
}

absl::Status Morph(Document& document, const Primitive& primitive, const Field& weights,
                   std::span<Eigen::Vector3d> positions) {
  ASSIGN_OR_RETURN(const auto amounts, weights.Numbers(std::vector<double>(weights.size())));
  for (size_t target = 0; target < amounts.size(); ++target) {
    if (amounts[target] == 0) continue;
    ASSIGN_OR_RETURN(const std::optional<Accessor> moves, ReadTarget(document, primitive, target));
    for (size_t i = 0; moves && i < positions.size(); ++i) {
      positions[i] += amounts[target] * moves->Vector<3>(primitive.stored[i]);
    }
  }
  return absl::OkStatus();
}

absl::Status Skin(Document& document, const Primitive& primitive,
                  std::span<const Eigen::Affine3d> joints, std::span<Eigen::Vector3d> positions) {
  std::vector<Eigen::Vector4d> sums(positions.size(), Eigen::Vector4d::Zero());  // With the weight.
  for (int set = 0; primitive.field["attributes"][absl::StrCat("JOINTS_", set)]; ++set) {
    ASSIGN_OR_RETURN(const Accessor indices,
                     ReadAttribute(document, primitive, absl::StrCat("JOINTS_", set), 4));
    ASSIGN_OR_RETURN(const Accessor weights,
                     ReadAttribute(document, primitive, absl::StrCat("WEIGHTS_", set), 4));
    for (size_t i = 0; i < 4 * positions.size(); ++i) {
      const uint32_t element = primitive.stored[i / 4];
      const double weight = weights.At(element, i % 4);
      if (weight == 0) continue;
      const double joint = indices.At(element, i % 4);
      if (joint < 0 || joint >= joints.size()) {
        return FileErrorAt(0, absl::StrCat(primitive.field.path(), ", vertex ", element, ": ",
                                           codecs::RangeFault("joint", joint, joints.size())));
      }
      sums[i / 4].head<3>() += weight * (joints[static_cast<size_t>(joint)] * positions[i / 4]);
      sums[i / 4].w() += weight;
    }
  }
  for (size_t i = 0; i < positions.size(); ++i) {
    positions[i] = sums[i].w() > 0 ? Eigen::Vector3d(sums[i].head<3>() / sums[i].w())
                                   : joints[0] * positions[i];
  }
  return absl::OkStatus();
}

}  // namespace pliant::gltf
