#include "server/shape/nodes/shared_refinement.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"
#include "server/shape/cage_faces.h"
#include "server/shape/nodes/fixed_mesh.h"
#include "server/shape/nodes/placed_mesh.h"

namespace pliant {
namespace {

using subdivision::Options;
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

// The engine would take each quad's shorter diagonal, and so change the surface in jumps as the
// points move. Those of a file do not move within it, so there it is split as a plain mesh is.
AttributedMesh CageFor(const MovingMesh& cage, Scheme scheme) {
  const AttributedMesh& whole = cage.faces()->mesh();
  if (FacesToSplit(cage, scheme) == 0) return {cage.Tessellate(), whole.uvs, whole.colors};
  AttributedMesh split{{cage.vertices()}};
  for (const Triangle& corners : FixedMeshOf(PrimitiveBehind(cage)) != nullptr
                                     ? TriangulateCorners(whole.polygons)
                                     : cage.faces()->CornerTriangles()) {
    for (const uint32_t corner : corners) {
      split.polygons.corners.push_back(whole.polygons.corners[corner]);
      if (!whole.uvs.empty()) split.uvs.push_back(whole.uvs[corner]);
      if (!whole.colors.empty()) split.colors.push_back(whole.colors[corner]);
    }
    split.polygons.AddFace({});
  }
  return split;
}

// A hash of what the angles of `options` make sharp where the cage is now.
absl::StatusOr<uint64_t> KeyOfAngles(const MovingMesh& cage, Options options) {
  options.levels = 0;
  options.sharpness.corners.clear();
  ASSIGN_OR_RETURN(options, Renumbered(std::move(options), cage));
  ASSIGN_OR_RETURN(const subdivision::Refiner coarse,
                   subdivision::Refiner::Prepare(CageFor(cage, options.scheme).polygons, options));
  return KeyOfOptions("angles", {.sharpness = coarse.base_sharpness()}).hash();
}

}  // namespace

absl::StatusOr<std::shared_ptr<const SharedRefinement>> ShareRefinement(
    const MovingMesh& cage, const Options& options, const SharedParts& parts,
    const Cancellation& cancelled) {
  ContentKey key = KeyOfOptions("shared refinement", options);
  key.Add(uint64_t{reinterpret_cast<uintptr_t>(cage.faces().get())});
  if (options.crease_angle || options.corner_angle) {
    ASSIGN_OR_RETURN(const uint64_t angles, KeyOfAngles(cage, options));
    key.Add(angles);
  }
  using Made = absl::StatusOr<std::shared_ptr<const SharedRefinement>>;
  return parts.Get<SharedRefinement>(key.hash(), [&]() -> Made {
    ASSIGN_OR_RETURN(const Options own, Renumbered(options, cage));
    SharedRefinement shared{.cage_faces = cage.faces()};
    ASSIGN_OR_RETURN(shared.refinement,
                     Refinement::Prepare(CageFor(cage, own.scheme), own, cancelled));
    shared.notices = shared.refinement->refiner().notices();
    if (const size_t split = FacesToSplit(cage, own.scheme); split > 0) {
      shared.notices.push_back(absl::StrCat(split, split == 1 ? " face was" : " faces were",
                                            " split into triangles, which ",
                                            std::string(NameOf(own.scheme)), " needs"));
    }
    return std::make_shared<const SharedRefinement>(std::move(shared));
  });
}

}  // namespace pliant
