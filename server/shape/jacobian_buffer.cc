#include "server/shape/jacobian_buffer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/shape/moving_mesh.h"
#include "server/shape/operations/tracer.h"
#include "server/shape/surface.h"

namespace pliant {
namespace {

JacobianBuffer ZeroBuffer(const Instance& instance, size_t anchors) {
  JacobianBuffer buffer{.parameters = instance.Draggable()};
  buffer.values.resize(anchors * buffer.parameters.size() * 3);
  return buffer;
}

Eigen::Map<Eigen::Vector3d> Entry(JacobianBuffer& buffer, size_t anchor, size_t column) {
  return Eigen::Map<Eigen::Vector3d>(
      &buffer.values[(anchor * buffer.parameters.size() + column) * 3]);
}

// The moving mesh of `patch`, if many of the first `anchors` lie on it.
const MovingMesh* WorthMovingWhole(const Patch& patch, std::span<const Anchor> anchors) {
  const auto* mesh = dynamic_cast<const MovingMesh*>(patch.primitive);
  if (mesh == nullptr) return nullptr;
  const size_t enough = mesh->faces()->vertex_count() / 2 + 1;
  const auto is_on = [&](const Anchor& anchor) { return anchor.path == mesh->path(); };
  return anchors.size() >= enough && std::ranges::all_of(anchors.first(enough), is_on) ? mesh
                                                                                       : nullptr;
}

void BlendMotions(std::span<const double> motions, std::span<const int> columns, const Site& site,
                  Jacobian& jacobian) {
  const Eigen::Vector3d weights = MovingMesh::WeightsOf(site);
  for (int i = 0; i < 3; ++i) {
    for (size_t k = 0; k < columns.size() && weights[i] != 0; ++k) {
      jacobian.col(columns[k]) +=
          weights[i] * Eigen::Vector3d::Map(&motions[(site.corners[i] * columns.size() + k) * 3]);
    }
  }
}

double StepFor(const Parameter& parameter, double value) {
  constexpr double kFraction = 1e-5;
  if (!parameter.min || !parameter.max || *parameter.max <= *parameter.min) {
    return kFraction * (value == 0 ? 1 : value);
  }
  const double step = kFraction * (*parameter.max - *parameter.min);
  return value - *parameter.min <= *parameter.max - value ? step : -step;
}

absl::StatusOr<std::shared_ptr<const Instance>> Nudged(const Instance& instance, int parameter,
                                                       const Cancellation& cancelled) {
  const double value = std::get<double>(instance.values()[parameter]);
  const double step = StepFor(instance.program()->parameters()[parameter], value);
  const auto run = [&](double moved) {
    ParameterValues values = instance.values();
    values[parameter] = moved;
    return Instance::Create(instance.program(), std::move(values), {.cancelled = cancelled});
  };
  auto forward = run(value + step);
  if (forward.ok() && (*forward)->SameStructure(instance)) return forward;
  auto backward = run(value - step);
  return backward.ok() ? backward : forward;
}

}  // namespace

absl::Status CheckJacobianSize(const Instance& instance, size_t anchors) {
  const size_t parameters = instance.Draggable().size();
  const size_t bytes = anchors * parameters * sizeof(Eigen::Vector3d);
  if (std::cmp_less_equal(bytes, CurrentLimits().jacobian_bytes)) return absl::OkStatus();
  return OverLimit(absl::StrCat("the Jacobians of ", anchors, " points and ", parameters,
                                " parameters are over"),
                   &Limits::jacobian_bytes);
}

JacobianBuffer ExactJacobians(const Instance& instance, std::span<const Anchor> anchors) {
  JacobianBuffer buffer = ZeroBuffer(instance, anchors.size());
  Jacobian jacobian(3, instance.values().size());
  Locator locator;
  const Patch* current = nullptr;
  const MovingMesh* bulk = nullptr;
  std::vector<double> motions;
  ForEachAnchor(anchors, instance, [&](size_t i, const Patch* patch) {
    const Site& site = anchors[i].site;
    if (patch == nullptr || !patch->primitive->Holds(site)) return;
    if (std::exchange(current, patch) != patch) {
      bulk = WorthMovingWhole(*patch, anchors.subspan(i));
      if (bulk != nullptr) motions = bulk->Motions(buffer.parameters, jacobian.cols());
    }
    jacobian.setZero();
    if (bulk != nullptr && bulk->Numbers(site)) {
      BlendMotions(motions, buffer.parameters, site, jacobian);
      patch->Carry(bulk->Locate(site, nullptr), site, &jacobian);
    } else {
      locator.Locate(*patch, site, &jacobian);
    }
    for (size_t column = 0; column < buffer.parameters.size(); ++column) {
      Entry(buffer, i, column) = jacobian.col(buffer.parameters[column]);
    }
  });
  return buffer;
}

absl::StatusOr<JacobianBuffer> FiniteDifferenceJacobians(const Instance& instance,
                                                         std::span<const Anchor> anchors,
                                                         const Cancellation& cancelled) {
  RETURN_IF_ERROR(CheckJacobianSize(instance, anchors.size()));
  JacobianBuffer buffer = ZeroBuffer(instance, anchors.size());
  std::vector<std::optional<Eigen::Vector3d>> starts;
  starts.reserve(anchors.size());
  for (const Anchor& anchor : anchors) starts.push_back(instance.Locate(anchor));

  for (size_t column = 0; column < buffer.parameters.size(); ++column) {
    const int parameter = buffer.parameters[column];
    ASSIGN_OR_RETURN(const auto nudged, Nudged(instance, parameter, cancelled));
    const double step = std::get<double>(nudged->values()[parameter]) -
                        std::get<double>(instance.values()[parameter]);
    Locator locator;
    ForEachAnchor(anchors, *nudged, [&](size_t i, const Patch* patch) {
      if (patch == nullptr || !starts[i] || step == 0) return;
      if (!patch->primitive->Holds(anchors[i].site)) return;
      Entry(buffer, i, column) =
          (locator.Locate(*patch, anchors[i].site, nullptr) - *starts[i]) / step;
    });
  }
  return buffer;
}

}  // namespace pliant
