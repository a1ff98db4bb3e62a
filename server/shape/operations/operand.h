#pragma once

#include <functional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/shape/builder.h"
#include "server/shape/operations/corner.h"

namespace pliant {

// A built surface, which can tell how each of its vertices follows from its sources. Where sources
// meet, that is the crossing of their planes.
class Operand {
 public:
  // How a point that lies on this source follows from it.
  using Pick = std::function<ConstructionPtr(uint32_t source, const Eigen::Vector3d& point)>;

  Operand(SourcedMesh mesh, Pick pick) : sourced_(std::move(mesh)), pick_(std::move(pick)) {}

  // A 3D member of a tree with these `patches`. A lone leaf takes no boolean, so it may be open.
  static absl::StatusOr<Operand> Build(const Member& member, std::span<const Patch> patches,
                                       Builder& builder);

  const TriangleMesh& mesh() const { return sourced_.mesh; }
  const SourcedMesh& sourced() const { return sourced_; }
  Corner At(uint32_t vertex);

  // The corners of a triangle, as points of its own source.
  std::array<Corner, 3> PlaneOf(uint32_t triangle);

  // `start`, moved onto the planes of up to three of `triangles`: the first that tell something
  // new.
  Corner Meet(const Corner& start, std::span<const uint32_t> triangles, double least_sine);

 private:
  Corner On(uint32_t vertex, uint32_t source);
  std::span<const uint32_t> TrianglesAt(uint32_t vertex);

  SourcedMesh sourced_;
  Pick pick_;
  std::vector<uint32_t> ring_starts_;
  std::vector<uint32_t> rings_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, ConstructionPtr> picked_;
  absl::flat_hash_map<uint32_t, ConstructionPtr> met_;
};

// The radius of the triangle's inscribed circle. A broad triangle gives a steady plane.
double WidthOf(const TriangleMesh& mesh, uint32_t triangle);

// The outlines of a 2D member of a tree with these `patches`.
absl::StatusOr<std::vector<Loop>> OutlinesOf(const Member& member, std::span<const Patch> patches,
                                             Builder& builder);

// The vertices of members of any dimension. That takes no union.
class Cloud {
 public:
  static absl::StatusOr<Cloud> Build(std::span<const Member> members,
                                     std::span<const Patch> patches, Builder& builder);

  const std::vector<Eigen::Vector3d>& points() const { return points_; }
  Corner At(uint32_t index);

 private:
  std::vector<Eigen::Vector3d> points_;
  std::vector<Corner> flat_;
  std::vector<Operand> operands_;
  std::vector<std::pair<uint32_t, uint32_t>> vertices_;  // An operand, and a vertex of it.
};

}  // namespace pliant
