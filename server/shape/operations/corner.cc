#include "server/shape/operations/corner.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/convex_hull.h"
#include "server/geometry/grid_fill.h"
#include "server/geometry/status_macros.h"
#include "server/shape/operations/formulas.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using Kind = Construction::Kind;

// Finds how the corners of filled loops come from the loops that were given.
class Crossings {
 public:
  Crossings(std::span<const Loop> loops, const Grid& grid)
      : grid_(grid), sides_(SurveyOfLoops(loops)), tree_(sides_.mesh) {
    for (uint32_t i = 0; i < sides_.constructions.size(); ++i) {
      given_.try_emplace(grid.Snap(sides_.mesh.positions[i]), i);
    }
  }

  Corner At(const GridPoint& before, const GridPoint& here, const GridPoint& after) const {
    if (const auto found = given_.find(here); found != given_.end()) return Given(found->second);
    const auto [a, b] = SideUnder(here, before);
    const auto [c, d] = SideUnder(here, after);
    const Vector3d rounded = grid_.PointAt(here);
    Corner crossing = Corner::Of(Kind::kLines, {&a, &a, &b, &c, &d});
    // Where sides are nearly parallel, their rounded and their true crossings lie far apart.
    constexpr double kCellsOfDoubt = 1e4;
    if ((crossing.position - rounded).head<2>().norm() <= kCellsOfDoubt * grid_.cell()) {
      return crossing;
    }
    const MeshPoint nearest = tree_.Nearest(rounded);
    return {nearest.position, Blend(sides_, nearest)};
  }

 private:
  Corner Given(uint32_t i) const { return {sides_.mesh.positions[i], sides_.constructions[i]}; }

  std::pair<Corner, Corner> SideUnder(const GridPoint& from, const GridPoint& to) const {
    constexpr double kAlong = 0.381966;  // Not a fraction at which a symmetric shape has a corner.
    const Vector3d probe = (1 - kAlong) * grid_.PointAt(from) + kAlong * grid_.PointAt(to);
    const Triangle& side = sides_.mesh.triangles[tree_.Nearest(probe).triangle];
    return {Given(side[0]), Given(side[1])};
  }

  const Grid& grid_;
  Survey sides_;
  TriangleTree tree_;
  absl::flat_hash_map<GridPoint, uint32_t> given_;
};

}  // namespace

Corner Corner::Of(Kind kind, std::span<const Corner* const> inputs, Construction::Numbers numbers,
                  double distance) {
  Construction::Inputs constructions;
  absl::InlinedVector<Point<double>, 10> points;
  for (const Corner* input : inputs) {
    constructions.push_back(input->construction);
    points.push_back({input->position.x(), input->position.y(), input->position.z()});
  }
  ConstructionPtr step = Construction::Of(kind, std::move(constructions), std::move(numbers));
  const auto [x, y, z] = Follow<double>(*step, points, {distance, 0, 0});
  return {{x, y, z}, std::move(step)};
}

Corner Corner::Sum(const Corner& a, const Corner& b) { return Of(Kind::kSum, {&a, &b}, {1, 1}); }

std::vector<Vector3d> PositionsOf(std::span<const Corner> corners) {
  std::vector<Vector3d> positions;
  positions.reserve(corners.size());
  for (const Corner& corner : corners) positions.push_back(corner.position);
  return positions;
}

std::vector<Corner> CornersOf(const Survey& survey) {
  std::vector<Corner> corners;
  corners.reserve(survey.constructions.size());
  for (size_t i = 0; i < survey.constructions.size(); ++i) {
    corners.push_back({survey.mesh.positions[i], survey.constructions[i]});
  }
  return corners;
}

ConstructionPtr Blend(const Survey& survey, const MeshPoint& point) {
  constexpr double kNegligible = 1e-13;
  const Triangle& triangle = survey.mesh.triangles[point.triangle];
  Vector3d weights = point.weights;
  if (triangle[1] == triangle[2]) weights = {weights[0], weights[1] + weights[2], 0};
  Construction::Inputs inputs;
  Construction::Numbers numbers;
  for (int i = 0; i < 3; ++i) {
    if (weights[i] <= kNegligible) continue;
    inputs.push_back(survey.constructions[triangle[i]]);
    numbers.push_back(weights[i]);
  }
  if (inputs.size() == 1) return inputs.front();
  return Construction::Of(Kind::kSum, std::move(inputs), std::move(numbers));
}

std::vector<std::vector<uint32_t>> Chain(std::span<const Edge> edges) {
  absl::flat_hash_map<uint32_t, absl::InlinedVector<uint32_t, 2>> leaving;
  for (uint32_t i = edges.size(); i-- > 0;) leaving[edges[i][0]].push_back(i);
  std::vector<std::vector<uint32_t>> loops;
  for (const auto& [start, end] : edges) {
    std::vector<uint32_t> loop;
    for (uint32_t vertex = start; loop.empty() || vertex != start;) {
      auto& ways = leaving[vertex];
      if (ways.empty()) break;
      loop.push_back(ways.back());
      ways.pop_back();
      vertex = edges[loop.back()][1];
    }
    if (loop.size() >= 3) loops.push_back(std::move(loop));
  }
  return loops;
}

Survey SurveyOfLoops(std::span<const Loop> loops) {
  Survey survey;
  for (const Loop& loop : loops) {
    const auto first = static_cast<uint32_t>(survey.constructions.size());
    for (uint32_t i = 0; i < loop.size(); ++i) {
      survey.mesh.positions.emplace_back(loop[i].position.x(), loop[i].position.y(), 0);
      survey.constructions.push_back(loop[i].construction);
      const uint32_t next = i + 1 < loop.size() ? first + i + 1 : first;
      survey.mesh.triangles.push_back({first + i, next, next});
    }
  }
  return survey;
}

absl::StatusOr<std::vector<Loop>> FillLoops(std::span<const Loop> loops) {
  double reach = 0;
  for (const Loop& loop : loops) {
    for (const Corner& corner : loop) {
      if (!corner.position.allFinite())
        return absl::InvalidArgumentError("a point is too far away");
      reach = std::max(reach, corner.position.head<2>().cwiseAbs().maxCoeff());
    }
  }
  const Grid grid(reach);
  std::vector<GridLoop> snapped;
  for (const Loop& loop : loops) {
    GridLoop& points = snapped.emplace_back();
    for (const Corner& corner : loop) points.push_back(grid.Snap(corner.position));
  }
  ASSIGN_OR_RETURN(const std::vector<GridLoop> outlines, FillPositive(snapped));
  std::vector<Loop> filled;
  if (outlines.empty()) return filled;
  const Crossings crossings(loops, grid);
  for (const GridLoop& outline : outlines) {
    Loop& loop = filled.emplace_back();
    const size_t n = outline.size();
    for (size_t i = 0; i < n; ++i) {
      loop.push_back(crossings.At(outline[(i + n - 1) % n], outline[i], outline[(i + 1) % n]));
    }
  }
  return filled;
}

absl::StatusOr<Survey> HullOf(std::span<const Vector3d> points, CornerAt corner) {
  Survey hull;
  ASSIGN_OR_RETURN(hull.mesh.triangles, ConvexHull(points));
  absl::flat_hash_map<uint32_t, uint32_t> indices;
  for (Triangle& triangle : hull.mesh.triangles) {
    for (uint32_t& vertex : triangle) {
      const auto [entry, added] = indices.try_emplace(vertex, indices.size());
      if (added) {
        hull.mesh.positions.push_back(points[vertex]);
        hull.constructions.push_back(corner(vertex).construction);
      }
      vertex = entry->second;
    }
  }
  return hull;
}

Loop FlatHullOf(std::span<const Vector3d> points, CornerAt corner) {
  Loop loop;
  for (const uint32_t index : FlatConvexHull(points)) loop.push_back(corner(index));
  return loop;
}

}  // namespace pliant
