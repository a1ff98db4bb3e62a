#include "server/geometry/subdivision/limit/dressing.h"

#include <utility>
#include <vector>

#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/corner_data.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/geometry/subdivision/texture_cage.h"

namespace pliant::subdivision::limit {
namespace {

using CornerVisitor = absl::FunctionRef<void(uint32_t corner, const Vec3& value)>;

// Finds each corner at the deepest level of its vertex, in any control mesh with the tree's faces.
class LevelWalk {
 public:
  LevelWalk(const CellTree& tree, const Tessellation& tessellation, CornerVisitor visit,
            const Cancellation& cancelled)
      : tree_(tree), tessellation_(tessellation), visit_(visit), cancelled_(cancelled) {}

  absl::Status Run(const ControlMesh& control) {
    Atlas atlas(control);
    for (uint32_t face = 0; face < control.faces().size(); ++face) {
      RETURN_IF_ERROR(Walk(face, atlas.Face(face)));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status Walk(uint32_t index, const Neighborhood& around) {
    const CellTree::Cell& cell = tree_.cells()[index];
    if (index % 1024 == 0) {
      RETURN_IF_ERROR(Poll(cancelled_));
    }
    std::vector<Neighborhood> children;
    if (!cell.is_leaf()) children = Split(around);
    for (uint32_t k = 0; k < children.size(); ++k) {
      RETURN_IF_ERROR(Walk(cell.first_child + k, children[k]));
    }
    const PolygonMesh& mesh = tessellation_.mesh;
    for (; face_ < mesh.face_count() && tessellation_.cells[face_] == index; ++face_) {
      for (uint32_t corner = mesh.face_starts[face_]; corner < mesh.face_starts[face_ + 1];
           ++corner) {
        const uint32_t node = tessellation_.nodes[corner];
        const bool is_corner = node % 2 == 0 && node < 2 * cell.sides;
        if (!is_corner && children.empty()) children = Split(around);
        const Wedge& wedge = is_corner       ? around[node / 2]
                             : node % 2 == 1 ? children[node / 2][1]
                                             : children[0][2];
        const Ring* ring = wedge.ring.get();
        const int depth = tree_.vertices()[mesh.corners[corner]].depth;
        for (int level = cell.level + (is_corner ? 0 : 1); level < depth; ++level) {
          ring = ring->Child().get();
        }
        visit_(corner, ring->position());
      }
    }
    return absl::OkStatus();
  }

  const CellTree& tree_;
  const Tessellation& tessellation_;
  CornerVisitor visit_;
  const Cancellation& cancelled_;
  uint32_t face_ = 0;
};

absl::Status VisitOnLimit(const ControlMesh& control, const CellTree& tree,
                          const Tessellation& tessellation, CornerVisitor visit,
                          const Cancellation& cancelled) {
  const PolygonMesh& mesh = tessellation.mesh;
  return InRounds(mesh.face_count(), 1024, cancelled, [&](size_t begin, size_t end) {
    Atlas atlas(control);
    for (size_t face = begin; face < end; ++face) {
      for (uint32_t corner = mesh.face_starts[face]; corner < mesh.face_starts[face + 1];
           ++corner) {
        visit(corner, atlas.At(tessellation.PlaceOfCorner(tree, face, corner)).position);
      }
    }
  });
}

// Blends values of the cage's corners within each face, without smoothing.
void VisitFlat(const Cage& cage, const CellTree& tree, const Tessellation& tessellation,
               absl::FunctionRef<Eigen::Vector4d(uint32_t)> of_cage_corner,
               absl::FunctionRef<void(uint32_t, const Eigen::Vector4d&)> visit) {
  const ControlMesh& control = cage.control();
  const Faces& faces = control.faces();
  const auto at = [&](uint32_t corner) {
    return of_cage_corner(cage.refiner().base_corners()[corner]);
  };
  const PolygonMesh& mesh = tessellation.mesh;
  uint32_t base_face = kNone;
  Eigen::Vector4d middle;
  for (uint32_t face = 0; face < mesh.face_count(); ++face) {
    if (const uint32_t own = tree.cells()[tessellation.cells[face]].base_face; own != base_face) {
      base_face = own;
      middle.setZero();
      for (uint32_t k = 0; k < faces[own].size(); ++k) middle += at(faces.FirstCorner(own) + k);
      middle /= static_cast<double>(faces[own].size());
    }
    for (uint32_t corner = mesh.face_starts[face]; corner < mesh.face_starts[face + 1]; ++corner) {
      const auto [tile, uv] = tessellation.PlaceOfCorner(tree, face, corner);
      const std::array<double, 4> w = CornerWeights(control.tile_sides(), uv);
      Eigen::Vector4d value = Eigen::Vector4d::Zero();
      if (control.loop()) {
        for (uint32_t k = 0; k < 3; ++k) value += w[k] * at(3 * tile + k);
      } else {
        value = (w[0] + w[1] / 2 + w[3] / 2) * at(tile) + w[1] / 2 * at(faces.Next(tile)) +
                w[2] * middle + w[3] / 2 * at(control.Previous(tile));
      }
      visit(corner, value);
    }
  }
}

}  // namespace

absl::StatusOr<AttributedMesh> Dress(const AttributedMesh& given, const Cage& cage,
                                     const CellTree& tree, const Tessellation& tessellation,
                                     Placement placement, const Cancellation& cancelled) {
  AttributedMesh mesh{tessellation.mesh};
  const size_t corners = mesh.polygons.corners.size();
  const auto visit_smooth = [&](const ControlMesh& control, CornerVisitor visit) {
    return placement == Placement::kOnLimit
               ? VisitOnLimit(control, tree, tessellation, visit, cancelled)
               : LevelWalk(tree, tessellation, visit, cancelled).Run(control);
  };
  if (placement == Placement::kAtDeepestLevel) {
    mesh.polygons.positions = given.polygons.positions;
    mesh.polygons.positions.resize(tree.vertices().size());
    RETURN_IF_ERROR(visit_smooth(cage.control(), [&](uint32_t corner, const Vec3& position) {
      mesh.polygons.positions[mesh.polygons.corners[corner]] = position;
    }));
  }
  if (!given.colors.empty()) {
    mesh.colors.resize(corners);
    VisitFlat(
        cage, tree, tessellation, [&](uint32_t i) { return Premultiplied(given.colors[i]); },
        [&](uint32_t corner, const Eigen::Vector4d& value) {
          mesh.colors[corner] = ColorOf(value);
        });
  }
  if (given.uvs.empty()) return mesh;

  mesh.uvs.resize(corners);
  const Options& options = cage.refiner().options();
  if (options.uv == UvRule::kLinear) {
    VisitFlat(
        cage, tree, tessellation,
        [&](uint32_t i) { return Eigen::Vector4d(given.uvs[i].x(), given.uvs[i].y(), 0, 0); },
        [&](uint32_t corner, const Eigen::Vector4d& value) { mesh.uvs[corner] = value.head<2>(); });
  } else {
    TextureCage texture = TextureCageOf(cage.refiner(), given.uvs);
    const ControlMesh control(std::move(texture.mesh), options.scheme, texture.sharpness);
    RETURN_IF_ERROR(visit_smooth(
        control, [&](uint32_t corner, const Vec3& value) { mesh.uvs[corner] = value.head<2>(); }));
  }
  CloseFalseSeams(mesh);
  return mesh;
}

}  // namespace pliant::subdivision::limit
