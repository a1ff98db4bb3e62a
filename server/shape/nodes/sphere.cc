#include <algorithm>
#include <cmath>

#include "server/shape/node.h"
#include "server/shape/nodes/rim.h"

namespace pliant {
namespace {

// A site's coordinates are the turn, the fraction of the way from the top to the bottom, and the
// fraction of the radius.
class Sphere final : public Primitive {
 public:
  Sphere(const Origin& origin, const Dual& radius, int segments)
      : Primitive(3, origin, {"sphere", {radius.value(), static_cast<double>(segments)}}),
        radius_(radius),
        segments_(segments),
        rings_((segments + 1) / 2),
        // As (z, distance from the axis). The poles are in the middle of a side: the flat caps.
        meridian_{.step = 180.0 / rings_, .phase = 0.5} {}

  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const override {
    const Eigen::Vector2d profile = meridian_.PointAt(site.coordinates.y() * rings_ - 0.5);
    const Eigen::Vector2d around = profile.y() * RimPoint(site.coordinates.x(), segments_);
    const Eigen::Vector3d unit =
        site.coordinates.z() * Eigen::Vector3d(around.x(), around.y(), profile.x());
    AddMotion(radius_, unit, jacobian);
    return radius_.value() * unit;
  }

  Site SiteAt(const Eigen::Vector3d& point) const override {
    const auto [turn, radius] = RimCoordinates::Of(point.head<2>(), segments_);
    const Eigen::Vector2d profile(point.z(), radius);
    const double position = meridian_.PositionToward(DegreesOf(profile));
    return {{turn, (position + 0.5) / rings_,
             profile.norm() / (meridian_.PointAt(position).norm() * radius_.value())}};
  }

  double Depth(const Eigen::Vector3d& point) const override {
    return radius_.value() * (1 - SiteAt(point).coordinates.z());
  }

  int Detail() const override { return segments_; }

  PolygonMesh Tessellate() const override {
    std::vector<Eigen::Vector2d> rims;
    rims.reserve(rings_);
    for (int ring = rings_ - 1; ring >= 0; --ring) {
      rims.emplace_back(radius_.value() * meridian_.Corner(ring).reverse());
    }
    return StackRims(rims, segments_);
  }

 private:
  Dual radius_;
  int segments_;
  int rings_;
  Rim meridian_;
};

}  // namespace

NodePtr MakeSphere(const Origin& origin, const Dual& radius, int segments) {
  if (radius.value() <= 0) return nullptr;
  return std::make_shared<Sphere>(origin, radius, segments);
}

}  // namespace pliant
