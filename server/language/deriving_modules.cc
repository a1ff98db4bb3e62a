// The built-in modules that make a new surface from those of their children.

#include <cmath>
#include <utility>
#include <vector>

#include "server/language/module_call.h"
#include "server/shape/operations/operations.h"

namespace pliant::scad {
namespace {

template <typename Make>
Subtree Enclose(const ModuleCall& call, Operands operands, Make make) {
  return call.Enclose(operands, [&](const Origin& origin) { return make(origin, operands); });
}

NodePtr UnionOf(const ModuleCall& call, Operands& operands) {
  return operands.Combine(call.monitor(), false).node;
}

Subtree Hull(ModuleCall& call) {
  return Enclose(call, Operands(), [&](const Origin& origin, Operands& operands) {
    return MakeHull(origin, UnionOf(call, operands));
  });
}

Subtree Minkowski(ModuleCall& call) {
  // An intersection, too, has to know of operands that are empty.
  return Enclose(call, Operands(BooleanOp::kIntersection),
                 [&](const Origin& origin, Operands& operands) {
                   return MakeMinkowski(origin, operands.Each());
                 });
}

Subtree Offset(ModuleCall& call) {
  Offsetting options;
  if (const Dual* radius = call.Number("r")) {
    options.distance = *radius;
  } else if (const Dual* delta = call.Number("delta")) {
    options.distance = *delta;
    options.join = call.Flag("chamfer") ? Offsetting::Join::kChamfer : Offsetting::Join::kMiter;
  }
  options.segments = call.CurrentResolution().Segments(std::abs(options.distance.value()));
  return Enclose(call, Operands(BooleanOp::kUnion, 2),
                 [&](const Origin& origin, Operands& operands) {
                   return MakeOffset(origin, options, UnionOf(call, operands));
                 });
}

Subtree Projection(ModuleCall& call) {
  return Enclose(call, Operands(BooleanOp::kUnion, 3),
                 [&](const Origin& origin, Operands& operands) {
                   return MakeProjection(origin, call.Flag("cut"), UnionOf(call, operands));
                 });
}

Subtree Resize(ModuleCall& call) {
  Dual3 size;
  std::array<bool, 3> automatic = {};
  automatic.fill(call.Flag("auto"));
  const List* sizes = call["newsize"].list();
  const List* flags = call["auto"].list();
  if (sizes == nullptr && !call["newsize"].is_undef()) call.Ignore("newsize", "a vector");
  for (size_t i = 0; i < 3; ++i) {
    if (sizes != nullptr && i < sizes->items.size()) {
      if (const Dual* length = call.NumberIn(sizes->items[i], "newsize")) size[i] = *length;
    }
    if (flags != nullptr && i < flags->items.size()) automatic[i] = flags->items[i].IsTrue();
  }
  Subtree resized = Enclose(call, Operands(), [&](const Origin& origin, Operands& operands) {
    return MakeResize(origin, size, automatic, UnionOf(call, operands));
  });
  call.interpreter().Trace(resized.node);
  return resized;
}

constexpr auto kModules = std::to_array<BuiltinModule>({
    {"hull", Hull, 0},
    {"minkowski", Minkowski, 1, {"convexity"}},
    {"offset", Offset, 1, {"r", "delta", "chamfer"}},
    {"projection", Projection, 1, {"cut", "convexity"}},
    {"resize", Resize, 3, {"newsize", "auto", "convexity"}},
});

}  // namespace

std::span<const BuiltinModule> DerivingModules() { return kModules; }

}  // namespace pliant::scad
