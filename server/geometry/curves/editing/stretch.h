#pragma once

#include <cstdint>
#include <vector>

#include "server/geometry/curves/editing/edit.h"
#include "server/geometry/curves/forms.h"
#include "server/geometry/curves/spline.h"

namespace pliant::curves {

// The parts of a curve that an edit can reach, with margins, joined end to end into a shorter
// closed curve. Nothing changes near the joins, so each integral changes as that of the whole curve
// does, and a local edit is a global edit of this.
//
// A vector of its coefficients has its control points, and after them any levels of details, from
// the coarsest.
class Stretch {
 public:
  // `edit` must be valid for `curve`.
  Stretch(const ClosedCurve& curve, const CurveEdit& edit);

  const Family& family() const { return *family_; }
  int depth() const { return depth_; }  // How many levels are finer than the edit's.
  int control_count() const { return static_cast<int>(sources_.size()); }
  size_t point_count() const { return sources_.size() << depth_; }

  // For each coefficient that the correction works with, whether it may change it. These are the
  // control points, or with free details all of them.
  const std::vector<uint8_t>& free() const { return free_; }

  // The index in the curve of the stretch's coefficient `index`, `finer` levels below the edit's.
  int SourceOf(int index, int finer) const {
    return (sources_[index >> finer] << finer) + (index & ((1 << finer) - 1));
  }

  // The other way, or -1 if the stretch does not have it. `source` may be outside the cycle.
  int IndexOf(int source, int finer) const;

  // The finest points that coefficients give.
  Points Expand(PointSpan coefficients) const;

  // Its transpose, for the coefficients of free(): from derivatives with respect to the finest
  // points, those with respect to the coefficients.
  Points Restrict(Points fine) const;

  void ZeroFixed(Points& coefficients) const;

 private:
  void FreeDetails(const std::vector<uint8_t>& in_range);

  const Family* family_;
  int depth_;
  int whole_count_;
  std::vector<int> sources_;  // Ascending.
  std::vector<uint8_t> free_;
};

}  // namespace pliant::curves
