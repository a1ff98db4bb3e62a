#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "server/geometry/curves/fit.h"
#include "server/geometry/formats/mesh_file.h"

// Curves in files. Readers' errors are from FileErrorAt.

namespace pliant::curves {

enum class CurveFormat { kPointList, kSvg };

// By the extension, in any case: svg, or csv, tsv, txt, dat or xy.
absl::StatusOr<CurveFormat> CurveFormatOf(std::string_view file_name);

struct FilePath {
  BezierPath path;
  int line = 0;
};

struct FilePaths {
  std::vector<FilePath> paths;  // At least one.
  std::vector<FileWarning> warnings;
};

// The shapes of an SVG file as they are drawn, placed as SvgTraces says. One whose ends meet is
// closed.
absl::StatusOr<FilePaths> ReadSvgPaths(std::string_view bytes);

struct FileFigure {
  std::vector<Fit> outlines;  // At least one.
  std::vector<FileWarning> warnings;
};

// Open paths of an SVG file are left out with a warning, or refused if there is nothing else.
absl::StatusOr<FileFigure> ReadFigure(CurveFormat format, std::string_view bytes,
                                      const FitOptions& options = {});

// ReadFigure gives the control points back. A list does not say what their family is.
std::string WriteFigure(CurveFormat format, std::span<const ClosedCurve> outlines);

// In millimetres, and without z. Segments above degree 3, which SVG lacks, become cubics that are
// within 1e-9 of their size.
std::string WriteSvgPaths(std::span<const BezierPath> paths);

}  // namespace pliant::curves
