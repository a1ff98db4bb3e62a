#include "server/shape/shape.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/lone_mesh.h"
#include "server/shape/operations/operation.h"

namespace pliant {
namespace {

// Adds `weight` times the mean square of each column over a triangle, on which it is linear.
void AddMeanSquares(const JacobianBuffer& buffer, const Triangle& triangle, double weight,
                    Eigen::VectorXd& sums) {
  for (int k = 0; k < sums.size(); ++k) {
    Eigen::Matrix3d corners;
    for (int i = 0; i < 3; ++i) corners.col(i) = buffer.At(triangle[i]).col(k);
    sums[k] += weight * (corners.squaredNorm() + corners.rowwise().sum().squaredNorm()) / 12;
  }
}

// Shape::surface_speeds() without a buffer, from triangles at even steps of the surface's `area`.
Eigen::VectorXd SampledSpeeds(const Surface& surface, const Instance& instance, double area) {
  constexpr double kSamples = 10'000;
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(std::ssize(instance.Draggable()));
  double due = 0.5;
  for (const Triangle& t : surface.mesh.triangles) {
    due += AreaNormal(surface.mesh.positions, t).norm() / 2 / area * kSamples;
    if (due < 1) continue;
    const double samples = std::floor(due);
    due -= samples;
    const std::array corners = {surface.anchors[t[0]], surface.anchors[t[1]],
                                surface.anchors[t[2]]};
    AddMeanSquares(ExactJacobians(instance, corners), {0, 1, 2}, samples, sums);
  }
  return (sums / kSamples).cwiseSqrt();
}

// The same from few vertices, for a surface whose triangles are many and small.
Eigen::VectorXd RoughSpeeds(const Shape& shape) {
  constexpr double kSamples = 400;
  constexpr size_t kMostLookedAt = 20'000;
  const Surface& layout = shape.layout();
  const std::vector<Triangle>& triangles = layout.mesh.triangles;
  // An odd stride does not keep to one child of each subdivided face.
  const size_t stride = (triangles.size() / kMostLookedAt) | 1U;
  std::vector<double> areas;
  for (size_t t = 0; t < triangles.size(); t += stride) {
    areas.push_back(AreaNormal(shape.drawn_positions(), triangles[t]).norm());
  }
  const double step = std::reduce(areas.begin(), areas.end()) / kSamples;
  std::vector<Anchor> anchors;
  std::vector<double> shares;
  double due = 0.5;
  for (size_t i = 0; i < areas.size() && step > 0; ++i) {
    due += areas[i] / step;
    if (due < 1) continue;
    anchors.push_back(layout.anchors[triangles[i * stride][i % 3]]);
    shares.push_back(std::floor(due) / kSamples);
    due -= std::floor(due);
  }
  const JacobianBuffer buffer = ExactJacobians(*shape.instance(), anchors);
  Eigen::VectorXd sums = Eigen::VectorXd::Zero(std::ssize(buffer.parameters));
  for (size_t i = 0; i < anchors.size(); ++i) {
    sums += shares[i] * buffer.At(i).colwise().squaredNorm().transpose();
  }
  return sums.cwiseSqrt();
}

bool AnyMeshMoves(std::span<const Patch> patches) {
  const Operation* last = nullptr;
  return std::ranges::any_of(patches, [&](const Patch& patch) {
    const Operation* operation = patch.primitive->operation();
    if (operation == nullptr) return patch.primitive->moving_mesh() != nullptr;
    if (operation == std::exchange(last, operation)) return false;
    return operation->MakesMovingMesh() || AnyMeshMoves(operation->patches());
  });
}

bool HasLargeMovingMesh(const Shape& shape) {
  constexpr size_t kFewVertices = 2'000;
  return shape.layout().anchors.size() > kFewVertices && AnyMeshMoves(shape.instance()->patches());
}

template <typename... Vectors>
size_t BytesOf(const Vectors&... vectors) {
  return (... + (vectors.capacity() * sizeof(typename Vectors::value_type)));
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
  ASSIGN_OR_RETURN(ShapeMesh mesh, ShapeMesh::Build(*instance, options));
  return Assemble(std::move(instance), std::move(mesh));
}

const TriangleMesh& Shape::mesh() const {
  return moving_mesh_ != nullptr ? sourced().mesh : mesh_.welded();
}

const std::vector<Eigen::Vector3d>& Shape::placed() const {
  return placed_.empty() ? moving_mesh_->vertices() : placed_;
}

const SourcedMesh& Shape::sourced() const {
  if (moving_mesh_ == nullptr) return mesh_.sourced;
  return sourced_.Get([&] {
    return SourcedMesh{
        {placed(), PlacedTriangles(instance_->patches().front(), *moving_mesh_->faces())}};
  });
}

const TriangleTree& Shape::tree() const {
  return *tree_.Get([&] { return std::make_unique<TriangleTree>(sourced().mesh); });
}

const Surface& Shape::surface() const {
  return surface_.Get([&] {
    if (moving_mesh_ == nullptr) return Surface::Create(mesh_.sourced, *instance_);
    if (unmoved_ == nullptr) return Surface::OfMovingMesh(*instance_);
    Surface surface = layout();
    surface.mesh.positions = drawn_positions();
    return surface;
  });
}

const std::vector<Eigen::Vector3d>& Shape::drawn_positions() const {
  if (unmoved_ == nullptr) return surface().mesh.positions;
  const std::vector<uint32_t>& origins = layout().origins;
  const std::vector<Eigen::Vector3d>& welded = placed();
  // Origins rise, and leave out only unused vertices.
  if (origins.size() == welded.size() && measures_.health.unused_vertices == 0) return welded;
  return drawn_positions_.Get([&] {
    std::vector<Eigen::Vector3d> positions(origins.size());
    for (size_t i = 0; i < origins.size(); ++i) positions[i] = welded[origins[i]];
    return positions;
  });
}

absl::Status Shape::CheckJacobians() const {
  return CheckJacobianSize(*instance_, layout().anchors.size());
}

const JacobianBuffer& Shape::jacobians() const {
  return jacobians_.Get([&] { return ExactJacobians(*instance_, layout().anchors); });
}

bool Shape::HasCostlyJacobians() const {
  return !CheckJacobians().ok() || HasLargeMovingMesh(*this);
}

const Eigen::VectorXd& Shape::surface_speeds() const {
  return surface_speeds_.Get([&] {
    if (HasLargeMovingMesh(*this)) return RoughSpeeds(*this);
    const Surface& drawn = surface();
    if (!CheckJacobians().ok())
      return SampledSpeeds(drawn, *instance_, Measure(drawn.mesh, Health()).area);
    const JacobianBuffer& buffer = jacobians();
    Eigen::VectorXd integrals = Eigen::VectorXd::Zero(std::ssize(buffer.parameters));
    double total = 0;
    for (const Triangle& triangle : drawn.mesh.triangles) {
      const double weight = AreaNormal(drawn.mesh.positions, triangle).norm();
      total += weight;
      AddMeanSquares(buffer, triangle, weight, integrals);
    }
    return Eigen::VectorXd((integrals / total).cwiseSqrt());
  });
}

Anchor Shape::AnchorNearest(const Eigen::Vector3d& point) const {
  if (dimension() == 3) return AnchorAt(tree().Nearest(point));
  // From just inside the slab, a point of the outline belongs to its wall and not to the face.
  MeshPoint nearest = tree().Nearest({point.x(), point.y(), -1e-5 * size()});
  nearest.position.z() = 0;
  return AnchorAt(nearest);
}

std::optional<Anchor> Shape::AnchorAlong(const Ray& ray) const {
  const std::optional<MeshPoint> hit = tree().Cast(ray);
  if (!hit) return std::nullopt;
  return AnchorAt(*hit);
}

size_t Shape::bytes() const {
  const auto& [drawn, sources] = mesh_.sourced;
  size_t bytes = sizeof(Shape) + instance_->bytes() +
                 BytesOf(drawn.positions, drawn.triangles, sources, mesh_.flat.positions,
                         mesh_.flat.triangles);
  if (const Surface* made = surface_.IfMade()) {
    bytes += BytesOf(made->mesh.positions, made->mesh.triangles, made->anchors, made->colors,
                     made->feature_edges, made->seams, made->origins);
  }
  if (moving_mesh_ != nullptr) bytes += BytesOf(moving_mesh_->vertices(), placed_);
  if (const SourcedMesh* made = sourced_.IfMade()) {
    bytes += BytesOf(made->mesh.positions, made->mesh.triangles);
  }
  if (unmoved_ != nullptr) bytes += unmoved_->bytes();
  if (const JacobianBuffer* made = jacobians_.IfMade()) bytes += BytesOf(made->values);
  return bytes;
}

Anchor Shape::AnchorAt(const MeshPoint& point) const {
  if (moving_mesh_ != nullptr) {
    const Patch& lone = instance_->patches().front();
    Eigen::Vector3d weights = point.weights;
    if (IsMirrored(lone)) std::swap(weights[1], weights[2]);
    return {lone.primitive->path(), SiteOnTriangle(*lone.primitive, point.triangle, weights)};
  }
  const Patch& patch = instance_->patches()[mesh_.sourced.sources[point.triangle]];
  return {patch.primitive->path(), patch.SiteAt(point.position)};
}

}  // namespace pliant
