#include "server/geometry/subdivision/schemes.h"

#include <algorithm>
#include <array>

namespace pliant::subdivision::engine {
namespace {

constexpr Mask kKeptMask = {{{1, 1}}};
constexpr Mask kMiddleMask = {{{2, 0.5}}};
constexpr Mask kCenterMask = {{{4, 0.25}}};

template <Split kSplit>
Step FlatStep(const Topology& mesh, const FeatureIndex& /*features*/) {
  Step step = EmptyStep(mesh, kSplit);
  AddKeptVertices(mesh, step);
  AddEdgeMiddles(mesh, mesh.vertex_count, step);
  if (kSplit == Split::kQuads) AddFaceCenters(mesh, step);
  return step;
}

}  // namespace

const SchemeRules& RulesOf(Scheme scheme) {
  // In the order of the enum.
  static constexpr std::array<SchemeRules, 6> kRules = {{
      {.title = "Catmull-Clark", .step = CatmullClarkStep, .creases = true, .split = Split::kQuads},
      {.title = "Loop", .step = LoopStep, .arity = 3, .creases = true, .split = Split::kTriangles},
      {.title = "Doo-Sabin", .step = DooSabinStep, .dual = DooSabinFaces},
      {.title = "Butterfly", .step = ButterflyStep, .arity = 3, .split = Split::kTriangles},
      {.title = "Kobbelt", .step = KobbeltStep, .arity = 4, .split = Split::kQuads},
      {.title = "Midedge", .step = MidedgeStep, .dual = MidedgeFaces, .vertices_on_edges = true},
  }};
  return kRules.at(static_cast<size_t>(scheme));
}

const SchemeRules& FlatRules(Split split) {
  static constexpr SchemeRules kQuads = {
      .title = "flat", .step = FlatStep<Split::kQuads>, .split = Split::kQuads};
  static constexpr SchemeRules kTriangles = {
      .title = "flat", .step = FlatStep<Split::kTriangles>, .arity = 3, .split = Split::kTriangles};
  return split == Split::kQuads ? kQuads : kTriangles;
}

Step EmptyStep(const Topology& mesh, Split split) {
  return {.coarse_count = mesh.vertex_count, .fine_count = ChildVertexCount(mesh, split)};
}

void AddKeptVertices(const Topology& mesh, Step& step) {
  step.AddPass<kKeptMask>(0, mesh.vertex_count,
                          [](uint32_t vertex, uint32_t* sources, StencilList& /*list*/) {
                            sources[0] = vertex;
                            return true;
                          });
}

void AddEdgeMiddles(const Topology& mesh, size_t first, Step& step) {
  step.AddPass<kMiddleMask>(first, mesh.edge_count(),
                            [&](uint32_t edge, uint32_t* sources, StencilList& /*list*/) {
                              sources[0] = mesh.From(mesh.sides[edge]);
                              sources[1] = mesh.To(mesh.sides[edge]);
                              return true;
                            });
}

void AddFaceCenters(const Topology& mesh, Step& step) {
  const auto describe = [&](uint32_t face, uint32_t* sources, StencilList& list) {
    const uint32_t* vertices = &mesh.vertices[mesh.FirstCorner(face)];
    const uint32_t size = mesh.SizeOf(face);
    if (size == 4) {
      std::copy_n(vertices, 4, sources);
      return true;
    }
    for (uint32_t k = 0; k < size; ++k) list.Add(vertices[k], 1.0 / size);
    return false;
  };
  step.AddPass<kCenterMask>(mesh.vertex_count + mesh.edge_count(), mesh.face_count, describe);
}

void AddFourPointTerms(const Topology& mesh, const FeatureIndex& features, uint32_t side,
                       StencilList& list) {
  const auto add_end = [&](uint32_t near, uint32_t far) {
    const uint32_t beyond = features.Beyond(far, near);
    if (beyond != kNone) {
      list.Add(near, 0.5625);
      list.Add(beyond, -0.0625);
    } else {
      list.Add(near, 0.4375);
      list.Add(far, 0.0625);
    }
  };
  add_end(mesh.From(side), mesh.To(side));
  add_end(mesh.To(side), mesh.From(side));
}

std::vector<uint32_t> FirstCornersOfFans(const Topology& mesh) {
  std::vector<uint32_t> firsts;
  for (const uint32_t corner : mesh.fans) {
    if (corner != kNone) firsts.push_back(corner);
  }
  const size_t single_fans = firsts.size();
  std::vector<bool> seen(mesh.corner_count(), false);
  for (const bool closed : {false, true}) {
    for (uint32_t first = 0; first < mesh.corner_count(); ++first) {
      if (mesh.fans[mesh.From(first)] != kNone || seen[first]) continue;
      if (mesh.HasTwin(first) != closed) continue;
      firsts.push_back(first);
      for (uint32_t at = first; at < Topology::kOpen && !seen[at]; at = mesh.Around(at)) {
        seen[at] = true;
      }
    }
  }
  if (firsts.size() > single_fans) {
    std::sort(firsts.begin(), firsts.end(), [&](uint32_t a, uint32_t b) {
      return mesh.From(a) != mesh.From(b) ? mesh.From(a) < mesh.From(b) : a < b;
    });
  }
  return firsts;
}

}  // namespace pliant::subdivision::engine
