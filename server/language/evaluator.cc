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

template <typename Entries>
bool Names(const Entries& entries, const Symbol* name) {
  return std::ranges::any_of(entries, [&](const auto& entry) { return entry.name == name; });
}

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

const Value& FunctionCall::Named(std::string_view name) const {
  static const auto* const kUndef = new Value();
  const Value* found = kUndef;
  for (const Binding& argument : arguments_) {
    if (argument.name != nullptr && argument.name->text == name) found = &argument.value;
  }
  return *found;
}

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
      monitor_.NoteNotConstant();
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
  if (name.special >= 0) monitor_.NoteNotConstant();
  if (expression.may_be_unknown) return {};
  monitor_.At(expression.place);
  monitor_.WarnOnce([&] {
    return name.text.starts_with('$') ? "'" + name.text + "' is not set, and counts as undef"
                                      : UnknownNameMessage(NameKind::kVariable, name, scope);
  });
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
  Environment::Scope entered(environment_);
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
        const Closure callee = FindFunction(current, *scope, entered);
        monitor_.At(current.place);
        monitor_.Spend(kStepsPerCall);
        if (callee.function == nullptr) return CallBuiltin(current, *scope);
        if (++calls > kMostTailCalls) {
          monitor_.ExceedFixed("endless recursion, or more than", kMostTailCalls, "tail calls");
        }
        Frame& call = frames.Open(callee.scope);
        PassArguments(current.place, current.arguments, *scope, callee.function->arguments, call);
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

[[gnu::noinline]] Closure Evaluator::FindFunction(const Expression& call, Frame& scope,
                                                  Environment::Scope& entered) {
  if (call.a->kind != Kind::kVariable) {
    const Value callee = Evaluate(*call.a, scope);
    if (callee.closure() != nullptr) return *callee.closure();
    monitor_.At(call.place);
    monitor_.Warn(std::string("only a function can be called, not this ") + callee.TypeName());
    return {};
  }
  const Symbol& name = *call.a->name;
  if (name.special >= 0) {
    const Value* variable = environment_.Special(name.special);
    if (variable == nullptr) monitor_.NoteNotConstant();
    if (variable != nullptr && variable->closure() != nullptr) return *variable->closure();
  }
  size_t searched = 0;
  for (Frame* frame = &scope; frame != nullptr; frame = frame->parent) {
    if (++searched % 4 == 0) monitor_.Spend();
    if (name.is_defined && frame->block != nullptr && !frame->block->functions.empty()) {
      const auto found = frame->block->functions.find(&name);
      if (found != frame->block->functions.end()) return {found->second, frame};
    }
    const Value* variable = environment_.FindInFrame(*frame, name);
    if (variable != nullptr && variable->closure() != nullptr) return *variable->closure();
    if (!name.is_defined || frame->unit == nullptr) continue;
    if (const Unit* library = libraries_.Find(*frame->unit, &Block::functions, name)) {
      return {library->top.functions.at(&name), &libraries_.Enter(*library, entered)};
    }
  }
  if (name.function == nullptr) {
    monitor_.At(call.place);
    monitor_.WarnOnce([&] { return UnknownNameMessage(NameKind::kFunction, name, scope); });
  }
  return {};
}

[[gnu::noinline]] Value Evaluator::CallBuiltin(const Expression& call, Frame& scope) {
  if (call.a->kind != Kind::kVariable || call.a->name->function == nullptr) return {};
  const Symbol& name = *call.a->name;
  Environment::Scope frames(environment_);
  Frame& arguments = frames.Open(nullptr);
  EvaluateArguments(call.arguments, scope, arguments);
  if (!monitor_.ok()) return {};
  monitor_.At(call.place);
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

// OpenSCAD 2021.01 sets the defaults, and then the arguments from the last to the first. `$`
// variables take effect at once, so the order shows: in `m(r = 1 / cos(180 / $fn), $fn = 6)` both
// are the same `$fn`.
[[gnu::noinline]] void Evaluator::PassArguments(const Place& place, const Arguments& arguments,
                                                Frame& scope, const Arguments& parameters,
                                                Frame& call) {
  if (!monitor_.Spend((parameters.size() + arguments.size()) * arguments.size() / 32)) return;
  size_t positional = std::ranges::count(arguments, nullptr, &Argument::name);
  const bool any_named = positional < arguments.size();
  for (size_t i = 0; i < parameters.size() && monitor_.ok(); ++i) {
    const auto& [name, fallback] = parameters[i];
    const bool is_given = i < positional || (any_named && Names(arguments, name));
    if (is_given && name->special < 0) continue;
    environment_.Set(call, *name,
                     fallback != nullptr ? Evaluate(*fallback, *call.parent) : Value());
  }
  const size_t defaults = call.bindings.size();
  for (size_t i = arguments.size(); i-- > 0 && monitor_.ok();) {
    const Symbol* name = arguments[i].name;
    if (name == nullptr) {
      if (--positional < parameters.size()) name = parameters[positional].name;
      if (name == nullptr) WarnOfArgument(place, name);
    } else if (name->special < 0 && !Names(parameters, name)) {
      WarnOfArgument(place, name);
    }
    const std::span given(call.bindings.begin() + defaults, call.bindings.end());
    if (name == nullptr || Names(given, name)) continue;
    environment_.Set(call, *name, Evaluate(*arguments[i].value, scope));
  }
}

[[gnu::noinline]] void Evaluator::WarnOfArgument(const Place& place, const Symbol* name) {
  monitor_.At(place);
  monitor_.Warn(name == nullptr ? "this call has too many arguments"
                                : "'" + name->text + "' is not a parameter of what is called here");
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
