// How a shape is built, put together, and moved.

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/solid_health.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"
#include "server/shape/lone_mesh.h"
#include "server/shape/nodes/fixed_mesh.h"
#include "server/shape/nodes/polyhedron.h"
#include "server/shape/nodes/swept_mesh.h"
#include "server/shape/operations/operation.h"
#include "server/shape/shape.h"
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
  if (const MovingMesh* moving = leaf.moving_mesh()) {
    const std::vector<Triangle>& triangles = moving->faces()->triangles();
    return {{moving->vertices(), triangles}, std::vector<uint32_t>(triangles.size())};
  }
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

// That of the moving meshes among `patches` and their operands.
absl::Status CheckMovingMeshes(std::span<const Patch> patches) {
  const Operation* last = nullptr;
  for (const Patch& patch : patches) {
    const Operation* operation = patch.primitive->operation();
    if (operation == nullptr && patch.primitive->moving_mesh() != nullptr) {
      RETURN_IF_ERROR(patch.primitive->moving_mesh()->Check());
    } else if (operation != nullptr && operation != std::exchange(last, operation)) {
      RETURN_IF_ERROR(CheckMovingMeshes(operation->patches()));
    }
  }
  return absl::OkStatus();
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
    if (LoneMovingMesh(instance) == nullptr) mesh.sourced = LoneMesh(instance.patches().front());
  } else {
    if (options.progress) builder.Follow(root, {options.progress, "Combining solids"});
    const Primitive& first = *instance.patches().front().primitive;
    if (instance.patches().size() == 1 && first.operation() == &first) {
      RETURN_IF_ERROR(builder.SurveyOf(first).status());
    }
    if (LoneMovingMesh(instance) == nullptr) {
      ASSIGN_OR_RETURN(const Solid solid, builder.SolidOf(root));
      begin_mesh();
      mesh.sourced = solid.ToMesh();
    }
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
  const std::vector<uint32_t>& sources = mesh.sourced.sources;
  return IsSound(mesh.sourced.mesh) &&
         (instance.scene().root->dimension() == 2 ? IsSound(mesh.flat)
                                                  : mesh.flat.triangles.empty()) &&
         sources.size() == mesh.sourced.mesh.triangles.size() &&
         std::ranges::max(sources) < instance.patches().size();
}

}  // namespace

absl::StatusOr<ShapeMesh> ShapeMesh::Build(const Instance& instance, const BuildOptions& options) {
  if (instance.scene().root == nullptr) return NothingMade(instance);
  if (const AttributedMesh* file = instance.program()->mesh()) {
    return BuildMeshFile(file->polygons, instance);
  }
  RETURN_IF_ERROR(CheckMovingMeshes(instance.patches()));
  ASSIGN_OR_RETURN(ShapeMesh mesh, RunBooleans(instance, options));
  if (LoneMovingMesh(instance) != nullptr) {
    const PolygonMesh polygons = PlacedPolygons(instance).polygons;
    RETURN_IF_ERROR(CheckFaces(Faces(polygons), instance));
    mesh.health = CheckHealth(polygons);
    return mesh;
  }
  RETURN_IF_ERROR(CheckFaces(Faces(mesh.welded()), instance));
  mesh.health = HealthOf(mesh, instance);
  return mesh;
}

absl::StatusOr<std::shared_ptr<const Shape>> Shape::Assemble(
    std::shared_ptr<const Instance> instance, ShapeMesh mesh) {
  const auto damaged = [] {
    return absl::InternalError("the mesh that was built is damaged, or belongs to another shape");
  };
  const NodePtr& root = instance->scene().root;
  if (root == nullptr || root->key() != mesh.scene_key ||
      mesh.health.orientation > Orientation::kNonOrientable ||
      !AdoptSurveys(std::exchange(mesh.surveys, {}), instance->patches())) {
    return damaged();
  }
  std::shared_ptr<Shape> shape(new Shape);
  shape->instance_ = std::move(instance);
  const Instance& run = *shape->instance_;
  if (const MovingMesh* moving = LoneMovingMesh(run)) {
    if (!shape->SetMovingMesh(*moving, mesh.health).ok()) return damaged();
    return shape;
  }
  const AttributedMesh* file = run.program()->mesh();
  if (file != nullptr && mesh.sourced.sources.empty()) {
    mesh.sourced = LoneMesh(run.patches().front());
  }
  if (!Fits(mesh, run)) return damaged();
  shape->measures_ = Measure(mesh.welded(), mesh.health);
  if (file != nullptr) shape->measures_.faces = file->polygons.face_count();
  shape->mesh_ = std::move(mesh);
  return shape;
}

std::shared_ptr<const Shape> Shape::MovedTo(std::shared_ptr<const Instance> instance) const {
  if (moving_mesh_ == nullptr || instance->patches().size() != 1) return nullptr;
  const Patch& before = instance_->patches().front();
  const Patch& patch = instance->patches().front();
  // The mesh of an operation would take a build.
  if (patch.primitive->operation() != nullptr) return nullptr;
  const MovingMesh* moving = patch.primitive->moving_mesh();
  if (moving == nullptr || moving->faces() != moving_mesh_->faces() ||
      moving->path() != before.primitive->path() || patch.color != before.color ||
      IsMirrored(patch) != IsMirrored(before)) {
    return nullptr;
  }
  std::shared_ptr<Shape> shape(new Shape);
  shape->instance_ = std::move(instance);
  shape->unmoved_ = unmoved_ != nullptr ? unmoved_ : shared_from_this();
  return shape->SetMovingMesh(*moving, measures_.health).ok() ? shape : nullptr;
}

absl::Status Shape::SetMovingMesh(const MovingMesh& mesh, Health health) {
  RETURN_IF_ERROR(mesh.Check());
  const Patch& patch = instance_->patches().front();
  moving_mesh_ = &mesh;
  placed_ = PlacedVertices(patch, mesh);
  measures_ = MeasureMoved(patch, *mesh.faces(), placed(), health);
  const std::array ends = {measures_.bounds.min(), measures_.bounds.max()};
  if (measures_.area > 0 && IsWithin(ends, kMaxCoordinate)) return absl::OkStatus();
  return absl::InvalidArgumentError("the surface has no area, or reaches too far");
}

}  // namespace pliant
