#pragma once

#include <span>
#include <vector>

#include "server/geometry/cancellation.h"
#include "server/shape/instance.h"

namespace pliant {

// d position / d parameter at a list of anchors.
struct JacobianBuffer {
  // 3 x parameters.size().
  Eigen::Map<const Eigen::Matrix3Xd> At(size_t anchor) const {
    return {values.data() + anchor * parameters.size() * 3, 3, std::ssize(parameters)};
  }

  std::vector<int> parameters;  // The index in the program of each column's parameter.
  std::vector<double> values;   // Anchors x parameters x 3.
};

// RESOURCE_EXHAUSTED if a buffer of so many anchors would be over the limit jacobian_bytes.
absl::Status CheckJacobianSize(const Instance& instance, size_t anchors);

// With respect to the instance's draggable parameters. Anchors that do not exist get zeros.
JacobianBuffer ExactJacobians(const Instance& instance, std::span<const Anchor> anchors);

// The same by the forward differences of Michel and Boubekeur (2020): one more run a parameter,
// 1e-5 of its range away from the nearer bound. If that run fails or changes the shape's structure,
// the step is taken the other way. It also fails as CheckJacobianSize does.
absl::StatusOr<JacobianBuffer> FiniteDifferenceJacobians(const Instance& instance,
                                                         std::span<const Anchor> anchors,
                                                         const Cancellation& cancelled = {});

}  // namespace pliant
