#include "server/geometry/subdivision/limit/ring.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "server/geometry/subdivision/options.h"

namespace pliant::subdivision::limit {
namespace {

// Where a crease ends, no mask gives the limit, so the ring is subdivided until it has shrunk to
// these parts of its size.
constexpr double kShrunkForPosition = 1e-16;
constexpr double kShrunkForNormal = 1e-12;

bool IsSemiSharp(double sharpness) { return sharpness > 0 && sharpness < kInfinitelySharp; }

Ring::Rule RuleFor(double vertex_sharpness, uint32_t sharp_spokes) {
  if (vertex_sharpness > 0 || sharp_spokes > 2) return Ring::Rule::kCorner;
  return sharp_spokes == 2 ? Ring::Rule::kCrease : Ring::Rule::kSmooth;
}

// The share of each neighbour in a vertex of Loop.
double LoopShare(uint32_t valence) {
  if (valence == 6) return 1.0 / 16;
  const double root = 0.375 + std::cos(2 * std::numbers::pi / valence) / 4;
  return (0.625 - root * root) / valence;
}

double ReachOf(const Ring& ring) {
  double reach = 0;
  for (const Spoke& spoke : ring.parts().spokes) {
    reach = std::max({reach, spoke.end.squaredNorm(), spoke.middle.squaredNorm()});
  }
  for (const Vec3& end : ring.parts().rails) reach = std::max(reach, end.squaredNorm());
  return std::sqrt(reach);
}

}  // namespace

Vec3 UnitNormal(const Vec3& a, const Vec3& b) {
  const Vec3 normal = a.cross(b);
  const double square = normal.squaredNorm();
  if (!(square > 1e-24 * a.squaredNorm() * b.squaredNorm())) return Vec3::Zero();
  return normal / std::sqrt(square);
}

double Softened(double sharpness) {
  return sharpness >= kInfinitelySharp ? sharpness : std::max(0.0, sharpness - 1);
}

Ring::Ring(Parts parts) : parts_(std::move(parts)), settled_(!IsSemiSharp(parts_.sharpness)) {
  for (const Spoke& spoke : parts_.spokes) {
    if (spoke.sharpness > 0) ++sharp_spokes_;
    if (IsSemiSharp(spoke.sharpness)) settled_ = false;
  }
  rule_ = RuleFor(parts_.sharpness, parts_.rails.empty() ? sharp_spokes_ : 2);
}

// Spokes count as sharp above `threshold`.
Vec3 Ring::StepBy(Rule rule, double threshold) const {
  Vec3 sum = Vec3::Zero();
  if (rule == Rule::kCorner) return sum;
  if (!parts_.rails.empty()) return (parts_.rails[0] + parts_.rails[1]) / 8;
  if (rule == Rule::kCrease) {
    for (const Spoke& spoke : parts_.spokes) {
      if (spoke.sharpness > threshold) sum += spoke.end;
    }
    return sum / 8;
  }
  for (const Spoke& spoke : parts_.spokes) sum += spoke.end + spoke.middle;
  const double n = size();
  return sum * (parts_.loop ? LoopShare(size()) : 1 / (n * n));
}

Vec3 Ring::NextStep() const {
  if (settled_) return StepBy(rule_, 0);
  uint32_t lasting = 0;
  uint32_t fading = 0;
  double faded = 0;
  const auto count_fading = [&](double sharpness) {
    if (sharpness <= 0 || sharpness > 1) return;
    ++fading;
    faded += sharpness;
  };
  count_fading(parts_.sharpness);
  for (const Spoke& spoke : parts_.spokes) {
    count_fading(spoke.sharpness);
    if (spoke.sharpness > 1) ++lasting;
  }
  const Rule next = RuleFor(Softened(parts_.sharpness), parts_.rails.empty() ? lasting : 2);
  if (next == rule_) return StepBy(rule_, 0);
  const double share = faded / fading;
  return share * StepBy(rule_, 0) + (1 - share) * StepBy(next, 1);
}

Ring Ring::Subdivided() const {
  const uint32_t n = size();
  const Vec3 step = NextStep();
  Parts next{parts_.loop, parts_.closed, position() + step, Softened(parts_.sharpness),
             std::vector<Spoke>(n)};
  for (uint32_t i = 0; i < n; ++i) {
    const Spoke& spoke = (*this)[i];
    Vec3 end = spoke.end / 2;
    if (spoke.sharpness < 1) {
      const Spoke& before = (*this)[i + n - 1];
      const Vec3 smooth = parts_.loop ? Vec3((3 * spoke.end + before.end + (*this)[i + 1].end) / 8)
                                      : Vec3((spoke.end + before.middle + spoke.middle) / 4);
      end = smooth + spoke.sharpness * (end - smooth);
    }
    next.spokes[i].end = end - step;
    next.spokes[i].sharpness = Softened(spoke.sharpness);
  }
  for (uint32_t i = 0; !parts_.loop && i < face_count(); ++i) {
    next.spokes[i].middle =
        (next.spokes[i].end + next.spokes[(i + 1) % n].end + (*this)[i].middle - step) / 4;
  }
  for (const Vec3& end : parts_.rails) next.rails.emplace_back(end / 2 - step);
  Ring child(std::move(next));
  child.step_ = step;
  return child;
}

const std::shared_ptr<const Ring>& Ring::Child() const {
  if (child_ == nullptr) child_ = std::make_shared<const Ring>(Subdivided());
  return child_;
}

const Ring& Ring::Settled() const { return settled_ ? *this : Child()->Settled(); }

Vec2 Ring::LimitShares(uint32_t spoke) const {
  if (rule_ == Rule::kCorner) return {0, 0};
  if (rule_ == Rule::kCrease) return {(*this)[spoke].sharpness > 0 ? 1.0 / 6 : 0.0, 0.0};
  const double n = size();
  if (parts_.loop) return {1 / (n + 0.375 / LoopShare(size())), 0.0};
  return {2 / (n * (n + 5)), 4 / (n * (n + 5))};
}

const Vec3& Ring::Drift() const {
  if (drift_) return *drift_;
  Vec3 drift = Vec3::Zero();
  if (!settled_) {
    drift = Child()->step() + Child()->Drift();
  } else if (HasLimitMask()) {
    Vec2 shares = LimitShares(0);
    for (uint32_t i = 0; i < size(); ++i) {
      if (rule_ == Rule::kCrease) shares = LimitShares(i);
      drift += shares.x() * (*this)[i].end + shares.y() * (*this)[i].middle;
    }
  } else {
    const double small = kShrunkForPosition * ReachOf(*this);
    for (Ring ring(parts_); ReachOf(ring) > small;) {
      ring = ring.Subdivided();
      drift += ring.step();
    }
  }
  return drift_.emplace(drift);
}

// The tangents are the left eigenvectors for one turn around the vertex.
Vec3 Ring::SmoothNormal() const {
  const double turn = 2 * std::numbers::pi / size();
  const double half = std::cos(turn / 2);
  const double face_share = parts_.loop ? 0 : half + std::sqrt(4 + half * half);
  Vec3 first = Vec3::Zero();
  Vec3 second = Vec3::Zero();
  for (uint32_t i = 0; i < size(); ++i) {
    const Spoke& spoke = (*this)[i];
    first +=
        std::cos(i * turn) * spoke.end + face_share * std::cos((i + 0.5) * turn) * spoke.middle;
    second +=
        std::sin(i * turn) * spoke.end + face_share * std::sin((i + 0.5) * turn) * spoke.middle;
  }
  return UnitNormal(first, second);
}

// One tangent runs along the crease. The other is the left eigenvector for half a wave across the
// sector, in offsets from the limit.
Vec3 Ring::CreaseNormal(Sector sector) const {
  const Vec3& from = (*this)[sector.first].end;
  const Vec3& to = (*this)[sector.first + sector.count].end;
  if (sector.count == 1) {
    const Vec3 normal = UnitNormal(from, to);
    return normal.isZero() ? UnitNormal(from, (*this)[sector.first].middle) : normal;
  }
  const double turn = std::numbers::pi / sector.count;
  const double c = std::cos(turn / 2);
  const double s = std::sin(turn / 2);
  const double face_share = parts_.loop ? 0 : c + std::sqrt(4 + c * c);
  const double eigenvalue = parts_.loop ? 0.375 + std::cos(turn) / 4 : 0.25 + c * face_share / 8;
  const double from_crease =
      parts_.loop ? s * c / 4 - 3 * c / (32 * s)
                  : -c / (16 * s) + face_share * (s / 16 - (1 + 2 * c * c) / (64 * s));
  const Vec3& limit = Drift();
  Vec3 across = from_crease / (eigenvalue - 0.25) * (from + to - 2 * limit);
  for (uint32_t i = 0; i < sector.count; ++i) {
    const Spoke& spoke = (*this)[sector.first + i];
    across += std::sin(i * turn) * (spoke.end - limit) +
              face_share * std::sin((i + 0.5) * turn) * (spoke.middle - limit);
  }
  return UnitNormal(from - to, across);
}

Vec3 Ring::Normal(uint32_t face) const {
  if (!settled_) return Settled().Normal(face);
  if (LacksTangentPlane()) return UnitNormal((*this)[face].end, (*this)[face + 1].end);
  if (rule_ == Rule::kCrease) return CreaseNormal(SectorOf(face));
  if (!smooth_normal_) {
    if (sharp_spokes_ == 0) {
      smooth_normal_ = SmoothNormal();
    } else {
      Ring ring(parts_);
      const double small = kShrunkForNormal * ReachOf(ring);
      while (ReachOf(ring) > small) ring = ring.Subdivided();
      smooth_normal_ = ring.SmoothNormal();
    }
  }
  return *smooth_normal_;
}

Vec3 Ring::NormalSum() const {
  if (!settled_) return Settled().NormalSum();
  if (rule_ == Rule::kSmooth) return 2 * std::numbers::pi * Normal(0);
  Vec3 sum = Vec3::Zero();
  for (uint32_t face = 0; face < face_count(); ++face) {
    const Vec3& from = (*this)[face].end;
    const Vec3& to = (*this)[face + 1].end;
    if (LacksTangentPlane()) {
      sum += std::atan2(from.cross(to).norm(), from.dot(to)) * Normal(face);
    } else if ((*this)[face].sharpness > 0) {
      // A crease runs straight through its limit, so each side of it has half a turn.
      sum += std::numbers::pi * Normal(face);
    }
  }
  return sum;
}

Ring::Sector Ring::SectorOf(uint32_t face, uint32_t most) const {
  Sector sector{face, 1};
  while (sector.count < most && (*this)[sector.first].sharpness == 0) {
    sector = {(sector.first + size() - 1) % size(), sector.count + 1};
  }
  while (sector.count < most && (*this)[sector.first + sector.count].sharpness == 0) ++sector.count;
  return sector;
}

bool Ring::IsRegular(uint32_t face) const {
  if (!HasLimitMask()) return false;
  const uint32_t half = parts_.loop ? 3 : 2;
  if (rule_ == Rule::kSmooth) return size() == 2 * half;
  return SectorOf(face, half + 1).count == (rule_ == Rule::kCrease ? half : 1);
}

}  // namespace pliant::subdivision::limit
