// The built-in module subdivide().

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/format.h"
#include "server/language/inputs.h"
#include "server/language/module_call.h"
#include "server/shape/nodes/placed_mesh.h"
#include "server/shape/nodes/shared_refinement.h"
#include "server/shape/operations/subdivide.h"

namespace pliant::scad {
namespace {

absl::Status Misfit(const ModuleCall& call, const std::string& name, const Value& value,
                    const char* expected) {
  return absl::InvalidArgumentError(
      absl::StrCat(name, " must be ", expected, ", but is ", Describe(call.monitor(), value)));
}

template <typename Choice>
absl::Status ReadChoice(const ModuleCall& call, const char* parameter,
                        absl::StatusOr<Choice> (*parse)(std::string_view), Choice& choice) {
  const Value& value = call[parameter];
  if (value.is_undef()) return absl::OkStatus();
  if (value.text() == nullptr) {
    return Misfit(call, absl::StrCat("'", parameter, "'"), value, "a name in quotes");
  }
  ASSIGN_OR_RETURN(choice, parse(value.text()->bytes));
  return absl::OkStatus();
}

// Rounded down, as other counts and indices are.
std::optional<uint32_t> CountIn(const ModuleCall& call, const Value& value) {
  const Dual* number = value.number();
  if (number == nullptr || !(number->value() >= 0 && number->value() <= INT32_MAX)) {
    return std::nullopt;
  }
  call.monitor().NoteCount(*number);
  return static_cast<uint32_t>(number->value());
}

// Reads `points.size()` indices from `value`, and returns the sharpness that may follow them.
std::optional<double> ReadFeature(const ModuleCall& call, const Value& value,
                                  std::span<uint32_t> points) {
  const std::span<const Value> items =
      value.list() != nullptr ? value.list()->items : std::span(&value, 1);
  if (items.size() != points.size() && items.size() != points.size() + 1) return std::nullopt;
  for (size_t i = 0; i < points.size(); ++i) {
    const std::optional<uint32_t> index = CountIn(call, items[i]);
    if (!index) return std::nullopt;
    points[i] = *index;
  }
  if (items.size() == points.size()) return subdivision::kInfinitelySharp;
  const Dual* sharpness = items.back().number();
  if (sharpness == nullptr || !(sharpness->value() >= 0)) return std::nullopt;
  return std::min(sharpness->value(), subdivision::kInfinitelySharp);
}

// Calls add(points, sharpness) for each entry of the argument.
template <size_t kPoints, typename Add>
absl::Status ReadFeatures(const ModuleCall& call, const char* parameter, const char* form,
                          Add add) {
  const Value& value = call[parameter];
  if (value.is_undef()) return absl::OkStatus();
  if (value.list() == nullptr) {
    return Misfit(call, absl::StrCat("'", parameter, "'"), value, "a vector");
  }
  const std::span<const Value> items = value.list()->items;
  for (size_t i = 0; i < items.size() && call.monitor().Spend(kPoints); ++i) {
    std::array<uint32_t, kPoints> points = {};
    const std::optional<double> sharpness = ReadFeature(call, items[i], points);
    if (!sharpness) return Misfit(call, absl::StrCat(parameter, "[", i, "]"), items[i], form);
    add(points, *sharpness);
  }
  return absl::OkStatus();
}

absl::StatusOr<subdivision::Options> ReadSubdivision(const ModuleCall& call) {
  subdivision::Options options;
  RETURN_IF_ERROR(ReadChoice(call, "scheme", subdivision::ParseScheme, options.scheme));
  RETURN_IF_ERROR(ReadChoice(call, "boundary", subdivision::ParseBoundaryRule, options.boundary));
  RETURN_IF_ERROR(ReadChoice(call, "uv", subdivision::ParseUvRule, options.uv));
  if (const Value& value = call["levels"]; !value.is_undef()) {
    const std::optional<uint32_t> levels = CountIn(call, value);
    if (!levels) return Misfit(call, "'levels'", value, "a count, from 0");
    options.levels = static_cast<int>(*levels);
  }
  RETURN_IF_ERROR(ReadFeatures<2>(call, "creases",
                                  "[point, point] or [point, point, sharpness], none below 0",
                                  [&](const Edge& edge, double sharpness) {
                                    options.sharpness.creases.push_back({edge, sharpness});
                                  }));
  RETURN_IF_ERROR(ReadFeatures<1>(call, "corners", "a point or [point, sharpness], none below 0",
                                  [&](const std::array<uint32_t, 1>& point, double sharpness) {
                                    options.sharpness.corners.push_back({point[0], sharpness});
                                  }));
  if (const Dual* angle = call.Number("crease_angle")) options.crease_angle = angle->value();
  if (const Dual* angle = call.Number("corner_angle")) options.corner_angle = angle->value();
  if (const Dual* sharpness = call.Number("angle_sharpness")) {
    options.angle_sharpness = sharpness->value();
  }
  return options;
}

// With `shifting`, a drag may change the faces of the child.
absl::StatusOr<NodePtr> Smoothed(const ModuleCall& call, const Origin& origin, NodePtr child,
                                 bool shifting) {
  ASSIGN_OR_RETURN(const subdivision::Options options, ReadSubdivision(call));
  if (child == nullptr || !call.monitor().ok()) return nullptr;
  const SharedParts& parts = call.monitor().inputs().parts();
  const bool listed = options.sharpness != subdivision::Sharpness();
  const MovingMeshPtr cage = listed || !shifting ? AsMovingMesh(child, parts) : nullptr;
  if (cage == nullptr) {
    if (!listed) return MakeSubdivision(origin, options, std::move(child));
    return absl::InvalidArgumentError(
        "'creases' and 'corners' number the points of one primitive, but the child is the result "
        "of an operation; use 'crease_angle' and 'corner_angle'");
  }
  ASSIGN_OR_RETURN(const auto shared,
                   ShareRefinement(*cage, options, parts, call.monitor().cancelled()));
  for (const std::string& notice : shared->notices) call.Warn(notice);
  const Refinement& refinement = *shared->refinement;
  call.interpreter().AddVertices(static_cast<double>(refinement.faces()->vertex_count()) -
                                 cage->faces()->vertex_count());
  // The scene keeps the whole part, so that later runs find it.
  return MakeSubdivided(origin, {shared, &refinement}, cage);
}

Subtree Subdivide(ModuleCall& call) {
  const int64_t shifting = call.interpreter().shifting_facets();
  Operands operands(BooleanOp::kUnion, 3);
  return call.Enclose(operands, [&](const Origin& origin) -> NodePtr {
    absl::StatusOr<NodePtr> node =
        Smoothed(call, origin, operands.Combine(call.monitor(), false).node,
                 call.interpreter().shifting_facets() != shifting);
    if (node.ok()) return *std::move(node);
    call.monitor().Fail(absl::StrCat("subdivide(): ", node.status().message()),
                        node.status().code());
    return nullptr;
  });
}

constexpr auto kSubdivisionModules = std::to_array<BuiltinModule>({
    {"subdivide",
     Subdivide,
     2,
     {"scheme", "levels", "creases", "corners", "crease_angle", "corner_angle", "angle_sharpness",
      "boundary", "uv"}},
});

}  // namespace

std::span<const BuiltinModule> SubdivisionModules() { return kSubdivisionModules; }

}  // namespace pliant::scad
