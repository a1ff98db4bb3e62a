// The part of Evaluator that builds vectors.

#include "server/language/evaluator.h"

namespace pliant::scad {

using Kind = Expression::Kind;

Value Evaluator::EvaluateVector(const Expression& expression, Frame& scope) {
  ListBuilder list(monitor_, expression.arguments.size());
  for (const Argument& element : expression.arguments) {
    if (!monitor_.ok()) break;
    Generate(*element.value, scope, list);
  }
  return list.Finish();
}

void Evaluator::Generate(const Expression& element, Frame& scope, ListBuilder& list) {
  if (!element.generates) {
    list.Add(Evaluate(element, scope));
    return;
  }
  if (!monitor_.Descend()) return;
  if (element.kind == Kind::kFor) {
    GenerateFor(element, 0, scope, list);
  } else if (element.kind == Kind::kSteppedFor) {
    GenerateSteppedFor(element, scope, list);
  } else if (element.kind == Kind::kEach) {
    GenerateEach(element, scope, list);
  } else if (element.kind == Kind::kIf) {
    const Expression* branch = IsTrue(*element.a, scope) ? element.b : element.c;
    if (branch != nullptr) Generate(*branch, scope, list);
  } else {
    Environment::Scope frames(environment_);
    Frame& frame = frames.Open(&scope);
    Let(element.arguments, frame);
    Generate(*element.a, frame, list);
  }
}

[[gnu::noinline]] void Evaluator::GenerateEach(const Expression& element, Frame& scope,
                                               ListBuilder& list) {
  ListBuilder inner(monitor_, 1);
  Generate(*element.a, scope, inner);
  const Value values = inner.Finish();
  monitor_.At(element.place);
  for (const Value& value : values.list()->items) {
    if (value.list() != nullptr) {
      list.AddAll(value);
    } else {
      ForEachElement(monitor_, value, [&](size_t /*index*/, auto item) { list.Add(item()); });
    }
  }
}

[[gnu::noinline]] void Evaluator::GenerateFor(const Expression& loop, size_t variable, Frame& scope,
                                              ListBuilder& list) {
  if (variable == loop.arguments.size()) {
    Generate(*loop.a, scope, list);
    return;
  }
  const Argument& binding = loop.arguments[variable];
  const Value values = Evaluate(*binding.value, scope);
  monitor_.At(binding.value->place);
  ForEachElement(monitor_, values, [&](size_t /*index*/, auto item) {
    Environment::Scope frames(environment_);
    Frame& turn = frames.Open(&scope);
    if (binding.name != nullptr) environment_.Set(turn, *binding.name, item());
    GenerateFor(loop, variable + 1, turn, list);
  });
}

[[gnu::noinline]] void Evaluator::GenerateSteppedFor(const Expression& loop, Frame& scope,
                                                     ListBuilder& list) {
  Environment::Scope frames(environment_);
  Frame* turn = &frames.Open(&scope);
  Let(loop.arguments, *turn);
  while (IsTrue(*loop.b, *turn)) {
    Generate(*loop.a, *turn, list);
    // Each turn has a frame of its own, because a function literal may have captured the last.
    Frame& updates = frames.Open(turn);
    Let(loop.c->arguments, updates);
    Frame& next = frames.Open(&scope);
    for (const auto& [name, value] : turn->bindings) {
      if (environment_.FindInFrame(updates, *name) == nullptr)
        environment_.Append(next, name, value);
    }
    for (const auto& [name, value] : updates.bindings) environment_.Append(next, name, value);
    frames.KeepOnlyLast();
    turn = &next;
    monitor_.At(loop.place);
  }
}

}  // namespace pliant::scad
