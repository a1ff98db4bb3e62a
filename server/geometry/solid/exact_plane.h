#pragma once

#include <memory>

#include "server/geometry/solid/box_tree.h"
#include "server/geometry/solid/exact_point.h"

namespace pliant::exact {

// An oriented plane with whole coefficients.
class Plane {
 public:
  // A multiple of a point's height over the plane, which is known to within `error`.
  struct Height {
    double value = 0;
    double error = 0;
  };

  // The plane from above which a, b, c run anticlockwise. Null if they are in line.
  static std::shared_ptr<const Plane> Through(const Point& a, const Point& b, const Point& c);

  explicit Plane(Integers coefficients);

  std::shared_ptr<const Plane> Flipped() const;

  // 1 above, -1 below, 0 on the plane.
  int Side(const Point& point) const;

  Height EstimateHeight(const Point& point) const;

  // False only if no point that rounds into `box` is on the plane, and all are on one side.
  bool MayTouch(const Box& box) const;

  // Where the line ab meets the plane. It must not be parallel to it.
  Point Crossing(const Point& a, const Point& b) const;

  // Whether the planes hold the same points, whichever way they face.
  bool Coincides(const Plane& other) const;

  // The sign of the normal along `axis`.
  int Facing(int axis) const { return sgn(coefficients_[axis]); }

  // Rounded, and scaled so that its largest component is between a half and one.
  const Eigen::Vector3d& normal() const { return normal_; }

  // The axis nearest to the normal.
  int axis() const { return axis_; }

  // The view from above along axis().
  Projection projection() const;

 private:
  void Evaluate(const Point& point, mpz_class& value) const;

  Integers coefficients_;  // In lowest terms.
  Eigen::Vector3d normal_;
  double offset_ = 0;
  int axis_ = 0;
};

}  // namespace pliant::exact
