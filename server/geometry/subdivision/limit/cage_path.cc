#include "server/geometry/subdivision/limit/cage_path.h"

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace pliant::subdivision::limit {
namespace {

constexpr int kTighteningSweeps = 200;

// Where a path crosses an edge of the base, from the face of one corner into that of another.
struct Gate {
  uint32_t leaving = kNone;
  uint32_t entering = kNone;
  double along = 0;  // On the side that `entering` names.
};

class PathFinder {
 public:
  PathFinder(const Cage& cage, const FacePoint& from, const FacePoint& to)
      : cage_(cage),
        faces_(cage.control().faces()),
        from_(cage.InFigure(from)),
        to_(cage.InFigure(to)),
        start_(cage.OnBase(cage.InTile(from))),
        goal_(cage.OnBase(cage.InTile(to))) {
    const auto normal = [&](const FacePoint& point) -> Vec3 {
      return faces_.Normal(cage.control().FaceOfTile(cage.InTile(point).tile)).normalized();
    };
    across_ = UnitNormal(goal_ - start_, normal(from) + normal(to));
    if (across_.isZero() && goal_ != start_) across_ = (goal_ - start_).unitOrthogonal();
  }

  std::optional<std::vector<Leg>> Find() const {
    std::vector<Gate> gates = Search();
    if (gates.empty()) return std::nullopt;
    Tighten(gates);
    std::vector<Leg> legs = {{from_.face, from_.point, to_.point}};
    for (const Gate& gate : gates) {
      const bool same_way = faces_.From(gate.leaving) == faces_.From(gate.entering);
      legs.back().to = InFigure(gate.leaving, same_way ? gate.along : 1 - gate.along);
      legs.push_back({FaceOf(gate.entering), InFigure(gate.entering, gate.along), to_.point});
    }
    return legs;
  }

 private:
  uint32_t FaceOf(uint32_t corner) const { return cage_.CageFaceOf(faces_.FaceOf(corner)); }
  const Vec3& Start(uint32_t corner) const { return faces_.positions()[faces_.From(corner)]; }
  Vec3 Along(uint32_t corner) const {
    return faces_.positions()[faces_.To(corner)] - Start(corner);
  }
  Vec3 PositionOf(const Gate& gate) const {
    return Start(gate.entering) + gate.along * Along(gate.entering);
  }
  Vec2 InFigure(uint32_t corner, double along) const {
    return (1 - along) * cage_.PlaceOfCorner(corner) +
           along * cage_.PlaceOfCorner(faces_.Next(corner));
  }

  // Each edge is crossed as near as it comes to the upright plane through both ends. So a path
  // over flat faces is straight from the first.
  Gate GateInto(uint32_t leaving, uint32_t entering) const {
    const double slope = across_.dot(Along(entering));
    const double height = across_.dot(start_ - Start(entering));
    return {leaving, entering, slope != 0 ? std::clamp(height / slope, 0.0, 1.0) : 0.5};
  }

  // A* over the gates, each known by the corner that it enters.
  std::vector<Gate> Search() const {
    struct Visit {
      Gate gate;
      uint32_t before = kNone;
      double length = HUGE_VAL;
      bool done = false;
    };
    absl::flat_hash_map<uint32_t, Visit> visits;
    using Entry = std::pair<double, uint32_t>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    const auto leave = [&](uint32_t face, uint32_t entered, const Vec3& position, double length) {
      const uint32_t end = faces_.FirstCorner(cage_.FirstBaseFace(face + 1));
      for (uint32_t side = faces_.FirstCorner(cage_.FirstBaseFace(face)); side < end; ++side) {
        for (const uint32_t other : cage_.control().edges()[cage_.control().EdgeOf(side)]) {
          if (FaceOf(other) == face) continue;
          const Gate gate = GateInto(side, other);
          const double further = length + (PositionOf(gate) - position).norm();
          Visit& visit = visits[other];
          if (visit.done || further >= visit.length) continue;
          visit = {gate, entered, further};
          queue.emplace(further + (goal_ - PositionOf(gate)).norm(), other);
        }
      }
    };
    leave(from_.face, kNone, start_, 0);
    std::vector<Gate> gates;
    while (!queue.empty() && gates.empty()) {
      uint32_t corner = queue.top().second;
      queue.pop();
      if (std::exchange(visits[corner].done, true)) continue;
      if (FaceOf(corner) != to_.face) {
        leave(FaceOf(corner), corner, PositionOf(visits[corner].gate), visits[corner].length);
        continue;
      }
      for (; corner != kNone; corner = visits[corner].before) gates.push_back(visits[corner].gate);
    }
    std::ranges::reverse(gates);
    return gates;
  }

  // Slides each gate to where the path is straight when its two faces are laid flat.
  void Tighten(std::vector<Gate>& gates) const {
    double moved = 1;
    for (int sweep = 0; sweep < kTighteningSweeps && moved > 1e-12; ++sweep) {
      moved = 0;
      for (size_t i = 0; i < gates.size(); ++i) {
        const Vec3 edge = Along(gates[i].entering);
        const Vec3& origin = Start(gates[i].entering);
        const Vec3 a = (i == 0 ? start_ : PositionOf(gates[i - 1])) - origin;
        const Vec3 b = (i + 1 == gates.size() ? goal_ : PositionOf(gates[i + 1])) - origin;
        const double off_a = a.cross(edge).norm();
        const double off_b = b.cross(edge).norm();
        if (off_a + off_b <= 1e-12 * edge.squaredNorm()) continue;
        const double along = std::clamp(
            (off_b * a + off_a * b).dot(edge) / ((off_a + off_b) * edge.squaredNorm()), 0.0, 1.0);
        moved = std::max(moved, std::abs(along - std::exchange(gates[i].along, along)));
      }
    }
  }

  const Cage& cage_;
  const Faces& faces_;
  FigurePoint from_;
  FigurePoint to_;
  Vec3 start_;
  Vec3 goal_;
  Vec3 across_;
};

}  // namespace

std::optional<std::vector<Leg>> PathOverCage(const Cage& cage, const FacePoint& from,
                                             const FacePoint& to) {
  if (from.face != to.face) return PathFinder(cage, from, to).Find();
  return std::vector<Leg>{{from.face, cage.InFigure(from).point, cage.InFigure(to).point}};
}

}  // namespace pliant::subdivision::limit
