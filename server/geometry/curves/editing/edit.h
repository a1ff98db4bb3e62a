#pragma once

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/curves/closed_curve.h"

namespace pliant::curves {

inline constexpr int kMostCurvePins = 32;

struct ControlMove {
  int index = 0;  // Among the control points of the edit's level.
  Eigen::Vector2d by = Eigen::Vector2d::Zero();
};

struct CurveGrab {
  double parameter = 0;  // See spline.h.
  Eigen::Vector2d by = Eigen::Vector2d::Zero();
};

// A change at one level, and how the rest of the curve makes up for it.
struct CurveEdit {
  int level = 0;

  // What is moved or grabbed ends exactly where it is sent, and what is pinned stays.
  std::vector<ControlMove> moves;
  std::optional<CurveGrab> grab;
  std::vector<int> pinned_controls;
  std::vector<double> pinned_parameters;

  // For the details that lead from this level to the next. A smoothing of 1 replaces each with a
  // quarter of either neighbour and half of itself.
  double detail_scale = 1;
  double detail_smoothing = 0;

  bool keep_area = true;
  bool keep_length = false;
  // In place of the curve's own. The area has a sign, as Area gives it.
  std::optional<double> target_area;
  std::optional<double> target_length;

  // How many control points on either side of those that the move involves may make up for it.
  // Without this, all may.
  std::optional<int> neighbours;
  // Whether the details in that range may change too.
  bool free_details = false;

  // The correction minimises the bending energy plus alpha times the squared change of the
  // coefficients. Without alpha it minimises the change alone.
  std::optional<double> alpha;

  bool want_uncorrected = false;
  Cancellation cancelled;
};

// Indices on a cycle: it may run past the last one, on to the first.
struct IndexRun {
  bool operator==(const IndexRun&) const = default;

  int first = 0;
  int count = 0;
};

struct EditReport {
  double area_before = 0;
  double uncorrected_area = 0;
  std::vector<IndexRun> changed_controls;  // At the edit's level.
  std::vector<IndexRun> changed_points;    // At the finest.
  Points uncorrected;  // The finest points after the move alone, if they were wanted.
};

// Leaves `curve` at the edit's level. Fails, and changes nothing, with INVALID_ARGUMENT for an edit
// that does not fit the curve, and with FAILED_PRECONDITION if what it must keep cannot be kept.
absl::StatusOr<EditReport> EditCurve(const CurveEdit& edit, ClosedCurve& curve);

}  // namespace pliant::curves
