#pragma once

namespace pliant {

// A difference takes all later operands away from the first.
enum class BooleanOp { kUnion, kDifference, kIntersection };

}  // namespace pliant
