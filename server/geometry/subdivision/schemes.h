#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/geometry/subdivision/options.h"
#include "server/geometry/subdivision/sharp_features.h"
#include "server/geometry/subdivision/stencils.h"
#include "server/geometry/subdivision/topology.h"

namespace pliant::subdivision::engine {

// The next level's faces, under a scheme that cuts corners off.
struct DualFaces {
  std::vector<uint32_t> face_starts = {0};
  // For each corner, the parent's corner or side that its vertex is made for. The corners of a face
  // for a vertex start with one at that vertex, and those for an edge with one at each end.
  std::vector<uint32_t> places;

  void CloseFace() { face_starts.push_back(places.size()); }

  // One inside each of the parent's faces.
  void AddFacesOf(const Topology& mesh) {
    for (uint32_t face = 0; face < mesh.face_count; ++face) {
      for (uint32_t k = 0; k < mesh.SizeOf(face); ++k) {
        places.push_back(mesh.FirstCorner(face) + k);
      }
      CloseFace();
    }
  }
};

// All that the engine knows of a scheme.
struct SchemeRules {
  const char* title;
  Step (*step)(const Topology& mesh, const FeatureIndex& features);
  size_t arity = 0;  // The size that faces must have, or 0 for any.
  bool creases = false;

  // Either it splits faces, or it makes dual ones.
  std::optional<Split> split;
  DualFaces (*dual)(const Topology& mesh) = nullptr;
  bool vertices_on_edges = false;  // Whether a dual vertex is made for an edge, or for a corner.
};

const SchemeRules& RulesOf(Scheme scheme);

// Rules that split faces and move nothing.
const SchemeRules& FlatRules(Split split);

Step CatmullClarkStep(const Topology& mesh, const FeatureIndex& features);
Step LoopStep(const Topology& mesh, const FeatureIndex& features);
Step DooSabinStep(const Topology& mesh, const FeatureIndex& features);
Step ButterflyStep(const Topology& mesh, const FeatureIndex& features);
Step KobbeltStep(const Topology& mesh, const FeatureIndex& features);
Step MidedgeStep(const Topology& mesh, const FeatureIndex& features);
DualFaces DooSabinFaces(const Topology& mesh);
DualFaces MidedgeFaces(const Topology& mesh);

// What several schemes are made of.

// A step with no passes yet, to the vertices that `split` makes.
Step EmptyStep(const Topology& mesh, Split split);
void AddKeptVertices(const Topology& mesh, Step& step);
void AddEdgeMiddles(const Topology& mesh, size_t first, Step& step);
void AddFaceCenters(const Topology& mesh, Step& step);

// The four-point rule (Dyn, Levin and Gregory 1987) along an open edge. Where the line ends, it is
// taken to go straight on.
void AddFourPointTerms(const Topology& mesh, const FeatureIndex& features, uint32_t side,
                       StencilList& list);

// A corner of each fan of faces, by vertex. In an open fan it is the first, going anticlockwise.
std::vector<uint32_t> FirstCornersOfFans(const Topology& mesh);

}  // namespace pliant::subdivision::engine
