#pragma once

#include <memory>
#include <optional>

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
};

// A program at some parameter values, built exactly. Immutable, so any thread may read it. What is
// not needed by every caller is computed on first use.
class Shape {
 public:
  // Fails as Program::Run does, and with INVALID_ARGUMENT if the result is empty or an operation is
  // impossible.
  static absl::StatusOr<std::shared_ptr<const Shape>> Build(std::shared_ptr<const Program> program,
                                                            ParameterValues values,
                                                            const BuildOptions& options = {});
  static absl::StatusOr<std::shared_ptr<const Shape>> Build(
      std::shared_ptr<const Instance> instance, const BuildOptions& options = {});

  const std::shared_ptr<const Instance>& instance() const { return instance_; }
  const Program& program() const { return *instance_->program(); }
  const ParameterValues& values() const { return instance_->values(); }
  int dimension() const { return instance_->scene().root->dimension(); }

  // The welded mesh. That of a 2D shape lies in the plane z = 0.
  const TriangleMesh& mesh() const { return flat_ ? *flat_ : sourced_.mesh; }
  const Measures& measures() const { return measures_; }

  // The length of the diagonal of its bounds.
  double size() const { return measures_.bounds.diagonal().norm(); }

  // A 2D shape is drawn as a thin slab, so that its outline can be seen and grabbed.
  const Surface& surface() const;

  // For the vertices of surface().
  const JacobianBuffer& jacobians() const;

  // For each column of jacobians(): the root mean square of its length over the surface.
  const Eigen::VectorXd& surface_speeds() const;

  Anchor AnchorNearest(const Eigen::Vector3d& point) const;
  std::optional<Anchor> AnchorAlong(const Ray& ray) const;

 private:
  Shape() = default;
  Anchor AnchorAt(const MeshPoint& point) const;

  std::shared_ptr<const Instance> instance_;
  SourcedMesh sourced_;
  std::optional<TriangleMesh> flat_;
  Measures measures_;
  Lazy<Surface> surface_;
  Lazy<JacobianBuffer> jacobians_;
  Lazy<Eigen::VectorXd> surface_speeds_;
  TriangleTree tree_{sourced_.mesh};
};

}  // namespace pliant
