#include "server/shape/nodes/swept_mesh.h"

#include <algorithm>

#include "server/geometry/triangulate.h"

namespace pliant {
namespace {

struct SourcedPolygons {
  // Leaves out corners that repeat, as they do on the axis of a revolution or at a tip.
  void Add(std::vector<uint32_t> face, uint32_t source, bool flip) {
    const auto same = [&](uint32_t a, uint32_t b) {
      return mesh.positions[a] == mesh.positions[b];
    };
    face.erase(std::unique(face.begin(), face.end(), same), face.end());
    if (same(face.front(), face.back())) face.pop_back();
    if (face.size() < 3) return;
    if (flip) std::ranges::reverse(face);
    mesh.AddFace(face);
    sources.push_back(source);
  }

  PolygonMesh mesh;
  std::vector<uint32_t> sources;
};

bool TakesRisingDiagonal(const PolygonMesh& mesh, const std::vector<uint32_t>& wall, bool on_tie) {
  const double rising = (mesh.positions[wall[2]] - mesh.positions[wall[0]]).head<2>().norm();
  const double falling = (mesh.positions[wall[3]] - mesh.positions[wall[1]]).head<2>().norm();
  if (std::abs(rising - falling) <= 1e-5 * (rising + falling)) return on_tie;
  return rising < falling;
}

SourcedPolygons Join(const RegionMesh& profile, const Layers& layers) {
  SourcedPolygons swept;
  const int count = layers.loop ? layers.slices : layers.slices + 1;
  for (int layer = 0; layer < count; ++layer) {
    for (const Eigen::Vector2d& point : profile.positions) {
      swept.mesh.positions.push_back(layers.place(point, layer));
    }
  }
  const auto at = [&](uint32_t vertex, int layer) {
    return static_cast<uint32_t>(layer % count * profile.positions.size() + vertex);
  };

  for (size_t i = 0; i < profile.edges.size(); ++i) {
    const auto [from, to] = profile.edges[i];
    const uint32_t source = profile.edge_sources[i];
    for (int layer = 0; layer < layers.slices; ++layer) {
      std::vector wall = {at(from, layer), at(to, layer), at(to, layer + 1), at(from, layer + 1)};
      if (!layers.rising_diagonal) {
        swept.Add(wall, source, layers.flip);
        continue;
      }
      if (!TakesRisingDiagonal(swept.mesh, wall, *layers.rising_diagonal)) {
        std::ranges::rotate(wall, wall.begin() + 1);
      }
      swept.Add({wall[0], wall[1], wall[2]}, source, layers.flip);
      swept.Add({wall[0], wall[2], wall[3]}, source, layers.flip);
    }
  }
  if (layers.loop) return swept;
  for (size_t i = 0; i < profile.triangles.size(); ++i) {
    const auto [a, b, c] = profile.triangles[i];
    for (const int layer : {0, layers.slices}) {
      swept.Add({at(a, layer), at(b, layer), at(c, layer)}, profile.triangle_sources[i],
                layers.flip != (layer == 0));
    }
  }
  return swept;
}

}  // namespace

absl::StatusOr<Solid> SweepSolid(const RegionMesh& profile, const Layers& layers,
                                 const Place& place, const Cancellation& cancelled) {
  if (profile.triangles.empty()) return Solid();
  if (2 * std::ssize(profile.edges) * layers.slices > CurrentLimits().mesh_faces) {
    return OverLimitAt(place, "the extrusion is over", &Limits::mesh_faces,
                       "use fewer segments or slices");
  }
  const SourcedPolygons swept = Join(profile, layers);
  absl::StatusOr<Solid> solid = Solid::FromMesh(swept.mesh, swept.sources, cancelled);
  if (solid.ok()) return solid;
  return ErrorAt(place, std::string(solid.status().message()), solid.status().code());
}

SourcedMesh SweepMesh(const RegionMesh& profile, const Layers& layers) {
  const SourcedPolygons swept = Join(profile, layers);
  SourcedMesh triangles = Triangulate(swept.mesh);
  for (uint32_t& source : triangles.sources) source = swept.sources[source];
  return triangles;
}

}  // namespace pliant
