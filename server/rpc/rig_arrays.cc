#include "server/rpc/rig_arrays.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_messages.h"
#include "server/shape/fixed_faces.h"

namespace pliant {
namespace {

template <typename... Parts>
absl::Status BadRig(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat("rig.", parts...));
}

AttributedMesh InTriangles(AttributedMesh mesh) {
  if (mesh.polygons.corners.size() == 3 * mesh.polygons.face_count()) return mesh;
  AttributedMesh cut;
  for (const Triangle& triangle : SteadyCornerTriangles(mesh.polygons)) {
    for (const uint32_t corner : triangle) {
      cut.polygons.corners.push_back(mesh.polygons.corners[corner]);
      if (!mesh.uvs.empty()) cut.uvs.push_back(mesh.uvs[corner]);
      if (!mesh.colors.empty()) cut.colors.push_back(mesh.colors[corner]);
    }
    cut.polygons.face_starts.push_back(cut.polygons.corners.size());
  }
  cut.polygons.positions = std::move(mesh.polygons.positions);
  return cut;
}

rig::Joint DecodeJoint(const v1::Joint& given) {
  rig::Joint joint{.name = given.name()};
  if (given.has_parent()) joint.parent = DecodeCount(given.parent());
  joint.rest.translation = Decode(given.translation());
  if (given.has_rotation()) {
    const v1::Quaternion& turn = given.rotation();
    joint.rest.rotation = Eigen::Quaterniond(turn.w(), turn.x(), turn.y(), turn.z());
  }
  if (given.has_scale()) joint.rest.scale = Decode(given.scale());
  return joint;
}

absl::Status DecodeSkin(const v1::Rig& given, const ArrayDecoder& arrays, rig::Rig& decoded) {
  ASSIGN_OR_RETURN(const auto joints, arrays.Indices(given.skin_joints(), "rig.skin_joints"));
  ASSIGN_OR_RETURN(const auto weights, arrays.Numbers(given.skin_weights(), "rig.skin_weights"));
  const size_t vertices = decoded.mesh.polygons.positions.size();
  const auto& shape = given.skin_joints().shape();
  if (joints.empty() || joints.size() % vertices != 0 ||
      (shape.size() > 1 && shape[0] != vertices)) {
    return BadRig("skin_joints needs a row for each of ", vertices, " vertices");
  }
  if (weights.size() != joints.size()) {
    return BadRig("skin_weights has ", weights.size(), " numbers, but skin_joints has ",
                  joints.size());
  }
  const size_t width = joints.size() / vertices;
  for (size_t i = 0; i < joints.size(); ++i) {
    // Rows are padded with weights of zero, whose joints may be anything.
    if (weights[i] != 0) {
      if (joints[i] >= decoded.joints.size()) {
        return BadRig("skin_joints hangs vertex ", i / width, " on joint ", joints[i],
                      ", which is out of range: there are ", decoded.joints.size());
      }
      decoded.influences.push_back({joints[i], weights[i]});
    }
    if ((i + 1) % width == 0) decoded.influence_starts.push_back(decoded.influences.size());
  }
  return absl::OkStatus();
}

absl::Status DecodeBindings(const v1::Array& given, const ArrayDecoder& arrays, rig::Rig& decoded) {
  ASSIGN_OR_RETURN(const auto numbers, arrays.Numbers(given, "rig.inverse_bind_matrices"));
  if (numbers.size() != 16 * decoded.joints.size()) {
    return BadRig("inverse_bind_matrices needs 4 x 4 numbers for each of ", decoded.joints.size(),
                  " joints");
  }
  for (uint32_t joint = 0; joint < decoded.joints.size(); ++joint) {
    const double* rows = &numbers[size_t{16} * joint];
    if (std::abs(rows[12]) + std::abs(rows[13]) + std::abs(rows[14]) + std::abs(rows[15] - 1) >
        1e-5) {
      return BadRig("inverse_bind_matrices must go row by row, but that of joint ", joint,
                    " does not end in 0, 0, 0, 1");
    }
    rig::Binding& binding = decoded.bindings.emplace_back();
    binding.joint = joint;
    for (int i = 0; i < 12; ++i) binding.inverse_bind.matrix()(i / 4, i % 4) = rows[i];
  }
  return absl::OkStatus();
}

absl::Status DecodeMorph(const v1::Morph& given, const ArrayDecoder& arrays, rig::Rig& decoded) {
  const std::string field = absl::StrCat("morphs[", decoded.morphs.size(), "].offsets");
  ASSIGN_OR_RETURN(const auto offsets, arrays.Points(given.offsets(), "rig." + field));
  if (const size_t vertices = decoded.mesh.polygons.positions.size(); offsets.size() != vertices) {
    return BadRig(field, " has ", offsets.size(), " rows, but needs one for each of ", vertices,
                  " vertices");
  }
  rig::Morph& morph = decoded.morphs.emplace_back();
  morph.name = given.name();
  morph.weight = given.weight();
  for (uint32_t vertex = 0; vertex < offsets.size(); ++vertex) {
    if (offsets[vertex].isZero(0)) continue;
    morph.vertices.push_back(vertex);
    morph.offsets.push_back(offsets[vertex]);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<rig::Rig> DecodeRig(const v1::Rig& given, const ArrayDecoder& arrays) {
  rig::Rig decoded;
  ASSIGN_OR_RETURN(AttributedMesh mesh, DecodeMesh(given.mesh(), arrays));
  decoded.mesh = InTriangles(std::move(mesh));
  if (given.joints().empty()) return BadRig("joints is empty");
  for (const v1::Joint& joint : given.joints()) decoded.joints.push_back(DecodeJoint(joint));
  RETURN_IF_ERROR(DecodeSkin(given, arrays, decoded));
  if (given.has_inverse_bind_matrices()) {
    RETURN_IF_ERROR(DecodeBindings(given.inverse_bind_matrices(), arrays, decoded));
  }
  for (const v1::Morph& morph : given.morphs())
    RETURN_IF_ERROR(DecodeMorph(morph, arrays, decoded));
  if (given.has_weights()) {
    ASSIGN_OR_RETURN(decoded.sigma, arrays.Numbers(given.weights(), "rig.weights"));
    if (decoded.sigma.empty()) return BadRig("weights is empty");
  }
  return decoded;
}

}  // namespace pliant
