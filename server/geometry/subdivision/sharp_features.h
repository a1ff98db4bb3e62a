#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "server/geometry/subdivision/options.h"
#include "server/geometry/subdivision/stencils.h"
#include "server/geometry/subdivision/topology.h"

namespace pliant::subdivision::engine {

// The sharpness of an edge with one face. No other is above kInfinitelySharp.
inline constexpr double kRim = std::numeric_limits<double>::infinity();

// What is left of a sharpness after one level.
inline double Decayed(double sharpness) {
  if (sharpness >= kInfinitelySharp) return sharpness;
  return sharpness > 1 ? sharpness - 1 : 0;
}

struct SharpSide {
  uint32_t side;  // One side along the edge.
  double sharpness;
};

// All that is sharp in one level, each once. That includes every open edge.
struct Features {
  std::vector<SharpSide> edges;
  std::vector<Corner> corners;
};

// The sharpness of every edge and of every vertex.
struct SharpnessTable {
  std::vector<double> edges;
  std::vector<double> vertices;

  Features Listed(const Topology& mesh) const;
};

// The places where a mesh is not a manifold.
struct Defects {
  std::vector<uint32_t> crowded_edges;  // With more than two faces.
  std::vector<uint32_t> twisted_edges;  // With two sides that are not twins.
  std::vector<uint32_t> pinches;        // Vertices on none of those, where several fans meet.
};

// What the topology alone makes sharp, by the rules of OpenSubdiv: open edges, corners that the
// rule keeps, and non-manifold vertices other than those inside a line of non-manifold edges.
SharpnessTable SharpenTopology(const Topology& mesh, BoundaryRule rule, Defects* defects = nullptr);

// By vertices, and without rims.
Sharpness ListSharpness(const Topology& mesh, const Features& features);

Features SplitFeatures(const Topology& parent, Split split, const Features& features);

// How much of each rule makes the child of a vertex (DeRose, Kass and Truong 1998).
struct VertexBlend {
  double smooth = 0;
  double crease = 0;
  double corner = 0;
  std::array<uint32_t, 2> ends{};  // Its neighbours along the crease.

  // Adds the terms of the crease rule and the corner rule.
  void AddSharpTerms(uint32_t vertex, StencilList& list) const;
};

// Features, to be looked up by edge and by vertex.
class FeatureIndex {
 public:
  // A sharp edge, seen from one end.
  struct Spoke {
    uint32_t neighbor;
    double sharpness;
  };

  FeatureIndex(const Topology& mesh, const Features& features);

  // The share of the edge's middle in its child, from 0 to 1. The rest follows the smooth rule.
  double CreaseShare(size_t edge) const { return shares_.empty() ? 0 : shares_[edge]; }

  bool IsSmooth(size_t vertex) const {
    return starts_.empty() || (corners_[vertex] == 0 && SpokesOf(vertex).size() < 2);
  }
  VertexBlend BlendOf(size_t vertex) const;

  // Where a sharp line that comes from `neighbor` goes after `vertex`, or kNone if it ends there.
  uint32_t Beyond(uint32_t neighbor, size_t vertex) const;

 private:
  std::span<const Spoke> SpokesOf(size_t vertex) const {
    return {spokes_.data() + starts_[vertex], spokes_.data() + starts_[vertex + 1]};
  }

  // All are empty if nothing is sharp.
  std::vector<double> shares_;
  std::vector<double> corners_;
  std::vector<uint32_t> starts_;
  std::vector<Spoke> spokes_;
};

}  // namespace pliant::subdivision::engine
