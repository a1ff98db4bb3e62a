#include "server/geometry/solid/input_mesh.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_format.h"
#include "server/geometry/solid/alignment.h"
#include "server/geometry/solid/box_tree.h"
#include "server/geometry/solid/constrained_triangulation.h"
#include "server/geometry/solid/disjoint_sets.h"
#include "server/geometry/solid/manifold.h"
#include "server/geometry/solid/stitch.h"
#include "server/geometry/status_macros.h"

namespace pliant::exact {
namespace {

absl::Status CheckForm(const PolygonMesh& mesh, size_t source_count) {
  if (source_count != mesh.face_count()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%d faces have %d sources", mesh.face_count(), source_count));
  }
  for (const Eigen::Vector3d& position : mesh.positions) RETURN_IF_ERROR(CheckRange(position));
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    for (const uint32_t vertex : mesh.face(face)) {
      if (vertex < mesh.positions.size()) continue;
      return absl::InvalidArgumentError(absl::StrFormat(
          "face %d uses vertex %d, but there are only %d", face, vertex, mesh.positions.size()));
    }
  }
  return absl::OkStatus();
}

InputMesh Weld(const PolygonMesh& mesh, std::span<const uint32_t> sources) {
  const std::vector<uint32_t> firsts = FirstEqualPositions(mesh.positions);
  std::vector<uint32_t> renumbered(firsts.size(), kNone);
  InputMesh input;
  std::vector<uint32_t> loop;
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    loop.clear();
    for (const uint32_t vertex : mesh.face(face)) loop.push_back(firsts[vertex]);
    loop.erase(std::unique(loop.begin(), loop.end()), loop.end());
    if (loop.size() > 1 && loop.front() == loop.back()) loop.pop_back();
    if (loop.size() < 3) continue;
    for (uint32_t& vertex : loop) {
      if (renumbered[vertex] == kNone) {
        renumbered[vertex] = input.mesh.positions.size();
        input.mesh.positions.push_back(mesh.positions[vertex]);
      }
      vertex = renumbered[vertex];
    }
    input.mesh.AddFace(loop);
    input.sources.push_back(sources[face]);
  }
  return input;
}

std::vector<Edge> EdgesOf(const PolygonMesh& mesh) {
  std::vector<Edge> edges;
  edges.reserve(mesh.corners.size());
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    const std::span<const uint32_t> loop = mesh.face(face);
    for (size_t i = 0; i < loop.size(); ++i)
      edges.push_back({loop[i], loop[(i + 1) % loop.size()]});
  }
  return edges;
}

absl::Status CheckClosed(const PolygonMesh& mesh, std::span<const Edge> edges) {
  const std::vector<Edge> open = UnmatchedEdges(edges);
  if (open.empty()) return absl::OkStatus();
  const auto place = [&](uint32_t vertex) {
    const Eigen::Vector3d& position = mesh.positions[vertex];
    return absl::StrFormat("(%g, %g, %g)", position.x(), position.y(), position.z());
  };
  return absl::InvalidArgumentError(absl::StrFormat(
      "the mesh is not closed: a face is missing or reversed at the edge from %s to %s",
      place(open[0][0]), place(open[0][1])));
}

struct Shell {
  Box box;
  double volume = 0;
};

std::vector<Shell> MeasureShells(const PolygonMesh& mesh, std::span<const Edge> edges) {
  DisjointSets connected(mesh.positions.size());
  for (const auto& [from, to] : edges) connected.Join(from, to);
  std::vector<Shell> shells;
  std::vector<uint32_t> shell_of(mesh.positions.size());
  for (uint32_t vertex = 0; vertex < shell_of.size(); ++vertex) {
    const uint32_t first = connected.Find(vertex);
    shell_of[vertex] = first == vertex ? shells.size() : shell_of[first];
    if (first == vertex) shells.emplace_back();
    shells[shell_of[vertex]].box.extend(mesh.positions[vertex]);
  }
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    const std::span<const uint32_t> loop = mesh.face(face);
    Shell& shell = shells[shell_of[loop[0]]];
    const auto at = [&](size_t i) -> Eigen::Vector3d {
      return mesh.positions[loop[i]] - shell.box.min();
    };
    for (size_t i = 2; i < loop.size(); ++i) shell.volume += at(0).dot(at(i - 1).cross(at(i))) / 6;
  }
  return shells;
}

bool AnyTouch(std::span<const Shell> shells) {
  std::vector<Box> boxes;
  boxes.reserve(shells.size());
  for (const Shell& shell : shells) boxes.push_back(shell.box);
  const BoxTree tree(std::move(boxes));
  return std::ranges::any_of(shells, [&](const Shell& shell) {
    size_t count = 0;
    tree.ForEachTouching(shell.box, [&](uint32_t /*other*/) { ++count; });
    return count > 1;
  });
}

// Shells that were welded together run twice along some edge in one direction.
bool RepeatsAnEdge(std::vector<Edge> edges) {
  std::ranges::sort(edges);
  return std::ranges::adjacent_find(edges) != edges.end();
}

}  // namespace

absl::StatusOr<InputMesh> PrepareInput(const PolygonMesh& mesh, std::span<const uint32_t> sources) {
  RETURN_IF_ERROR(CheckForm(mesh, sources.size()));
  InputMesh input = Weld(mesh, sources);
  std::vector<Edge> edges = EdgesOf(input.mesh);
  RETURN_IF_ERROR(CheckClosed(input.mesh, edges));

  const std::vector<Shell> shells = MeasureShells(input.mesh, edges);
  double volume = 0;
  for (const Shell& shell : shells) volume += shell.volume;
  if (volume < 0) {
    const auto corners = input.mesh.corners.begin();
    for (size_t face = 0; face < input.mesh.face_count(); ++face) {
      std::reverse(corners + input.mesh.face_starts[face],
                   corners + input.mesh.face_starts[face + 1]);
    }
  }
  const auto is_flat_or_reversed = [&](const Shell& shell) {
    return (volume < 0 ? -shell.volume : shell.volume) <= 1e-12 * shell.box.volume();
  };
  input.tangled = std::ranges::any_of(shells, is_flat_or_reversed) || AnyTouch(shells) ||
                  RepeatsAnEdge(std::move(edges));
  return input;
}

}  // namespace pliant::exact
