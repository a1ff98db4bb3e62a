#include "server/shape/shape.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"
#include "server/shape/nodes/swept_mesh.h"

namespace pliant {
namespace {

// Frames hold floats, and volumes are cubes of lengths.
constexpr double kMaxCoordinate = 1e30;

// A primitive that meets no other needs no boolean, so it may be an open polyhedron.
SourcedMesh LoneMesh(const Patch& patch) {
  SourcedMesh lone = Triangulate(patch.primitive->Tessellate());
  std::ranges::fill(lone.sources, 0);
  for (Eigen::Vector3d& position : lone.mesh.positions) {
    position = patch.placement.value() * position;
  }
  if (patch.placement.value().linear().determinant() < 0) {
    for (Triangle& triangle : lone.mesh.triangles) std::swap(triangle[1], triangle[2]);
  }
  return lone;
}

TriangleMesh FlatMesh(const RegionMesh& region) {
  TriangleMesh flat{.triangles = region.triangles};
  for (const Eigen::Vector2d& point : region.positions) {
    flat.positions.emplace_back(point.x(), point.y(), 0);
  }
  return flat;
}

SourcedMesh SlabUnder(const RegionMesh& region) {
  Eigen::AlignedBox2d bounds;
  for (const Eigen::Vector2d& point : region.positions) bounds.extend(point);
  const double thickness = 0.02 * bounds.diagonal().norm();
  return SweepMesh(region, {.place = [&](const Eigen::Vector2d& point, int layer) {
                     return Eigen::Vector3d(point.x(), point.y(), (layer - 1) * thickness);
                   }});
}

absl::Status NothingMade(const Instance& instance) {
  std::string message = "the program makes no geometry at these values";
  const std::vector<Diagnostic>& diagnostics = instance.scene().diagnostics;
  const auto warning =
      std::ranges::find(diagnostics, Diagnostic::Severity::kWarning, &Diagnostic::severity);
  if (warning != diagnostics.end()) {
    absl::StrAppend(&message, " (line ", warning->line, ": ", warning->message, ")");
  }
  return ErrorAt({&instance.program()->file_name()}, message);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Shape>> Shape::Build(std::shared_ptr<const Program> program,
                                                          ParameterValues values,
                                                          const BuildOptions& options) {
  ASSIGN_OR_RETURN(auto instance, Instance::Create(std::move(program), std::move(values),
                                                   {.cancelled = options.cancelled}));
  return Build(std::move(instance), options);
}

absl::StatusOr<std::shared_ptr<const Shape>> Shape::Build(std::shared_ptr<const Instance> instance,
                                                          const BuildOptions& options) {
  const NodePtr& root = instance->scene().root;
  if (root == nullptr) return NothingMade(*instance);

  std::shared_ptr<Shape> shape(new Shape);
  Builder builder(options.cache, options.cancelled);
  if (root->dimension() == 2) {
    ASSIGN_OR_RETURN(const Region region, builder.RegionOf(*root));
    const RegionMesh mesh = region.ToMesh();
    shape->flat_ = FlatMesh(mesh);
    shape->sourced_ = SlabUnder(mesh);
  } else if (root->patch_count() == 1 && instance->patches().front().sweep == nullptr) {
    shape->sourced_ = LoneMesh(instance->patches().front());
  } else {
    ASSIGN_OR_RETURN(const Solid solid, builder.SolidOf(*root));
    shape->sourced_ = solid.ToMesh();
  }
  builder.Keep(*root);

  const auto near = [](const Eigen::Vector3d& p) {
    return (p.array().abs() <= kMaxCoordinate).all();
  };
  if (!std::ranges::all_of(shape->mesh().positions, near)) {
    return ErrorAt({&instance->program()->file_name()},
                   absl::StrCat("the shape reaches farther than ", kMaxCoordinate, " units"));
  }
  shape->measures_ = Measure(shape->mesh());
  if (shape->measures_.area == 0) return NothingMade(*instance);
  shape->instance_ = std::move(instance);
  return shape;
}

const Surface& Shape::surface() const {
  return surface_.Get([&] { return Surface::Create(sourced_, *instance_); });
}

const JacobianBuffer& Shape::jacobians() const {
  return jacobians_.Get([&] { return ExactJacobians(*instance_, surface().anchors); });
}

const Eigen::VectorXd& Shape::surface_speeds() const {
  return surface_speeds_.Get([&] {
    const JacobianBuffer& buffer = jacobians();
    const TriangleMesh& drawn = surface().mesh;
    Eigen::VectorXd integrals = Eigen::VectorXd::Zero(std::ssize(buffer.parameters));
    double total = 0;
    for (const Triangle& triangle : drawn.triangles) {
      const double weight = AreaNormal(drawn.positions, triangle).norm();
      total += weight;
      for (int k = 0; k < integrals.size(); ++k) {
        // The mean square of a linear function over a triangle, from its corners.
        Eigen::Matrix3d corners;
        for (int i = 0; i < 3; ++i) corners.col(i) = buffer.At(triangle[i]).col(k);
        integrals[k] +=
            weight * (corners.squaredNorm() + corners.rowwise().sum().squaredNorm()) / 12;
      }
    }
    return Eigen::VectorXd((integrals / total).cwiseSqrt());
  });
}

Anchor Shape::AnchorNearest(const Eigen::Vector3d& point) const {
  if (!flat_) return AnchorAt(tree_.Nearest(point));
  // From just inside the slab, a point of the outline belongs to its wall and not to the face.
  MeshPoint nearest = tree_.Nearest({point.x(), point.y(), -1e-5 * size()});
  nearest.position.z() = 0;
  return AnchorAt(nearest);
}

std::optional<Anchor> Shape::AnchorAlong(const Ray& ray) const {
  const std::optional<MeshPoint> hit = tree_.Cast(ray);
  if (!hit) return std::nullopt;
  return AnchorAt(*hit);
}

Anchor Shape::AnchorAt(const MeshPoint& point) const {
  const Patch& patch = instance_->patches()[sourced_.sources[point.triangle]];
  return {patch.primitive->path(), patch.SiteAt(point.position)};
}

}  // namespace pliant
