#include "server/geometry/drawings/svg_element.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <pugixml.hpp>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/drawings/paint.h"
#include "server/geometry/drawings/svg_path.h"
#include "server/geometry/drawings/svg_syntax.h"

namespace pliant {
namespace {

// These are OpenSCAD's.
constexpr int kEllipseSides = 40;
constexpr double kWidestClosedGap = 0.1;
constexpr double kThinnestStroke = 0.01;

Outline Joined(const Outline& corners, SvgCurves curves) {
  if (corners.empty()) return {};
  Outline outline = {corners.front()};
  for (size_t i = 1; i < corners.size(); ++i) AppendSvgLine(corners[i], curves, outline);
  return outline;
}

}  // namespace

std::string_view SvgElement::Attribute(const char* name) const {
  return node_.attribute(name).value();
}

std::string SvgElement::Property(const char* name) const {
  const std::string_view own = Attribute(name);
  return own.empty() ? StyleProperty(Attribute("style"), name) : std::string(own);
}

std::optional<double> SvgElement::Length(const char* name) {
  if (Attribute(name).empty()) return std::nullopt;
  const SvgLength length = Check(name, ParseSvgLength(Attribute(name)));
  if (!length.has_unit) return length.number;
  if (length.millimetres) return length.number * (*length.millimetres / (25.4 / 96));
  if (length.percent && viewport_) {
    const std::string_view attribute = name;
    const bool upright = attribute == "height" || attribute.find('y') != std::string_view::npos;
    return length.number / 100 *
           (attribute == "r" ? viewport_->norm() / std::numbers::sqrt2 : (*viewport_)[upright]);
  }
  warnings_.push_back(absl::StrCat("'", name, "' of <", name_,
                                   "> is ignored, because its unit is not one of length"));
  return std::nullopt;
}

Eigen::Vector2d SvgElement::Point(const char* x, const char* y) {
  const double first = Length(x).value_or(0);
  return {first, Length(y).value_or(0)};
}

std::vector<double> SvgElement::Numbers(const char* name) {
  return Check(name, ParseSvgNumbers(Attribute(name)));
}

Eigen::Affine2d SvgElement::Transform() {
  return Check<Eigen::Affine2d>("transform", ParseSvgTransform(Attribute("transform")),
                                Eigen::Affine2d::Identity());
}

std::optional<Eigen::AlignedBox2d> SvgElement::ViewBox() {
  const std::vector<double> box = Numbers("viewBox");
  if (box.size() == 4 && box[2] > 0 && box[3] > 0) {
    const Eigen::Vector2d corner(box[0], box[1]);
    return Eigen::AlignedBox2d(corner, Eigen::Vector2d(corner + Eigen::Vector2d(box[2], box[3])));
  }
  if (box.size() == 4) {
    warnings_.push_back("'viewBox' of <" + name_ + "> is ignored, because it has no area");
  } else if (!box.empty()) {
    Fail("viewBox", absl::InvalidArgumentError("expected 4 numbers, with no decimal comma"));
  }
  return std::nullopt;
}

std::optional<std::vector<Outline>> SvgElement::Outlines() {
  std::vector<Outline> outlines;
  if (name_ == "path") {
    outlines = Path();
  } else if (name_ == "rect") {
    outlines = {Rectangle(SvgCurves::kCut)};
  } else if (name_ == "circle") {
    outlines = {Ellipse(Eigen::Vector2d::Constant(Length("r").value_or(0)))};
  } else if (name_ == "ellipse") {
    outlines = {Ellipse(Radii())};
  } else if (name_ == "polygon") {
    outlines = {Points()};
  } else if (name_ == "polyline") {
    AddStroke(Points(), outlines);
  } else if (name_ == "line") {
    AddStroke({Point("x1", "y1"), Point("x2", "y2")}, outlines);
  } else {
    return std::nullopt;
  }
  std::erase_if(outlines, [](const Outline& outline) { return outline.size() < 3; });
  return outlines;
}

std::optional<std::vector<Subpath>> SvgElement::Cubics() {
  constexpr SvgCurves kCubics = SvgCurves::kCubics;
  std::vector<Subpath> subpaths;
  if (name_ == "path") {
    subpaths = Check("d", ParseSvgPath(Attribute("d"), kCubics));
  } else if (name_ == "rect") {
    subpaths = {{Rectangle(kCubics), true}};
  } else if (name_ == "circle" || name_ == "ellipse") {
    const Eigen::Vector2d radii =
        name_ == "circle" ? Eigen::Vector2d::Constant(Length("r").value_or(0)) : Radii();
    const Eigen::Vector2d center = Point("cx", "cy");
    const Eigen::Vector2d reach(radii.x(), 0);
    Outline outline = {center + reach};
    AppendSvgArc({.radii = radii}, center - reach, kCubics, outline);
    AppendSvgArc({.radii = radii}, center + reach, kCubics, outline);
    if (radii.minCoeff() > 0) subpaths = {{std::move(outline), true}};
  } else if (name_ == "polygon" || name_ == "polyline") {
    subpaths = {{Joined(Points(), kCubics), name_ == "polygon"}};
  } else if (name_ == "line") {
    subpaths = {{Joined({Point("x1", "y1"), Point("x2", "y2")}, kCubics)}};
  } else {
    return std::nullopt;
  }
  std::erase_if(subpaths, [](const Subpath& subpath) { return subpath.points.size() < 4; });
  return subpaths;
}

void SvgElement::Fail(const char* attribute, const absl::Status& error) {
  status_.Update(absl::Status(
      error.code(), absl::StrCat("'", attribute, "' of <", name_, ">: ", error.message())));
}

std::vector<Outline> SvgElement::Path() {
  std::vector<Subpath> subpaths = Check("d", ParseSvgPath(Attribute("d"), SvgCurves::kCut));
  // Where others have a Z, the last one often goes without, and OpenSCAD fills it.
  if (std::ranges::any_of(subpaths, &Subpath::closed)) subpaths.back().closed = true;
  std::vector<Outline> outlines;
  for (auto& [points, closed] : subpaths) {
    if (closed || (points.front() - points.back()).norm() <= kWidestClosedGap) {
      outlines.push_back(std::move(points));
    } else {
      AddStroke(points, outlines);
    }
  }
  return outlines;
}

Outline SvgElement::Points() {
  const std::vector<double> numbers = Numbers("points");
  if (numbers.size() % 2 != 0) Fail("points", absl::InvalidArgumentError("the last has no y"));
  Outline points;
  for (size_t i = 0; i + 1 < numbers.size(); i += 2)
    points.emplace_back(numbers[i], numbers[i + 1]);
  return points;
}

Eigen::Vector2d SvgElement::Radii() {
  const std::optional<double> x = Length("rx");
  const std::optional<double> y = Length("ry");
  return {x.value_or(y.value_or(0)), y.value_or(x.value_or(0))};
}

Outline SvgElement::Rectangle(SvgCurves curves) {
  const Eigen::Vector2d low = Point("x", "y");
  const Eigen::Vector2d size = Point("width", "height");
  if (size.minCoeff() <= 0) return {};
  const Eigen::Vector2d high = low + size;
  Outline corners = {low, {high.x(), low.y()}, high, {low.x(), high.y()}};
  const Eigen::Vector2d radii = Radii().cwiseMin(size / 2);
  if (radii.minCoeff() <= 0) return Joined(corners, curves);
  Eigen::Vector2d heading(0, -1);
  if (curves == SvgCurves::kCubics) {
    // A browser starts with the top side.
    std::ranges::rotate(corners, corners.begin() + 1);
    heading = {1, 0};
  }
  Outline rounded;
  if (curves == SvgCurves::kCubics) rounded.emplace_back(low.x() + radii.x(), low.y());
  for (const Eigen::Vector2d& corner : corners) {
    AppendSvgLine(corner - heading.cwiseProduct(radii), curves, rounded);
    heading = Eigen::Vector2d(-heading.y(), heading.x());
    AppendSvgArc({.radii = radii}, corner + heading.cwiseProduct(radii), curves, rounded);
  }
  return rounded;
}

Outline SvgElement::Ellipse(const Eigen::Vector2d& radii) {
  if (radii.minCoeff() <= 0) return {};
  const Eigen::Vector2d center = Point("cx", "cy");
  Outline outline;
  for (int i = 0; i < kEllipseSides; ++i) {
    const double angle = 2 * std::numbers::pi * i / kEllipseSides;
    Eigen::Array2d unit(std::cos(angle), std::sin(angle));
    if (i % (kEllipseSides / 4) == 0) unit = unit.round();
    outline.emplace_back(center.array() + radii.array() * unit);
  }
  return outline;
}

void SvgElement::AddStroke(const Outline& line, std::vector<Outline>& outlines) {
  if (!status_.ok()) return;
  if (!pen_) pen_ = ReadPen();
  if (!std::ranges::all_of(line, IsInReach) || pen_->width > kFarthestDrawn) {
    status_.Update(absl::InvalidArgumentError("this <" + name_ + "> reaches too far"));
    return;
  }
  for (Outline& outline : Stroke(line, *pen_)) {
    stroked_points_ += static_cast<double>(outline.size());
    outlines.push_back(std::move(outline));
  }
  status_.Update(CheckPointCount(stroked_points_));
}

Pen SvgElement::ReadPen() {
  Pen pen;
  if (const std::string text = Property("stroke-width"); !text.empty() && text != "inherit") {
    const SvgLength width = Check("stroke-width", ParseSvgLength(text));
    if (!width.has_unit && width.number >= kThinnestStroke) pen.width = width.number;
    if (width.has_unit && width.number != 1) {
      warnings_.emplace_back("a stroke-width with a unit counts as 1, as in OpenSCAD");
    }
  }
  const std::string cap = Property("stroke-linecap");
  if (cap == "butt") pen.cap = Pen::Cap::kButt;
  if (cap == "round") pen.cap = Pen::Cap::kRound;
  const std::string join = Property("stroke-linejoin");
  if (join == "bevel") pen.join = Pen::Join::kBevel;
  if (join == "round") pen.join = Pen::Join::kRound;
  if (Property("stroke") == "none") {
    warnings_.emplace_back("an open outline is stroked and not filled, as in OpenSCAD");
  }
  return pen;
}

}  // namespace pliant
