#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/shape/builder.h"
#include "server/shape/nodes/rim.h"
#include "server/shape/nodes/swept_mesh.h"
#include "server/shape/survey.h"

namespace pliant {
namespace {

class Revolution final : public Sweep {
 public:
  Revolution(const Place& place, const RotateExtrusion& options, NodePtr profile)
      : Sweep(place,
              {"rotate_extrude",
               {options.angle.value(), options.resolution.count, options.resolution.angle,
                options.resolution.size}},
              std::move(profile)),
        options_(options) {}

  Eigen::Vector3d Apply(const Eigen::Vector3d& point, const Site& site,
                        Jacobian* jacobian) const override {
    const uint32_t segments = std::max(site.sweep_segments, 1U);
    const Rim rim = RimOf(segments);
    const double position = point.z() * segments - rim.phase;
    const Eigen::Vector2d outward = rim.PointAt(position);
    if (jacobian != nullptr) {
      jacobian->row(2) = jacobian->row(1);
      jacobian->row(1) = outward.y() * jacobian->row(0);
      jacobian->row(0) *= outward.x();
      const Eigen::Vector2d onward = point.x() / segments * rim.SlopeAt(position);
      AddMotion(options_.angle, {onward.x(), onward.y(), 0}, jacobian);
    }
    return {point.x() * outward.x(), point.x() * outward.y(), point.y()};
  }

  Eigen::Vector3d Invert(const Eigen::Vector3d& point) const override {
    const double side = Reach() < 0 ? -1 : 1;
    const Rim rim = RimOf(Segments());
    const double position = rim.PositionToward(Unwound(side * point.head<2>()));
    return {side * point.head<2>().norm() / rim.PointAt(position).norm(), point.z(),
            (position + rim.phase) / Segments()};
  }

  bool Bends() const override { return true; }

  uint32_t Segments() const override { return SegmentsFor(std::abs(Reach())); }

  // Reach() would take a 2D boolean. So this tries both sides of the axis, and allows for the
  // deepest facets that the point can lie on.
  double Depth(const Eigen::Vector3d& point) const override {
    const double radius = point.head<2>().norm();
    const double facet = std::min(std::abs(Angle()) / SegmentsFor(radius), 120.0);
    const double sag = radius * (1 / CosDegrees(facet / 2) - 1);
    double depth = -HUGE_VAL;
    for (const double side : {1.0, -1.0}) {
      double across = profile().Depth({side * radius, point.z(), 0});
      if (std::abs(across) <= 2 * sag) across = 0;
      const double within =
          std::abs(Angle() / 2) - std::abs(Unwound(side * point.head<2>()) - Angle() / 2);
      const double along = Full() ? HUGE_VAL : radius * within * kRadians;
      depth = std::max(depth, std::min(across, along));
    }
    return depth;
  }

  bool NeedsSurvey() const override { return true; }

  absl::StatusOr<Survey> MakeSurvey(Builder& builder) const override {
    ASSIGN_OR_RETURN(const Region region, builder.RegionOf(profile()));
    return Survey{.numbers = {ReachOf(region.ToMesh())}};
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    ASSIGN_OR_RETURN(const Region region, builder.RegionOf(profile()));
    RegionMesh mesh = region.ToMesh();
    const double reach = ReachOf(mesh);
    Adopt(std::make_shared<const Survey>(Survey{.numbers = {reach}}));
    for (Eigen::Vector2d& point : mesh.positions) {
      if (std::abs(point.x()) <= 1e-12 * std::abs(reach)) point.x() = 0;
      if (point.x() * reach < 0) {
        return ErrorAt(place(),
                       absl::StrCat("the profile of rotate_extrude must lie on one side of "
                                    "the Y axis, but it reaches x = ",
                                    point.x(), " and x = ", reach));
      }
    }
    const Rim rim = RimOf(Segments());
    const Layers layers{.slices = static_cast<int>(Segments()),
                        .loop = Full(),
                        .flip = (Angle() > 0) == (reach > 0),
                        .place = [&](const Eigen::Vector2d& point, int layer) {
                          const Eigen::Vector2d around = point.x() * rim.Corner(layer);
                          return Eigen::Vector3d(around.x(), around.y(), point.y());
                        }};
    return SweepSolid(mesh, layers, place(), builder.cancelled());
  }

 private:
  double Angle() const { return options_.angle.value(); }
  bool Full() const { return std::abs(Angle()) == 360; }

  // OpenSCAD starts a full turn on -X, and a part of one on +X.
  Rim RimOf(uint32_t segments) const {
    return {.step = Angle() / segments, .phase = Full() && segments % 2 == 1 ? 0.5 : 0};
  }

  uint32_t SegmentsFor(double radius) const {
    const double share = options_.resolution.Segments(radius) * std::abs(Angle()) / 360;
    return static_cast<uint32_t>(std::max(share, 1.0));
  }

  // The angle of `point`, within half a turn of the middle of the sweep.
  double Unwound(const Eigen::Vector2d& point) const {
    return Angle() / 2 + std::remainder(DegreesOf(point) - Angle() / 2, 360);
  }

  static double ReachOf(const RegionMesh& mesh) {
    double reach = 0;
    for (const Eigen::Vector2d& point : mesh.positions) {
      if (std::abs(point.x()) > std::abs(reach)) reach = point.x();
    }
    return reach;
  }

  // The x of the profile that is farthest from the axis.
  double Reach() const { return survey().numbers.empty() ? 0 : survey().numbers.front(); }

  RotateExtrusion options_;
};

}  // namespace

NodePtr MakeRotateExtrusion(const Place& place, const RotateExtrusion& options, NodePtr profile) {
  if (profile == nullptr || options.angle.value() == 0) return nullptr;
  return std::make_shared<Revolution>(place, options, std::move(profile));
}

}  // namespace pliant
