#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/geometry/subdivision/limit/control_mesh.h"
#include "server/geometry/subdivision/limit/limit_surface.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::subdivision::limit {

// A point in the figure of a face of the cage. See domain.h.
struct FigurePoint {
  uint32_t face = 0;
  Vec2 point = Vec2::Zero();
};

// What a LimitSurface holds: the cage as it was given, its base, and the way between their points.
class Cage {
 public:
  // `refiner` is prepared for `given` with no levels.
  Cage(PolygonMesh given, Refiner refiner);

  const PolygonMesh& given() const { return given_; }
  const Refiner& refiner() const { return refiner_; }
  const ControlMesh& control() const { return control_; }

  // The faces of the base that a face of the cage became run from here to those of the next.
  uint32_t FirstBaseFace(uint32_t face) const { return first_base_faces_[face]; }
  uint32_t CageFaceOf(uint32_t base_face) const { return cage_faces_[base_face]; }
  uint32_t SidesOf(uint32_t face) const { return sides_[face]; }

  // Where a corner of the base is, in the figure of its face of the cage.
  Vec2 PlaceOfCorner(uint32_t corner) const;
  Outline OutlineOfTile(uint32_t tile) const;

  // Fails with INVALID_ARGUMENT, naming the first point that is not in a face.
  absl::Status Check(std::span<const FacePoint> points) const;

  FigurePoint InFigure(const FacePoint& point) const;
  TilePoint InTile(const FacePoint& point) const;
  FacePoint InCage(const TilePoint& point) const;
  FacePoint InBase(const TilePoint& point) const;

  // The point of the base itself, whose tiles are flat or bilinear.
  Vec3 OnBase(const TilePoint& point) const;
  std::array<Vec3, 4> CornersOfTile(uint32_t tile) const;

 private:
  PolygonMesh given_;
  Refiner refiner_;
  ControlMesh control_;
  std::vector<uint32_t> first_base_faces_;  // For each face of the cage, then the end.
  std::vector<uint32_t> sides_;             // For each face of the cage. 0 if it is collapsed.
  std::vector<uint32_t> cage_faces_;        // For each face of the base.
  std::vector<uint32_t> ranks_;             // For each corner of the base: which of the figure's.
};

// How many faces a level has.
double FacesAtLevel(const ControlMesh& control, int level);

// Fails with INVALID_ARGUMENT if it is negative, and with RESOURCE_EXHAUSTED if it would pass the
// limit on faces.
absl::Status CheckLevel(int level, const ControlMesh& control);

// Fails with INVALID_ARGUMENT unless it is a number that is above the rounding errors of `control`.
absl::Status CheckTolerance(double tolerance, const ControlMesh& control);

// Fails with INVALID_ARGUMENT unless the scheme has a limit surface here, and the coordinates are
// in range.
absl::Status CheckCage(const PolygonMesh& cage, Scheme scheme);

// The limit of each vertex. See LimitSurface::AtVertices.
absl::StatusOr<std::vector<LimitPoint>> LimitsOfVertices(const ControlMesh& control,
                                                         const Cancellation& cancelled);

}  // namespace pliant::subdivision::limit
