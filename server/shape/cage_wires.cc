#include "server/shape/cage_wires.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "server/shape/path.h"

namespace pliant {
namespace {

Edge LowerFirst(uint32_t a, uint32_t b) { return {std::min(a, b), std::max(a, b)}; }

}  // namespace

CageWires CageWires::Of(const PolygonMesh& cage, const subdivision::Sharpness& sharpness) {
  CageWires wires;
  std::vector<Edge>& edges = wires.edges;
  edges.reserve(cage.corners.size());
  for (size_t f = 0; f < cage.face_count(); ++f) {
    const std::span<const uint32_t> face = cage.face(f);
    for (size_t i = 0; i < face.size(); ++i) {
      const uint32_t next = face[(i + 1) % face.size()];
      if (next != face[i]) edges.push_back(LowerFirst(face[i], next));
    }
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  edges.shrink_to_fit();

  wires.edge_sharpness.resize(edges.size());
  for (const subdivision::Crease& crease : sharpness.creases) {
    const Edge edge = LowerFirst(crease.edge[0], crease.edge[1]);
    const auto found = std::ranges::lower_bound(edges, edge);
    // A scheme may have split a face by an edge that the cage lacks.
    if (found == edges.end() || *found != edge) continue;
    wires.edge_sharpness[found - edges.begin()] = static_cast<float>(crease.sharpness);
  }
  wires.vertex_sharpness.resize(cage.positions.size());
  for (const subdivision::Corner& corner : sharpness.corners) {
    wires.vertex_sharpness[corner.vertex] = static_cast<float>(corner.sharpness);
  }
  for (const auto& [a, b] : edges) wires.key = ExtendPath(wires.key, uint64_t{a} << 32U | b);
  for (const auto* values : {&wires.edge_sharpness, &wires.vertex_sharpness}) {
    for (const float value : *values) {
      wires.key = ExtendPath(wires.key, std::bit_cast<uint32_t>(value));
    }
  }

  std::vector<uint32_t>& starts = wires.neighbour_starts;
  starts.resize(cage.positions.size() + 1);
  for (const Edge& edge : edges) {
    for (const uint32_t vertex : edge) ++starts[vertex];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  wires.neighbours.resize(starts.back());
  for (const auto& [a, b] : edges) {
    wires.neighbours[--starts[a]] = b;
    wires.neighbours[--starts[b]] = a;
  }
  return wires;
}

size_t CageWires::bytes() const {
  const auto size = [](const auto& values) { return std::span(values).size_bytes(); };
  return size(edges) + size(edge_sharpness) + size(vertex_sharpness) + size(neighbour_starts) +
         size(neighbours);
}

}  // namespace pliant
