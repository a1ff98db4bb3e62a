#include "server/language/module_call.h"

namespace pliant::scad {
namespace {

Subtree Unsupported(ModuleCall& call) {
  call.monitor().Fail(call.statement().name->text + "() is not supported",
                      absl::StatusCode::kUnimplemented);
  return {};
}

constexpr auto kModules = std::to_array<BuiltinModule>({
    {"hull", Unsupported},
    {"minkowski", Unsupported},
    {"offset", Unsupported},
    {"projection", Unsupported},
    {"resize", Unsupported},
});

}  // namespace

std::span<const BuiltinModule> DerivingModules() { return kModules; }

}  // namespace pliant::scad
