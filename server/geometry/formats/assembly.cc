#include "server/geometry/formats/assembly.h"

#include <algorithm>

#include "server/geometry/formats/welder.h"

namespace pliant {
namespace {

template <typename T>
void AppendAttribute(const std::vector<T>& part, size_t start, size_t end, const T& none,
                     std::vector<T>& whole) {
  if (part.empty() && whole.empty()) return;
  whole.resize(start, none);
  whole.insert(whole.end(), part.begin(), part.end());
  whole.resize(end, none);
}

uint64_t Scramble(uint64_t value) {
  for (int round = 0; round < 2; ++round) {
    value = (value + 1) * 0x9E3779B97F4A7C15U;
    value ^= value >> 32U;
  }
  return value;
}

// Not 0 for the vertices on open edges. Around any other, each neighbour is left for as often as it
// is come from, so a sum of their hashes cancels. That needs no table of the edges.
std::vector<uint64_t> Imbalances(const PolygonMesh& mesh) {
  std::vector<uint64_t> sums(mesh.positions.size());
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    uint32_t from = mesh.face(face).back();
    for (const uint32_t to : mesh.face(face)) {
      sums[from] += Scramble(to);
      sums[to] -= Scramble(from);
      from = to;
    }
  }
  return sums;
}

}  // namespace

bool AppendPart(const AttributedMesh& part, const Eigen::Affine3d& transform,
                AttributedMesh& whole) {
  PolygonMesh& mesh = whole.polygons;
  const auto first_vertex = static_cast<uint32_t>(mesh.positions.size());
  const auto start = static_cast<uint32_t>(mesh.corners.size());
  bool finite = true;
  for (const Eigen::Vector3d& position : part.polygons.positions) {
    finite = mesh.positions.emplace_back(transform * position).allFinite() && finite;
  }
  for (const uint32_t vertex : part.polygons.corners) mesh.corners.push_back(first_vertex + vertex);
  AppendAttribute(part.uvs, start, mesh.corners.size(), Eigen::Vector2d(0, 0), whole.uvs);
  AppendAttribute(part.colors, start, mesh.corners.size(), Color{}, whole.colors);

  const bool mirrors = transform.linear().determinant() < 0;
  for (size_t face = 0; face < part.polygons.face_count(); ++face) {
    const uint32_t second = mesh.face_starts.back() + 1;
    const uint32_t end = mesh.face_starts.emplace_back(start + part.polygons.face_starts[face + 1]);
    if (!mirrors) continue;
    const auto turn = [&](auto& values) {
      if (!values.empty()) std::reverse(values.begin() + second, values.begin() + end);
    };
    turn(mesh.corners);
    turn(whole.uvs);
    turn(whole.colors);
  }
  return finite;
}

void WeldSeams(PolygonMesh& mesh) {
  const std::vector<uint64_t> imbalances = Imbalances(mesh);
  PositionWelder welder;
  std::vector<uint32_t> welded;  // The new index of each position that the welder has.
  std::vector<uint32_t> indices(mesh.positions.size());
  uint32_t count = 0;
  for (size_t i = 0; i < indices.size(); ++i) {
    indices[i] = count;
    if (imbalances[i] != 0) {
      const uint32_t place = welder.Add(mesh.positions[i]);
      if (place == welded.size()) welded.push_back(count);
      indices[i] = welded[place];
    }
    if (indices[i] == count) mesh.positions[count++] = mesh.positions[i];
  }
  mesh.positions.resize(count);
  for (uint32_t& vertex : mesh.corners) vertex = indices[vertex];
}

}  // namespace pliant
