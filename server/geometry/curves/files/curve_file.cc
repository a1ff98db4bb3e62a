#include "server/geometry/curves/files/curve_file.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "server/geometry/curves/figure.h"
#include "server/geometry/curves/files/point_list.h"
#include "server/geometry/curves/spline.h"
#include "server/geometry/drawings/svg_drawing.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

// Of a path's size: ends nearer than the first meet, and a gap under the second is rounding.
constexpr double kMeetingGap = 1e-4;
constexpr double kRoundingGap = 1e-12;

BezierPath PathOfCubics(const Subpath& cubics) {
  const auto point = [&](size_t i) {
    return Eigen::Vector3d(cubics.points[i].x(), cubics.points[i].y(), 0);
  };
  const size_t last = cubics.points.size() - 1;
  const double size = SizeOf(cubics.points);
  const double gap = (point(0) - point(last)).norm();
  BezierPath path{.closed = cubics.closed || gap <= kMeetingGap * size};
  for (size_t i = 0; i < last; i += 3) {
    path.segments.push_back({point(i), point(i + 1), point(i + 2), point(i + 3)});
  }
  if (path.closed && gap > kRoundingGap * size) path.segments.push_back({point(last), point(0)});
  return path;
}

class FigureBuilder {
 public:
  absl::Status Add(absl::StatusOr<Fit> fit, int line) {
    absl::Status status = fit.status();
    if (status.ok()) {
      points_ += static_cast<double>(fit->curve.points().size());
      status = CheckCount("with this one the outlines have", points_);
      figure_.outlines.push_back(*std::move(fit));
    }
    if (figure_.outlines.size() > kMostOutlines) {
      status = absl::ResourceExhaustedError(
          absl::StrCat("the file has more than the fixed limit of ", kMostOutlines, " outlines"));
    }
    if (status.ok() || absl::IsCancelled(status)) return status;
    return FileErrorAt(line, std::string(status.message()), status.code());
  }

  FileFigure& figure() { return figure_; }

 private:
  FileFigure figure_;
  double points_ = 0;
};

absl::StatusOr<FileFigure> FigureOfLists(std::string_view bytes, const FitOptions& options) {
  ASSIGN_OR_RETURN(const PointLists file, ReadPointLists(bytes));
  FigureBuilder builder;
  for (const auto& [list, line] : file.lists) {
    Points points;
    points.reserve(list.size());
    for (const Eigen::Vector3d& point : list) {
      if (point.z() != 0) {
        return FileErrorAt(
            line, absl::StrCat("point ", points.size(), " of the list that starts here has a z of ",
                               point.z(),
                               ", and a curve to edit lies in the plane; if the third column is "
                               "something else, name the columns x and y"));
      }
      points.emplace_back(point.head<2>());
    }
    RETURN_IF_ERROR(builder.Add(CurveOfList(std::move(points), options), line));
  }
  return std::move(builder.figure());
}

absl::StatusOr<FileFigure> FigureOfSvg(std::string_view bytes, const FitOptions& options) {
  ASSIGN_OR_RETURN(FilePaths file, ReadSvgPaths(bytes));
  const auto is_open = [](const FilePath& part) { return !part.path.closed; };
  const auto open = std::ranges::count_if(file.paths, is_open);
  FigureBuilder builder;
  for (const FilePath& part : file.paths) {
    if (is_open(part) && open < std::ssize(file.paths)) continue;
    RETURN_IF_ERROR(builder.Add(FitPath(part.path, options), part.line));
  }
  builder.figure().warnings = std::move(file.warnings);
  if (open > 0) {
    builder.figure().warnings.push_back(
        {absl::StrCat("an open path is left out, as it has no area",
                      open > 1 ? absl::StrCat(" (", open, " times)") : ""),
         std::ranges::find_if(file.paths, is_open)->line});
  }
  return std::move(builder.figure());
}

}  // namespace

absl::StatusOr<CurveFormat> CurveFormatOf(std::string_view file_name) {
  const std::string name = absl::AsciiStrToLower(std::string(file_name));
  if (name.ends_with(".svg")) return CurveFormat::kSvg;
  for (const char* extension : {".csv", ".tsv", ".txt", ".dat", ".xy"}) {
    if (name.ends_with(extension)) return CurveFormat::kPointList;
  }
  return absl::InvalidArgumentError("the name " + QuoteWord(file_name) +
                                    " must end in .svg, .csv, .tsv, .txt, .dat or .xy");
}

absl::StatusOr<FilePaths> ReadSvgPaths(std::string_view bytes) {
  ASSIGN_OR_RETURN(SvgTraces svg, TraceSvg(bytes));
  FilePaths file{.warnings = std::move(svg.warnings)};
  for (const SvgTrace& trace : svg.traces) {
    if (SizeOf(trace.cubics.points) > 0)
      file.paths.push_back({PathOfCubics(trace.cubics), trace.line});
  }
  if (!file.paths.empty()) return file;
  if (file.warnings.empty()) return FileErrorAt(0, "the file draws no path or shape");
  return FileErrorAt(file.warnings.front().line,
                     "the file draws no path or shape: " + file.warnings.front().message);
}

absl::StatusOr<FileFigure> ReadFigure(CurveFormat format, std::string_view bytes,
                                      const FitOptions& options) {
  return format == CurveFormat::kSvg ? FigureOfSvg(bytes, options) : FigureOfLists(bytes, options);
}

std::string WriteFigure(CurveFormat format, std::span<const ClosedCurve> outlines) {
  std::vector<BezierPath> paths;
  std::vector<Points3> lists;
  for (const ClosedCurve& curve : outlines) {
    if (format == CurveFormat::kSvg) {
      paths.push_back(PathOf(curve.family(), curve.points()));
      continue;
    }
    Points3& list = lists.emplace_back();
    for (const Eigen::Vector2d& point : curve.points()) list.emplace_back(point.x(), point.y(), 0);
  }
  return format == CurveFormat::kSvg ? WriteSvgPaths(paths) : WritePointLists(lists, 2);
}

}  // namespace pliant::curves
