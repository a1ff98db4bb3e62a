#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "server/language/environment.h"
#include "server/language/libraries.h"
#include "server/language/monitor.h"
#include "server/language/syntax.h"
#include "server/language/value.h"

namespace pliant::scad {

// What built-in functions know of the statement that is being run.
struct Surroundings {
  // The state of unseeded rands(). It starts from the statement's path, so that the numbers do not
  // depend on which other statements ran.
  uint64_t random = 0;
  std::vector<const Symbol*> modules;  // The user's modules in progress, outermost first.
};

// What a built-in function is given. The arguments fit its signature.
class FunctionCall {
 public:
  FunctionCall(Monitor& monitor, Surroundings& surroundings, const Symbol& name,
               std::span<const Binding> arguments)
      : monitor_(monitor), surroundings_(surroundings), name_(name), arguments_(arguments) {}

  size_t size() const { return arguments_.size(); }
  const Value& operator[](size_t index) const { return arguments_[index].value; }
  const Dual& Number(size_t index) const { return *arguments_[index].value.number(); }
  std::span<const Value> Items(size_t index) const { return arguments_[index].value.list()->items; }

  // The last argument that was given under this name, or undef.
  const Value& Named(std::string_view name) const;

  // Warns that the function cannot take these arguments, and yields undef.
  Value Reject() const;

  Monitor& monitor() const { return monitor_; }
  Surroundings& surroundings() const { return surroundings_; }

 private:
  Monitor& monitor_;
  Surroundings& surroundings_;
  const Symbol& name_;
  std::span<const Binding> arguments_;
};

// Evaluates the expressions of one run. Failures go to the monitor.
class Evaluator {
 public:
  Evaluator(Monitor& monitor, const Syntax& syntax)
      : monitor_(monitor), environment_(monitor, syntax), libraries_(*this) {}

  Value Evaluate(const Expression& expression, Frame& scope);

  // Evaluates `arguments` in `scope`, and appends them to `call`.
  void EvaluateArguments(const Arguments& arguments, Frame& scope, Frame& call);

  // Makes `call`, whose parent must be the scope of a definition with these parameters, the scope
  // of its body. The arguments are those written at `place`, in `scope`.
  void PassArguments(const Place& place, const Arguments& arguments, Frame& scope,
                     const Arguments& parameters, Frame& call);

  // Sets variables in `frame`. Each sees those before it.
  void Let(const Arguments& bindings, Frame& frame);

  void Assert(const Place& place, const Arguments& arguments, Frame& scope);
  void Echo(const Place& place, const Arguments& arguments, Frame& scope);

  Monitor& monitor() { return monitor_; }
  Environment& environment() { return environment_; }
  Libraries& libraries() { return libraries_; }
  Surroundings& surroundings() { return surroundings_; }

 private:
  Value EvaluateVariable(const Expression& expression, Frame& scope);
  Value EvaluateOperator(const Expression& expression, Frame& scope);
  Value EvaluateRange(const Expression& expression, Frame& scope);
  Value EvaluateVector(const Expression& expression, Frame& scope);
  Value EvaluateTail(const Expression& start, Frame& start_scope);
  bool IsTrue(const Expression& expression, Frame& scope);

  // The function that a call means. Its `function` is null for a built-in, or for none. If it
  // is a library's, that is entered for as long as `entered` lives.
  Closure FindFunction(const Expression& call, Frame& scope, Environment::Scope& entered);
  Value CallBuiltin(const Expression& call, Frame& scope);
  void WarnOfArgument(const Place& place, const Symbol* name);

  // Adds what an element of a vector yields.
  void Generate(const Expression& element, Frame& scope, ListBuilder& list);
  void GenerateEach(const Expression& element, Frame& scope, ListBuilder& list);
  void GenerateFor(const Expression& loop, size_t variable, Frame& scope, ListBuilder& list);
  void GenerateSteppedFor(const Expression& loop, Frame& scope, ListBuilder& list);

  Monitor& monitor_;
  Environment environment_;
  Libraries libraries_;
  Surroundings surroundings_;
};

}  // namespace pliant::scad
