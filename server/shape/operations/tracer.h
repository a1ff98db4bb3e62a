#pragma once

#include <Eigen/Core>
#include <memory>
#include <optional>

#include "server/shape/node.h"

namespace pliant {

// Follows the construction of `site` down to the anchors on the operands, and back up. The result
// is in the operation's own frame; nothing if one of those operands has gone. Unless `jacobian` is
// null, it must be zero, and receives the derivatives.
std::optional<Eigen::Vector3d> Trace(const Operation& operation, const Site& site,
                                     Jacobian* jacobian);

// Locates many sites of one instance. Neighbours share most steps of their constructions, and it
// follows each step once. The sites must outlive it.
class Locator {
 public:
  Locator();
  ~Locator();

  // As Patch::Locate. Every `jacobian` must be null, or of one size.
  Eigen::Vector3d Locate(const Patch& patch, const Site& site, Jacobian* jacobian);

 private:
  struct Tracers;
  std::unique_ptr<Tracers> tracers_;
};

}  // namespace pliant
