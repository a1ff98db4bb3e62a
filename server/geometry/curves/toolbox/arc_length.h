#pragma once

#include <vector>

#include "server/geometry/curves/toolbox/bezier.h"

namespace pliant::curves {

// Finds the points of a path by their distance along it, to rounding.
class ArcLength {
 public:
  // `path` must pass CheckPath, and outlive this.
  explicit ArcLength(const BezierPath& path);

  double length() const { return length_; }

  // The index of the segment, plus the parameter on it. Distances off the path count as its ends.
  double ParameterAt(double distance) const;

 private:
  // A part of a segment on which the speed changes little.
  struct Part {
    double distance;
    size_t segment;
    double from;
    double to;
  };

  void AddParts(size_t segment, const Bezier& velocity, double from, int halvings);
  std::pair<size_t, double> Find(double distance) const;

  const BezierPath* path_;
  std::vector<Part> parts_;
  double length_ = 0;
};

struct Resampled {
  Points3 points;
  std::vector<double> parameters;
  double length = 0;
};

// `count` points at equal distances along the path. They include both ends of an open one. Fails
// with INVALID_ARGUMENT for fewer than 2, and with RESOURCE_EXHAUSTED for too many.
absl::StatusOr<Resampled> Resample(const BezierPath& path, int64_t count);

}  // namespace pliant::curves
