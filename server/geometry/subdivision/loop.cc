// Loop 1987, with the creases of DeRose, Kass and Truong 1998.

#include <cmath>
#include <numbers>

#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision::engine {
namespace {

constexpr Mask kLoopEdgeMask = {{{2, 0.375}, {2, 0.125}}};
constexpr Mask kLoopVertexMask = {{{1, 0.625}, {6, 0.0625}}};

// The weight of all the neighbours of a vertex together.
double RingWeight(uint32_t valence) {
  const double root = 0.375 + 0.25 * std::cos(2 * std::numbers::pi / valence);
  return 0.625 - root * root;
}

}  // namespace

Step LoopStep(const Topology& mesh, const FeatureIndex& features) {
  Step step = EmptyStep(mesh, Split::kTriangles);
  const auto apex = [&](uint32_t side) { return mesh.From(mesh.Previous(side)); };

  const auto describe_edge = [&](uint32_t edge, uint32_t* sources, StencilList& list) {
    const uint32_t side = mesh.sides[edge];
    const double sharp = features.CreaseShare(edge);
    if (sharp == 0) {
      sources[0] = mesh.From(side);
      sources[1] = mesh.From(mesh.twins[side]);
      sources[2] = apex(side);
      sources[3] = apex(mesh.twins[side]);
      return true;
    }
    list.Add(mesh.From(side), 0.375 + 0.125 * sharp);
    list.Add(mesh.To(side), 0.375 + 0.125 * sharp);
    if (sharp < 1) {
      list.Add(apex(side), 0.125 * (1 - sharp));
      list.Add(apex(mesh.twins[side]), 0.125 * (1 - sharp));
    }
    return false;
  };
  step.AddPass<kLoopEdgeMask>(mesh.vertex_count, mesh.edge_count(), describe_edge);

  const auto walk = [&](size_t begin, size_t end, uint32_t* sources) {
    mesh.WalkRegularFans(begin, end, 6, SourceCount(kLoopVertexMask), sources);
  };
  const auto describe_vertex = [&](uint32_t vertex, uint32_t* sources, StencilList& list) {
    if (sources[0] != kNone && features.IsSmooth(vertex)) {
      for (size_t k = 1; k <= 6; ++k) sources[k] = mesh.To(sources[k]);
      return true;
    }
    const uint32_t first = mesh.fans[vertex];
    const VertexBlend blend = features.BlendOf(vertex);
    blend.AddSharpTerms(vertex, list);
    if (blend.smooth == 0) return false;
    const uint32_t valence = mesh.ValenceOf(vertex);
    const double ring = valence == 0 ? 0 : RingWeight(valence);
    list.Add(vertex, blend.smooth * (1 - ring));
    for (uint32_t k = 0, corner = first; k < valence; ++k, corner = mesh.Around(corner)) {
      list.Add(mesh.To(corner), blend.smooth * ring / valence);
    }
    return false;
  };
  step.AddPass<kLoopVertexMask>(0, mesh.vertex_count, walk, describe_vertex);
  return step;
}

}  // namespace pliant::subdivision::engine
