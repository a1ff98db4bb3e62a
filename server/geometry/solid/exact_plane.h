#pragma once

#include <array>
#include <memory>

#include "server/geometry/solid/box_tree.h"
#include "server/geometry/solid/exact_point.h"

namespace pliant::exact {

// An oriented plane through three points. Its exact coefficients are computed only when doubles
// cannot answer a question, which for most planes is never.
class Plane {
 public:
  // A multiple of a point's height over the plane, which is known to within `error`.
  struct Height {
    double value = 0;
    double error = 0;
  };

  // The plane from above which a, b, c run anticlockwise. Null if they are in line.
  static std::shared_ptr<const Plane> Through(const SharedPoint& a, const SharedPoint& b,
                                              const SharedPoint& c);

  std::shared_ptr<const Plane> Flipped() const;

  // 1 above, -1 below, 0 on the plane.
  int Side(const Point& point) const {
    const Height height = EstimateHeight(point);
    if (std::abs(height.value) > height.error) return height.value > 0 ? 1 : -1;
    return ExactSide(point);
  }

  Height EstimateHeight(const Point& point) const {
    const Eigen::Vector3d offset = point.rounded() - origin_;
    return {.value = normal_.dot(offset), .error = doubt_.dot(offset.cwiseAbs()) + origin_doubt_};
  }

  // False only if no point that rounds into `box` is on the plane, and all are on one side.
  bool MayTouch(const Box& box) const;

  // Where the line ab meets the plane. It must not be parallel to it.
  Point Crossing(const Point& a, const Point& b) const;

  // Whether the planes hold the same points, whichever way they face.
  bool Coincides(const Plane& other) const;

  // Whether both are known to be square to one axis.
  bool IsLevelWith(const Plane& other) const {
    return upright_ && other.upright_ && axis_ == other.axis_;
  }

  // The sign of the normal along `axis`.
  int Facing(int axis) const;

  // To ten digits, and scaled so that its largest component is about a half to one.
  const Eigen::Vector3d& normal() const { return normal_; }

  // The axis nearest to the normal.
  int axis() const { return axis_; }

  // The view from above along axis().
  Projection projection() const;

 private:
  bool EstimateNormal();
  bool RoundNormal();
  int ExactSide(const Point& point) const;
  const Integers& coefficients() const;
  void Evaluate(const Integers& point, mpz_class& value) const;

  Eigen::Vector3d origin_;  // The first point, rounded.
  Eigen::Vector3d normal_;
  Eigen::Vector3d doubt_;    // What a height may be off by, for each unit away from the origin.
  double origin_doubt_ = 0;  // And what it may be off by at the origin.
  int axis_ = 0;
  bool upright_ = false;  // Whether the normal is known to lie along the axis.
  std::array<SharedPoint, 3> points_;
  Once<Integers> coefficients_;
};

}  // namespace pliant::exact
