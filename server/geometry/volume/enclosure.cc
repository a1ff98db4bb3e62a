#include "server/geometry/volume/enclosure.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/volume/sweep.h"

namespace pliant::volume {
namespace {

constexpr uint32_t kNoSide = UINT32_MAX;

// For each vertex, the far sides of the triangles around it.
class FarSides {
 public:
  FarSides(size_t vertex_count, std::span<const Triangle> triangles) : starts_(vertex_count + 2) {
    const auto has_area = [](const Triangle& t) {
      return t[0] != t[1] && t[1] != t[2] && t[2] != t[0];
    };
    for (const Triangle& t : triangles) {
      if (!has_area(t)) continue;
      for (const uint32_t vertex : t) ++starts_[vertex + 2];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    sides_.resize(starts_.back());
    for (const Triangle& t : triangles) {
      if (!has_area(t)) continue;
      sides_[starts_[t[0] + 1]++] = {t[1], t[2]};
      sides_[starts_[t[1] + 1]++] = {t[2], t[0]};
      sides_[starts_[t[2] + 1]++] = {t[0], t[1]};
    }
  }

  size_t size() const { return sides_.size(); }
  std::span<const Edge> operator[](uint32_t vertex) const {
    return {sides_.data() + starts_[vertex], sides_.data() + starts_[vertex + 1]};
  }

 private:
  std::vector<uint32_t> starts_;
  std::vector<Edge> sides_;
};

// Follows directed edges from end to start, using each once.
class SideChainer {
 public:
  explicit SideChainer(size_t vertex_count) : first_(vertex_count, kNoSide) {}

  void Load(std::span<const Edge> sides) {
    sides_ = sides;
    next_.resize(sides.size());
    for (uint32_t i = sides.size(); i-- > 0;) next_[i] = std::exchange(first_[sides[i][0]], i);
  }

  bool Leaves(uint32_t vertex) const { return first_[vertex] != kNoSide; }

  // The other end of an unused side that leaves `vertex`. There must be one.
  uint32_t Take(uint32_t vertex) {
    const uint32_t side = first_[vertex];
    first_[vertex] = next_[side];
    return sides_[side][1];
  }

  // Appends one closed walk along all of `sides`, or returns false if they do not close.
  bool AppendRing(std::span<const Edge> sides, std::vector<uint32_t>& rings) {
    Load(sides);
    const size_t begin = rings.size();
    for (const Edge& side : sides) {
      if (!Leaves(side[0])) continue;
      // Where parts touch there are several loops. The way out to one cancels the way back.
      const bool further = rings.size() > begin;
      if (further) rings.push_back(sides[0][0]);
      uint32_t at = side[0];
      do {
        if (!Leaves(at)) {
          for (const Edge& unused : sides) first_[unused[0]] = kNoSide;
          return false;
        }
        rings.push_back(at);
        at = Take(at);
      } while (at != side[0]);
      if (further) rings.push_back(at);
    }
    if ((rings.size() - begin) % 2 == 1) rings.push_back(sides[0][0]);
    return true;
  }

 private:
  std::span<const Edge> sides_;
  std::vector<uint32_t> first_;  // For each vertex, an unused side that leaves it.
  std::vector<uint32_t> next_;   // For each side, another that leaves the same vertex.
};

// The sides that caps must have, given the vertices whose rings do not close.
absl::StatusOr<std::vector<Edge>> MissingSides(const FarSides& far_sides,
                                               std::span<const uint32_t> open) {
  std::vector<Edge> missing;
  for (const uint32_t vertex : open) {
    std::map<uint32_t, int> surplus;  // Of sides that come from a neighbour, over those to it.
    for (const auto& [to, from] : far_sides[vertex]) {
      --surplus[to];
      ++surplus[from];
    }
    for (const auto& [neighbour, count] : surplus) {
      if (std::abs(count) > 1) {
        return absl::FailedPreconditionError(
            absl::StrCat("the mesh has no volume: the faces at the edge from vertex ", vertex,
                         " to vertex ", neighbour, " face opposite ways; repair it first"));
      }
      if (count == 1) missing.push_back({vertex, neighbour});
    }
  }
  return missing;
}

// As many sides leave each vertex as reach it, so they fall into loops. None passes a vertex twice.
std::vector<std::vector<uint32_t>> LoopsOf(size_t vertex_count, std::span<const Edge> sides) {
  SideChainer chainer(vertex_count);
  chainer.Load(sides);
  std::vector<std::vector<uint32_t>> loops;
  std::vector<uint32_t> path;
  std::vector<uint32_t> places(vertex_count, kNoSide);
  for (const Edge& side : sides) {
    for (uint32_t at = side[0]; chainer.Leaves(at);) {
      places[at] = path.size();
      path.push_back(at);
      at = chainer.Take(at);
      if (places[at] == kNoSide) continue;
      loops.emplace_back(path.begin() + places[at], path.end());
      path.resize(places[at]);
      for (const uint32_t vertex : loops.back()) places[vertex] = kNoSide;
    }
  }
  return loops;
}

std::string CountOfHoles(size_t count) {
  return absl::StrCat(count, count == 1 ? " hole" : " holes");
}

}  // namespace

void Support::AddCap(std::vector<uint32_t> rim) {
  for (const uint32_t vertex : rim) {
    if (vertex < size()) ties_.push_back({vertex, static_cast<uint32_t>(caps_.size())});
  }
  std::vector<uint32_t> ring = rim;
  if (ring.size() % 2 == 1) ring.push_back(rim.front());
  caps_.push_back({std::move(rim), std::move(ring)});
}

absl::StatusOr<Enclosure> Enclosure::Of(size_t vertex_count, std::span<const Triangle> triangles,
                                        Holes holes) {
  for (size_t i = 0; i < triangles.size(); ++i) {
    const uint32_t highest = std::ranges::max(triangles[i]);
    if (highest < vertex_count) continue;
    return absl::InvalidArgumentError(absl::StrCat("triangle ", i, " uses vertex ", highest,
                                                   ", but there are ", vertex_count, " vertices"));
  }
  Enclosure enclosure;
  Support& whole = enclosure.whole_;
  // Returns the vertices whose rings do not close.
  const auto make_rings = [&](const FarSides& far_sides, size_t point_count) {
    whole.ring_starts_.resize(vertex_count + 1);
    whole.rings_.clear();
    whole.rings_.reserve(far_sides.size() + vertex_count);
    SideChainer chainer(point_count);
    std::vector<uint32_t> open;
    for (uint32_t vertex = 0; vertex < vertex_count; ++vertex) {
      if (!chainer.AppendRing(far_sides[vertex], whole.rings_)) open.push_back(vertex);
      whole.ring_starts_[vertex + 1] = whole.rings_.size();
    }
    return open;
  };

  const FarSides far_sides(vertex_count, triangles);
  if (far_sides.size() == 0) {
    return absl::FailedPreconditionError("the mesh has no volume: it has no faces");
  }
  if (const std::vector<uint32_t> open = make_rings(far_sides, vertex_count); !open.empty()) {
    ASSIGN_OR_RETURN(const std::vector<Edge> missing, MissingSides(far_sides, open));
    std::vector<std::vector<uint32_t>> rims = LoopsOf(vertex_count, missing);
    if (holes == Holes::kRefuse) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the mesh is open, so it has no volume: it has ", CountOfHoles(rims.size()),
          ", with a rim at vertex ", open.front(), "; repair it first, or cap its holes"));
    }
    std::vector<Triangle> capped(triangles.begin(), triangles.end());
    for (std::vector<uint32_t>& rim : rims) {
      const uint32_t center = vertex_count + whole.caps_.size();
      for (size_t i = 0; i < rim.size(); ++i) {
        capped.push_back({center, rim[i], rim[(i + 1) % rim.size()]});
      }
      whole.AddCap(std::move(rim));
    }
    std::ranges::sort(whole.ties_);
    const size_t point_count = vertex_count + whole.caps_.size();
    make_rings(FarSides(point_count, capped), point_count);
  }
  whole.vertices_.resize(vertex_count);
  std::iota(whole.vertices_.begin(), whole.vertices_.end(), 0);
  whole.is_whole_ = true;
  return enclosure;
}

std::string Enclosure::CapNotice() const {
  if (cap_count() == 0) return "";
  return absl::StrCat("the mesh has ", CountOfHoles(cap_count()),
                      ", capped virtually to give it a volume; no face was added");
}

double Enclosure::Volume(std::span<const Eigen::Vector3d> positions) const {
  std::vector<Eigen::Vector3d> capped;
  if (cap_count() > 0) positions = capped = GatherField(whole_, positions);
  const Eigen::Vector3d middle = MiddleOf(whole_, positions);
  // The volume is a cubic form, so it is a third of the positions times its gradient.
  return Sweep<1>(whole_, RingArea{positions.data()},
                  [=](uint32_t vertex, const Eigen::Vector3d& area, Sums<1>& sums) {
                    sums[0] += Dot(positions[vertex] - middle, area);
                  })[0] /
         18;
}

std::vector<Eigen::Vector3d> Enclosure::Gradient(std::span<const Eigen::Vector3d> positions) const {
  std::vector<Eigen::Vector3d> capped;
  if (cap_count() > 0) positions = capped = GatherField(whole_, positions);
  std::vector<Eigen::Vector3d> gradient(vertex_count());
  Sweep<0>(whole_, RingArea{positions.data()},
           [&](uint32_t vertex, const Eigen::Vector3d& area, Sums<0>& /*sums*/) {
             gradient[vertex] = area / 6;
           });
  return gradient;
}

Support Enclosure::SupportOf(std::span<const uint32_t> vertices) const {
  Support support;
  absl::flat_hash_map<uint32_t, uint32_t> locals;
  locals.reserve(2 * vertices.size());
  const auto include = [&](uint32_t vertex) {
    const auto [entry, added] = locals.try_emplace(vertex, support.vertices_.size());
    if (added) support.vertices_.push_back(vertex);
    return entry->second;
  };
  for (const uint32_t vertex : vertices) include(vertex);

  std::vector<uint32_t> centers;
  for (const uint32_t vertex : vertices) {
    for (const uint32_t point : whole_.ring(vertex)) {
      if (point < vertex_count()) {
        include(point);
      } else if (locals.try_emplace(point, 0).second) {
        centers.push_back(point);
      }
    }
  }
  std::vector<std::vector<uint32_t>> rims;
  for (const uint32_t center : centers) {
    rims.push_back(whole_.caps_[center - vertex_count()].rim);
    for (uint32_t& vertex : rims.back()) vertex = include(vertex);
  }
  for (size_t i = 0; i < centers.size(); ++i) locals[centers[i]] = support.vertices_.size() + i;

  for (const uint32_t vertex : vertices) {
    for (const uint32_t point : whole_.ring(vertex)) support.rings_.push_back(locals[point]);
    support.ring_starts_.push_back(support.rings_.size());
  }
  for (std::vector<uint32_t>& rim : rims) support.AddCap(std::move(rim));
  std::ranges::sort(support.ties_);
  return support;
}

}  // namespace pliant::volume
