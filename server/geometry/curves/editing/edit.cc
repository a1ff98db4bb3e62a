#include "server/geometry/curves/editing/edit.h"

#include <algorithm>
#include <numbers>
#include <utility>

#include "server/geometry/curves/editing/checks.h"
#include "server/geometry/curves/editing/correction.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {

// One edit. Only its last step, which cannot fail, touches the curve.
class CurveEditor {
 public:
  CurveEditor(const CurveEdit& edit, ClosedCurve& curve)
      : edit_(edit), curve_(curve), family_(curve.family()), stretch_(curve, edit) {}

  absl::StatusOr<EditReport> Run() {
    Points change = AskedChange();
    std::vector<LinearConditions::Condition> conditions = Conditions(change);
    RETURN_IF_ERROR(FollowConditions(conditions, change));
    EditReport report{.area_before = Area(family_, curve_.points_)};
    RETURN_IF_ERROR(Correct(std::move(conditions), change, report));
    RETURN_IF_ERROR(Commit(change, report));
    return report;
  }

 private:
  // Adds the correction to `change`.
  absl::Status Correct(std::vector<LinearConditions::Condition> conditions, Points& change,
                       EditReport& report) {
    Points points = ReadStretch();
    const double size = SizeOf(points);
    const bool whole = points.size() == curve_.points_.size();
    const double area_outside = whole ? 0 : report.area_before - Area(family_, points);
    double length_outside = 0;
    if (edit_.keep_length) {
      const double now = Length(family_, curve_.points_);
      length_ = edit_.target_length.value_or(curve_.length_.value_or(now));
      if (!whole) length_outside = now - Length(family_, points);
    }
    Move(change, points, report);
    report.uncorrected_area = area_outside + Area(family_, points);

    const Cost cost(stretch_, edit_.alpha, edit_.cancelled);
    const LinearConditions held(std::move(conditions), cost);
    CorrectionProblem problem{stretch_, cost, held, points, {}, {}, edit_.cancelled};
    if (edit_.keep_area) {
      area_ = edit_.target_area.value_or(curve_.area_);
      // A figure of eight may enclose next to nothing, and rounding does not shrink with that.
      problem.area = ShortfallOf(*area_, report.uncorrected_area,
                                 std::max(std::abs(*area_), 1e-3 * size * size));
    }
    if (length_) {
      problem.length = ShortfallOf(*length_, length_outside + Length(family_, points), *length_);
    }
    const std::optional<Points> correction = FindCorrection(problem);
    if (edit_.cancelled && edit_.cancelled()) return absl::CancelledError("the edit was cancelled");
    if (!correction) return Impossible();
    AddScaled(1, *correction, change);
    return absl::OkStatus();
  }

  void Move(const Points& change, Points& points, EditReport& report) const {
    const Points shifts = stretch_.Expand(change);
    AddScaled(1, shifts, points);
    if (!edit_.want_uncorrected) return;
    report.uncorrected = curve_.points_;
    AddToCurve(shifts, stretch_.depth(), report.uncorrected);
  }

  // About its first point, so that a curve far from the origin loses no more digits.
  Points ReadStretch() const {
    const Points& all = curve_.points_;
    const int depth = stretch_.depth();
    const Eigen::Vector2d origin = all[stretch_.SourceOf(0, depth)];
    Points points(stretch_.point_count());
    for (int i = 0; i < std::ssize(points); ++i)
      points[i] = all[stretch_.SourceOf(i, depth)] - origin;
    return points;
  }

  Points AskedChange() const {
    const bool alters_details = edit_.detail_scale != 1 || edit_.detail_smoothing != 0;
    const int count = stretch_.control_count();
    Points change = Zeros(std::max<size_t>(stretch_.free().size(), alters_details ? 2 * count : 0));
    for (const ControlMove& move : edit_.moves) change[stretch_.IndexOf(move.index, 0)] = move.by;
    if (!alters_details) return change;

    ClosedCurve leveled = curve_;
    leveled.SetLevel(edit_.level).IgnoreError();
    const Points& details = leveled.coefficients_.details.front();
    const double side = edit_.detail_scale * edit_.detail_smoothing / 4;
    Gather({-1, {side, edit_.detail_scale - 2 * side - 1, side}}, 1, details,
           std::span(change).subspan(count, count));
    return change;
  }

  // What the free coefficients must add to `change` for each pin, and then for the grab.
  std::vector<LinearConditions::Condition> Conditions(const Points& change) const {
    std::vector<CurveGrab> targets;
    targets.reserve(edit_.pinned_parameters.size() + 1);
    for (const double pin : edit_.pinned_parameters) targets.push_back({.parameter = pin});
    if (edit_.grab) targets.push_back(*edit_.grab);
    if (targets.empty()) return {};

    const Points shifts = stretch_.Expand(change);
    std::vector<LinearConditions::Condition> conditions;
    for (const CurveGrab& target : targets) {
      const Weights weights = WeightsAt(family_, target.parameter);
      Points fine = Zeros(shifts.size());
      for (int k = 0; k <= family_.degree; ++k) {
        const int index = stretch_.IndexOf(weights.first + k, stretch_.depth());
        if (index >= 0) fine[index].array() += weights.values[k];
      }
      const Eigen::Vector2d wanted = target.by - LinearConditions::Apply(fine, shifts);
      conditions.push_back({stretch_.Restrict(std::move(fine)), wanted});
      stretch_.ZeroFixed(conditions.back().weights);
    }
    return conditions;
  }

  // Moves control points as little as meets the conditions. The details keep out of it even if they
  // are free, so that the level decides how much of the curve follows a grab.
  absl::Status FollowConditions(const std::vector<LinearConditions::Condition>& conditions,
                                Points& change) const {
    if (conditions.empty()) return absl::OkStatus();
    std::vector<LinearConditions::Condition> on_controls = conditions;
    double largest = 0;
    for (LinearConditions::Condition& condition : on_controls) {
      std::fill(condition.weights.begin() + stretch_.control_count(), condition.weights.end(),
                Eigen::Vector2d::Zero());
      largest = std::max(largest, condition.wanted.norm());
    }
    Points follow = Zeros(stretch_.free().size());
    const Cost plain(stretch_, std::nullopt);
    const LinearConditions independent(std::move(on_controls), plain);
    independent.Meet(follow);
    independent.Meet(follow);  // What rounding left, where conditions are nearly the same.
    for (size_t i = 0; i < conditions.size(); ++i) {
      const auto& [weights, wanted] = conditions[i];
      if ((LinearConditions::Apply(weights, follow) - wanted).norm() <= 1e-9 * largest) continue;
      return absl::FailedPreconditionError(absl::StrCat(
          i < edit_.pinned_parameters.size()
              ? absl::StrCat("the pin at the parameter ", edit_.pinned_parameters[i],
                             " cannot stay")
              : "the grabbed point cannot move",
          ": at level ", edit_.level, " no control point is left free for it; choose a finer level",
          edit_.neighbours ? " or more neighbours" : "", ", or remove a pin"));
    }
    AddScaled(1, follow, change);
    return absl::OkStatus();
  }

  static Shortfall ShortfallOf(double target, double now, double scale) {
    return {target - now, std::max({scale, std::abs(target - now), 1e-300})};
  }

  absl::Status Impossible() const {
    if (area_ && length_ && *length_ * *length_ < 4 * std::numbers::pi * std::abs(*area_)) {
      return absl::FailedPreconditionError(absl::StrCat("no closed curve of length ", *length_,
                                                        " encloses an area of ", std::abs(*area_)));
    }
    const char* const kept = !length_ ? "the area"
                             : area_  ? "the area and the length"
                                      : "the length";
    const bool none = std::ranges::count(stretch_.free(), 1) == 0;
    return absl::FailedPreconditionError(absl::StrCat(
        kept, " cannot be kept: at level ", edit_.level,
        none ? " no control point is left free to make up for the change; "
             : " the points that are free cannot make up for the change; move less, ",
        edit_.neighbours ? "allow more neighbours, " : "",
        edit_.free_details || stretch_.depth() == 0 ? "" : "free the details, ",
        stretch_.depth() == 0 ? "" : "choose a finer level, ", "or hold fewer points"));
  }

  // Returns what it changed.
  std::vector<IndexRun> AddToCurve(PointSpan change, int finer, Points& to) const {
    std::vector<IndexRun> runs;
    for (int i = 0; i < std::ssize(change); ++i) {
      if (change[i].x() == 0 && change[i].y() == 0) continue;
      const int source = stretch_.SourceOf(i, finer);
      to[source] += change[i];
      if (runs.empty() || runs.back().first + runs.back().count != source) runs.push_back({source});
      ++runs.back().count;
    }
    if (runs.size() > 1 && runs.front().first == 0 &&
        runs.back().first + runs.back().count == std::ssize(to)) {
      runs.back().count += runs.front().count;
      runs.erase(runs.begin());
    }
    return runs;
  }

  absl::Status Commit(PointSpan change, EditReport& report) {
    const int depth = stretch_.depth();
    const Points shifts = stretch_.Expand(change);
    for (int i = 0; i < std::ssize(shifts); ++i) {
      const Eigen::Vector2d point = curve_.points_[stretch_.SourceOf(i, depth)] + shifts[i];
      if ((point.array().abs() <= kFarthest).all()) continue;
      return absl::InvalidArgumentError("the edit would take the curve beyond 1e30");
    }
    RETURN_IF_ERROR(curve_.SetLevel(edit_.level));
    size_t count = stretch_.control_count();
    report.changed_controls = AddToCurve(change.first(count), 0, curve_.coefficients_.controls);
    for (int finer = 0; count < change.size(); ++finer, count *= 2) {
      AddToCurve(change.subspan(count, count), finer, curve_.coefficients_.details[finer]);
    }
    report.changed_points = AddToCurve(shifts, depth, curve_.points_);
    curve_.area_ = area_ ? *area_ : Area(family_, curve_.points_);
    curve_.length_ = length_;
    return absl::OkStatus();
  }

  const CurveEdit& edit_;
  ClosedCurve& curve_;
  const Family& family_;
  const Stretch stretch_;
  std::optional<double> area_;
  std::optional<double> length_;
};

absl::StatusOr<EditReport> EditCurve(const CurveEdit& edit, ClosedCurve& curve) {
  RETURN_IF_ERROR(CheckEdit(edit, curve));
  return CurveEditor(edit, curve).Run();
}

}  // namespace pliant::curves
