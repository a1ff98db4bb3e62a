// Peters and Reif 1997. A level here is one of their steps, which turns a grid by 45 degrees.

#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision::engine {

Step MidedgeStep(const Topology& mesh, const FeatureIndex& /*features*/) {
  Step step{.coarse_count = mesh.vertex_count, .fine_count = mesh.edge_count()};
  AddEdgeMiddles(mesh, 0, step);
  return step;
}

DualFaces MidedgeFaces(const Topology& mesh) {
  DualFaces dual;
  dual.places.reserve(2 * mesh.corner_count());
  dual.AddFacesOf(mesh);
  for (const uint32_t first : FirstCornersOfFans(mesh)) {
    uint32_t corner = first;
    uint32_t last = first;
    do {
      dual.places.push_back(corner);
      last = corner;
      corner = mesh.Around(corner);
    } while (corner != first && corner < Topology::kOpen);
    // An open fan ends in one more edge, unless that is the edge that it began with.
    const uint32_t incoming = mesh.Previous(last);
    if (mesh.edges[incoming] != mesh.edges[first]) dual.places.push_back(incoming);
    if (dual.places.size() - dual.face_starts.back() >= 3) {
      dual.CloseFace();
    } else {
      dual.places.resize(dual.face_starts.back());
    }
  }
  return dual;
}

}  // namespace pliant::subdivision::engine
