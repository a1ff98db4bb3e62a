#include "server/geometry/shells.h"

#include <algorithm>
#include <utility>

#include "server/geometry/solid/disjoint_sets.h"

namespace pliant {
namespace {

constexpr uint32_t kNone = UINT32_MAX;

// Grows a shell from each face that has none yet, across the edges that have two faces.
Shells Flood(const Faces& faces, const EdgeTable& edges) {
  std::vector<uint32_t> mates(faces.corner_count(), kNone);
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    const std::span<const uint32_t> sides = edges[edge];
    if (sides.size() != 2) continue;
    mates[sides[0]] = sides[1];
    mates[sides[1]] = sides[0];
  }

  Shells shells{.of_face = std::vector(faces.size(), kNone),
                .turned = std::vector(faces.size(), false)};
  std::vector<uint32_t> members;
  for (uint32_t seed = 0; seed < faces.size(); ++seed) {
    if (shells.of_face[seed] != kNone) continue;
    shells.of_face[seed] = shells.list.size();
    Shells::Shell& shell = shells.list.emplace_back();
    members.assign(1, seed);
    size_t turned_count = 0;
    for (size_t i = 0; i < members.size(); ++i) {
      const uint32_t face = members[i];
      for (uint32_t side = faces.FirstCorner(face); side < faces.FirstCorner(face + 1); ++side) {
        if (mates[side] == kNone) continue;
        const uint32_t other = faces.FaceOf(mates[side]);
        const bool turned = shells.turned[face] != (faces.From(side) == faces.From(mates[side]));
        if (shells.of_face[other] == kNone) {
          shells.of_face[other] = shells.of_face[seed];
          shells.turned[other] = turned;
          turned_count += turned ? 1 : 0;
          members.push_back(other);
        }
        if (shells.turned[other] != turned) shell.orientable = false;
      }
    }
    if (2 * turned_count <= members.size()) continue;
    for (const uint32_t face : members) shells.turned[face].flip();
  }
  return shells;
}

// Calls visit(edge, shell) wherever a shell runs along an edge more often one way than the other.
template <typename Visit>
void ForEachRim(const Faces& faces, const EdgeTable& edges, const Shells& shells, Visit visit) {
  std::vector<int> balances(shells.list.size());
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    if (edges[edge].size() == 2) continue;
    for (const uint32_t side : edges[edge]) {
      const uint32_t face = faces.FaceOf(side);
      balances[shells.of_face[face]] += faces.Rises(side) != shells.turned[face] ? 1 : -1;
    }
    for (const uint32_t side : edges[edge]) {
      const uint32_t shell = shells.of_face[faces.FaceOf(side)];
      if (std::exchange(balances[shell], 0) != 0) visit(edge, shell);
    }
  }
}

void JoinAtRims(const Faces& faces, const EdgeTable& edges, Shells& shells) {
  exact::DisjointSets joined(shells.list.size());
  std::pair<uint32_t, uint32_t> last(kNone, kNone);
  ForEachRim(faces, edges, shells, [&](uint32_t edge, uint32_t shell) {
    if (last.first == edge) joined.Join(last.second, shell);
    last = {edge, shell};
  });
  std::vector<Shells::Shell> list;
  std::vector<uint32_t> numbers(shells.list.size());
  for (uint32_t shell = 0; shell < numbers.size(); ++shell) {
    const uint32_t first = joined.Find(shell);
    numbers[shell] = first == shell ? list.size() : numbers[first];
    if (first == shell) list.emplace_back();
    if (!shells.list[shell].orientable) list[numbers[shell]].orientable = false;
  }
  shells.list = std::move(list);
  for (uint32_t& shell : shells.of_face) shell = numbers[shell];
}

}  // namespace

Shells Shells::Of(const Faces& faces, const EdgeTable& edges) {
  Shells shells = Flood(faces, edges);
  JoinAtRims(faces, edges, shells);
  ForEachRim(faces, edges, shells, [&](uint32_t edge, uint32_t shell) {
    const uint32_t side = edges[edge].front();
    shells.list[shell].rim_length +=
        (faces.positions()[faces.To(side)] - faces.positions()[faces.From(side)]).norm();
  });
  return shells;
}

std::vector<bool> FacesToTurn(const Faces& faces, bool by_nesting) {
  const Shells shells = Shells::Of(faces, EdgeTable(faces));
  const std::vector<Facing> facings =
      by_nesting ? FindFacings(faces, shells) : std::vector(shells.list.size(), Facing::kNeither);
  std::vector<bool> turns(faces.size());
  for (uint32_t face = 0; face < faces.size(); ++face) {
    const uint32_t shell = shells.of_face[face];
    turns[face] =
        shells.list[shell].orientable && shells.turned[face] != (facings[shell] == Facing::kInward);
  }
  return turns;
}

}  // namespace pliant
