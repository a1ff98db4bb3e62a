#include "server/geometry/subdivision/sharp_features.h"

#include <algorithm>
#include <numeric>

namespace pliant::subdivision::engine {
namespace {

// What meets at a vertex.
struct Census {
  uint32_t faces = 0;
  uint32_t edges = 0;
  uint32_t rims = 0;
  uint32_t non_manifold_edges = 0;
  uint32_t faces_in_open_fans = 0;
};

}  // namespace

Features SharpnessTable::Listed(const Topology& mesh) const {
  Features features;
  for (size_t edge = 0; edge < edges.size(); ++edge) {
    if (edges[edge] > 0) features.edges.push_back({mesh.sides[edge], edges[edge]});
  }
  for (uint32_t vertex = 0; vertex < vertices.size(); ++vertex) {
    if (vertices[vertex] > 0) features.corners.push_back({vertex, vertices[vertex]});
  }
  return features;
}

SharpnessTable SharpenTopology(const Topology& mesh, BoundaryRule rule, Defects* defects) {
  SharpnessTable table{.edges = std::vector<double>(mesh.edge_count(), 0),
                       .vertices = std::vector<double>(mesh.vertex_count, 0)};
  Defects found;
  std::vector<Census> census(mesh.vertex_count);
  std::vector<uint32_t> uses(mesh.edge_count(), 0);
  for (uint32_t side = 0; side < mesh.corner_count(); ++side) {
    Census& at = census[mesh.From(side)];
    ++at.faces;
    ++uses[mesh.edges[side]];
    if (mesh.HasTwin(side)) continue;
    for (uint32_t corner = side; corner < Topology::kOpen; corner = mesh.Around(corner)) {
      ++at.faces_in_open_fans;
    }
  }
  for (uint32_t edge = 0; edge < mesh.edge_count(); ++edge) {
    const uint32_t side = mesh.sides[edge];
    const bool rim = uses[edge] == 1;
    const bool non_manifold = !rim && !mesh.HasTwin(side);
    if (rim) table.edges[edge] = kRim;
    if (non_manifold) {
      table.edges[edge] = kInfinitelySharp;
      (uses[edge] > 2 ? found.crowded_edges : found.twisted_edges).push_back(edge);
    }
    for (const uint32_t end : {mesh.From(side), mesh.To(side)}) {
      ++census[end].edges;
      census[end].rims += rim ? 1 : 0;
      census[end].non_manifold_edges += non_manifold ? 1 : 0;
    }
  }
  for (uint32_t vertex = 0; vertex < mesh.vertex_count; ++vertex) {
    const Census& at = census[vertex];
    if (at.faces == 0 || mesh.fans[vertex] != kNone) continue;
    bool sharp = true;
    if (at.non_manifold_edges > 0) {
      sharp = at.non_manifold_edges != 2 || at.rims > 0 || at.faces < at.edges;
    } else if (at.rims == 2 && at.faces_in_open_fans == at.faces) {
      sharp = at.faces == 1 && rule == BoundaryRule::kKeepCorners;
    } else {
      found.pinches.push_back(vertex);
    }
    if (sharp) table.vertices[vertex] = kInfinitelySharp;
  }
  if (defects != nullptr) *defects = std::move(found);
  return table;
}

Sharpness ListSharpness(const Topology& mesh, const Features& features) {
  Sharpness listed{.corners = features.corners};
  for (const auto& [side, sharpness] : features.edges) {
    if (sharpness != kRim) listed.creases.push_back({{mesh.From(side), mesh.To(side)}, sharpness});
  }
  return listed;
}

Features SplitFeatures(const Topology& parent, Split split, const Features& features) {
  Features children;
  for (const SharpSide& edge : features.edges) {
    const double sharpness = Decayed(edge.sharpness);
    if (sharpness == 0) continue;
    children.edges.push_back({FirstHalf(split, edge.side), sharpness});
    children.edges.push_back({SecondHalf(parent, split, edge.side), sharpness});
  }
  for (const Corner& corner : features.corners) {
    const double sharpness = Decayed(corner.sharpness);
    if (sharpness > 0) children.corners.push_back({corner.vertex, sharpness});
  }
  return children;
}

void VertexBlend::AddSharpTerms(uint32_t vertex, StencilList& list) const {
  list.Add(vertex, corner + 0.75 * crease);
  for (const uint32_t end : ends) list.Add(end, 0.125 * crease);
}

FeatureIndex::FeatureIndex(const Topology& mesh, const Features& features) {
  if (features.edges.empty() && features.corners.empty()) return;
  shares_.resize(mesh.edge_count(), 0);
  corners_.resize(mesh.vertex_count, 0);
  starts_.resize(mesh.vertex_count + 2, 0);
  for (const Corner& corner : features.corners) corners_[corner.vertex] = corner.sharpness;
  for (const SharpSide& edge : features.edges) {
    shares_[mesh.edges[edge.side]] = std::min(edge.sharpness, 1.0);
    ++starts_[mesh.From(edge.side) + 2];
    ++starts_[mesh.To(edge.side) + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  spokes_.resize(starts_.back());
  for (const SharpSide& edge : features.edges) {
    spokes_[starts_[mesh.From(edge.side) + 1]++] = {mesh.To(edge.side), edge.sharpness};
    spokes_[starts_[mesh.To(edge.side) + 1]++] = {mesh.From(edge.side), edge.sharpness};
  }
}

VertexBlend FeatureIndex::BlendOf(size_t vertex) const {
  if (IsSmooth(vertex)) return {.smooth = 1};
  const std::span<const Spoke> spokes = SpokesOf(vertex);
  const double own = corners_[vertex];
  VertexBlend blend;

  // The rule may change as features run out. Their mean sharpness is then the old rule's share.
  double fading_sum = 0;
  size_t fading = 0;
  size_t lasting = 0;
  if (own > 0 && Decayed(own) == 0) {
    fading_sum += own;
    ++fading;
  }
  for (const Spoke& spoke : spokes) {
    if (Decayed(spoke.sharpness) > 0) {
      blend.ends[lasting++ % 2] = spoke.neighbor;
    } else {
      fading_sum += spoke.sharpness;
      ++fading;
    }
  }
  const auto rule = [&](double sharpness, size_t creases) -> double& {
    if (sharpness > 0 || creases > 2) return blend.corner;
    return creases == 2 ? blend.crease : blend.smooth;
  };
  double& before = rule(own, spokes.size());
  double& after = rule(Decayed(own), lasting);
  if (&before == &blend.crease) blend.ends = {spokes[0].neighbor, spokes[1].neighbor};
  if (&before == &after) {
    before = 1;
  } else {
    before = fading_sum / fading;
    after = 1 - before;
  }
  return blend;
}

uint32_t FeatureIndex::Beyond(uint32_t neighbor, size_t vertex) const {
  const std::span<const Spoke> spokes = SpokesOf(vertex);
  if (corners_[vertex] > 0 || spokes.size() != 2) return kNone;
  return spokes[spokes[0].neighbor == neighbor ? 1 : 0].neighbor;
}

}  // namespace pliant::subdivision::engine
