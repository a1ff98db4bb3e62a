#include "server/language/evaluator.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/language/builtins.h"
#include "server/language/format.h"
#include "server/language/operators.h"
#include "server/language/unknown_name.h"

// A program's recursion is the C++ stack's too. Functions with large frames are therefore kept from
// being inlined into those that recurse.

namespace pliant::scad {
namespace {

using Kind = Expression::Kind;

constexpr size_t kStepsPerCall = 3;

bool Fits(std::string_view signature, const FunctionCall& call) {
  if (signature == "*") return true;
  size_t index = 0;
  bool optional = false;
  for (const char letter : signature) {
    if (letter == '|') {
      optional = true;
      continue;
    }
    if (index == call.size()) return optional;
    const Value& value = call[index++];
    if ((letter == 'n' && value.number() == nullptr) ||
        (letter == 's' && value.text() == nullptr) || (letter == 'v' && value.list() == nullptr)) {
      return false;
    }
  }
  return index == call.size();
}

}  // namespace

Value FunctionCall::Reject() const {
  std::string types;
  for (const Binding& argument : arguments_) {
    types += types.empty() ? "" : ", ";
    types += argument.value.TypeName();
  }
  monitor_.Warn(name_.text + "() is not defined for these arguments (" + types + ")");
  return {};
}

Value Evaluator::Evaluate(const Expression& expression, Frame& scope) {
  if (!monitor_.Descend()) return {};
  switch (expression.kind) {
    case Kind::kLiteral:
      return expression.literal;
    case Kind::kVariable:
      return EvaluateVariable(expression, scope);
    case Kind::kNot:
    case Kind::kNegate:
    case Kind::kBinary:
    case Kind::kIndex:
    case Kind::kMember:
      return EvaluateOperator(expression, scope);
    case Kind::kVector:
      return EvaluateVector(expression, scope);
    case Kind::kRange:
      return EvaluateRange(expression, scope);
    case Kind::kFunction:
      environment_.Capture(scope);
      return Value(Closure{&expression, &scope});
    case Kind::kChoice:
    case Kind::kCall:
    case Kind::kLet:
    case Kind::kAssert:
    case Kind::kEcho:
      return EvaluateTail(expression, scope);
    default:
      return {};  // The parser lets comprehensions stand only in vectors.
  }
}

[[gnu::noinline]] bool Evaluator::IsTrue(const Expression& expression, Frame& scope) {
  return Evaluate(expression, scope).IsTrue();
}

[[gnu::noinline]] Value Evaluator::EvaluateVariable(const Expression& expression, Frame& scope) {
  const Symbol& name = *expression.name;
  if (const Value* value = environment_.Find(scope, name)) return *value;
  if (expression.may_be_unknown) return {};
  monitor_.At(expression.place);
  if (name.text.starts_with('$')) {
    monitor_.Warn("'" + name.text + "' is not set, and counts as undef");
  } else {
    monitor_.Fail(UnknownNameMessage(NameKind::kVariable, name, scope));
  }
  return {};
}

[[gnu::noinline]] Value Evaluator::EvaluateOperator(const Expression& expression, Frame& scope) {
  const Value a = Evaluate(*expression.a, scope);
  if (expression.kind == Kind::kNot) return Value(!a.IsTrue());
  if (expression.kind == Kind::kMember) return Member(a, expression.name->text);
  if (expression.kind == Kind::kNegate) {
    monitor_.At(expression.place);
    return Negate(monitor_, a);
  }
  if (expression.kind == Kind::kBinary) {
    if (expression.op == Operator::kAnd) return Value(a.IsTrue() && IsTrue(*expression.b, scope));
    if (expression.op == Operator::kOr) return Value(a.IsTrue() || IsTrue(*expression.b, scope));
  }
  const Value b = Evaluate(*expression.b, scope);
  monitor_.At(expression.place);
  if (expression.kind == Kind::kIndex) return Index(monitor_, a, b);
  return Apply(monitor_, expression.op, a, b);
}

[[gnu::noinline]] Value Evaluator::EvaluateRange(const Expression& expression, Frame& scope) {
  const Value first = Evaluate(*expression.a, scope);
  const Value stride = expression.b != nullptr ? Evaluate(*expression.b, scope) : Value(1.0);
  const Value last = Evaluate(*expression.c, scope);
  const Dual* begin = first.number();
  const Dual* step = stride.number();
  const Dual* end = last.number();
  if (begin == nullptr || step == nullptr || end == nullptr) return {};

  monitor_.At(expression.place);
  if ((end->value() - begin->value()) * step->value() < 0) {
    if (expression.b == nullptr) {
      monitor_.Warn("this range begins above its end, so the two are swapped; give it a step");
      std::swap(begin, end);
    } else if (expression.a->kind == Kind::kLiteral && expression.c->kind == Kind::kLiteral) {
      monitor_.Warn("this range is empty, because its step leads away from its end");
    }
  }
  if (std::abs(step->value()) == 1 && step->partials().empty()) {
    monitor_.NoteCount(*begin);
    monitor_.NoteCount(*end);
  }
  return MakeRange(monitor_, *begin, *step, *end);
}

// Follows the forms whose value is that of one subexpression in a loop, so tail calls take no
// stack.
[[gnu::noinline]] Value Evaluator::EvaluateTail(const Expression& start, Frame& start_scope) {
  Environment::Scope frames(environment_);
  const Expression* next = &start;
  Frame* scope = &start_scope;
  int64_t calls = 0;
  while (next != nullptr && monitor_.Spend()) {
    const Expression& current = *next;
    next = current.a;
    switch (current.kind) {
      case Kind::kChoice:
        next = IsTrue(*current.a, *scope) ? current.b : current.c;
        break;
      case Kind::kLet:
        scope = &frames.Open(scope);
        Let(current.arguments, *scope);
        break;
      case Kind::kAssert:
        Assert(current.place, current.arguments, *scope);
        break;
      case Kind::kEcho:
        Echo(current.place, current.arguments, *scope);
        break;
      case Kind::kCall: {
        const Closure callee = FindFunction(current, *scope);
        Frame& call = frames.Open(nullptr);
        EvaluateArguments(current.arguments, *scope, call);
        monitor_.At(current.place);
        monitor_.Spend(kStepsPerCall);
        if (callee.function == nullptr) return CallBuiltin(current, call);
        if (++calls > kMostTailCalls) {
          monitor_.ExceedFixed("endless recursion, or more than", kMostTailCalls, "tail calls");
        }
        BindParameters(callee.function->arguments, *callee.scope, call);
        frames.KeepOnlyLast();
        scope = &call;
        next = callee.function->a;
        break;
      }
      default:
        return Evaluate(current, *scope);
    }
  }
  return {};
}

[[gnu::noinline]] Closure Evaluator::FindFunction(const Expression& call, Frame& scope) {
  if (call.a->kind != Kind::kVariable || call.a->name->special >= 0) {
    const Value callee = Evaluate(*call.a, scope);
    if (callee.closure() != nullptr) return *callee.closure();
    if (call.a->kind != Kind::kVariable) {
      monitor_.At(call.place);
      monitor_.Warn(std::string("only a function can be called, not this ") + callee.TypeName());
      return {};
    }
  }
  const Symbol& name = *call.a->name;
  size_t searched = 0;
  for (Frame* frame = &scope; frame != nullptr; frame = frame->parent) {
    if (++searched % 4 == 0) monitor_.Spend();
    if (frame->block != nullptr && !frame->block->functions.empty()) {
      const auto found = frame->block->functions.find(&name);
      if (found != frame->block->functions.end()) return {found->second, frame};
    }
    const Value* variable = environment_.FindInFrame(*frame, name);
    if (variable != nullptr && variable->closure() != nullptr) return *variable->closure();
  }
  if (name.function == nullptr && monitor_.ok()) {
    monitor_.At(call.place);
    monitor_.Fail(UnknownNameMessage(NameKind::kFunction, name, scope));
  }
  return {};
}

[[gnu::noinline]] Value Evaluator::CallBuiltin(const Expression& call, const Frame& arguments) {
  if (!monitor_.ok() || call.a->kind != Kind::kVariable) return {};
  const Symbol& name = *call.a->name;
  const FunctionCall given(monitor_, surroundings_, name,
                           {arguments.bindings.data(), arguments.bindings.size()});
  if (!Fits(name.function->signature, given)) return given.Reject();
  Value result = name.function->call(given);
  monitor_.Spend(result.Weight() / 2);
  return result;
}

[[gnu::noinline]] void Evaluator::EvaluateArguments(const Arguments& arguments, Frame& scope,
                                                    Frame& call) {
  for (const auto& [name, value] : arguments) {
    if (!monitor_.ok()) return;
    environment_.Append(call, name, Evaluate(*value, scope));
  }
}

[[gnu::noinline]] void Evaluator::BindParameters(const Arguments& parameters,
                                                 Frame& definition_scope, Frame& call) {
  call.parent = &definition_scope;
  if (!monitor_.Spend(parameters.size() * call.bindings.size() / 16)) return;
  size_t positional = 0;
  for (Binding& argument : call.bindings) {
    if (argument.name == nullptr) {
      if (positional < parameters.size()) {
        argument.name = parameters[positional++].name;
      } else {
        monitor_.Warn("this call has too many arguments");
      }
    } else if (argument.name->special < 0 &&
               std::ranges::count(parameters, argument.name, &Argument::name) == 0) {
      monitor_.Warn("'" + argument.name->text + "' is not a parameter of what is called here");
    }
  }
  for (const auto& [name, fallback] : std::span(parameters).subspan(positional)) {
    if (!monitor_.ok()) return;
    if (environment_.FindInFrame(call, *name) != nullptr) continue;
    environment_.Append(call, name,
                        fallback != nullptr ? Evaluate(*fallback, definition_scope) : Value());
  }
  for (const auto& [name, value] : call.bindings) {
    if (name != nullptr && name->special >= 0) environment_.SetSpecial(name->special, value);
  }
}

[[gnu::noinline]] void Evaluator::Let(const Arguments& bindings, Frame& frame) {
  for (const auto& [name, value] : bindings) {
    if (!monitor_.ok()) return;
    if (name != nullptr) environment_.Set(frame, *name, Evaluate(*value, frame));
  }
}

[[gnu::noinline]] void Evaluator::Assert(const Place& place, const Arguments& arguments,
                                         Frame& scope) {
  std::array<const Expression*, 2> given = {};  // The condition and the message.
  size_t positional = 0;
  monitor_.Spend(arguments.size());
  for (const auto& [name, value] : arguments) {
    if (name == nullptr && positional < given.size()) given[positional++] = value;
    if (name != nullptr && name->text == "condition") given[0] = value;
    if (name != nullptr && name->text == "message") given[1] = value;
  }
  if (given[0] != nullptr && IsTrue(*given[0], scope)) return;
  std::string message = "assertion failed";
  if (given[0] != nullptr) message = "assertion '" + Describe(monitor_, *given[0]) + "' failed";
  if (given[1] != nullptr) {
    const Value note = Evaluate(*given[1], scope);
    message += ": " + (note.text() != nullptr ? note.text()->bytes : Describe(monitor_, note));
  }
  monitor_.At(place);
  monitor_.Fail(message);
}

[[gnu::noinline]] void Evaluator::Echo(const Place& place, const Arguments& arguments,
                                       Frame& scope) {
  Environment::Scope frames(environment_);
  Frame& call = frames.Open(nullptr);
  EvaluateArguments(arguments, scope, call);
  if (monitor_.quiet()) return;
  monitor_.At(place);
  std::string message;
  for (const auto& [name, value] : call.bindings) {
    if (!message.empty()) message += ", ";
    if (name != nullptr) message += name->text + " = ";
    AppendValue(monitor_, value, kMostEchoBytes, message);
  }
  monitor_.Spend(message.size() / 16);
  monitor_.Echo(message);
}

}  // namespace pliant::scad
