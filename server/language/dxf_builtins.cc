#include <algorithm>
#include <bit>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/drawings/dxf_drawing.h"
#include "server/geometry/status_macros.h"
#include "server/language/file_modules.h"

namespace pliant::scad {
namespace {

struct KeptDxf {
  size_t bytes() const { return size; }

  DxfFile file;
  std::vector<double> radii;  // Of its curves outside blocks, each once.
  size_t size = 0;
};

absl::StatusOr<std::shared_ptr<const KeptDxf>> KeepDxf(const FileSet::Bytes& bytes) {
  KeptDxf dxf{.size = 2 * bytes->size()};
  ASSIGN_OR_RETURN(dxf.file, ReadDxf(*bytes));
  for (const DxfEntity& entity : dxf.file.entities) {
    const auto note = [&](double radius) {
      dxf.radii.push_back(radius);
      return 3;
    };
    // A fault matters only once its layer is drawn.
    TraceCurve(entity, note).IgnoreError();
  }
  std::ranges::sort(dxf.radii);
  dxf.radii.erase(std::unique(dxf.radii.begin(), dxf.radii.end()), dxf.radii.end());
  return std::make_shared<const KeptDxf>(std::move(dxf));
}

// Keeps what `make` gives from a file that has been read. Null if it fails, as the run then does.
template <typename T>
std::shared_ptr<const T> Derived(
    Monitor& monitor, const std::string& path, const std::string& way,
    absl::FunctionRef<absl::StatusOr<std::shared_ptr<const T>>()> make) {
  monitor.Spend(way.size() / 8);
  return ValueOrFail(monitor, path, monitor.inputs().Once<T>(way + '\0' + path, make));
}

// How the arguments `origin` and `scale` map a file's coordinates.
struct DxfFrame {
  DxfFrame(Monitor& monitor, const Value& origin_argument, const Value& scale_argument) {
    const auto is_finite = [](const Value& value) {
      return value.number() != nullptr && std::isfinite(value.number()->value());
    };
    if (is_finite(scale_argument) && scale_argument.number()->value() > 0) {
      scale = *scale_argument.number();
    }
    const List* list = origin_argument.list();
    if (list != nullptr && list->items.size() == 2 && std::ranges::all_of(list->items, is_finite)) {
      origin = {*list->items[0].number(), *list->items[1].number()};
    } else if (!origin_argument.is_undef()) {
      monitor.Warn("'origin' is ignored, because it is not 2 finite numbers");
    }
  }

  Dual Map(double coordinate, size_t axis) const { return (coordinate - origin.at(axis)) * scale; }

  Dual2 origin;
  Dual scale = 1;
};

std::string NameIn(const Value& value) {
  return value.text() != nullptr ? value.text()->bytes : "";
}

// Calls `read(path, file, frame)` with the file that a function's arguments name.
template <typename Read>
Value WithDxf(const FunctionCall& call, Read read) {
  Monitor& monitor = call.monitor();
  const std::string name = NameIn(call.Named("file"));
  if (name.empty()) {
    monitor.Warn("no DXF file is named; write file = \"name.dxf\"");
    return {};
  }
  const std::optional<std::string> path = monitor.FindFile(name);
  const auto dxf = path ? ReadOnce<KeptDxf>(monitor, *path, "dxf", KeepDxf) : nullptr;
  if (dxf == nullptr) return {};
  return read(*path, dxf->file, DxfFrame(monitor, call.Named("origin"), call.Named("scale")));
}

Value DxfDim(const FunctionCall& call) {
  return WithDxf(call, [&](const std::string& path, const DxfFile& file, const DxfFrame& frame) {
    const std::string name = NameIn(call.Named("name"));
    call.monitor().Spend(file.entities.size() / 4);
    const auto dimension = FindDimension(file, NameIn(call.Named("layer")), name);
    if (!dimension) {
      call.monitor().Warn("dxf_dim(): " + path + " has no dimension '" + name +
                          "' that can be read");
      return Value();
    }
    using Kind = DxfDimension::Kind;
    if (dimension->kind == Kind::kDegrees) return Value(dimension->value);
    if (dimension->kind == Kind::kLength) return Value(dimension->value * frame.scale);
    return Value(frame.Map(dimension->value, dimension->kind == Kind::kX ? 0 : 1));
  });
}

struct KeptCross {
  static size_t bytes() { return sizeof(KeptCross); }

  std::optional<Eigen::Vector2d> point;
};

Value DxfCross(const FunctionCall& call) {
  return WithDxf(call, [&](const std::string& path, const DxfFile& file, const DxfFrame& frame) {
    const std::string layer = NameIn(call.Named("layer"));
    const auto cross =
        Derived<KeptCross>(call.monitor(), path, "dxf cross " + layer,
                           [&]() -> absl::StatusOr<std::shared_ptr<const KeptCross>> {
                             ASSIGN_OR_RETURN(const auto point, FindCross(file, layer));
                             return std::make_shared<const KeptCross>(KeptCross{point});
                           });
    if (cross == nullptr || !cross->point) {
      call.monitor().Warn("dxf_cross(): " + path + " has no cross on the layer '" + layer + "'");
      return Value();
    }
    ListBuilder list(call.monitor(), 2);
    list.Add(Value(frame.Map(cross->point->x(), 0)));
    list.Add(Value(frame.Map(cross->point->y(), 1)));
    return list.Finish();
  });
}

constexpr auto kFunctions = std::to_array<BuiltinFunction>({
    {"dxf_dim", "*", DxfDim},
    {"dxf_cross", "*", DxfCross},
});

}  // namespace

Subtree ImportDxf(const ModuleCall& call, const std::string& path, const Value& layer,
                  const Value& scale) {
  Monitor& monitor = call.monitor();
  const auto dxf = ReadOnce<KeptDxf>(monitor, path, "dxf", KeepDxf);
  if (dxf == nullptr || !monitor.Spend(dxf->radii.size())) return {};
  monitor.At(call.statement().place);
  const DxfFrame frame(monitor, call["origin"], scale);
  const Resolution resolution = call.CurrentResolution();
  const auto sides = [&](double radius) { return resolution.Segments(radius); };

  // While the scale is dragged, the drawing changes only when some curve's sides do.
  uint64_t detail = 0;
  for (const double setting : {resolution.count, resolution.angle, resolution.size}) {
    detail = ExtendPath(detail, std::bit_cast<uint64_t>(setting));
  }
  const DxfOptions options{NameIn(layer), frame.scale.value()};
  for (const double radius : dxf->radii) detail = ExtendPath(detail, sides(radius * options.scale));
  const auto drawing = Derived<KeptDrawing>(
      monitor, path, absl::StrCat("dxf drawing ", detail, " ", options.layer),
      [&]() -> absl::StatusOr<std::shared_ptr<const KeptDrawing>> {
        ASSIGN_OR_RETURN(const Drawing drawn, DrawDxf(dxf->file, options, sides));
        return std::make_shared<const KeptDrawing>(drawn);
      });
  if (drawing == nullptr) return {};
  return drawing->Place(call, path, ScaleAndShift(frame.scale, frame.Map(0, 0), frame.Map(0, 1)));
}

std::span<const BuiltinFunction> FileFunctions() { return kFunctions; }

}  // namespace pliant::scad
