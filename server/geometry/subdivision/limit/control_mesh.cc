#include "server/geometry/subdivision/limit/control_mesh.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pliant::subdivision::limit {

ControlMesh::ControlMesh(PolygonMesh mesh, Scheme scheme, const Sharpness& sharpness)
    : mesh_(std::move(mesh)),
      faces_(mesh_),
      edges_(faces_),
      loop_(scheme == Scheme::kLoop),
      sides_(mesh_.corners.size()),
      edge_sharpness_(edges_.size()),
      vertex_sharpness_(mesh_.positions.size()) {
  for (uint32_t face = 0; face < faces_.size(); ++face) {
    const std::span<const uint32_t> vertices = faces_[face];
    largest_face_ = std::max<uint32_t>(largest_face_, vertices.size());
    Vec3 sum = Vec3::Zero();
    for (const uint32_t vertex : vertices) {
      sum += mesh_.positions[vertex] - mesh_.positions[vertices[0]];
      magnitude_ = std::max(magnitude_, mesh_.positions[vertex].cwiseAbs().maxCoeff());
    }
    if (!loop_) middles_.emplace_back(sum / static_cast<double>(vertices.size()));
  }
  for (const Corner& corner : sharpness.corners)
    vertex_sharpness_[corner.vertex] = corner.sharpness;
  PairSides(sharpness);
  GatherFans();
  SharpenPinches();
}

void ControlMesh::PairSides(const Sharpness& sharpness) {
  const auto key = [](uint32_t a, uint32_t b) {
    return uint64_t{std::min(a, b)} << 32U | std::max(a, b);
  };
  absl::flat_hash_map<uint64_t, double> creases;
  for (const auto& [edge, value] : sharpness.creases) creases[key(edge[0], edge[1])] = value;
  for (uint32_t edge = 0; edge < edges_.size(); ++edge) {
    const std::span<const uint32_t> along = edges_[edge];
    for (const uint32_t corner : along) sides_[corner].edge = edge;
    if (along.size() != 2 || faces_.Rises(along[0]) == faces_.Rises(along[1]) ||
        faces_.FaceOf(along[0]) == faces_.FaceOf(along[1])) {
      edge_sharpness_[edge] = kInfinitelySharp;
      continue;
    }
    sides_[along[0]].twin = along[1];
    sides_[along[1]].twin = along[0];
    const auto crease = creases.find(key(faces_.From(along[0]), faces_.From(along[1])));
    if (crease != creases.end()) edge_sharpness_[edge] = crease->second;
  }
}

void ControlMesh::GatherFans() {
  std::vector<uint32_t> ends(mesh_.positions.size() + 1);
  for (const uint32_t vertex : mesh_.corners) ++ends[vertex + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<uint32_t> by_vertex(mesh_.corners.size());
  for (uint32_t corner = 0; corner < by_vertex.size(); ++corner) {
    by_vertex[ends[mesh_.corners[corner]]++] = corner;
  }

  fan_corners_.reserve(by_vertex.size());
  fan_starts_ = {0};
  first_fans_ = {0};
  for (uint32_t vertex = 0; vertex < mesh_.positions.size(); ++vertex) {
    const uint32_t begin = fan_corners_.size();
    // Open fans go first, each from its end. What is left is closed.
    for (const bool open : {true, false}) {
      for (uint32_t i = begin; i < ends[vertex]; ++i) {
        uint32_t corner = by_vertex[i];
        if (sides_[corner].fan != kNone || (open && sides_[corner].twin != kNone)) continue;
        for (uint32_t place = 0; corner != kNone && sides_[corner].fan == kNone; ++place) {
          sides_[corner].fan = fan_starts_.size() - 1;
          sides_[corner].place = place;
          fan_corners_.push_back(corner);
          corner = sides_[Previous(corner)].twin;
        }
        fan_starts_.push_back(fan_corners_.size());
      }
    }
    first_fans_.push_back(fan_starts_.size() - 1);
  }
}

// A ring holds one fan, so what is sharp in a vertex's other fans must show in the vertex itself.
// It can slide only if just two edges part its fans.
void ControlMesh::SharpenPinches() {
  for (uint32_t vertex = 0; vertex < mesh_.positions.size(); ++vertex) {
    if (FirstFan(vertex + 1) - FirstFan(vertex) < 2) continue;
    double& sharpness = vertex_sharpness_[vertex];
    std::vector<uint32_t> rails;
    std::vector<uint32_t> astray;
    for (uint32_t fan = FirstFan(vertex); fan < FirstFan(vertex + 1); ++fan) {
      const std::span<const uint32_t> corners = CornersOfFan(fan);
      const bool open = sides_[corners[0]].twin == kNone;
      for (const uint32_t corner : corners.subspan(open ? 1 : 0)) {
        sharpness = std::max(sharpness, edge_sharpness_[EdgeOf(corner)]);
      }
      const Edge ends = {faces_.To(corners[0]), faces_.From(Previous(corners.back()))};
      if (open) rails.insert(rails.end(), ends.begin(), ends.end());
      if (ends[0] == ends[1]) astray.push_back(fan);
    }
    std::ranges::sort(rails);
    rails.erase(std::unique(rails.begin(), rails.end()), rails.end());
    if (rails.size() != 2) sharpness = kInfinitelySharp;
    if (sharpness >= kInfinitelySharp) continue;
    for (const uint32_t fan : astray) rails_[fan] = {rails[0], rails[1]};
  }
}

std::span<const uint32_t> ControlMesh::RailsOf(uint32_t fan) const {
  const auto found = rails_.find(fan);
  if (found == rails_.end()) return {};
  return found->second;
}

uint32_t ControlMesh::Previous(uint32_t corner) const {
  const uint32_t face = faces_.FaceOf(corner);
  return (corner == faces_.FirstCorner(face) ? faces_.FirstCorner(face + 1) : corner) - 1;
}

Ring ControlMesh::RingOf(uint32_t fan) const {
  const std::span<const uint32_t> corners = CornersOfFan(fan);
  const uint32_t vertex = faces_.From(corners[0]);
  const auto offset = [&](uint32_t other) -> Vec3 {
    return mesh_.positions[other] - mesh_.positions[vertex];
  };
  Ring::Parts parts{loop_, sides_[corners[0]].twin != kNone, mesh_.positions[vertex],
                    vertex_sharpness_[vertex]};
  parts.spokes.reserve(corners.size() + 1);
  for (const uint32_t corner : corners) {
    Spoke& spoke = parts.spokes.emplace_back();
    spoke.end = offset(faces_.To(corner));
    spoke.sharpness = edge_sharpness_[EdgeOf(corner)];
    const uint32_t face = faces_.FaceOf(corner);
    if (!loop_) spoke.middle = offset(faces_[face][0]) + middles_[face];
  }
  if (!parts.closed) {
    parts.spokes.push_back(
        {offset(faces_.From(Previous(corners.back()))), Vec3::Zero(), kInfinitelySharp});
  }
  for (const uint32_t end : RailsOf(fan)) parts.rails.push_back(offset(end));
  return Ring(std::move(parts));
}

TilePoint ControlMesh::TileAt(uint32_t face, Vec2 point) const {
  if (loop_) return {face, point};
  const uint32_t sector = EnterSector(faces_[face].size(), point);
  return {faces_.FirstCorner(face) + sector, point};
}

ControlMesh::TileSide ControlMesh::Across(TileSide side) const {
  if (loop_) {
    const uint32_t twin = sides_[3 * side.tile + side.side].twin;
    return twin == kNone ? TileSide() : TileSide{twin / 3, twin % 3};
  }
  if (side.side == 1) return {faces_.Next(side.tile), 2};
  if (side.side == 2) return {Previous(side.tile), 1};
  if (side.side == 3) return {sides_[Previous(side.tile)].twin, 0};
  const uint32_t twin = sides_[side.tile].twin;
  return twin == kNone ? TileSide() : TileSide{faces_.Next(twin), 3};
}

double ControlMesh::SharpnessOf(TileSide side) const {
  if (loop_) return edge_sharpness_[EdgeOf(3 * side.tile + side.side)];
  if (side.side == 1 || side.side == 2) return 0;
  return edge_sharpness_[EdgeOf(side.side == 0 ? side.tile : Previous(side.tile))];
}

}  // namespace pliant::subdivision::limit
