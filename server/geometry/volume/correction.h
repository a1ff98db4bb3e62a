#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/volume/enclosure.h"

// Changes the volume of a surface by an exact amount, moving it as little as its weights allow
// (Rohmer 2014). A vertex moves in proportion to the square of its weight, so only the ratios of
// weights matter. One of weight zero keeps its bits.

namespace pliant::volume {

class Trace;

enum class Method : uint8_t {
  kAxes,     // One least-squares step along each axis of a frame, in turn.
  kNormals,  // One step along the unit normals, weighted by area, whose length solves a cubic.
};

struct Options {
  bool operator==(const Options&) const = default;

  Method method = Method::kAxes;

  // For kAxes: the part of the change that each axis makes. None negative, and 1 in all. An axis
  // that lies in the surface at every weighted vertex leaves its share to the others.
  Eigen::Vector3d shares = Eigen::Vector3d::Constant(1.0 / 3);

  // For kAxes: its columns are the axes. They must be independent, but may have any length and
  // meet at any angle.
  Eigen::Matrix3d frame = Eigen::Matrix3d::Identity();
};

struct Report {
  double volume_before = 0;
  double target_volume = 0;
  double volume = 0;        // Afterwards.
  double largest_move = 0;  // Of any vertex. Only CorrectMesh and CorrectMeshLike find it.
  std::vector<std::string> notices;
};

// Fails with INVALID_ARGUMENT, naming the fault, for shares or a frame that break the rules above.
// Shares may miss 1 by 1e-6, and are then scaled.
absl::Status CheckOptions(const Options& options);

// Moves `positions` so that they enclose `target`. `weights` has one for each vertex, or none for
// all 1. Report::volume follows from the steps, and is not measured again.
//
// Fails with INVALID_ARGUMENT for bad options, a target of 0, or numbers that are not finite,
// negative weights or the wrong count of them. Fails with FAILED_PRECONDITION if every weight is
// zero, if the target and the volume differ in sign, or if the weighted vertices cannot reach the
// target. A failure moves nothing.
absl::StatusOr<Report> Correct(const Enclosure& enclosure, double target,
                               std::span<const double> weights, const Options& options,
                               std::span<Eigen::Vector3d> positions, Trace* trace = nullptr);

// Moves the vertices of `support` so that the volume grows by `change`. `positions` are the whole
// mesh's, of which it reads support.vertices() alone. `weights` has support.size() numbers, or
// none. It fails as Correct does. Calls add up exactly, so a rig makes one for each joint.
absl::Status Add(const Support& support, double change, std::span<const double> weights,
                 const Options& options, std::span<Eigen::Vector3d> positions,
                 Trace* trace = nullptr);

}  // namespace pliant::volume
