#include "server/geometry/volume/trace.h"

#include <algorithm>
#include <vector>

#include "server/geometry/volume/record.h"
#include "server/geometry/volume/sweep.h"

namespace pliant::volume {
namespace {

using Field = std::vector<Eigen::Vector3d>;

const Field& FirstAreas(const Trace::Record& record) {
  return record.steps.empty() ? record.normal.areas : record.steps.front().areas;
}

// The transpose of a Sweep with RingAreaRate. `loads` has a vector for each vertex that may move.
void AddAreaSensitivities(const Support& support, const Field& points, const Field& loads,
                          Field& sensitivities) {
  const auto spread = [&](std::span<const uint32_t> ring, const Eigen::Vector3d& load) {
    ForEachQuad(ring, [&](uint32_t i, uint32_t j, uint32_t k, uint32_t l) {
      const Eigen::Vector3d first = (points[l] - points[j]).cross(load);
      const Eigen::Vector3d second = load.cross(points[k] - points[i]);
      sensitivities[k] += first;
      sensitivities[i] -= first;
      sensitivities[l] += second;
      sensitivities[j] -= second;
    });
  };
  for (uint32_t vertex = 0; vertex < support.size(); ++vertex) {
    spread(support.ring(vertex), loads[vertex]);
  }
  size_t center = support.vertices().size();
  for (const Support::Cap& cap : support.caps()) {
    Eigen::Vector3d load = Eigen::Vector3d::Zero();
    for (const uint32_t vertex : cap.rim) {
      if (vertex < support.size()) load += loads[vertex];
    }
    spread(cap.ring, load / static_cast<double>(cap.rim.size()));
  }
  for (const Support::Cap& cap : support.caps()) {
    const Eigen::Vector3d part = sensitivities[center] / static_cast<double>(cap.rim.size());
    for (const uint32_t vertex : cap.rim) sensitivities[vertex] += part;
    sensitivities[center++].setZero();
  }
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

// Returns the sensitivity to the amount.
double PullAxes(const Trace::Record& record, Field& sensitivities, Rates& rates) {
  const Support& support = *record.support;
  double to_amount = 0;
  double to_total = 0;
  Field loads(support.size());
  for (auto step = record.steps.rbegin(); step != record.steps.rend(); ++step) {
    const Eigen::Vector3d axis = record.axes.col(step->column);
    Eigen::Vector3d pulled = Eigen::Vector3d::Zero();
    for (uint32_t k = 0; k < support.size(); ++k) {
      pulled +=
          record.weights[k] * record.weights[k] * Dot(step->areas[k], axis) * sensitivities[k];
    }
    const double to_part = Dot(pulled, axis) / step->stiffness;
    Eigen::Vector3d to_axis = step->factor * pulled;
    for (uint32_t k = 0; k < support.size(); ++k) {
      const double to_along =
          step->factor * record.weights[k] * record.weights[k] *
          (Dot(sensitivities[k], axis) - 2 * to_part * Dot(step->areas[k], axis));
      loads[k] = to_along * axis;
      to_axis += to_along * step->areas[k];
    }
    if (step->factor != 0) AddAreaSensitivities(support, step->points, loads, sensitivities);
    rates.frame.col(step->column) += to_axis / record.axis_lengths[step->column];
    const double to_share = to_part * record.amount / record.share_total;
    rates.shares[step->share] += to_share;
    to_total -= to_share * record.shares[step->share];
    to_amount += to_part * record.shares[step->share];
  }
  for (const auto& step : record.steps) rates.shares[step.share] += to_total;
  return to_amount;
}

// The direction of each vertex in a step along the normals, and the amount that the step's last
// unit of length adds.
struct NormalMotion {
  explicit NormalMotion(const Trace::Record& record) : directions(record.support->size()) {
    for (size_t k = 0; k < directions.size(); ++k) {
      directions[k] = record.weights[k] * record.weights[k] * record.normal.areas[k].normalized();
      slope += Dot(directions[k], record.normal.areas_after[k]);
    }
  }

  Field directions;
  double slope = 0;
};

// How the unit vector along `area` changes as that does by `change`. It is its own transpose.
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
  const NormalMotion motion(record);
  Field turns(support.size());
  const double by_turning = Sweep<1>(
      support, RingAreaRate{step.points.data(), velocities.data()},
      [&](uint32_t k, const Eigen::Vector3d& area_rate, Sums<1>& sums) {
        turns[k] = mobility_rates[k] * step.areas[k].normalized() +
                   record.weights[k] * record.weights[k] * NormalRate(step.areas[k], area_rate);
        sums[0] += Dot(turns[k], step.areas_after[k]);
      })[0];
  const Field half_way = HalfWay(step);
  const double by_moving = Sweep<1>(support, RingAreaRate{half_way.data(), velocities.data()},
                                    [&](uint32_t k, const Eigen::Vector3d& rate, Sums<1>& sums) {
                                      sums[0] += Dot(motion.directions[k], rate);
                                    })[0];
  const double length_rate = (amount_rate - step.length * (by_turning + by_moving)) / motion.slope;
  for (uint32_t k = 0; k < support.size(); ++k) {
    velocities[k] += length_rate * motion.directions[k] + step.length * turns[k];
  }
}

double PullNormals(const Trace::Record& record, Field& sensitivities) {
  const Support& support = *record.support;
  const Trace::Record::NormalStep& step = record.normal;
  NormalMotion motion(record);
  double to_amount = 0;
  for (uint32_t k = 0; k < support.size(); ++k) {
    to_amount += Dot(sensitivities[k], motion.directions[k]);
  }
  to_amount /= motion.slope;
  Field loads(support.size());
  for (uint32_t k = 0; k < support.size(); ++k) {
    loads[k] = step.length * record.weights[k] * record.weights[k] *
               NormalRate(step.areas[k], sensitivities[k] - to_amount * step.areas_after[k]);
    motion.directions[k] *= -to_amount * step.length;
  }
  AddAreaSensitivities(support, step.points, loads, sensitivities);
  AddAreaSensitivities(support, HalfWay(step), motion.directions, sensitivities);
  return to_amount;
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

Rates Trace::Pull(std::span<Eigen::Vector3d> sensitivities) const {
  Rates rates;
  if (record_ == nullptr) return rates;
  const Record& record = *record_;
  const Support& support = *record.support;
  const auto is_felt = [&](uint32_t vertex) { return !sensitivities[vertex].isZero(0); };
  if (std::ranges::none_of(support.vertices().first(support.size()), is_felt)) return rates;

  Field field = GatherField(support, sensitivities);
  std::fill(field.begin() + support.vertices().size(), field.end(), Eigen::Vector3d::Zero());
  const double to_amount =
      record.steps.empty() ? PullNormals(record, field) : PullAxes(record, field, rates);
  if (record.to_target) {
    const Field& areas = FirstAreas(record);
    for (uint32_t k = 0; k < support.size(); ++k) field[k] -= to_amount * areas[k];
  }
  rates.amount = 6 * to_amount;
  ScatterField(support, field, support.vertices().size(), sensitivities);
  return rates;
}

}  // namespace pliant::volume
