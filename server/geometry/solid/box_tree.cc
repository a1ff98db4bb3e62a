#include "server/geometry/solid/box_tree.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pliant::exact {

BoxTree::BoxTree(std::vector<Box> boxes) : boxes_(std::move(boxes)), order_(boxes_.size()) {
  std::iota(order_.begin(), order_.end(), 0);
  if (!order_.empty()) Build(0, order_.size());
}

void BoxTree::Build(uint32_t begin, uint32_t end) {
  constexpr uint32_t kLeafSize = 8;
  Box bounds;
  Box centres;
  for (uint32_t i = begin; i < end; ++i) {
    bounds.extend(boxes_[order_[i]]);
    centres.extend(boxes_[order_[i]].center());
  }
  const size_t index = nodes_.size();
  nodes_.push_back({.box = bounds, .begin = begin, .end = end});
  if (end - begin > kLeafSize) {
    int axis = 0;
    centres.sizes().maxCoeff(&axis);
    const uint32_t middle = std::midpoint(begin, end);
    std::nth_element(order_.begin() + begin, order_.begin() + middle, order_.begin() + end,
                     [&](uint32_t a, uint32_t b) {
                       return boxes_[a].center()[axis] < boxes_[b].center()[axis];
                     });
    Build(begin, middle);
    Build(middle, end);
  }
  nodes_[index].after = nodes_.size();
}

}  // namespace pliant::exact
