#include "server/geometry/repair/spanning.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "server/geometry/triangulate.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// What the parts of a patch cost: their area, and more than any area for what should not be.
class Costs {
 public:
  Costs(const Rim& rim, EdgeTest exists)
      : points_(rim.points),
        exists_(exists),
        up_(rim.IsFlat() ? rim.Normal() : Vector3d::Zero()),
        flaw_(rim.Bounds().diagonal().squaredNorm()) {}

  double Of(const Triangle& t) const {
    const Vector3d u = points_[t[1]].position - points_[t[0]].position;
    const Vector3d v = points_[t[2]].position - points_[t[0]].position;
    const Vector3d normal = u.cross(v);
    const double area = normal.norm();
    const double spread = u.squaredNorm() + v.squaredNorm() + (u - v).squaredNorm();
    bool flawed = area <= 1e-7 * spread || normal.dot(up_) < 0;
    for (int i = 0; i < 3; ++i) {
      // Lying back on the face beside it.
      if (AreNeighbours(t[i], t[(i + 1) % 3]) && normal.dot(points_[t[i]].beside) < -0.999 * area) {
        flawed = true;
      }
    }
    // All ways across a flat rim have one area. The spread then chooses plump triangles.
    return area + 1e-6 * spread + (flawed ? flaw_ : 0);
  }

  double OfDiagonal(uint32_t i, uint32_t j) const {
    if (AreNeighbours(i, j) || AreNeighbours(j, i)) return 0;
    const uint32_t a = points_[i].vertex;
    const uint32_t b = points_[j].vertex;
    return a == b || exists_(a, b) ? 1000 * flaw_ : 0;
  }

 private:
  bool AreNeighbours(uint32_t i, uint32_t j) const {
    return j == i + 1 || (j == 0 && i + 1 == points_.size());
  }

  std::span<const RimPoint> points_;
  EdgeTest exists_;
  Vector3d up_;
  double flaw_;
};

// By dynamic programming (Barequet and Sharir 1995).
std::vector<Triangle> Cheapest(uint32_t size, const Costs& costs) {
  Eigen::MatrixXd totals = Eigen::MatrixXd::Zero(size, size);
  Eigen::Matrix<uint32_t, Eigen::Dynamic, Eigen::Dynamic> apexes(size, size);
  for (uint32_t reach = 2; reach < size; ++reach) {
    for (uint32_t i = 0, k = reach; k < size; ++i, ++k) {
      std::pair<double, uint32_t> best(HUGE_VAL, i + 1);
      for (uint32_t j = i + 1; j < k; ++j) {
        const double below = totals(i, j) + totals(j, k);
        if (below < best.first) best = std::min(best, {below + costs.Of({i, j, k}), j});
      }
      totals(i, k) = best.first + costs.OfDiagonal(i, k);
      apexes(i, k) = best.second;
    }
  }
  std::vector<Triangle> triangles;
  for (std::vector<Edge> open = {{0, size - 1}}; !open.empty();) {
    const auto [i, k] = open.back();
    open.pop_back();
    if (k - i < 2) continue;
    const uint32_t j = apexes(i, k);
    triangles.push_back({i, j, k});
    open.insert(open.end(), {{i, j}, {j, k}});
  }
  return triangles;
}

// Flips diagonals while that lowers the cost, up to a number in proportion to the size.
std::vector<Triangle> Improved(std::span<const Triangle> start, const Costs& costs) {
  absl::flat_hash_map<Edge, uint32_t> apexes;  // Of the triangle to the left of each side.
  std::vector<Edge> due;
  const auto add = [&](const Triangle& t) {
    for (int i = 0; i < 3; ++i) {
      apexes[{t[i], t[(i + 1) % 3]}] = t[(i + 2) % 3];
      due.push_back({t[i], t[(i + 1) % 3]});
    }
  };
  std::ranges::for_each(start, add);
  for (size_t flips_left = 50 * start.size(); flips_left > 0 && !due.empty();) {
    const auto [a, b] = due.back();
    due.pop_back();
    const auto left = apexes.find(Edge{a, b});
    const auto right = apexes.find(Edge{b, a});
    if (left == apexes.end() || right == apexes.end()) continue;
    const uint32_t c = left->second;
    const uint32_t d = right->second;
    const double now = costs.Of({a, b, c}) + costs.Of({b, a, d}) + costs.OfDiagonal(a, b);
    const double then = costs.Of({a, d, c}) + costs.Of({b, c, d}) + costs.OfDiagonal(c, d);
    if (then >= now * (1 - 1e-12)) continue;
    apexes.erase(left);
    apexes.erase(right);
    add({a, d, c});
    add({b, c, d});
    --flips_left;
  }
  std::vector<Triangle> triangles;
  for (const auto& [side, apex] : apexes) {
    if (side[0] < std::min(side[1], apex)) triangles.push_back({side[0], side[1], apex});
  }
  std::ranges::sort(triangles);
  return triangles;
}

std::vector<Triangle> Clipped(const Rim& rim) {
  PolygonMesh polygon;
  for (const RimPoint& point : rim.points) polygon.positions.push_back(point.position);
  polygon.corners.resize(rim.points.size());
  std::iota(polygon.corners.begin(), polygon.corners.end(), 0);
  polygon.face_starts.push_back(polygon.corners.size());
  return Triangulate(polygon).mesh.triangles;
}

// Whether the triangles give every edge that they touch two faces.
bool Closes(const Rim& rim, std::span<const Triangle> triangles, EdgeTest exists) {
  if (triangles.size() + 2 != rim.points.size()) return false;
  absl::flat_hash_set<Edge> sides;
  for (const Triangle& t : triangles) {
    for (int i = 0; i < 3; ++i) {
      const uint32_t a = rim.points[t[i]].vertex;
      const uint32_t b = rim.points[t[(i + 1) % 3]].vertex;
      if (a == b || !sides.insert({a, b}).second) return false;
      if (sides.contains(Edge{b, a}) && exists(a, b)) return false;
    }
  }
  return true;
}

}  // namespace

std::optional<std::vector<Triangle>> RimSpanner::Span(const Rim& rim, EdgeTest exists) {
  constexpr int64_t kAlwaysSearched = 24;
  constexpr int64_t kNeverSearched = 300;
  const int64_t size = std::ssize(rim.points);
  const Costs costs(rim, exists);
  if (size <= kAlwaysSearched || (size < kNeverSearched && steps_left_ > 0 && !rim.IsFlat())) {
    if (size > kAlwaysSearched) steps_left_ -= size * size * size / 6;
    std::vector<Triangle> cheapest = Cheapest(size, costs);
    if (Closes(rim, cheapest, exists)) return cheapest;
  }
  std::vector<Triangle> improved = Improved(Clipped(rim), costs);
  if (Closes(rim, improved, exists)) return improved;
  return std::nullopt;
}

}  // namespace pliant
