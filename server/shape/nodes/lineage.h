#pragma once

#include <cstdint>
#include <optional>

#include "server/geometry/subdivision/subdivision.h"
#include "server/shape/anchor.h"
#include "server/shape/fixed_faces.h"

namespace pliant {

// Carries sites between the levels of one cage. It keeps in a site the face that it lies on (z),
// where on that (the offset), and which cage and level the face is of (`sweep_segments`). Anchors
// store these, so their meanings may not change.
class Lineage {
 public:
  // `faces` are those of the last level. Both must outlive it.
  Lineage(const subdivision::Refiner& refiner, const FixedFaces& faces);

  Site SiteOn(uint32_t triangle, const Eigen::Vector3d& weights) const;

  // `site`, from any level, on this one. Nothing if it is of another cage or kind of scheme. Under
  // Doo-Sabin and Midedge, and to or from a cage's own polygons, it keeps only to its face.
  std::optional<Site> Follow(const Site& site) const;

 private:
  enum class Split : uint8_t { kQuads = 0, kTriangles = 1, kCorners = 2, kEdges = 3 };

  // A face's first corner is at (0, 0), its second at (1, 0) and its last at (0, 1).
  struct Spot {
    uint64_t face;
    Eigen::Vector2d at;
  };

  static Split SplitOf(subdivision::Scheme scheme);
  uint32_t FirstTriangleOf(uint32_t face) const;
  uint32_t FaceOf(uint32_t triangle) const;
  Eigen::Vector2d CornerAt(uint32_t corner) const;
  Spot ParentOf(const Spot& spot) const;
  Spot ChildOf(const Spot& spot) const;
  Site SiteAt(const Spot& spot) const;
  Site SiteAtCorner(uint32_t corner) const;

  const subdivision::Refiner& refiner_;
  const FixedFaces& faces_;
  Split split_;
  uint32_t cage_tag_;
  uint32_t depth_ = 0;  // How many times the cage's faces were split.
  // Whether they were, or are, the quads or the triangles that the scheme splits in four.
  bool regular_cage_ = false;
  bool regular_ = false;
};

}  // namespace pliant
