#include "server/geometry/subdivision/limit/encounter.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "server/geometry/solid/disjoint_sets.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/cell_bounds.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/limits/limits.h"

namespace pliant::subdivision::limit {
namespace {

using exact::Box;
using CellPair = std::array<uint32_t, 2>;

// Cells count as touching once they are flat to these parts of the tolerance: if they may be
// parallel, if they cross at a hair's breadth, and if they are copies of each other.
constexpr double kFlatIfParallel = 1.0 / 16;
constexpr double kFlatIfGrazing = 1.0 / 1024;
constexpr double kFlatIfTwins = 2;
constexpr double kLeastCrossingAngle = 1e-7;

absl::StatusOr<std::vector<CellBounds>> BoundsOfTiles(const ControlMesh& control,
                                                      const Cancellation& cancelled) {
  std::vector<CellBounds> bounds(control.tile_count());
  RETURN_IF_ERROR(InRounds(bounds.size(), 256, cancelled, [&](size_t begin, size_t end) {
    Atlas atlas(control);
    for (size_t tile = begin; tile < end; ++tile) {
      bounds[tile] = CellBounds::Of(atlas, tile, Outline::Whole(control.tile_sides()));
    }
  }));
  return bounds;
}

absl::StatusOr<uint32_t> CellOfTile(CellTree& tree, uint32_t tile) {
  if (tree.control().loop()) return tile;
  const uint32_t face = tree.control().FaceOfTile(tile);
  RETURN_IF_ERROR(tree.Split(face));
  return tree.cells()[face].first_child + tile - tree.control().faces().FirstCorner(face);
}

Box Grown(const Box& box, double margin) {
  return {box.min() - Vec3::Constant(margin), box.max() + Vec3::Constant(margin)};
}

// One ball for each cluster of boxes whose surroundings meet, largest first.
std::vector<SurfaceContact> BallsAround(const std::vector<Box>& boxes,
                                        const exact::BoxTree& surroundings) {
  exact::DisjointSets clusters(boxes.size());
  for (uint32_t i = 0; i < boxes.size(); ++i) {
    surroundings.ForEachTouching(surroundings.box(i),
                                 [&](uint32_t other) { clusters.Join(i, other); });
  }
  std::map<uint32_t, Box> wholes;
  for (uint32_t i = 0; i < boxes.size(); ++i) wholes[clusters.Find(i)].extend(boxes[i]);
  std::map<uint32_t, double> radii;
  for (uint32_t i = 0; i < boxes.size(); ++i) {
    const Vec3 offset = (boxes[i].center() - wholes[clusters.Find(i)].center()).cwiseAbs();
    double& radius = radii[clusters.Find(i)];
    radius = std::max(radius, (offset + boxes[i].sizes() / 2).norm());
  }
  std::vector<SurfaceContact> balls;
  balls.reserve(wholes.size());
  for (const auto& [first, box] : wholes) balls.push_back({box.center(), radii[first]});
  std::ranges::stable_sort(balls, std::greater(), &SurfaceContact::radius);
  return balls;
}

// Takes the pairs of cells that may meet down the trees, one level in each round.
class PairSplitter {
 public:
  PairSplitter(std::array<CellTree, 2>& trees, double tolerance, const Cancellation& cancelled)
      : trees_(trees),
        tolerance_(tolerance),
        rounding_(1e-13 * std::max(trees[0].control().magnitude(), trees[1].control().magnitude())),
        cancelled_(cancelled) {}

  absl::StatusOr<Encounter> Run() && {
    RETURN_IF_ERROR(PairTiles());
    while (!pairs_.empty()) {
      RETURN_IF_ERROR(BoundNewCells());
      RETURN_IF_ERROR(DropThoseApart());
      for (const CellPair& pair : pairs_) {
        if (!AreTwins(Known(0, pair).bounds, Known(1, pair).bounds, rounding_)) continue;
        Known(0, pair).twin = Known(1, pair).twin = true;
      }
      for (const CellPair& pair : std::exchange(pairs_, {})) RETURN_IF_ERROR(Judge(pair));
    }
    Encounter encounter;
    std::vector<Box> touches;
    for (int operand = 0; operand < 2; ++operand) {
      encounter.cells[operand].resize(trees_[operand].cells().size(), Nearness::kApart);
      for (const KnownCell& known : known_[operand]) {
        encounter.cells[operand][known.cell] = known.nearness;
        if (!known.touch.isEmpty()) touches.push_back(known.touch);
      }
    }
    // At the border of a contact, cells that touch and cells that cross come in turns. A few cells'
    // width joins them, but a flat cell may be of any size.
    const auto size = [&](int i) {
      return UsedBounds(trees_[i].control().faces()).diagonal().norm();
    };
    const double widest = std::sqrt(tolerance_ * std::min(size(0), size(1))) / 2;
    std::vector<Box> surroundings = touches;
    for (Box& box : surroundings) box = Grown(box, std::min(widest, 3 * box.diagonal().norm()));
    encounter.surroundings = exact::BoxTree(std::move(surroundings));
    encounter.contacts = BallsAround(touches, encounter.surroundings);
    return encounter;
  }

 private:
  struct KnownCell {
    uint32_t cell;
    CellBounds bounds;
    Box touch;
    Nearness nearness = Nearness::kApart;
    bool twin = false;
  };

  KnownCell& Known(int operand, const CellPair& pair) {
    return known_[operand][slots_[operand][pair[operand]]];
  }

  absl::Status AddPair(const CellPair& pair) {
    pairs_.push_back(pair);
    if (std::ssize(pairs_) <= 4 * CurrentLimits().mesh_faces) return absl::OkStatus();
    return OverLimit("the surfaces are so near that telling them apart takes more faces than",
                     &Limits::mesh_faces);
  }

  // A face of Catmull-Clark's base may lie a tolerance off its tiles, hence the margin.
  absl::Status PairTiles() {
    ASSIGN_OR_RETURN(const auto first, BoundsOfTiles(trees_[0].control(), cancelled_));
    ASSIGN_OR_RETURN(const auto second, BoundsOfTiles(trees_[1].control(), cancelled_));
    std::vector<Box> boxes;
    boxes.reserve(second.size());
    for (const CellBounds& bounds : second) boxes.push_back(Grown(bounds.Box(), 2 * tolerance_));
    const exact::BoxTree tree(std::move(boxes));
    std::vector<uint32_t> near;
    for (uint32_t tile = 0; tile < first.size(); ++tile) {
      near.clear();
      tree.ForEachTouching(first[tile].Box(), [&](uint32_t other) {
        if (!AreApart(first[tile], second[other], 2 * tolerance_)) near.push_back(other);
      });
      if (near.empty()) continue;
      RETURN_IF_ERROR(Poll(cancelled_));
      ASSIGN_OR_RETURN(const uint32_t a, CellOfTile(trees_[0], tile));
      for (const uint32_t other : near) {
        ASSIGN_OR_RETURN(const uint32_t b, CellOfTile(trees_[1], other));
        RETURN_IF_ERROR(AddPair({a, b}));
      }
    }
    return absl::OkStatus();
  }

  absl::Status BoundNewCells() {
    for (int operand = 0; operand < 2; ++operand) {
      const CellTree& tree = trees_[operand];
      std::vector<KnownCell>& known = known_[operand];
      const size_t first = known.size();
      slots_[operand].resize(tree.cells().size(), kNone);
      for (const CellPair& pair : pairs_) {
        if (slots_[operand][pair[operand]] != kNone) continue;
        slots_[operand][pair[operand]] = known.size();
        known.emplace_back().cell = pair[operand];
      }
      RETURN_IF_ERROR(
          InRounds(known.size() - first, 256, cancelled_, [&](size_t begin, size_t end) {
            Atlas atlas(tree.control());
            for (size_t i = first + begin; i < first + end; ++i) {
              const Footprint& footprint = tree.cells()[known[i].cell].footprint;
              known[i].bounds = CellBounds::Of(atlas, footprint.chart, footprint.outline);
            }
          }));
    }
    return absl::OkStatus();
  }

  absl::Status DropThoseApart() {
    RETURN_IF_ERROR(InRounds(pairs_.size(), 4096, cancelled_, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        CellPair& pair = pairs_[i];
        if (AreApart(Known(0, pair).bounds, Known(1, pair).bounds, rounding_)) pair[0] = kNone;
      }
    }));
    std::erase_if(pairs_, [](const CellPair& pair) { return pair[0] == kNone; });
    return absl::OkStatus();
  }

  absl::Status Judge(const CellPair& pair) {
    KnownCell& a = Known(0, pair);
    KnownCell& b = Known(1, pair);
    const double deviation = a.bounds.deviation + b.bounds.deviation;
    const double angle = LeastAngle(a.bounds, b.bounds);
    // Cells are halved, so some end up flatter than they need be. Their cones count as wide as
    // they would be if they were just flat enough, or a contact would have a ragged border.
    const double flat = std::max(kFlatIfParallel * tolerance_, rounding_);
    const double widening = std::min(2.0, std::sqrt(flat / std::max(deviation, rounding_))) - 1;
    const bool parallel = angle <= kLeastCrossingAngle + std::max(0.0, widening) *
                                                             (a.bounds.spread + b.bounds.spread);
    if (!parallel && deviation <= tolerance_ * std::sin(angle)) {
      a.nearness = std::max(a.nearness, Nearness::kCrossing);
      b.nearness = std::max(b.nearness, Nearness::kCrossing);
      return absl::OkStatus();
    }
    const double part = a.twin && b.twin ? kFlatIfTwins
                        : parallel       ? kFlatIfParallel
                                         : kFlatIfGrazing;
    if (deviation <= std::max(part * tolerance_, rounding_)) {
      a.nearness = b.nearness = Nearness::kTouching;
      const Box box_a = Grown(a.bounds.Box(), rounding_);
      const Box box_b = Grown(b.bounds.Box(), rounding_);
      const bool a_is_smaller = box_a.diagonal().norm() <= box_b.diagonal().norm();
      if (box_a.intersects(box_b)) (a_is_smaller ? a : b).touch.extend(box_a.intersection(box_b));
      return absl::OkStatus();
    }

    CellPair first = pair;
    CellPair count = {1, 1};
    for (int operand = 0; operand < 2; ++operand) {
      if (3 * Known(operand, pair).bounds.deviation < deviation) continue;
      RETURN_IF_ERROR(trees_[operand].Split(pair[operand]));
      first[operand] = trees_[operand].cells()[pair[operand]].first_child;
      count[operand] = 4;
    }
    for (uint32_t i = 0; i < count[0] * count[1]; ++i) {
      RETURN_IF_ERROR(AddPair({first[0] + i % count[0], first[1] + i / count[0]}));
    }
    return absl::OkStatus();
  }

  std::array<CellTree, 2>& trees_;
  double tolerance_;
  double rounding_;
  const Cancellation& cancelled_;
  std::vector<CellPair> pairs_;
  std::array<std::vector<uint32_t>, 2> slots_;  // For each cell, in the next.
  std::array<std::vector<KnownCell>, 2> known_;
};

}  // namespace

Nearness Encounter::NearnessOf(const CellTree& tree, int operand, uint32_t cell) const {
  Nearness nearness = Nearness::kApart;
  for (; cell != kNone; cell = tree.cells()[cell].parent) {
    if (cell < cells[operand].size()) nearness = std::max(nearness, cells[operand][cell]);
  }
  return nearness;
}

bool Encounter::IsAmidContacts(const IntersectionCurve& curve) const {
  bool amid = !curve.closed;
  for (size_t i = 1; amid && i < curve.points.size(); ++i) {
    const Vec3 middle = (curve.points[i - 1] + curve.points[i]) / 2;
    amid = false;
    surroundings.ForEachTouching({middle, middle}, [&](uint32_t /*box*/) { amid = true; });
  }
  return amid;
}

absl::StatusOr<Encounter> SplitWhereNear(std::array<CellTree, 2>& trees, double tolerance,
                                         const Cancellation& cancelled) {
  return PairSplitter(trees, tolerance, cancelled).Run();
}

}  // namespace pliant::subdivision::limit
