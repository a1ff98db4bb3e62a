#include "server/geometry/repair/islands.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/solid/box_tree.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;

// Joining an island takes time in proportion to the hole, so a hole takes only so many.
constexpr size_t kMostJoiningSteps = 50'000'000;

Rim& WholeOf(Hole& hole) {
  if (hole.whole.points.empty()) hole.whole = hole.rims.front();
  return hole.whole;
}

bool HasRoom(const Hole& hole) {
  return hole.rims.size() * hole.whole.points.size() < kMostJoiningSteps;
}

// Leads the hole's chain, from its point `at`, once around `island` from that one's point `from`.
void Join(Hole& hole, size_t at, Hole& island, size_t from) {
  std::vector<RimPoint>& chain = WholeOf(hole).points;
  std::vector<RimPoint> detour = WholeOf(island).points;
  std::ranges::rotate(detour, detour.begin() + static_cast<ptrdiff_t>(from));
  if (chain[at].vertex != detour.front().vertex) {
    detour.push_back(detour.front());
    detour.insert(detour.begin(), chain[at]);
    detour.front().beside = detour.back().beside = Vector3d::Zero();
  }
  chain.insert(chain.begin() + static_cast<ptrdiff_t>(at), detour.begin(), detour.end());
  std::ranges::move(island.rims, std::back_inserter(hole.rims));
  island = {};
}

// Whether a patch would lie back on the faces beside it.
bool IsFlap(const Rim& rim) {
  const Vector3d up = rim.Normal().normalized();
  return std::ranges::all_of(rim.points,
                             [&](const RimPoint& point) { return point.beside.dot(up) < -0.5; });
}

void JoinFlaps(std::vector<Hole>& holes) {
  absl::flat_hash_map<uint32_t, std::vector<size_t>> flaps;  // By their vertices.
  std::vector<size_t> hosts;
  for (size_t i = 0; i < holes.size(); ++i) {
    if (!IsFlap(holes[i].rims.front())) {
      hosts.push_back(i);
      continue;
    }
    for (const RimPoint& point : holes[i].rims.front().points) flaps[point.vertex].push_back(i);
  }
  for (const size_t host : hosts) {
    Hole& hole = holes[host];
    const double area = hole.rims.front().Normal().norm();
    // The lists grow, since more flaps may hang from one.
    for (size_t rim = 0; rim < hole.rims.size(); ++rim) {
      for (size_t i = 0; i < hole.rims[rim].points.size(); ++i) {
        const auto found = flaps.extract(hole.rims[rim].points[i].vertex);
        if (found.empty()) continue;
        const auto place_in = [&](const Rim& chain) {
          return std::ranges::find(chain.points, found.key(), &RimPoint::vertex) -
                 chain.points.begin();
        };
        for (const size_t flap : found.mapped()) {
          if (holes[flap].rims.empty() || !HasRoom(hole)) continue;
          if (holes[flap].rims.front().Normal().norm() >= area) continue;
          Join(hole, place_in(WholeOf(hole)), holes[flap], place_in(WholeOf(holes[flap])));
        }
      }
    }
  }
  std::erase_if(holes, [](const Hole& hole) { return hole.rims.empty(); });
}

// That of a flat rim, in which it runs anticlockwise.
struct Plane {
  explicit Plane(const Rim& rim)
      : origin(rim.points.front().position), up(rim.Normal().normalized()) {
    const Vector3d across = up.unitOrthogonal();
    axes << across.transpose(), up.cross(across).transpose();
  }

  std::vector<Vector2d> Project(const Rim& rim) const {
    std::vector<Vector2d> points;
    points.reserve(rim.points.size());
    for (const RimPoint& point : rim.points) points.emplace_back(axes * (point.position - origin));
    return points;
  }

  Vector3d origin;
  Vector3d up;
  Eigen::Matrix<double, 2, 3> axes;
};

double Turn(const Vector2d& a, const Vector2d& b, const Vector2d& c) {
  return (b - a).x() * (c - a).y() - (b - a).y() * (c - a).x();
}

bool Surrounds(std::span<const Vector2d> chain, const Vector2d& point) {
  bool inside = false;
  for (size_t i = 0, j = chain.size() - 1; i < chain.size(); j = i++) {
    const bool rises = chain[i].y() > point.y();
    if (rises == (chain[j].y() > point.y())) continue;
    if (rises == (Turn(chain[j], chain[i], point) > 0)) inside = !inside;
  }
  return inside;
}

// Whether the line from the chain's point `at` to `point` stays inside the chain.
bool Sees(std::span<const Vector2d> chain, size_t at, const Vector2d& point) {
  const Vector2d& here = chain[at];
  const Vector2d& before = chain[(at + chain.size() - 1) % chain.size()];
  const Vector2d& after = chain[(at + 1) % chain.size()];
  const int sides =
      (Turn(before, here, point) > 0 ? 1 : 0) + (Turn(here, after, point) > 0 ? 1 : 0);
  if (sides < (Turn(before, here, after) > 0 ? 2 : 1)) return false;
  for (size_t i = 0, j = chain.size() - 1; i < chain.size(); j = i++) {
    if (Turn(here, point, chain[i]) * Turn(here, point, chain[j]) <= 0 &&
        Turn(chain[i], chain[j], here) * Turn(chain[i], chain[j], point) < 0) {
      return false;
    }
  }
  return true;
}

// A near point of the chain that lies to the right of `point` and sees it.
std::optional<size_t> FindLanding(std::span<const Vector2d> chain, const Vector2d& point) {
  constexpr int kMostTries = 256;
  std::vector<std::pair<double, size_t>> heap;
  for (size_t i = 0; i < chain.size(); ++i) {
    if (chain[i].x() > point.x()) heap.emplace_back(-(chain[i] - point).squaredNorm(), i);
  }
  std::ranges::make_heap(heap);
  for (int tries = 0; tries < kMostTries && !heap.empty(); ++tries, heap.pop_back()) {
    std::ranges::pop_heap(heap);
    if (Sees(chain, heap.back().second, point)) return heap.back().second;
  }
  return std::nullopt;
}

// From right to left, so that no bridge crosses an island that is still to come.
void Bridge(Hole& hole, std::span<Hole* const> islands) {
  struct Start {
    Vector2d point;
    size_t index;
    Hole* island;
  };
  const Plane plane(hole.rims.front());
  std::vector<Start> starts;
  for (Hole* island : islands) {
    const std::vector<Vector2d> points = plane.Project(WholeOf(*island));
    const auto rightmost =
        std::ranges::max_element(points, {}, [](const Vector2d& point) { return point.x(); });
    starts.push_back({*rightmost, static_cast<size_t>(rightmost - points.begin()), island});
  }
  std::ranges::sort(starts, std::greater(), [](const Start& start) { return start.point.x(); });
  for (const auto& [point, index, island] : starts) {
    if (!HasRoom(hole)) return;
    const std::optional<size_t> landing = FindLanding(plane.Project(WholeOf(hole)), point);
    if (landing) Join(hole, *landing, *island, index);
  }
}

// A flat rim is an island of the smallest one around it in its plane, if they run opposite ways.
void JoinRings(std::vector<Hole>& holes, absl::FunctionRef<bool(const Rim&)> is_no_hole) {
  struct Flat {
    Hole* hole;
    double area;
    Plane plane;
    bool takes_islands;
    std::vector<Vector2d> outline;
    std::vector<Hole*> islands;
  };
  std::vector<Flat> flats;
  for (Hole& hole : holes) {
    const Rim& rim = hole.rims.front();
    if (!rim.IsFlat()) continue;
    const Plane plane(rim);
    flats.push_back({&hole, rim.Normal().norm(), plane, !is_no_hole(rim), plane.Project(rim)});
  }
  std::ranges::stable_sort(flats, std::greater(), &Flat::area);
  std::vector<exact::Box> boxes;
  for (const Flat& flat : flats) {
    const exact::Box box = flat.hole->rims.front().Bounds();
    const double slack = kRimFlatness * box.diagonal().norm();
    boxes.emplace_back(box.min().array() - slack, box.max().array() + slack);
  }
  const exact::BoxTree tree(std::move(boxes));

  for (size_t inner = 0; inner < flats.size(); ++inner) {
    const Rim& rim = flats[inner].hole->rims.front();
    const exact::Box bounds = rim.Bounds();
    Flat* host = nullptr;
    const auto consider = [&](uint32_t outer) {
      Flat& flat = flats[outer];
      if (flat.area <= flats[inner].area * (1 + 1e-6) || (host != nullptr && host > &flat)) return;
      const double slack = kRimFlatness * tree.box(outer).diagonal().norm();
      if (rim.DistanceFrom(flat.plane.origin, flat.plane.up) > slack) return;
      if (Surrounds(flat.outline, flat.plane.Project(rim).front())) host = &flat;
    };
    tree.ForEach([&](const exact::Box& box) { return box.contains(bounds); }, consider);
    if (host == nullptr || !host->takes_islands || host->plane.up.dot(flats[inner].plane.up) > 0) {
      continue;
    }
    host->islands.push_back(flats[inner].hole);
    flats[inner].takes_islands = false;
  }
  for (const Flat& flat : flats) {
    if (!flat.islands.empty()) Bridge(*flat.hole, flat.islands);
  }
}

}  // namespace

std::vector<Hole> GatherIslands(std::vector<Rim> rims,
                                absl::FunctionRef<bool(const Rim&)> is_no_hole) {
  std::vector<Hole> holes(rims.size());
  for (size_t i = 0; i < rims.size(); ++i) holes[i].rims.push_back(std::move(rims[i]));
  JoinFlaps(holes);
  JoinRings(holes, is_no_hole);
  std::erase_if(holes,
                [&](const Hole& hole) { return hole.rims.empty() || is_no_hole(hole.rims[0]); });
  return holes;
}

}  // namespace pliant
