#pragma once

#include <string_view>

#include "server/shape/parameter.h"

namespace pliant::scad {

// Sets a parameter's range, step or choices from the comment after it, given without its `//`. The
// default must be set, and is always among the values allowed. Returns false, and changes nothing,
// if the comment is prose.
bool Annotate(std::string_view comment, Parameter& parameter);

}  // namespace pliant::scad
