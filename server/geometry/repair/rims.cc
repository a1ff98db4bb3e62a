#include "server/geometry/repair/rims.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "server/geometry/repair/islands.h"
#include "server/geometry/solid/disjoint_sets.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// A boundary edge, in the direction of the face that it lacks.
struct Gap {
  RimPoint start;
  uint32_t end_vertex;
  uint32_t end_corner;
  bool taken = false;
};

// Splits the boundary into rims.
class RimTracer {
 public:
  RimTracer(const Faces& faces, const EdgeTable& edges, const Shells& shells)
      : faces_(faces), fans_(faces.corner_count()) {
    for (uint32_t edge = 0; edge < edges.size(); ++edge) {
      const std::span<const uint32_t> sides = edges[edge];
      if (sides.size() == 1) AddGap(sides[0], shells);
      if (sides.size() != 2) continue;
      const bool same_way = faces.From(sides[0]) == faces.From(sides[1]);
      fans_.Join(sides[0], same_way ? sides[1] : faces.Next(sides[1]));
      fans_.Join(faces.Next(sides[0]), same_way ? faces.Next(sides[1]) : sides[1]);
    }
    std::ranges::stable_sort(gaps_, {}, [](const Gap& gap) { return gap.start.vertex; });
    for (size_t i = gaps_.size(); i-- > 0;) firsts_[gaps_[i].start.vertex] = i;
  }

  std::vector<Rim> Trace() {
    std::vector<Rim> rims;
    std::vector<const Gap*> path;
    absl::flat_hash_map<uint32_t, size_t> depths;  // Where on the path a vertex is left.
    for (Gap& seed : gaps_) {
      for (Gap* gap = seed.taken ? nullptr : &seed; gap != nullptr || !path.empty();
           gap = path.empty() ? nullptr : After(*path.back())) {
        size_t keep = path.size() - 1;  // At a dead end, as at a non-manifold edge, it backs up.
        if (gap != nullptr) {
          gap->taken = true;
          depths[gap->start.vertex] = path.size();
          path.push_back(gap);
          const auto met = depths.find(gap->end_vertex);
          if (met == depths.end()) continue;
          keep = met->second;
          Rim& rim = rims.emplace_back();
          for (size_t i = keep; i < path.size(); ++i) rim.points.push_back(path[i]->start);
        }
        for (; path.size() > keep; path.pop_back()) depths.erase(path.back()->start.vertex);
      }
    }
    return rims;
  }

 private:
  void AddGap(uint32_t side, const Shells& shells) {
    const uint32_t face = faces_.FaceOf(side);
    if (!shells.list[shells.of_face[face]].orientable) return;
    const bool turned = shells.turned[face];
    const uint32_t start = turned ? side : faces_.Next(side);
    const uint32_t end = turned ? faces_.Next(side) : side;
    gaps_.push_back({{faces_.From(start), start, faces_.positions()[faces_.From(start)],
                      faces_.Normal(face).normalized() * (turned ? -1 : 1)},
                     faces_.From(end),
                     end});
  }

  // Where holes touch, each lies between one fan of faces and the next around the vertex.
  Gap* After(const Gap& arriving) {
    constexpr size_t kMostChoices = 16;
    const auto found = firsts_.find(arriving.end_vertex);
    if (found == firsts_.end()) return nullptr;
    size_t& first = found->second;
    while (first < gaps_.size() && gaps_[first].taken) ++first;
    absl::InlinedVector<Gap*, 4> choices;
    Vector3d up = arriving.start.beside;
    for (size_t i = first; i < std::min(gaps_.size(), first + kMostChoices) &&
                           gaps_[i].start.vertex == arriving.end_vertex;
         ++i) {
      up += gaps_[i].start.beside;
      if (!gaps_[i].taken) choices.push_back(&gaps_[i]);
    }
    if (choices.size() <= 1) return choices.empty() ? nullptr : choices.front();

    const Vector3d& here = faces_.positions()[arriving.end_vertex];
    up.normalize();
    const Vector3d back = up.cross(arriving.start.position - here);
    return std::ranges::min(choices, {}, [&](const Gap* leaving) {
      const Vector3d ahead = up.cross(faces_.positions()[leaving->end_vertex] - here);
      const double opening = std::atan2(-up.dot(ahead.cross(back)), -ahead.dot(back));
      return std::pair(fans_.Find(leaving->start.corner) == fans_.Find(arriving.end_corner),
                       opening);
    });
  }

  const Faces& faces_;
  exact::DisjointSets fans_;  // Of corners.
  std::vector<Gap> gaps_;     // By their starts.
  absl::flat_hash_map<uint32_t, size_t> firsts_;
};

Vector3d TurnedNormal(const Faces& faces, const Shells& shells, uint32_t face) {
  return faces.Normal(face) * (shells.turned[face] ? -1 : 1);
}

// Holes can cut off a fragment that touches the rest only at vertices, so that no edge tells its
// side. It counts as turned if it looks away from a larger shell where they touch.
void AlignFragments(const Faces& faces, const EdgeTable& edges, Shells& shells) {
  std::vector<uint32_t> sizes(shells.list.size());
  for (const uint32_t shell : shells.of_face) ++sizes[shell];
  const auto size_at = [&](uint32_t face) { return sizes[shells.of_face[face]]; };
  std::vector<std::pair<uint32_t, uint32_t>> contacts;  // A vertex of the boundary, and a face.
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    if (edges[edge].size() != 1) continue;
    const uint32_t side = edges[edge].front();
    contacts.emplace_back(faces.From(side), faces.FaceOf(side));
    contacts.emplace_back(faces.To(side), faces.FaceOf(side));
  }
  std::ranges::sort(contacts, std::greater(), [&](const auto& contact) {
    return std::tuple(contact.first, size_at(contact.second), contact.second);
  });
  std::vector<double> votes(shells.list.size());
  for (size_t i = 0, largest = 0; i < contacts.size(); ++i) {
    if (contacts[i].first != contacts[largest].first) largest = i;
    const uint32_t face = contacts[i].second;
    const uint32_t other = contacts[largest].second;
    if (4 * size_at(face) > size_at(other)) continue;
    votes[shells.of_face[face]] += 0.5 + TurnedNormal(faces, shells, face)
                                             .normalized()
                                             .dot(TurnedNormal(faces, shells, other).normalized());
  }
  for (uint32_t face = 0; face < faces.size(); ++face) {
    if (votes[shells.of_face[face]] < 0) shells.turned[face].flip();
  }
}

// For each shell, its normal if it is flat, and otherwise zero.
std::vector<Vector3d> SheetNormals(const Faces& faces, const Shells& shells) {
  std::vector<Vector3d> normals(shells.list.size(), Vector3d::Zero());
  std::vector<double> areas(shells.list.size());
  for (uint32_t face = 0; face < faces.size(); ++face) {
    const Vector3d normal = TurnedNormal(faces, shells, face);
    normals[shells.of_face[face]] += normal;
    areas[shells.of_face[face]] += normal.norm();
  }
  for (size_t shell = 0; shell < normals.size(); ++shell) {
    if (normals[shell].norm() < (1 - 1e-9) * areas[shell]) normals[shell].setZero();
  }
  return normals;
}

}  // namespace

Vector3d Rim::Normal() const {
  Vector3d normal = Vector3d::Zero();
  const Vector3d& origin = points.front().position;
  for (size_t i = 2; i < points.size(); ++i) {
    normal += (points[i - 1].position - origin).cross(points[i].position - origin);
  }
  return normal;
}

Eigen::AlignedBox3d Rim::Bounds() const {
  Eigen::AlignedBox3d bounds;
  for (const RimPoint& point : points) bounds.extend(point.position);
  return bounds;
}

double Rim::DistanceFrom(const Vector3d& origin, const Vector3d& up) const {
  double distance = 0;
  for (const RimPoint& point : points) {
    distance = std::max(distance, std::abs(up.dot(point.position - origin)));
  }
  return distance;
}

bool Rim::IsFlat() const {
  const Vector3d up = Normal().normalized();
  return !up.isZero() &&
         DistanceFrom(points.front().position, up) <= kRimFlatness * Bounds().diagonal().norm();
}

std::vector<Hole> FindHoles(const Faces& faces, const EdgeTable& edges) {
  Shells shells = Shells::Of(faces, edges);
  AlignFragments(faces, edges, shells);
  std::vector<Rim> rims = RimTracer(faces, edges, shells).Trace();
  if (rims.empty()) return {};
  const std::vector<Vector3d> sheet_normals = SheetNormals(faces, shells);
  return GatherIslands(std::move(rims), [&](const Rim& rim) {
    const auto shell_at = [&](const RimPoint& point) {
      return shells.of_face[faces.FaceOf(point.corner)];
    };
    const uint32_t shell = shell_at(rim.points.front());
    return sheet_normals[shell].dot(rim.Normal()) < 0 &&
           std::ranges::count(rim.points, shell, shell_at) == std::ssize(rim.points);
  });
}

}  // namespace pliant
