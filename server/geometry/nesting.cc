// Which shells lie inside which.

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "server/geometry/measures.h"
#include "server/geometry/shells.h"
#include "server/geometry/solid/box_tree.h"
#include "server/geometry/triangulate.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using exact::Box;
using Positions = std::span<const Vector3d>;

struct Extent {
  // How far off a surface may lie that is meant to touch it. Files often hold only six digits.
  double Slack() const {
    const double reach = box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).maxCoeff();
    return std::min(1e-5 * reach, 1e-3 * box.sizes().minCoeff());
  }

  Box box;
  double area = 0;
  double volume = 0;  // Negative if the faces point into the shell.
  bool closed = false;
  bool has_inside = false;
};

std::vector<Extent> MeasureShells(const Faces& faces, const Shells& shells) {
  std::vector<Extent> extents(shells.list.size());
  for (uint32_t face = 0; face < faces.size(); ++face) {
    Box& box = extents[shells.of_face[face]].box;
    for (const uint32_t vertex : faces[face]) box.extend(faces.positions()[vertex]);
  }
  for (uint32_t face = 0; face < faces.size(); ++face) {
    Extent& extent = extents[shells.of_face[face]];
    const Vector3d normal = faces.Normal(face);
    const double cone = normal.dot(faces.positions()[faces[face][0]] - extent.box.center()) / 6;
    extent.area += normal.norm() / 2;
    extent.volume += shells.turned[face] ? -cone : cone;
  }
  for (size_t i = 0; i < extents.size(); ++i) {
    Extent& extent = extents[i];
    const auto& [orientable, rim_length] = shells.list[i];
    extent.closed = rim_length == 0;
    // The square of the rim is 2 pi times the area for half a sphere, and 4 pi times for a disc.
    extent.has_inside = orientable && rim_length * rim_length < 8 * extent.area &&
                        std::abs(extent.volume) > 1e-12 * extent.area * extent.box.sizes().norm();
  }
  return extents;
}

Box BoxOf(Positions positions, const Triangle& t) {
  return Box(positions[t[0]]).extend(positions[t[1]]).extend(positions[t[2]]);
}

// Triangles that can be searched by place. A tree is built once it has come to be worth its cost.
class Sheet {
 public:
  Sheet(Positions positions, std::span<const Triangle> triangles)
      : positions_(positions), triangles_(triangles) {}

  template <typename Visit>
  void ForEachTouching(const Box& query, Visit visit) {
    constexpr size_t kSearchesWithoutTree = 32;
    if (++searches_ <= kSearchesWithoutTree) {
      for (const Triangle& t : triangles_) {
        if (BoxOf(positions_, t).intersects(query)) visit(t);
      }
      return;
    }
    if (!tree_) {
      std::vector<Box> boxes;
      boxes.reserve(triangles_.size());
      for (const Triangle& t : triangles_) boxes.push_back(BoxOf(positions_, t));
      tree_.emplace(std::move(boxes));
    }
    tree_->ForEachTouching(query, [&](uint32_t index) { visit(triangles_[index]); });
  }

  // On how many of its two sides the line along `axis` finds `point` to be surrounded.
  int SidesAround(const Vector3d& point, int axis) {
    const int u = (axis + 1) % 3;
    const int v = (axis + 2) % 3;
    Box line(point);
    line.min()[axis] = -HUGE_VAL;
    line.max()[axis] = HUGE_VAL;
    std::array<int, 2> windings = {0, 0};
    ForEachTouching(line, [&](const Triangle& t) {
      int turns = 0;
      double depth = 0;
      for (int i = 0; i < 3; ++i) {
        const Vector3d a = positions_[t[(i + 1) % 3]] - point;
        const Vector3d b = positions_[t[(i + 2) % 3]] - point;
        const double weight = a[u] * b[v] - a[v] * b[u];
        // A line through an edge counts as moved a little, so that it meets one triangle there.
        const double side = weight != 0 ? weight : a[v] != b[v] ? a[v] - b[v] : b[u] - a[u];
        turns += side > 0 ? 1 : side < 0 ? -1 : 0;
        depth += std::abs(weight) * (positions_[t[i]][axis] - point[axis]);
      }
      windings[depth > 0 ? 1 : 0] += turns / 3;
    });
    return 2 - static_cast<int>(std::ranges::count(windings, 0));
  }

 private:
  Positions positions_;
  std::span<const Triangle> triangles_;
  size_t searches_ = 0;
  std::optional<exact::BoxTree> tree_;
};

// Whether a side of `a` goes through `b` by more than `slack`. The place must lie within `b` by
// `margin`, as a fraction of its size.
bool Pierces(Positions positions, const Triangle& a, const Triangle& b, double slack,
             double margin) {
  const Vector3d normal = AreaNormal(positions, b);
  const double length = normal.norm();
  for (int i = 0; i < 3; ++i) {
    const Vector3d& from = positions[a[i]];
    const Vector3d& to = positions[a[(i + 1) % 3]];
    const double start = normal.dot(from - positions[b[0]]);
    const double end = normal.dot(to - positions[b[0]]);
    if (std::min(start, end) >= -slack * length || std::max(start, end) <= slack * length) continue;
    const Vector3d place = from + (to - from) * (start / (start - end));
    const auto is_within = [&](int side) {
      return (positions[b[side]] - place).cross(positions[b[(side + 1) % 3]] - place).dot(normal) >=
             margin * length * length;
    };
    if (is_within(0) && is_within(1) && is_within(2)) return true;
  }
  return false;
}

// Tells whether one shell lies inside another.
class Enclosures {
 public:
  Enclosures(const Faces& faces, const Shells& shells, std::span<const Extent> extents)
      : positions_(faces.positions()), extents_(extents), triangles_(extents.size()) {
    const auto add = [&](uint32_t face, Triangle t) {
      if (shells.turned[face]) std::swap(t[1], t[2]);
      triangles_[shells.of_face[face]].push_back(t);
    };
    if (faces.polygons() != nullptr) {
      const SourcedMesh split = Triangulate(*faces.polygons());
      for (size_t i = 0; i < split.sources.size(); ++i) {
        add(split.sources[i], split.mesh.triangles[i]);
      }
    } else {
      for (uint32_t i = 0; i < faces.size(); ++i) add(i, {faces[i][0], faces[i][1], faces[i][2]});
    }
  }

  bool Encloses(uint32_t outer, uint32_t inner) {
    Sheet& sheet = sheets_.try_emplace(outer, positions_, triangles_[outer]).first->second;
    return HoldsSamples(sheet, extents_[outer].closed, inner) && !Cross(sheet, outer, inner);
  }

 private:
  bool HoldsSamples(Sheet& sheet, bool closed, uint32_t inner) const {
    constexpr size_t kSamples = 4;
    const Extent& extent = extents_[inner];
    for (size_t i = 0; i < kSamples; ++i) {
      const Triangle& t = triangles_[inner][i * triangles_[inner].size() / kSamples];
      // Just within its own shell, a point is clear of any surface that only touches that.
      const Vector3d point =
          (positions_[t[0]] + positions_[t[1]] + positions_[t[2]]) / 3 -
          std::copysign(extent.Slack(), extent.volume) * AreaNormal(positions_, t).normalized();
      int sides = sheet.SidesAround(point, 0);
      // Some lines leave an open shell through its holes, so more are asked.
      if (!closed) sides += sheet.SidesAround(point, 1) + sheet.SidesAround(point, 2);
      if (sides < (closed ? 1 : 4)) return false;
    }
    return true;
  }

  // Where the two already point opposite ways, as a cavity and its solid do, doubt goes in their
  // favour: grazing is no crossing, and the samples will do for large ones.
  bool Cross(Sheet& sheet, uint32_t outer, uint32_t inner) const {
    constexpr size_t kLarge = 20'000;
    const bool opposite = (extents_[outer].volume > 0) != (extents_[inner].volume > 0);
    if (opposite && triangles_[inner].size() > kLarge) return false;
    std::vector<Triangle> near;
    sheet.ForEachTouching(extents_[inner].box, [&](const Triangle& t) { near.push_back(t); });
    if (near.empty() || (opposite && near.size() > kLarge)) return false;

    const double slack = extents_[inner].Slack();
    const double margin = opposite ? 1e-6 : -1e-9;
    Sheet nearby(positions_, near);
    return std::ranges::any_of(triangles_[inner], [&](const Triangle& a) {
      bool crosses = false;
      nearby.ForEachTouching(BoxOf(positions_, a), [&](const Triangle& b) {
        crosses = crosses || Pierces(positions_, a, b, slack, margin) ||
                  Pierces(positions_, b, a, slack, margin);
      });
      return crosses;
    });
  }

  Positions positions_;
  std::span<const Extent> extents_;
  std::vector<std::vector<Triangle>> triangles_;  // By shell.
  std::map<uint32_t, Sheet> sheets_;
};

}  // namespace

std::vector<Facing> FindFacings(const Faces& faces, const Shells& shells) {
  const std::vector<Extent> extents = MeasureShells(faces, shells);
  const auto size_of = [&](uint32_t shell) { return std::abs(extents[shell].volume); };
  std::vector<uint32_t> order;  // Largest first, so that a shell comes after those around it.
  for (uint32_t shell = 0; shell < extents.size(); ++shell) {
    if (extents[shell].has_inside) order.push_back(shell);
  }
  std::ranges::sort(order, std::greater(), size_of);
  std::vector<Box> boxes;
  boxes.reserve(order.size());
  for (const uint32_t shell : order) boxes.push_back(extents[shell].box);
  const exact::BoxTree tree(std::move(boxes));

  std::vector<Facing> facings(extents.size(), Facing::kNeither);
  std::vector<bool> cavities(extents.size());
  std::optional<Enclosures> enclosures;
  std::vector<uint32_t> around;  // A heap of places in `order`, with the smallest shell on top.
  for (const uint32_t shell : order) {
    const Extent& extent = extents[shell];
    const Box core(extent.box.min().array() + extent.Slack(),
                   extent.box.max().array() - extent.Slack());
    around.clear();
    tree.ForEach([&](const Box& box) { return box.contains(core); },
                 [&](uint32_t place) {
                   if (size_of(order[place]) > size_of(shell) * (1 + 1e-6)) around.push_back(place);
                 });
    for (std::ranges::make_heap(around); !around.empty(); around.pop_back()) {
      std::ranges::pop_heap(around);
      if (!enclosures) enclosures.emplace(faces, shells, extents);
      if (!enclosures->Encloses(order[around.back()], shell)) continue;
      cavities[shell] = !cavities[order[around.back()]];
      break;
    }
    facings[shell] = (extent.volume > 0) != cavities[shell] ? Facing::kOutward : Facing::kInward;
  }
  return facings;
}

}  // namespace pliant
