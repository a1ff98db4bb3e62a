#include "server/rpc/curve_messages.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <utility>

#include "server/geometry/curves/figure.h"
#include "server/geometry/curves/files/curve_file.h"
#include "server/geometry/curves/forms.h"
#include "server/geometry/curves/spline.h"
#include "server/geometry/formats/text.h"
#include "server/rpc/decode.h"
#include "server/session/curves.h"
#include "server/worker/jobs/curves.h"

namespace pliant {
namespace {

using curves::ClosedCurve;

Eigen::Vector2d DecodePair(const v1::Vector2& vector) { return {vector.x(), vector.y()}; }

// The enum follows the order of Families(), from 1.
absl::StatusOr<std::optional<int>> DecodeFamily(v1::CurveFamily family) {
  if (!v1::CurveFamily_IsValid(family)) return UnknownChoice("curve family", family);
  if (family == v1::CURVE_FAMILY_UNSPECIFIED) return std::nullopt;
  return family - 1;
}

absl::StatusOr<ClosedCurve> DecodeOutline(const v1::Outline& outline, const ArrayDecoder& arrays) {
  ASSIGN_OR_RETURN(const std::optional<int> family, DecodeFamily(outline.family()));
  curves::Decomposition given;
  if (outline.has_points() || !outline.has_controls()) {
    ASSIGN_OR_RETURN(given.controls, arrays.Pairs(outline.points(), "points"));
  } else {
    ASSIGN_OR_RETURN(given.controls, arrays.Pairs(outline.controls(), "controls"));
    curves::Points details;
    if (outline.has_details()) {
      ASSIGN_OR_RETURN(details, arrays.Pairs(outline.details(), "details"));
    }
    auto next = details.begin();
    for (ptrdiff_t count = std::ssize(given.controls); count > 0 && next != details.end();
         count *= 2) {
      const auto end = next + std::min(count, details.end() - next);
      given.details.emplace_back(std::exchange(next, end), end);
    }
  }
  return ClosedCurve::FromCoefficients(curves::Families()[family.value_or(0)], std::move(given));
}

absl::StatusOr<GivenFigure> DecodeFigure(const v1::Figure& given, const ArrayDecoder& arrays) {
  if (given.outlines().empty()) return absl::InvalidArgumentError("the figure has no outline");
  GivenFigure figure;
  for (const v1::Outline& outline : given.outlines()) {
    absl::StatusOr<ClosedCurve> curve = DecodeOutline(outline, arrays);
    if (!curve.ok()) {
      return absl::Status(curve.status().code(), absl::StrCat("outline ", figure.outlines.size(),
                                                              ": ", curve.status().message()));
    }
    figure.outlines.push_back(*std::move(curve));
    RETURN_IF_ERROR(CheckFigure(figure.outlines));
  }
  return figure;
}

absl::StatusOr<GivenFigure> ReadFigureFile(Call& call, const v1::CurveFile& given) {
  ASSIGN_OR_RETURN(const std::optional<int> family, DecodeFamily(given.family()));
  ASSIGN_OR_RETURN(const worker::NamedBytes file, BytesOf(call, given.file()));
  ASSIGN_OR_RETURN(worker::ReadOutlines read,
                   worker::kReadOutlines(
                       call.backend().workers(), call.job(), file, family,
                       given.has_tolerance() ? std::optional(given.tolerance()) : std::nullopt));
  GivenFigure figure{.file_name = file.name};
  for (worker::ReadOutline& outline : read.outlines) {
    if (outline.family < 0 || outline.family >= std::ssize(curves::Families()))
      return worker::Garbled();
    ASSIGN_OR_RETURN(ClosedCurve curve, ClosedCurve::FromPoints(curves::Families()[outline.family],
                                                                std::move(outline.points)));
    figure.outlines.push_back(std::move(curve));
    figure.fit_errors.push_back(outline.fit_error);
  }
  AddWarnings(file.name, read.warnings, figure.diagnostics);
  return figure;
}

absl::StatusOr<GivenFigure> FigureInSession(Call& call, const v1::ObjectRef& curve) {
  ASSIGN_OR_RETURN(const auto session, call.Open(curve.session_id(), Role::kViewer));
  const FileSetPtr files = session->snapshot()->files;
  ASSIGN_OR_RETURN(const std::string name, FindCurve(*files, curve.name()));
  ASSIGN_OR_RETURN(curves::PinnedFigure figure, LoadCurve(*files, name));
  return GivenFigure{.outlines = std::move(figure.outlines), .file_name = name};
}

absl::Status DecodeCorrection(const v1::CurveCorrection& given, const ClosedCurve& curve,
                              curves::CurveEdit& edit) {
  const v1::CurveInvariant keep = given.keep();
  if (!v1::CurveInvariant_IsValid(keep)) return UnknownChoice("curve invariant", keep);
  edit.keep_length = keep == v1::CURVE_INVARIANT_LENGTH || keep == v1::CURVE_INVARIANT_BOTH;
  edit.keep_area = keep != v1::CURVE_INVARIANT_LENGTH && keep != v1::CURVE_INVARIANT_NOTHING;
  if (given.has_target_area()) {
    if (!(given.target_area() > 0))
      return absl::InvalidArgumentError("a target area must be positive");
    edit.target_area = std::copysign(given.target_area(), curve.area());
  }
  if (given.has_target_length()) edit.target_length = given.target_length();
  if (given.has_neighbours()) edit.neighbours = DecodeCount(given.neighbours());
  edit.free_details = given.free_details();
  if (given.has_alpha()) edit.alpha = given.alpha();
  return absl::OkStatus();
}

void AddLevels(const ClosedCurve& curve, v1::OutlineMeasures& measures) {
  curves::Decomposition level = Analyse(curve.family(), curve.points(), 0);
  for (;; Refine(curve.family(), level)) {
    v1::LevelMeasures& at = *measures.add_levels();
    const curves::Integrals whole = IntegralsOf(curve.family(), level);
    at.set_controls(level.controls.size());
    at.set_area(whole.area);
    at.set_bending(whole.bending);
    at.set_coarse_area(Area(curve.family(), level.controls));
    if (level.details.empty()) return;
    for (const Eigen::Vector2d& detail : level.details.front()) {
      at.set_largest_detail(std::max(at.largest_detail(), detail.norm()));
    }
  }
}

absl::StatusOr<v1::Outline> EncodeOutline(ClosedCurve& curve, const v1::CurveOutput& output) {
  v1::Outline outline;
  outline.set_family(EncodeFamily(curve.family()));
  if (output.include_points()) *outline.mutable_points() = EncodePairs(curve.points());
  if (!output.has_level()) return outline;
  RETURN_IF_ERROR(curve.SetLevel(std::min(DecodeCount(output.level()), curve.finest_level())));
  *outline.mutable_controls() = EncodePairs(curve.coefficients().controls);
  if (output.include_details()) {
    curves::Points details;
    for (const curves::Points& level : curve.coefficients().details) {
      details.insert(details.end(), level.begin(), level.end());
    }
    *outline.mutable_details() = EncodePairs(details);
  }
  return outline;
}

std::string CrossingMessage(const v1::FigureMeasures& measures) {
  const v1::CurveCrossing& first = measures.crossings(0);
  const uint32_t a = first.first().outline();
  const uint32_t b = first.second().outline();
  const int others = measures.crossings_size() - 1;
  return absl::StrCat(
      measures.outlines_size() == 1 ? "the curve" : absl::StrCat("outline ", a), " crosses ",
      a == b ? "itself" : absl::StrCat("outline ", b), " at (", first.point().x(), ", ",
      first.point().y(), ")",
      others == 0 ? ""
                  : absl::StrCat(", and there ", others == 1 ? "is " : "are ",
                                 measures.more_crossings() ? "at least " : "", others, " more"));
}

}  // namespace

absl::StatusOr<worker::NamedBytes> BytesOf(Call& call, const v1::ShapeFile& file) {
  worker::NamedBytes named{file.name(), file.content()};
  RETURN_IF_ERROR(curves::CurveFormatOf(file.name()).status());
  Upload upload{.size = named.bytes.size()};
  BlobStore& blobs = call.backend().store().blobs();
  if (!file.upload_id().empty()) {
    if (!named.bytes.empty()) {
      return absl::InvalidArgumentError(QuoteWord(file.name()) +
                                        " has both content and an upload_id");
    }
    ASSIGN_OR_RETURN(upload, blobs.FindWhole(call.caller().user, file.upload_id()));
  }
  if (std::cmp_greater(upload.size, CurrentLimits().input_bytes)) {
    return OverLimit(QuoteWord(file.name()) + " is over", &Limits::input_bytes);
  }
  if (file.upload_id().empty()) return named;
  RETURN_IF_ERROR(blobs.Read(upload.hash, [&](std::string_view piece) {
    named.bytes += piece;
    return absl::OkStatus();
  }));
  return named;
}

void AddWarnings(const std::string& file_name, std::span<const FileWarning> warnings,
                 Diagnostics& to) {
  for (const FileWarning& warning : warnings) {
    v1::Diagnostic& added = *to.Add() = WarningAbout(file_name, warning.message);
    added.set_line(warning.line);
  }
}

absl::StatusOr<bool> IsSvgFormat(const std::string& format) {
  if (format == "svg" || format == "csv") return format == "svg";
  return absl::InvalidArgumentError("a curve is written as svg or csv, and not as " +
                                    QuoteWord(format));
}

absl::StatusOr<GivenFigure> ResolveFigure(Call& call, const v1::CurveRef& curve) {
  if (curve.has_file()) return ReadFigureFile(call, curve.file());
  if (curve.has_session_curve()) return FigureInSession(call, curve.session_curve());
  if (curve.has_figure()) return DecodeFigure(curve.figure(), call.arrays());
  return absl::InvalidArgumentError("the request has no curve");
}

absl::StatusOr<double> DecodeCurvePoint(const v1::CurvePoint& point, const ClosedCurve& curve) {
  if (point.has_parameter()) return point.parameter();
  const Eigen::Vector2d near = DecodePair(point.near());
  if (!point.has_near() || !(near.array().abs() <= curves::kFarthest).all()) {
    return absl::InvalidArgumentError(
        "a point of the curve needs a parameter, or a finite point that it is near");
  }
  return NearestParameter(curve.family(), curve.points(), near);
}

absl::StatusOr<curves::CurveEdit> DecodeCurveEdit(const v1::CurveEdit& given,
                                                  std::span<const ClosedCurve> outlines) {
  if (given.outline() >= outlines.size()) {
    return absl::InvalidArgumentError(absl::StrCat("there is no outline ", given.outline(),
                                                   ": the figure has 0 to ", outlines.size() - 1));
  }
  const ClosedCurve& curve = outlines[given.outline()];
  curves::CurveEdit edit{.level = DecodeCount(given.level()),
                         .detail_smoothing = given.detail_smoothing()};
  for (const v1::ControlMove& move : given.moves()) {
    edit.moves.push_back({DecodeCount(move.index()), DecodePair(move.by())});
  }
  if (given.has_grab()) {
    ASSIGN_OR_RETURN(const double parameter, DecodeCurvePoint(given.grab().point(), curve));
    edit.grab = {parameter, DecodePair(given.grab().by())};
  }
  for (const uint32_t pin : given.pinned_controls())
    edit.pinned_controls.push_back(DecodeCount(pin));
  edit.pinned_parameters.resize(given.pins_size());
  // Too many are refused by the edit, and finding each is slow.
  for (int i = 0; i < given.pins_size() && i < curves::kMostCurvePins; ++i) {
    ASSIGN_OR_RETURN(edit.pinned_parameters[i], DecodeCurvePoint(given.pins(i), curve));
  }
  if (given.has_detail_scale()) edit.detail_scale = given.detail_scale();
  RETURN_IF_ERROR(DecodeCorrection(given.correction(), curve, edit));
  return edit;
}

v1::Array EncodePairs(std::span<const Eigen::Vector2d> points) {
  return EncodeArray(v1::ELEMENT_TYPE_FLOAT64, {points.size(), 2}, points.data());
}

v1::CurveFamily EncodeFamily(const curves::Family& family) {
  return static_cast<v1::CurveFamily>(&family - curves::Families().data() + 1);
}

v1::CurveChange EncodeChange(const curves::CurveEdit& edit, const curves::EditReport& report) {
  v1::CurveChange change;
  change.set_area_before(report.area_before);
  change.set_uncorrected_area(report.uncorrected_area);
  if (edit.want_uncorrected) *change.mutable_uncorrected_points() = EncodePairs(report.uncorrected);
  for (const auto& [runs, to] :
       {std::pair(&report.changed_controls, change.mutable_changed_controls()),
        {&report.changed_points, change.mutable_changed_points()}}) {
    for (const curves::IndexRun& run : *runs) {
      v1::IndexRun& added = *to->Add();
      added.set_first(run.first);
      added.set_count(run.count);
    }
  }
  if (edit.grab) change.set_grabbed_parameter(edit.grab->parameter);
  return change;
}

v1::FigureMeasures MeasureFigure(std::span<const ClosedCurve> outlines) {
  v1::FigureMeasures measures;
  const curves::Nesting nesting = NestingOf(outlines);
  measures.set_area(nesting.area);
  Eigen::AlignedBox3d bounds;
  for (size_t i = 0; i < outlines.size(); ++i) {
    const curves::Family& family = outlines[i].family();
    const curves::Points& points = outlines[i].points();
    v1::OutlineMeasures& outline = *measures.add_outlines();
    outline.set_points(points.size());
    outline.set_finest_level(outlines[i].finest_level());
    outline.set_signed_area(Area(family, points));
    outline.set_length(Length(family, points));
    outline.set_bending(Bending(family, points));
    outline.set_hole(nesting.depths[i] % 2 == 1);
    for (const Eigen::Vector2d& point : points)
      bounds.extend(Eigen::Vector3d(point.x(), point.y(), 0));
  }
  *measures.mutable_bounds()->mutable_min() = Encode(bounds.min());
  *measures.mutable_bounds()->mutable_max() = Encode(bounds.max());
  const curves::Crossings crossings = CrossingsOf(outlines);
  measures.set_more_crossings(crossings.partial);
  for (const curves::Crossing& found : crossings.found) {
    v1::CurveCrossing& crossing = *measures.add_crossings();
    crossing.mutable_point()->set_x(found.point.x());
    crossing.mutable_point()->set_y(found.point.y());
    for (const auto& [side, place] :
         {std::pair(0, crossing.mutable_first()), {1, crossing.mutable_second()}}) {
      place->set_outline(found.outlines.at(side));
      place->set_parameter(found.parameters.at(side));
    }
  }
  return measures;
}

absl::StatusOr<v1::CurveResult> EncodeFigure(GivenFigure figure, const v1::CurveOutput& output) {
  v1::CurveResult result;
  if (!output.format().empty()) {
    ASSIGN_OR_RETURN(const bool svg, IsSvgFormat(output.format()));
    result.set_content(WriteFigure(
        svg ? curves::CurveFormat::kSvg : curves::CurveFormat::kPointList, figure.outlines));
  }
  v1::FigureMeasures& measures = *result.mutable_measures() = MeasureFigure(figure.outlines);
  for (int i = 0; i < std::ssize(figure.outlines); ++i) {
    v1::OutlineMeasures& outline = *measures.mutable_outlines(i);
    if (!figure.fit_errors.empty() && figure.fit_errors[i])
      outline.set_fit_error(*figure.fit_errors[i]);
    if (output.include_levels()) AddLevels(figure.outlines[i], outline);
    ASSIGN_OR_RETURN(*result.mutable_figure()->add_outlines(),
                     EncodeOutline(figure.outlines[i], output));
  }
  *result.mutable_diagnostics() = std::move(figure.diagnostics);
  if (!measures.crossings().empty()) {
    *result.add_diagnostics() = WarningAbout(figure.file_name, CrossingMessage(measures));
  }
  return result;
}

}  // namespace pliant
