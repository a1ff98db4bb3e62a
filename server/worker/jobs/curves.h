#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/geometry/curves/toolbox/arc_length.h"
#include "server/geometry/curves/toolbox/control_path.h"
#include "server/geometry/curves/toolbox/subdivision.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/worker/jobs/rigs.h"
#include "server/worker/procedure.h"

// The jobs of curves. They fail as the functions of server/geometry/curves do, and name the file.

namespace pliant::worker {

struct NamedBytes {
  std::string name;
  std::string bytes;
};

struct ReadOutline {
  int family = 0;  // An index into Families().
  curves::Points points;
  std::optional<double> fit_error;
};

struct ReadOutlines {
  std::vector<ReadOutline> outlines;
  std::vector<FileWarning> warnings;
};

struct ReadPaths {
  std::vector<curves::ControlPath> paths;  // Lists of points are open polygons.
  std::vector<FileWarning> warnings;
  bool are_lists = false;
};

struct PathAndParameters {
  curves::ControlPath path;
  std::vector<double> parameters;
};

template <>
inline constexpr int kFieldCount<NamedBytes> = 2;
template <>
inline constexpr int kFieldCount<ReadOutline> = 3;
template <>
inline constexpr int kFieldCount<ReadOutlines> = 2;
template <>
inline constexpr int kFieldCount<ReadPaths> = 3;
template <>
inline constexpr int kFieldCount<PathAndParameters> = 2;
template <>
inline constexpr int kFieldCount<curves::ControlPath> = 4;
template <>
inline constexpr int kFieldCount<curves::PathMotion> = 3;
template <>
inline constexpr int kFieldCount<curves::Resampled> = 3;
template <>
inline constexpr int kFieldCount<curves::Unsubdivided> = 2;
template <>
inline constexpr int kFieldCount<curves::CurveSubdivisionOptions> = 7;

// With the index of a family, and a tolerance.
extern const Procedure<ReadOutlines(NamedBytes, std::optional<int>, std::optional<double>)>
    kReadOutlines;
extern const Procedure<ReadPaths(NamedBytes)> kReadPaths;
// As SVG if the second is true, and otherwise as lists.
extern const Procedure<std::string(std::vector<curves::ControlPath>, bool)> kWritePaths;

extern const Procedure<curves::PathMotion(curves::ControlPath, std::vector<double>)> kEvaluatePath;
extern const Procedure<curves::ControlPath(curves::ControlPath, int)> kElevatePath;
extern const Procedure<curves::Resampled(curves::ControlPath, int64_t)> kResamplePath;
extern const Procedure<PathAndParameters(curves::ControlPath, curves::InterpolationOptions)>
    kInterpolate;
// To the limit points if the third is true.
extern const Procedure<curves::Points3(curves::Points3, curves::CurveSubdivisionOptions, bool)>
    kSubdividePolygon;
extern const Procedure<curves::Unsubdivided(curves::ControlPath, int)> kUnsubdividePolygon;

}  // namespace pliant::worker
