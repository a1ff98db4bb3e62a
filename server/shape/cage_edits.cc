#include "server/shape/cage_edits.h"

#include <algorithm>
#include <iterator>

namespace pliant {

const Eigen::Vector3d* FindMoved(const MovedVertices& vertices, uint32_t index) {
  const auto found = std::ranges::lower_bound(vertices, index, {}, &MovedVertex::index);
  return found != vertices.end() && found->index == index ? &found->position : nullptr;
}

MovedVertices Overlaid(const MovedVertices& under, const MovedVertices& over) {
  MovedVertices both;
  both.reserve(under.size() + over.size());
  std::ranges::set_union(over, under, std::back_inserter(both), {}, &MovedVertex::index,
                         &MovedVertex::index);
  return both;
}

MovedVertices Unshared(const MovedVertices& vertices, const MovedVertices& others) {
  MovedVertices own;
  auto other = others.begin();
  for (const MovedVertex& vertex : vertices) {
    while (other != others.end() && other->index < vertex.index) ++other;
    if (other == others.end() || *other != vertex) own.push_back(vertex);
  }
  return own;
}

}  // namespace pliant
