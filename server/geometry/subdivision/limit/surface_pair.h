#pragma once

#include <array>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/subdivision/limit/cage.h"
#include "server/geometry/subdivision/limit/crossings.h"
#include "server/geometry/subdivision/limit/curve_tracer.h"
#include "server/geometry/subdivision/limit/encounter.h"
#include "server/geometry/subdivision/limit/intersection.h"
#include "server/geometry/subdivision/limit/tessellation.h"

namespace pliant::subdivision::limit {

// Two limit surfaces, each with a mesh that is refined where they meet.
class SurfacePair {
 public:
  SurfacePair(std::array<LimitSurface, 2> surfaces, double tolerance,
              const Cancellation& cancelled);

  // Refines both meshes near the curves, and with `everywhere` until all of each is within the
  // tolerance of its limit. Then finds the curves on the final meshes, and refines again wherever
  // their seam is not within the tolerance of the true curve.
  absl::StatusOr<LimitIntersection> Intersect(bool everywhere);

  // The rest is for after that.
  const Cage& cage(int operand) const { return surfaces_[operand].cage(); }
  const CellTree& tree(int operand) const { return trees_[operand]; }
  const Tessellation& tessellation(int operand) const { return tessellations_[operand]; }
  // The triangles whose seam was checked, as corners of the tessellation.
  const std::vector<Triangle>& triangles(int operand) const { return triangles_[operand]; }
  // The furthest that a seam is from its curve or, with `everywhere`, a face from its limit.
  double mesh_error() const { return mesh_error_; }

 private:
  // The triangles of one mesh that come near the other.
  struct NearTriangles {
    TriangleMesh mesh;
    std::vector<uint32_t> cells;
    std::vector<std::array<TilePoint, 3>> places;
    std::vector<bool> touching;
  };

  absl::Status Tessellate(int operand, bool everywhere);
  NearTriangles NearTrianglesOf(int operand) const;
  CurvePoint GuessAt(const Piercing& piercing) const;
  absl::StatusOr<bool> CheckSeams(CurveTracer& tracer, bool mend);
  absl::StatusOr<bool> CagesMeet() const;
  double Nudge() const;

  std::array<LimitSurface, 2> surfaces_;
  double tolerance_;
  const Cancellation& cancelled_;
  std::array<CellTree, 2> trees_;
  Encounter encounter_;
  std::array<Tessellation, 2> tessellations_;
  std::array<std::vector<Triangle>, 2> triangles_;
  std::array<NearTriangles, 2> near_;
  Crossings crossings_;
  std::vector<std::optional<CurvePoint>> settled_;  // For each piercing.
  double mesh_error_ = 0;
};

// "the first surface" or "the second surface".
std::string NameOfOperand(int operand);

}  // namespace pliant::subdivision::limit
