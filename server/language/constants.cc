#include "server/language/constants.h"

#include <optional>
#include <utility>

#include "server/language/evaluator.h"

namespace pliant::scad {
namespace {

std::optional<Value> ConstantOf(Evaluator& evaluator, const Expression& expression, Frame& top) {
  Monitor& monitor = evaluator.monitor();
  monitor.At(expression.place);
  monitor.BeginConstant();
  Value value = evaluator.Evaluate(expression, top);
  if (!monitor.EndConstant()) return std::nullopt;
  return value;
}

void FoldUnit(Evaluator& evaluator, const std::string& main_file, Unit& unit, Syntax& syntax) {
  Environment& environment = evaluator.environment();
  Environment::Scope frames(environment);
  Frame& top = frames.OpenTop(unit);
  for (auto& [name, expression] : unit.top.assignments) {
    if (!evaluator.monitor().ok()) return;
    // What the main file assigns may be a parameter.
    std::optional<Value> value;
    if (expression->place.file != &main_file) value = ConstantOf(evaluator, *expression, top);
    if (value && expression->kind != Expression::Kind::kLiteral) {
      expression = &syntax.expressions.emplace_back(
          Expression{.place = expression->place, .literal = *value});
    }
    if (name->special < 0) environment.Append(top, value ? name : nullptr, value.value_or(Value()));
  }
}

}  // namespace

void FoldConstants(Monitor& monitor, const std::string& main_file, Syntax& syntax) {
  Evaluator evaluator(monitor, syntax);
  // A run may give any `$` variable any value, so here none has one.
  for (int i = 0; i < std::ssize(kSpecialNames); ++i) evaluator.environment().Apply(i, {});
  // Libraries come after their users, whose constants may call them.
  for (auto unit = syntax.units.rbegin(); unit != syntax.units.rend(); ++unit) {
    FoldUnit(evaluator, main_file, *unit, syntax);
  }
}

}  // namespace pliant::scad
