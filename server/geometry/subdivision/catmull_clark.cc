// Catmull and Clark 1978, with the creases of DeRose, Kass and Truong 1998.

#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision::engine {
namespace {

// Both read the centres of faces, which are made first.
constexpr Mask kQuadEdgeMask = {{{2, 0.25}, {2, 0.25, true}}};
constexpr Mask kQuadVertexMask = {{{1, 0.5}, {4, 0.0625}, {4, 0.0625, true}}};

}  // namespace

Step CatmullClarkStep(const Topology& mesh, const FeatureIndex& features) {
  Step step = EmptyStep(mesh, Split::kQuads);
  const uint32_t first_center = mesh.vertex_count + mesh.edge_count();
  const auto center = [&](uint32_t corner) { return first_center + mesh.FaceOf(corner); };
  AddFaceCenters(mesh, step);

  const auto describe_edge = [&](uint32_t edge, uint32_t* sources, StencilList& list) {
    const uint32_t side = mesh.sides[edge];
    const double sharp = features.CreaseShare(edge);
    if (sharp == 0) {
      sources[0] = mesh.From(side);
      sources[1] = mesh.To(side);
      sources[2] = center(side);
      sources[3] = center(mesh.twins[side]);
      return true;
    }
    list.Add(mesh.From(side), 0.25 * (1 + sharp));
    list.Add(mesh.To(side), 0.25 * (1 + sharp));
    if (sharp < 1) {
      list.Add(step.FineSource(center(side)), 0.25 * (1 - sharp));
      list.Add(step.FineSource(center(mesh.twins[side])), 0.25 * (1 - sharp));
    }
    return false;
  };
  step.AddPass<kQuadEdgeMask>(mesh.vertex_count, mesh.edge_count(), describe_edge);

  const auto walk = [&](size_t begin, size_t end, uint32_t* sources) {
    mesh.WalkRegularFans(begin, end, 4, SourceCount(kQuadVertexMask), sources);
  };
  const auto describe_vertex = [&](uint32_t vertex, uint32_t* sources, StencilList& list) {
    if (sources[0] != kNone && features.IsSmooth(vertex)) {
      for (size_t k = 1; k <= 4; ++k) {
        sources[4 + k] = center(sources[k]);
        sources[k] = mesh.To(sources[k]);
      }
      return true;
    }
    const uint32_t first = mesh.fans[vertex];
    const VertexBlend blend = features.BlendOf(vertex);
    blend.AddSharpTerms(vertex, list);
    if (blend.smooth == 0) return false;
    const double valence = mesh.ValenceOf(vertex);
    if (valence == 0) {  // No face uses it.
      list.Add(vertex, blend.smooth);
      return false;
    }
    list.Add(vertex, blend.smooth * (valence - 2) / valence);
    const double weight = blend.smooth / (valence * valence);
    uint32_t corner = first;
    do {
      list.Add(mesh.To(corner), weight);
      list.Add(step.FineSource(center(corner)), weight);
      corner = mesh.Around(corner);
    } while (corner != first);
    return false;
  };
  step.AddPass<kQuadVertexMask>(0, mesh.vertex_count, walk, describe_vertex);
  return step;
}

}  // namespace pliant::subdivision::engine
