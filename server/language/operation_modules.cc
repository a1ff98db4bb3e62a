// The built-in modules that make a shape from their children.

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/language/affine.h"
#include "server/language/colors.h"
#include "server/language/file_modules.h"
#include "server/language/module_call.h"

namespace pliant::scad {
namespace {

constexpr size_t kStepsPerMatrix = 40;
constexpr std::string_view kVector = "2 or 3 numbers";

template <BooleanOp kOp>
Subtree Boolean(ModuleCall& call) {
  if (!call.statement().arguments.empty()) call.Warn("its arguments are ignored, `$` ones too");
  return call.Children(kOp);
}

Subtree Render(ModuleCall& call) { return call.Children(); }

// How many parameters the matrix depends on, given that its entries have so many `partials`.
size_t ParametersIn(const DualAffine& matrix, size_t partials) {
  if (partials <= 12) return partials;  // An upper bound will do for so few.
  absl::flat_hash_set<int> parameters;
  for (const auto& row : matrix) {
    for (const Dual& entry : row) {
      for (const Dual::Partial& partial : entry.partials()) parameters.insert(partial.parameter);
    }
  }
  return parameters.size();
}

// Nothing if the transform removes its children, as one does whose matrix is not finite.
using Matrix = std::optional<DualAffine>;

Matrix IfFinite(const ModuleCall& call, DualAffine matrix) {
  return call.saw_non_finite() ? Matrix() : std::move(matrix);
}

// A matrix is large, so it is made after the children have run, in a stack frame of its own.
[[gnu::noinline]] Subtree ApplyMatrix(const ModuleCall& call, Matrix (*read)(const ModuleCall&),
                                      Subtree child) {
  const Matrix given = read(call);
  if (!given) return {};
  const DualAffine& matrix = *given;
  size_t partials = 0;
  for (const auto& row : matrix) {
    for (const Dual& entry : row) partials += entry.partials().size();
  }
  if (!call.monitor().Spend(kStepsPerMatrix + 4 * partials) || child.node == nullptr) return {};
  // The node keeps a whole matrix for each parameter.
  constexpr size_t kBytesPerSlope = 13 * sizeof(double);
  call.monitor().Hold(ParametersIn(matrix, partials) * kBytesPerSlope);
  return Derive(call.monitor(), MakeTransform(matrix, std::move(child.node)), child.depth);
}

template <Matrix (*kRead)(const ModuleCall&)>
Subtree Transform(ModuleCall& call) {
  return ApplyMatrix(call, kRead, call.Children());
}

Matrix Translation(const ModuleCall& call) {
  Dual3 offset;
  if (!call.ReadVector(call["v"], "v", 2, offset)) call.Ignore("v", kVector);
  DualAffine matrix = Identity();
  for (size_t i = 0; i < 3; ++i) matrix[i][3] = std::move(offset[i]);
  return matrix;
}

Matrix Scaling(const ModuleCall& call) {
  Dual3 factors = {1, 1, 1};
  if (const Dual* factor = call.NumberIn(call["v"], "v")) {
    factors.fill(*factor);
  } else if (!call.ReadVector(call["v"], "v", 2, factors)) {
    call.ReadLeadingNumbers(call["v"], "v", factors);
    call.Ignore("v", "a number, or 2 or 3 numbers");
  }
  DualAffine matrix;
  for (size_t i = 0; i < 3; ++i) matrix[i][i] = std::move(factors[i]);
  return IfFinite(call, std::move(matrix));
}

// The argument `v`, with what it lacks taken from `fallback`.
Dual3 Direction(const ModuleCall& call, Dual3 fallback) {
  Dual3 direction;
  if (call.ReadVector(call["v"], "v", 2, direction)) return direction;
  call.ReadLeadingNumbers(call["v"], "v", fallback);
  call.Ignore("v", kVector);
  return fallback;
}

Matrix Rotation(const ModuleCall& call) {
  const bool has_axis = !call["v"].is_undef();
  if (const List* list = call["a"].list()) {
    if (has_axis) call.Warn("'v' is ignored, because 'a' is a vector");
    if (list->items.size() > 3) call.Warn("angles after the third are ignored");
    Dual3 angles;
    for (size_t i = std::min<size_t>(3, list->items.size()); i-- > 0;) {
      if (const Dual* angle = call.NumberIn(list->items[i], "a")) {
        angles[i] = *angle;
      } else if (list->items[i].number() == nullptr) {
        call.Warn(
            "an angle that is not a number counts as the next one, or as 0 if it is the last");
        if (i < 2) angles[i] = angles[i + 1];
      }
    }
    return IfFinite(call, EulerRotation(angles));
  }
  const Dual* angle = call.NumberIn(call["a"], "a");
  if (angle == nullptr) {
    call.Ignore("a", "a number or a vector");
    return Identity();
  }
  if (!has_axis) return EulerRotation({0, 0, *angle});
  const Dual3 axis = Direction(call, {0, 0, 1});
  return call.saw_non_finite() ? Identity() : AxisRotation(*angle, axis);
}

Matrix Mirroring(const ModuleCall& call) {
  const Dual3 normal = Direction(call, {1, 0, 0});
  return IfFinite(call, Reflection(normal));
}

Matrix GivenMatrix(const ModuleCall& call) {
  DualAffine matrix = Identity();
  const List* rows = call["m"].list();
  if (rows == nullptr) {
    call.Ignore("m", "a matrix");
    return matrix;
  }
  const auto entry = [&](size_t i, size_t j) -> const Dual* {
    const List* row = i < rows->items.size() ? rows->items[i].list() : nullptr;
    return row != nullptr && j < row->items.size() ? call.NumberIn(row->items[j], "m") : nullptr;
  };
  const Dual* weight = entry(3, 3);
  for (size_t i = 0; i < 3; ++i) {
    for (size_t j = 0; j < 4; ++j) {
      if (const Dual* given = entry(i, j)) matrix[i][j] = *given;
      if (weight == nullptr) continue;
      matrix[i][j] = matrix[i][j] / *weight;
      call.NumberIn(Value(matrix[i][j]), "m");
    }
  }
  return IfFinite(call, std::move(matrix));
}

uint8_t ToByte(const Dual& fraction) {
  return static_cast<uint8_t>(std::lround(std::clamp(fraction.value(), 0.0, 1.0) * 255));
}

std::optional<Color> ReadColor(const ModuleCall& call) {
  std::optional<Color> color;
  const Value& given = call["c"];
  if (given.text() != nullptr) {
    color = ParseColor(given.text()->bytes);
  } else if (const List* list = given.list()) {
    color = Color{255, 255, 255, 255};
    for (size_t i = 0; i < std::min<size_t>(4, list->items.size()); ++i) {
      const Dual* part = call.NumberIn(list->items[i], "c");
      (*color)[i] = part != nullptr ? ToByte(*part) : 0;
      if (part == nullptr || part->value() < 0 || part->value() > 1) {
        call.Warn("the parts of a colour must be numbers from 0 to 1");
      }
    }
  }
  if (!color && !given.is_undef()) call.Ignore("c", "a CSS colour name, a hex colour or a vector");
  if (const Dual* alpha = call.Number("alpha"); alpha != nullptr && color)
    (*color)[3] = ToByte(*alpha);
  return color;
}

Subtree Paint(ModuleCall& call) {
  const std::optional<Color> color = ReadColor(call);
  Subtree child = call.Children();
  if (!color) return child;
  return Derive(call.monitor(), MakeColor(*color, std::move(child.node)), child.depth);
}

// About the most segments that a full turn has. The profile's radius is not known until it is
// built, and a tiny $fa usually leaves the count to $fs; so the extrusion checks its own size
// again.
double MostSegments(const Resolution& resolution) {
  return resolution.count > 0 ? std::max(3.0, resolution.count)
                              : std::clamp(std::ceil(360 / resolution.angle), 5.0, 360.0);
}

bool NamesFile(const ModuleCall& call) {
  return call["file"].text() != nullptr && call["file"].IsTrue();
}

// Runs the children as a 2D profile, and calls `make(profile)` if `layers` more copies of it fit.
template <typename Make>
Subtree Extrude(const ModuleCall& call, double layers, Make make) {
  Interpreter& interpreter = call.interpreter();
  const double before = interpreter.vertices();
  Subtree profile = NamesFile(call) ? ImportProfile(call) : call.Children(BooleanOp::kUnion, 2);
  if (profile.node == nullptr) return {};
  if (!interpreter.AddVertices((interpreter.vertices() - before) * layers)) return {};
  return Derive(call.monitor(), make(std::move(profile.node)), profile.depth);
}

Subtree LinearExtrude(ModuleCall& call) {
  LinearExtrusion options{.center = call.Flag("center"), .resolution = call.CurrentResolution()};
  // The first place is a file's, from the days when that was all that could be extruded.
  const Arguments& arguments = call.statement().arguments;
  const bool height_is_first = call["height"].is_undef() && !arguments.empty() &&
                               arguments[0].name == nullptr && !NamesFile(call);
  if (const Dual* height = call.NumberIn(call[height_is_first ? "file" : "height"], "height")) {
    options.height = *height;
  } else if (!call["height"].is_undef()) {
    call.Ignore("height", "a number");
  }
  const bool file_is_unread =
      !NamesFile(call) && (!height_is_first || call["file"].number() == nullptr);
  if ((file_is_unread && !call["file"].is_undef()) ||
      (!NamesFile(call) && !call["layer"].is_undef())) {
    call.Warn("an argument is ignored; only a first one that is the height may go without a name");
  }
  if (const Dual* twist = call.Number("twist")) options.twist = *twist;
  const Value& scale = call["scale"];
  if (const Dual* factor = call.NumberIn(scale, "scale")) {
    options.scale.fill(*factor);
  } else if (!scale.is_undef() && !call.ReadVector(scale, "scale", 2, options.scale)) {
    call.Ignore("scale", "a number or 2 numbers");
  }
  for (Dual& factor : options.scale) {
    if (factor.value() < 0) factor = 0;
  }

  double turns = std::abs(options.twist.value()) / 360;
  if (turns == 0 && options.scale[0].value() != options.scale[1].value()) turns = 1;
  double layers = std::max(1.0, std::ceil(turns * MostSegments(options.resolution)));
  if (const Dual* slices = call.Number("slices"); slices != nullptr && slices->value() >= 1) {
    call.monitor().NoteCount(*slices);
    layers = std::min(slices->value(), static_cast<double>(CurrentLimits().mesh_faces));
    options.slices = static_cast<int>(layers);
  }
  return Extrude(call, layers, [&](NodePtr profile) {
    return MakeLinearExtrusion(call.statement().place, options, std::move(profile));
  });
}

Subtree RotateExtrude(ModuleCall& call) {
  if (!call["file"].is_undef() && call["file"].text() == nullptr) {
    call.Warn("the shape is left out, because a first argument names a file; write 'angle = '");
    return {};
  }
  RotateExtrusion options{.resolution = call.CurrentResolution()};
  const Dual* angle = call.Number("angle");
  if (angle != nullptr && angle->value() > -360 && angle->value() <= 360) options.angle = *angle;
  const double turns = std::abs(options.angle.value()) / 360;
  return Extrude(call, std::ceil(turns * MostSegments(options.resolution)), [&](NodePtr profile) {
    return MakeRotateExtrusion(call.statement().place, options, std::move(profile));
  });
}

constexpr auto kModules = std::to_array<BuiltinModule>({
    {"union", Boolean<BooleanOp::kUnion>},
    {"difference", Boolean<BooleanOp::kDifference>},
    {"intersection", Boolean<BooleanOp::kIntersection>},
    {"group", Boolean<BooleanOp::kUnion>},
    {"render", Render, 1, {"convexity"}},
    {"translate", Transform<Translation>, 1, {"v"}},
    {"scale", Transform<Scaling>, 1, {"v"}},
    {"rotate", Transform<Rotation>, 2, {"a", "v"}},
    {"mirror", Transform<Mirroring>, 1, {"v"}},
    {"multmatrix", Transform<GivenMatrix>, 1, {"m"}},
    {"color", Paint, 2, {"c", "alpha"}},
    {"linear_extrude",
     LinearExtrude,
     8,
     {"file", "layer", "height", "origin", "scale", "center", "twist", "slices", "convexity"}},
    {"rotate_extrude",
     RotateExtrude,
     4,
     {"file", "layer", "origin", "scale", "angle", "convexity"}},
});

}  // namespace

std::span<const BuiltinModule> OperationModules() { return kModules; }

}  // namespace pliant::scad
