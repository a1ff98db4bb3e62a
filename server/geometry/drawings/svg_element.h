#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/drawings/paint.h"
#include "server/geometry/drawings/svg_path.h"

namespace pugi {
class xml_node;
}  // namespace pugi

namespace pliant {

// Reads the attributes of one SVG element. The first fault sticks, and after it the values that are
// returned mean nothing.
class SvgElement {
 public:
  // `node` must outlive this. `name` is its name without a prefix.
  SvgElement(const pugi::xml_node& node, std::string_view name) : node_(node), name_(name) {}

  // Empty if it is absent.
  std::string_view Attribute(const char* name) const;

  // From the attribute of that name, or else from the style. Nothing is inherited.
  std::string Property(const char* name) const;

  // Lets lengths be percentages of a viewport with these sides.
  void SetViewport(const Eigen::Vector2d& size) { viewport_ = size; }

  // In user units. Nothing if it is absent, or relative to something unknown.
  std::optional<double> Length(const char* name);
  Eigen::Vector2d Point(const char* x, const char* y);

  std::vector<double> Numbers(const char* name);
  Eigen::Affine2d Transform();
  std::optional<Eigen::AlignedBox2d> ViewBox();

  // The outlines of a path or a basic shape, which OpenSCAD fills by the even-odd rule. What is
  // closed is filled, and what is open is stroked. Nothing for any other element.
  std::optional<std::vector<Outline>> Outlines();

  // The same as a browser traces them, as SvgCurves::kCubics, and with no stroke.
  std::optional<std::vector<Subpath>> Cubics();

  // The value of `result`, which was read from the attribute `name`, or else `fallback`.
  template <typename T>
  T Check(const char* name, absl::StatusOr<T> result, T fallback = {}) {
    if (result.ok()) return *std::move(result);
    Fail(name, result.status());
    return fallback;
  }

  // These name the element and the attribute, but not the line.
  const absl::Status& status() const { return status_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void Fail(const char* attribute, const absl::Status& error);
  std::vector<Outline> Path();
  Outline Points();
  Outline Rectangle(SvgCurves curves);
  Outline Ellipse(const Eigen::Vector2d& radii);
  Eigen::Vector2d Radii();
  void AddStroke(const Outline& line, std::vector<Outline>& outlines);
  Pen ReadPen();

  const pugi::xml_node& node_;
  std::string name_;
  std::optional<Eigen::Vector2d> viewport_;
  std::optional<Pen> pen_;
  double stroked_points_ = 0;
  absl::Status status_;
  std::vector<std::string> warnings_;
};

}  // namespace pliant
