#include "server/geometry/parallel.h"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

namespace pliant {

void ForEachBlock(size_t count, size_t grain, absl::FunctionRef<void(size_t, size_t)> work) {
  if (count <= grain) {
    if (count > 0) work(0, count);
    return;
  }
  const auto block = [&](size_t index) {
    work(index * grain, std::min(count, (index + 1) * grain));
  };
  // The caller may hold a lock, so while it waits it must not take up another caller's work.
  tbb::this_task_arena::isolate(
      [&] { tbb::parallel_for(size_t{0}, (count + grain - 1) / grain, block); });
}

void WithThreads(int threads, absl::FunctionRef<void()> work) {
  tbb::task_arena(threads).execute([&] { work(); });
}

}  // namespace pliant
