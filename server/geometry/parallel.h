#pragma once

#include <cstddef>

#include "absl/functional/function_ref.h"

namespace pliant {

// Calls work(begin, end) once for each block of `grain` indices below `count`, on the calling
// thread and on others. The blocks do not depend on the number of threads, so a sum that is kept
// for each (at begin / grain) and added in order is the same everywhere. `grain` must be positive.
void ForEachBlock(size_t count, size_t grain, absl::FunctionRef<void(size_t, size_t)> work);

// Calls `work`, and keeps each ForEachBlock within it to at most this many threads.
void WithThreads(int threads, absl::FunctionRef<void()> work);

}  // namespace pliant
