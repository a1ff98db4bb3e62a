#pragma once

#include <map>
#include <memory>
#include <string>

#include "server/drag/grab.h"
#include "tests/support/shapes.h"

namespace pliant {

using Changes = std::map<std::string, double>;

inline double NumberIn(const Instance& instance, const std::string& name) {
  return std::get<double>(instance.values()[Must(FindParameter(*instance.program(), name))]);
}

inline absl::StatusOr<std::shared_ptr<const Shape>> BuildHere(
    const std::shared_ptr<const Instance>& instance) {
  return Shape::Build(instance);
}

// A drag, with the shape that it is over.
class Dragging {
 public:
  Dragging(std::shared_ptr<const Shape> shape, const Grab& grab)
      : shape_(std::move(shape)), drag_(Must(StartDrag(*shape_, grab))), start_(*step().point) {}
  Dragging(const std::string& source, const Grab& grab) : Dragging(ShapeOf(source), grab) {}

  const Step& step() const { return drag_->step(); }
  const Eigen::Vector3d& start() const { return start_; }

  const Step& Move(const Destination& destination) {
    Must(drag_->Move(destination));
    return step();
  }

  // In equal moves along a straight line, from where the point is.
  const Step& Slide(const Eigen::Vector3d& to, int moves) {
    const Eigen::Vector3d from = *step().point;
    for (int i = 1; i < moves; ++i) Move(Eigen::Vector3d(from + (to - from) * i / moves));
    return Move(to);
  }

  Changes Changed() const {
    Changes changes;
    for (const auto& [index, value] : step().changes) changes[NameOf(index)] = value;
    return changes;
  }

  const Step& Confirm() {
    Must(drag_->Confirm(BuildHere));
    return step();
  }

  Changes Release() {
    Must(drag_->Release(BuildHere));
    return Changed();
  }

  const std::string& NameOf(int index) const { return shape_->program().parameters()[index].name; }

 private:
  std::shared_ptr<const Shape> shape_;
  std::unique_ptr<Drag> drag_;
  Eigen::Vector3d start_;
};

inline Grab GrabAt(double x, double y, double z) { return {.pick = Eigen::Vector3d(x, y, z)}; }

}  // namespace pliant
