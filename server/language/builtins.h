#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "server/language/value.h"

// The tables of built-in functions and modules. Each is kept beside the code of its entries.

namespace pliant::scad {

class FunctionCall;
class ModuleCall;
struct Subtree;

struct BuiltinFunction {
  std::string_view name;
  // A letter for each argument: n number, s string, v vector, a anything. Those after '|' may be
  // left out, and "*" takes any arguments. A call that does not fit warns and yields undef.
  std::string_view signature;
  Value (*call)(const FunctionCall&);
};

inline constexpr size_t kMostModuleParameters = 14;

struct BuiltinModule {
  // The `positional` of a module that evaluates its arguments itself.
  static constexpr int kOwnArguments = -1;

  std::string_view name;
  Subtree (*call)(ModuleCall&);
  int positional = kOwnArguments;  // How many of the parameters may be given without their names.
  std::array<std::string_view, kMostModuleParameters> parameters;
};

std::span<const BuiltinFunction> MathFunctions();
std::span<const BuiltinFunction> DataFunctions();
std::span<const BuiltinFunction> FileFunctions();

std::span<const BuiltinModule> PrimitiveModules();
std::span<const BuiltinModule> OperationModules();
std::span<const BuiltinModule> DerivingModules();
std::span<const BuiltinModule> SubdivisionModules();
std::span<const BuiltinModule> VolumeModules();
std::span<const BuiltinModule> FileModules();
std::span<const BuiltinModule> ControlModules();

// Null if there is none.
const BuiltinFunction* FindBuiltinFunction(std::string_view name);
const BuiltinModule* FindBuiltinModule(std::string_view name);

std::vector<std::string_view> BuiltinFunctionNames();
std::vector<std::string_view> BuiltinModuleNames();

}  // namespace pliant::scad
