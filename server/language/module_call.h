#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "server/language/builtins.h"
#include "server/language/interpreter.h"

namespace pliant::scad {

// What a built-in module is given. A number that is not finite reads as none, with a warning.
class ModuleCall {
 public:
  ModuleCall(Interpreter& interpreter, const Statement& statement, Frame& scope)
      : interpreter_(interpreter), statement_(statement), scope_(scope) {}

  // Matches evaluated arguments with the module's parameters.
  void Bind(const Frame& arguments);

  // Undef if it was not given. `parameter` must be in the module's table.
  const Value& operator[](std::string_view parameter) const;

  // The number that `value` is, or null. It is, or is part of, the argument `parameter`.
  const Dual* NumberIn(const Value& value, std::string_view parameter) const;

  // Null, with a warning unless it is undef, if the argument is not a number.
  const Dual* Number(std::string_view parameter) const;

  // Whether the argument is `true` itself.
  bool Flag(std::string_view parameter) const;

  // If `value` is a vector of `fewest` to out.size() numbers, copies them to the start of `out`.
  bool ReadVector(const Value& value, std::string_view parameter, size_t fewest,
                  std::span<Dual> out) const;

  // If `value` has 3 elements, copies the numbers that it starts with. OpenSCAD keeps those of some
  // vectors that it rejects.
  void ReadLeadingNumbers(const Value& value, std::string_view parameter,
                          std::span<Dual> out) const;

  // Whether an argument that was read held NaN or infinity.
  bool saw_non_finite() const { return !non_finite_.empty(); }

  // Warns that the argument is ignored because it is not `expected`.
  void Ignore(std::string_view parameter, std::string_view expected) const;

  // Messages that start with the module's name.
  void Warn(const std::string& message) const;
  void Fail(const std::string& message) const;

  // $fn, $fa and $fs.
  Resolution CurrentResolution() const;

  // Runs the children, and combines them.
  Subtree Children(BooleanOp op = BooleanOp::kUnion, int dimension = 0) const;

  // Runs the children with paths of their own, and then calls make(origin) for a primitive that is
  // made from their shapes, which are in `operands` by then.
  Subtree Enclose(Operands& operands, absl::FunctionRef<NodePtr(const Origin&)> make) const;

  Interpreter& interpreter() const { return interpreter_; }
  Evaluator& evaluator() const { return interpreter_.evaluator(); }
  Monitor& monitor() const { return interpreter_.evaluator().monitor(); }
  const Statement& statement() const { return statement_; }
  Frame& scope() const { return scope_; }

 private:
  Interpreter& interpreter_;
  const Statement& statement_;
  Frame& scope_;
  std::array<const Value*, kMostModuleParameters> values_ = {};
  mutable std::string_view non_finite_;  // The name of the latest such argument.
};

}  // namespace pliant::scad
