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
  Frame& top = frames.Open(nullptr);
  top.block = &syntax_.top;
  top.bindings.reserve(syntax_.top.assignments.size());
  for (const auto& [name, expression] : syntax_.top.assignments) {
    monitor_.At(expression->place);
    std::optional<Value> value = input(*name);
    environment.Set(top, *name, value ? *std::move(value) : evaluator_.Evaluate(*expression, top));
  }
  Operands operands;
  for (const Statement* statement : syntax_.top.statements) RunStatement(*statement, top, operands);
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
  if (block.Defines()) {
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
  if (!statement.is_background) operands.Add(monitor_, statement.place, std::move(shape));
}

Subtree Interpreter::Combine(Operands& operands, const Place& place) {
  monitor_.At(place);
  return operands.Combine(monitor_, options_.only != nullptr);
}

Subtree Interpreter::Call(const Statement& statement, Frame& scope) {
  size_t searched = 0;
  for (Frame* frame = &scope; frame != nullptr; frame = frame->parent) {
    if (++searched % 4 == 0) monitor_.Spend();
    if (frame->block == nullptr || frame->block->modules.empty()) continue;
    const auto found = frame->block->modules.find(statement.name);
    if (found != frame->block->modules.end()) {
      return CallDefined(statement, scope, *found->second, *frame);
    }
  }
  if (statement.name->module != nullptr) return CallBuiltin(statement, scope);
  monitor_.Fail(UnknownNameMessage(NameKind::kModule, *statement.name, scope));
  return {};
}

Subtree Interpreter::CallBuiltin(const Statement& statement, Frame& scope) {
  const BuiltinModule& module = *statement.name->module;
  Environment::Scope frames(evaluator_.environment());
  ModuleCall call(*this, statement, scope);
  if (module.positional != BuiltinModule::kOwnArguments) {
    Frame& arguments = frames.Open(nullptr);
    evaluator_.EvaluateArguments(statement.arguments, scope, arguments);
    monitor_.At(statement.place);
    call.Bind(arguments);
  }
  return monitor_.ok() ? module.call(call) : Subtree();
}

Subtree Interpreter::CallDefined(const Statement& statement, Frame& scope,
                                 const ModuleDefinition& definition, Frame& definition_scope) {
  Environment& environment = evaluator_.environment();
  Environment::Scope frames(environment);
  Frame& body = frames.Open(nullptr);
  evaluator_.EvaluateArguments(statement.arguments, scope, body);

  // As in OpenSCAD 2021.01, assignments among the children are made once, before the module runs.
  body.children = &statement.children;
  body.children_scope = &scope;
  if (statement.children.Defines()) {
    body.children_scope = &frames.Open(&scope);
    Define(statement.children, *body.children_scope);
  }

  std::vector<const Symbol*>& modules = evaluator_.surroundings().modules;
  modules.push_back(statement.name);
  environment.SetSpecial(kParentModules, Value(static_cast<double>(modules.size())));
  monitor_.At(statement.place);
  evaluator_.BindParameters(definition.parameters, definition_scope, body);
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
