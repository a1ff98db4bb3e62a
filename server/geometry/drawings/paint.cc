#include "server/geometry/drawings/paint.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <polyclipping/clipper.hpp>

#include "absl/container/flat_hash_map.h"

namespace pliant {
namespace {

namespace clipper = ClipperLib;

double ReachOf(std::span<const Outline> outlines) {
  double reach = 0;
  for (const Outline& outline : outlines) {
    for (const Eigen::Vector2d& point : outline)
      reach = std::max(reach, point.cwiseAbs().maxCoeff());
  }
  return reach;
}

// Clipper's whole numbers, and the coordinates that they stand for.
class Grid {
 public:
  // Below 2^30, Clipper's products fit in 64 bits.
  explicit Grid(double reach) : scale_(std::ldexp(1, 28 - std::ilogb(std::max(reach, 1e-100)))) {}

  double scale() const { return scale_; }

  clipper::Paths Enter(std::span<const Outline> outlines) {
    clipper::Paths paths;
    for (const Outline& outline : outlines) {
      clipper::Path& path = paths.emplace_back();
      for (const Eigen::Vector2d& point : outline) {
        path.emplace_back(Enter(point.x(), 0), Enter(point.y(), 1));
      }
    }
    return paths;
  }

  std::vector<Outline> Leave(const clipper::Paths& paths) const {
    std::vector<Outline> outlines;
    for (const clipper::Path& path : paths) {
      Outline& outline = outlines.emplace_back();
      for (const clipper::IntPoint& point : path) {
        outline.emplace_back(Leave(point.X, 0), Leave(point.Y, 1));
      }
    }
    return outlines;
  }

 private:
  clipper::cInt Enter(double coordinate, int axis) {
    return originals_[axis].try_emplace(std::llround(coordinate * scale_), coordinate).first->first;
  }

  double Leave(clipper::cInt whole, int axis) const {
    const auto found = originals_[axis].find(whole);
    return found != originals_[axis].end() ? found->second : static_cast<double>(whole) / scale_;
  }

  double scale_;
  // By axis, so that a level side stays level when another one cuts it.
  std::array<absl::flat_hash_map<clipper::cInt, double>, 2> originals_;
};

clipper::Paths Filled(const clipper::Paths& paths, FillRule rule) {
  clipper::Clipper engine;
  engine.AddPaths(paths, clipper::ptSubject, true);
  clipper::Paths filled;
  engine.Execute(clipper::ctUnion, filled,
                 rule == FillRule::kEvenOdd ? clipper::pftEvenOdd : clipper::pftNonZero);
  return filled;
}

// Going half by half keeps hidden outlines from crossing all the others.
clipper::Paths United(std::span<const std::vector<Outline>> shapes, FillRule rule, Grid& grid) {
  if (shapes.size() == 1) return Filled(grid.Enter(shapes.front()), rule);
  clipper::Paths paths = United(shapes.first(shapes.size() / 2), rule, grid);
  std::ranges::move(United(shapes.subspan(shapes.size() / 2), rule, grid),
                    std::back_inserter(paths));
  return Filled(paths, FillRule::kNonZero);
}

}  // namespace

std::vector<Outline> FillShapes(std::span<const std::vector<Outline>> shapes, FillRule rule) {
  if (shapes.empty()) return {};
  double reach = 0;
  for (const std::vector<Outline>& shape : shapes) reach = std::max(reach, ReachOf(shape));
  Grid grid(reach);
  return grid.Leave(United(shapes, rule, grid));
}

bool FillRuleMatters(const std::vector<Outline>& shape) {
  const clipper::Paths paths = Grid(ReachOf(shape)).Enter(shape);
  const auto area = [&](FillRule rule) {
    double sum = 0;
    for (const clipper::Path& path : Filled(paths, rule)) sum += clipper::Area(path);
    return sum;
  };
  return area(FillRule::kEvenOdd) < 0.999 * area(FillRule::kNonZero);
}

std::vector<Outline> Stroke(const Outline& points, const Pen& pen) {
  constexpr std::array kEnds = {clipper::etOpenButt, clipper::etOpenRound, clipper::etOpenSquare};
  constexpr std::array kJoins = {clipper::jtMiter, clipper::jtRound, clipper::jtSquare};
  const std::span line(&points, 1);
  Grid grid(ReachOf(line) + 2 * pen.width);
  const double radius = pen.width / 2 * grid.scale();
  // The tolerance gives a full circle some 300 sides.
  clipper::ClipperOffset engine(2, 5e-5 * radius);
  engine.AddPaths(grid.Enter(line), kJoins.at(static_cast<size_t>(pen.join)),
                  kEnds.at(static_cast<size_t>(pen.cap)));
  clipper::Paths covered;
  engine.Execute(covered, radius);
  return grid.Leave(covered);
}

}  // namespace pliant
