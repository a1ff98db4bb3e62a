#include "server/language/builtins.h"

namespace pliant::scad {
namespace {

auto FunctionTables() { return std::array{MathFunctions(), DataFunctions(), FileFunctions()}; }
auto ModuleTables() {
  return std::array{PrimitiveModules(), OperationModules(), DerivingModules(), SubdivisionModules(),
                    VolumeModules(),    FileModules(),      ControlModules()};
}

template <typename Entry, size_t kCount>
const Entry* Find(const std::array<std::span<const Entry>, kCount>& tables, std::string_view name) {
  for (const std::span<const Entry> table : tables) {
    for (const Entry& entry : table) {
      if (entry.name == name) return &entry;
    }
  }
  return nullptr;
}

template <typename Tables>
std::vector<std::string_view> Names(const Tables& tables) {
  std::vector<std::string_view> names;
  for (const auto& table : tables) {
    for (const auto& entry : table) names.push_back(entry.name);
  }
  return names;
}

}  // namespace

const BuiltinFunction* FindBuiltinFunction(std::string_view name) {
  return Find(FunctionTables(), name);
}

const BuiltinModule* FindBuiltinModule(std::string_view name) { return Find(ModuleTables(), name); }

std::vector<std::string_view> BuiltinFunctionNames() { return Names(FunctionTables()); }
std::vector<std::string_view> BuiltinModuleNames() { return Names(ModuleTables()); }

}  // namespace pliant::scad
