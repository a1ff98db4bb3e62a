#include "server/geometry/subdivision/limit/crossings.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/solid/box_tree.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/rounds.h"

namespace pliant::subdivision::limit {
namespace {

double SignedVolume(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& d) {
  return (b - a).cross(c - a).dot(d - a);
}

// Every test is computed from the same numbers in the same order, whichever triangles ask for it,
// so neighbours always agree.
class CrossingFinder {
 public:
  CrossingFinder(const TriangleMesh& first, const TriangleMesh& second, double nudge)
      : meshes_{&first, &second}, nudge_(nudge * Vec3(0.5377, 0.3188, 0.7805)) {}

  exact::Box BoxOf(int operand, uint32_t triangle) const {
    exact::Box box;
    for (const uint32_t vertex : meshes_[operand]->triangles[triangle])
      box.extend(At(operand, vertex));
    return box;
  }

  void Try(const std::array<uint32_t, 2>& triangles) {
    std::array<std::optional<Piercing>, 2> ends;
    for (int operand = 0; operand < 2; ++operand) {
      const Triangle& own = meshes_[operand]->triangles[triangles[operand]];
      const Triangle& other = meshes_[1 - operand]->triangles[triangles[1 - operand]];
      std::array<double, 3> heights;
      for (int k = 0; k < 3; ++k) {
        heights[k] = SignedVolume(At(1 - operand, other[0]), At(1 - operand, other[1]),
                                  At(1 - operand, other[2]), At(operand, own[k]));
      }
      for (uint32_t k = 0; k < 3; ++k) {
        const uint32_t next = (k + 1) % 3;
        const bool rises = heights[next] > 0;
        if ((heights[k] > 0) == rises || !Threads(operand, {own[k], own[next]}, other)) continue;
        const Vec3& from = meshes_[operand]->positions[own[k]];
        const Vec3 along = meshes_[operand]->positions[own[next]] - from;
        ends[rises == (operand == 0) ? 0 : 1] = {
            from + heights[k] / (heights[k] - heights[next]) * along, triangles, operand, k};
      }
    }
    if (ends[0] && ends[1])
      found_.cuts.push_back({NumberOf(*ends[0]), NumberOf(*ends[1]), triangles});
  }

  Crossings Finish() && { return std::move(found_); }

 private:
  Vec3 At(int operand, uint32_t vertex) const {
    const Vec3& position = meshes_[operand]->positions[vertex];
    return operand == 0 ? position : Vec3(position + nudge_);
  }

  // Which way an edge of the first mesh passes one of the second.
  bool PassesRight(Edge a, Edge b) const {
    const bool turned = (a[0] > a[1]) != (b[0] > b[1]);
    if (a[0] > a[1]) std::swap(a[0], a[1]);
    if (b[0] > b[1]) std::swap(b[0], b[1]);
    return (SignedVolume(At(0, a[0]), At(0, a[1]), At(1, b[0]), At(1, b[1])) > 0) != turned;
  }

  // Whether the line of an edge goes through a triangle of the other mesh.
  bool Threads(int operand, const Edge& edge, const Triangle& triangle) const {
    const auto passes = [&](int k) {
      const Edge side = {triangle[k], triangle[(k + 1) % 3]};
      return operand == 0 ? PassesRight(edge, side) : PassesRight(side, edge);
    };
    const bool first = passes(0);
    return passes(1) == first && passes(2) == first;
  }

  uint32_t NumberOf(const Piercing& piercing) {
    const int operand = piercing.operand;
    const Triangle& own = meshes_[operand]->triangles[piercing.triangles[operand]];
    const auto [low, high] = std::minmax(own[piercing.side], own[(piercing.side + 1) % 3]);
    const auto [entry, is_new] = numbers_[operand].try_emplace(
        Triangle{low, high, piercing.triangles[1 - operand]}, found_.piercings.size());
    if (is_new) found_.piercings.push_back(piercing);
    return entry->second;
  }

  std::array<const TriangleMesh*, 2> meshes_;
  Vec3 nudge_;
  std::array<absl::flat_hash_map<Triangle, uint32_t>, 2> numbers_;  // By edge and triangle.
  Crossings found_;
};

}  // namespace

absl::StatusOr<Crossings> FindCrossings(const TriangleMesh& first, const TriangleMesh& second,
                                        double nudge, const Cancellation& cancelled) {
  CrossingFinder finder(first, second, nudge);
  std::vector<exact::Box> boxes(second.triangles.size());
  for (uint32_t b = 0; b < boxes.size(); ++b) boxes[b] = finder.BoxOf(1, b);
  const exact::BoxTree tree(std::move(boxes));
  for (uint32_t a = 0; a < first.triangles.size(); ++a) {
    if (a % 1024 == 0) {
      RETURN_IF_ERROR(Poll(cancelled));
    }
    tree.ForEachTouching(finder.BoxOf(0, a), [&](uint32_t b) { finder.Try({a, b}); });
  }
  return std::move(finder).Finish();
}

std::vector<std::vector<uint32_t>> ChainCuts(const Crossings& crossings) {
  // At a non-manifold edge, several cuts may leave one piercing.
  const std::vector<Cut>& cuts = crossings.cuts;
  std::vector<uint32_t> first_out(crossings.piercings.size(), kNone);
  std::vector<uint32_t> next_out(cuts.size());
  std::vector<int> surplus(crossings.piercings.size());
  for (uint32_t i = 0; i < cuts.size(); ++i) {
    next_out[i] = std::exchange(first_out[cuts[i].from], i);
    ++surplus[cuts[i].from];
    --surplus[cuts[i].to];
  }
  std::vector<std::vector<uint32_t>> runs;
  const auto run_from = [&](uint32_t at) {
    std::vector<uint32_t>& run = runs.emplace_back(1, at);
    while (first_out[at] != kNone) {
      at = cuts[std::exchange(first_out[at], next_out[first_out[at]])].to;
      run.push_back(at);
    }
  };
  for (uint32_t at = 0; at < surplus.size(); ++at) {
    for (; surplus[at] > 0 && first_out[at] != kNone; --surplus[at]) run_from(at);
  }
  for (uint32_t at = 0; at < surplus.size(); ++at) {
    if (first_out[at] != kNone) run_from(at);
  }
  return runs;
}

Vec3 WeightsInTriangle(const TriangleMesh& mesh, uint32_t triangle, const Vec3& point) {
  std::array<Vec3, 3> to;
  for (int k = 0; k < 3; ++k) to[k] = mesh.positions[mesh.triangles[triangle][k]] - point;
  const Vec3 areas(to[1].cross(to[2]).norm(), to[2].cross(to[0]).norm(), to[0].cross(to[1]).norm());
  return areas.sum() > 0 ? Vec3(areas / areas.sum()) : Vec3::UnitX();
}

}  // namespace pliant::subdivision::limit
