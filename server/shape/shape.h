#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "server/geometry/lazy.h"
#include "server/geometry/measures.h"
#include "server/geometry/triangle_tree.h"
#include "server/shape/builder.h"
#include "server/shape/jacobian_buffer.h"
#include "server/shape/surface.h"

namespace pliant {

struct BuildOptions {
  SubtreeCache* cache = nullptr;
  Cancellation cancelled;
  ProgressSink progress;
};

// What is costly in a shape, as plain data that can come from another process.
struct ShapeMesh {
  // Runs the booleans. Fails with INVALID_ARGUMENT if the result is empty or an operation is
  // impossible, and with RESOURCE_EXHAUSTED past a limit.
  static absl::StatusOr<ShapeMesh> Build(const Instance& instance, const BuildOptions& options);

  const TriangleMesh& welded() const { return flat.triangles.empty() ? sourced.mesh : flat; }

  // Both meshes may be left empty, where Shape::Assemble can make them as quickly as read them.
  SourcedMesh sourced;     // What is drawn. Its sources number the instance's patches.
  TriangleMesh flat;       // A 2D shape itself. Otherwise empty.
  Health health;           // Of Program::mesh() if there is one, and otherwise of welded().
  std::string surveys;     // From WriteSurveys.
  uint64_t scene_key = 0;  // Node::key() of the root that it was built from.
};

// A program at some parameter values, built exactly. Immutable, so any thread may read it. What is
// not needed by every caller is computed on first use.
class Shape : public std::enable_shared_from_this<Shape> {
 public:
  // Fails as Program::Run and ShapeMesh::Build do.
  static absl::StatusOr<std::shared_ptr<const Shape>> Build(std::shared_ptr<const Program> program,
                                                            ParameterValues values,
                                                            const BuildOptions& options = {});
  static absl::StatusOr<std::shared_ptr<const Shape>> Build(
      std::shared_ptr<const Instance> instance, const BuildOptions& options = {});

  // Joins `instance` with the mesh that was built from one like it. The mesh is not trusted: this
  // fails with INTERNAL if it is of another scene, or if using it could do harm.
  static absl::StatusOr<std::shared_ptr<const Shape>> Assemble(
      std::shared_ptr<const Instance> instance, ShapeMesh mesh);

  // The exact shape of `instance`, if both are one moving mesh with the same FixedFaces, whichever
  // programs made them. That takes one pass over the vertices, and no build. Otherwise null, as it
  // is wherever a build would fail. The counts of faults in its health are those of this shape.
  std::shared_ptr<const Shape> MovedTo(std::shared_ptr<const Instance> instance) const;

  // Null unless the shape is one moving mesh. Its frame is that of the instance's one patch.
  const MovingMesh* moving_mesh() const { return moving_mesh_; }

  const std::shared_ptr<const Instance>& instance() const { return instance_; }
  const Program& program() const { return *instance_->program(); }
  const ParameterValues& values() const { return instance_->values(); }
  int dimension() const { return instance_->scene().root->dimension(); }

  // The welded mesh. That of a 2D shape lies in the plane z = 0.
  const TriangleMesh& mesh() const;
  const Measures& measures() const { return measures_; }

  // The length of the diagonal of its bounds.
  double size() const { return measures_.bounds.diagonal().norm(); }

  // A 2D shape is drawn as a thin slab, so that its outline can be seen and grabbed.
  const Surface& surface() const;

  // What a frame needs, which costs a moved shape nothing: the positions of surface(), and a
  // surface that differs from it only in its positions.
  const std::vector<Eigen::Vector3d>& drawn_positions() const;
  const Surface& layout() const { return (unmoved_ != nullptr ? *unmoved_ : *this).surface(); }

  // RESOURCE_EXHAUSTED if jacobians() would be over its limit. Ask before calling that.
  absl::Status CheckJacobians() const;

  // For the vertices of surface().
  const JacobianBuffer& jacobians() const;

  // Whether jacobians() is over its limit, or is that of a large moving mesh and so too slow for
  // the start of a drag.
  bool HasCostlyJacobians() const;

  // For each column of jacobians(): its root mean square length. It is sampled where those are
  // costly.
  const Eigen::VectorXd& surface_speeds() const;

  Anchor AnchorNearest(const Eigen::Vector3d& point) const;
  std::optional<Anchor> AnchorAlong(const Ray& ray) const;

  // Roughly the memory that it holds now, without the program. It grows as parts are first used.
  size_t bytes() const;

 private:
  Shape() = default;
  const SourcedMesh& sourced() const;
  const TriangleTree& tree() const;
  const std::vector<Eigen::Vector3d>& placed() const;
  absl::Status SetMovingMesh(const MovingMesh& mesh, Health health);
  Anchor AnchorAt(const MeshPoint& point) const;

  std::shared_ptr<const Instance> instance_;
  ShapeMesh mesh_;
  Measures measures_;
  Lazy<Surface> surface_;
  Lazy<JacobianBuffer> jacobians_;
  Lazy<Eigen::VectorXd> surface_speeds_;
  Lazy<std::unique_ptr<TriangleTree>> tree_;

  // The rest is for a moving mesh, which leaves `mesh_` empty.
  const MovingMesh* moving_mesh_ = nullptr;
  std::shared_ptr<const Shape> unmoved_;  // The shape that this one was moved from, at first.
  std::vector<Eigen::Vector3d> placed_;   // Its vertices, unless no transform moves them.
  Lazy<SourcedMesh> sourced_;
  Lazy<std::vector<Eigen::Vector3d>> drawn_positions_;
};

}  // namespace pliant
