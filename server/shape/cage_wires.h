#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/options.h"

namespace pliant {

// The edges of a cage, to draw and to walk along.
struct CageWires {
  static CageWires Of(const PolygonMesh& cage, const subdivision::Sharpness& sharpness);

  std::span<const uint32_t> NeighboursOf(uint32_t vertex) const {
    return {neighbours.data() + neighbour_starts[vertex],
            neighbours.data() + neighbour_starts[vertex + 1]};
  }

  size_t bytes() const;

  std::vector<Edge> edges;  // Sorted, with the lower vertex first.
  std::vector<float> edge_sharpness;
  std::vector<float> vertex_sharpness;
  uint64_t key = 0;  // A hash of those three.

  std::vector<uint32_t> neighbour_starts;
  std::vector<uint32_t> neighbours;
};

}  // namespace pliant
