#include <algorithm>
#include <cmath>

#include "server/shape/node.h"
#include "server/shape/nodes/rim.h"

namespace pliant {
namespace {

// A site's coordinates are the turn, the fraction of the radius and the fraction of the height.
class Cylinder final : public Primitive {
 public:
  Cylinder(const Origin& origin, const Dual& height, const Dual& bottom, const Dual& top,
           bool center, int segments)
      : Primitive(3, origin,
                  {"cylinder",
                   {height.value(), bottom.value(), top.value(), center ? 1.0 : 0.0,
                    static_cast<double>(segments)}}),
        height_(height),
        bottom_(bottom),
        top_(top),
        start_(center ? -0.5 : 0),
        segments_(segments) {}

  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const override {
    const double level = site.coordinates.z();
    const Eigen::Vector2d unit = site.coordinates.y() * RimPoint(site.coordinates.x(), segments_);
    const Eigen::Vector3d outward(unit.x(), unit.y(), 0);
    const Eigen::Vector3d upward(0, 0, level + start_);
    AddMotion(bottom_, (1 - level) * outward, jacobian);
    AddMotion(top_, level * outward, jacobian);
    AddMotion(height_, upward, jacobian);
    return RadiusAt(level) * outward + height_.value() * upward;
  }

  Site SiteAt(const Eigen::Vector3d& point) const override {
    const double level = point.z() / height_.value() - start_;
    const auto [turn, radius] = RimCoordinates::Of(point.head<2>(), segments_);
    const bool apex = RadiusAt(level) <= 1e-12 * (bottom_.value() + top_.value());
    return {{turn, apex ? 0 : radius / RadiusAt(level), level}};
  }

  double Depth(const Eigen::Vector3d& point) const override {
    const double level = point.z() / height_.value() - start_;
    return std::min(height_.value() * std::min(level, 1 - level),
                    RadiusAt(level) - RimCoordinates::Of(point.head<2>(), segments_).radius);
  }

  int Detail() const override { return segments_; }

  PolygonMesh Tessellate() const override {
    const std::array<Eigen::Vector2d, 2> rims = {
        Eigen::Vector2d(bottom_.value(), start_ * height_.value()),
        Eigen::Vector2d(top_.value(), (start_ + 1) * height_.value())};
    return StackRims(rims, segments_);
  }

 private:
  double RadiusAt(double level) const { return std::lerp(bottom_.value(), top_.value(), level); }

  Dual height_;
  Dual bottom_;
  Dual top_;
  double start_;
  int segments_;
};

}  // namespace

NodePtr MakeCylinder(const Origin& origin, const Dual& height, const Dual& bottom_radius,
                     const Dual& top_radius, bool center, int segments) {
  const double narrow = std::min(bottom_radius.value(), top_radius.value());
  const double wide = std::max(bottom_radius.value(), top_radius.value());
  if (height.value() <= 0 || narrow < 0 || wide == 0) return nullptr;
  return std::make_shared<Cylinder>(origin, height, bottom_radius, top_radius, center, segments);
}

}  // namespace pliant
