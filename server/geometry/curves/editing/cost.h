#pragma once

#include <optional>
#include <vector>

#include "server/geometry/curves/cyclic_band.h"
#include "server/geometry/curves/editing/stretch.h"

namespace pliant::curves {

// The quadratic part of what a correction minimises: the matrix C = I + H / alpha on the free
// coefficients of a stretch, or without alpha the identity.
class Cost {
 public:
  // `stretch` must outlive this.
  Cost(const Stretch& stretch, std::optional<double> alpha, Cancellation cancelled = {});

  // C x, and the x for which that is `force`. Both are zero on the fixed coefficients.
  Points Of(const Points& change) const;
  Points Yield(Points force) const;

  // The change that costs least when nothing is kept, for a stretch with these finest points.
  Points Relaxation(PointSpan points) const;

 private:
  // Exact for the control points, and the diagonal for the details.
  void Precondition(Points& force) const;

  const Stretch* stretch_;
  Cancellation cancelled_;
  double weight_ = 0;  // 1 / alpha.
  Form fine_;
  Form coarse_;
  std::optional<CyclicBand> controls_;
  std::vector<double> detail_diagonals_;  // From the coarsest level.
};

// Conditions w . x = wanted on a change x, where the same weights w serve both axes.
class LinearConditions {
 public:
  // Each weight is given twice, as (w, w). Those of fixed coefficients must be zero.
  struct Condition {
    Points weights;
    Eigen::Vector2d wanted;
  };

  LinearConditions(std::vector<Condition> conditions, const Cost& cost);

  // Adds the cheapest change that meets them, or that makes each w . x zero. One that follows from
  // those before it is passed over, whatever it wants.
  void Meet(Points& change) const { Project(1, change); }
  void Cancel(Points& change) const { Project(0, change); }

  static Eigen::Vector2d Apply(const Points& weights, const Points& change);

 private:
  void Project(double share, Points& change) const;

  // Made such that the response to each meets it by 1, and the others by 0.
  std::vector<Condition> conditions_;
  std::vector<Points> responses_;
};

}  // namespace pliant::curves
