#include "server/language/module_call.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "server/language/format.h"

namespace pliant::scad {
namespace {

constexpr double kFinestResolution = 0.01;

const Value& Undef() {
  static const auto* const kUndef = new Value();
  return *kUndef;
}

size_t IndexOf(const BuiltinModule& module, std::string_view parameter) {
  return std::ranges::find(module.parameters, parameter) - module.parameters.begin();
}

std::string NotFinite(std::string_view name, double number) {
  return "'" + std::string(name) + "' must be finite, but is or holds " +
         (std::isnan(number) ? "NaN (not a number)" : "infinity");
}

}  // namespace

void ModuleCall::Bind(const Frame& arguments) {
  const BuiltinModule& module = *statement_.name->module;
  int positional = 0;
  for (const auto& [name, value] : arguments.bindings) {
    if (name == nullptr) {
      if (positional < module.positional) {
        values_[positional++] = &value;
      } else {
        Warn("there are too many arguments without names");
      }
    } else if (const size_t index = IndexOf(module, name->text); index < values_.size()) {
      values_[index] = &value;
    } else {
      Warn("there is no parameter '" + name->text + "'");
    }
  }
}

const Value& ModuleCall::operator[](std::string_view parameter) const {
  const Value* value = values_.at(IndexOf(*statement_.name->module, parameter));
  return value != nullptr ? *value : Undef();
}

const Dual* ModuleCall::NumberIn(const Value& value, std::string_view parameter) const {
  const Dual* number = value.number();
  if (number == nullptr) return nullptr;
  if (std::isfinite(number->value())) {
    monitor().SpendOnRemainder(number->value());
    monitor().Spend(value.Weight() / 2);
    monitor().Hold(value.Bytes() - sizeof(Value));  // The scene keeps a copy of the partials.
    return number;
  }
  const BuiltinModule& module = *statement_.name->module;
  const size_t index = IndexOf(module, parameter);
  non_finite_ = index < module.parameters.size() ? module.parameters[index] : module.name;
  Warn(NotFinite(parameter, number->value()));
  return nullptr;
}

const Dual* ModuleCall::Number(std::string_view parameter) const {
  const Value& value = (*this)[parameter];
  const Dual* number = NumberIn(value, parameter);
  if (number == nullptr && !value.is_undef()) Ignore(parameter, "a number");
  return number;
}

bool ModuleCall::Flag(std::string_view parameter) const {
  const bool* flag = (*this)[parameter].boolean();
  return flag != nullptr && *flag;
}

bool ModuleCall::ReadVector(const Value& value, std::string_view parameter, size_t fewest,
                            std::span<Dual> out) const {
  if (value.list() == nullptr) return false;
  const std::span<const Value> items = value.list()->items;
  if (items.size() < fewest || items.size() > out.size()) return false;
  bool all_numbers = true;
  for (const Value& item : items) all_numbers &= NumberIn(item, parameter) != nullptr;
  if (!all_numbers) return false;
  for (size_t i = 0; i < items.size(); ++i) out[i] = *items[i].number();
  return true;
}

void ModuleCall::ReadLeadingNumbers(const Value& value, std::string_view parameter,
                                    std::span<Dual> out) const {
  if (value.list() == nullptr || value.list()->items.size() != 3 || out.size() != 3) return;
  for (size_t i = 0; i < 3; ++i) {
    const Dual* number = NumberIn(value.list()->items[i], parameter);
    if (number == nullptr) return;
    out[i] = *number;
  }
}

void ModuleCall::Ignore(std::string_view parameter, std::string_view expected) const {
  if (parameter == non_finite_) return;  // That has had its warning.
  Warn("'" + std::string(parameter) + "' is ignored, because " +
       Describe(monitor(), (*this)[parameter]) + " is not " + std::string(expected));
}

void ModuleCall::Warn(const std::string& message) const {
  monitor().At(statement_.place);
  monitor().Warn(statement_.name->text + "(): " + message);
}

void ModuleCall::Fail(const std::string& message) const {
  monitor().At(statement_.place);
  monitor().Fail(statement_.name->text + "(): " + message);
}

Resolution ModuleCall::CurrentResolution() const {
  const auto read = [&](int index) {
    const Dual* number = evaluator().environment().Special(index)->number();
    if (number == nullptr) return 0.0;
    if (std::isfinite(number->value())) return number->value();
    Warn(NotFinite(kSpecialNames[index], number->value()));
    // These give as many segments as OpenSCAD makes.
    if (index == kSegmentCount) return 3.0;
    return number->value() > 0 ? std::numeric_limits<double>::max() : kFinestResolution;
  };
  const auto read_positive = [&](int index) {
    const double value = read(index);
    if (value >= kFinestResolution) return value;
    Warn(index == kSegmentAngle ? "$fa is too small, so 0.01 is used"
                                : "$fs is too small, so 0.01 is used");
    return kFinestResolution;
  };
  return {read(kSegmentCount), read_positive(kSegmentAngle), read_positive(kSegmentSize)};
}

Subtree ModuleCall::Children(BooleanOp op, int dimension) const {
  Operands operands(op, dimension);
  interpreter_.RunBlock(statement_.children, scope_, operands);
  return interpreter_.Combine(operands, statement_.place);
}

Subtree ModuleCall::Enclose(Operands& operands,
                            absl::FunctionRef<NodePtr(const Origin&)> make) const {
  {
    Interpreter::Step inside(interpreter_, 0);
    inside.Enclose();
    interpreter_.RunBlock(statement_.children, scope_, operands);
  }
  monitor().At(statement_.place);
  const std::optional<Origin> origin = interpreter_.AddPrimitive(statement_.place, 0);
  if (!origin) return {};
  const int depth = operands.depth();
  return Derive(monitor(), make(*origin), depth + 1);
}

}  // namespace pliant::scad
