#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/geometry/repair/rims.h"

namespace pliant {

// Whether the mesh already has an edge between two vertices.
using EdgeTest = absl::FunctionRef<bool(uint32_t, uint32_t)>;

// Finds triangles of little area that span rims.
class RimSpanner {
 public:
  // The triangles number the rim's points. Nothing if it finds no way that adds only new edges.
  std::optional<std::vector<Triangle>> Span(const Rim& rim, EdgeTest exists);

 private:
  // Searching every way takes cubic time, so only so much of that is spent on rims of some size.
  int64_t steps_left_ = 20'000'000;
};

}  // namespace pliant
