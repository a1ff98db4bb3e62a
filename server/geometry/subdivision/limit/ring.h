#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "server/geometry/subdivision/limit/domain.h"

namespace pliant::subdivision::limit {

// The direction of a × b, or 0 if they are parallel.
Vec3 UnitNormal(const Vec3& a, const Vec3& b);

// An edge at a vertex, and the face that follows it anticlockwise. Points are offsets from the
// vertex, so they keep their precision however small the faces get.
struct Spoke {
  Vec3 end = Vec3::Zero();
  Vec3 middle = Vec3::Zero();  // The mean of the face's corners. Loop does not use it.
  double sharpness = 0;
};

// A vertex with one fan of its faces. That is all that its next level depends on, and so its limit.
// It keeps what it has computed, so threads must not share it.
class Ring {
 public:
  enum class Rule : uint8_t { kSmooth, kCrease, kCorner };

  // The faces between two sharp spokes.
  struct Sector {
    uint32_t first;
    uint32_t count;
  };

  struct Parts {
    bool loop = false;   // Otherwise Catmull-Clark.
    bool closed = true;  // If not, the first and the last spoke are infinitely sharp.
    Vec3 position = Vec3::Zero();
    double sharpness = 0;
    std::vector<Spoke> spokes;
    // Where sheets meet, the vertex may slide along two edges that this fan does not lie between.
    // These are their ends, and then the spokes have no say in where it goes.
    std::vector<Vec3> rails;
  };

  explicit Ring(Parts parts);

  const Parts& parts() const { return parts_; }
  const Vec3& position() const { return parts_.position; }
  uint32_t size() const { return parts_.spokes.size(); }
  uint32_t face_count() const { return parts_.closed ? size() : size() - 1; }
  const Spoke& operator[](uint32_t index) const { return parts_.spokes[index % size()]; }
  Rule rule() const { return rule_; }

  // Whether its limit is a fixed mask of its spokes: nothing is semi-sharp, and no crease ends
  // here.
  bool HasLimitMask() const {
    return settled_ && parts_.rails.empty() && (rule_ != Rule::kSmooth || sharp_spokes_ == 0);
  }
  // In that mask, the shares of the spoke's end and of its middle.
  Vec2 LimitShares(uint32_t spoke) const;

  // The next level, and how far the vertex moved from the last.
  const std::shared_ptr<const Ring>& Child() const;
  const Vec3& step() const { return step_; }

  // From the vertex to its limit.
  const Vec3& Drift() const;
  Vec3 Limit() const { return position() + Drift(); }

  // The normal at the limit, on the side of this face.
  Vec3 Normal(uint32_t face) const;
  // The sum of those of all faces, each times its angle.
  Vec3 NormalSum() const;

  // Whether the vertex lets that face be one polynomial patch.
  bool IsRegular(uint32_t face) const;
  // There must be a sharp spoke. The search ends at `most` faces.
  Sector SectorOf(uint32_t face, uint32_t most = kNone) const;

 private:
  Vec3 StepBy(Rule rule, double threshold) const;
  Vec3 NextStep() const;
  Ring Subdivided() const;
  const Ring& Settled() const;
  bool LacksTangentPlane() const { return rule_ == Rule::kCorner || !parts_.rails.empty(); }
  Vec3 SmoothNormal() const;
  Vec3 CreaseNormal(Sector sector) const;

  Parts parts_;
  Vec3 step_ = Vec3::Zero();
  Rule rule_;
  uint32_t sharp_spokes_ = 0;
  bool settled_;  // Whether every level from here on has the same rules.

  mutable std::shared_ptr<const Ring> child_;
  mutable std::optional<Vec3> drift_;
  mutable std::optional<Vec3> smooth_normal_;
};

// The sharpness of an edge or a vertex at the next level.
double Softened(double sharpness);

}  // namespace pliant::subdivision::limit
