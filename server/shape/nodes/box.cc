#include <algorithm>
#include <cmath>
#include <utility>

#include "server/shape/node.h"

namespace pliant {
namespace {

// A cube or a square. A site's coordinates are fractions of its size.
class Box final : public Primitive {
 public:
  Box(int dimension, const Origin& origin, Dual3 size, bool center)
      : Primitive(dimension, origin,
                  {dimension == 3 ? "cube" : "square",
                   {size[0].value(), size[1].value(), size[2].value(), center ? 1.0 : 0.0}}),
        size_(std::move(size)),
        start_(center ? -0.5 : 0) {}

  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const override {
    Eigen::Vector3d point = site.coordinates;
    for (int axis = 0; axis < dimension(); ++axis) {
      const double fraction = point[axis] + start_;
      AddMotion(size_[axis], fraction * Eigen::Vector3d::Unit(axis), jacobian);
      point[axis] = fraction * size_[axis].value();
    }
    return point;
  }

  Site SiteAt(const Eigen::Vector3d& point) const override {
    Site site{point};
    for (int axis = 0; axis < dimension(); ++axis) {
      site.coordinates[axis] = point[axis] / size_[axis].value() - start_;
    }
    return site;
  }

  double Depth(const Eigen::Vector3d& point) const override {
    double depth = HUGE_VAL;
    for (int axis = 0; axis < dimension(); ++axis) {
      const double size = size_[axis].value();
      depth = std::min(depth, size / 2 - std::abs(point[axis] - (start_ + 0.5) * size));
    }
    return depth;
  }

  PolygonMesh Tessellate() const override {
    PolygonMesh mesh;
    for (int i = 0; i < (dimension() == 3 ? 8 : 4); ++i) {
      mesh.positions.push_back(
          Locate({Eigen::Vector3i(i % 2, i / 2 % 2, i / 4).cast<double>()}, nullptr));
    }
    mesh.AddFace({0, 2, 3, 1});
    if (dimension() == 2) return mesh;
    mesh.AddFace({4, 5, 7, 6});
    mesh.AddFace({0, 1, 5, 4});
    mesh.AddFace({1, 3, 7, 5});
    mesh.AddFace({3, 2, 6, 7});
    mesh.AddFace({2, 0, 4, 6});
    return mesh;
  }

 private:
  Dual3 size_;
  double start_;
};

NodePtr MakeBox(int dimension, const Origin& origin, const Dual3& size, bool center) {
  if (std::ranges::any_of(size, [](const Dual& side) { return side.value() <= 0; })) return nullptr;
  return std::make_shared<Box>(dimension, origin, size, center);
}

}  // namespace

NodePtr MakeCube(const Origin& origin, const Dual3& size, bool center) {
  return MakeBox(3, origin, size, center);
}

NodePtr MakeSquare(const Origin& origin, const Dual2& size, bool center) {
  return MakeBox(2, origin, {size[0], size[1], 1}, center);
}

}  // namespace pliant
