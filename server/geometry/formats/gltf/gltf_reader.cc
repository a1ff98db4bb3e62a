#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/assembly.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/gltf/nodes.h"
#include "server/geometry/formats/gltf/primitive.h"
#include "server/geometry/formats/welder.h"
#include "server/geometry/status_macros.h"

namespace pliant::gltf {
namespace {

using codecs::Warn;
using Eigen::Affine3d;

// Whether the joints stand where the skin was bound, but for the rounding of floats.
bool IsBindPose(std::span<const Affine3d> joints, std::span<const Eigen::Vector3d> positions) {
  double size = 0;
  for (const Eigen::Vector3d& position : positions) size = std::max(size, position.norm());
  return std::ranges::all_of(joints, [&](const Affine3d& joint) {
    return joint.linear().isIdentity(1e-4) && joint.translation().norm() <= 1e-4 * size;
  });
}

// The copies of a vertex at a seam may have weights that differ a little, and so drift apart.
void KeepSeamsShut(std::span<const Eigen::Vector3d> stored, std::span<Eigen::Vector3d> posed) {
  Eigen::AlignedBox3d box;
  for (const Eigen::Vector3d& position : posed) box.extend(position);
  const double tolerance = 1e-5 * box.diagonal().norm();
  PositionWelder welder;
  std::vector<Eigen::Vector3d> firsts;
  for (size_t i = 0; i < stored.size(); ++i) {
    const uint32_t place = welder.Add(stored[i]);
    if (place == firsts.size()) firsts.push_back(posed[i]);
    if ((posed[i] - firsts[place]).norm() <= tolerance) posed[i] = firsts[place];
  }
}

class SceneReader {
 public:
  explicit SceneReader(Document& document) : document_(document), root_(document.root()) {}

  absl::StatusOr<ReadMesh> Read() {
    RETURN_IF_ERROR(document_.CheckExtensions());
    ASSIGN_OR_RETURN(nodes_, ReadNodes(document_));
    RETURN_IF_ERROR(FindUses());
    for (const Use& use : uses_) RETURN_IF_ERROR(Place(use));
    // One surface may be spread over several nodes.
    if (placed_ > 1) WeldSeams(read_.mesh.polygons);
    WarnOfTheRest();
    return std::move(read_);
  }

 private:
  // A mesh in a node.
  struct Use {
    Field node;
    Field mesh;
    std::vector<Affine3d> instances;
  };

  struct Mesh {
    double triangles = 0;
    size_t uses_left = 0;
    std::vector<Primitive> primitives;  // From its first use to its last.
  };

  // Counts before anything is made, since a small file can use a mesh very many times.
  absl::Status AddUse(const Field& node, const Field& mesh) {
    Mesh& known = meshes_[mesh.index()];
    if (known.uses_left++ == 0) {
      ASSIGN_OR_RETURN(const std::vector<Field> primitives, mesh["primitives"].Items());
      for (const Field& primitive : primitives) {
        ASSIGN_OR_RETURN(const size_t count, CountTriangles(document_, primitive));
        known.triangles += std::max<size_t>(count, 1);
      }
    }
    ASSIGN_OR_RETURN(std::vector<Affine3d> instances, ReadInstances(document_, node));
    triangles_ += std::max(known.triangles, 1.0) * std::max<size_t>(instances.size(), 1);
    uses_.push_back({node, mesh, std::move(instances)});
    return codecs::CheckTriangleCount(triangles_);
  }

  absl::Status FindUses() {
    for (const Field& node : nodes_.shown) {
      if (!node["mesh"]) continue;
      ASSIGN_OR_RETURN(const Field mesh, document_.Follow(node["mesh"], "meshes"));
      RETURN_IF_ERROR(AddUse(node, mesh));
    }
    // A file without nodes is a library of meshes.
    for (size_t i = 0; nodes_.worlds.empty() && i < root_["meshes"].size(); ++i) {
      RETURN_IF_ERROR(AddUse({}, root_["meshes"].At(i)));
    }
    return absl::OkStatus();
  }

  // Poses `part` and gives what is then left to do to it. That is only its node's transform if it
  // has no skin, which takes the place of that.
  absl::StatusOr<Affine3d> Pose(const Use& use, const Mesh& mesh, PolygonMesh& part) {
    const auto for_each_primitive = [&](const auto& move) {
      std::span<Eigen::Vector3d> rest = part.positions;
      for (const Primitive& primitive : mesh.primitives) {
        RETURN_IF_ERROR(move(primitive, rest.first(primitive.stored.size())));
        rest = rest.subspan(primitive.stored.size());
      }
      return absl::OkStatus();
    };
    const Field weights = use.node["weights"] ? use.node["weights"] : use.mesh["weights"];
    RETURN_IF_ERROR(for_each_primitive([&](const Primitive& primitive, auto positions) {
      return Morph(document_, primitive, weights, positions);
    }));
    const auto has_joints = [](const Primitive& primitive) {
      return static_cast<bool>(primitive.field["attributes"]["JOINTS_0"]);
    };
    if (!use.node["skin"] || std::ranges::none_of(mesh.primitives, has_joints)) {
      return use.node ? nodes_.worlds[use.node.index()] : Affine3d::Identity();
    }

    ASSIGN_OR_RETURN(const Field skin, document_.Follow(use.node["skin"], "skins"));
    ASSIGN_OR_RETURN(const std::vector<Affine3d> joints, ReadJoints(document_, skin, nodes_));
    if (IsBindPose(joints, part.positions)) return Affine3d::Identity();
    const std::vector<Eigen::Vector3d> stored = part.positions;
    RETURN_IF_ERROR(for_each_primitive([&](const Primitive& primitive, auto positions) {
      return Skin(document_, primitive, joints, positions);
    }));
    KeepSeamsShut(stored, part.positions);
    // A mirrored skeleton has turned the faces inside out. To mirror twice turns them back.
    Affine3d mirror = Affine3d::Identity();
    if (joints[0].linear().determinant() < 0) mirror.linear() *= -1;
    for (Eigen::Vector3d& position : part.positions) position = mirror * position;
    return mirror;
  }

  absl::Status Place(const Use& use) {
    Mesh& mesh = meshes_[use.mesh.index()];
    const Field primitives = use.mesh["primitives"];
    while (mesh.primitives.size() < primitives.size()) {
      const Field field = primitives.At(mesh.primitives.size());
      ASSIGN_OR_RETURN(mesh.primitives.emplace_back(),
                       ReadPrimitive(document_, field, read_.warnings));
      morphs_ = morphs_ || field["targets"].size() > 0;
    }
    AttributedMesh part;
    bool finite = true;
    for (const Primitive& primitive : mesh.primitives) {
      finite = AppendPart(primitive.mesh, Affine3d::Identity(), part) && finite;
    }
    ASSIGN_OR_RETURN(const Affine3d world, Pose(use, mesh, part.polygons));
    if (--mesh.uses_left == 0) mesh.primitives.clear();
    WeldSeams(part.polygons);
    for (const Affine3d& instance : use.instances) {
      finite = AppendPart(part, world * instance, read_.mesh) && finite;
      ++placed_;
    }
    if (finite) return absl::OkStatus();
    return (use.node ? use.node : use.mesh).Fault("puts a vertex infinitely far away");
  }

  void WarnOfTheRest() {
    if (const size_t unused = root_["meshes"].size() - meshes_.size(); unused > 0) {
      Warn(read_.warnings, absl::StrCat("meshes that are not in the scene are left out: ", unused,
                                        " of ", root_["meshes"].size()));
    }
    std::string parts;
    for (const char* list : {"textures", "skins", "animations", "cameras"}) {
      if (root_[list].size() > 0) absl::StrAppend(&parts, parts.empty() ? "" : ", ", list);
    }
    if (morphs_) absl::StrAppend(&parts, parts.empty() ? "" : ", ", "morph targets");
    if (const size_t last = parts.rfind(','); last != std::string::npos)
      parts.replace(last, 1, " and");
    if (!parts.empty()) Warn(read_.warnings, parts + " are left out");
  }

  Document& document_;
  const Field& root_;
  Nodes nodes_;
  std::vector<Use> uses_;
  std::map<size_t, Mesh> meshes_;
  double triangles_ = 0;
  size_t placed_ = 0;
  bool morphs_ = false;
  ReadMesh read_;
};

}  // namespace
}  // namespace pliant::gltf

absl::StatusOr<pliant::ReadMesh> pliant::codecs::ReadGltf(std::string_view bytes,
                                                          const SiblingReader& siblings) {
  ASSIGN_OR_RETURN(const auto document, gltf::Document::Open(bytes, siblings));
  return gltf::SceneReader(*document).Read();
}
