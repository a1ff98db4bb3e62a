#include "server/geometry/subdivision/inverse/least_squares.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/attributes.h"
#include "server/geometry/subdivision/plan.h"

namespace pliant::subdivision::inverse {
namespace {

using Points = std::vector<Eigen::Vector3d>;

// The linear map from a cage to its last level, which is never written out as a matrix.
class LevelMap {
 public:
  explicit LevelMap(const engine::Levels& levels)
      : levels_(levels), fine_(levels.vertex_count()), scratch_(3 * levels.ScratchSize()) {}

  // The result lasts until the next call of either function.
  const Points& Forward(const Points& cage) {
    levels_.Apply(cage[0].data(), 3, fine_[0].data(), scratch_.data());
    return fine_;
  }

  Points Backward(const Points& fine) {
    fine_ = fine;
    const std::vector<engine::Step>& steps = levels_.steps();
    Points coarse = engine::ApplyTransposed(steps.back(), fine_);
    for (size_t i = steps.size() - 1; i-- > 0;) coarse = engine::ApplyTransposed(steps[i], coarse);
    return coarse;
  }

 private:
  const engine::Levels& levels_;
  Points fine_;
  std::vector<double> scratch_;
};

double SumOfSquares(const Points& points) {
  double sum = 0;
  for (const Eigen::Vector3d& point : points) sum += point.squaredNorm();
  return sum;
}

double LargestCoordinate(const Points& points) {
  double largest = 0;
  for (const Eigen::Vector3d& point : points)
    largest = std::max(largest, point.cwiseAbs().maxCoeff());
  return largest;
}

Points Residuals(LevelMap& map, const Points& targets, const Points& cage) {
  Points residuals = map.Forward(cage);
  for (size_t i = 0; i < targets.size(); ++i) residuals[i] = targets[i] - residuals[i];
  return residuals;
}

// Conjugate gradients on the normal equations. The columns of the map are nearly B-splines, so its
// condition, and with it the number of rounds, is bounded whatever the size of the mesh.
absl::Status Descend(LevelMap& map, const Points& targets, Effort effort, Points& cage,
                     const Cancellation& cancelled) {
  constexpr int kMostRounds = 2000;
  Points residuals = Residuals(map, targets, cage);
  const double scale = LargestCoordinate(residuals);  // It keeps squares in range.
  if (scale <= 1e-15 * LargestCoordinate(targets)) return absl::OkStatus();
  for (Eigen::Vector3d& residual : residuals) residual /= scale;

  // A gradient is measured by that of a residual of this length everywhere.
  const double length = effort == Effort::kFull ? 1e-13 : 1e-5;
  const double enough = length * length * targets.size() * targets.size() / cage.size();
  Points direction = map.Backward(residuals);
  double slope = SumOfSquares(direction);
  for (int round = 0; round < kMostRounds && slope > enough; ++round) {
    if (cancelled && cancelled()) return absl::CancelledError("the fit was cancelled");
    const Points& image = map.Forward(direction);
    const double step = slope / SumOfSquares(image);
    for (size_t i = 0; i < cage.size(); ++i) cage[i] += step * scale * direction[i];
    for (size_t i = 0; i < residuals.size(); ++i) residuals[i] -= step * image[i];
    const Points gradient = map.Backward(residuals);
    const double before = std::exchange(slope, SumOfSquares(gradient));
    for (size_t i = 0; i < cage.size(); ++i)
      direction[i] = gradient[i] + slope / before * direction[i];
  }
  return absl::OkStatus();
}

Misfit MisfitOf(const Points& residuals) {
  const double scale = LargestCoordinate(residuals);
  if (scale == 0) return {};
  double sum = 0;
  double most = 0;
  for (const Eigen::Vector3d& residual : residuals) {
    const double square = (residual / scale).squaredNorm();
    sum += square;
    most = std::max(most, square);
  }
  return {.max = scale * std::sqrt(most),
          .rms = scale * std::sqrt(sum / residuals.size()),
          .squares = scale * scale * sum};
}

// Take a smooth closed part whose vertices all have valence 3 and can be signed + and - in turn,
// such as a cube. Moving them to and fro by their signs changes nothing under Catmull-Clark. This
// takes that zigzag out, which leaves the shortest edges. Returns a vertex of each such part.
std::vector<uint32_t> RemoveZigzags(const engine::Base& base, Points& cage) {
  const engine::Topology& mesh = base.topology;
  const engine::FeatureIndex features(mesh, base.features);
  const auto fits = [&](uint32_t vertex) {
    return features.IsSmooth(vertex) && mesh.ValenceOf(vertex) == 3;
  };
  std::vector<uint32_t> parts;
  std::vector<int> signs(mesh.vertex_count, 0);
  for (uint32_t seed = 0; seed < mesh.vertex_count; ++seed) {
    if (signs[seed] != 0 || !fits(seed)) continue;
    signs[seed] = 1;
    std::vector<uint32_t> part = {seed};
    bool free = true;
    Eigen::Vector3d zigzag = Eigen::Vector3d::Zero();
    for (size_t next = 0; next < part.size(); ++next) {
      const uint32_t vertex = part[next];
      zigzag += signs[vertex] * cage[vertex];
      for (uint32_t k = 0, corner = mesh.fans[vertex]; k < 3; ++k, corner = mesh.Around(corner)) {
        const uint32_t neighbor = mesh.To(corner);
        if (signs[neighbor] == 0 && fits(neighbor)) {
          signs[neighbor] = -signs[vertex];
          part.push_back(neighbor);
        }
        free = free && signs[neighbor] == -signs[vertex];
      }
    }
    if (!free) continue;
    zigzag /= static_cast<double>(part.size());
    for (const uint32_t vertex : part) cage[vertex] -= signs[vertex] * zigzag;
    parts.push_back(seed);
  }
  return parts;
}

}  // namespace

absl::StatusOr<Misfit> FitPositions(const PolygonMesh& mesh, const Options& options, Effort effort,
                                    Pattern& pattern, std::vector<std::string>& notices,
                                    const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(Refiner refiner, Refiner::Prepare(pattern.cage, options, cancelled));
  Points targets(refiner.vertex_count());
  for (size_t i = 0; i < pattern.vertices.size(); ++i)
    targets[i] = mesh.positions[pattern.vertices[i]];
  PolygonMesh last;
  refiner.plan().levels.WriteFaces(last);
  for (size_t i = 0; i < last.corners.size(); ++i) {
    targets[last.corners[i]] = mesh.positions[mesh.corners[pattern.corners[i]]];
  }

  // Angles are those of the cage, which is not known yet. So it is fitted until they agree.
  constexpr int kMostFits = 8;
  std::vector<uint32_t> free_parts;
  bool settled = false;
  for (int fit = 0; fit < kMostFits && !settled; ++fit) {
    LevelMap map(refiner.plan().levels);
    RETURN_IF_ERROR(Descend(map, targets, effort, pattern.cage.positions, cancelled));
    if (options.scheme == Scheme::kCatmullClark) {
      free_parts = RemoveZigzags(refiner.plan().base, pattern.cage.positions);
    }
    settled = !options.crease_angle && !options.corner_angle;
    if (settled) break;
    ASSIGN_OR_RETURN(const Refiner again, Refiner::Prepare(pattern.cage, options, cancelled));
    settled = again.base_sharpness() == refiner.base_sharpness();
    refiner = again;
  }
  if (!settled) {
    notices.emplace_back("each fit changed what the angles make sharp: list the creases instead");
  }
  if (!free_parts.empty()) {
    notices.push_back(absl::StrCat(
        "many cages give the part at vertex ", pattern.vertices[free_parts[0]],
        free_parts.size() > 1 ? absl::StrCat(" and ", free_parts.size() - 1, " more") : "",
        ", as all their vertices have valence 3; this is the one with the shortest edges"));
  }
  LevelMap map(refiner.plan().levels);
  return MisfitOf(Residuals(map, targets, pattern.cage.positions));
}

absl::StatusOr<std::vector<Eigen::Vector2d>> FitUvs(std::span<const Eigen::Vector2d> uvs,
                                                    const Options& options, const Pattern& pattern,
                                                    const Cancellation& cancelled) {
  std::vector<Eigen::Vector2d> fitted;
  fitted.reserve(pattern.descendants.size());
  for (const uint32_t corner : pattern.descendants) fitted.push_back(uvs[corner]);
  // These stay in place, and a fit face by face would open seams between them.
  if (options.uv == UvRule::kLinear) return fitted;

  ASSIGN_OR_RETURN(const Refiner refiner, Refiner::Prepare(pattern.cage, options, cancelled));
  const engine::UvCharts charts = engine::CutCharts(refiner.plan(), fitted);
  ASSIGN_OR_RETURN(const engine::Levels levels,
                   engine::LevelsOfCharts(refiner.plan(), charts, cancelled));
  const auto lift = [](const Eigen::Vector2d& uv) { return Eigen::Vector3d(uv.x(), uv.y(), 0); };
  PolygonMesh last;
  levels.WriteFaces(last);
  Points targets(levels.vertex_count());
  for (size_t i = 0; i < last.corners.size(); ++i) {
    targets[last.corners[i]] = lift(uvs[pattern.corners[i]]);
  }
  Points values;
  values.reserve(charts.values.size());
  for (const Eigen::Vector2d& uv : charts.values) values.push_back(lift(uv));
  LevelMap map(levels);
  RETURN_IF_ERROR(Descend(map, targets, Effort::kFull, values, cancelled));
  for (size_t corner = 0; corner < fitted.size(); ++corner) {
    const Eigen::Vector3d& value = values[charts.topology.From(corner)];
    fitted[corner] = {value.x(), value.y()};
  }
  return fitted;
}

}  // namespace pliant::subdivision::inverse
