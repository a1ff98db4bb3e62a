#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/geometry/lazy.h"
#include "server/session/definition.h"
#include "server/shape/shape.h"

namespace pliant {

// Whether they are runs of one program at the same values.
inline bool IsSameRun(const Instance& a, const Instance& b) {
  return a.program() == b.program() && a.values() == b.values();
}

// An object as it looks at one moment, drags included. Immutable.
struct View {
  struct Dragging {
    std::string id;
    std::string user;
    std::optional<Eigen::Vector3d> point;
    std::map<int, double> changes;
  };

  // Whether `shape` was built from another run than `instance`.
  bool preview() const { return !IsSameRun(*shape->instance(), *instance); }

  // The vertices of shape->surface(), at the values of `instance`. A view that nobody is sent costs
  // no preview, and one that many are sent costs one.
  const std::vector<Eigen::Vector3d>& positions() const {
    if (!preview()) return shape->drawn_positions();
    return previewed.Get([&] { return shape->layout().Preview(*instance); });
  }

  std::string name;
  uint64_t sequence = 0;
  uint64_t number = 0;  // Counts the views of this object.
  std::shared_ptr<const Definition> definition;
  std::shared_ptr<const Instance> instance;
  std::shared_ptr<const Shape> shape;  // The latest exact build.
  std::vector<Dragging> drags;
  Lazy<std::vector<Eigen::Vector3d>> previewed;
};

}  // namespace pliant
