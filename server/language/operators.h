#pragma once

#include "server/language/syntax.h"
#include "server/language/value.h"

// OpenSCAD's operators. Where one is not defined for its operands, it yields undef.

namespace pliant::scad {

// Any operator but && and ||, which do not always evaluate both sides.
Value Apply(Monitor& monitor, Operator op, const Value& a, const Value& b);

Value Negate(Monitor& monitor, const Value& a);
Value Index(Monitor& monitor, const Value& container, const Value& index);
Value Member(const Value& container, std::string_view name);
bool Equal(Monitor& monitor, const Value& a, const Value& b);
bool Less(Monitor& monitor, const Value& a, const Value& b);  // False if they have no order.

Dual Power(const Dual& base, const Dual& exponent);

}  // namespace pliant::scad
