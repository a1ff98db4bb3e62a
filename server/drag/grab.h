#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "server/drag/drag.h"

namespace pliant {

// A surface point: the nearest to a point in space, the one under a pixel, or a known one.
using Pick = std::variant<Eigen::Vector3d, Eigen::Vector2d, Anchor>;

inline constexpr size_t kMaxPins = 32;

// Nothing if the pick is a pixel off the shape. Fails with INVALID_ARGUMENT if it is not finite or
// is a pixel without a camera, and with NOT_FOUND if it is an anchor whose part does not exist.
absl::StatusOr<std::optional<Anchor>> FindAnchor(const Shape& shape, const Pick& pick,
                                                 const std::optional<Camera>& camera);

// The same, but a pixel off the shape fails with NOT_FOUND.
absl::StatusOr<Anchor> RequireAnchor(const Shape& shape, const Pick& pick,
                                     const std::optional<Camera>& camera);

// The start of a drag, as a caller describes it.
struct Grab {
  Pick pick;
  Brush brush;
  SolverKind solver = SolverKind::kTracking;
  std::map<std::string, ParameterRule> rules;
  std::vector<Pick> pins;
  std::vector<Anchor> standing_pins;  // Held where the solver can, and where they exist.
  bool keep_volume = false;
};

// Fails as RequireAnchor and ParameterDrag::Begin do; with INVALID_ARGUMENT for an unknown
// parameter; and with FAILED_PRECONDITION for `pins` with a solver that cannot hold them.
absl::StatusOr<std::unique_ptr<Drag>> StartDrag(const Shape& shape, const Grab& grab);

}  // namespace pliant
