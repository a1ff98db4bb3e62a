#pragma once

#include <compare>
#include <cstdint>
#include <span>
#include <vector>

namespace pliant::volume {

// The vertices that a correction may move, with all that it must know of the faces around them.
// An Enclosure makes these. They hold no positions, and any number of threads may share one.
//
// Its points are numbered locally: first the vertices that may move, then the others that they
// depend on, then the centres of virtual caps.
class Support {
 public:
  // The virtual lid of a hole: a fan from the mean of its rim.
  struct Cap {
    std::vector<uint32_t> rim;   // Local numbers, anticlockwise seen from outside.
    std::vector<uint32_t> ring;  // The same, in the form of ring().
  };

  // A vertex that may move, and a cap whose rim it is on.
  struct Tie {
    auto operator<=>(const Tie&) const = default;

    uint32_t vertex;
    uint32_t cap;
  };

  // How many vertices may move.
  uint32_t size() const { return ring_starts_.size() - 1; }

  // The mesh's vertices that a correction reads. The first size() are those that may move.
  std::span<const uint32_t> vertices() const { return vertices_; }

  // Whether it has every vertex of the mesh, so that local numbers are the mesh's own.
  bool is_whole() const { return is_whole_; }

  std::span<const Cap> caps() const { return caps_; }
  std::span<const Tie> ties() const { return ties_; }  // Sorted.
  uint32_t point_count() const { return vertices_.size() + caps_.size(); }

  // A closed walk along the far sides of the triangles around a vertex that may move. A third of
  // the vector area that it spans is the volume's gradient there. Its length is even,
  // for which it may end where it starts.
  std::span<const uint32_t> ring(uint32_t local) const {
    return {rings_.data() + ring_starts_[local], rings_.data() + ring_starts_[local + 1]};
  }

  // All the rings, one after another, and where each starts among them.
  std::span<const uint32_t> ring_points() const { return rings_; }
  std::span<const uint32_t> ring_starts() const { return ring_starts_; }

 private:
  friend class Enclosure;

  void AddCap(std::vector<uint32_t> rim);

  std::vector<uint32_t> vertices_;
  std::vector<uint32_t> ring_starts_ = {0};
  std::vector<uint32_t> rings_;
  std::vector<Cap> caps_;
  std::vector<Tie> ties_;
  bool is_whole_ = false;
};

}  // namespace pliant::volume
