#pragma once

#include <optional>
#include <vector>

#include "server/geometry/volume/polygons.h"
#include "server/geometry/volume/weights.h"
#include "server/worker/procedure.h"

// The jobs of volumes. They fail as the functions of polygons.h and WeightsAt do.

namespace pliant::worker {

template <>
inline constexpr int kFieldCount<volume::BoneDistance> = 2;
template <>
inline constexpr int kFieldCount<volume::Profile> = 4;
template <>
inline constexpr int kFieldCount<volume::Stroke> = 4;
template <>
inline constexpr int kFieldCount<volume::Controls> = 5;
template <>
inline constexpr int kFieldCount<volume::Measurement> = 4;
template <>
inline constexpr int kFieldCount<volume::Report> = 5;

extern const Procedure<volume::Measurement(AttributedMesh, volume::Holes)> kMeasureVolume;

struct Weighting {
  volume::Controls controls;
  // For each vertex, a factor that applies before the strokes; or empty.
  std::vector<double> factors;
};
template <>
inline constexpr int kFieldCount<Weighting> = 2;

// One for each vertex. INVALID_ARGUMENT for a negative factor, or the wrong count of them.
extern const Procedure<std::vector<double>(AttributedMesh, Weighting)> kComputeWeights;

struct CorrectionOrder {
  // The volume of `rest`, or without that, `target` with the sign of the mesh's own.
  std::optional<AttributedMesh> rest;
  double target = 0;
  Weighting weighting;
  volume::Options options;
  volume::Holes holes = volume::Holes::kRefuse;
  bool even = false;
};
template <>
inline constexpr int kFieldCount<CorrectionOrder> = 6;

struct Corrected {
  MeasuredMesh made;
  volume::Report report;
};
template <>
inline constexpr int kFieldCount<Corrected> = 2;

extern const Procedure<Corrected(AttributedMesh, CorrectionOrder)> kCorrectVolume;

}  // namespace pliant::worker
