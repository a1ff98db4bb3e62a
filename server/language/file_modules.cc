#include "server/language/module_call.h"

namespace pliant::scad {
namespace {

Subtree Unsupported(ModuleCall& call) {
  call.monitor().Fail(call.statement().name->text + "() is not supported",
                      absl::StatusCode::kUnimplemented);
  return {};
}

constexpr auto kModules = std::to_array<BuiltinModule>({
    {"text", Unsupported},
    {"surface", Unsupported},
    {"import", Unsupported},
});

}  // namespace

std::span<const BuiltinModule> FileModules() { return kModules; }

}  // namespace pliant::scad
