#include "server/geometry/subdivision/buffer.h"

#include <sys/mman.h>

namespace pliant::subdivision::engine {

void AdviseHugePages(void* memory, size_t bytes) {
  constexpr size_t kHugePage = size_t{2} << 20U;
  if (std::align(kHugePage, kHugePage, memory, bytes) == nullptr) return;
  // It is only advice: a system without such pages refuses it, and nothing is lost.
  madvise(memory, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
}

}  // namespace pliant::subdivision::engine
