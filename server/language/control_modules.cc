// The built-in modules that steer a run.

#include <cmath>

#include "server/language/format.h"
#include "server/language/module_call.h"

namespace pliant::scad {
namespace {

Subtree If(ModuleCall& call) {
  const Statement& statement = call.statement();
  const bool holds =
      call.evaluator().Evaluate(*statement.arguments[0].value, call.scope()).IsTrue();
  const Block* branch = holds ? &statement.children : statement.otherwise;
  if (branch == nullptr) return Subtree::Nothing();
  const Interpreter::Step step(call.interpreter(), holds ? 0 : 1);
  Operands operands;
  if (step.taken()) call.interpreter().RunBlock(*branch, call.scope(), operands);
  return call.interpreter().Combine(operands, statement.place);
}

// What a loop's first turn adds to a path. Turns over whole numbers are known by those numbers, so
// that they keep their paths when [-n:n] grows at its start.
uint64_t FirstTurn(const Value& values) {
  const Range* range = values.range();
  if (range == nullptr || range->step.value() != 1 || !range->step.partials().empty()) return 0;
  const bool is_fixed = range->begin.partials().empty() && std::abs(range->begin.value()) < 1e15;
  return is_fixed ? static_cast<uint64_t>(std::llround(range->begin.value())) : 0;
}

void Loop(const ModuleCall& call, size_t variable, Frame& scope, Operands& operands) {
  const Statement& statement = call.statement();
  if (variable == statement.arguments.size()) {
    call.interpreter().RunBlock(statement.children, scope, operands);
    return;
  }
  const Argument& binding = statement.arguments[variable];
  const Value values = call.evaluator().Evaluate(*binding.value, scope);
  const uint64_t first = FirstTurn(values);
  Environment& environment = call.evaluator().environment();
  call.monitor().At(binding.value->place);
  ForEachElement(call.monitor(), values, [&](size_t index, auto element) {
    const Interpreter::Step step(call.interpreter(), first + index);
    if (!step.taken()) return;
    Environment::Scope frames(environment);
    Frame& turn = frames.Open(&scope);
    if (binding.name != nullptr) environment.Set(turn, *binding.name, element());
    Loop(call, variable + 1, turn, operands);
  });
}

template <BooleanOp kOp>
Subtree For(ModuleCall& call) {
  Operands operands(kOp);
  if (!call.statement().arguments.empty()) Loop(call, 0, call.scope(), operands);
  return call.interpreter().Combine(operands, call.statement().place);
}

Subtree RunChildrenIn(const ModuleCall& call, Frame& scope) {
  Operands operands;
  call.interpreter().RunBlock(call.statement().children, scope, operands);
  return call.interpreter().Combine(operands, call.statement().place);
}

Subtree Let(ModuleCall& call) {
  Environment::Scope frames(call.evaluator().environment());
  Frame& frame = frames.Open(&call.scope());
  call.evaluator().Let(call.statement().arguments, frame);
  return RunChildrenIn(call, frame);
}

// The old form of let(), whose values do not see each other.
Subtree Assign(ModuleCall& call) {
  call.Warn("this module is deprecated; use let()");
  Environment& environment = call.evaluator().environment();
  Environment::Scope frames(environment);
  Frame& values = frames.Open(nullptr);
  call.evaluator().EvaluateArguments(call.statement().arguments, call.scope(), values);
  Frame& frame = frames.Open(&call.scope());
  for (const auto& [name, value] : values.bindings) {
    if (name != nullptr) environment.Set(frame, *name, value);
  }
  return RunChildrenIn(call, frame);
}

Subtree ChildrenIfAny(const ModuleCall& call) {
  return call.statement().children.statements.empty() ? Subtree::Nothing() : call.Children();
}

Subtree Echo(ModuleCall& call) {
  call.evaluator().Echo(call.statement().place, call.statement().arguments, call.scope());
  return ChildrenIfAny(call);
}

Subtree Assert(ModuleCall& call) {
  call.evaluator().Assert(call.statement().place, call.statement().arguments, call.scope());
  return ChildrenIfAny(call);
}

// The child of `module` that `index` picks. Null, with a warning, if there is none.
const Statement* PickChild(const ModuleCall& call, const Frame& module, const Value& index) {
  const std::vector<const Statement*>& children = module.children->statements;
  const Dual* number = index.number();
  if (number != nullptr) call.monitor().NoteCount(*number);
  if (number != nullptr && number->value() > -1 &&
      number->value() < static_cast<double>(children.size())) {
    return children[static_cast<size_t>(number->value())];
  }
  call.Warn("there is no child " + Describe(call.monitor(), index) + " among " +
            std::to_string(children.size()));
  return nullptr;
}

// Runs the children that `picked` numbers, or all if it is null.
Subtree RunChildren(const ModuleCall& call, const Value* picked) {
  const Frame* module = &call.scope();
  while (module != nullptr && module->children == nullptr && call.monitor().Spend()) {
    module = module->parent;
  }
  if (module == nullptr || module->children == nullptr) return Subtree::Nothing();

  Interpreter& interpreter = call.interpreter();
  Operands operands;
  if (picked == nullptr) {
    for (const Statement* child : module->children->statements) {
      if (!call.monitor().ok()) break;
      interpreter.RunStatement(*child, *module->children_scope, operands);
    }
  } else {
    const Value& index = *picked;
    if (index.number() == nullptr && index.list() == nullptr && index.range() == nullptr) {
      call.Warn(Describe(call.monitor(), index) + " is not a number, a vector or a range");
      return Subtree::Nothing();
    }
    absl::flat_hash_map<const Statement*, uint64_t> uses;
    ForEachElement(call.monitor(), index, [&](size_t /*position*/, auto element) {
      const Statement* child = PickChild(call, *module, element());
      if (child == nullptr) return;
      // A child that is picked twice makes its primitives twice, and each needs a path of its own.
      const Interpreter::Step step(interpreter, index.number() != nullptr ? 0 : uses[child]++);
      if (step.taken()) interpreter.RunStatement(*child, *module->children_scope, operands);
    });
    if (index.number() != nullptr && !operands.any()) return Subtree::Nothing();
  }
  Subtree shape = interpreter.Combine(operands, call.statement().place);
  shape.is_passed_on = picked != nullptr && picked->number() != nullptr;
  return shape;
}

// The first argument is the index whatever its name, and `$` arguments have no effect.
Subtree Children(ModuleCall& call) {
  const Arguments& arguments = call.statement().arguments;
  if (arguments.empty()) return RunChildren(call, nullptr);
  const Value index = call.evaluator().Evaluate(*arguments[0].value, call.scope());
  return RunChildren(call, &index);
}

Subtree Child(ModuleCall& call) {
  call.Warn("this module is deprecated; use children()");
  const Value first(0.0);
  return call.statement().arguments.empty() ? RunChildren(call, &first) : Children(call);
}

constexpr auto kModules = std::to_array<BuiltinModule>({
    {"if", If},
    {"for", For<BooleanOp::kUnion>},
    {"intersection_for", For<BooleanOp::kIntersection>},
    {"let", Let},
    {"assign", Assign},
    {"echo", Echo},
    {"assert", Assert},
    {"children", Children},
    {"child", Child},
});

}  // namespace

std::span<const BuiltinModule> ControlModules() { return kModules; }

}  // namespace pliant::scad
