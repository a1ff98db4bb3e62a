// Kobbelt 1996: the four-point rule along the edges, and then across the faces.

#include <vector>

#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision::engine {
namespace {

constexpr double kInnerPoint = 0.5625;
constexpr double kOuterPoint = -0.0625;
constexpr Mask kAlongEdgeMask = {{{2, kInnerPoint}, {2, kOuterPoint}}};
constexpr Mask kAcrossFaceMask = {{{2, kInnerPoint, true}, {2, kOuterPoint, true}}};

// Where a valence is not 4, no vertex continues an edge. Kobbelt puts a virtual one there, such
// that both ways across each face at the vertex give the same point. With l the n neighbours, and
// d(i) the far corner of the face between l(i) and l(i + 1), the one opposite l(0) is
//   4/n Σ (l - d/9) - l(-1) - l(0) - l(1) + (d(-2) + d(-1) + d(0) + d(1)) / 9.
class VirtualPoints {
 public:
  VirtualPoints(const Topology& mesh, Step& step)
      : mesh_(mesh), moments_(mesh.vertex_count, kNone) {
    for (uint32_t vertex = 0; vertex < mesh.vertex_count; ++vertex) {
      const uint32_t valence = mesh.ValenceOf(vertex);
      if (valence == 0 || valence == 4) continue;
      uint32_t corner = mesh.fans[vertex];
      for (uint32_t k = 0; k < valence; ++k, corner = mesh.Around(corner)) {
        step.moments.Add(mesh.To(corner), 4.0 / valence);
        step.moments.Add(FarCorner(corner), -4.0 / 9 / valence);
      }
      moments_[vertex] = step.CloseMoment();
    }
  }

  bool IsRegular(uint32_t vertex) const {
    return mesh_.fans[vertex] != kNone && moments_[vertex] == kNone;
  }

  // The vertex that comes before a side that leaves a regular one.
  uint32_t Before(uint32_t side) const { return mesh_.To(mesh_.Around(mesh_.Around(side))); }

  // Adds the point that comes before any side.
  void AddBefore(uint32_t side, double weight, StencilList& list) const {
    const uint32_t vertex = mesh_.From(side);
    if (IsRegular(vertex)) {
      list.Add(Before(side), weight);
    } else if (moments_[vertex] == kNone) {  // At a rim, the line is taken to go straight on.
      list.Add(vertex, 2 * weight);
      list.Add(mesh_.To(side), -weight);
    } else {
      list.Add(moments_[vertex], weight);
      uint32_t corner = mesh_.Next(mesh_.twins[mesh_.Next(mesh_.twins[side])]);
      for (int k = -2; k <= 1; ++k, corner = mesh_.Around(corner)) {
        if (k > -2) list.Add(mesh_.To(corner), -weight);
        list.Add(FarCorner(corner), weight / 9);
      }
    }
  }

 private:
  uint32_t FarCorner(uint32_t corner) const { return mesh_.To(mesh_.Next(corner)); }

  const Topology& mesh_;
  std::vector<uint32_t> moments_;
};

}  // namespace

Step KobbeltStep(const Topology& mesh, const FeatureIndex& features) {
  Step step = EmptyStep(mesh, Split::kQuads);
  AddKeptVertices(mesh, step);
  const VirtualPoints points(mesh, step);

  const auto describe_edge = [&](uint32_t edge, uint32_t* sources, StencilList& list) {
    const uint32_t side = mesh.sides[edge];
    if (!mesh.HasTwin(side)) {
      AddFourPointTerms(mesh, features, side, list);
      return false;
    }
    const uint32_t twin = mesh.twins[side];
    if (points.IsRegular(mesh.From(side)) && points.IsRegular(mesh.From(twin))) {
      sources[0] = mesh.From(side);
      sources[1] = mesh.From(twin);
      sources[2] = points.Before(side);
      sources[3] = points.Before(twin);
      return true;
    }
    for (const uint32_t way : {side, twin}) {
      list.Add(mesh.From(way), kInnerPoint);
      points.AddBefore(way, kOuterPoint, list);
    }
    return false;
  };
  step.AddPass<kAlongEdgeMask>(mesh.vertex_count, mesh.edge_count(), describe_edge);

  const auto middle = [&](uint32_t side) -> uint32_t {
    return mesh.vertex_count + mesh.edges[side];
  };
  const auto facing = [](uint32_t side) { return side ^ 2U; };
  const auto describe_face = [&](uint32_t face, uint32_t* sources, StencilList& list) {
    const uint32_t first = 4 * face;
    bool regular = true;
    for (uint32_t side = first; side < first + 4 && regular; ++side) {
      regular = points.IsRegular(mesh.From(side)) &&
                points.IsRegular(mesh.From(facing(mesh.twins[side]))) &&
                points.IsRegular(mesh.To(facing(mesh.twins[side])));
    }
    if (regular) {
      sources[0] = middle(first);
      sources[1] = middle(facing(first));
      sources[2] = middle(facing(mesh.twins[first]));
      sources[3] = middle(facing(mesh.twins[facing(first)]));
      return true;
    }
    // Near a rim or an irregular vertex the two ways may differ. Their mean does not depend on the
    // corner at which the face starts.
    for (uint32_t side = first; side < first + 4; ++side) {
      list.Add(step.FineSource(middle(side)), kInnerPoint / 2);
      if (mesh.HasTwin(side)) {
        list.Add(step.FineSource(middle(facing(mesh.twins[side]))), kOuterPoint / 2);
      } else {
        list.Add(step.FineSource(middle(side)), kOuterPoint);
        list.Add(step.FineSource(middle(facing(side))), -kOuterPoint / 2);
      }
    }
    return false;
  };
  step.AddPass<kAcrossFaceMask>(mesh.vertex_count + mesh.edge_count(), mesh.face_count,
                                describe_face);
  return step;
}

}  // namespace pliant::subdivision::engine
