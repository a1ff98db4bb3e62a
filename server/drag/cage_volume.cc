#include "server/drag/cage_volume.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "server/shape/nodes/subdivided.h"

namespace pliant {

CageVolume::CageVolume(const CageProgram& cage, std::span<const uint32_t> vertices,
                       const Eigen::VectorXd& pull, const Eigen::MatrixX3d& swelling) {
  // A column for each vertex: its position, its swelling and its pull.
  using Fields = Eigen::Matrix<double, 7, Eigen::Dynamic>;
  const std::vector<Eigen::Vector3d>& positions = cage.positions();
  const Eigen::Vector3d& origin = positions[vertices.front()];
  Fields coarse = Fields::Zero(7, std::ssize(positions));
  for (int i = 0; i < coarse.cols(); ++i) coarse.col(i).head<3>() = positions[i] - origin;
  for (int i = 0; i < pull.size(); ++i) {
    coarse.col(vertices[i]).segment<3>(3) = swelling.row(i);
    coarse(6, vertices[i]) = pull[i];
  }
  const Refinement& refinement = cage.refinement();
  Fields fine(7, refinement.refiner().vertex_count());
  subdivision::Scratch scratch;
  refinement.refiner().Apply(std::span<const double>(coarse.data(), coarse.size()), 7,
                             std::span<double>(fine.data(), fine.size()), scratch);

  constexpr uint32_t kUnused = UINT32_MAX;
  std::vector<uint32_t> numbers(fine.cols(), kUnused);
  const auto at = [&](uint32_t v) -> Eigen::Vector3d { return fine.col(v).head<3>(); };
  const auto stays = [&](uint32_t v) { return fine.col(v).tail<4>().isZero(0); };
  for (Triangle t : refinement.faces()->triangles()) {
    rest_ += at(t[0]).dot(at(t[1]).cross(at(t[2]))) / 6;
    if (std::ranges::all_of(t, stays)) continue;
    for (uint32_t& v : t) {
      if (numbers[v] == kUnused) {
        numbers[v] = points_.size();
        points_.push_back({at(v), fine.col(v).segment<3>(3), fine(6, v)});
      }
      v = numbers[v];
    }
    triangles_.push_back(t);
  }
}

std::array<double, 4> CageVolume::Change(const Eigen::Vector3d& shift) const {
  std::array<double, 4> sums = {};
  for (const Triangle& t : triangles_) {
    const auto& [p, q, r] = std::tie(points_[t[0]], points_[t[1]], points_[t[2]]);
    const Eigen::Vector3d a = p.position + p.pull * shift;
    const Eigen::Vector3d b = q.position + q.pull * shift;
    const Eigen::Vector3d c = r.position + r.pull * shift;
    const Eigen::Vector3d constant = b.cross(c);
    const Eigen::Vector3d linear = b.cross(r.swelling) + q.swelling.cross(c);
    const Eigen::Vector3d square = q.swelling.cross(r.swelling);
    sums[0] += a.dot(constant) - p.position.dot(q.position.cross(r.position));
    sums[1] += a.dot(linear) + p.swelling.dot(constant);
    sums[2] += a.dot(square) + p.swelling.dot(linear);
    sums[3] += p.swelling.dot(square);
  }
  for (double& sum : sums) sum /= 6;
  return sums;
}

std::optional<CageVolume::Balance> CageVolume::Offset(const Eigen::Vector3d& shift,
                                                      double most) const {
  constexpr int kNewtonSteps = 40;
  const std::array<double, 4> c = Change(shift);
  double amount = 0;
  for (int i = 0; i < kNewtonSteps && std::abs(amount) <= most; ++i) {
    const double change = c[0] + amount * (c[1] + amount * (c[2] + amount * c[3]));
    if (std::abs(change) <= 1e-13 * rest()) return Balance{amount, std::abs(rest_ + change)};
    const double slope = c[1] + amount * (2 * c[2] + 3 * amount * c[3]);
    if (!(slope * c[1] > 0)) break;
    amount -= change / slope;
  }
  return std::nullopt;
}

}  // namespace pliant
