#include "server/worker/jobs/curves.h"

#include <algorithm>
#include <utility>

#include "server/geometry/curves/files/curve_file.h"
#include "server/geometry/curves/files/point_list.h"
#include "server/shape/diagnostic.h"

namespace pliant::worker {
namespace {

using curves::ControlPath;

absl::StatusOr<ReadOutlines> RunReadOutlines(const JobContext& context, NamedBytes& file,
                                             std::optional<int>& family,
                                             std::optional<double>& tolerance) {
  ASSIGN_OR_RETURN(const curves::CurveFormat format, curves::CurveFormatOf(file.name));
  const curves::Family* const families = curves::Families().data();
  absl::StatusOr<curves::FileFigure> figure = ReadFigure(
      format, file.bytes, {tolerance, family ? families + *family : nullptr, context.cancelled});
  if (!figure.ok()) return ErrorInFile(file.name, figure.status());
  ReadOutlines read{.warnings = std::move(figure->warnings)};
  for (const curves::Fit& fit : figure->outlines) {
    read.outlines.push_back({static_cast<int>(&fit.curve.family() - families), fit.curve.points(),
                             fit.fitted ? std::optional(fit.error) : std::nullopt});
  }
  return read;
}

absl::StatusOr<ReadPaths> RunReadPaths(const JobContext& /*context*/, NamedBytes& file) {
  ASSIGN_OR_RETURN(const curves::CurveFormat format, curves::CurveFormatOf(file.name));
  ReadPaths read{.are_lists = format == curves::CurveFormat::kPointList};
  if (read.are_lists) {
    absl::StatusOr<curves::PointLists> lists = curves::ReadPointLists(file.bytes);
    if (!lists.ok()) return ErrorInFile(file.name, lists.status());
    for (curves::PointList& list : lists->lists) {
      read.paths.push_back({std::move(list.points), 1, false, lists->dimension});
    }
    return read;
  }
  absl::StatusOr<curves::FilePaths> svg = curves::ReadSvgPaths(file.bytes);
  if (!svg.ok()) return ErrorInFile(file.name, svg.status());
  for (const curves::FilePath& part : svg->paths) read.paths.push_back(ControlPathOf(part.path, 2));
  read.warnings = std::move(svg->warnings);
  return read;
}

absl::StatusOr<std::string> RunWritePaths(const JobContext& /*context*/,
                                          std::vector<ControlPath>& paths, bool& as_svg) {
  std::vector<curves::BezierPath> drawn;
  std::vector<curves::Points3> lists;
  int dimension = 2;
  for (ControlPath& path : paths) {
    dimension = std::max(dimension, path.dimension);
    if (as_svg) {
      ASSIGN_OR_RETURN(drawn.emplace_back(), SegmentsOf(path));
    } else {
      lists.push_back(std::move(path.points));
    }
  }
  return as_svg ? WriteSvgPaths(drawn) : curves::WritePointLists(lists, dimension);
}

absl::StatusOr<curves::PathMotion> RunEvaluatePath(const JobContext& /*context*/, ControlPath& path,
                                                   std::vector<double>& parameters) {
  return MotionAt(path, parameters);
}

absl::StatusOr<ControlPath> RunElevatePath(const JobContext& /*context*/, ControlPath& path,
                                           int& degree) {
  return ElevatePath(path, degree);
}

absl::StatusOr<curves::Resampled> RunResamplePath(const JobContext& /*context*/, ControlPath& path,
                                                  int64_t& count) {
  ASSIGN_OR_RETURN(const curves::BezierPath segments, SegmentsOf(path));
  return Resample(segments, count);
}

absl::StatusOr<PathAndParameters> RunInterpolate(const JobContext& /*context*/,
                                                 ControlPath& polygon,
                                                 curves::InterpolationOptions& options) {
  RETURN_IF_ERROR(
      curves::CheckCount("the result would have", 3 * static_cast<double>(polygon.points.size())));
  ASSIGN_OR_RETURN(curves::Interpolation made, Interpolate(polygon.points, options));
  return PathAndParameters{ControlPathOf(made.path, polygon.dimension), std::move(made.parameters)};
}

absl::StatusOr<curves::Points3> RunSubdividePolygon(const JobContext& /*context*/,
                                                    curves::Points3& points,
                                                    curves::CurveSubdivisionOptions& options,
                                                    bool& to_limit) {
  return to_limit ? LimitPoints(points, options) : SubdivideCurve(points, options);
}

absl::StatusOr<curves::Unsubdivided> RunUnsubdividePolygon(const JobContext& /*context*/,
                                                           ControlPath& polygon, int& levels) {
  return curves::InverseChaikin(polygon.points, polygon.closed, levels);
}

}  // namespace

constinit decltype(kReadOutlines) kReadOutlines("read-outlines", "Reading the outlines",
                                                RunReadOutlines);
constinit decltype(kReadPaths) kReadPaths("read-paths", "Reading the paths", RunReadPaths);
constinit decltype(kWritePaths) kWritePaths("write-paths", "Writing the paths", RunWritePaths);
constinit decltype(kEvaluatePath) kEvaluatePath("evaluate-path", "Evaluating the path",
                                                RunEvaluatePath);
constinit decltype(kElevatePath) kElevatePath("elevate-path", "Raising the degree", RunElevatePath);
constinit decltype(kResamplePath) kResamplePath("resample-path", "Resampling", RunResamplePath);
constinit decltype(kInterpolate) kInterpolate("interpolate", "Interpolating", RunInterpolate);
constinit decltype(kSubdividePolygon) kSubdividePolygon("subdivide-polygon", "Subdividing",
                                                        RunSubdividePolygon);
constinit decltype(kUnsubdividePolygon) kUnsubdividePolygon("unsubdivide-polygon",
                                                            "Undoing subdivision",
                                                            RunUnsubdividePolygon);

}  // namespace pliant::worker
