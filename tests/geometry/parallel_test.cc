#include "server/geometry/parallel.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <thread>
#include <vector>

namespace pliant {
namespace {

TEST(ForEachBlock, VisitsEachIndexOnceInBlocksOfTheGrain) {
  for (const size_t count : {0, 1, 7, 8, 1000}) {
    std::vector<int> visits(count);
    ForEachBlock(count, 7, [&](size_t begin, size_t end) {
      EXPECT_EQ(begin % 7, 0);
      EXPECT_EQ(end, std::min(count, begin + 7));
      for (size_t i = begin; i < end; ++i) ++visits[i];
    });
    EXPECT_THAT(visits, testing::Each(1));
  }
}

TEST(ForEachBlock, StaysOnTheCallersThreadWhenGivenOne) {
  std::vector<std::thread::id> threads(100'000);
  WithThreads(1, [&] {
    ForEachBlock(threads.size(), 1,
                 [&](size_t begin, size_t) { threads[begin] = std::this_thread::get_id(); });
  });
  EXPECT_THAT(threads, testing::Each(std::this_thread::get_id()));
}

}  // namespace
}  // namespace pliant
