#include "server/shape/nodes/swept_mesh.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "server/geometry/solid/disjoint_sets.h"
#include "server/geometry/triangulate.h"

namespace pliant {
namespace {

// Edges of a profile that continue each other in a straight line, in their order.
using Run = std::vector<uint32_t>;

std::vector<Run> StraightRuns(const RegionMesh& profile) {
  constexpr uint32_t kNone = UINT32_MAX;
  std::vector<uint32_t> leaving(profile.positions.size());
  std::vector<int> counts(profile.positions.size());
  for (uint32_t i = 0; i < profile.edges.size(); ++i) {
    leaving[profile.edges[i][0]] = i;
    ++counts[profile.edges[i][0]];
  }
  const auto along = [&](uint32_t edge) -> Eigen::Vector2d {
    return profile.positions[profile.edges[edge][1]] - profile.positions[profile.edges[edge][0]];
  };
  std::vector<uint32_t> next(profile.edges.size(), kNone);
  std::vector<bool> continues(profile.edges.size());
  for (uint32_t i = 0; i < profile.edges.size(); ++i) {
    const uint32_t vertex = profile.edges[i][1];
    const Eigen::Vector2d in = along(i);
    const Eigen::Vector2d out = along(leaving[vertex]);
    const double turn = std::abs(in.x() * out.y() - in.y() * out.x());
    if (counts[vertex] != 1 || turn >= 1e-12 * in.dot(out)) continue;
    next[i] = leaving[vertex];
    continues[next[i]] = true;
  }
  std::vector<Run> runs;
  for (uint32_t first = 0; first < profile.edges.size(); ++first) {
    if (continues[first]) continue;
    Run& run = runs.emplace_back();
    for (uint32_t i = first; i != kNone; i = next[i]) run.push_back(i);
  }
  return runs;
}

// For each vertex, whether it is on the outline of a hole.
std::vector<bool> OnHoles(const RegionMesh& profile) {
  exact::DisjointSets outlines(profile.positions.size());
  for (const auto& [from, to] : profile.edges) outlines.Join(from, to);
  std::vector<double> areas(profile.positions.size());
  for (const auto& [from, to] : profile.edges) {
    const uint32_t outline = outlines.Find(from);
    const Eigen::Vector2d a = profile.positions[from] - profile.positions[outline];
    const Eigen::Vector2d b = profile.positions[to] - profile.positions[outline];
    areas[outline] += a.x() * b.y() - a.y() * b.x();
  }
  std::vector<bool> on_holes(areas.size());
  for (uint32_t i = 0; i < areas.size(); ++i) on_holes[i] = areas[outlines.Find(i)] < 0;
  return on_holes;
}

// The faces that a profile sweeps.
class SweptFaces {
 public:
  SweptFaces(const RegionMesh& profile, const Layers& layers)
      : profile_(profile), layers_(layers), count_(layers.slices + (layers.loop ? 0 : 1)) {
    mesh_.positions.reserve(count_ * profile.positions.size());
    for (int layer = 0; layer < count_; ++layer) {
      for (const Eigen::Vector2d& point : profile.positions) {
        mesh_.positions.push_back(layers.place(point, layer));
      }
    }
    if (layers.rising_diagonal.has_value()) {
      on_holes_ = OnHoles(profile);
      for (const Run& run : StraightRuns(profile)) {
        for (int layer = 0; layer < layers.slices; ++layer) AddBentWall(run, layer);
      }
    } else {
      AddFlatWalls();
    }
    if (!layers.loop) AddCaps();
  }

  const PolygonMesh& mesh() const { return mesh_; }
  const std::vector<uint32_t>& sources() const { return sources_; }

 private:
  uint32_t At(uint32_t vertex, int layer) const {
    return static_cast<uint32_t>(layer % count_ * profile_.positions.size() + vertex);
  }

  // Leaves out corners that repeat, as they do on the axis of a revolution or at a tip.
  void Add(std::array<uint32_t, 4> corners, uint32_t source, bool flip) {
    const auto same = [&](uint32_t a, uint32_t b) {
      return mesh_.positions[a] == mesh_.positions[b];
    };
    std::span face(corners.begin(), std::unique(corners.begin(), corners.end(), same));
    if (same(face.front(), face.back())) face = face.first(face.size() - 1);
    if (face.size() < 3) return;
    if (flip) std::ranges::reverse(face);
    mesh_.AddFace(face);
    sources_.push_back(source);
  }

  void AddFlatWalls() {
    for (size_t i = 0; i < profile_.edges.size(); ++i) {
      const auto [from, to] = profile_.edges[i];
      for (int layer = 0; layer < layers_.slices; ++layer) {
        Add({At(from, layer), At(to, layer), At(to, layer + 1), At(from, layer + 1)},
            profile_.edge_sources[i], layers_.flip);
      }
    }
  }

  bool TakesRisingDiagonal(uint32_t from, uint32_t to, int layer) const {
    const auto length = [&](uint32_t low, uint32_t high) {
      return (mesh_.positions[At(high, layer + 1)] - mesh_.positions[At(low, layer)])
          .head<2>()
          .norm();
    };
    const double rising = length(from, to);
    const double falling = length(to, from);
    const bool tied = std::abs(rising - falling) <= 5e-6 * (rising + falling);
    return (tied ? layers_.rising_diagonal.value_or(true) != on_holes_[from] : rising < falling) !=
           (layers_.pinched && layer + 1 == layers_.slices);
  }

  // A straight run bends as one wall of two triangles, whatever points and sources lie along it. So
  // each of its edges gets a strip of both.
  void AddBentWall(const Run& run, int layer) {
    const uint32_t first = profile_.edges[run.front()][0];
    const uint32_t last = profile_.edges[run.back()][1];
    const bool to_tip =
        mesh_.positions[At(first, layer + 1)] == mesh_.positions[At(last, layer + 1)];
    const bool rising = TakesRisingDiagonal(first, last, layer);
    const uint32_t start = At(first, rising || to_tip ? layer : layer + 1);
    const uint32_t end = At(last, rising && !to_tip ? layer + 1 : layer);
    const auto distance = [&](uint32_t vertex) {
      return (profile_.positions[vertex] - profile_.positions[first]).norm();
    };
    uint32_t before = start;  // On the diagonal.
    for (const uint32_t edge : run) {
      const auto [from, to] = profile_.edges[edge];
      uint32_t after = to_tip ? At(to, layer) : end;
      if (to != last && !to_tip) {
        const Eigen::Vector3d origin = mesh_.positions[start];
        const Eigen::Vector3d step =
            distance(to) / distance(last) * (mesh_.positions[end] - origin);
        after = mesh_.positions.size();
        mesh_.positions.emplace_back(origin + step);
      }
      const uint32_t source = profile_.edge_sources[edge];
      Add({At(from, layer), At(to, layer), after, before}, source, layers_.flip);
      Add({before, after, At(to, layer + 1), At(from, layer + 1)}, source, layers_.flip);
      before = after;
    }
  }

  void AddCaps() {
    for (const int layer : {0, layers_.slices}) {
      for (size_t i = 0; i < profile_.triangles.size(); ++i) {
        const auto [a, b, c] = profile_.triangles[i];
        Add({At(a, layer), At(b, layer), At(c, layer), At(c, layer)}, profile_.triangle_sources[i],
            layers_.flip != (layer == 0));
      }
    }
  }

  const RegionMesh& profile_;
  const Layers& layers_;
  int count_;  // Of distinct layers.
  std::vector<bool> on_holes_;
  PolygonMesh mesh_;
  std::vector<uint32_t> sources_;
};

}  // namespace

absl::StatusOr<Solid> SweepSolid(const RegionMesh& profile, const Layers& layers,
                                 const Place& place, const Cancellation& cancelled) {
  if (profile.triangles.empty()) return Solid();
  if (2 * std::ssize(profile.edges) * layers.slices > CurrentLimits().mesh_faces) {
    return OverLimitAt(place, "the extrusion is over", &Limits::mesh_faces,
                       "use fewer segments or slices");
  }
  const SweptFaces swept(profile, layers);
  absl::StatusOr<Solid> solid = Solid::FromMesh(swept.mesh(), swept.sources(), cancelled);
  if (solid.ok()) return solid;
  return ErrorAt(place, std::string(solid.status().message()), solid.status().code());
}

SourcedMesh SweepMesh(const RegionMesh& profile, const Layers& layers) {
  const SweptFaces swept(profile, layers);
  SourcedMesh triangles = Triangulate(swept.mesh());
  for (uint32_t& source : triangles.sources) source = swept.sources()[source];
  return triangles;
}

}  // namespace pliant
