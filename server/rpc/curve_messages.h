#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pliant/v1/curve_service.pb.h"
#include "server/geometry/curves/editing/edit.h"
#include "server/rpc/call.h"

// Closed curves, between the API's types and the domain's.

namespace pliant {

namespace worker {
struct NamedBytes;
}
struct FileWarning;

using Diagnostics = google::protobuf::RepeatedPtrField<v1::Diagnostic>;

// From the request or the caller's upload, within `input_bytes`.
absl::StatusOr<worker::NamedBytes> BytesOf(Call& call, const v1::ShapeFile& file);
void AddWarnings(const std::string& file_name, std::span<const FileWarning> warnings,
                 Diagnostics& to);

// "svg" or "csv", and otherwise INVALID_ARGUMENT.
absl::StatusOr<bool> IsSvgFormat(const std::string& format);

// A figure as a request gave it.
struct GivenFigure {
  std::vector<curves::ClosedCurve> outlines;
  std::vector<std::optional<double>> fit_errors;  // Empty, or one for each outline.
  std::string file_name;
  Diagnostics diagnostics;
};

// A file is read in a worker.
absl::StatusOr<GivenFigure> ResolveFigure(Call& call, const v1::CurveRef& curve);

// Its parameter.
absl::StatusOr<double> DecodeCurvePoint(const v1::CurvePoint& point,
                                        const curves::ClosedCurve& curve);

// INVALID_ARGUMENT unless `outlines` has the one that it names.
absl::StatusOr<curves::CurveEdit> DecodeCurveEdit(const v1::CurveEdit& given,
                                                  std::span<const curves::ClosedCurve> outlines);

v1::Array EncodePairs(std::span<const Eigen::Vector2d> points);
v1::CurveFamily EncodeFamily(const curves::Family& family);
v1::CurveChange EncodeChange(const curves::CurveEdit& edit, const curves::EditReport& report);
v1::FigureMeasures MeasureFigure(std::span<const curves::ClosedCurve> outlines);

// It warns of crossings.
absl::StatusOr<v1::CurveResult> EncodeFigure(GivenFigure figure, const v1::CurveOutput& output);

}  // namespace pliant
