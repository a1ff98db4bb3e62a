#include "server/geometry/volume/trace.h"

#include <vector>

#include "server/geometry/volume/record.h"
#include "server/geometry/volume/sweep.h"

namespace pliant::volume {
namespace {

using Field = std::vector<Eigen::Vector3d>;

const Field& FirstAreas(const Trace::Record& record) {
  return record.steps.empty() ? record.normal.areas : record.steps.front().areas;
}

// `mobility_rates` are those of the squares of the weights.
void PushAxes(const Trace::Record& record, const Rates& rates, double amount_rate,
              const std::vector<double>& mobility_rates, Field& velocities) {
  const Support& support = *record.support;
  double total_rate = 0;
  for (const auto& step : record.steps) total_rate += rates.shares[step.share];
  std::vector<double> pull_rates(support.size());
  for (const auto& step : record.steps) {
    const Eigen::Vector3d axis = record.axes.col(step.column);
    // A step does not depend on its axis's length, so the part along the axis cancels.
    const Eigen::Vector3d turn = rates.frame.col(step.column) / record.axis_lengths[step.column];
    const double stiffness_rate =
        Sweep<1>(support, RingAreaRate{step.points.data(), velocities.data()},
                 [&](uint32_t k, const Eigen::Vector3d& area_rate, Sums<1>& sums) {
                   const double along = Dot(step.areas[k], axis);
                   const double part = record.weights[k] * record.weights[k] *
                                       (Dot(area_rate, axis) + Dot(step.areas[k], turn));
                   pull_rates[k] = mobility_rates[k] * along + part;
                   sums[0] += (pull_rates[k] + part) * along;
                 })[0];
    const double share = record.shares[step.share];
    const double share_rate = (rates.shares[step.share] - share * total_rate) / record.share_total;
    const double factor_rate =
        (share_rate * record.amount + share * amount_rate - step.factor * stiffness_rate) /
        step.stiffness;
    for (uint32_t k = 0; k < support.size(); ++k) {
      const double pull = record.weights[k] * record.weights[k] * Dot(step.areas[k], axis);
      velocities[k] +=
          (factor_rate * pull + step.factor * pull_rates[k]) * axis + step.factor * pull * turn;
    }
    CenterCaps(support, velocities);
  }
}

// How the unit vector along `area` changes as that does by `change`.
Eigen::Vector3d NormalRate(const Eigen::Vector3d& area, const Eigen::Vector3d& change) {
  const double size = area.norm();
  if (size == 0) return Eigen::Vector3d::Zero();
  const Eigen::Vector3d normal = area / size;
  return (change - Dot(change, normal) * normal) / size;
}

// The areas are quadratic in the points. So the amount that a fixed move adds changes with the
// points as the move times RingAreaRate does, half-way along it.
Field HalfWay(const Trace::Record::NormalStep& step) {
  Field points(step.points.size());
  for (size_t i = 0; i < points.size(); ++i)
    points[i] = (step.points[i] + step.points_after[i]) / 2;
  return points;
}

void PushNormals(const Trace::Record& record, double amount_rate,
                 const std::vector<double>& mobility_rates, Field& velocities) {
  const Support& support = *record.support;
  const Trace::Record::NormalStep& step = record.normal;
  Field directions(support.size());
  Field turns(support.size());
  const auto [by_turning, slope] = Sweep<2>(
      support, RingAreaRate{step.points.data(), velocities.data()},
      [&](uint32_t k, const Eigen::Vector3d& area_rate, Sums<2>& sums) {
        const double mobility = record.weights[k] * record.weights[k];
        const Eigen::Vector3d normal = step.areas[k].normalized();
        directions[k] = mobility * normal;
        turns[k] = mobility_rates[k] * normal + mobility * NormalRate(step.areas[k], area_rate);
        sums[0] += Dot(turns[k], step.areas_after[k]);
        sums[1] += Dot(directions[k], step.areas_after[k]);
      });
  const Field half_way = HalfWay(step);
  const double by_moving = Sweep<1>(support, RingAreaRate{half_way.data(), velocities.data()},
                                    [&](uint32_t k, const Eigen::Vector3d& rate, Sums<1>& sums) {
                                      sums[0] += Dot(directions[k], rate);
                                    })[0];
  const double length_rate = (amount_rate - step.length * (by_turning + by_moving)) / slope;
  for (uint32_t k = 0; k < support.size(); ++k) {
    velocities[k] += length_rate * directions[k] + step.length * turns[k];
  }
}

}  // namespace

void Trace::Push(const Rates& rates, std::span<const double> weight_rates,
                 std::span<Eigen::Vector3d> velocities) const {
  if (record_ == nullptr) return;
  const Record& record = *record_;
  const Support& support = *record.support;
  Field field = GatherField(support, velocities);
  double amount_rate = 6 * rates.amount;
  if (record.to_target) {
    const Field& areas = FirstAreas(record);
    for (uint32_t k = 0; k < support.size(); ++k) amount_rate -= Dot(areas[k], field[k]);
  }
  std::vector<double> mobility_rates(support.size());
  for (size_t k = 0; k < weight_rates.size(); ++k) {
    mobility_rates[k] = 2 * record.weights[k] * record.weight_scale * weight_rates[k];
  }
  if (record.steps.empty()) {
    PushNormals(record, amount_rate, mobility_rates, field);
  } else {
    PushAxes(record, rates, amount_rate, mobility_rates, field);
  }
  ScatterField(support, field, support.size(), velocities);
}

}  // namespace pliant::volume
