#include "server/shape/nodes/shared_refinement.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/status_macros.h"
#include "server/shape/cage_faces.h"
#include "server/shape/nodes/fixed_mesh.h"
#include "server/shape/nodes/placed_mesh.h"

namespace pliant {
namespace {

using subdivision::Options;
using subdivision::Refiner;
using subdivision::Scheme;

// From the primitive's points to the cage's vertices.
absl::StatusOr<Options> Renumbered(Options options, const MovingMesh& cage) {
  auto& [creases, corners] = options.sharpness;
  if (creases.empty() && corners.empty()) return options;
  const std::span<const uint32_t> vertices = VerticesOfPoints(cage);
  const size_t count = vertices.empty() ? cage.faces()->vertex_count() : vertices.size();
  const auto vertex_of = [&](uint32_t point) -> absl::StatusOr<uint32_t> {
    if (point >= count) {
      return absl::InvalidArgumentError(
          absl::StrCat("there is no point ", point, " to keep sharp: the child has ", count));
    }
    if (vertices.empty()) return point;
    if (vertices[point] != kDroppedVertex) return vertices[point];
    return absl::InvalidArgumentError(
        absl::StrCat("point ", point, " cannot be kept sharp: no face has it"));
  };
  const PolygonMesh polygons = cage.Tessellate();
  const EdgeTable edges{Faces(polygons)};
  for (subdivision::Crease& crease : creases) {
    const Edge points = crease.edge;
    ASSIGN_OR_RETURN(crease.edge[0], vertex_of(points[0]));
    ASSIGN_OR_RETURN(crease.edge[1], vertex_of(points[1]));
    if (!edges.Joins(crease.edge[0], crease.edge[1])) {
      return absl::InvalidArgumentError(absl::StrCat("there is no edge to crease between points ",
                                                     points[0], " and ", points[1]));
    }
  }
  for (subdivision::Corner& corner : corners) {
    ASSIGN_OR_RETURN(corner.vertex, vertex_of(corner.vertex));
  }
  return options;
}

size_t FacesToSplit(const MovingMesh& cage, Scheme scheme) {
  if (scheme != Scheme::kLoop && scheme != Scheme::kButterfly) return 0;
  const PolygonMesh& polygons = cage.faces()->mesh().polygons;
  size_t count = 0;
  for (size_t face = 0; face < polygons.face_count(); ++face) {
    count += polygons.face(face).size() > 3 ? 1 : 0;
  }
  return count;
}

// What `options` make sharp among the polygons of the cage, where it is now.
absl::StatusOr<subdivision::Sharpness> SharpnessNow(const MovingMesh& cage, Options options) {
  options.scheme = Scheme::kCatmullClark;
  options.levels = 0;
  options.boundary = subdivision::BoundaryRule::kSmooth;
  ASSIGN_OR_RETURN(const Refiner coarse, Refiner::Prepare(cage.Tessellate(), options));
  return coarse.base_sharpness();
}

// The engine takes each quad's shorter diagonal, which would change the surface in jumps as points
// move. Those of a file do not move within it, so that is split as the plain mesh would be.
absl::StatusOr<std::vector<uint32_t>> CornersOfTriangles(const MovingMesh& cage) {
  std::vector<uint32_t> corners;
  if (FixedMeshOf(PrimitiveBehind(cage)) != nullptr) {
    ASSIGN_OR_RETURN(const Refiner plain, Refiner::Prepare(cage.faces()->mesh().polygons,
                                                           {.scheme = Scheme::kLoop, .levels = 0}));
    corners.assign(plain.base_corners().begin(), plain.base_corners().end());
    return corners;
  }
  for (const Triangle& triangle : cage.faces()->CornerTriangles()) {
    corners.insert(corners.end(), triangle.begin(), triangle.end());
  }
  return corners;
}

absl::StatusOr<std::shared_ptr<const Refinement>> PrepareTriangles(const MovingMesh& cage,
                                                                   Options options,
                                                                   const Cancellation& cancelled) {
  // Angles are between whole polygons, so that splitting a bent one makes no crease.
  if (options.crease_angle && options.scheme == Scheme::kLoop) {
    ASSIGN_OR_RETURN(subdivision::Sharpness sharp, SharpnessNow(cage, options));
    options.sharpness.creases = std::move(sharp.creases);
    options.crease_angle.reset();
  }
  const AttributedMesh& whole = cage.faces()->mesh();
  AttributedMesh split{{cage.vertices()}};
  ASSIGN_OR_RETURN(const std::vector<uint32_t> corners, CornersOfTriangles(cage));
  for (const uint32_t corner : corners) {
    split.polygons.corners.push_back(whole.polygons.corners[corner]);
    if (!whole.uvs.empty()) split.uvs.push_back(whole.uvs[corner]);
    if (!whole.colors.empty()) split.colors.push_back(whole.colors[corner]);
    if (split.polygons.corners.size() % 3 == 0) split.polygons.AddFace({});
  }
  return Refinement::Prepare(split, options, cancelled);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const SharedRefinement>> ShareRefinement(
    const MovingMesh& cage, const Options& options, const SharedParts& parts,
    const Cancellation& cancelled) {
  ContentKey key = KeyOfOptions("shared refinement", options);
  key.Add(uint64_t{reinterpret_cast<uintptr_t>(cage.faces().get())});
  if (options.crease_angle || options.corner_angle) {
    ASSIGN_OR_RETURN(const Options own, Renumbered(options, cage));
    ASSIGN_OR_RETURN(subdivision::Sharpness sharp, SharpnessNow(cage, own));
    key.Add(KeyOfOptions("angles", {.sharpness = std::move(sharp)}).hash());
  }
  using Made = absl::StatusOr<std::shared_ptr<const SharedRefinement>>;
  return parts.Get<SharedRefinement>(key.hash(), [&]() -> Made {
    ASSIGN_OR_RETURN(const Options own, Renumbered(options, cage));
    SharedRefinement shared{.cage_faces = cage.faces()};
    const AttributedMesh& whole = cage.faces()->mesh();
    const size_t split = FacesToSplit(cage, own.scheme);
    ASSIGN_OR_RETURN(shared.refinement,
                     split > 0 ? PrepareTriangles(cage, own, cancelled)
                               : Refinement::Prepare({cage.Tessellate(), whole.uvs, whole.colors},
                                                     own, cancelled));
    shared.notices = shared.refinement->refiner().notices();
    if (split > 0) {
      shared.notices.push_back(absl::StrCat(split, split == 1 ? " face was" : " faces were",
                                            " split into triangles, which the scheme needs"));
    }
    return std::make_shared<const SharedRefinement>(std::move(shared));
  });
}

}  // namespace pliant
