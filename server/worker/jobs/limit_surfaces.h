#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/geometry/subdivision/limit/adaptive.h"
#include "server/geometry/subdivision/limit/distance.h"
#include "server/geometry/subdivision/limit/follow.h"
#include "server/geometry/subdivision/limit/intersection.h"
#include "server/worker/jobs/subdivision.h"

// The jobs about limit surfaces. Each fails as the function that it is named after does.

namespace pliant::worker {

template <>
inline constexpr int kFieldCount<subdivision::AdaptiveOptions> = 3;
template <>
inline constexpr int kFieldCount<subdivision::LimitDistance> = 7;
template <>
inline constexpr int kFieldCount<subdivision::IntersectionCurve> = 2;
template <>
inline constexpr int kFieldCount<subdivision::LimitIntersection> = 6;

// With the coarser level and the amount.
extern const Procedure<Refined(AttributedMesh, subdivision::Options, int, double)> kBlendLevels;
extern const Procedure<Refined(AttributedMesh, subdivision::Options, subdivision::AdaptiveOptions)>
    kSubdivideAdaptively;
extern const Procedure<Refined(AttributedMesh, subdivision::Options)> kSubdivideToLimit;

struct Fitted {
  MeasuredMesh made;
  subdivision::Sharpness sharpness;
  double max_error = 0;
  double rms_error = 0;
  bool exact = false;
  double max_move = 0;
  std::vector<std::string> notices;
};
template <>
inline constexpr int kFieldCount<Fitted> = 7;

extern const Procedure<Fitted(AttributedMesh, subdivision::Options)> kFitCage;

// Points of a cage: these places, or else those nearest to these positions.
struct CagePoints {
  std::vector<subdivision::FacePoint> places;
  std::vector<Eigen::Vector3d> positions;
};
template <>
inline constexpr int kFieldCount<CagePoints> = 2;

struct PointImages {
  std::vector<subdivision::FacePoint> places;                // On the cage.
  std::vector<std::vector<subdivision::LevelPoint>> levels;  // Each has all the points.
  std::vector<subdivision::LimitPoint> limit;
  std::vector<std::string> notices;
};
template <>
inline constexpr int kFieldCount<PointImages> = 4;

// Gives no levels. Without points, it is for every vertex.
extern const Procedure<PointImages(AttributedMesh, subdivision::Options, CagePoints)>
    kEvaluateLimit;
// Gives every level.
extern const Procedure<PointImages(AttributedMesh, subdivision::Options, CagePoints)> kFollowPoints;
// With whether it is closed. Gives the last level.
extern const Procedure<PointImages(AttributedMesh, subdivision::Options, CagePoints, bool)>
    kFollowPolyline;

struct LevelDistance {
  subdivision::LimitDistance measured;
  std::vector<std::string> notices;
};
template <>
inline constexpr int kFieldCount<LevelDistance> = 2;

// With a tolerance, it is DepthForTolerance.
extern const Procedure<LevelDistance(AttributedMesh, subdivision::Options, std::optional<double>)>
    kDistanceToLimit;

// With two cages and the tolerance.
extern const Procedure<subdivision::LimitIntersection(AttributedMesh, subdivision::Options,
                                                      AttributedMesh, subdivision::Options, double)>
    kIntersectLimits;

struct Combined {
  MeasuredMesh made;
  std::vector<uint8_t> operands;
  double error = 0;
  subdivision::LimitIntersection intersection;
};
template <>
inline constexpr int kFieldCount<Combined> = 4;

// Also fails with FAILED_PRECONDITION if nothing is left.
extern const Procedure<Combined(BooleanOp, AttributedMesh, subdivision::Options, AttributedMesh,
                                subdivision::Options, double)>
    kCombineLimits;

}  // namespace pliant::worker
