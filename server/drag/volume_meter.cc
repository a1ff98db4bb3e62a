#include "server/drag/volume_meter.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using Eigen::VectorXd;

// Up to so many vertices times parameters, every reading takes the flux anew.
constexpr size_t kCheapFlux = 50'000;
// Otherwise a gradient is carried along until it misses a change by this share.
constexpr double kWorstMiss = 0.05;
// Anchors times parameters. A subdivided mesh is far quicker whole than in pieces.
constexpr size_t kColumnsAtOnce = size_t{1} << 21U;
// A parameter whose flux is under this share of its speed changes no volume but by rounding.
constexpr double kNoFlux = 1e-8;

double VolumeOrArea(const Shape& shape) {
  const Measures& measures = shape.measures();
  return shape.dimension() == 2 ? measures.area : std::abs(measures.volume.value_or(0));
}

double EnclosedBy(std::span<const Triangle> triangles, std::span<const Vector3d> positions) {
  const Vector3d& origin = positions.front();
  double sum = 0;
  for (const Triangle& t : triangles) {
    sum += (positions[t[0]] - origin).dot(AreaNormal(positions, t));
  }
  return sum / 6;
}

bool HaveSameParts(const Instance& a, const Instance& b) {
  const auto path = [](const Patch& patch) { return patch.primitive->path(); };
  return std::ranges::equal(a.patches(), b.patches(), {}, path, path);
}

VectorXd NumbersBetween(const ParameterValues& from, const ParameterValues& to) {
  VectorXd change = VectorXd::Zero(std::ssize(from));
  for (int i = 0; i < change.size(); ++i) {
    if (const double* number = std::get_if<double>(&from[i])) {
      change[i] = std::get<double>(to[i]) - *number;
    }
  }
  return change;
}

}  // namespace

absl::Status CheckHasVolume(const Shape& shape) {
  const Measures& measures = shape.measures();
  if (VolumeOrArea(shape) > 1e-12 * std::pow(shape.size(), shape.dimension())) {
    return absl::OkStatus();
  }
  std::string reason = "it encloses none";
  if (!measures.closed) {
    reason = absl::StrCat("it is open, with ", measures.health.boundary_edges,
                          " boundary edges; close it with repair");
  } else if (!measures.volume) {
    reason = "its faces disagree on which side is outside; turn them with repair";
  }
  return absl::FailedPreconditionError("the shape has no volume to keep: " + reason);
}

VolumeMeter::VolumeMeter(const std::shared_ptr<const Shape>& shape)
    : speeds_(VectorXd::Zero(std::ssize(shape->values()))),
      start_(shape->values()),
      target_(VolumeOrArea(*shape)) {
  speeds_(shape->instance()->Draggable()) = shape->surface_speeds();
  Refer(shape);
  const std::vector<Vector3d>& positions = shape->drawn_positions();
  for (const Triangle& t : shape->layout().mesh.triangles) {
    boundary_ += AreaNormal(positions, t).norm() / 2;
  }
  // Of the slab under a 2D shape, only the wall is boundary.
  if (shape->dimension() == 2) boundary_ = (boundary_ - 2 * target_) * std::abs(scale_);
}

void VolumeMeter::Restart(const Instance& start) {
  if (start.values() == start_) return;
  const Reading reading = Read(start);
  start_ = start.values();
  target_ = reading.volume;
  target_is_exact_ = reading.exact;
}

bool VolumeMeter::Refer(const std::shared_ptr<const Shape>& built) {
  if (built == built_) return true;
  if (!CheckHasVolume(*built).ok()) return false;
  // A mesh that has only moved to the last reading leaves its gradient as good as it was.
  const bool moved =
      built_ && &built->layout() == &built_->layout() && built->values() == last_values_;
  built_ = built;
  scale_ =
      VolumeOrArea(*built) / EnclosedBy(built->layout().mesh.triangles, built->drawn_positions());
  if (moved) {
    last_ = {VolumeOrArea(*built), last_.gradient, true};
    built_gradient_ = last_.gradient;
  } else {
    built_gradient_.resize(0);
    last_values_.clear();
  }
  if (built->values() == start_) {
    target_ = VolumeOrArea(*built);
    target_is_exact_ = true;
  }
  return true;
}

VolumeMeter::Reading VolumeMeter::Read(const Instance& instance) {
  const ParameterValues& values = instance.values();
  if (!values.empty() && values == last_values_) return last_;
  const Surface& surface = built_->layout();
  const bool is_built = values == built_->values();
  if (is_built || !HaveSameParts(instance, *built_->instance())) {
    // A preview lacks the parts that have come, so until the next build the trend stands in for it.
    if (built_gradient_.size() == 0) {
      built_gradient_ = Flux(*built_->instance(), built_->drawn_positions());
    }
    const double volume = VolumeOrArea(*built_);
    const double growth =
        std::exp(built_gradient_.dot(NumbersBetween(built_->values(), values)) / volume);
    last_ = {volume * growth, built_gradient_ * growth, is_built};
  } else {
    const std::vector<Vector3d> positions = surface.Preview(instance);
    const double volume = scale_ * EnclosedBy(surface.mesh.triangles, positions);
    if (positions.size() * values.size() <= kCheapFlux || !Learn(values, volume)) {
      last_.gradient = Flux(instance, positions);
    }
    last_.volume = volume;
    last_.exact = false;
  }
  if (values == start_) {
    last_.volume = target_;
    last_.exact = target_is_exact_;
  }
  last_values_ = values;
  return last_;
}

// Broyden's update of the last gradient. Returns false if that is too far off.
bool VolumeMeter::Learn(const ParameterValues& values, double volume) {
  if (last_values_.empty()) return false;
  const VectorXd change = NumbersBetween(last_values_, values);
  const double miss = volume - last_.volume - last_.gradient.dot(change);
  if (std::abs(miss) <= 1e-12 * target_) return true;
  const VectorXd direction = speeds_.cwiseAbs2().cwiseProduct(change);
  const double length = direction.dot(change);
  if (!(std::abs(miss) <= kWorstMiss * last_.gradient.cwiseAbs().dot(change.cwiseAbs()) &&
        length > 0)) {
    return false;
  }
  last_.gradient += miss / length * direction;
  return true;
}

// The integral of the Jacobian's normal part over the surface. It is linear on each triangle.
VectorXd VolumeMeter::Flux(const Instance& instance, std::span<const Vector3d> positions) const {
  const Surface& surface = built_->layout();
  std::vector<Vector3d> normals(positions.size(), Vector3d::Zero());
  for (const Triangle& t : surface.mesh.triangles) {
    const Vector3d share = scale_ / 6 * AreaNormal(positions, t);
    for (const uint32_t vertex : t) normals[vertex] += share;
  }
  VectorXd flux = VectorXd::Zero(speeds_.size());
  VectorXd motion = flux;
  const size_t at_once = kColumnsAtOnce / (flux.size() + 1);
  for (size_t first = 0; first < normals.size(); first += at_once) {
    const size_t count = std::min(at_once, normals.size() - first);
    const JacobianBuffer buffer =
        ExactJacobians(instance, std::span(surface.anchors).subspan(first, count));
    for (size_t i = 0; i < count; ++i) {
      const Vector3d& normal = normals[first + i];
      for (int k = 0; k < std::ssize(buffer.parameters); ++k) {
        const Vector3d column = buffer.At(i).col(k);
        flux[buffer.parameters[k]] += normal.dot(column);
        motion[buffer.parameters[k]] += normal.cwiseProduct(column).lpNorm<1>();
      }
    }
  }
  return (flux.array().abs() > kNoFlux * motion.array()).select(flux, 0);
}

}  // namespace pliant
