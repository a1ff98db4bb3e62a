#include "server/session/curves.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/curves/figure.h"
#include "server/geometry/status_macros.h"
#include "server/session/names.h"

namespace pliant {

std::string CurvePath(const std::string& name) { return name + curves::kStoredFigureEnding; }

std::optional<std::string> CurveNameAt(const std::string& path) {
  constexpr std::string_view kEnding = curves::kStoredFigureEnding;
  if (path.size() <= kEnding.size() || !path.ends_with(kEnding)) return std::nullopt;
  return path.substr(0, path.size() - kEnding.size());
}

std::vector<std::string> CurveNames(const FileSet& files) {
  std::vector<std::string> names;
  for (const auto& [path, file] : files.entries()) {
    if (std::optional<std::string> name = CurveNameAt(path)) names.push_back(*std::move(name));
  }
  return names;
}

absl::StatusOr<std::string> FindCurve(const FileSet& files, const std::string& name) {
  if (!name.empty()) {
    if (files.entries().contains(CurvePath(name))) return name;
    return absl::NotFoundError("the session has no curve " + Quoted(name));
  }
  const std::vector<std::string> names = CurveNames(files);
  if (names.size() == 1) return names.front();
  if (names.empty()) return absl::NotFoundError("the session has no curve");
  return absl::NotFoundError(
      absl::StrCat("the session holds ", names.size(), " curves, so a name is needed"));
}

absl::StatusOr<curves::PinnedFigure> LoadCurve(const FileSet& files, const std::string& name) {
  ASSIGN_OR_RETURN(const std::string found, FindCurve(files, name));
  ASSIGN_OR_RETURN(const FileSet::Bytes bytes, files.Read(CurvePath(found)));
  absl::StatusOr<curves::PinnedFigure> figure = curves::ReadStoredFigure(*bytes);
  if (figure.ok()) return figure;
  return absl::FailedPreconditionError(absl::StrCat(
      "the file ", Quoted(CurvePath(found)), " cannot be read: ", figure.status().message()));
}

absl::StatusOr<CurveStep> StepCurve(curves::PinnedFigure figure, size_t outline,
                                    curves::CurveEdit edit) {
  const std::vector<double>& pins = figure.pins[outline];
  edit.pinned_parameters.insert(edit.pinned_parameters.end(), pins.begin(), pins.end());
  ASSIGN_OR_RETURN(curves::EditReport report, curves::EditCurve(edit, figure.outlines[outline]));
  edit.cancelled = {};  // The step outlives its call.
  return CurveStep{outline, std::move(edit), std::move(report), std::move(figure)};
}

absl::Status CheckOutline(const curves::PinnedFigure& figure, size_t outline) {
  if (outline < figure.outlines.size()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      "there is no outline ", outline, ": the figure has 0 to ", figure.outlines.size() - 1));
}

absl::Status AddOutline(const curves::ClosedCurve& curve, uint32_t extra_levels,
                        curves::PinnedFigure& figure) {
  const size_t count = curve.points().size();
  RETURN_IF_ERROR(curves::CheckCount("with its extra levels the outline would have",
                                     static_cast<double>(count) * std::exp2(extra_levels)));
  figure.outlines.push_back(curve);
  figure.pins.emplace_back();
  if (extra_levels > 0) {
    curves::Decomposition finer = curve.coefficients();
    for (uint32_t k = 0; k < extra_levels; ++k) finer.details.push_back(curves::Zeros(count << k));
    ASSIGN_OR_RETURN(figure.outlines.back(),
                     curves::ClosedCurve::FromCoefficients(curve.family(), std::move(finer)));
  }
  return curves::CheckFigure(figure.outlines);
}

absl::Status AddCurvePin(size_t outline, double parameter, curves::PinnedFigure& figure) {
  RETURN_IF_ERROR(CheckOutline(figure, outline));
  const auto count = static_cast<double>(figure.outlines[outline].points().size());
  if (!(parameter >= 0 && parameter <= count)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "a pin at the parameter ", parameter, " is off the curve, which runs from 0 to ", count));
  }
  if (parameter == count) parameter = 0;
  std::vector<double>& pins = figure.pins[outline];
  if (std::ranges::count(pins, parameter) > 0) return absl::OkStatus();
  if (std::ssize(pins) >= curves::kMostCurvePins) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "outline ", outline, " is at the fixed limit of ", curves::kMostCurvePins, " pins"));
  }
  pins.push_back(parameter);
  return absl::OkStatus();
}

absl::Status RemoveCurvePin(size_t outline, double parameter, curves::PinnedFigure& figure) {
  RETURN_IF_ERROR(CheckOutline(figure, outline));
  if (std::erase(figure.pins[outline], parameter) > 0) return absl::OkStatus();
  return absl::NotFoundError(
      absl::StrCat("outline ", outline, " has no pin at the parameter ", parameter));
}

bool Holds(const FileSet& files, const CurveDrag& drag) {
  const auto found = files.entries().find(CurvePath(drag.name));
  return found != files.entries().end() && found->second == drag.file;
}

}  // namespace pliant
