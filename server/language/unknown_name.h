#pragma once

#include <string>

#include "server/language/environment.h"

namespace pliant::scad {

enum class NameKind { kVariable, kFunction, kModule };

// The message for a name that is not defined in `scope`. It suggests a close name that is.
std::string UnknownNameMessage(NameKind kind, const Symbol& name, const Frame& scope);

}  // namespace pliant::scad
