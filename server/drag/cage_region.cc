#include "server/drag/cage_region.h"

#include <algorithm>
#include <cmath>

#include "server/drag/solver.h"
#include "server/drag/solvers/least_squares.h"
#include "server/shape/nodes/subdivided.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;
using subdivision::Weight;

constexpr double kMoatRadii = 3;  // How far the volume is made up, in radii of the pull.
constexpr double kRankCutoff = 1e-10;

// A point of the smooth surface, as a sum over the cage.
struct CagePoint {
  Vector3d position;
  std::vector<Weight> weights;  // A vertex may come more than once.
};

CagePoint CagePointOf(const Shape& shape, const subdivision::Refiner& refiner,
                      const Anchor& anchor) {
  CagePoint point{*shape.instance()->Locate(anchor)};
  // Its corners may be those of another level.
  const Site site = *shape.moving_mesh()->OwnSite(anchor.site);
  const Vector3d shares = MovingMesh::WeightsOf(site);
  for (int i = 0; i < 3; ++i) {
    if (std::abs(shares[i]) < 1e-14) continue;
    for (const Weight& weight : refiner.WeightsOf(site.corners[i])) {
      point.weights.push_back({weight.vertex, shares[i] * weight.weight});
    }
  }
  return point;
}

// From 1 to 0, and level at both ends.
double Falloff(double distance, double radius) {
  return distance < radius ? std::pow(1 - std::pow(distance / radius, 2), 2) : 0;
}

// Marks the vertices that make `point`, and those within `radius` of it that edges join to them.
// So a part that only lies near is left alone.
std::vector<bool> Flood(const CageProgram& cage, const CagePoint& point, double radius) {
  const std::vector<Vector3d>& positions = cage.positions();
  std::vector<bool> reached(positions.size());
  std::vector<uint32_t> front;
  for (const Weight& weight : point.weights) {
    reached[weight.vertex] = true;
    front.push_back(weight.vertex);
  }
  while (!front.empty()) {
    const uint32_t vertex = front.back();
    front.pop_back();
    for (const uint32_t next : cage.wires().NeighboursOf(vertex)) {
      if (reached[next] || (positions[next] - point.position).norm() >= radius) continue;
      reached[next] = true;
      front.push_back(next);
    }
  }
  return reached;
}

std::vector<Vector3d> VertexNormals(const PolygonMesh& faces, std::span<const Vector3d> positions) {
  std::vector<Vector3d> normals(positions.size(), Vector3d::Zero());
  for (size_t f = 0; f < faces.face_count(); ++f) {
    const std::span<const uint32_t> face = faces.face(f);
    Vector3d area = Vector3d::Zero();
    for (size_t i = 2; i < face.size(); ++i) {
      area += AreaNormal(positions, {face[0], face[i - 1], face[i]});
    }
    for (const uint32_t vertex : face) normals[vertex] += area;
  }
  for (Vector3d& normal : normals) normal.normalize();
  return normals;
}

// `motion`, less the mix of `profiles` that brings the points of `stencils` back to rest.
VectorXd Stilled(const VectorXd& motion, const MatrixXd& stencils, const MatrixXd& profiles) {
  const VectorXd drift = stencils.transpose() * motion;
  if (drift.isZero(0)) return motion;
  const VectorXd stilled =
      motion - profiles * ShortestSolution(stencils.transpose() * profiles, drift, kRankCutoff);
  // Rounding must not count as an edit of a vertex.
  return (stilled.array().abs() > 1e-14 * motion.lpNorm<Eigen::Infinity>()).select(stilled, 0);
}

}  // namespace

CageRegion::CageRegion(const Shape& shape, const Anchor& grabbed, std::span<const Anchor> pins,
                       double radius, bool with_moat) {
  const CageProgram& cage = *CageProgram::Of(shape.program());
  const subdivision::Refiner& refiner = cage.refinement().refiner();
  const std::vector<Vector3d>& positions = cage.positions();
  std::vector<CagePoint> points = {CagePointOf(shape, refiner, grabbed)};
  for (const Anchor& pin : pins) points.push_back(CagePointOf(shape, refiner, pin));
  const Vector3d centre = points.front().position;

  const std::vector<bool> brushed = Flood(cage, points.front(), radius);
  double reach = radius;
  for (const Weight& weight : points.front().weights) {
    // An interpolating scheme makes a point of the cage from that vertex alone.
    for (const uint32_t next : cage.wires().NeighboursOf(weight.vertex)) {
      reach = std::max(reach, (positions[next] - centre).norm() / 2);
    }
  }
  const std::vector<bool> moat =
      with_moat ? Flood(cage, points.front(), kMoatRadii * reach) : brushed;
  std::vector<bool> members = moat;
  for (const CagePoint& point : points) {
    for (const Weight& weight : point.weights) members[weight.vertex] = true;
  }
  for (uint32_t vertex = 0; vertex < members.size(); ++vertex) {
    if (members[vertex]) vertices_.push_back(vertex);
  }

  stencils_.setZero(std::ssize(vertices_), std::ssize(points));
  profiles_.resizeLike(stencils_);
  for (int k = 0; k < stencils_.cols(); ++k) {
    for (const Weight& weight : points[k].weights) {
      stencils_(std::ranges::lower_bound(vertices_, weight.vertex) - vertices_.begin(), k) +=
          weight.weight;
    }
    // A pin's profile cancels the brush around the pin, and ends before the grabbed point.
    const double apart = (points[k].position - centre).norm();
    const double level = Falloff(apart, radius);
    const double heaviest = stencils_.col(k).maxCoeff();
    for (int i = 0; i < stencils_.rows(); ++i) {
      const Vector3d& position = positions[vertices_[i]];
      double wide = brushed[vertices_[i]] ? Falloff((position - centre).norm(), radius) : 0;
      if (k > 0) {
        const double near = Falloff((position - points[k].position).norm(), apart);
        wide = level > 0 ? std::min(1.0, wide * near / level) : 0;
      }
      profiles_(i, k) = wide + (1 - wide) * stencils_(i, k) / heaviest;
    }
  }

  if (!with_moat) return;
  const std::vector<Vector3d> normals = VertexNormals(refiner.base(), positions);
  moat_.setZero(stencils_.rows(), 3);
  for (int i = 0; i < moat_.rows(); ++i) {
    const uint32_t vertex = vertices_[i];
    if (!moat[vertex]) continue;
    moat_.row(i) =
        Falloff((positions[vertex] - centre).norm(), kMoatRadii * reach) * normals[vertex];
  }
}

double CageRegion::PinDrift(std::span<const Vector3d> from, std::span<const Vector3d> to) const {
  double drift = 0;
  for (int k = 1; k < stencils_.cols(); ++k) {
    Vector3d motion = Vector3d::Zero();
    for (int i = 0; i < stencils_.rows(); ++i) {
      if (stencils_(i, k) != 0) motion += stencils_(i, k) * (to[vertices_[i]] - from[vertices_[i]]);
    }
    drift = std::max(drift, motion.norm());
  }
  return drift;
}

VectorXd CageRegion::Pull(const VectorXd& free) const {
  const Eigen::Index pins = stencils_.cols() - 1;
  const VectorXd pull = Stilled(free.cwiseProduct(profiles_.col(0)), stencils_.rightCols(pins),
                                free.asDiagonal() * profiles_.rightCols(pins));
  const double gain = stencils_.col(0).dot(pull);
  // A profile is at most about 1, so the second test also catches what pins have cancelled.
  if (std::abs(gain) <= kNegligibleGain * pull.lpNorm<Eigen::Infinity>() || std::abs(gain) < 1e-7) {
    return VectorXd::Zero(pull.size());
  }
  return pull / gain;
}

Eigen::MatrixX3d CageRegion::Swelling(const VectorXd& free) const {
  const MatrixXd profiles = free.asDiagonal() * profiles_;
  Eigen::MatrixX3d swelling(moat_.rows(), 3);
  for (int axis = 0; axis < 3; ++axis) {
    swelling.col(axis) = Stilled(free.cwiseProduct(moat_.col(axis)), stencils_, profiles);
  }
  return swelling;
}

}  // namespace pliant
