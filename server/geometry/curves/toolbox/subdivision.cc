#include "server/geometry/curves/toolbox/subdivision.h"

#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

constexpr int kMostCurveLevels = 22;

// A part of an endless polygon. Point i belongs at the parameter start + i * step, where those of
// the polygon that was given are whole numbers.
struct Strip {
  Points3 points;
  std::vector<double> intervals;
  double start = 0;
  double step = 1;
};

int DegreeOf(const CurveSubdivisionOptions& options) {
  if (options.scheme == CurveScheme::kBSpline) return options.degree;
  return options.scheme == CurveScheme::kFourPoint ? 3 : 2;
}

Eigen::Vector3d Continued(const Points3& points, bool closed, int index) {
  const int last = static_cast<int>(points.size()) - 1;
  if (closed) return points[Wrap(index, last + 1)];
  if (index < 0) return 2 * points.front() - Continued(points, closed, -index);
  if (index > last) return 2 * points.back() - Continued(points, closed, 2 * last - index);
  return points[index];
}

Strip StripOf(const Points3& points, const std::vector<double>& intervals, bool closed, int extra) {
  const int count = static_cast<int>(points.size());
  Strip strip{.start = -1.0 * extra};
  for (int i = -extra; i < count + extra; ++i) {
    strip.points.push_back(Continued(points, closed, i));
    if (intervals.empty()) continue;
    const int folded = closed ? Wrap(i, count) : Wrap(i, 2 * count - 2);
    strip.intervals.push_back(intervals[folded < count ? folded : 2 * count - 2 - folded]);
  }
  return strip;
}

// Lane and Riesenfeld: each point twice, and then as many rounds of midpoints as the degree.
void RefineBSpline(int degree, Strip& strip) {
  Points3 fine;
  fine.reserve(2 * strip.points.size());
  for (const Eigen::Vector3d& point : strip.points) fine.insert(fine.end(), 2, point);
  for (int round = 0; round < degree; ++round) {
    for (size_t i = 0; i + 1 < fine.size(); ++i) fine[i] = (fine[i] + fine[i + 1]) / 2;
    fine.pop_back();
  }
  strip.points = std::move(fine);
  strip.start += strip.step * (degree - 1) / 4;
}

void RefineFourPoint(double tension, Strip& strip) {
  const Points3 p = std::exchange(strip.points, {});
  for (size_t i = 1; i + 2 < p.size(); ++i) {
    strip.points.push_back(p[i]);
    strip.points.emplace_back((0.5 + tension) * (p[i] + p[i + 1]) -
                              tension * (p[i - 1] + p[i + 2]));
  }
  strip.start += strip.step;
}

// Where Sederberg's curve touches the edge that starts at point i.
Eigen::Vector3d Touch(const Strip& strip, size_t i) {
  const double here = strip.intervals[i];
  return strip.points[i] +
         here / (here + strip.intervals[i + 1]) * (strip.points[i + 1] - strip.points[i]);
}

void RefineSederberg(Strip& strip) {
  const Strip coarse =
      std::exchange(strip, {.start = strip.start + strip.step / 4, .step = strip.step});
  for (size_t i = 0; i + 1 < coarse.points.size(); ++i) {
    for (const size_t end : {i, i + 1}) {
      strip.points.emplace_back((coarse.points[end] + Touch(coarse, i)) / 2);
      strip.intervals.push_back(coarse.intervals[end] / 2);
    }
  }
}

void RefineStrip(const CurveSubdivisionOptions& options, Strip& strip) {
  if (options.scheme == CurveScheme::kFourPoint) {
    RefineFourPoint(options.tension, strip);
  } else if (options.scheme == CurveScheme::kSederberg) {
    RefineSederberg(strip);
  } else {
    RefineBSpline(DegreeOf(options), strip);
  }
  strip.step /= 2;
}

absl::StatusOr<std::vector<double>> IntervalsFor(const Points3& points,
                                                 const CurveSubdivisionOptions& options) {
  const size_t count = points.size();
  std::vector<double> intervals = options.intervals;
  if (options.scheme != CurveScheme::kSederberg) {
    if (intervals.empty()) return intervals;
    return absl::InvalidArgumentError("only Sederberg's scheme takes knot intervals");
  }
  if (intervals.empty()) {
    ASSIGN_OR_RETURN(const std::vector<double> at,
                     ParametersOf(points, options.closed, options.spacing));
    const size_t steps = at.size() - 1;
    for (size_t i = 0; i < count; ++i) {
      const size_t before = i > 0 ? i - 1 : options.closed ? steps - 1 : 0;
      const size_t after = std::min(i, steps - 1);
      intervals.push_back(((at[before + 1] - at[before]) + (at[after + 1] - at[after])) / 2);
    }
  }
  if (intervals.size() != count) {
    return absl::InvalidArgumentError(
        absl::StrCat("there are ", intervals.size(), " knot intervals for ", count, " points"));
  }
  for (size_t i = 0; i < count; ++i) {
    if (intervals[i] >= 1e-100 && intervals[i] <= kFarthest) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("knot interval ", i, " must be from 1e-100 to 1e30"));
  }
  return intervals;
}

absl::Status CheckLevels(int levels) {
  if (levels >= 0 && levels <= kMostCurveLevels) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("levels must be from 0 to ", kMostCurveLevels));
}

absl::StatusOr<Strip> CheckedStrip(const Points3& points, const CurveSubdivisionOptions& options) {
  RETURN_IF_ERROR(ParametersOf(points, options.closed, Spacing::kUniform).status());
  const int degree = DegreeOf(options);
  if (degree < 1 || degree > kHighestSplineDegree) {
    return absl::InvalidArgumentError(
        absl::StrCat("the degree must be from 1 to ", kHighestSplineDegree));
  }
  if (!(std::abs(options.tension) <= 0.5)) {
    return absl::InvalidArgumentError("the tension must be from -0.5 to 0.5; 0.0625 is usual");
  }
  ASSIGN_OR_RETURN(const std::vector<double> intervals, IntervalsFor(points, options));
  return StripOf(points, intervals, options.closed, degree + 2);
}

// Drops what lies further than `extra` points outside the parameters from 0 to `end`.
void Trim(double end, int extra, Strip& strip) {
  const auto first =
      static_cast<ptrdiff_t>(std::max(0.0, std::ceil(-strip.start / strip.step) - extra));
  const auto stop =
      std::min(std::ssize(strip.points),
               static_cast<ptrdiff_t>(std::floor((end - strip.start) / strip.step)) + 1 + extra);
  strip.points = Points3(strip.points.begin() + first, strip.points.begin() + stop);
  if (!strip.intervals.empty()) {
    strip.intervals = std::vector(strip.intervals.begin() + first, strip.intervals.begin() + stop);
  }
  strip.start += strip.step * static_cast<double>(first);
}

// The uniform B-spline that is centred on 0.
double CardinalSpline(int degree, double x) {
  std::vector<double> values(degree + 2);
  x += (degree + 1) / 2.0;
  for (int i = 0; i <= degree; ++i) values[i] = x >= i && x < i + 1 ? 1 : 0;
  for (int d = 1; d <= degree; ++d) {
    for (int i = 0; i + d <= degree; ++i) {
      values[i] = ((x - i) * values[i] + (i + d + 1 - x) * values[i + 1]) / d;
    }
  }
  return values[0];
}

}  // namespace

absl::StatusOr<Points3> SubdivideCurve(const Points3& points,
                                       const CurveSubdivisionOptions& options) {
  RETURN_IF_ERROR(CheckLevels(options.levels));
  const bool dual = DegreeOf(options) % 2 == 0 && options.levels > 0;
  const double edges = static_cast<double>(points.size()) - (options.closed ? 0 : 1);
  const double count = std::ldexp(edges, options.levels) + (options.closed ? 0 : dual ? 2 : 1);
  RETURN_IF_ERROR(CheckCount("the result would have", count));
  ASSIGN_OR_RETURN(Strip strip, CheckedStrip(points, options));
  // Each level of a closed curve starts with the first point that follows the last level's start.
  double origin = 0;
  for (int level = 0; level < options.levels; ++level) {
    if (options.closed && dual) origin += strip.step / 4;
    RefineStrip(options, strip);
    Trim(edges + 1, DegreeOf(options) + 2, strip);
  }
  const auto first =
      strip.points.begin() + static_cast<ptrdiff_t>(std::ceil((origin - strip.start) / strip.step));
  const bool adds_ends = dual && !options.closed;
  Points3 result(first - (adds_ends ? 1 : 0),
                 first + static_cast<ptrdiff_t>(count) - (adds_ends ? 1 : 0));
  if (!options.closed) {
    result.front() = points.front();
    result.back() = points.back();
  }
  return result;
}

absl::StatusOr<Points3> LimitPoints(const Points3& points, const CurveSubdivisionOptions& options) {
  ASSIGN_OR_RETURN(const Strip strip, CheckedStrip(points, options));
  if (options.scheme == CurveScheme::kFourPoint) return points;
  const int reach = DegreeOf(options) / 2;
  std::vector<double> mask;
  for (int k = -reach; k <= reach; ++k) mask.push_back(CardinalSpline(DegreeOf(options), k));
  Points3 limits = points;
  const size_t kept = options.closed ? 0 : 1;
  for (size_t i = kept; i + kept < points.size(); ++i) {
    const size_t at = i + static_cast<size_t>(-strip.start);
    if (options.scheme == CurveScheme::kSederberg) {
      limits[i] = (Touch(strip, at - 1) + 2 * points[i] + Touch(strip, at)) / 4;
      continue;
    }
    for (size_t k = 0; k < mask.size(); ++k) {
      limits[i] += mask[k] * (strip.points[at + k - reach] - points[i]);
    }
  }
  return limits;
}

absl::StatusOr<Unsubdivided> InverseChaikin(const Points3& points, bool closed, int levels) {
  RETURN_IF_ERROR(CheckLevels(levels));
  RETURN_IF_ERROR(ParametersOf(points, closed, Spacing::kUniform).status());
  if (levels == 0) return Unsubdivided{points};
  const int inner = static_cast<int>(points.size()) - (closed ? 0 : 2);
  if (inner % (1 << levels) != 0 || inner >> levels < (closed ? 3 : 1)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "no polygon has ", points.size(), " points after ", levels,
        levels == 1 ? " level" : " levels",
        " of Chaikin's scheme: ", closed ? "a closed one has " : "an open one has 2 more than ",
        1 << levels, " times its count of edges", closed ? ", which is at least 3" : ""));
  }
  Points3 fine(points.begin() + (closed ? 0 : 1), points.end() - (closed ? 0 : 1));
  for (int level = levels; level > 0; --level) {
    const int count = static_cast<int>(fine.size());
    const auto at = [&](int i) -> Eigen::Vector3d {
      if (closed) return fine[Wrap(i, count)];
      if (i < 0) return 2 * points.front() - fine[-1 - i];
      return i < count ? fine[i] : 2 * points.back() - fine[2 * count - 1 - i];
    };
    // An open curve has points at its ends on the last level alone.
    const bool has_ends = !closed && level == 1;
    const int shift = closed || has_ends ? 0 : 1;
    Points3 coarse;
    for (int i = shift; i < count + (has_ends ? 1 : 0); i += 2) {
      coarse.emplace_back((3 * (at(i - 1) + at(i)) - at(i - 2) - at(i + 1)) / 4);
    }
    fine = std::move(coarse);
  }
  if (!closed) std::tie(fine.front(), fine.back()) = std::pair(points.front(), points.back());
  ASSIGN_OR_RETURN(const Points3 again, SubdivideCurve(fine, {.closed = closed, .levels = levels}));
  Unsubdivided result{std::move(fine)};
  for (size_t i = 0; i < points.size(); ++i) {
    result.error = std::max(result.error, (again[i] - points[i]).norm());
  }
  return result;
}

}  // namespace pliant::curves
