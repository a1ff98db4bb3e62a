#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <span>
#include <vector>

namespace pliant::exact {

using Box = Eigen::AlignedBox3d;

// Finds the boxes that touch a given one.
class BoxTree {
 public:
  BoxTree() = default;
  explicit BoxTree(std::vector<Box> boxes);

  Box bounds() const { return nodes_.empty() ? Box() : nodes_[0].box; }
  const Box& box(uint32_t index) const { return boxes_[index]; }

  // Calls `visit` with the index of each box that meets `query`, in a repeatable order.
  template <typename Visit>
  void ForEachTouching(const Box& query, const Visit& visit) const {
    ForEach([&](const Box& box) { return box.intersects(query); }, visit);
  }

  // The same for any test that passes every box around a box that it passes.
  template <typename Test, typename Visit>
  void ForEach(const Test& test, const Visit& visit) const {
    for (size_t at = 0; at < nodes_.size();) {
      const Node& node = nodes_[at];
      if (!test(node.box)) {
        at = node.after;
        continue;
      }
      ++at;
      if (node.after != at) continue;
      for (uint32_t i = node.begin; i < node.end; ++i) {
        if (test(boxes_[order_[i]])) visit(order_[i]);
      }
    }
  }

 private:
  // Nodes are stored depth first.
  struct Node {
    Box box;
    uint32_t begin = 0;  // Its range in `order_`.
    uint32_t end = 0;
    uint32_t after = 0;  // The first node that is not below it.
  };

  struct Item;

  // Adds the nodes over `items`, which go to `order_` from `begin` on. Returns their bounds.
  Box Build(std::span<Item> items, uint32_t begin);

  std::vector<Box> boxes_;
  std::vector<uint32_t> order_;
  std::vector<Node> nodes_;
};

}  // namespace pliant::exact
