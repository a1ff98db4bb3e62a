#include "server/geometry/repair/holes.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "server/geometry/repair/spanning.h"

namespace pliant {
namespace {

// Adds patches to a mesh, whose `edges` were listed before the first.
class Patcher {
 public:
  Patcher(const EdgeTable& edges, AttributedMesh& mesh) : edges_(edges), mesh_(mesh) {}

  void Fill(const Hole& hole) {
    if (hole.rims.size() > 1 && Span(hole.whole)) return;
    for (const Rim& rim : hole.rims) {
      if (!Span(rim)) Fan(rim);
    }
  }

 private:
  bool Span(const Rim& rim) {
    const auto triangles = spanner_.Span(rim, [&](uint32_t a, uint32_t b) {
      return edges_.Joins(a, b) || added_.contains(Edge{a, b});
    });
    if (!triangles) return false;
    for (const auto& [a, b, c] : *triangles) Add({rim.points[a], rim.points[b], rim.points[c]});
    return true;
  }

  // Every edge to a new vertex is new, so this always closes the rim.
  void Fan(const Rim& rim) {
    RimPoint centre = rim.points.front();
    centre.vertex = mesh_.polygons.positions.size();
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    for (const RimPoint& point : rim.points) sum += point.position;
    mesh_.polygons.positions.emplace_back(sum / rim.points.size());
    for (size_t i = 0; i < rim.points.size(); ++i) {
      Add({rim.points[i], rim.points[(i + 1) % rim.points.size()], centre});
    }
  }

  void Add(const std::array<RimPoint, 3>& points) {
    mesh_.polygons.AddFace({points[0].vertex, points[1].vertex, points[2].vertex});
    for (int i = 0; i < 3; ++i) {
      added_.insert({points[i].vertex, points[(i + 1) % 3].vertex});
      if (!mesh_.uvs.empty()) mesh_.uvs.push_back(mesh_.uvs[points[i].corner]);
      if (!mesh_.colors.empty()) mesh_.colors.push_back(mesh_.colors[points[i].corner]);
    }
  }

  const EdgeTable& edges_;
  AttributedMesh& mesh_;
  RimSpanner spanner_;
  absl::flat_hash_set<Edge> added_;  // A diagonal is here in both directions.
};

}  // namespace

absl::Status FillHoles(uint32_t max_edges, AttributedMesh& mesh, RepairReport& report,
                       const Cancellation& cancelled) {
  const Faces faces(mesh.polygons);
  const EdgeTable edges(faces);
  const std::vector<Hole> holes = FindHoles(faces, edges);
  const size_t own_faces = faces.size();
  Patcher patcher(edges, mesh);
  for (const Hole& hole : holes) {
    if (cancelled && cancelled()) return absl::CancelledError("the repair was cancelled");
    const auto is_too_long = [&](const Rim& rim) { return rim.points.size() > max_edges; };
    if (max_edges > 0 && std::ranges::any_of(hole.rims, is_too_long)) continue;
    patcher.Fill(hole);
    report.filled_holes += hole.rims.size();
  }
  report.added_faces = mesh.polygons.face_count() - own_faces;
  return absl::OkStatus();
}

}  // namespace pliant
