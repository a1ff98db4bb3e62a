#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "server/geometry/rig/posed.h"

// The derivatives of a posed body. A vertex's are those of skinning, with its correction carried
// along by its joints, plus what the correction itself changes by.

namespace pliant::rig {

// The first part, which costs the same whatever the size of the mesh.
class SkinRates {
 public:
  // `posed` must outlive it. Lever i belongs to column `first_column` + i of a Jacobian.
  SkinRates(const Posed& posed, std::span<const Lever> levers, int first_column);

  // Adds `weight` times the derivatives of a vertex that lies `offset` from its skinned place.
  void Add(uint32_t vertex, const Eigen::Vector3d& offset, double weight,
           Eigen::Matrix3Xd& jacobian) const;

 private:
  struct Turn {
    int column;
    int next;  // The next turn of the same joint, or else the first above it.
    Twist twist;
  };

  const Posed* posed_;
  std::vector<Turn> turns_;
  std::vector<int> firsts_;  // For each joint: the first turn of it, or else above it.
  std::vector<std::pair<int, const Morph*>> morphs_;  // With their columns.
};

// The second part. For each lever, it takes a pass over the zones that the lever reaches.
class CorrectionRates {
 public:
  CorrectionRates(const Posed& posed, std::span<const Lever> levers, int first_column);

  void Add(uint32_t vertex, double weight, Eigen::Matrix3Xd& jacobian) const;

 private:
  class Pass;

  struct Entry {
    uint32_t index;  // A column; or within a pass, a vertex.
    Eigen::Vector3d rate;
  };

  std::vector<size_t> starts_;  // For each vertex, then the end.
  std::vector<Entry> entries_;
};

}  // namespace pliant::rig
