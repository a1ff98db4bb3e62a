#pragma once

#include "server/geometry/curves/editing/edit.h"

namespace pliant::curves {

// INVALID_ARGUMENT, naming the part at fault, unless `edit` makes sense for `curve`.
absl::Status CheckEdit(const CurveEdit& edit, const ClosedCurve& curve);

}  // namespace pliant::curves
