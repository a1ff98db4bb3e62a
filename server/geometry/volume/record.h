#pragma once

#include <Eigen/Core>
#include <vector>

#include "server/geometry/volume/support.h"
#include "server/geometry/volume/trace.h"

namespace pliant::volume {

// What a correction leaves for its derivatives. An area is six times the volume's gradient, at a
// vertex that may move. An amount is six times a volume.
struct Trace::Record {
  // Vertex k moves by factor * weight_k^2 * (area_k . axis) * axis.
  struct AxisStep {
    int share = 0;         // Which of the shares it takes.
    int column = 0;        // Which column of the frame it moves along.
    double stiffness = 0;  // The sum of (weight_k * area_k . axis)^2.
    double factor = 0;
    std::vector<Eigen::Vector3d> points;  // Before it.
    std::vector<Eigen::Vector3d> areas;
  };

  // Vertex k moves by length * weight_k^2 * area_k / |area_k|.
  struct NormalStep {
    double length = 0;
    std::vector<Eigen::Vector3d> points;  // Before it.
    std::vector<Eigen::Vector3d> areas;
    std::vector<Eigen::Vector3d> points_after;
    std::vector<Eigen::Vector3d> areas_after;
  };

  bool with_idle_axes = false;
  const Support* support = nullptr;
  bool to_target = false;       // Whether the volume at the start went into the amount.
  std::vector<double> weights;  // Times `weight_scale`.
  double weight_scale = 1;
  double amount = 0;

  Eigen::Matrix3d axes;          // Of unit length.
  Eigen::Vector3d axis_lengths;  // As given.
  Eigen::Vector3d shares;        // Divided by `share_total`.
  double share_total = 1;        // Of the axes that can take a share.
  std::vector<AxisStep> steps;   // Empty along the normals.
  NormalStep normal;
};

}  // namespace pliant::volume
