#include "server/geometry/curves/editing/checks.h"

#include "absl/container/flat_hash_set.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

template <typename... Parts>
absl::Status Refusal(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

bool IsSane(const Eigen::Vector2d& by) { return (by.array().abs() <= kFarthest).all(); }

absl::Status CheckControls(const CurveEdit& edit, int count) {
  const auto check_index = [&](int index) {
    if (index >= 0 && index < count) return absl::OkStatus();
    return Refusal("there is no control point ", index, ": level ", edit.level, " has 0 to ",
                   count - 1);
  };
  absl::flat_hash_set<int> moved;
  for (const ControlMove& move : edit.moves) {
    RETURN_IF_ERROR(check_index(move.index));
    if (!IsSane(move.by)) {
      return Refusal("the move of control point ", move.index, " must be finite and within 1e30");
    }
    if (!moved.insert(move.index).second) {
      return Refusal("control point ", move.index, " is moved twice");
    }
  }
  for (const int pin : edit.pinned_controls) {
    RETURN_IF_ERROR(check_index(pin));
    if (moved.contains(pin)) return Refusal("control point ", pin, " is pinned, so it cannot move");
  }
  return absl::OkStatus();
}

absl::Status CheckParameters(const CurveEdit& edit, size_t count) {
  const auto check = [&](const char* what, double parameter) {
    if (parameter >= 0 && parameter <= static_cast<double>(count)) return absl::OkStatus();
    return Refusal(what, " at the parameter ", parameter,
                   " is off the curve, which runs from 0 to ", count);
  };
  if (edit.grab) {
    RETURN_IF_ERROR(check("the grab", edit.grab->parameter));
    if (!IsSane(edit.grab->by)) return Refusal("the grab's move must be finite and within 1e30");
  }
  if (edit.pinned_parameters.size() > kMostCurvePins) {
    return absl::ResourceExhaustedError(absl::StrCat("there are ", edit.pinned_parameters.size(),
                                                     " pins on the curve, and the fixed limit is ",
                                                     kMostCurvePins));
  }
  // Each pin takes several vectors as long as the curve.
  if (edit.pinned_parameters.size() * count > 4 * kMostPoints) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "a curve of ", count, " points can have at most ", 4 * kMostPoints / count, " pins"));
  }
  for (const double pin : edit.pinned_parameters) RETURN_IF_ERROR(check("a pin", pin));
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckEdit(const CurveEdit& edit, const ClosedCurve& curve) {
  RETURN_IF_ERROR(curve.CheckLevel(edit.level));
  RETURN_IF_ERROR(CheckControls(edit, curve.ControlCount(edit.level)));
  RETURN_IF_ERROR(CheckParameters(edit, curve.points().size()));
  if (edit.neighbours.value_or(0) < 0) return Refusal("neighbours must be 0 or more");
  if (edit.alpha && !(*edit.alpha >= 0 && std::isfinite(*edit.alpha))) {
    return Refusal("alpha must be a finite number, 0 or more");
  }
  if (!(std::abs(edit.detail_scale) <= 1e6)) {
    return Refusal("the scale of details must be from -1e6 to 1e6");
  }
  if (!(edit.detail_smoothing >= 0 && edit.detail_smoothing <= 1)) {
    return Refusal("the smoothing of details must be from 0 to 1");
  }
  if ((edit.detail_scale != 1 || edit.detail_smoothing != 0) &&
      edit.level == curve.finest_level()) {
    return Refusal("level ", edit.level, " is the finest, and has no details; choose a lower one");
  }
  if (edit.target_area && !(edit.keep_area && std::isfinite(*edit.target_area))) {
    return Refusal("a target area must be finite, and needs the area to be kept");
  }
  if (edit.target_length &&
      !(edit.keep_length && *edit.target_length > 0 && std::isfinite(*edit.target_length))) {
    return Refusal("a target length must be positive and finite, and needs the length to be kept");
  }
  return absl::OkStatus();
}

}  // namespace pliant::curves
