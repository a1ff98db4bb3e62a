// The built-in module curve().

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/curves/files/curve_file.h"
#include "server/geometry/curves/files/stored_figure.h"
#include "server/geometry/curves/spline.h"
#include "server/geometry/status_macros.h"
#include "server/language/file_modules.h"

namespace pliant::scad {
namespace {

// Appends a polygon with its corners on the curve, which strays from it by at most `slack`. `total`
// counts the corners of all.
absl::Status AddPolygonOf(const curves::ClosedCurve& curve, double slack, double& total,
                          Drawing& drawing) {
  const int degree = curve.family().degree;
  Outline& outline = drawing.outlines.emplace_back();
  for (int segment = 0; segment < std::ssize(curve.points()); ++segment) {
    const auto p = curves::SegmentOf(curve.family(), curve.points(), segment);
    double bend = (p[0] - 2 * p[1] + p[2]).norm();
    if (degree == 3) bend = std::max(bend, (p[1] - 2 * p[2] + p[3]).norm());
    // A chord over a step h is within h^2 / 8 times the greatest acceleration.
    const double steps =
        std::max(1.0, std::ceil(std::sqrt(degree * (degree - 1) * bend / (8 * slack))));
    RETURN_IF_ERROR(CheckPointCount(total += steps));
    if (segment == 0) outline.push_back(p[0]);
    if (degree == 2) {
      AppendBezier({p[1], p[2]}, static_cast<int>(steps), outline);
    } else {
      AppendBezier({p[1], p[2], p[3]}, static_cast<int>(steps), outline);
    }
  }
  outline.pop_back();
  return absl::OkStatus();
}

bool IsStoredFigure(const std::string& name) {
  return absl::EndsWithIgnoreCase(name, curves::kStoredFigureEnding);
}

absl::StatusOr<std::shared_ptr<const KeptDrawing>> DrawFigure(const std::string& path,
                                                              std::string_view bytes,
                                                              const curves::FitOptions& options) {
  Drawing drawing;
  std::vector<curves::ClosedCurve> outlines;
  if (IsStoredFigure(path)) {
    ASSIGN_OR_RETURN(curves::PinnedFigure figure, curves::ReadStoredFigure(bytes));
    outlines = std::move(figure.outlines);
  } else {
    ASSIGN_OR_RETURN(const curves::CurveFormat format, curves::CurveFormatOf(path));
    ASSIGN_OR_RETURN(curves::FileFigure figure, curves::ReadFigure(format, bytes, options));
    for (curves::Fit& fit : figure.outlines) outlines.push_back(std::move(fit.curve));
    drawing.warnings = std::move(figure.warnings);
  }
  double total = 0;
  for (const curves::ClosedCurve& curve : outlines) {
    const double tolerance = options.tolerance.value_or(1e-3 * curves::SizeOf(curve.points()));
    RETURN_IF_ERROR(AddPolygonOf(curve, tolerance / 10, total, drawing));
  }
  return std::make_shared<const KeptDrawing>(drawing);
}

curves::FitOptions FitOptionsOf(const ModuleCall& call) {
  curves::FitOptions options{.cancelled = call.monitor().cancelled()};
  if (const Dual* given = call.Number("tolerance"); given != nullptr && given->value() <= 0) {
    call.Ignore("tolerance", "positive");
  } else if (given != nullptr) {
    options.tolerance = given->value();
  }
  const std::string family = TextOf(call, "family");
  for (const curves::Family& each : curves::Families()) {
    if (each.name == family) options.family = &each;
  }
  if (!family.empty() && options.family == nullptr) {
    call.Ignore("family", R"("chaikin" or "cubic")");
  }
  return options;
}

}  // namespace

Subtree CurveModule(ModuleCall& call) {
  std::string name = TextOf(call, "file");
  if (name.empty()) {
    call.Warn("no curve is named");
    return {};
  }
  // A session's curve may be named after the file that it came from.
  const std::string stored = name + curves::kStoredFigureEnding;
  if ((!IsStoredFigure(name) && !curves::CurveFormatOf(name).ok()) ||
      call.monitor().inputs().files().entries().contains(stored)) {
    name = stored;
  }
  call.monitor().At(call.statement().place);
  const std::optional<std::string> path = call.monitor().FindFile(name);
  if (!path) return {};
  const curves::FitOptions options = FitOptionsOf(call);
  const std::string way = absl::StrFormat("curve %a %d", options.tolerance.value_or(0),
                                          options.family != nullptr ? options.family->degree : 0);
  const auto drawing = ReadOnce<KeptDrawing>(
      call.monitor(), *path, way,
      [&](const FileSet::Bytes& bytes) { return DrawFigure(*path, *bytes, options); });
  if (drawing == nullptr) return {};
  return drawing->Place(call, *path, ScaleAndShift(1, 0, 0));
}

}  // namespace pliant::scad
