#include <algorithm>
#include <cmath>
#include <utility>

#include "server/geometry/grid_fill.h"
#include "server/geometry/status_macros.h"
#include "server/shape/operations/operand.h"
#include "server/shape/operations/operation.h"
#include "server/shape/operations/operations.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

double ReachOf(const TriangleMesh& mesh, int axes) {
  double reach = 0;
  for (const Vector3d& position : mesh.positions) {
    reach = std::max(reach, position.head(axes).cwiseAbs().maxCoeff());
  }
  return reach;
}

// The edges of the triangles as seen from above, each turned anticlockwise, without those that
// cancel. Triangles are judged on the grid that will fill them, so that walls leave no cracks.
std::vector<Edge> Silhouette(const TriangleMesh& mesh) {
  const Grid grid(ReachOf(mesh, 2));
  std::vector<std::pair<Edge, int>> runs;
  runs.reserve(3 * mesh.triangles.size());
  for (const Triangle& t : mesh.triangles) {
    const int turn = Turn(grid.Snap(mesh.positions[t[0]]), grid.Snap(mesh.positions[t[1]]),
                          grid.Snap(mesh.positions[t[2]]));
    for (int i = 0; i < 3 && turn != 0; ++i) {
      const auto [low, high] = std::minmax(t[i], t[(i + 1) % 3]);
      runs.push_back({{low, high}, low == t[i] ? turn : -turn});
    }
  }
  std::ranges::sort(runs);
  std::vector<Edge> edges;
  for (size_t i = 0; i < runs.size();) {
    const Edge edge = runs[i].first;
    int balance = 0;
    for (; i < runs.size() && runs[i].first == edge; ++i) balance += runs[i].second;
    edges.insert(edges.end(), std::abs(balance), balance > 0 ? edge : Edge{edge[1], edge[0]});
  }
  return edges;
}

std::vector<Loop> Shadow(Operand& operand) {
  const std::vector<Edge> edges = Silhouette(operand.mesh());
  std::vector<Loop> loops;
  for (const std::vector<uint32_t>& chain : Chain(edges)) {
    Loop& loop = loops.emplace_back();
    for (const uint32_t edge : chain) loop.push_back(operand.At(edges[edge][0]));
  }
  return loops;
}

// Adds the outlines that part the vertices above `level`, which is about 0, from the others.
void AddSlice(Operand& operand, double level, std::vector<Loop>& loops) {
  const TriangleMesh& mesh = operand.mesh();
  const auto is_above = [&](uint32_t vertex) { return mesh.positions[vertex].z() > level; };
  absl::flat_hash_map<Edge, uint32_t> indices;
  std::vector<Corner> crossings;
  const auto crossing = [&](uint32_t below, uint32_t above) {
    const auto [entry, added] = indices.try_emplace(Edge{below, above}, crossings.size());
    if (added) {
      Corner a = operand.At(below);
      Corner b = operand.At(above);
      for (Corner* end : {&a, &b}) {
        if (std::abs(end->position.z()) <= std::abs(level)) end->position.z() = 0;
      }
      // From the end that is in the plane, if one is, so that the crossing is that very point.
      if (b.position.z() == 0) std::swap(a, b);
      crossings.push_back(Corner::Of(Construction::Kind::kLevel, {&a, &b}));
    }
    return entry->second;
  };
  std::vector<Edge> sides;
  for (const Triangle& t : mesh.triangles) {
    if (is_above(t[0]) == is_above(t[1]) && is_above(t[1]) == is_above(t[2])) continue;
    Edge& side = sides.emplace_back();
    for (int i = 0; i < 3; ++i) {
      const uint32_t next = t[(i + 1) % 3];
      if (is_above(t[i]) && !is_above(next)) side[0] = crossing(next, t[i]);
      if (!is_above(t[i]) && is_above(next)) side[1] = crossing(t[i], next);
    }
  }
  for (const std::vector<uint32_t>& chain : Chain(sides)) {
    Loop& loop = loops.emplace_back();
    for (const uint32_t side : chain) loop.push_back(crossings[sides[side][0]]);
  }
}

// A face in the plane belongs to the cut, whichever side of it the solid is on.
std::vector<Loop> Cut(Operand& operand) {
  const double rounding = 1e-12 * ReachOf(operand.mesh(), 3);
  std::vector<Loop> loops;
  AddSlice(operand, rounding, loops);
  const auto touches = [&](const Vector3d& point) { return std::abs(point.z()) <= rounding; };
  if (std::ranges::any_of(operand.mesh().positions, touches)) AddSlice(operand, -rounding, loops);
  return loops;
}

class Projection final : public Operation {
 public:
  Projection(const Origin& origin, bool cut, const NodePtr& operand)
      : Operation(2, origin, {"projection", {cut ? 1.0 : 0.0}}, {operand}), cut_(cut) {}

 private:
  absl::StatusOr<Survey> Derive(Builder& builder) const override {
    ASSIGN_OR_RETURN(Operand operand, Operand::Build(Whole(), patches(), builder));
    if (!std::isfinite(ReachOf(operand.mesh(), 3))) {
      return absl::InvalidArgumentError("a point is too far away");
    }
    ASSIGN_OR_RETURN(const std::vector<Loop> filled,
                     FillLoops(cut_ ? Cut(operand) : Shadow(operand)));
    return SurveyOfLoops(filled);
  }

  bool cut_;
};

}  // namespace

NodePtr MakeProjection(const Origin& origin, bool cut, NodePtr operand) {
  if (operand == nullptr) return operand;
  return std::make_shared<Projection>(origin, cut, operand);
}

}  // namespace pliant
