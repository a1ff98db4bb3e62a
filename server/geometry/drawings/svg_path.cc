#include "server/geometry/drawings/svg_path.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/ascii.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/drawings/svg_syntax.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr int kCurveSteps = 20;
constexpr int kCubicsOfHalfTurn = 17;

class PathParser {
 public:
  PathParser(std::string_view data, SvgCurves curves) : scanner_(data), curves_(curves) {}

  absl::StatusOr<std::vector<Subpath>> Parse() {
    while (!scanner_.rest().empty()) {
      RETURN_IF_ERROR(TakeCommand());
      RETURN_IF_ERROR(Segment());
      RETURN_IF_ERROR(CheckPointCount(static_cast<double>(earlier_points_ + points().size())));
    }
    return std::move(subpaths_);
  }

 private:
  // Further numbers repeat the last command, or after a move, draw lines.
  absl::Status TakeCommand() {
    const char next = scanner_.rest().front();
    const char letter = absl::ascii_toupper(next);
    if (subpaths_.empty() && letter != 'M') return scanner_.Expected("M");
    previous_ = command_;
    if (std::string_view("MZLHVCSQTA").find(letter) != std::string_view::npos) {
      command_ = letter;
      relative_ = letter != next;
      scanner_.Skip(1);
    } else if (command_ == 'Z') {
      return scanner_.Expected("a command");
    } else if (command_ == 'M') {
      command_ = 'L';
    }
    return absl::OkStatus();
  }

  absl::Status Segment() {
    if (command_ == 'M') {
      ASSIGN_OR_RETURN(at_, Point());
      Start();
    } else if (command_ == 'Z') {
      subpaths_.back().closed = true;
      at_ = points().front();
    } else {
      if (subpaths_.back().closed) Start();
      RETURN_IF_ERROR(Draw());
      at_ = points().back();
    }
    return absl::OkStatus();
  }

  absl::Status Draw() {
    if (command_ == 'A') return Arc();
    if (command_ != 'L' && command_ != 'H' && command_ != 'V') return Curve();
    Eigen::Vector2d to = at_;
    if (command_ != 'V') {
      ASSIGN_OR_RETURN(to.x(), Coordinate(0));
    }
    if (command_ != 'H') {
      ASSIGN_OR_RETURN(to.y(), Coordinate(1));
    }
    AppendSvgLine(to, curves_, points());
    return absl::OkStatus();
  }

  absl::Status Curve() {
    const auto is_cubic = [](char command) { return command == 'C' || command == 'S'; };
    const bool cubic = is_cubic(command_);
    const bool follows = cubic ? is_cubic(previous_) : previous_ == 'Q' || previous_ == 'T';
    Eigen::Vector2d first = follows ? Eigen::Vector2d(2 * at_ - control_) : at_;
    if (command_ == 'C' || command_ == 'Q') {
      ASSIGN_OR_RETURN(first, Point());
    }
    control_ = first;
    if (cubic) {
      ASSIGN_OR_RETURN(control_, Point());
    }
    ASSIGN_OR_RETURN(const Eigen::Vector2d to, Point());
    if (curves_ == SvgCurves::kCubics) {
      if (!cubic) first = (at_ + 2 * control_) / 3;
      points().insert(points().end(), {first, cubic ? control_ : (to + 2 * control_) / 3, to});
    } else if (cubic) {
      AppendBezier({first, control_, to}, kCurveSteps, points());
    } else {
      AppendBezier({first, to}, kCurveSteps, points());
    }
    return absl::OkStatus();
  }

  absl::Status Arc() {
    SvgArc arc;
    ASSIGN_OR_RETURN(arc.radii.x(), scanner_.Number());
    ASSIGN_OR_RETURN(arc.radii.y(), scanner_.Number());
    ASSIGN_OR_RETURN(arc.degrees, scanner_.Number());
    ASSIGN_OR_RETURN(arc.large, scanner_.Flag());
    ASSIGN_OR_RETURN(arc.sweep, scanner_.Flag());
    ASSIGN_OR_RETURN(const Eigen::Vector2d to, Point());
    AppendSvgArc(arc, to, curves_, points());
    return absl::OkStatus();
  }

  absl::StatusOr<double> Coordinate(int axis) {
    ASSIGN_OR_RETURN(const double number, scanner_.Number());
    return relative_ ? at_[axis] + number : number;
  }

  absl::StatusOr<Eigen::Vector2d> Point() {
    ASSIGN_OR_RETURN(const double x, Coordinate(0));
    ASSIGN_OR_RETURN(const double y, Coordinate(1));
    return Eigen::Vector2d(x, y);
  }

  void Start() {
    if (!subpaths_.empty()) earlier_points_ += points().size();
    subpaths_.push_back({.points = {at_}});
  }

  Outline& points() { return subpaths_.back().points; }

  SvgScanner scanner_;
  SvgCurves curves_;
  std::vector<Subpath> subpaths_;
  size_t earlier_points_ = 0;
  char command_ = 0;
  char previous_ = 0;
  bool relative_ = false;
  Eigen::Vector2d at_ = Eigen::Vector2d::Zero();
  Eigen::Vector2d control_ = Eigen::Vector2d::Zero();  // The last of the previous curve.
};

}  // namespace

void AppendSvgLine(const Eigen::Vector2d& to, SvgCurves curves, Outline& outline) {
  if (curves == SvgCurves::kCubics) {
    const Eigen::Vector2d from = outline.back();
    outline.insert(outline.end(), {from + (to - from) / 3, to - (to - from) / 3});
  }
  outline.push_back(to);
}

void AppendSvgArc(const SvgArc& arc, const Eigen::Vector2d& to, SvgCurves curves,
                  Outline& outline) {
  constexpr double kPi = std::numbers::pi;
  const Eigen::Vector2d from = outline.back();
  // In the frame where the ellipse is a unit circle, the chord is twice `half`.
  const Eigen::Matrix2d turn = Eigen::Rotation2Dd(arc.degrees / 180 * kPi).matrix();
  const Eigen::Vector2d radii = arc.radii.cwiseAbs();
  const Eigen::Vector2d half = (turn.transpose() * (to - from) / 2).cwiseQuotient(radii);
  const double length = half.norm();
  if (!(length > 0 && std::isfinite(length))) return AppendSvgLine(to, curves, outline);

  // Radii that cannot span the chord grow until they do.
  const Eigen::Matrix2d frame = std::max(1.0, length) * turn * radii.asDiagonal();
  const double small = length > 1 - 1e-14 ? kPi : 2 * std::asin(length);
  const double sweep = (arc.sweep ? 1 : -1) * (arc.large ? 2 * kPi - small : small);
  const double heading = std::atan2(half.y(), half.x());
  const auto along = [&](double angle) -> Eigen::Vector2d {
    const double direction = heading + angle - sweep / 2;
    return frame * Eigen::Vector2d(std::cos(direction), std::sin(direction));
  };
  const bool cubics = curves == SvgCurves::kCubics;
  const int steps = cubics ? static_cast<int>(std::abs(sweep) * kCubicsOfHalfTurn / kPi + 1)
                           : static_cast<int>(std::abs(sweep) * 10 / kPi + 4 + 1e-9);
  const double handle = 4 * std::tan(std::abs(sweep) / steps / 4) / 3;
  for (int i = 1; i <= steps; ++i) {
    // Chords from the start need no centre, which may lie very far away.
    const double angle = sweep * i / steps;
    const Eigen::Vector2d end =
        i < steps ? from + along(angle / 2) * 2 * std::abs(std::sin(angle / 2)) : to;
    if (cubics) {
      const Eigen::Vector2d start = outline.back();
      outline.insert(outline.end(),
                     {start + handle * along(angle - sweep / steps), end - handle * along(angle)});
    }
    outline.push_back(end);
  }
}

absl::StatusOr<std::vector<Subpath>> ParseSvgPath(std::string_view data, SvgCurves curves) {
  return PathParser(data, curves).Parse();
}

}  // namespace pliant
