#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/lazy.h"
#include "server/geometry/rig/blend.h"
#include "server/geometry/rig/pose.h"
#include "server/geometry/rig/skeleton.h"
#include "server/geometry/volume/enclosure.h"

namespace pliant::rig {

// A rig, with what all its poses share. Immutable, so any thread may use it.
class Body {
 public:
  // Prepares the rig, and fails as that does.
  static absl::StatusOr<std::shared_ptr<const Body>> Create(Rig rig);

  const Rig& rig() const { return rig_; }
  const Skeleton& skeleton() const { return skeleton_; }

  // Sentences for the user: which weights were changed, which holes are capped, or why it has no
  // volume to keep.
  const std::vector<std::string>& notices() const { return notices_; }

  const Pose& rest() const { return rest_; }
  const std::vector<Matrix>& rest_worlds() const { return rest_worlds_; }
  const std::vector<Eigen::Vector3d>& rest_positions() const { return rest_positions_; }
  double size() const { return size_; }  // The diagonal of their bounds.

  // Whether turning the joint moves a vertex.
  bool Moves(uint32_t joint) const { return moves_[joint]; }

  // The part of a vertex's weight that is on the joint or below it. Exactly 1 if all is.
  double Carried(uint32_t joint, uint32_t vertex) const;

  // Null if it has no volume to keep. The rest is then not to be used.
  const volume::Enclosure* enclosure() const { return enclosure_.get(); }
  double rest_volume() const { return rest_volume_; }

  // The mesh's, turned so that neighbours agree.
  const std::vector<Triangle>& triangles() const { return triangles_; }

  // Whether some face bends with the joint, rather than going with it whole or staying behind.
  bool Bends(uint32_t joint) const { return !bent_faces_[joint].empty(); }

  // Those faces. It is made on first use.
  const Blend& BlendOf(uint32_t joint) const;

  // Roughly the memory that it holds, once every blend is made.
  size_t bytes() const;

 private:
  Body() = default;
  absl::Status Enclose();
  absl::Status FindBentFaces(const volume::Enclosure& enclosure);

  Rig rig_;
  Skeleton skeleton_;
  std::vector<std::string> notices_;
  Pose rest_;
  std::vector<Matrix> rest_worlds_;
  std::vector<Eigen::Vector3d> rest_positions_;
  double size_ = 0;
  std::vector<bool> moves_;
  std::vector<Triangle> triangles_;
  std::unique_ptr<const volume::Enclosure> enclosure_;
  double rest_volume_ = 0;
  std::vector<std::vector<uint32_t>> bent_faces_;  // By joint. Caps follow the triangles.
  std::vector<Lazy<Blend>> blends_;
};

}  // namespace pliant::rig
