#include "server/geometry/subdivision/limit/patch.h"

#include <algorithm>

namespace pliant::subdivision::limit {
namespace {

using BezierNet = std::array<Vec3, 16>;

// By this depth a part is smaller than rounding, whatever the valence.
constexpr int kDeepestPart = 96;
// From this depth on, a vertex's normal is more exact than one from the derivatives beside it.
constexpr int kDeepestNormal = 36;

// Where the point with exponents i for u and j for v is, in a triangular net.
int TriangleSlot(int i, int j) { return i + j * (11 - j) / 2; }

void FillQuadCorner(const Wedge& wedge, int corner, const Vec3& origin, BezierNet& net) {
  const auto put = [&](int i, int j, const Vec3& offset) {
    const std::array slots = {i + 4 * j, 3 - j + 4 * i, 15 - i - 4 * j, j + 4 * (3 - i)};
    net[slots[corner]] = origin + offset;
  };
  const uint32_t back = wedge.ring->size() - 1;
  const auto inner = [&](uint32_t face) -> Vec3 {
    return (wedge[face].end + wedge[face + 1].end + 4 * wedge[face].middle) / 9;
  };
  const auto on_side = [&](uint32_t spoke, uint32_t other_face) -> Vec3 {
    if (wedge[spoke].sharpness > 0) return wedge[spoke].end / 3;
    return (inner(0) + inner(other_face)) / 2;
  };
  put(0, 0, wedge.ring->Drift());
  put(1, 0, on_side(0, back));
  put(0, 1, on_side(1, 1));
  put(1, 1, inner(0));
}

// The six neighbours of a regular vertex. Beyond a crease they are the mirror images that make the
// smooth rules give the sharp ones.
std::array<Vec3, 6> SixNeighbors(const Wedge& wedge) {
  const Ring& ring = *wedge.ring;
  std::array<Vec3, 6> ends;
  if (ring.rule() == Ring::Rule::kSmooth) {
    for (uint32_t i = 0; i < 6; ++i) ends[i] = wedge[i].end;
  } else if (ring.rule() == Ring::Rule::kCorner) {
    const Vec3& a = wedge[0].end;
    const Vec3& b = wedge[1].end;
    ends = {a, b, b - a, -a, -b, a - b};
  } else {
    const uint32_t first = ring.SectorOf(wedge.spoke).first;
    for (uint32_t i = 0; i < 4; ++i) ends[i] = ring[first + i].end;
    ends[4] = ends[3] - ends[2];
    ends[5] = ends[0] - ends[1];
    std::rotate(ends.begin(), ends.begin() + (wedge.spoke + ring.size() - first) % ring.size(),
                ends.end());
  }
  return ends;
}

void FillTriangleCorner(const Wedge& wedge, int corner, const Vec3& origin, BezierNet& net) {
  const auto put = [&](int i, int j, const Vec3& offset) {
    const std::array exponents = {i, j, 4 - i - j};
    net[TriangleSlot(exponents[(3 - corner) % 3], exponents[(4 - corner) % 3])] = origin + offset;
  };
  const std::array<Vec3, 6> e = SixNeighbors(wedge);
  put(0, 0, wedge.ring->Drift());
  put(1, 0, (4 * e[0] + 3 * (e[1] + e[5]) + e[2] + e[4]) / 24);
  put(0, 1, (4 * e[1] + 3 * (e[2] + e[0]) + e[3] + e[5]) / 24);
  put(1, 1, (6 * (e[0] + e[1]) + e[2] + e[5]) / 24);
  put(2, 0, (2 * e[0] + e[1] + e[5]) / 6);
}

Sample OnQuadNet(const BezierNet& net, const Vec2& uv) {
  const auto basis = [](double t) {
    const double s = 1 - t;
    return std::array{s * s * s,  3 * s * s * t,       3 * s * t * t,       t * t * t,
                      -3 * s * s, 3 * s * (s - 2 * t), 3 * t * (2 * s - t), 3 * t * t};
  };
  const std::array<double, 8> u = basis(uv.x());
  const std::array<double, 8> v = basis(uv.y());
  Sample sample{Vec3::Zero(), Vec3::Zero(), Vec3::Zero(), Vec3::Zero()};
  for (int j = 0; j < 4; ++j) {
    Vec3 row = Vec3::Zero();
    Vec3 slope = Vec3::Zero();
    for (int i = 0; i < 4; ++i) {
      row += u[i] * net[i + 4 * j];
      slope += u[4 + i] * net[i + 4 * j];
    }
    sample.position += v[j] * row;
    sample.du += v[j] * slope;
    sample.dv += v[4 + j] * row;
  }
  return sample;
}

// De Casteljau's algorithm, in a copy of the net.
Sample OnTriangleNet(BezierNet net, const Vec2& uv) {
  const double w = 1 - uv.x() - uv.y();
  const auto blend = [&](int i, int j) -> Vec3 {
    return w * net[TriangleSlot(i, j)] + uv.x() * net[TriangleSlot(i + 1, j)] +
           uv.y() * net[TriangleSlot(i, j + 1)];
  };
  for (int degree = 3; degree > 0; --degree) {
    for (int j = 0; j <= degree; ++j) {
      for (int i = 0; i + j <= degree; ++i) net[TriangleSlot(i, j)] = blend(i, j);
    }
  }
  return {blend(0, 0), 4 * (net[1] - net[0]), 4 * (net[TriangleSlot(0, 1)] - net[0]), Vec3::Zero()};
}

Sample AtVertex(const Wedge& wedge) {
  const Vec3 normal = wedge.ring->Normal(wedge.spoke);
  const auto tangent = [&](const Vec3& end) -> Vec3 { return end - normal.dot(end) * normal; };
  return {wedge.ring->Limit(), tangent(wedge[0].end), tangent(wedge[1].end), normal};
}

// Turns derivatives in a child into those in its parent.
Eigen::Matrix2d SlopesOfChild(uint32_t sides, uint32_t child) {
  using Entries = std::array<std::array<double, 4>, 4>;
  static constexpr Entries kQuad = {{{2, 0, 0, 2}, {0, -2, 2, 0}, {-2, 0, 0, -2}, {0, 2, -2, 0}}};
  static constexpr Entries kTriangle = {
      {{2, 0, 0, 2}, {0, -2, 2, -2}, {-2, 2, -2, 0}, {2, -2, 2, 0}}};
  return Eigen::Matrix2d((sides == 4 ? kQuad : kTriangle)[child].data());
}

}  // namespace

void Patch::Expand() const {
  if (net_ != nullptr || !children_.empty()) return;
  if (!std::ranges::all_of(face_, [](const Wedge& w) { return w.ring->IsRegular(w.spoke); })) {
    children_.reserve(4);
    for (Neighborhood& child : Split(face_)) children_.emplace_back(std::move(child));
    return;
  }
  net_ = std::make_unique<Net>();
  net_->back().setZero();
  Vec3 origin = Vec3::Zero();
  for (int corner = 0; corner < std::ssize(face_); ++corner) {
    (face_.size() == 4 ? FillQuadCorner : FillTriangleCorner)(face_[corner], corner, origin, *net_);
    origin += face_[corner][0].end;
  }
}

Sample Patch::At(Vec2 uv) const {
  const uint32_t sides = face_.size();
  const Patch* part = this;
  Eigen::Matrix2d slopes = Eigen::Matrix2d::Identity();
  Sample sample;
  const Wedge* near_vertex = nullptr;
  for (int depth = 0;; ++depth) {
    part->Expand();
    const Wedge& first = part->face_[0];
    if (depth == kDeepestNormal) near_vertex = &first;
    if (part->net_ != nullptr) {
      sample = sides == 4 ? OnQuadNet(*part->net_, uv) : OnTriangleNet(*part->net_, uv);
      sample.position += first.ring->position();
      sample.normal = UnitNormal(sample.du, sample.dv);
      break;
    }
    if ((uv.x() == 0 && uv.y() == 0) || depth == kDeepestPart) {
      sample = AtVertex(first);
      break;
    }
    const uint32_t child = EnterChild(sides, uv);
    slopes = (SlopesOfChild(sides, child) * slopes).eval();
    part = &part->children_[child];
  }
  if (near_vertex != nullptr) sample.normal = near_vertex->ring->Normal(near_vertex->spoke);
  const Vec3 ds = sample.du;
  sample.du = slopes(0, 0) * ds + slopes(1, 0) * sample.dv;
  sample.dv = slopes(0, 1) * ds + slopes(1, 1) * sample.dv;
  return sample;
}

}  // namespace pliant::subdivision::limit
