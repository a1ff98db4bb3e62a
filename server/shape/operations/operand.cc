#include "server/shape/operations/operand.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "server/geometry/measures.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// Facets of one round surface that differ by less count as one plane.
constexpr double kLeastSeamSine = 1e-3;

Operand::Pick PickAmong(std::span<const Patch> patches) {
  return [patches](uint32_t source, const Vector3d& point) {
    const Patch& patch = patches[source];
    return Construction::Of(Anchor{patch.primitive->path(), patch.SiteAt(point)});
  };
}

const Primitive* LeafOf(const Member& member, std::span<const Patch> patches) {
  const Primitive* primitive = patches[member.first_patch].primitive;
  return primitive == member.node && primitive->operation() == nullptr ? primitive : nullptr;
}

}  // namespace

absl::StatusOr<Operand> Operand::Build(const Member& member, std::span<const Patch> patches,
                                       Builder& builder) {
  SourcedMesh sourced;
  if (const Primitive* leaf = LeafOf(member, patches)) {
    sourced = Triangulate(leaf->Tessellate());
    std::ranges::fill(sourced.sources, 0);
  } else {
    ASSIGN_OR_RETURN(const Solid solid, builder.SolidOf(*member.node));
    sourced = solid.ToMesh();
  }
  for (Vector3d& position : sourced.mesh.positions) position = member.transform * position;
  if (member.transform.linear().determinant() < 0) {
    for (Triangle& triangle : sourced.mesh.triangles) std::swap(triangle[1], triangle[2]);
  }
  return Operand(std::move(sourced), PickAmong(patches.subspan(member.first_patch)));
}

Corner Operand::On(uint32_t vertex, uint32_t source) {
  const Vector3d& position = mesh().positions[vertex];
  ConstructionPtr& picked = picked_[{vertex, source}];
  if (picked == nullptr) picked = pick_(source, position);
  return {position, picked};
}

std::span<const uint32_t> Operand::TrianglesAt(uint32_t vertex) {
  if (ring_starts_.empty()) {
    ring_starts_.resize(mesh().positions.size() + 1);
    for (const Triangle& triangle : mesh().triangles) {
      for (const uint32_t corner : triangle) ++ring_starts_[corner];
    }
    std::partial_sum(ring_starts_.begin(), ring_starts_.end(), ring_starts_.begin());
    rings_.resize(ring_starts_.back());
    for (uint32_t t = 0; t < mesh().triangles.size(); ++t) {
      for (const uint32_t corner : mesh().triangles[t]) rings_[--ring_starts_[corner]] = t;
    }
  }
  return {rings_.data() + ring_starts_[vertex], rings_.data() + ring_starts_[vertex + 1]};
}

Corner Operand::At(uint32_t vertex) {
  const std::span<const uint32_t> around = TrianglesAt(vertex);
  const auto source_of = [&](uint32_t triangle) { return sourced_.sources[triangle]; };
  const uint32_t source = around.empty() ? 0 : source_of(around.front());
  if (std::ranges::all_of(around, [&](uint32_t t) { return source_of(t) == source; })) {
    return On(vertex, source);
  }
  ConstructionPtr& met = met_[vertex];
  if (met == nullptr) {
    std::vector<uint32_t> ring(around.begin(), around.end());
    std::ranges::sort(ring, std::greater(),
                      [&](uint32_t t) { return std::pair(WidthOf(mesh(), t), t); });
    met = Meet(On(vertex, source_of(ring.front())), ring, kLeastSeamSine).construction;
  }
  return {mesh().positions[vertex], met};
}

std::array<Corner, 3> Operand::PlaneOf(uint32_t triangle) {
  const auto [a, b, c] = mesh().triangles[triangle];
  const uint32_t source = sourced_.sources[triangle];
  return {On(a, source), On(b, source), On(c, source)};
}

Corner Operand::Meet(const Corner& start, std::span<const uint32_t> triangles, double least_sine) {
  // The plane of a thinner triangle is mostly rounding.
  const double least_width = 1e-9 * start.position.norm();
  std::vector<Corner> corners = {start};
  Eigen::Matrix3d unexplained = Eigen::Matrix3d::Identity();
  for (const uint32_t triangle : triangles) {
    const Vector3d normal = AreaNormal(mesh().positions, mesh().triangles[triangle]).normalized();
    const Vector3d fresh = unexplained * normal;
    if (fresh.norm() < least_sine || WidthOf(mesh(), triangle) <= least_width) continue;
    unexplained -= fresh * (fresh.transpose() / fresh.squaredNorm());
    for (Corner& corner : PlaneOf(triangle)) corners.push_back(std::move(corner));
    if (corners.size() == 10) break;
  }
  if (corners.size() == 1) return start;
  std::vector<const Corner*> inputs;
  inputs.reserve(corners.size());
  for (const Corner& corner : corners) inputs.push_back(&corner);
  return Corner::Of(Construction::Kind::kPlanes, inputs);
}

double WidthOf(const TriangleMesh& mesh, uint32_t triangle) {
  const Triangle& t = mesh.triangles[triangle];
  double perimeter = 0;
  for (int i = 0; i < 3; ++i) {
    perimeter += (mesh.positions[t[i]] - mesh.positions[t[(i + 1) % 3]]).norm();
  }
  return perimeter > 0 ? AreaNormal(mesh.positions, t).norm() / perimeter : 0;
}

absl::StatusOr<std::vector<Loop>> OutlinesOf(const Member& member, std::span<const Patch> patches,
                                             Builder& builder) {
  ASSIGN_OR_RETURN(const Region region, builder.RegionOf(*member.node));
  RegionMesh mesh = region.ToMesh();
  std::vector<Vector3d> positions;
  positions.reserve(mesh.positions.size());
  for (const Eigen::Vector2d& point : mesh.positions) {
    positions.push_back(member.transform * Vector3d(point.x(), point.y(), 0));
  }
  if (member.transform.linear().determinant() < 0) {
    for (auto& [from, to] : mesh.edges) std::swap(from, to);
  }
  const Operand::Pick pick = PickAmong(patches.subspan(member.first_patch));
  const auto end_of = [&](uint32_t edge, int end) {
    const Vector3d& position = positions[mesh.edges[edge][end]];
    return Corner{position, pick(mesh.edge_sources[edge], position)};
  };

  std::vector<Loop> loops;
  for (std::vector<uint32_t>& edges : Chain(mesh.edges)) {
    // A side that only rounding gives a length has no direction.
    std::erase_if(edges, [&](uint32_t edge) {
      const auto [from, to] = mesh.edges[edge];
      return (positions[to] - positions[from]).norm() <= 1e-11 * positions[to].norm();
    });
    if (edges.size() < 3) continue;
    Loop& loop = loops.emplace_back();
    uint32_t before = edges.back();
    for (const uint32_t edge : edges) {
      Corner& here = loop.emplace_back(end_of(edge, 0));
      if (mesh.edge_sources[before] != mesh.edge_sources[edge]) {
        const Corner next = end_of(edge, 1);
        const Corner from = end_of(before, 0);
        const Corner to = end_of(before, 1);
        here.construction =
            Corner::Of(Construction::Kind::kLines, {&here, &here, &next, &from, &to}).construction;
      }
      before = edge;
    }
  }
  return loops;
}

absl::StatusOr<Cloud> Cloud::Build(std::span<const Member> members, std::span<const Patch> patches,
                                   Builder& builder) {
  Cloud cloud;
  for (const Member& member : members) {
    if (member.node->dimension() == 3) {
      ASSIGN_OR_RETURN(Operand operand, Operand::Build(member, patches, builder));
      std::vector<bool> seen(operand.mesh().positions.size());
      for (const Triangle& triangle : operand.mesh().triangles) {
        for (const uint32_t vertex : triangle) {
          if (seen[vertex]) continue;
          seen[vertex] = true;
          cloud.points_.push_back(operand.mesh().positions[vertex]);
          cloud.vertices_.emplace_back(cloud.operands_.size(), vertex);
        }
      }
      cloud.operands_.push_back(std::move(operand));
    } else if (const Primitive* leaf = LeafOf(member, patches)) {
      const PolygonMesh mesh = leaf->Tessellate();
      const Operand::Pick pick = PickAmong(patches);
      for (const uint32_t vertex : mesh.corners) {
        const Vector3d position = member.transform * mesh.positions[vertex];
        cloud.flat_.push_back({position, pick(member.first_patch, position)});
      }
    } else {
      ASSIGN_OR_RETURN(const std::vector<Loop> loops, OutlinesOf(member, patches, builder));
      for (const Loop& loop : loops)
        cloud.flat_.insert(cloud.flat_.end(), loop.begin(), loop.end());
    }
  }
  if (!cloud.flat_.empty()) cloud.points_ = PositionsOf(cloud.flat_);
  return cloud;
}

Corner Cloud::At(uint32_t index) {
  if (!flat_.empty()) return flat_[index];
  const auto [operand, vertex] = vertices_[index];
  return operands_[operand].At(vertex);
}

}  // namespace pliant
