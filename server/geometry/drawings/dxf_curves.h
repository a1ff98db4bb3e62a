#pragma once

#include <Eigen/Geometry>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/geometry/drawings/dxf_file.h"
#include "server/geometry/solid/region.h"

namespace pliant {

// The number of sides that a full circle of this radius has, at least 3.
using CircleSides = absl::FunctionRef<int(double radius)>;

// From the plane in which an arc, a polyline or an insert is given to the drawing, seen from above.
Eigen::Affine2d PlaneOf(const DxfEntity& entity);

// Points along `entity`. If it is closed, the last is the first again. None if it is not a curve.
// Fails with RESOURCE_EXHAUSTED for too many points, and with INVALID_ARGUMENT if it is malformed.
absl::StatusOr<Outline> TraceCurve(const DxfEntity& entity, CircleSides sides);

}  // namespace pliant
