// The built-in modules that make shapes.

#include <cmath>
#include <numeric>
#include <utility>

#include "server/language/format.h"
#include "server/language/module_call.h"

namespace pliant::scad {
namespace {

using IndexLists = std::vector<std::vector<uint32_t>>;

// Of one shape's, so many get a warning.
constexpr int kMostFaultyIndices = 10;

// Calls `make(origin)` if a primitive with this many vertices is within the limits.
template <typename Make>
Subtree Primitive(const ModuleCall& call, double vertices, Make make) {
  if (!call.statement().children.statements.empty()) {
    call.Warn("its children are ignored; is a ';' missing?");
  }
  if (call.saw_non_finite()) return {};
  const std::optional<Origin> origin =
      call.interpreter().AddPrimitive(call.statement().place, vertices);
  return origin ? Derive(call.monitor(), make(*origin), 0) : Subtree();
}

template <size_t kAxes>
std::array<Dual, kAxes> Size(const ModuleCall& call) {
  std::array<Dual, kAxes> size;
  size.fill(1);
  const Value& value = call["size"];
  if (const Dual* side = call.NumberIn(value, "size")) {
    size.fill(*side);
  } else if (!value.is_undef() && !call.ReadVector(value, "size", kAxes, size)) {
    call.ReadLeadingNumbers(value, "size", size);
    call.Ignore("size", kAxes == 2 ? "a number or 2 numbers" : "a number or 3 numbers");
  }
  return size;
}

// The radius that one of two parameters gives, if either does.
std::optional<Dual> Radius(const ModuleCall& call, std::string_view radius_name,
                           std::string_view diameter_name) {
  const Dual* diameter = call.Number(diameter_name);
  if (diameter == nullptr) {
    const Dual* radius = call.Number(radius_name);
    return radius != nullptr ? std::optional(*radius) : std::nullopt;
  }
  if (!call[radius_name].is_undef()) {
    call.Warn("'" + std::string(radius_name) + "' is ignored, because '" +
              std::string(diameter_name) + "' is given too");
  }
  return *diameter * Dual(0.5);
}

Subtree Cube(ModuleCall& call) {
  const Dual3 size = Size<3>(call);
  return Primitive(call, 8,
                   [&](const Origin& at) { return MakeCube(at, size, call.Flag("center")); });
}

Subtree Square(ModuleCall& call) {
  const Dual2 size = Size<2>(call);
  return Primitive(call, 4,
                   [&](const Origin& at) { return MakeSquare(at, size, call.Flag("center")); });
}

int SegmentsOfSolid(const ModuleCall& call, const Dual& radius) {
  const Resolution resolution = call.CurrentResolution();
  if (resolution.count <= 0 && !radius.partials().empty()) call.interpreter().NoteShiftingFacets();
  return resolution.Segments(radius.value());
}

Subtree Sphere(ModuleCall& call) {
  const Dual radius = Radius(call, "r", "d").value_or(1);
  const int segments = SegmentsOfSolid(call, radius);
  return Primitive(call, segments * std::ceil(segments / 2.0),
                   [&](const Origin& at) { return MakeSphere(at, radius, segments); });
}

Subtree Circle(ModuleCall& call) {
  const Dual radius = Radius(call, "r", "d").value_or(1);
  const int segments = call.CurrentResolution().Segments(radius.value());
  return Primitive(call, segments,
                   [&](const Origin& at) { return MakeCircle(at, radius, segments); });
}

Subtree Cylinder(ModuleCall& call) {
  const Dual* height = call.Number("h");
  const std::optional<Dual> first = Radius(call, "r1", "d1");
  const std::optional<Dual> second = Radius(call, "r2", "d2");
  const Dual radius = first && second ? Dual() : Radius(call, "r", "d").value_or(1);
  const Dual bottom = first.value_or(radius);
  const Dual top = second.value_or(radius);
  const int segments = SegmentsOfSolid(call, bottom.value() > top.value() ? bottom : top);
  return Primitive(call, 2.0 * segments, [&](const Origin& at) {
    return MakeCylinder(at, height != nullptr ? *height : Dual(1), bottom, top, call.Flag("center"),
                        segments);
  });
}

std::span<const Value> ItemsOf(const ModuleCall& call, std::string_view parameter) {
  const Value& value = call[parameter];
  if (value.list() != nullptr) return value.list()->items;
  if (!value.is_undef()) call.Ignore(parameter, "a vector");
  return {};
}

// None, with a warning, if one that is needed is not a point. All are needed unless `users` is
// given.
template <size_t kAxes>
std::vector<std::array<Dual, kAxes>> Points(const ModuleCall& call, const IndexLists* users) {
  const std::span<const Value> items = ItemsOf(call, "points");
  if (!call.monitor().Spend(items.size() * kAxes) ||
      !call.monitor().Hold(items.size() * kAxes * sizeof(Dual))) {
    return {};
  }
  std::vector<bool> needed(items.size(), users == nullptr);
  if (users != nullptr) {
    for (const std::vector<uint32_t>& list : *users) {
      for (const uint32_t index : list) needed[index] = true;
    }
  }
  std::vector<std::array<Dual, kAxes>> points(items.size());
  for (size_t i = 0; i < items.size() && call.monitor().ok(); ++i) {
    if (!needed[i] || call.ReadVector(items[i], "points", 2, points[i])) continue;
    call.Warn("the shape is left out, because points[" + std::to_string(i) + "] = " +
              Describe(call.monitor(), items[i]) + " is not " + std::to_string(kAxes) + " numbers");
    return {};
  }
  return points;
}

IndexLists Indices(const ModuleCall& call, std::string_view parameter, size_t points) {
  IndexLists lists;
  int faults = 0;
  const std::span<const Value> items = ItemsOf(call, parameter);
  for (size_t i = 0; i < items.size(); ++i) {
    const auto name = [&] { return std::string(parameter) + "[" + std::to_string(i) + "]"; };
    if (items[i].list() == nullptr) {
      call.Warn(name() + " is ignored, because it is not a vector of indices");
      continue;
    }
    const std::span<const Value> indices = items[i].list()->items;
    if (!call.monitor().Spend(3 + indices.size()) ||
        !call.monitor().Hold(64 + indices.size() * sizeof(uint32_t))) {
      return {};
    }
    std::vector<uint32_t>& list = lists.emplace_back();
    list.reserve(indices.size());
    for (const Value& index : indices) {
      const Dual* number = index.number();
      const double position = number != nullptr ? number->value() : 0;
      const bool in_range = position > -1 && position < static_cast<double>(points);
      if (in_range) list.push_back(static_cast<uint32_t>(position));
      if (in_range && number != nullptr) {
        call.monitor().NoteCount(*number);
      } else if (faults++ < kMostFaultyIndices) {
        call.Warn("index " + Describe(call.monitor(), index) + " in " + name() +
                  (in_range
                       ? " counts as 0, because it is not a number"
                       : " is ignored, because there are " + std::to_string(points) + " points"));
      }
    }
  }
  return lists;
}

// Index lists may name a point many times, so they can be the larger measure of a shape.
double Vertices(size_t points, const IndexLists& lists, double uses_per_point) {
  double uses = 0;
  for (const std::vector<uint32_t>& list : lists) uses += static_cast<double>(list.size());
  return std::max(static_cast<double>(points), uses / uses_per_point);
}

Subtree Polyhedron(ModuleCall& call) {
  const bool old_name = call["faces"].is_undef() && !call["triangles"].is_undef();
  if (old_name) call.Warn("'triangles' is deprecated; use 'faces'");
  IndexLists faces =
      Indices(call, old_name ? "triangles" : "faces", ItemsOf(call, "points").size());
  std::vector<Dual3> points = Points<3>(call, &faces);
  if (points.empty()) return {};
  return Primitive(call, Vertices(points.size(), faces, 6), [&](const Origin& at) {
    return MakePolyhedron(at, std::move(points), std::move(faces));
  });
}

Subtree Polygon(ModuleCall& call) {
  std::vector<Dual2> points = Points<2>(call, nullptr);
  if (points.empty()) return {};
  IndexLists outlines = Indices(call, "paths", points.size());
  if (ItemsOf(call, "paths").empty()) {
    std::vector<uint32_t>& outline = outlines.emplace_back(points.size());
    std::iota(outline.begin(), outline.end(), 0);
  }
  return Primitive(call, Vertices(points.size(), outlines, 1), [&](const Origin& at) {
    return MakePolygon(at, std::move(points), std::move(outlines));
  });
}

constexpr auto kModules = std::to_array<BuiltinModule>({
    {"cube", Cube, 2, {"size", "center"}},
    {"sphere", Sphere, 1, {"r", "d"}},
    {"cylinder", Cylinder, 4, {"h", "r1", "r2", "center", "r", "d", "d1", "d2"}},
    {"polyhedron", Polyhedron, 3, {"points", "faces", "convexity", "triangles"}},
    {"square", Square, 2, {"size", "center"}},
    {"circle", Circle, 1, {"r", "d"}},
    {"polygon", Polygon, 3, {"points", "paths", "convexity"}},
});

}  // namespace

std::span<const BuiltinModule> PrimitiveModules() { return kModules; }

}  // namespace pliant::scad
