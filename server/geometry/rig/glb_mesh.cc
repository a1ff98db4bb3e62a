#include "server/geometry/rig/glb_mesh.h"

#include <bit>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/measures.h"

namespace pliant::rig {
namespace {

// The `width` numbers of each corner's vertex.
template <typename T>
std::vector<T> AtCorners(const PolygonMesh& mesh, std::span<const uint32_t> corners,
                         std::span<const T> numbers, size_t width) {
  std::vector<T> picked;
  picked.reserve(width * corners.size());
  for (const uint32_t corner : corners) {
    const std::span<const T> own = numbers.subspan(width * mesh.corners[corner], width);
    picked.insert(picked.end(), own.begin(), own.end());
  }
  return picked;
}

}  // namespace

GlbMesh::GlbMesh(const Rig& rig, const CopiedMaterials& materials, GlbBuilder& glb)
    : rig_(rig), glb_(glb) {
  const std::vector<uint32_t>& corners = rig.mesh.polygons.corners;
  absl::flat_hash_map<uint64_t, uint32_t> fans;
  std::map<int, std::vector<uint32_t>> by_material;
  for (uint32_t corner = 0; corner < corners.size(); ++corner) {
    const uint64_t group = rig.smoothing.empty() ? 0 : rig.smoothing[corner];
    fans_.push_back(fans.try_emplace(group << 32U | corners[corner], fans.size()).first->second);
    by_material[rig.materials.empty() ? kNone : rig.materials[corner / 3]].push_back(corner);
  }
  fan_count_ = fans.size();
  for (const auto& [material, own] : by_material) AddPart(material, own, materials);
}

void GlbMesh::AddPart(int material, const std::vector<uint32_t>& corners,
                      const CopiedMaterials& materials) {
  const AttributedMesh& mesh = rig_.mesh;
  Part& part = parts_.emplace_back();
  absl::flat_hash_map<std::tuple<uint32_t, uint32_t, double, double>, uint32_t> vertices;
  std::vector<uint32_t> indices;
  std::vector<double> uvs;
  std::vector<Color> colors;
  for (const uint32_t corner : corners) {
    const Eigen::Vector2d uv = mesh.uvs.empty() ? Eigen::Vector2d(0, 0) : mesh.uvs[corner];
    const Color color = mesh.colors.empty() ? Color{} : mesh.colors[corner];
    const auto [entry, added] = vertices.try_emplace(
        {fans_[corner], std::bit_cast<uint32_t>(color), uv.x(), uv.y()}, part.corners.size());
    indices.push_back(entry->second);
    if (!added) continue;
    part.corners.push_back(corner);
    uvs.insert(uvs.end(), {uv.x(), 1 - uv.y()});
    colors.push_back(color);
  }
  part.json["indices"] = glb_.AddIndices(indices);
  nlohmann::json& attributes = part.json["attributes"];
  if (!mesh.uvs.empty())
    attributes["TEXCOORD_0"] = glb_.AddFloats(uvs, 2, GlbBuilder::Use::kVertices);
  const auto [index, painted] = materials.Add(material, colors, glb_);
  part.json["material"] = index;
  if (!painted) return;
  std::vector<double> linear;
  for (const Color& color : colors) {
    for (int i = 0; i < 4; ++i) {
      linear.push_back(color[3] == 0 ? 1 : i < 3 ? LinearFromSrgb(color[i]) : color[i] / 255.0);
    }
  }
  attributes["COLOR_0"] = glb_.AddFloats(linear, 4, GlbBuilder::Use::kVertices);
}

std::vector<Eigen::Vector3d> GlbMesh::Normals(std::span<const Eigen::Vector3d> positions) const {
  const std::vector<uint32_t>& corners = rig_.mesh.polygons.corners;
  std::vector<Eigen::Vector3d> normals(fan_count_, Eigen::Vector3d::Zero());
  for (size_t i = 0; i < corners.size(); i += 3) {
    const Eigen::Vector3d normal =
        AreaNormal(positions, {corners[i], corners[i + 1], corners[i + 2]});
    for (size_t k = i; k < i + 3; ++k) normals[fans_[k]] += normal;
  }
  for (Eigen::Vector3d& normal : normals) {
    normal = std::isnormal(normal.squaredNorm()) ? normal.normalized() : Eigen::Vector3d(0, 1, 0);
  }
  return normals;
}

void GlbMesh::AddVectors(const Part& part, std::span<const Eigen::Vector3d> positions,
                         std::span<const Eigen::Vector3d> normals, nlohmann::json& attributes) {
  std::vector<double> places;
  std::vector<double> directions;
  for (const uint32_t corner : part.corners) {
    for (int axis = 0; axis < 3; ++axis) {
      places.push_back(positions[rig_.mesh.polygons.corners[corner]][axis]);
      directions.push_back(normals[fans_[corner]][axis]);
    }
  }
  attributes["POSITION"] = glb_.AddFloats(places, 3, GlbBuilder::Use::kPositions);
  attributes["NORMAL"] = glb_.AddFloats(directions, 3, GlbBuilder::Use::kVertices);
}

void GlbMesh::SetPositions(std::span<const Eigen::Vector3d> positions) {
  positions_.assign(positions.begin(), positions.end());
  normals_ = Normals(positions);
  for (Part& part : parts_) AddVectors(part, positions_, normals_, part.json["attributes"]);
}

void GlbMesh::AddTarget(std::span<const Eigen::Vector3d> positions) {
  std::vector<Eigen::Vector3d> offsets(positions.size());
  for (size_t i = 0; i < offsets.size(); ++i) offsets[i] = positions[i] - positions_[i];
  std::vector<Eigen::Vector3d> turns = Normals(positions);
  for (size_t i = 0; i < turns.size(); ++i) turns[i] -= normals_[i];
  for (Part& part : parts_) {
    nlohmann::json target;
    AddVectors(part, offsets, turns, target);
    part.json["targets"].push_back(std::move(target));
  }
}

void GlbMesh::SetFloats(const std::string& name, std::span<const double> numbers, size_t width) {
  for (Part& part : parts_) {
    part.json["attributes"][name] =
        glb_.AddFloats(AtCorners(rig_.mesh.polygons, part.corners, numbers, width), width,
                       GlbBuilder::Use::kVertices);
  }
}

void GlbMesh::SetJoints(const std::string& name, std::span<const uint16_t> joints) {
  for (Part& part : parts_) {
    part.json["attributes"][name] =
        glb_.AddJoints(AtCorners(rig_.mesh.polygons, part.corners, joints, 4));
  }
}

nlohmann::json GlbMesh::json() const {
  nlohmann::json mesh;
  for (const Part& part : parts_) mesh["primitives"].push_back(part.json);
  return mesh;
}

}  // namespace pliant::rig
