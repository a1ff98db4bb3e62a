// The built-in module correct_volume().

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/inputs.h"
#include "server/language/module_call.h"
#include "server/language/volume_arguments.h"
#include "server/shape/cage_faces.h"
#include "server/shape/nodes/placed_mesh.h"

namespace pliant::scad {
namespace {

// Its positions twice, those of its children, and its weights.
constexpr size_t kBytesPerCorrectedVertex = 4 * sizeof(Eigen::Vector3d) + 3 * sizeof(double);

absl::StatusOr<MovingMeshPtr> MeshToCorrect(const NodePtr& child, const SharedParts& parts) {
  if (MovingMeshPtr mesh = AsMovingMesh(child, parts)) return mesh;
  return absl::InvalidArgumentError(
      "a child must have faces that stay the same as it moves: one primitive or imported mesh, "
      "which may be transformed or subdivided, and which has $fn if it is round and subdivided. "
      "For a boolean, a hull or an extrusion, drag with --keep-volume, or correct its mesh with "
      "`pliant correct-volume`");
}

// Weights are listed by the points of the primitive, of which `mesh` may drop or join some.
absl::Status NumberWeightsByVertex(const MovingMesh& mesh, VolumeCorrection& correction) {
  const std::span<const uint32_t> vertices = VerticesOfPoints(mesh);
  const size_t given = correction.numbers.weights.size();
  if (given == 0 || vertices.empty()) return absl::OkStatus();
  if (given != vertices.size()) {
    return absl::InvalidArgumentError(absl::StrCat("there are ", given, " weights for ",
                                                   vertices.size(), " points; give one for each"));
  }
  const auto renumber = [&](CorrectionNumbers& numbers) {
    std::vector<double> weights(mesh.faces()->vertex_count());
    for (size_t point = given; point-- > 0;) {
      if (vertices[point] != kDroppedVertex) weights[vertices[point]] = numbers.weights[point];
    }
    numbers.weights = std::move(weights);
  };
  renumber(correction.numbers);
  renumber(correction.still);
  for (auto& [parameter, rates] : correction.rates) renumber(rates);
  return absl::OkStatus();
}

absl::StatusOr<NodePtr> CorrectedChild(const ModuleCall& call, const Origin& origin,
                                       VolumeCorrection correction,
                                       const std::vector<NodePtr>& children) {
  const bool has_volume = !call["volume"].is_undef();
  if (has_volume && correction.numbers.volume <= 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("'volume' must be above 0, but is ", correction.numbers.volume));
  }
  if (children.empty() || children.front() == nullptr) return nullptr;
  if (children.size() != (has_volume ? 1 : 2)) {
    return absl::InvalidArgumentError(
        absl::StrCat("give a volume and one child, or no volume and two: the shape, then the same "
                     "shape at rest; this call has ",
                     has_volume ? "a" : "no", " volume and ", children.size(),
                     children.size() == 1 ? " child" : " children"));
  }
  Monitor& monitor = call.monitor();
  const SharedParts& parts = monitor.inputs().parts();
  ASSIGN_OR_RETURN(MovingMeshPtr mesh, MeshToCorrect(children.front(), parts));
  MovingMeshPtr rest;
  if (!has_volume) {
    if (children.back() == nullptr) return absl::InvalidArgumentError("the rest shape is empty");
    ASSIGN_OR_RETURN(rest, MeshToCorrect(children.back(), parts));
  }
  RETURN_IF_ERROR(NumberWeightsByVertex(*mesh, correction));

  const size_t vertices = mesh->faces()->vertex_count();
  if (std::cmp_greater(vertices * monitor.parameter_count() * sizeof(Eigen::Vector3d),
                       CurrentLimits().jacobian_bytes)) {
    return OverLimit(absl::StrCat("the Jacobians of ", vertices, " vertices and ",
                                  monitor.parameter_count(), " parameters are over"),
                     &Limits::jacobian_bytes);
  }
  if (!monitor.Hold(vertices * kBytesPerCorrectedVertex)) return nullptr;
  ASSIGN_OR_RETURN(MovingMeshPtr corrected, MakeCorrected(origin, std::move(correction),
                                                          std::move(mesh), std::move(rest), parts));
  return NodePtr(std::move(corrected));
}

// Its arguments are read after the children have run, in a stack frame of their own.
[[gnu::noinline]] NodePtr CorrectOrFail(const ModuleCall& call, const Origin& origin,
                                        const Operands& operands) {
  std::optional<VolumeCorrection> correction = ReadVolumeCorrection(call);
  if (!correction) return nullptr;
  absl::StatusOr<NodePtr> node =
      CorrectedChild(call, origin, *std::move(correction), operands.Each());
  if (node.ok()) return *std::move(node);
  std::string message = absl::StrCat("correct_volume(): ", node.status().message());
  if (message.ends_with("cap its holes")) message += " with cap_holes = true";
  call.monitor().Fail(message, absl::IsResourceExhausted(node.status())
                                   ? node.status().code()
                                   : absl::StatusCode::kInvalidArgument);
  return nullptr;
}

Subtree CorrectVolume(ModuleCall& call) {
  // As for an intersection, children that are empty keep their places.
  Operands operands(BooleanOp::kIntersection, 3);
  return call.Enclose(operands,
                      [&](const Origin& origin) { return CorrectOrFail(call, origin, operands); });
}

constexpr auto kVolumeModules = std::to_array<BuiltinModule>({
    {"correct_volume",
     CorrectVolume,
     1,
     {"volume", "method", "shares", "axes", "weights", "base", "falloffs", "bones", "reach",
      "profiles", "strokes", "effect", "limb", "cap_holes"}},
});

}  // namespace

std::span<const BuiltinModule> VolumeModules() { return kVolumeModules; }

}  // namespace pliant::scad
