#include "server/drag/brush.h"

#include <numeric>
#include <vector>

#include "absl/functional/function_ref.h"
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

  void Add(const Eigen::Matrix3Xd& jacobian) {
    ++count;
    for (int k = 0; k < sum.cols(); ++k) {
      const Eigen::Vector3d column = jacobian.col(k);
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

// Gives each sample of `grid` that falls on the shape, by its index, with its Jacobian.
using VisitSample = absl::FunctionRef<void(int, const Eigen::Matrix3Xd&)>;

absl::Status DrawSamples(const Shape& shape, const Brush& brush, const SampleGrid& grid,
                         int columns, VisitSample visit) {
  RasterOptions options{.grid = grid, .columns = std::vector<int>(columns)};
  std::iota(options.columns.begin(), options.columns.end(), 0);
  ASSIGN_OR_RETURN(const Raster raster, brush.rasterizer->Draw({&shape.surface().mesh,
                                                                shape.jacobians().values, columns},
                                                               *brush.camera, options));
  for (int i = 0; i < kSamples * kSamples; ++i) {
    if (raster.faces[i] < 0) continue;
    visit(i, Eigen::Matrix3Xf::Map(&raster.jacobians[i * columns * 3], 3, columns).cast<double>());
  }
  return absl::OkStatus();
}

// The same for every other row and column, without the Jacobians of the whole surface.
void CastSamples(const Shape& shape, const Camera& camera, const SampleGrid& grid,
                 VisitSample visit) {
  std::vector<int> hits;
  std::vector<Anchor> anchors;
  for (int row = 0; row < kSamples; row += 2) {
    for (int column = 0; column < kSamples; column += 2) {
      const Eigen::Vector2d place(column + 0.5, row + 0.5);
      const auto anchor = shape.AnchorAlong(camera.RayThrough(grid.origin + grid.spacing * place));
      if (!anchor) continue;
      hits.push_back(row * kSamples + column);
      anchors.push_back(*anchor);
    }
  }
  const JacobianBuffer buffer = ExactJacobians(*shape.instance(), anchors);
  for (size_t i = 0; i < hits.size(); ++i) visit(hits[i], buffer.At(i));
}

}  // namespace

absl::Status Brush::Check() const {
  if (!(radius >= 0 && radius <= kMaxRadius)) {
    return absl::InvalidArgumentError("brush_radius must lie between 0 and 8192 pixels");
  }
  if (radius > 0 && !camera) {
    return absl::InvalidArgumentError("brush_radius is in pixels, so it needs a camera");
  }
  return absl::OkStatus();
}

double Brush::RadiusAt(const Eigen::Vector3d& point) const {
  return radius > 0 && camera->InFront(point) ? radius / camera->PixelsPerUnit(point) : 0;
}

absl::StatusOr<BrushReading> ReadBrush(const Shape& shape, const Brush& brush,
                                       const Eigen::Vector3d& point,
                                       const Eigen::Matrix3Xd& jacobian) {
  RETURN_IF_ERROR(brush.Check());
  const auto columns = static_cast<int>(jacobian.cols());
  const BrushReading point_alone{jacobian, Eigen::VectorXd::Ones(columns)};
  if (brush.radius < 0.5 || brush.rasterizer == nullptr || columns == 0 ||
      !brush.camera->InFront(point)) {
    return point_alone;
  }

  const double reach = kRingRadii * brush.radius;
  const SampleGrid grid{.origin = brush.camera->Project(point).array() - reach,
                        .spacing = 2 * reach / kSamples,
                        .width = kSamples,
                        .height = kSamples};
  Zone inside(columns);
  Zone ring(columns);
  const auto add = [&](int sample, const Eigen::Matrix3Xd& sampled) {
    const int right = sample % kSamples - kSamples / 2;
    const int down = sample / kSamples - kSamples / 2;
    const double distance = grid.spacing * std::hypot(right, down);
    if (distance <= reach) (distance <= brush.radius ? inside : ring).Add(sampled);
  };
  if (shape.HasCostlyJacobians()) {
    CastSamples(shape, *brush.camera, grid, add);
  } else {
    RETURN_IF_ERROR(DrawSamples(shape, brush, grid, columns, add));
  }
  if (inside.count == 0) return point_alone;
  return BrushReading{inside.sum / inside.count, Affinities(inside, ring)};
}

}  // namespace pliant
