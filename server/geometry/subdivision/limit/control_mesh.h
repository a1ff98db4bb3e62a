#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/faces.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/limit/ring.h"
#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision::limit {

// The part of the surface that a face of some mesh stands for.
struct Footprint {
  uint32_t chart = 0;       // A tile, or a face of the base.
  bool whole_face = false;  // Which of those it is.
  Outline outline;          // In the chart's figure. Unused for a face of more than four sides.
};

// A base mesh with its sharpness, arranged for walking round vertices and from tile to tile. A fan
// is a run of faces at a vertex that share manifold edges. It is immutable.
class ControlMesh {
 public:
  // A side of a tile, which leaves the corner of that number.
  struct TileSide {
    uint32_t tile = kNone;
    uint32_t side = 0;
  };

  // `mesh` and `sharpness` are as Refiner::base() and base_sharpness() give them.
  ControlMesh(PolygonMesh mesh, Scheme scheme, const Sharpness& sharpness);
  ControlMesh(const ControlMesh&) = delete;

  const PolygonMesh& mesh() const { return mesh_; }
  const Faces& faces() const { return faces_; }
  const EdgeTable& edges() const { return edges_; }
  bool loop() const { return loop_; }
  uint32_t largest_face() const { return largest_face_; }
  // The largest coordinate of a vertex in use, which sets the size of rounding errors.
  double magnitude() const { return magnitude_; }

  uint32_t Previous(uint32_t corner) const;
  // For Catmull-Clark: the mean of the face's corners.
  Vec3 MiddleOf(uint32_t face) const { return mesh_.positions[faces_[face][0]] + middles_[face]; }
  uint32_t EdgeOf(uint32_t corner) const { return sides_[corner].edge; }

  // Fans are in the order of their vertices.
  uint32_t FirstFan(uint32_t vertex) const { return first_fans_[vertex]; }
  uint32_t FanOf(uint32_t corner) const { return sides_[corner].fan; }
  uint32_t PlaceInFan(uint32_t corner) const { return sides_[corner].place; }
  // Anticlockwise, as the faces of its ring are.
  std::span<const uint32_t> CornersOfFan(uint32_t fan) const {
    return {fan_corners_.data() + fan_starts_[fan], fan_corners_.data() + fan_starts_[fan + 1]};
  }
  Ring RingOf(uint32_t fan) const;
  // The vertices at the ends of its ring's rails, if that has any.
  std::span<const uint32_t> RailsOf(uint32_t fan) const;

  uint32_t tile_sides() const { return loop_ ? 3 : 4; }
  uint32_t tile_count() const { return loop_ ? faces_.size() : faces_.corner_count(); }
  uint32_t FaceOfTile(uint32_t tile) const { return loop_ ? tile : faces_.FaceOf(tile); }
  // The tile of a point in the figure of a face.
  TilePoint TileAt(uint32_t face, Vec2 point) const;
  TilePoint TileAt(const Footprint& footprint, const Vec2& point) const {
    return footprint.whole_face ? TileAt(footprint.chart, point)
                                : TilePoint{footprint.chart, point};
  }
  // The side that runs the other way along this one. It has no tile at a rim or a non-manifold
  // edge.
  TileSide Across(TileSide side) const;
  double SharpnessOf(TileSide side) const;

 private:
  struct Side {
    uint32_t twin = kNone;
    uint32_t edge = kNone;
    uint32_t fan = kNone;
    uint32_t place = 0;
  };

  void PairSides(const Sharpness& sharpness);
  void GatherFans();
  void SharpenPinches();

  PolygonMesh mesh_;
  Faces faces_;
  EdgeTable edges_;
  bool loop_;
  uint32_t largest_face_ = 0;
  double magnitude_ = 0;
  std::vector<Side> sides_;  // For each corner.
  std::vector<double> edge_sharpness_;
  std::vector<double> vertex_sharpness_;
  std::vector<Vec3> middles_;         // For Catmull-Clark: of each face, from its first corner.
  std::vector<uint32_t> first_fans_;  // For each vertex, then the end.
  std::vector<uint32_t> fan_starts_;
  std::vector<uint32_t> fan_corners_;
  absl::flat_hash_map<uint32_t, Edge> rails_;  // By fan.
};

}  // namespace pliant::subdivision::limit
