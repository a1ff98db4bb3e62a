#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/geometry/subdivision/options.h"
#include "server/worker/procedure.h"

// The jobs of subdivision and its inverse. Each fails as the function that it is named after does.

namespace pliant::worker {

template <>
inline constexpr int kFieldCount<subdivision::Sharpness> = 2;
template <>
inline constexpr int kFieldCount<subdivision::Options> = 8;

struct Refined {
  MeasuredMesh made;
  int depth = 0;
  std::vector<std::string> notices;
  subdivision::Sharpness sharpness;
  // These are from the jobs that make them.
  std::optional<double> distance;
  std::vector<Eigen::Vector3d> normals;
  std::vector<uint32_t> cage_faces;
};
template <>
inline constexpr int kFieldCount<Refined> = 7;

extern const Procedure<Refined(AttributedMesh, subdivision::Options)> kSubdivide;

struct Prediction {
  double faces = 0;
  std::string problem;               // Why kSubdivide would refuse so many.
  subdivision::Sharpness sharpness;  // Of the cage.
  std::vector<std::string> notices;
};
template <>
inline constexpr int kFieldCount<Prediction> = 4;

extern const Procedure<Prediction(AttributedMesh, subdivision::Options)> kPredictSubdivision;

struct Coarsened {
  MeasuredMesh made;
  std::vector<uint32_t> vertices;
  double max_error = 0;
  double rms_error = 0;
  std::vector<std::string> notices;
};
template <>
inline constexpr int kFieldCount<Coarsened> = 5;

extern const Procedure<Coarsened(AttributedMesh, subdivision::Options)> kUnsubdivide;

}  // namespace pliant::worker
