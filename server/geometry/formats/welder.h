#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "server/geometry/mesh.h"

namespace pliant {

// Numbers distinct positions in the order that they first come. Zero has no sign here. Its table
// holds only indices, and stays sparse, since reading an STL file mostly waits for its memory.
class PositionWelder {
 public:
  explicit PositionWelder(size_t expected = 0) : slots_(std::bit_ceil(3 * expected + 64), kEmpty) {
    positions_.reserve(expected);
  }

  uint32_t Add(const Eigen::Vector3d& position) { return Add(position, Hash(position)); }

  // Adds each, and appends its index. For a few hundred at a time this is much quicker, as their
  // waits for memory overlap.
  void AddAll(std::span<const Eigen::Vector3d> positions, std::vector<uint32_t>& indices) {
    hashes_.resize(positions.size());
    const size_t mask = slots_.size() - 1;
    for (size_t i = 0; i < positions.size(); ++i) {
      hashes_[i] = Hash(positions[i]);
      __builtin_prefetch(&slots_[hashes_[i] & mask]);
    }
    for (const uint64_t hash : hashes_) {
      if (positions_.empty()) break;
      const uint32_t slot = slots_[hash & mask];
      // A position may lie across two cache lines.
      const double* known = positions_[slot == kEmpty ? 0 : slot].data();
      __builtin_prefetch(known);
      __builtin_prefetch(known + 2);
    }
    for (size_t i = 0; i < positions.size(); ++i) indices.push_back(Add(positions[i], hashes_[i]));
  }

  std::vector<Eigen::Vector3d> TakePositions() && { return std::move(positions_); }

 private:
  static constexpr uint32_t kEmpty = UINT32_MAX;

  static uint64_t Hash(const Eigen::Vector3d& position) {
    uint64_t hash = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const auto bits = position[axis] == 0 ? 0 : std::bit_cast<uint64_t>(position[axis]);
      const __uint128_t product = static_cast<__uint128_t>(hash ^ bits) * 0x9E3779B97F4A7C15U;
      hash = static_cast<uint64_t>(product >> 64U) ^ static_cast<uint64_t>(product);
    }
    return hash;
  }

  uint32_t Add(const Eigen::Vector3d& position, uint64_t hash) {
    uint32_t& slot = SlotOf(position, hash);
    if (slot != kEmpty) return slot;
    const uint32_t index = slot = static_cast<uint32_t>(positions_.size());
    positions_.push_back(position);
    if (3 * positions_.size() > slots_.size()) Grow();
    return index;
  }

  uint32_t& SlotOf(const Eigen::Vector3d& position, uint64_t hash) {
    for (uint64_t at = hash;; ++at) {
      uint32_t& slot = slots_[at & (slots_.size() - 1)];
      if (slot == kEmpty || positions_[slot] == position) return slot;
    }
  }

  void Grow() {
    slots_.assign(slots_.size() * 2, kEmpty);
    for (uint32_t i = 0; i < positions_.size(); ++i) SlotOf(positions_[i], Hash(positions_[i])) = i;
  }

  std::vector<uint32_t> slots_;
  std::vector<Eigen::Vector3d> positions_;
  std::vector<uint64_t> hashes_;
};

}  // namespace pliant
