#pragma once

#include <vector>

#include "absl/container/inlined_vector.h"
#include "server/language/monitor.h"
#include "server/shape/scene.h"

namespace pliant::scad {

// What a statement yields.
struct Subtree {
  NodePtr node;
  int depth = 0;  // Of the tree under `node`.

  // An empty shape still takes its turn in a difference or an intersection, and so may empty it. An
  // `if` without a branch to take, a bare echo() or a `%` statement does not.
  bool is_operand = true;

  // It is one child, passed on by its number. OpenSCAD then overlooks a `%` on the statement.
  bool is_passed_on = false;

  static Subtree Nothing() { return {.is_operand = false}; }
};

// Accounts for an operation on shapes as deep as `depth`. Past a limit, fails and yields nothing.
Subtree Derive(Monitor& monitor, NodePtr node, int depth);

// Gathers the shapes that a boolean operation combines.
class Operands {
 public:
  // Shapes of another dimension count as empty. With a `dimension` of 0, the first shape sets it.
  explicit Operands(BooleanOp op = BooleanOp::kUnion, int dimension = 0)
      : op_(op), dimension_(dimension) {}

  // `place` is that of the statement that made `shape`.
  void Add(Monitor& monitor, const Place& place, Subtree shape);

  // Whether any operand was added, even an empty one.
  bool any() const { return any_; }

  // Of the deepest shape so far.
  int depth() const { return depth_; }

  // The shapes, each on its own.
  std::vector<NodePtr> Each() const { return {nodes_.begin(), nodes_.end()}; }

  // `partial` is as for MakeBoolean.
  Subtree Combine(Monitor& monitor, bool partial);

 private:
  BooleanOp op_;
  int dimension_;
  int depth_ = 0;
  bool any_ = false;
  absl::InlinedVector<NodePtr, 1> nodes_;
};

}  // namespace pliant::scad
