#include "server/geometry/solid/combine.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/solid/arrangement.h"
#include "server/geometry/solid/convex_loop.h"
#include "server/geometry/solid/indexed_surface.h"
#include "server/geometry/solid/poll.h"
#include "server/geometry/solid/slicer.h"
#include "server/geometry/status_macros.h"

namespace pliant::exact {
namespace {

// Points have 32-bit numbers. A worker's limit on memory comes long before this.
constexpr size_t kMaxPoints = size_t{1} << 31U;

// Decides one face at a time. A part of a face is kept if the result is on just one side of it.
class Combiner {
 public:
  Combiner(std::span<const Surface> surfaces, const Rule& rule, PointTable& points,
           const Cancellation& cancelled)
      : surfaces_(surfaces),
        rule_(rule),
        points_(points),
        cancelled_(cancelled),
        slicer_(points),
        face_layer_(LayerAbove(surfaces.size())) {
    std::vector<Box> boxes;
    indexed_.reserve(surfaces.size());
    for (const Surface& surface : surfaces) {
      boxes.push_back(indexed_.emplace_back(surface, points).tree().bounds());
    }
    tree_ = BoxTree(std::move(boxes));
  }

  absl::StatusOr<std::vector<Face>> Run(const ProgressShare& progress) {
    double total = 0;
    for (const Surface& surface : surfaces_) total += static_cast<double>(surface.faces.size());
    size_t steps = 0;
    for (own_ = 0; own_ < surfaces_.size(); ++own_) {
      whole_verdicts_.clear();
      for (uint32_t face = 0; face < surfaces_[own_].faces.size(); ++face) {
        if (steps % 16 == 0) progress.Report(static_cast<double>(steps) / total);
        RETURN_IF_ERROR(Poll(cancelled_, steps++));
        RETURN_IF_ERROR(Decide(face));
        if (points_.size() > kMaxPoints) {
          return absl::ResourceExhaustedError(absl::StrFormat(
              "a boolean operation needs more than %d points; simplify the shapes", kMaxPoints));
        }
      }
    }
    return std::move(kept_);
  }

 private:
  bool tangled() const { return surfaces_[own_].tangled; }

  absl::Status Decide(uint32_t index) {
    const Face& face = surfaces_[own_].faces[index];
    const Box& box = indexed_[own_].tree().box(index);
    std::vector<Segment> segments;
    near_.clear();
    bool clear = true;
    const auto reaches = [&](const Box& other) {
      return other.intersects(box) && face.plane->MayTouch(other);
    };
    tree_.ForEachTouching(box, [&](uint32_t other) {
      if (other == own_ && !tangled()) return;
      near_.push_back(other);
      indexed_[other].tree().ForEach(reaches, [&](uint32_t cutter) {
        clear = false;
        slicer_.Slice(face, box, indexed_[other], other, cutter, segments);
      });
    });
    if (segments.empty() && !tangled()) {
      if (const std::optional<int> verdict = clear ? JudgeClear(face) : JudgeWhole(face)) {
        if (*verdict != 0) Keep(face, *verdict);
        return absl::OkStatus();
      }
    }
    for (const Edge& edge : face.edges) segments.push_back({edge, face_layer_});
    if (tangled()) AddRivals(index, segments);
    return Cut(face, std::move(segments));
  }

  // Outlines the earlier faces of a tangled surface that may cover this one, a layer for each.
  void AddRivals(uint32_t index, std::vector<Segment>& segments) const {
    const IndexedSurface& surface = indexed_[own_];
    surface.tree().ForEachTouching(surface.tree().box(index), [&](uint32_t other) {
      const Face& rival = surface.faces()[other];
      if (other >= index || !rival.plane->Coincides(*surface.faces()[index].plane)) return;
      for (const Edge& edge : rival.edges) segments.push_back({edge, face_layer_ + 1 + other});
    });
  }

  // The verdict on a face that no other comes near. Its neighbours inherit it, and need no ray.
  std::optional<int> JudgeClear(const Face& face) {
    if (near_.empty()) return Judge({});
    const auto* judged = std::ranges::find_if(
        face.edges, [&](const Edge& edge) { return whole_verdicts_.contains(edge[0]); });
    const std::optional<int> verdict =
        JudgeVertex(judged != face.edges.end() ? (*judged)[0] : face.edges[0][0]);
    if (!verdict) return std::nullopt;
    for (const Edge& edge : face.edges) whole_verdicts_.try_emplace(edge[0], verdict);
    return verdict;
  }

  // The verdict on an uncut face, if its vertices are clear of other surfaces and agree.
  std::optional<int> JudgeWhole(const Face& face) {
    std::optional<int> agreed;
    for (const Edge& edge : face.edges) {
      const std::optional<int> verdict = JudgeVertex(edge[0]);
      if (!verdict || (agreed && agreed != verdict)) return std::nullopt;
      agreed = verdict;
    }
    return agreed;
  }

  std::optional<int> JudgeVertex(uint32_t vertex) {
    const auto [entry, is_new] = whole_verdicts_.try_emplace(vertex);
    if (is_new) {
      if (const auto winding = WindingAt(points_[vertex], nullptr)) entry->second = Judge(*winding);
    }
    return entry->second;
  }

  absl::Status Cut(const Face& face, std::vector<Segment> segments) {
    const Projection projection = face.plane->projection();
    ASSIGN_OR_RETURN(const Arrangement arrangement,
                     Arrangement::Build(std::move(segments), projection, points_, cancelled_));
    const std::vector<int> verdicts = JudgeTriangles(arrangement, *face.plane);
    // Each piece becomes a face of its own, whose box is small in the next operation.
    std::vector<bool> taken(verdicts.size());
    std::vector<uint32_t> pending;
    for (uint32_t seed = 0; seed < verdicts.size(); ++seed) {
      if (verdicts[seed] == 0 || taken[seed]) continue;
      taken[seed] = true;
      std::vector<Edge> edges;
      for (pending = {seed}; !pending.empty();) {
        const uint32_t triangle = pending.back();
        pending.pop_back();
        for (uint32_t side = 3 * triangle; side < 3 * triangle + 3; ++side) {
          const uint32_t next = arrangement.neighbour(side);
          if (next == kNone || verdicts[next] != verdicts[seed]) {
            edges.push_back(arrangement.ends(side));
          } else if (!taken[next]) {
            taken[next] = true;
            pending.push_back(next);
          }
        }
      }
      if (edges.size() > 3) JoinStraightEdges(edges, {}, points_, projection);
      std::erase(edges, Edge{kNone, kNone});
      ChainEdges(edges);
      Keep({face.plane, {edges.begin(), edges.end()}, face.source}, verdicts[seed]);
    }
    return absl::OkStatus();
  }

  // One ray serves each connected piece of the face. The segments give the rest.
  std::vector<int> JudgeTriangles(const Arrangement& arrangement, const Plane& plane) {
    const std::vector<Winding> coverage = arrangement.Windings(face_layer_);
    const size_t count = coverage.size();
    std::vector<bool> in_face(count);
    for (size_t i = 0; i < count; ++i) in_face[i] = coverage[i][face_layer_] != 0;
    std::vector<bool> pending = in_face;
    std::vector<Winding> windings(count);
    std::vector<int> verdicts(count);
    for (uint32_t i = 0; i < count; ++i) {
      if (pending[i]) {
        windings[i] = WindingInside(arrangement.triangles()[i], plane);
        arrangement.Spread(i, 0, pending, windings);
      }
      const bool has_rival = coverage[i].entries().size() > 1;
      if (in_face[i] && !has_rival) verdicts[i] = Judge(windings[i]);
    }
    return verdicts;
  }

  Winding WindingInside(const Triangle& triangle, const Plane& plane) const {
    // Each plane that casts doubt rules out a line, and so at most two attempts.
    for (uint32_t attempt = 0;; ++attempt) {
      const Point point =
          Inside(points_[triangle[0]], points_[triangle[1]], points_[triangle[2]], attempt);
      if (std::optional<Winding> winding = WindingAt(point, &plane)) return *std::move(winding);
    }
  }

  // The winding numbers on both sides of `plane`. With no plane, the point must be on no surface.
  std::optional<Winding> WindingAt(const Point& point, const Plane* plane) const {
    const int axis = plane != nullptr ? plane->axis() : 2;
    const bool forwards = plane == nullptr || plane->Facing(axis) > 0;
    Winding winding;
    for (const uint32_t other : near_) {
      if (!tree_.box(other).contains(point.rounded())) continue;
      const auto depth = indexed_[other].DepthAt(point, axis, plane);
      if (!depth) return std::nullopt;
      winding.Add(LayerAbove(other), forwards ? depth->after : depth->before);
      winding.Add(LayerBelow(other), forwards ? depth->before : depth->after);
    }
    return winding;
  }

  // 1 to keep a part of the current face, -1 to keep it flipped, 0 to drop it.
  int Judge(const Winding& winding) {
    above_.clear();
    below_.clear();
    for (const auto& [layer, number] : winding.entries()) {
      if (layer >= face_layer_) break;
      (layer == LayerAbove(layer / 2) ? above_ : below_).push_back(layer / 2);
    }
    if (!tangled()) below_.insert(std::ranges::lower_bound(below_, own_), own_);
    // Of the surfaces that have a face here, the earliest supplies it.
    const auto [a, b] = std::ranges::mismatch(above_, below_);
    if (std::min(a == above_.end() ? kNone : *a, b == below_.end() ? kNone : *b) != own_) return 0;
    return static_cast<int>(rule_.Holds(below_)) - static_cast<int>(rule_.Holds(above_));
  }

  void Keep(Face face, int verdict) {
    if (verdict < 0) face.Flip();
    kept_.push_back(std::move(face));
  }

  std::span<const Surface> surfaces_;
  const Rule& rule_;
  PointTable& points_;
  const Cancellation& cancelled_;
  Slicer slicer_;
  uint32_t face_layer_;  // Holds the current face. It follows the layers of the surfaces.
  std::vector<IndexedSurface> indexed_;
  BoxTree tree_;
  std::vector<Face> kept_;

  uint32_t own_ = 0;            // The surface of the current face.
  std::vector<uint32_t> near_;  // The surfaces whose boxes touch the current face.
  absl::flat_hash_map<uint32_t, std::optional<int>> whole_verdicts_;  // By vertex.
  std::vector<uint32_t> above_;
  std::vector<uint32_t> below_;
};

}  // namespace

bool Rule::Holds(std::span<const uint32_t> surfaces) const {
  if (surfaces.empty()) return false;
  if (op == BooleanOp::kUnion) return true;
  if (op == BooleanOp::kDifference) return operands[surfaces.back()] == 0;
  size_t count = 1;
  for (size_t i = 1; i < surfaces.size(); ++i) {
    if (operands[surfaces[i]] != operands[surfaces[i - 1]]) ++count;
  }
  return count == operand_count;
}

absl::StatusOr<std::vector<Face>> CombineSurfaces(std::span<const Surface> surfaces,
                                                  const Rule& rule, PointTable& points,
                                                  const Cancellation& cancelled,
                                                  const ProgressShare& progress) {
  return Combiner(surfaces, rule, points, cancelled).Run(progress);
}

}  // namespace pliant::exact
