#include "server/session/cage_changes.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/rig_program.h"
#include "server/session/names.h"
#include "server/shape/cage_program.h"

namespace pliant {
namespace {

// Any sharpness from kInfinitelySharp up is the same, and the stored form has no infinity.
subdivision::Options WithFiniteSharpness(subdivision::Options options) {
  const auto cap = [](double& sharpness) {
    sharpness = std::min(sharpness, subdivision::kInfinitelySharp);
  };
  for (subdivision::Crease& crease : options.sharpness.creases) cap(crease.sharpness);
  for (subdivision::Corner& corner : options.sharpness.corners) cap(corner.sharpness);
  cap(options.angle_sharpness);
  return options;
}

std::string LabelOfCageChanges(const CageChanges& changes, const CageEdits& before) {
  if (!changes.smoothing) {
    if (changes.vertices.empty()) return "Reset the cage";
    return changes.vertices.size() == 1
               ? "Move a vertex"
               : absl::StrCat("Move ", changes.vertices.size(), " vertices");
  }
  if (!*changes.smoothing) return "Turn smoothing off";
  if (!before.smoothing) return "Turn smoothing on";
  subdivision::Options resharpened = *before.smoothing;
  resharpened.sharpness = (*changes.smoothing)->sharpness;
  return resharpened == **changes.smoothing ? "Change creases" : "Change smoothing";
}

}  // namespace

absl::Status CheckIsMesh(const Program& program) {
  if (UneditedProgram(program).mesh() != nullptr) return absl::OkStatus();
  std::string problem = Quoted(program.file_name()) + " is not a plain mesh, so it has no cage";
  if (program.format() == "scad") problem += "; use subdivide() in the program";
  if (OutlineOf(program) != nullptr) problem += "; set the rig's parameter subdivision";
  return absl::FailedPreconditionError(problem);
}

absl::StatusOr<Edit> ChangeCage(Definition definition, const CageChanges& changes) {
  RETURN_IF_ERROR(CheckIsMesh(*definition.program));
  if (!changes.smoothing && !changes.reset_vertices && changes.vertices.empty()) {
    return absl::InvalidArgumentError("give a smoothing, or vertices to move or to reset");
  }
  CageEdits edits = CageEditsOf(*definition.program);
  std::string label = LabelOfCageChanges(changes, edits);
  if (changes.smoothing) {
    edits.smoothing.reset();
    if (*changes.smoothing) edits.smoothing = WithFiniteSharpness(**changes.smoothing);
  }
  if (changes.reset_vertices) edits.vertices.clear();
  definition.program = WithCageEdits(definition.program, std::move(edits));
  MovedVertices vertices;
  for (const auto& [index, position] : changes.vertices) vertices.push_back({index, position});
  RETURN_IF_ERROR(MoveVertices(vertices, definition));
  return Edit{std::move(definition), std::move(label)};
}

absl::Status MoveVertices(const MovedVertices& vertices, Definition& definition) {
  if (vertices.empty()) return absl::OkStatus();
  const std::vector<Eigen::Vector3d>& unmoved =
      UneditedProgram(*definition.program).mesh()->polygons.positions;
  for (const auto& [index, position] : vertices) {
    if (index >= unmoved.size()) {
      return absl::InvalidArgumentError(
          absl::StrCat("there is no vertex ", index, " to move: the mesh has ", unmoved.size()));
    }
    if (!IsWithinReach(position)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the position of vertex ", index, " is not finite, or is too far away"));
    }
  }
  const CageEdits& before = CageEditsOf(*definition.program);
  CageEdits edits{before.smoothing, Overlaid(before.vertices, vertices)};
  std::erase_if(edits.vertices, [&](const MovedVertex& vertex) {
    return vertex.position == unmoved[vertex.index];
  });
  if (edits.vertices.size() > kMaxMovedVertices) {
    return absl::ResourceExhaustedError(
        absl::StrCat("a mesh holds at most ", kMaxMovedVertices,
                     " moved vertices; export its cage, and go on with that file"));
  }
  definition.program = WithCageEdits(definition.program, std::move(edits));
  return absl::OkStatus();
}

CageEdits InheritedEdits(const Program& earlier, const AttributedMesh& mesh) {
  CageEdits edits = CageEditsOf(earlier);
  if (edits.empty()) return edits;
  const PolygonMesh& old = UneditedProgram(earlier).mesh()->polygons;
  const PolygonMesh& now = mesh.polygons;
  const bool same_faces = old.positions.size() == now.positions.size() &&
                          old.corners == now.corners && old.face_starts == now.face_starts;
  if (!same_faces && edits.smoothing) edits.smoothing->sharpness = {};
  std::erase_if(edits.vertices, [&](const MovedVertex& vertex) {
    return !same_faces || vertex.index >= now.positions.size() ||
           old.positions[vertex.index] != now.positions[vertex.index];
  });
  return edits;
}

}  // namespace pliant
