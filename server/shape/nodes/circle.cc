#include "server/shape/node.h"
#include "server/shape/nodes/rim.h"

namespace pliant {
namespace {

// A site's coordinates are the turn and the fraction of the radius.
class Circle final : public Primitive {
 public:
  Circle(const Origin& origin, const Dual& radius, int segments)
      : Primitive(2, origin, {"circle", {radius.value(), static_cast<double>(segments)}}),
        radius_(radius),
        segments_(segments) {}

  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const override {
    const Eigen::Vector2d unit = site.coordinates.y() * RimPoint(site.coordinates.x(), segments_);
    AddMotion(radius_, {unit.x(), unit.y(), 0}, jacobian);
    return {radius_.value() * unit.x(), radius_.value() * unit.y(), site.coordinates.z()};
  }

  Site SiteAt(const Eigen::Vector3d& point) const override {
    const auto [turn, radius] = RimCoordinates::Of(point.head<2>(), segments_);
    return {{turn, radius / radius_.value(), point.z()}};
  }

  double Depth(const Eigen::Vector3d& point) const override {
    return radius_.value() - RimCoordinates::Of(point.head<2>(), segments_).radius;
  }

  int Detail() const override { return segments_; }

  PolygonMesh Tessellate() const override {
    PolygonMesh mesh;
    std::vector<uint32_t> outline;
    for (int i = 0; i < segments_; ++i) {
      const Eigen::Vector2d corner = radius_.value() * Rim::Regular(segments_).Corner(i);
      mesh.positions.emplace_back(corner.x(), corner.y(), 0);
      outline.push_back(i);
    }
    mesh.AddFace(outline);
    return mesh;
  }

 private:
  Dual radius_;
  int segments_;
};

}  // namespace

NodePtr MakeCircle(const Origin& origin, const Dual& radius, int segments) {
  if (radius.value() <= 0) return nullptr;
  return std::make_shared<Circle>(origin, radius, segments);
}

}  // namespace pliant
