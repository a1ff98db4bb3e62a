#include <Eigen/Geometry>
#include <algorithm>

#include "server/geometry/curves/files/curve_file.h"
#include "server/geometry/formats/numbers.h"

namespace pliant::curves {
namespace {

constexpr double kCubicTolerance = 1e-9;

std::string Pair(const Eigen::Vector2d& point) {
  std::string text;
  AppendDecimal(point.x(), text);
  text += ' ';
  AppendDecimal(point.y(), text);
  return text;
}

std::string Single(double number) {
  std::string text;
  AppendDecimal(number, text);
  return text;
}

void AppendSegment(const Bezier& segment, double tolerance, std::string& data) {
  const size_t degree = segment.size() - 1;
  if (degree == 0) return;
  if (degree <= 3) {
    data += {'\n', "LQC"[degree - 1]};
    for (size_t i = 1; i <= degree; ++i) absl::StrAppend(&data, " ", Pair(segment[i].head<2>()));
    return;
  }
  const Bezier velocity = Derivative(segment);
  const Bezier cubic = {segment.front(), segment.front() + velocity.front() / 3,
                        segment.back() - velocity.back() / 3, segment.back()};
  if (std::ranges::equal(Elevate(cubic, static_cast<int>(degree)), segment,
                         [&](const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
                           return (a - b).norm() <= tolerance;
                         })) {
    AppendSegment(cubic, tolerance, data);
    return;
  }
  for (const Bezier& half : Split(segment, 0.5)) AppendSegment(half, tolerance, data);
}

}  // namespace

std::string WriteSvgPaths(std::span<const BezierPath> paths) {
  Eigen::AlignedBox2d bounds;
  double farthest = 0;
  for (const BezierPath& path : paths) {
    for (const Bezier& segment : path.segments) {
      for (const Eigen::Vector3d& point : segment) {
        bounds.extend(point.head<2>());
        farthest = std::max(farthest, point.norm());
      }
    }
  }
  if (bounds.isEmpty()) bounds.extend(Eigen::Vector2d::Zero());
  const double size = std::max({bounds.sizes().maxCoeff(), 1e-4 * farthest, 1e-30});
  std::string closed;
  std::string open;
  for (const BezierPath& path : paths) {
    if (path.segments.empty()) continue;
    std::string& data = path.closed ? closed : open;
    absl::StrAppend(&data, "\nM ", Pair(path.segments.front().front().head<2>()));
    for (const Bezier& segment : path.segments)
      AppendSegment(segment, kCubicTolerance * size, data);
    if (path.closed) data += " Z";
  }

  // The page is laid out as that of a 2D shape. On a grid of a power of two, its sums are exact.
  const double grid = std::exp2(std::floor(std::log2(size)) - 4);
  const Eigen::Vector2d low = ((bounds.min() / grid).array().floor() - 1) * grid;
  const Eigen::Vector2d high = ((bounds.max() / grid).array().ceil() + 1) * grid;
  std::string svg = absl::StrCat(R"(<?xml version="1.0" encoding="UTF-8"?>)", "\n",
                                 R"(<svg xmlns="http://www.w3.org/2000/svg" version="1.1" width=")",
                                 Single(high.x() - low.x()), R"(mm" height=")",
                                 Single(high.y() - low.y()), R"(mm" viewBox="0 0 )",
                                 Pair(high - low), R"(" data-corner=")", Pair(low), "\">\n");
  const auto add = [&](const std::string& paint, const std::string& data) {
    if (data.empty()) return;
    absl::StrAppend(&svg, "<path ", paint, R"( transform="matrix(1 0 0 -1 )",
                    Pair({-low.x(), high.y()}), ")\" d=\"", data, "\n\"/>\n");
  };
  add(R"(fill-rule="evenodd")", closed);
  add(R"(fill="none" stroke="black" stroke-width=")" + Single(grid / 8) + "\"", open);
  return svg + "</svg>\n";
}

}  // namespace pliant::curves
