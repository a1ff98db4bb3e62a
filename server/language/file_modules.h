#pragma once

#include <memory>
#include <span>
#include <string>

#include "server/geometry/drawings/drawing.h"
#include "server/language/inputs.h"
#include "server/language/module_call.h"
#include "server/shape/nodes/fixed_outlines.h"

// The built-ins that make shapes from fonts and files.

namespace pliant::scad {

Subtree TextModule(ModuleCall& call);
Subtree CurveModule(ModuleCall& call);

// The DXF file at `path`, moved by the argument `origin`.
Subtree ImportDxf(const ModuleCall& call, const std::string& path, const Value& layer,
                  const Value& scale);

// The profile of an extrusion that names a `file`, as import() with its `layer`, `origin` and
// `scale` would give it.
Subtree ImportProfile(const ModuleCall& call);

// The text that an argument is. Empty, with a warning unless it is undef, if it is anything else.
std::string TextOf(const ModuleCall& call, std::string_view parameter);

// Null if there is an error, which is about the file at `path`. The run then fails with it.
template <typename T>
std::shared_ptr<const T> ValueOrFail(Monitor& monitor, const std::string& path,
                                     const absl::StatusOr<std::shared_ptr<const T>>& kept) {
  if (!kept.ok()) monitor.FailWith(ErrorInFile(path, kept.status()));
  return kept.value_or(nullptr);
}

// What `make(bytes)` gave when a run of this program first asked for the file at `path` in this
// `way`. Null if that fails, as the run then does.
template <typename T, typename Make>
std::shared_ptr<const T> ReadOnce(Monitor& monitor, const std::string& path, const std::string& way,
                                  Make make) {
  using Result = absl::StatusOr<std::shared_ptr<const T>>;
  const Result kept = monitor.inputs().Once<T>(way + '\0' + path, [&]() -> Result {
    const absl::StatusOr<FileSet::Bytes> bytes = monitor.inputs().files().Read(path);
    if (!bytes.ok()) return bytes.status();
    return make(*bytes);
  });
  return ValueOrFail(monitor, path, kept);
}

// A drawing, ready to be placed in any run.
struct KeptDrawing {
  explicit KeptDrawing(const Drawing& drawing)
      : outlines(std::make_shared<FixedOutlines>(drawing.outlines)), warnings(drawing.warnings) {}

  size_t bytes() const { return outlines->bytes(); }

  // Its shape, after `matrix`. It was read from the file at `path`.
  Subtree Place(const ModuleCall& call, const std::string& path, const DualAffine& matrix) const;

  std::shared_ptr<const FixedOutlines> outlines;
  std::vector<FileWarning> warnings;
};

// Scales about the origin, and then shifts, in the plane.
inline DualAffine ScaleAndShift(const Dual& scale, const Dual& x, const Dual& y) {
  return {{{scale, 0, 0, x}, {0, scale, 0, y}, {0, 0, 1, 0}}};
}

}  // namespace pliant::scad
