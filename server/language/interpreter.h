#pragma once

#include <optional>

#include "absl/functional/function_ref.h"
#include "server/language/evaluator.h"
#include "server/language/operands.h"
#include "server/shape/program.h"

namespace pliant::scad {

// Runs the statements of a program once. Failures go to the monitor.
class Interpreter {
 public:
  // Extends the path while it lives.
  class Step {
   public:
    Step(Interpreter& interpreter, uint64_t step);
    Step(const Step&) = delete;
    Step& operator=(const Step&) = delete;
    ~Step();

    // Makes this step the root of the paths below it, all of which are then taken. So equal
    // operands of a hull, say, have equal paths wherever the hull stands.
    void Enclose();

    // False if the run leaves out what lies this way.
    bool taken() const;

   private:
    friend class Interpreter;

    Interpreter& interpreter_;
    const Step* previous_;
    Path path_;
    Path local_path_;  // From the innermost enclosing step.
    bool enclosed_;
    uint64_t random_;
  };

  Interpreter(Monitor& monitor, const Syntax& syntax, const RunOptions& options)
      : monitor_(monitor), syntax_(syntax), options_(options), evaluator_(monitor, syntax) {}

  // `input` gives the value that replaces a top-level variable's own, if there is one.
  NodePtr Run(absl::FunctionRef<std::optional<Value>(const Symbol&)> input);

  // Adds the shapes of a block's statements, which run in a scope of their own inside `scope`.
  void RunBlock(const Block& block, Frame& scope, Operands& operands);
  void RunStatement(const Statement& statement, Frame& scope, Operands& operands);
  Subtree Combine(Operands& operands, const Place& place);

  // Accounts for a primitive that the current statement makes. Nothing if it is past a limit.
  std::optional<Origin> AddPrimitive(const Place& place, double vertices);
  bool AddVertices(double vertices);

  // For a statement that makes primitives with paths other than its own: notes the way to it, if
  // one of those in `node` is traced.
  void Trace(const NodePtr& node);

  double vertices() const { return vertices_; }

  // Counts the 3D primitives whose number of segments follows a length that a drag can change.
  void NoteShiftingFacets() { ++shifting_facets_; }
  int64_t shifting_facets() const { return shifting_facets_; }

  Evaluator& evaluator() { return evaluator_; }

 private:
  Subtree Call(const Statement& statement, Frame& scope);
  Subtree CallBuiltin(const Statement& statement, Frame& scope);
  void EvaluateArguments(const Statement& statement, Frame& scope, Frame& call);

  // The module is defined either in `definition_scope` or at the top of `library`.
  Subtree CallDefined(const Statement& statement, Frame& scope, const ModuleDefinition& definition,
                      Frame* definition_scope, const Unit* library);
  Frame& DefineChildren(const Statement& statement, Frame& scope, Environment::Scope& frames);
  void Define(const Block& block, Frame& frame);
  void AddStepsToTrail();

  Monitor& monitor_;
  const Syntax& syntax_;
  const RunOptions& options_;
  Evaluator evaluator_;
  const Step* step_ = nullptr;
  int64_t primitives_ = 0;
  double vertices_ = 0;
  int64_t shifting_facets_ = 0;
  bool has_root_ = false;  // Whether a statement with `!` has started.
  NodePtr root_;
};

}  // namespace pliant::scad
