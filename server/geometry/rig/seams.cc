#include "server/geometry/rig/seams.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/formats/assembly.h"

namespace pliant::rig {
namespace {

constexpr uint32_t kUnnumbered = UINT32_MAX;

// `places` gives each vertex one that stands for all at its place. This joins those that WeldSeams
// would in a range of faces.
void JoinPlaces(const PolygonMesh& mesh, size_t first_face, size_t end_face,
                std::vector<uint32_t>& places) {
  PolygonMesh part;
  absl::flat_hash_map<uint32_t, uint32_t> numbers;
  const auto corners = std::span(mesh.corners).subspan(3 * first_face, 3 * (end_face - first_face));
  for (const uint32_t vertex : corners) {
    const auto [entry, added] = numbers.try_emplace(places[vertex], part.positions.size());
    if (added) part.positions.push_back(mesh.positions[vertex]);
    part.corners.push_back(entry->second);
    if (part.corners.size() % 3 == 0) part.AddFace({});
  }
  WeldSeams(part);
  std::vector<uint32_t> lowest(part.positions.size(), kUnnumbered);
  for (size_t i = 0; i < corners.size(); ++i) {
    lowest[part.corners[i]] = std::min(lowest[part.corners[i]], places[corners[i]]);
  }
  for (size_t i = 0; i < corners.size(); ++i) places[corners[i]] = lowest[part.corners[i]];
}

// For each vertex, a hash of what the morphs do to it.
std::vector<uint64_t> MorphMarks(const Rig& rig) {
  std::vector<uint64_t> marks(rig.mesh.polygons.positions.size());
  for (size_t i = 0; i < rig.morphs.size(); ++i) {
    const Morph& morph = rig.morphs[i];
    for (size_t k = 0; k < morph.vertices.size(); ++k) {
      const Eigen::Vector3d& offset = morph.offsets[k];
      if (offset.isZero(0)) continue;
      marks[morph.vertices[k]] += absl::HashOf(i, offset.x(), offset.y(), offset.z());
    }
  }
  return marks;
}

double WeightInCommon(std::span<const Influence> a, std::span<const Influence> b) {
  double common = 0;
  auto other = b.begin();
  for (const auto& [binding, weight] : a) {
    while (other != b.end() && other->binding < binding) ++other;
    if (other != b.end() && other->binding == binding) common += std::min(weight, other->weight);
  }
  return common;
}

// Two vertices for each: the one that it becomes, and the one that this is stitched to.
struct Copies {
  Copies(const Rig& rig, std::span<const uint32_t> places) : same(places.size()) {
    constexpr size_t kMostCompared = 64;
    constexpr double kAlike = 1 - 1e-6;
    std::iota(same.begin(), same.end(), 0);
    hub = same;
    const std::vector<uint64_t> marks = MorphMarks(rig);
    absl::flat_hash_map<uint32_t, std::vector<uint32_t>> kinds;  // Those at a place that differ.
    for (uint32_t vertex = 0; vertex < places.size(); ++vertex) {
      if (places[vertex] == vertex) continue;
      std::vector<uint32_t>& known = kinds[places[vertex]];
      if (known.empty()) known.push_back(places[vertex]);
      for (const uint32_t other : known) {
        if (marks[other] != marks[vertex]) continue;
        const double common = WeightInCommon(rig.InfluencesOf(vertex), rig.InfluencesOf(other));
        if (common >= kAlike) same[vertex] = other;
        if (common >= 0.5) hub[vertex] = hub[other];
        if (common >= kAlike) break;
      }
      if (same[vertex] == vertex && known.size() < kMostCompared) known.push_back(vertex);
    }
  }

  std::vector<uint32_t> same;
  std::vector<uint32_t> hub;
};

// Joins each open side to the side between its ends' hubs. Neighbouring strips close each other.
void Stitch(std::span<const uint32_t> hubs, Rig& rig) {
  PolygonMesh& mesh = rig.mesh.polygons;
  std::vector<Edge> open;  // Pairs of corners.
  {
    const Faces faces(mesh);
    const EdgeTable edges(faces);
    for (uint32_t edge = 0; edge < edges.size(); ++edge) {
      if (edges[edge].size() == 1) open.push_back({edges[edge][0], faces.Next(edges[edge][0])});
    }
  }
  const auto add = [&](const Triangle& vertices, const Triangle& like) {
    if (vertices[0] == vertices[1] || vertices[1] == vertices[2] || vertices[2] == vertices[0])
      return;
    mesh.AddFace(vertices);
    const auto repeat = [](auto& values, size_t index) {
      if (!values.empty()) values.push_back(values[index]);
    };
    repeat(rig.materials, like[0] / 3);
    for (const uint32_t corner : like) {
      repeat(rig.mesh.uvs, corner);
      repeat(rig.mesh.colors, corner);
      repeat(rig.smoothing, corner);
    }
  };
  for (const auto& [from, to] : open) {
    const uint32_t a = mesh.corners[from];
    const uint32_t b = mesh.corners[to];
    add({b, a, hubs[a]}, {to, from, from});
    add({b, hubs[a], hubs[b]}, {to, from, to});
  }
}

// Keeps the vertices that have a number.
void KeepVertices(std::span<const uint32_t> numbers, Rig& rig) {
  PolygonMesh& mesh = rig.mesh.polygons;
  std::vector<Influence> influences;
  std::vector<uint32_t> starts = {0};
  for (uint32_t vertex = 0; vertex < numbers.size(); ++vertex) {
    if (numbers[vertex] == kUnnumbered) continue;
    mesh.positions[numbers[vertex]] = mesh.positions[vertex];
    if (!rig.sigma.empty()) rig.sigma[numbers[vertex]] = rig.sigma[vertex];
    const std::span<const Influence> own = rig.InfluencesOf(vertex);
    influences.insert(influences.end(), own.begin(), own.end());
    starts.push_back(influences.size());
  }
  mesh.positions.resize(starts.size() - 1);
  if (!rig.sigma.empty()) rig.sigma.resize(starts.size() - 1);
  rig.influences = std::move(influences);
  rig.influence_starts = std::move(starts);
  for (uint32_t& vertex : mesh.corners) vertex = numbers[vertex];
  for (Morph& morph : rig.morphs) {
    size_t kept = 0;
    for (size_t i = 0; i < morph.vertices.size(); ++i) {
      if (numbers[morph.vertices[i]] == kUnnumbered) continue;
      morph.vertices[kept] = numbers[morph.vertices[i]];
      morph.offsets[kept++] = morph.offsets[i];
    }
    morph.vertices.resize(kept);
    morph.offsets.resize(kept);
  }
}

}  // namespace

std::vector<uint32_t> Weld(Rig& rig, std::span<const size_t> group_ends,
                           std::vector<std::string>& notices) {
  PolygonMesh& mesh = rig.mesh.polygons;
  const size_t count = mesh.positions.size();
  std::vector<uint32_t> places(count);
  std::iota(places.begin(), places.end(), 0);
  for (size_t i = 0; group_ends.size() > 1 && i < group_ends.size(); ++i) {
    JoinPlaces(mesh, i == 0 ? 0 : group_ends[i - 1], group_ends[i], places);
  }
  JoinPlaces(mesh, 0, mesh.face_count(), places);

  const Copies copies(rig, places);
  std::vector<uint32_t> numbers(count, kUnnumbered);
  for (uint32_t& vertex : mesh.corners) {
    const uint32_t copy = std::exchange(vertex, copies.same[vertex]);
    numbers[vertex] = 0;
    // A weight of zero holds a vertex still, so it must hold its copies too.
    if (!rig.sigma.empty()) rig.sigma[vertex] = std::min(rig.sigma[vertex], rig.sigma[copy]);
  }
  uint32_t kept = 0;
  size_t stitched = 0;
  for (uint32_t vertex = 0; vertex < count; ++vertex) {
    if (numbers[vertex] == kUnnumbered) continue;
    numbers[vertex] = kept++;
    if (copies.hub[vertex] != vertex) ++stitched;
  }
  if (stitched > 0) {
    const size_t faces = mesh.face_count();
    Stitch(copies.hub, rig);
    notices.push_back(absl::StrCat(stitched, " of ", kept,
                                   " vertices lie on a seam whose sides have different skin "
                                   "weights; each keeps its own, and ",
                                   mesh.face_count() - faces, " thin triangles close the seam"));
  }
  KeepVertices(numbers, rig);
  for (uint32_t vertex = 0; vertex < count; ++vertex)
    numbers[vertex] = numbers[copies.same[vertex]];
  return numbers;
}

}  // namespace pliant::rig
