#include "server/language/file_modules.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/drawings/height_map.h"
#include "server/geometry/drawings/svg_drawing.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/status_macros.h"
#include "server/language/mesh_program.h"
#include "server/shape/nodes/fixed_mesh.h"

namespace pliant::scad {
namespace {

void WarnOf(const ModuleCall& call, const std::string& path,
            std::span<const FileWarning> warnings) {
  if (call.monitor().quiet()) return;
  for (const auto& [message, line] : warnings) {
    call.Warn(absl::StrCat(path, line > 0 ? absl::StrCat(":", line) : "", ": ", message));
  }
}

// Nothing, with a warning, if the argument names no file.
std::optional<std::string> FindFile(const ModuleCall& call, std::string_view parameter) {
  const std::string name = TextOf(call, parameter);
  if (name.empty()) {
    call.Warn("no file is named");
    return std::nullopt;
  }
  call.monitor().At(call.statement().place);
  return call.monitor().FindFile(name);
}

struct KeptSvg : KeptDrawing {
  explicit KeptSvg(SvgDrawing svg) : KeptDrawing(svg.drawing), page(std::move(svg.page)) {}

  SvgPage page;
};

Subtree ImportSvg(const ModuleCall& call, const std::string& path) {
  constexpr double kLeastDpi = 0.001;
  const auto svg = ReadOnce<KeptSvg>(
      call.monitor(), path, "svg",
      [](const FileSet::Bytes& bytes) -> absl::StatusOr<std::shared_ptr<const KeptSvg>> {
        ASSIGN_OR_RETURN(SvgDrawing read, ReadSvg(*bytes));
        return std::make_shared<const KeptSvg>(std::move(read));
      });
  if (svg == nullptr) return {};
  Dual dpi = SvgPage::kUsualDpi;
  if (const Dual* given = call.Number("dpi"); given != nullptr && given->value() < kLeastDpi) {
    call.Ignore("dpi", "0.001 or more");
  } else if (given != nullptr) {
    dpi = *given;
  }
  // The placement is linear in 1 / dpi, so a second one gives its slope.
  constexpr double kStep = 1.0 / (1U << 16U);
  const Eigen::Matrix3d map = svg->page.Placement(dpi.value(), call.Flag("center")).matrix();
  const Eigen::Matrix3d slope =
      (map - svg->page.Placement(dpi.value() / (1 + kStep), call.Flag("center")).matrix()) /
      (kStep * dpi.value());
  if (!(map.array().abs() <= kFarthestDrawn).all()) {
    call.monitor().FailWith(ErrorInFile(path, FileErrorAt(0, "the page is too large")));
    return {};
  }
  const auto at = [&](int row, int column) {
    return Dual::Chain(map(row, column), slope(row, column), dpi);
  };
  return svg->Place(
      call, path,
      {{{at(0, 0), at(0, 1), 0, at(0, 2)}, {at(1, 0), at(1, 1), 0, at(1, 2)}, {0, 0, 1, 0}}});
}

// `name`, unless only its `old` form is given.
std::string_view Spelling(const ModuleCall& call, std::string_view name, std::string_view old) {
  if (!call[name].is_undef() || call[old].is_undef()) return name;
  call.Warn("'" + std::string(old) + "' is deprecated; use '" + std::string(name) + "'");
  return old;
}

Subtree Import(ModuleCall& call) {
  const std::string& module = call.statement().name->text;
  if (module != "import") call.Warn("it is deprecated; use import()");
  const std::optional<std::string> path = FindFile(call, Spelling(call, "file", "filename"));
  if (!path) return {};
  if (module == "import_dxf" || absl::EndsWithIgnoreCase(*path, ".dxf")) {
    return ImportDxf(call, *path, call[Spelling(call, "layer", "layername")], call["scale"]);
  }
  if (absl::EndsWithIgnoreCase(*path, ".svg")) return ImportSvg(call, *path);
  if (MeshFormatOf(*path) != nullptr) return ImportMesh(call, *path);
  call.Warn("'" + *path +
            "' is left out, because its extension is not that of a mesh or a drawing");
  return {};
}

struct KeptSurface {
  size_t bytes() const { return sizeof(*this) + (solid != nullptr ? solid->bytes() : 0); }

  std::shared_ptr<const FixedMesh> solid;  // Null if the map is too small.
  Eigen::Vector2d middle;
  std::vector<FileWarning> warnings;
};

absl::StatusOr<std::shared_ptr<const KeptSurface>> ReadSurface(const std::string& path,
                                                               std::string_view bytes,
                                                               bool invert) {
  ASSIGN_OR_RETURN(HeightMap map, ReadHeightMap(bytes, invert));
  KeptSurface surface{.middle = (Eigen::Array2d(map.columns, map.rows) - 1) / 2,
                      .warnings = std::move(map.warnings)};
  if (PolygonMesh solid = SolidUnder(map); solid.face_count() > 0) {
    surface.solid = std::make_shared<FixedMesh>(path, AttributedMesh{std::move(solid)});
  } else {
    surface.warnings.emplace_back().message =
        "it is left out, because it has fewer than 2 rows or 2 columns";
  }
  return std::make_shared<const KeptSurface>(std::move(surface));
}

Subtree Surface(ModuleCall& call) {
  const std::optional<std::string> path = FindFile(call, "file");
  if (!path) return {};
  const bool invert = call.Flag("invert");
  const auto surface = ReadOnce<KeptSurface>(
      call.monitor(), *path, invert ? "inverted surface" : "surface",
      [&](const FileSet::Bytes& bytes) { return ReadSurface(*path, *bytes, invert); });
  if (surface == nullptr) return {};
  WarnOf(call, *path, surface->warnings);
  if (surface->solid == nullptr) return {};
  const std::optional<Origin> origin = call.interpreter().AddPrimitive(
      call.statement().place,
      static_cast<double>(surface->solid->mesh().polygons.positions.size()));
  if (!origin) return {};
  NodePtr node = MakeFixedMesh(*origin, surface->solid);
  if (call.Flag("center")) {
    node = MakeTransform(ScaleAndShift(1, -surface->middle.x(), -surface->middle.y()), node);
  }
  return Derive(call.monitor(), std::move(node), 1);
}

constexpr BuiltinModule ImportNamed(std::string_view name) {
  return {name,
          Import,
          5,
          {"file", "layer", "convexity", "origin", "scale", "center", "dpi", "filename",
           "layername", "width", "height"}};
}

constexpr auto kModules = std::to_array<BuiltinModule>({
    {"text",
     TextModule,
     3,
     {"text", "size", "font", "halign", "valign", "spacing", "direction", "language", "script"}},
    {"curve", CurveModule, 1, {"file", "tolerance", "family"}},
    {"surface", Surface, 3, {"file", "center", "convexity", "invert"}},
    ImportNamed("import"),
    ImportNamed("import_dxf"),
    ImportNamed("import_off"),
    ImportNamed("import_stl"),
});

}  // namespace

std::string TextOf(const ModuleCall& call, std::string_view parameter) {
  const Value& value = call[parameter];
  if (value.text() == nullptr) {
    if (!value.is_undef()) call.Ignore(parameter, "a string");
    return "";
  }
  return call.monitor().Spend(value.text()->bytes.size() / 8) ? value.text()->bytes : "";
}

Subtree KeptDrawing::Place(const ModuleCall& call, const std::string& path,
                           const DualAffine& matrix) const {
  WarnOf(call, path, warnings);
  const std::optional<Origin> origin = call.interpreter().AddPrimitive(
      call.statement().place, static_cast<double>(outlines->mesh().positions.size()));
  if (!origin) return {};
  return Derive(call.monitor(), MakeTransform(matrix, MakeFixedOutlines(*origin, outlines)), 1);
}

Subtree ImportProfile(const ModuleCall& call) {
  call.Warn("'file' is deprecated; use import() as a child");
  const std::optional<std::string> path = FindFile(call, "file");
  if (!path) return {};
  // In linear_extrude it also scales the top, and may be a vector.
  const Value& scale = call["scale"];
  const bool is_vector = scale.list() != nullptr && !scale.list()->items.empty();
  return ImportDxf(call, *path, call["layer"], is_vector ? scale.list()->items.front() : scale);
}

std::span<const BuiltinModule> FileModules() { return kModules; }

}  // namespace pliant::scad
