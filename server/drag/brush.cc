#include "server/drag/brush.h"

#include <numeric>

#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

using Eigen::ArrayXd;

constexpr int kSamples = 33;  // A side. Odd, so that one falls on the point.
constexpr double kRingRadii = 3;
constexpr double kMaxRadius = 8192;
constexpr double kLeastAffinity = 1e-3;

// Sums over the samples of one zone.
struct Zone {
  explicit Zone(Eigen::Index columns)
      : sum(Eigen::Matrix3Xd::Zero(3, columns)),
        lengths(ArrayXd::Zero(columns)),
        squares(ArrayXd::Zero(columns)) {}

  template <typename Matrix>
  void Add(const Matrix& jacobian) {
    ++count;
    for (int k = 0; k < sum.cols(); ++k) {
      const Eigen::Vector3d column = jacobian.col(k).template cast<double>();
      sum.col(k) += column;
      lengths[k] += column.norm();
      squares[k] += column.squaredNorm();
    }
  }

  int count = 0;
  Eigen::Matrix3Xd sum;
  ArrayXd lengths;
  ArrayXd squares;
};

Eigen::VectorXd Affinities(const Zone& inside, const Zone& ring) {
  // The share of the brush that a parameter moves, if it moves that part evenly.
  const ArrayXd evenness = inside.lengths.square() / (inside.count * inside.squares);
  ArrayXd contrast = ArrayXd::Zero(evenness.size());
  if (ring.count > 0) {
    contrast = (1 - (ring.lengths / ring.count) / (inside.lengths / inside.count)).max(0);
  }
  const ArrayXd liking = (inside.squares > 0).select(evenness.square() * (1 + contrast), 0);
  if (liking.maxCoeff() == 0) return ArrayXd::Ones(liking.size());
  return (liking / liking.maxCoeff()).max(kLeastAffinity);
}

}  // namespace

absl::StatusOr<BrushReading> ReadBrush(const Shape& shape, const Brush& brush,
                                       const Eigen::Vector3d& point,
                                       const Eigen::Matrix3Xd& jacobian) {
  if (!(brush.radius >= 0 && brush.radius <= kMaxRadius)) {
    return absl::InvalidArgumentError("brush_radius must lie between 0 and 8192 pixels");
  }
  if (brush.radius > 0 && !brush.camera) {
    return absl::InvalidArgumentError("brush_radius is in pixels, so it needs a camera");
  }
  const auto columns = static_cast<int>(jacobian.cols());
  const BrushReading point_alone{jacobian, Eigen::VectorXd::Ones(columns)};
  if (brush.radius < 0.5 || brush.rasterizer == nullptr || columns == 0 ||
      !brush.camera->InFront(point) || !shape.CheckJacobians().ok()) {
    return point_alone;
  }

  const double reach = kRingRadii * brush.radius;
  RasterOptions options{.grid = {.origin = brush.camera->Project(point).array() - reach,
                                 .spacing = 2 * reach / kSamples,
                                 .width = kSamples,
                                 .height = kSamples},
                        .columns = std::vector<int>(columns)};
  std::iota(options.columns.begin(), options.columns.end(), 0);
  ASSIGN_OR_RETURN(const Raster raster, brush.rasterizer->Draw({&shape.surface().mesh,
                                                                shape.jacobians().values, columns},
                                                               *brush.camera, options));

  Zone inside(columns);
  Zone ring(columns);
  for (int i = 0; i < kSamples * kSamples; ++i) {
    const int right = i % kSamples - kSamples / 2;
    const int down = i / kSamples - kSamples / 2;
    const double distance = options.grid.spacing * std::hypot(right, down);
    if (raster.faces[i] < 0 || distance > reach) continue;
    (distance <= brush.radius ? inside : ring)
        .Add(Eigen::Map<const Eigen::Matrix3Xf>(&raster.jacobians[i * columns * 3], 3, columns));
  }
  if (inside.count == 0) return point_alone;
  return BrushReading{inside.sum / inside.count, Affinities(inside, ring)};
}

}  // namespace pliant
