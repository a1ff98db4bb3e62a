#include "server/language/interpreter.h"

#include <algorithm>
#include <utility>

#include "server/language/module_call.h"
#include "server/language/unknown_name.h"

namespace pliant::scad {
namespace {

constexpr size_t kStepsPerStatement = 6;

}  // namespace

Interpreter::Step::Step(Interpreter& interpreter, uint64_t step)
    : interpreter_(interpreter),
      previous_(std::exchange(interpreter.step_, this)),
      path_(ExtendPath(previous_ != nullptr ? previous_->path_ : kRootPath, step)),
      local_path_(ExtendPath(previous_ != nullptr ? previous_->local_path_ : kRootPath, step)),
      enclosed_(previous_ != nullptr && previous_->enclosed_),
      random_(std::exchange(interpreter.evaluator_.surroundings().random, ~path_)) {}

Interpreter::Step::~Step() {
  interpreter_.step_ = previous_;
  interpreter_.evaluator_.surroundings().random = random_;
}

void Interpreter::Step::Enclose() {
  local_path_ = kRootPath;
  enclosed_ = true;
}

bool Interpreter::Step::taken() const {
  const Trail* only = interpreter_.options_.only;
  return only == nullptr || enclosed_ || only->contains(path_);
}

NodePtr Interpreter::Run(absl::FunctionRef<std::optional<Value>(const Symbol&)> input) {
  Environment& environment = evaluator_.environment();
  Environment::Scope frames(environment);
  const Unit& unit = syntax_.units.front();
  Frame& top = frames.OpenTop(unit);
  for (const auto& [name, expression] : unit.top.assignments) {
    monitor_.At(expression->place);
    std::optional<Value> value = input(*name);
    environment.Set(top, *name, value ? *std::move(value) : evaluator_.Evaluate(*expression, top));
  }
  Operands operands;
  for (const Statement* statement : unit.top.statements) RunStatement(*statement, top, operands);
  return has_root_ ? root_ : operands.Combine(monitor_, options_.only != nullptr).node;
}

void Interpreter::Define(const Block& block, Frame& frame) {
  frame.block = &block;
  for (const auto& [name, expression] : block.assignments) {
    if (!monitor_.ok()) return;
    evaluator_.environment().Set(frame, *name, evaluator_.Evaluate(*expression, frame));
  }
}

void Interpreter::RunBlock(const Block& block, Frame& scope, Operands& operands) {
  Environment::Scope frames(evaluator_.environment());
  Frame* inner = &scope;
  if (block.Defines() && scope.block != &block) {
    inner = &frames.Open(&scope);
    Define(block, *inner);
  }
  for (const Statement* statement : block.statements) {
    if (!monitor_.ok()) return;
    RunStatement(*statement, *inner, operands);
  }
}

void Interpreter::RunStatement(const Statement& statement, Frame& scope, Operands& operands) {
  monitor_.At(statement.place);
  if (!monitor_.Descend()) return;
  const Step step(*this, statement.step);
  if (!step.taken()) {
    if (!statement.is_background) operands.Add(monitor_, statement.place, {});
    return;
  }
  monitor_.Spend(kStepsPerStatement);
  const bool is_root = statement.is_root && !std::exchange(has_root_, true);
  if (statement.is_root && !is_root) monitor_.Warn("only the first '!' takes effect");
  Subtree shape = Call(statement, scope);
  if (is_root) {
    root_ = shape.node;
    has_root_ = shape.is_operand;
  }
  if (!statement.is_background || shape.is_passed_on) {
    operands.Add(monitor_, statement.place, std::move(shape));
  }
}

Subtree Interpreter::Combine(Operands& operands, const Place& place) {
  monitor_.At(place);
  return operands.Combine(monitor_, options_.only != nullptr);
}

Subtree Interpreter::Call(const Statement& statement, Frame& scope) {
  const Symbol& name = *statement.name;
  size_t searched = 0;
  for (Frame* frame = &scope; name.is_defined && frame != nullptr; frame = frame->parent) {
    if (++searched % 4 == 0) monitor_.Spend();
    if (frame->block == nullptr) continue;
    const auto found = frame->block->modules.find(&name);
    if (found != frame->block->modules.end()) {
      return CallDefined(statement, scope, *found->second, frame, nullptr);
    }
    if (frame->unit == nullptr) continue;
    if (const Unit* library = evaluator_.libraries().Find(*frame->unit, &Block::modules, name)) {
      return CallDefined(statement, scope, *library->top.modules.at(&name), nullptr, library);
    }
  }
  if (name.module != nullptr) return CallBuiltin(statement, scope);
  monitor_.WarnOnce([&] { return UnknownNameMessage(NameKind::kModule, name, scope); });
  return Subtree::Nothing();
}

// As in OpenSCAD 2021.01, assignments among the children are made once, before the module runs. So
// the module itself sees the `$` ones.
Frame& Interpreter::DefineChildren(const Statement& statement, Frame& scope,
                                   Environment::Scope& frames) {
  if (!statement.children.Defines()) return scope;
  Frame& inner = frames.Open(&scope);
  Define(statement.children, inner);
  return inner;
}

Subtree Interpreter::CallBuiltin(const Statement& statement, Frame& scope) {
  const BuiltinModule& module = *statement.name->module;
  if (module.positional == BuiltinModule::kOwnArguments) {
    ModuleCall call(*this, statement, scope);
    return module.call(call);
  }
  Environment::Scope frames(evaluator_.environment());
  Frame& arguments = frames.Open(nullptr);
  EvaluateArguments(statement, scope, arguments);
  ModuleCall call(*this, statement, DefineChildren(statement, scope, frames));
  monitor_.At(statement.place);
  call.Bind(arguments);
  return monitor_.ok() ? module.call(call) : Subtree();
}

// In the order of Evaluator::PassArguments.
[[gnu::noinline]] void Interpreter::EvaluateArguments(const Statement& statement, Frame& scope,
                                                      Frame& call) {
  Environment& environment = evaluator_.environment();
  for (size_t i = statement.arguments.size(); i-- > 0 && monitor_.ok();) {
    const auto& [name, expression] = statement.arguments[i];
    Value value = evaluator_.Evaluate(*expression, scope);
    if (name != nullptr && name->special >= 0) {
      environment.SetSpecial(name->special, std::move(value));
    } else {
      environment.Append(call, name, std::move(value));
    }
  }
  std::ranges::reverse(call.bindings);
}

Subtree Interpreter::CallDefined(const Statement& statement, Frame& scope,
                                 const ModuleDefinition& definition, Frame* definition_scope,
                                 const Unit* library) {
  Environment& environment = evaluator_.environment();
  Environment::Scope frames(environment);
  if (library != nullptr) definition_scope = &evaluator_.libraries().Enter(*library, frames);
  Frame& body = frames.Open(definition_scope);
  body.children = &statement.children;
  body.children_scope = &DefineChildren(statement, scope, frames);

  std::vector<const Symbol*>& modules = evaluator_.surroundings().modules;
  modules.push_back(statement.name);
  environment.SetSpecial(kParentModules, Value(static_cast<double>(modules.size())));
  evaluator_.PassArguments(statement.place, statement.arguments, scope, definition.parameters,
                           body);
  environment.Append(body, syntax_.children_count,
                     Value(static_cast<double>(statement.children.statements.size())));
  Define(definition.body, body);
  Operands operands;
  for (const Statement* inner : definition.body.statements) {
    if (!monitor_.ok()) break;
    RunStatement(*inner, body, operands);
  }
  modules.pop_back();
  return Combine(operands, statement.place);
}

bool Interpreter::AddVertices(double vertices) {
  vertices_ += vertices;
  // A closed surface without handles has 2 V - 4 triangles.
  const double faces = 2 * vertices_ - 4 * static_cast<double>(primitives_);
  if (faces > static_cast<double>(CurrentLimits().mesh_faces)) {
    monitor_.Exceed("the shapes have more than", &Limits::mesh_faces,
                    "lower $fn, or raise $fa and $fs");
  }
  return monitor_.ok();
}

std::optional<Origin> Interpreter::AddPrimitive(const Place& place, double vertices) {
  if (++primitives_ > CurrentLimits().primitives) {
    monitor_.Exceed("the program makes more than", &Limits::primitives);
  }
  if (!AddVertices(vertices)) return std::nullopt;
  if (options_.trace != nullptr && options_.trail != nullptr &&
      options_.trace->contains(step_->path_)) {
    AddStepsToTrail();
  }
  return Origin{step_->local_path_, place};
}

void Interpreter::Trace(const NodePtr& node) {
  if (options_.trace == nullptr || options_.trail == nullptr || node == nullptr) return;
  const auto is_traced = [&](Path path) { return options_.trace->contains(path); };
  if (std::ranges::any_of(PathsIn(node), is_traced)) AddStepsToTrail();
}

void Interpreter::AddStepsToTrail() {
  for (const Step* step = step_; step != nullptr; step = step->previous_) {
    options_.trail->insert(step->path_);
  }
}

}  // namespace pliant::scad
