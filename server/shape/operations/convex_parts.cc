#include "server/shape/operations/convex_parts.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/geometry/measures.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using Plane = Eigen::Hyperplane<double, 3>;

constexpr uint32_t kNoTriangle = UINT32_MAX;

// A convex polygon in the plane of one of the operand's triangles.
struct Facet {
  uint32_t triangle = kNoTriangle;
  std::vector<Vector3d> points;
};

// A convex volume, and the pieces of the operand's surface inside it.
struct Cell {
  std::vector<Facet> walls;
  std::vector<Facet> surface;
};

Plane Opposite(const Plane& plane) { return {-plane.normal(), -plane.offset()}; }

// A binary space partition (Thibault and Naylor 1987) that cuts at hollow edges first, which keeps
// the parts few.
class Partition {
 public:
  explicit Partition(Operand& operand) : operand_(operand), mesh_(operand.mesh()), tree_(mesh_) {
    for (const Vector3d& position : mesh_.positions) {
      bounds_.extend(position);
      for (int axis = 0; axis < 3; ++axis) coordinates_[axis].push_back(position[axis]);
    }
    for (std::vector<double>& coordinates : coordinates_) std::ranges::sort(coordinates);
    reach_ = std::max(bounds_.min().cwiseAbs().maxCoeff(), bounds_.max().cwiseAbs().maxCoeff());
    tolerance_ = 1e-9 * bounds_.diagonal().norm() + 1e-13 * reach_;
    for (const Triangle& t : mesh_.triangles) {
      planes_.emplace_back(AreaNormal(mesh_.positions, t).normalized(), mesh_.positions[t[0]]);
    }
    FindHollows();
  }

  absl::StatusOr<std::vector<std::vector<Corner>>> Run(const Cancellation& cancelled) {
    std::vector<std::vector<Corner>> parts;
    std::vector<Cell> cells = {Everything()};
    while (!cells.empty()) {
      if (cancelled && cancelled()) return absl::CancelledError("the build was cancelled");
      const Cell cell = std::move(cells.back());
      cells.pop_back();
      if (cell.surface.empty()) {
        if (IsInside(cell)) parts.push_back(CornersOf(cell));
        continue;
      }
      const uint32_t cut = std::ranges::max_element(cell.surface, {}, [&](const Facet& facet) {
                             return std::pair(hollow_[facet.triangle], widths_[facet.triangle]);
                           })->triangle;
      for (const Plane& plane : {Opposite(planes_[cut]), planes_[cut]}) {
        if (Cell half = Behind(cell, plane, cut); half.walls.size() >= 4) {
          cells.push_back(std::move(half));
        }
      }
    }
    return parts;
  }

 private:
  void FindHollows() {
    absl::flat_hash_map<Edge, uint32_t> opposite;
    for (uint32_t i = 0; i < mesh_.triangles.size(); ++i) {
      const auto [a, b, c] = mesh_.triangles[i];
      opposite.insert({{{a, b}, c}, {{b, c}, a}, {{c, a}, b}});
      widths_.push_back(WidthOf(mesh_, i));
    }
    for (uint32_t i = 0; i < mesh_.triangles.size(); ++i) {
      const Triangle& t = mesh_.triangles[i];
      hollow_.push_back(0);
      for (int k = 0; k < 3; ++k) {
        const auto across = opposite.find(Edge{t[(k + 1) % 3], t[k]});
        if (across != opposite.end() &&
            planes_[i].signedDistance(mesh_.positions[across->second]) > tolerance_) {
          hollow_.back() = 1;
        }
      }
    }
  }

  Cell Everything() const {
    Cell cell;
    const Vector3d margin = Vector3d::Constant(0.1 * bounds_.diagonal().norm());
    const Eigen::AlignedBox3d box(bounds_.min() - margin, bounds_.max() + margin);
    for (unsigned axis = 0; axis < 3; ++axis) {
      const unsigned u = 1U << (axis + 1) % 3;
      const unsigned v = 1U << (axis + 2) % 3;
      for (const unsigned end : {0U, 1U << axis}) {
        Facet& wall = cell.walls.emplace_back();
        for (const unsigned corner : {end, end + u, end + u + v, end + v}) {
          wall.points.push_back(box.corner(static_cast<Eigen::AlignedBox3d::CornerType>(corner)));
        }
      }
    }
    for (uint32_t i = 0; i < mesh_.triangles.size(); ++i) {
      if (widths_[i] <= 10 * tolerance_) continue;
      const auto [a, b, c] = mesh_.triangles[i];
      cell.surface.push_back({i, {mesh_.positions[a], mesh_.positions[b], mesh_.positions[c]}});
    }
    return cell;
  }

  // Adds what of `facet` is behind `plane` to `kept`, and its points on the plane to `rim`.
  void Clip(const Facet& facet, const Plane& plane, std::vector<Facet>& kept,
            std::vector<Vector3d>* rim) const {
    const auto height = [&](const Vector3d& point) {
      const double distance = plane.signedDistance(point);
      return std::abs(distance) <= tolerance_ ? 0 : distance;
    };
    if (std::ranges::none_of(facet.points, [&](const Vector3d& p) { return height(p) < 0; }))
      return;
    Facet& part = kept.emplace_back(Facet{facet.triangle});
    for (size_t i = 0; i < facet.points.size(); ++i) {
      const Vector3d& a = facet.points[i];
      const Vector3d& b = facet.points[(i + 1) % facet.points.size()];
      const double from = height(a);
      const double to = height(b);
      if (from <= 0) part.points.push_back(a);
      if (from * to < 0) part.points.emplace_back(a + from / (from - to) * (b - a));
      if (rim != nullptr && (from == 0 || from * to < 0)) rim->push_back(part.points.back());
    }
  }

  Cell Behind(const Cell& cell, const Plane& plane, uint32_t triangle) const {
    Cell half;
    std::vector<Vector3d> rim;
    for (const Facet& wall : cell.walls) Clip(wall, plane, half.walls, &rim);
    for (const Facet& facet : cell.surface) {
      if (facet.triangle != triangle) Clip(facet, plane, half.surface, nullptr);
    }
    rim = Distinct(rim);
    if (rim.size() < 3) return half;
    const Vector3d centre = MeanOf(rim);
    const Vector3d u = plane.normal().unitOrthogonal();
    const Vector3d v = plane.normal().cross(u);
    std::ranges::sort(rim, {}, [&](const Vector3d& point) {
      return std::atan2(v.dot(point - centre), u.dot(point - centre));
    });
    half.walls.push_back({triangle, std::move(rim)});
    return half;
  }

  std::vector<Vector3d> Distinct(const std::vector<Vector3d>& points) const {
    std::vector<Vector3d> distinct;
    for (const Vector3d& point : points) {
      const auto is_near = [&](const Vector3d& p) { return (p - point).norm() <= 4 * tolerance_; };
      if (std::ranges::none_of(distinct, is_near)) distinct.push_back(point);
    }
    return distinct;
  }

  static Vector3d MeanOf(const std::vector<Vector3d>& points) {
    Vector3d sum = Vector3d::Zero();
    for (const Vector3d& point : points) sum += point;
    return sum / static_cast<double>(points.size());
  }

  static std::vector<Vector3d> PointsOf(const Cell& cell) {
    std::vector<Vector3d> points;
    for (const Facet& wall : cell.walls) {
      points.insert(points.end(), wall.points.begin(), wall.points.end());
    }
    return points;
  }

  bool IsInside(const Cell& cell) const {
    return std::ranges::count(cell.walls, kNoTriangle, &Facet::triangle) == 0 &&
           std::abs(WindingNumber(mesh_, MeanOf(PointsOf(cell)))) > 0.5;
  }

  std::vector<Corner> CornersOf(const Cell& cell) {
    std::vector<Corner> corners;
    for (const Vector3d& point : Distinct(PointsOf(cell))) {
      const auto distance = [&](uint32_t vertex) {
        return (mesh_.positions[vertex] - point).norm();
      };
      const uint32_t vertex =
          std::ranges::min(mesh_.triangles[tree_.Nearest(point).triangle], {}, distance);
      if (distance(vertex) <= 100 * tolerance_) {
        corners.push_back(operand_.At(vertex));
        continue;
      }
      std::vector<uint32_t> through;
      for (const Facet& wall : cell.walls) {
        if (planes_[wall.triangle].absDistance(point) <= 8 * tolerance_) {
          through.push_back(wall.triangle);
        }
      }
      Corner corner = operand_.Meet(operand_.At(vertex), through, 1e-6);
      // Fewer than three planes meet at a point that only rounding made a corner.
      if ((corner.position - point).norm() > 1e3 * tolerance_) continue;
      Snap(corner.position);
      corners.push_back(std::move(corner));
    }
    return corners;
  }

  // So that the parts of a face that is square to an axis stay in one plane.
  void Snap(Vector3d& point) const {
    const double rounding = 1e-13 * reach_;
    for (int axis = 0; axis < 3; ++axis) {
      const auto near = std::ranges::lower_bound(coordinates_[axis], point[axis] - rounding);
      if (near != coordinates_[axis].end() && *near <= point[axis] + rounding) point[axis] = *near;
    }
  }

  Operand& operand_;
  const TriangleMesh& mesh_;
  TriangleTree tree_;
  Eigen::AlignedBox3d bounds_;
  std::array<std::vector<double>, 3> coordinates_;
  double reach_ = 0;
  double tolerance_ = 0;
  std::vector<Plane> planes_;
  std::vector<double> widths_;
  std::vector<uint8_t> hollow_;
};

}  // namespace

absl::StatusOr<std::vector<std::vector<Corner>>> ConvexParts(Operand& operand,
                                                             const Cancellation& cancelled) {
  const TriangleMesh& mesh = operand.mesh();
  if (mesh.triangles.empty()) return std::vector<std::vector<Corner>>();
  ASSIGN_OR_RETURN(const Survey hull,
                   HullOf(mesh.positions, [&](uint32_t vertex) { return operand.At(vertex); }));
  const auto volume = [&](const TriangleMesh& closed) {
    double sum = 0;
    for (const Triangle& t : closed.triangles) {
      sum += AreaNormal(closed.positions, t).dot(closed.positions[t[0]] - mesh.positions.front());
    }
    return sum;
  };
  if (std::abs(volume(hull.mesh) - volume(mesh)) <= 1e-11 * volume(hull.mesh)) {
    return std::vector<std::vector<Corner>>{CornersOf(hull)};
  }
  return Partition(operand).Run(cancelled);
}

}  // namespace pliant
