#pragma once

#include <Eigen/Core>
#include <optional>

#include "server/shape/operations/operation.h"

namespace pliant {

// Follows the construction of `site` down to the anchors on the operands, and back up. The result
// is in the operation's own frame; nothing if one of those operands has gone. Unless `jacobian` is
// null, it must be zero, and receives the derivatives.
std::optional<Eigen::Vector3d> Trace(const Operation& operation, const Site& site,
                                     Jacobian* jacobian);

}  // namespace pliant
