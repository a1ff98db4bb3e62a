#include "server/geometry/subdivision/topology.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "server/geometry/parallel.h"

namespace pliant::subdivision::engine {
namespace {

constexpr size_t kIndicesInBlock = 8192;

// Sets `edges` and `sides` from `twins`.
void NumberEdges(Topology& mesh) {
  const size_t count = mesh.corner_count();
  const uint32_t* twins = mesh.twins.data();
  const auto leader = [twins](uint32_t side) {
    const uint32_t twin = twins[side];
    const uint32_t lower = twin < side ? twin : side;
    return twin < Topology::kOpen ? lower : twin - Topology::kOpen;
  };
  std::vector<uint32_t> firsts(count / kIndicesInBlock + 2, 0);
  ForEachBlock(count, kIndicesInBlock, [&](size_t begin, size_t end) {
    uint32_t leaders = 0;
    for (uint32_t side = begin; side < end; ++side) leaders += leader(side) == side ? 1 : 0;
    firsts[begin / kIndicesInBlock + 1] = leaders;
  });
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  mesh.edges.resize(count);
  mesh.sides.resize(firsts.back());
  ForEachBlock(count, kIndicesInBlock, [&](size_t begin, size_t end) {
    // Which sides lead is as good as random, so these loops do not branch on it.
    std::array<uint32_t, kIndicesInBlock + 1> leaders;
    const uint32_t first = firsts[begin / kIndicesInBlock];
    uint32_t found = 0;
    for (uint32_t side = begin; side < end; ++side) {
      mesh.edges[side] = first + found;
      leaders[found] = side;
      found += static_cast<uint32_t>(leader(side) == side);
    }
    std::copy_n(leaders.begin(), found, mesh.sides.begin() + first);
  });
  ForEachBlock(count, kIndicesInBlock, [&](size_t begin, size_t end) {
    std::array<uint32_t, kIndicesInBlock + 1> others;
    uint32_t found = 0;
    for (uint32_t side = begin; side < end; ++side) {
      others[found] = side;
      found += static_cast<uint32_t>(leader(side) != side);
    }
    for (uint32_t i = 0; i < found; ++i) mesh.edges[others[i]] = mesh.edges[leader(others[i])];
  });
}

void PairSides(Topology& mesh) {
  const size_t count = mesh.corner_count();
  std::vector<uint32_t> starts(mesh.vertex_count + 2, 0);
  for (uint32_t side = 0; side < count; ++side) {
    ++starts[std::min(mesh.From(side), mesh.To(side)) + 2];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  // By its lower end, each side's higher end and then its own number.
  std::vector<uint64_t> keys(count);
  for (uint32_t side = 0; side < count; ++side) {
    const uint32_t from = mesh.From(side);
    const uint32_t to = mesh.To(side);
    keys[starts[std::min(from, to) + 1]++] = uint64_t{std::max(from, to)} << 32U | side;
  }
  mesh.twins.resize(count);
  ForEachBlock(mesh.vertex_count, kIndicesInBlock, [&](size_t begin, size_t end) {
    for (size_t vertex = begin; vertex < end; ++vertex) {
      uint64_t* run = keys.data() + starts[vertex];
      uint64_t* const last = keys.data() + starts[vertex + 1];
      std::sort(run, last);
      while (run != last) {
        uint64_t* const stop =
            std::find_if(run, last, [&](uint64_t key) { return key >> 32U != *run >> 32U; });
        const auto a = static_cast<uint32_t>(*run);
        const auto b = static_cast<uint32_t>(stop[-1]);
        if (stop - run == 2 && mesh.From(a) != mesh.From(b) && mesh.FaceOf(a) != mesh.FaceOf(b)) {
          mesh.twins[a] = b;
          mesh.twins[b] = a;
          run = stop;
        }
        for (; run != stop; ++run) mesh.twins[static_cast<uint32_t>(*run)] = Topology::kOpen + a;
      }
    }
  });
}

void FindFans(Topology& mesh) {
  mesh.fans.assign(mesh.vertex_count, kNone);
  std::vector<uint32_t> uses(mesh.vertex_count, 0);
  for (uint32_t corner = 0; corner < mesh.corner_count(); ++corner) {
    if (uses[mesh.From(corner)]++ == 0) mesh.fans[mesh.From(corner)] = corner;
  }
  ForEachBlock(mesh.vertex_count, kIndicesInBlock, [&](size_t begin, size_t end) {
    for (size_t vertex = begin; vertex < end; ++vertex) {
      const uint32_t first = mesh.fans[vertex];
      if (first == kNone) continue;
      uint32_t steps = 1;
      uint32_t corner = mesh.Around(first);
      for (; corner != first && corner < Topology::kOpen; ++steps) corner = mesh.Around(corner);
      if (corner != first || steps != uses[vertex]) mesh.fans[vertex] = kNone;
    }
  });
}

void PairChildSides(const Topology& parent, Split split, Topology& child) {
  // What `twins` holds for the half of a side that touches this vertex.
  const auto across = [&](uint32_t side, uint32_t vertex) {
    const uint32_t other = parent.twins[side] & ~Topology::kOpen;
    return (parent.twins[side] & Topology::kOpen) + (parent.From(other) == vertex
                                                         ? FirstHalf(split, other)
                                                         : SecondHalf(parent, split, other));
  };
  child.twins.resize(child.corner_count());
  ForEachBlock(
      parent.corner_count(),
      kIndicesInBlock, [&](size_t begin, size_t end) __attribute__((flatten)) {
        for (uint32_t corner = begin; corner < end; ++corner) {
          const uint32_t previous = parent.Previous(corner);
          const uint32_t first = FirstHalf(split, corner);
          uint32_t* twins = &child.twins[first];
          twins[0] = across(corner, parent.From(corner));
          if (split == Split::kQuads) {
            twins[1] = 4 * parent.Next(corner) + 2;
            twins[2] = 4 * previous + 1;
            twins[3] = across(previous, parent.From(corner));
          } else {
            const uint32_t middle = previous + 9 * (corner / 3 + 1);
            twins[1] = middle;
            twins[2] = across(previous, parent.From(corner));
            child.twins[middle] = first + 1;
          }
        }
      });
}

}  // namespace

size_t Topology::bytes() const {
  return BytesOf(face_starts) + BytesOf(faces) + BytesOf(vertices) + BytesOf(twins) +
         BytesOf(edges) + BytesOf(sides) + BytesOf(fans);
}

uint32_t Topology::ValenceOf(uint32_t vertex) const {
  const uint32_t first = fans[vertex];
  if (first == kNone) return 0;
  uint32_t valence = 1;
  for (uint32_t corner = Around(first); corner != first; corner = Around(corner)) ++valence;
  return valence;
}

// Each step of a walk waits for memory, so many walks advance side by side.
void Topology::WalkRegularFans(size_t begin, size_t end, size_t valence, size_t stride,
                               uint32_t* rows) const {
  const size_t count = end - begin;
  for (size_t i = 0; i < count; ++i) rows[i * stride + 1] = fans[begin + i];
  for (size_t k = 1; k <= valence; ++k) {
    const size_t next = k == valence ? 0 : k + 1;
    for (uint32_t* row = rows; row != rows + count * stride; row += stride) {
      row[next] = row[k] == kNone ? kNone : Around(row[k]);
    }
  }
  for (size_t i = 0; i < count; ++i) {
    uint32_t* row = rows + i * stride;
    // A fan of two or three faces would have come round too.
    const bool regular = row[0] == row[1] && row[3] != row[1] && row[4] != row[1];
    row[0] = regular ? begin + i : kNone;
  }
}

Topology Connect(size_t vertex_count, std::span<const uint32_t> corners,
                 std::span<const uint32_t> face_starts) {
  Topology mesh{.vertex_count = vertex_count, .face_count = face_starts.size() - 1};
  mesh.vertices.assign(corners.begin(), corners.end());
  mesh.arity = mesh.face_count > 0 && face_starts[1] <= 4 ? face_starts[1] : 0;
  for (size_t face = 0; face < mesh.face_count && mesh.arity != 0; ++face) {
    if (face_starts[face + 1] - face_starts[face] != mesh.arity) mesh.arity = 0;
  }
  if (mesh.arity == 0) {
    mesh.face_starts.assign(face_starts.begin(), face_starts.end());
    mesh.faces.resize(corners.size());
    for (uint32_t face = 0; face < mesh.face_count; ++face) {
      std::fill_n(mesh.faces.begin() + face_starts[face], mesh.SizeOf(face), face);
    }
  }
  PairSides(mesh);
  NumberEdges(mesh);
  FindFans(mesh);
  return mesh;
}

Topology Detach(const Topology& topology) {
  Topology apart = topology;
  apart.vertex_count = apart.corner_count();
  std::iota(apart.vertices.begin(), apart.vertices.end(), 0U);
  std::iota(apart.twins.begin(), apart.twins.end(), Topology::kOpen);
  apart.edges = apart.vertices;
  apart.sides = apart.vertices;
  apart.fans.assign(apart.vertex_count, kNone);
  return apart;
}

EdgeSides::EdgeSides(const Topology& topology)
    : starts_(topology.edge_count() + 2, 0), sides_(topology.corner_count()) {
  for (const uint32_t edge : topology.edges) ++starts_[edge + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (uint32_t side = 0; side < sides_.size(); ++side) {
    sides_[starts_[topology.edges[side] + 1]++] = side;
  }
}

void WriteChildCorners(const Topology& parent, Split split, std::span<uint32_t> corners) {
  const uint32_t first_edge = parent.vertex_count;
  const uint32_t first_face = first_edge + parent.edge_count();
  ForEachBlock(parent.face_count, kIndicesInBlock / 4, [&](size_t begin, size_t end) {
    uint32_t* out = corners.data() + size_t{4} * parent.FirstCorner(begin);
    for (uint32_t face = begin; face < end; ++face) {
      const uint32_t first = parent.FirstCorner(face);
      const uint32_t last = parent.FirstCorner(face + 1);
      uint32_t before = first_edge + parent.edges[last - 1];
      for (uint32_t corner = first; corner < last; ++corner) {
        const uint32_t after = first_edge + parent.edges[corner];
        *out++ = parent.vertices[corner];
        *out++ = after;
        if (split == Split::kQuads) *out++ = first_face + face;
        *out++ = before;
        before = after;
      }
      if (split == Split::kQuads) continue;
      for (uint32_t side = first; side < last; ++side) *out++ = first_edge + parent.edges[side];
    }
  });
}

Topology SplitFaces(const Topology& parent, Split split) {
  Topology child{.vertex_count = ChildVertexCount(parent, split),
                 .arity = split == Split::kQuads ? 4U : 3U};
  child.vertices.resize(4 * parent.corner_count());
  child.face_count = child.corner_count() / child.arity;
  WriteChildCorners(parent, split, child.vertices);
  PairChildSides(parent, split, child);
  NumberEdges(child);

  const size_t first_face = parent.vertex_count + parent.edge_count();
  child.fans.resize(child.vertex_count);
  ForEachBlock(child.vertex_count, kIndicesInBlock, [&](size_t begin, size_t end) {
    for (size_t vertex = begin; vertex < end; ++vertex) {
      if (vertex < parent.vertex_count) {
        const uint32_t corner = parent.fans[vertex];
        child.fans[vertex] = corner == kNone ? kNone : FirstHalf(split, corner);
      } else if (vertex < first_face) {
        const uint32_t side = parent.sides[vertex - parent.vertex_count];
        child.fans[vertex] = parent.HasTwin(side) ? FirstHalf(split, side) + 1 : kNone;
      } else {
        child.fans[vertex] = 4 * parent.FirstCorner(vertex - first_face) + 2;
      }
    }
  });
  return child;
}

}  // namespace pliant::subdivision::engine
