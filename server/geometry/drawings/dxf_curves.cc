#include "server/geometry/drawings/dxf_curves.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr unsigned kClosed = 1;

Eigen::Vector3d NormalOf(const DxfEntity& entity) {
  const Eigen::Vector3d normal(entity.Number(210), entity.Number(220), entity.Number(230, 1));
  return normal.isZero() ? Eigen::Vector3d::UnitZ() : normal.normalized();
}

// The point at angle t is center + major cos t + minor sin t.
struct Arc {
  Eigen::Vector2d center;
  Eigen::Vector2d major;
  Eigen::Vector2d minor;
  double start = 0;
  double sweep = kTurn;
};

// Appends both ends too.
absl::Status AppendArc(const Arc& arc, double wanted_steps, Outline& points) {
  RETURN_IF_ERROR(CheckPointCount(static_cast<double>(points.size()) + wanted_steps));
  const int steps = std::max(1, static_cast<int>(std::ceil(wanted_steps)));
  for (int i = 0; i <= steps; ++i) {
    const double angle = arc.start + arc.sweep * i / steps;
    points.emplace_back(arc.center + std::cos(angle) * arc.major + std::sin(angle) * arc.minor);
  }
  return absl::OkStatus();
}

// From `start` anticlockwise to `end`, in units of which `turn` make a circle.
double SweepBetween(double start, double end, double turn) {
  const double sweep = end - start;
  return sweep >= 0 ? std::min(sweep, turn) : std::fmod(std::fmod(sweep, turn) + turn, turn);
}

absl::StatusOr<Outline> TraceCircle(const DxfEntity& entity, CircleSides sides) {
  const double radius = std::abs(entity.Number(40));
  const bool whole = entity.type == "CIRCLE";
  const double start = whole ? 0 : entity.Number(50);
  const double sweep = whole ? 360 : SweepBetween(start, entity.Number(51), 360);
  Outline points;
  RETURN_IF_ERROR(AppendArc(
      {entity.Point(10), {radius, 0}, {0, radius}, start / 360 * kTurn, sweep / 360 * kTurn},
      sides(radius) * sweep / 360, points));
  return points;
}

absl::StatusOr<Outline> TraceEllipse(const DxfEntity& entity, CircleSides sides) {
  const Eigen::Vector3d major(entity.Number(11), entity.Number(21), entity.Number(31));
  const Eigen::Vector3d minor = entity.Number(40, 1) * NormalOf(entity).cross(major);
  const double sweep = SweepBetween(entity.Number(41), entity.Number(42, kTurn), kTurn);
  Outline points;
  RETURN_IF_ERROR(
      AppendArc({entity.Point(10), major.head<2>(), minor.head<2>(), entity.Number(41), sweep},
                sides(major.norm()) * (sweep / kTurn), points));
  return points;
}

// The points whose x has this group code, with the last number of `third_code` before the next.
std::vector<Eigen::Vector3d> PointsOf(const DxfEntity& entity, int code, int third_code = 0) {
  std::vector<Eigen::Vector3d> points;
  for (const auto& group : entity.groups) {
    if (group.code == code) points.emplace_back(group.value, 0, 0);
    if (points.empty()) continue;
    if (group.code == code + 10) points.back().y() = group.value;
    if (group.code == third_code) points.back().z() = group.value;
  }
  return points;
}

absl::Status CheckCount(const DxfEntity& entity, int code, size_t count, const char* what) {
  const double claimed = entity.Number(code, static_cast<double>(count));
  if (claimed <= static_cast<double>(count)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("the ", entity.type, " claims ", claimed, " ", what, ", but has ", count));
}

absl::StatusOr<Outline> TracePolyline(const DxfEntity& entity, CircleSides sides) {
  // A vertex's third number is its bulge: the tangent of a quarter of the arc to the next.
  std::vector<Eigen::Vector3d> vertices = PointsOf(entity, 10, 42);
  RETURN_IF_ERROR(CheckCount(entity, 90, vertices.size(), "vertices"));
  if (vertices.empty()) return Outline();
  if (entity.HasFlag(kClosed)) vertices.push_back(vertices.front());
  Outline points = {vertices.front().head<2>()};
  for (size_t i = 1; i < vertices.size(); ++i) {
    const Eigen::Vector2d from = points.back();
    const Eigen::Vector2d to = vertices[i].head<2>();
    if (const double bulge = vertices[i - 1].z(); std::abs(bulge) > 1e-6 && from != to) {
      const Eigen::Vector2d center =
          (from + to) / 2 +
          (1 / bulge - bulge) / 4 * Eigen::Vector2d(from.y() - to.y(), to.x() - from.x());
      const Eigen::Vector2d spoke = from - center;
      const double sweep = 4 * std::atan(bulge);
      RETURN_IF_ERROR(AppendArc({center, spoke, {-spoke.y(), spoke.x()}, 0, sweep},
                                sides(spoke.norm()) * std::abs(sweep) / kTurn - 1e-6, points));
      points.pop_back();
    }
    points.push_back(to);
  }
  return points;
}

// De Boor's algorithm, for `t` between knots `span` and `span` + 1, on homogeneous points.
Eigen::Vector2d SplineAt(std::span<const Eigen::Vector3d> controls, std::span<const double> knots,
                         size_t degree, size_t span, double t) {
  const size_t first = span - degree;
  std::vector<Eigen::Vector3d> points(&controls[first], &controls[span] + 1);
  for (size_t level = 1; level <= degree; ++level) {
    for (size_t j = degree; j >= level; --j) {
      const double low = knots[first + j];
      const double along = (t - low) / (knots[span + 1 + j - level] - low);
      points[j] = points[j - 1] + along * (points[j] - points[j - 1]);
    }
  }
  return points[degree].hnormalized();
}

absl::StatusOr<Outline> TraceSpline(const DxfEntity& entity) {
  constexpr double kHighestDegree = 25;
  constexpr int kStepsPerSpan = 20;
  std::vector<Eigen::Vector3d> controls = PointsOf(entity, 10);
  RETURN_IF_ERROR(CheckCount(entity, 73, controls.size(), "control points"));
  if (controls.empty()) return Outline();
  std::vector<double> knots;
  std::vector<double> weights;
  for (const auto& [code, value] : entity.groups) {
    if (code == 40) knots.push_back(value);
    if (code == 41) weights.push_back(value);
  }
  const double stated = entity.Number(71, 3);
  const auto degree = static_cast<size_t>(std::clamp(stated, 1.0, kHighestDegree));
  if (static_cast<double>(degree) != stated || knots.size() != controls.size() + degree + 1 ||
      !std::ranges::is_sorted(knots)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the SPLINE needs a degree from 1 to 25, and rising knots that number 1 more than the "
        "degree and the control points; it has ",
        stated, ", ", knots.size(), " and ", controls.size()));
  }
  weights.resize(controls.size(), 1);
  for (size_t i = 0; i < controls.size(); ++i) {
    controls[i] = weights[i] * controls[i].head<2>().homogeneous();
  }
  const int steps = degree == 1 ? 1 : kStepsPerSpan;
  RETURN_IF_ERROR(CheckPointCount(static_cast<double>(controls.size()) * steps));
  Outline points;
  for (size_t span = degree; span < controls.size(); ++span) {
    if (knots[span] == knots[span + 1]) continue;
    for (int i = points.empty() ? 0 : 1; i <= steps; ++i) {
      const double t = std::lerp(knots[span], knots[span + 1], static_cast<double>(i) / steps);
      points.push_back(SplineAt(controls, knots, degree, span, t));
    }
  }
  return points;
}

}  // namespace

Eigen::Affine2d PlaneOf(const DxfEntity& entity) {
  // DXF's "arbitrary axis algorithm".
  const Eigen::Vector3d normal = NormalOf(entity);
  const bool upright = normal.head<2>().cwiseAbs().maxCoeff() < 1.0 / 64;
  const Eigen::Vector3d x = Eigen::Vector3d::Unit(upright ? 1 : 2).cross(normal).normalized();
  Eigen::Affine2d plane = Eigen::Affine2d::Identity();
  plane.linear() << x.head<2>(), normal.cross(x).head<2>();
  return plane;
}

absl::StatusOr<Outline> TraceCurve(const DxfEntity& entity, CircleSides sides) {
  constexpr unsigned kGridMesh = 16;
  constexpr unsigned kFaceMesh = 64;
  const std::string& type = entity.type;
  if (type == "LINE") return Outline{entity.Point(10), entity.Point(11)};
  if (type == "ELLIPSE") return TraceEllipse(entity, sides);
  if (type == "SPLINE") return TraceSpline(entity);
  Outline points;
  if (type == "CIRCLE" || type == "ARC") {
    ASSIGN_OR_RETURN(points, TraceCircle(entity, sides));
  } else if (type == "LWPOLYLINE" ||
             (type == "POLYLINE" && !entity.HasFlag(kGridMesh | kFaceMesh))) {
    ASSIGN_OR_RETURN(points, TracePolyline(entity, sides));
  }
  const Eigen::Affine2d plane = PlaneOf(entity);
  for (Eigen::Vector2d& point : points) point = plane * point;
  return points;
}

}  // namespace pliant
