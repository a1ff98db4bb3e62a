#include "server/geometry/subdivision/inverse/pattern.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/subdivision/base.h"

namespace pliant::subdivision::inverse {
namespace {

using engine::kNone;
using engine::Split;
using engine::Topology;

// What of the parent a vertex was made for.
enum class Origin : uint8_t { kUnknown, kVertex, kEdge, kFace };

// One attempt. The place of the old vertex in one face settles it in all the others.
class ParentSearch {
 public:
  ParentSearch(const Topology& mesh, const engine::EdgeSides& sides, Split split,
               std::span<const VertexRole> roles, Obstacle& obstacle)
      : mesh_(mesh),
        sides_(sides),
        split_(split),
        roles_(roles),
        obstacle_(obstacle),
        origins_(mesh.vertex_count, Origin::kUnknown),
        old_corners_(mesh.face_count, kNone) {}

  // `seed` is the corner of face 0 that has the old vertex. For a middle triangle it is 3.
  std::optional<Parent> Run(uint32_t seed, std::span<const Eigen::Vector3d> positions) {
    Parent parent;
    if (!Spread(seed) || !GatherFaces(parent) || !CheckEdges(parent) || !CheckRoles()) return {};
    std::vector<uint32_t> numbers(mesh_.vertex_count, kNone);
    for (uint32_t vertex = 0; vertex < mesh_.vertex_count; ++vertex) {
      if (origins_[vertex] != Origin::kVertex) continue;
      numbers[vertex] = parent.vertices.size();
      parent.vertices.push_back(vertex);
      parent.mesh.positions.push_back(positions[vertex]);
    }
    for (const uint32_t child : parent.children) {
      parent.mesh.corners.push_back(numbers[mesh_.From(child)]);
    }
    return parent;
  }

 private:
  bool Fail(uint32_t vertex, const char* what) {
    obstacle_.Note(progress_, absl::StrCat("vertex ", roles_[vertex].name, " ", what));
    return false;
  }

  bool Label(uint32_t face, uint32_t old) {
    ++progress_;
    old_corners_[face] = old;
    for (uint32_t k = 0; k < mesh_.arity; ++k) {
      Origin origin = k == old ? Origin::kVertex : Origin::kEdge;
      if (split_ == Split::kQuads && k == (old ^ 2U)) origin = Origin::kFace;
      const uint32_t vertex = mesh_.From(mesh_.FirstCorner(face) + k);
      if (origins_[vertex] != Origin::kUnknown && origins_[vertex] != origin) {
        return Fail(vertex, "breaks the alternation of old and new vertices");
      }
      origins_[vertex] = origin;
    }
    return true;
  }

  // The old corner of the face of `side`, whose ends are labelled, and which lies beside `from`.
  uint32_t OldCornerAt(uint32_t side, uint32_t from) const {
    const uint32_t first = mesh_.FirstCorner(mesh_.FaceOf(side));
    for (const uint32_t corner : {side, mesh_.Next(side)}) {
      if (origins_[mesh_.From(corner)] == Origin::kVertex) return corner - first;
      if (origins_[mesh_.From(corner)] == Origin::kFace) return (corner - first) ^ 2U;
    }
    // Between two new vertices, a middle triangle meets one at a corner.
    return old_corners_[from] == kMiddle ? mesh_.Previous(side) - first : kMiddle;
  }

  bool Spread(uint32_t seed) {
    if (!Label(0, seed)) return false;
    std::vector<bool> crossed(mesh_.edge_count(), false);
    std::vector<uint32_t> queue = {0};
    for (size_t next = 0; next < queue.size(); ++next) {
      const uint32_t from = queue[next];
      for (uint32_t k = 0; k < mesh_.arity; ++k) {
        const uint32_t edge = mesh_.edges[mesh_.FirstCorner(from) + k];
        if (crossed[edge]) continue;
        crossed[edge] = true;
        for (const uint32_t side : sides_[edge]) {
          const uint32_t face = mesh_.FaceOf(side);
          if (old_corners_[face] != kNone) continue;
          if (!Label(face, OldCornerAt(side, from))) return false;
          queue.push_back(face);
        }
      }
    }
    return true;
  }

  // Faces come in the order of their first children, and start at those.
  bool GatherFaces(Parent& parent) {
    std::vector<bool> taken(mesh_.face_count, false);
    for (uint32_t face = 0; face < mesh_.face_count; ++face) {
      if (taken[face] || (split_ == Split::kTriangles && old_corners_[face] == kMiddle)) continue;
      const uint32_t first = mesh_.FirstCorner(face) + old_corners_[face];
      if (!(split_ == Split::kQuads ? GatherQuads(first, parent)
                                    : GatherTriangles(first, parent))) {
        return false;
      }
      for (size_t i = parent.mesh.face_starts.back(); i < parent.children.size(); ++i) {
        taken[mesh_.FaceOf(parent.children[i])] = true;
      }
      parent.mesh.face_starts.push_back(parent.children.size());
      ++progress_;
    }
    if (split_ == Split::kQuads) return true;
    for (const uint32_t middle : parent.middles) taken[mesh_.FaceOf(middle)] = true;
    const auto left = std::find(taken.begin(), taken.end(), false);
    return left == taken.end() || Fail(mesh_.From(3 * (left - taken.begin())), kNotInFours);
  }

  bool GatherQuads(uint32_t first, Parent& parent) {
    const uint32_t center = mesh_.From(first ^ 2U);
    const uint32_t valence = mesh_.ValenceOf(center);
    if (valence < 3) {
      return Fail(center, "would be the middle of a face, but no ring of quads surrounds it");
    }
    uint32_t corner = first ^ 2U;
    for (uint32_t k = 0; k < valence; ++k, corner = mesh_.Around(corner)) {
      parent.children.push_back(corner ^ 2U);
    }
    return true;
  }

  bool GatherTriangles(uint32_t first, Parent& parent) {
    uint32_t side = mesh_.twins[mesh_.Next(first)];
    if (side >= Topology::kOpen || old_corners_[mesh_.FaceOf(side)] != kMiddle) {
      return Fail(mesh_.From(first), kNotInFours);
    }
    for (int k = 0; k < 3; ++k, side = mesh_.Next(side)) {
      if (!mesh_.HasTwin(side) || old_corners_[mesh_.FaceOf(mesh_.twins[side])] == kMiddle) {
        return Fail(mesh_.From(side), kNotInFours);
      }
      parent.children.push_back(mesh_.Previous(mesh_.twins[side]));
      parent.middles.push_back(mesh_.Next(side));
    }
    return true;
  }

  // The parent's edges and the vertices for edges must match one to one.
  bool CheckEdges(const Parent& parent) {
    progress_ += mesh_.face_count;
    constexpr uint64_t kNoEdge = UINT64_MAX;
    std::vector<uint64_t> edges(mesh_.vertex_count, kNoEdge);
    absl::flat_hash_map<uint64_t, uint32_t> middles;
    middles.reserve(parent.children.size() / 2);
    const std::vector<uint32_t>& starts = parent.mesh.face_starts;
    for (size_t face = 0; face + 1 < starts.size(); ++face) {
      for (uint32_t i = starts[face]; i < starts[face + 1]; ++i) {
        const uint32_t from = mesh_.From(parent.children[i]);
        const uint32_t to =
            mesh_.From(parent.children[i + 1 < starts[face + 1] ? i + 1 : starts[face]]);
        const uint32_t middle = mesh_.To(parent.children[i]);
        const uint64_t key = engine::EdgeKey(from, to);
        if (from == to || (edges[middle] != kNoEdge && edges[middle] != key)) {
          return Fail(middle,
                      "would be the middle of an edge, but is not between two old vertices");
        }
        if (edges[middle] == kNoEdge && !middles.emplace(key, middle).second) {
          return Fail(middle, "would be the middle of an edge that has one already");
        }
        edges[middle] = key;
      }
    }
    return true;
  }

  bool CheckRoles() {
    ++progress_;
    for (uint32_t vertex = 0; vertex < mesh_.vertex_count; ++vertex) {
      if (origins_[vertex] == Origin::kVertex) continue;
      if (roles_[vertex].shared) {
        return Fail(vertex, "joins two parts, but does not descend from a vertex of the cage");
      }
      if (roles_[vertex].listed) {
        return Fail(vertex, "is in a crease or a corner, but does not descend from the cage's");
      }
    }
    return true;
  }

  static constexpr uint32_t kMiddle = 3;
  static constexpr const char* kNotInFours = "has a triangle that is not one of a group of four";

  const Topology& mesh_;
  const engine::EdgeSides& sides_;
  Split split_;
  std::span<const VertexRole> roles_;
  Obstacle& obstacle_;
  size_t progress_ = 0;
  std::vector<Origin> origins_;
  std::vector<uint32_t> old_corners_;  // For each face: as `seed`, or kNone until it is reached.
};

}  // namespace

std::vector<Parent> FindParents(const PolygonMesh& mesh, Split split,
                                std::span<const VertexRole> roles, Obstacle& obstacle) {
  const size_t arity = split == Split::kQuads ? 4 : 3;
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    if (mesh.face(face).size() == arity) continue;
    obstacle.Note(0, absl::StrCat("a face at vertex ", roles[mesh.face(face)[0]].name, " has ",
                                  mesh.face(face).size(), " corners, not ", arity));
    return {};
  }
  const Topology topology = engine::Connect(mesh.positions.size(), mesh.corners, mesh.face_starts);
  const engine::EdgeSides sides(topology);
  std::vector<Parent> parents;
  for (uint32_t seed = 0; seed < 4; ++seed) {
    std::optional<Parent> parent =
        ParentSearch(topology, sides, split, roles, obstacle).Run(seed, mesh.positions);
    if (parent) parents.push_back(*std::move(parent));
  }
  return parents;
}

Pattern PatternOf(std::span<const std::shared_ptr<const Parent>> lineage, Split split) {
  const uint32_t arity = split == Split::kQuads ? 4 : 3;
  Pattern pattern{.cage = lineage.back()->mesh};
  pattern.vertices.resize(pattern.cage.positions.size());
  std::iota(pattern.vertices.begin(), pattern.vertices.end(), 0U);
  pattern.descendants.resize(pattern.cage.corners.size());
  std::iota(pattern.descendants.begin(), pattern.descendants.end(), 0U);
  pattern.corners = pattern.descendants;
  for (auto at = lineage.rbegin(); at != lineage.rend(); ++at) {
    const Parent& parent = **at;
    for (uint32_t& vertex : pattern.vertices) vertex = parent.vertices[vertex];
    for (uint32_t& corner : pattern.descendants) corner = parent.children[corner];
    std::vector<uint32_t> finer;
    finer.reserve(4 * pattern.corners.size());
    for (size_t i = 0; i < pattern.corners.size(); ++i) {
      const uint32_t child = parent.children[pattern.corners[i]];
      const uint32_t turn = child % arity;
      for (uint32_t k = 0; k < arity; ++k) finer.push_back(child - turn + (turn + k) % arity);
      if (split == Split::kQuads || i % 3 != 2) continue;
      for (size_t side = i - 2; side <= i; ++side) {
        finer.push_back(parent.middles[pattern.corners[side]]);
      }
    }
    pattern.corners = std::move(finer);
  }
  return pattern;
}

}  // namespace pliant::subdivision::inverse
