#include "server/drag/grab.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/drag/cage_drag.h"
#include "server/drag/rig_drag.h"
#include "server/geometry/status_macros.h"
#include "server/language/rig_program.h"
#include "server/shape/values.h"

namespace pliant {

absl::StatusOr<std::optional<Anchor>> FindAnchor(const Shape& shape, const Pick& pick,
                                                 const std::optional<Camera>& camera) {
  if (const auto* point = std::get_if<Eigen::Vector3d>(&pick)) {
    if (!std::isfinite(point->norm())) {
      return absl::InvalidArgumentError("the picked point must be finite");
    }
    return shape.AnchorNearest(*point);
  }
  if (const auto* pixel = std::get_if<Eigen::Vector2d>(&pick)) {
    if (!pixel->allFinite()) return absl::InvalidArgumentError("the picked pixel must be finite");
    if (!camera) return absl::InvalidArgumentError("the pick is a pixel, so it needs a camera");
    return shape.AnchorAlong(camera->RayThrough(*pixel));
  }
  const auto& anchor = std::get<Anchor>(pick);
  const std::optional<Eigen::Vector3d> place = shape.instance()->Locate(anchor);
  if (!place || !place->allFinite()) {
    return absl::NotFoundError("the anchor's part does not exist at these values");
  }
  return anchor;
}

absl::StatusOr<Anchor> RequireAnchor(const Shape& shape, const Pick& pick,
                                     const std::optional<Camera>& camera) {
  ASSIGN_OR_RETURN(const std::optional<Anchor> anchor, FindAnchor(shape, pick, camera));
  if (anchor) return *anchor;
  const auto& pixel = std::get<Eigen::Vector2d>(pick);
  return absl::NotFoundError(
      absl::StrCat("there is no surface under the pixel (", pixel.x(), ", ", pixel.y(), ")"));
}

absl::StatusOr<std::unique_ptr<Drag>> StartDrag(const Shape& shape, const Grab& grab) {
  if (!grab.pins.empty() && grab.solver != SolverKind::kTracking) {
    return absl::FailedPreconditionError("only the tracking solver can hold pins");
  }
  if (grab.pins.size() > kMaxPins) {
    return absl::ResourceExhaustedError(absl::StrCat("a grab holds at most ", kMaxPins, " pins"));
  }
  DragOptions options{.solver = grab.solver,
                      .brush = grab.brush,
                      .pins = grab.standing_pins,
                      .keep_volume = grab.keep_volume};
  for (const auto& [name, rule] : grab.rules) {
    ASSIGN_OR_RETURN(const int parameter, FindParameter(shape.program(), name));
    options.rules[parameter] = rule;
  }
  for (const Pick& pin : grab.pins) {
    ASSIGN_OR_RETURN(options.pins.emplace_back(), RequireAnchor(shape, pin, grab.brush.camera));
  }
  ASSIGN_OR_RETURN(const Anchor anchor, RequireAnchor(shape, grab.pick, grab.brush.camera));
  if (CageProgram::Smoothed(shape.program()) != nullptr)
    return CageDrag::Begin(shape, anchor, options);
  if (OutlineOf(shape.program()) != nullptr) return RigDrag::Begin(shape, anchor, options);
  return ParameterDrag::Begin(shape, anchor, options);
}

}  // namespace pliant
