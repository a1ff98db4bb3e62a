#pragma once

#include <string>

#include "server/language/syntax.h"
#include "server/language/value.h"

// Values and expressions as text, written as OpenSCAD's echo() writes them.

namespace pliant::scad {

// Six significant digits.
std::string FormatNumber(double number);

// Strings are put in quotes. Stops soon after `text` is longer than `longest` bytes.
void AppendValue(Monitor& monitor, const Value& value, size_t longest, std::string& text);

// Short forms for messages.
std::string Describe(Monitor& monitor, const Value& value);
std::string Describe(Monitor& monitor, const Expression& expression);

}  // namespace pliant::scad
