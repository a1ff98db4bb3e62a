#include "server/shape/shape.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/solid_health.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"
#include "server/shape/nodes/fixed_mesh.h"
#include "server/shape/nodes/polyhedron.h"
#include "server/shape/nodes/swept_mesh.h"
#include "server/shape/operations/operation.h"
#include "server/shape/surveys.h"

namespace pliant {
namespace {

// Frames hold floats, and volumes are cubes of lengths.
constexpr double kMaxCoordinate = 1e30;

// A primitive that meets no other needs no boolean, so it may have any fault.
bool IsLone(std::span<const Patch> patches) {
  const Patch& first = patches.front();
  if (patches.size() > 1 || first.sweep != nullptr || first.primitive->dimension() != 3) {
    return false;
  }
  const Operation* operation = first.primitive->operation();
  return operation == nullptr || (operation != first.primitive && IsLone(operation->patches()));
}

SourcedMesh OwnMesh(const Primitive& leaf) {
  const FixedMesh* fixed = FixedMeshOf(leaf);
  SourcedMesh own =
      fixed != nullptr ? Triangulate(fixed->mesh().polygons) : Triangulate(leaf.Tessellate());
  std::ranges::fill(own.sources, 0);
  return own;
}

SourcedMesh LoneMesh(const Patch& patch) {
  const Operation* resize = patch.primitive->operation();
  SourcedMesh lone =
      resize != nullptr ? LoneMesh(resize->patches().front()) : OwnMesh(*patch.primitive);
  Eigen::AffineCompact3d transform = patch.placement.value();
  if (resize != nullptr) transform.scale(resize->Factors());
  if (transform.matrix().isIdentity(0)) return lone;
  for (Eigen::Vector3d& position : lone.mesh.positions) {
    position = transform * position;
  }
  if (transform.linear().determinant() < 0) {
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
  const std::string& file = instance.program()->file_name();
  const std::vector<Diagnostic> diagnostics = AllDiagnostics(instance.scene());
  const auto warning =
      std::ranges::find(diagnostics, Diagnostic::Severity::kWarning, &Diagnostic::severity);
  if (warning != diagnostics.end()) {
    absl::StrAppend(&message, " (", warning->file, ":", warning->line, ":", warning->column, ": ",
                    warning->message, ")");
  }
  return WithMissingFiles(ErrorAt({&file}, message), diagnostics);
}

absl::StatusOr<ShapeMesh> RunBooleans(const Instance& instance, const BuildOptions& options) {
  const Node& root = *instance.scene().root;
  const auto begin_mesh = [&] {
    if (options.progress) options.progress({"Making the mesh"});
  };
  ShapeMesh mesh{.scene_key = root.key()};
  Builder builder(options.cache, options.cancelled);
  if (root.dimension() == 2) {
    if (options.progress) builder.Follow(root, {options.progress, "Combining outlines"});
    ASSIGN_OR_RETURN(const Region region, builder.RegionOf(root));
    begin_mesh();
    const RegionMesh filled = region.ToMesh();
    mesh.flat = FlatMesh(filled);
    mesh.sourced = SlabUnder(filled);
  } else if (IsLone(instance.patches())) {
    RETURN_IF_ERROR(SurveyPatches(instance.patches(), builder));
    begin_mesh();
    mesh.sourced = LoneMesh(instance.patches().front());
  } else {
    if (options.progress) builder.Follow(root, {options.progress, "Combining solids"});
    ASSIGN_OR_RETURN(const Solid solid, builder.SolidOf(root));
    begin_mesh();
    mesh.sourced = solid.ToMesh();
  }
  ASSIGN_OR_RETURN(mesh.surveys, WriteSurveys(instance.patches(), builder));
  builder.Keep(root);
  return mesh;
}

bool IsWithin(std::span<const Eigen::Vector3d> positions, double reach) {
  return std::ranges::all_of(positions, [&](const Eigen::Vector3d& position) {
    return (position.array().abs() <= reach).all();
  });
}

absl::Status CheckFaces(const Faces& faces, const Instance& instance) {
  const Place file{&instance.program()->file_name()};
  if (faces.corner_count() - int64_t{2} * faces.size() > CurrentLimits().mesh_faces) {
    return OverLimitAt(file, "the mesh is over", &Limits::mesh_faces);
  }
  if (!IsWithin(faces.positions(), kMaxCoordinate)) {
    return ErrorAt(file, absl::StrCat("the shape reaches farther than ", kMaxCoordinate, " units"));
  }
  for (uint32_t face = 0; face < faces.size(); ++face) {
    if (faces.Normal(face).norm() > 0) return absl::OkStatus();
  }
  if (instance.program()->mesh() == nullptr) return NothingMade(instance);
  return ErrorAt(file, "no face of the mesh has an area");
}

// Every process that runs the program has the mesh, so only what is costly to find goes in.
absl::StatusOr<ShapeMesh> BuildMeshFile(const PolygonMesh& polygons, const Instance& instance) {
  const Faces faces(polygons);
  RETURN_IF_ERROR(CheckFaces(faces, instance));
  const Patch& patch = instance.patches().front();
  ShapeMesh mesh{.health = FixedMeshOf(*patch.primitive)->health(),
                 .scene_key = instance.scene().root->key()};
  if (faces.polygons() != nullptr) mesh.sourced = LoneMesh(patch);
  return mesh;
}

Health HealthOf(const ShapeMesh& mesh, const Instance& instance) {
  if (IsLone(instance.patches())) return CheckHealth(mesh.sourced.mesh);
  const Health solid = CheckSolidHealth(mesh.welded());
  // The outline of a 2D shape is no fault, nor is a point at which it touches itself.
  return mesh.flat.triangles.empty() ? solid : Health{.components = solid.components};
}

bool IsSound(const TriangleMesh& mesh) {
  // The slab under a 2D shape may be a little thicker than the shape is far.
  return !mesh.triangles.empty() && IsWithin(mesh.positions, 2 * kMaxCoordinate) &&
         std::ranges::all_of(mesh.triangles, [&](const Triangle& t) {
           return std::max({t[0], t[1], t[2]}) < mesh.positions.size();
         });
}

bool Fits(const ShapeMesh& mesh, const Instance& instance) {
  const NodePtr& root = instance.scene().root;
  const std::vector<uint32_t>& sources = mesh.sourced.sources;
  return root != nullptr && root->key() == mesh.scene_key && IsSound(mesh.sourced.mesh) &&
         (root->dimension() == 2 ? IsSound(mesh.flat) : mesh.flat.triangles.empty()) &&
         sources.size() == mesh.sourced.mesh.triangles.size() &&
         std::ranges::max(sources) < instance.patches().size() &&
         mesh.health.orientation <= Orientation::kNonOrientable;
}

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

template <typename... Vectors>
size_t BytesOf(const Vectors&... vectors) {
  return (... + (vectors.capacity() * sizeof(typename Vectors::value_type)));
}

}  // namespace

absl::StatusOr<ShapeMesh> ShapeMesh::Build(const Instance& instance, const BuildOptions& options) {
  if (instance.scene().root == nullptr) return NothingMade(instance);
  if (const AttributedMesh* file = instance.program()->mesh()) {
    return BuildMeshFile(file->polygons, instance);
  }
  ASSIGN_OR_RETURN(ShapeMesh mesh, RunBooleans(instance, options));
  RETURN_IF_ERROR(CheckFaces(Faces(mesh.welded()), instance));
  mesh.health = HealthOf(mesh, instance);
  return mesh;
}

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

absl::StatusOr<std::shared_ptr<const Shape>> Shape::Assemble(
    std::shared_ptr<const Instance> instance, ShapeMesh mesh) {
  const AttributedMesh* file = instance->program()->mesh();
  if (file != nullptr && mesh.sourced.sources.empty()) {
    mesh.sourced = LoneMesh(instance->patches().front());
  }
  if (!Fits(mesh, *instance) ||
      !AdoptSurveys(std::exchange(mesh.surveys, {}), instance->patches())) {
    return absl::InternalError("the mesh that was built is damaged, or belongs to another shape");
  }
  std::shared_ptr<Shape> shape(new Shape);
  shape->measures_ = Measure(mesh.welded(), mesh.health);
  if (file != nullptr) shape->measures_.faces = file->polygons.face_count();
  shape->mesh_ = std::move(mesh);
  shape->instance_ = std::move(instance);
  return shape;
}

const TriangleMesh& Shape::mesh() const { return mesh_.welded(); }

const TriangleTree& Shape::tree() const {
  return *tree_.Get([&] { return std::make_unique<TriangleTree>(mesh_.sourced.mesh); });
}

const Surface& Shape::surface() const {
  return surface_.Get([&] { return Surface::Create(mesh_.sourced, *instance_); });
}

absl::Status Shape::CheckJacobians() const {
  return CheckJacobianSize(*instance_, surface().anchors.size());
}

const JacobianBuffer& Shape::jacobians() const {
  return jacobians_.Get([&] { return ExactJacobians(*instance_, surface().anchors); });
}

const Eigen::VectorXd& Shape::surface_speeds() const {
  return surface_speeds_.Get([&] {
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
                     made->feature_edges, made->seams);
  }
  if (const JacobianBuffer* made = jacobians_.IfMade()) bytes += BytesOf(made->values);
  return bytes;
}

Anchor Shape::AnchorAt(const MeshPoint& point) const {
  const Patch& patch = instance_->patches()[mesh_.sourced.sources[point.triangle]];
  return {patch.primitive->path(), patch.SiteAt(point.position)};
}

}  // namespace pliant
