#include "server/geometry/solid/box_tree.h"

#include <algorithm>
#include <utility>

namespace pliant::exact {

struct BoxTree::Item {
  Eigen::Vector3d centre;
  uint32_t index;
};

BoxTree::BoxTree(std::vector<Box> boxes) : boxes_(std::move(boxes)), order_(boxes_.size()) {
  if (boxes_.empty()) return;
  std::vector<Item> items;
  items.reserve(boxes_.size());
  for (uint32_t i = 0; i < boxes_.size(); ++i) {
    items.push_back({boxes_[i].isEmpty() ? Eigen::Vector3d(0, 0, 0) : boxes_[i].center(), i});
  }
  Build(items, 0);
}

Box BoxTree::Build(std::span<Item> items, uint32_t begin) {
  constexpr size_t kLeafSize = 8;
  const size_t index = nodes_.size();
  nodes_.push_back({.begin = begin, .end = static_cast<uint32_t>(begin + items.size())});
  Box bounds;
  if (items.size() <= kLeafSize) {
    for (const Item& item : items) bounds.extend(boxes_[order_[begin++] = item.index]);
  } else {
    Box centres;
    for (const Item& item : items) centres.extend(item.centre);
    int axis = 0;
    centres.sizes().maxCoeff(&axis);
    const double middle = centres.center()[axis];
    const auto place = [&](const Item& item) { return item.centre[axis]; };
    size_t half = items.size() - std::ranges::partition(items, [&](const Item& item) {
                                   return place(item) < middle;
                                 }).size();
    // The median is slower to find, but keeps the tree shallow.
    if (std::min(half, items.size() - half) <= items.size() / 8) {
      half = items.size() / 2;
      std::ranges::nth_element(items, items.begin() + std::ssize(items) / 2, {}, place);
    }
    bounds = Build(items.first(half), begin);
    bounds.extend(Build(items.subspan(half), begin + half));
  }
  nodes_[index].box = bounds;
  nodes_[index].after = nodes_.size();
  return bounds;
}

}  // namespace pliant::exact
