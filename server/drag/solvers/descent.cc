#include "server/drag/solvers/descent.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/drag/solvers/least_squares.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kMaxIterations = 80;
constexpr int kMaxCorrections = 4;
constexpr int kMaxDetours = 4;
constexpr double kTolerance = 1e-11;       // Of the shape's size.
constexpr double kScreenTolerance = 1e-4;  // Pixels.
constexpr double kPinWeight = 1e6;         // Against the target.
constexpr double kLeastDamping = kNegligibleGain;
constexpr double kMostDamping = 300;
constexpr double kHomePixels = 3;

// The problem at some values, in shape units.
struct State {
  VectorXd values;
  VectorXd offset;  // From the point to the target.
  VectorXd held_offsets;
  MatrixXd rows;  // The derivatives of the point, then of the pins and the volume.
  VectorXd units;
};

// The iterations of one move.
class Descent {
 public:
  Descent(const Problem& problem, const Target& target, const DescentOptions& options)
      : problem_(problem),
        target_(target),
        options_(options),
        scale_(target.ScaleAt(problem.at_start.point)),
        tolerance_(target.on_screen() ? kScreenTolerance / scale_ : kTolerance * problem.size) {}

  // Nothing if the problem has no sample at `from`.
  std::optional<Solution> Run(const VectorXd& from) {
    std::optional<State> state = At(from);
    if (!state) return std::nullopt;
    if (!Approach(*state)) {
      // One parameter has met a jump or a failure of the program. The others can go on without it.
      const VectorXd blocked = last_change_;
      int tries = 0;
      for (frozen_ = 0; frozen_ < blocked.size() && tries < kMaxDetours; ++frozen_) {
        if (blocked[frozen_] == 0) continue;
        ++tries;
        Approach(*state);
      }
    }
    return Solution{state->values, obstructed_ && state->offset.norm() > tolerance_};
  }

 private:
  // Iterates until the point is as near as it can get. Returns false if the way is blocked instead.
  bool Approach(State& state) {
    double damping = kLeastDamping;
    for (int i = 0; i < kMaxIterations && state.offset.norm() > tolerance_; ++i) {
      const std::optional<double> quality = Iterate(state, damping);
      if (!quality) break;
      if (*quality > 0.75) damping = std::max(damping / 2, kLeastDamping);
      if (*quality < 0.3) damping = std::max(damping * 2.5, 0.05);
      if (damping > kMostDamping) return false;
    }
    return true;
  }

  std::optional<State> At(const VectorXd& values) {
    const std::optional<Sample> sample = problem_.sample(values);
    if (!sample) obstructed_ = true;
    if (!sample || !target_.Sees(sample->point)) return std::nullopt;
    State state{.values = values,
                .offset = target_.OffsetFrom(sample->point) / scale_,
                .held_offsets = sample->held_offsets,
                .units = problem_.Units(sample->jacobian)};
    state.rows.resize(state.offset.size() + state.held_offsets.size(), values.size());
    state.rows.topRows(state.offset.size()) =
        problem_.FreeColumns(target_, sample->point, sample->jacobian);
    state.rows.bottomRows(state.held_offsets.size()) = sample->held_jacobian;
    if (!state.rows.allFinite() || !state.offset.allFinite()) return std::nullopt;
    return state;
  }

  // How far each parameter may change. One that has not changed yet, and hardly moves the point,
  // a pin or the volume, stays as it is.
  std::pair<VectorXd, VectorXd> Room(const State& state) const {
    VectorXd down = problem_.min - state.values;
    VectorXd up = problem_.max - state.values;
    const VectorXd gains = state.rows.colwise().norm().transpose().cwiseQuotient(state.units);
    double least = kNegligibleGain;
    for (const double gain : gains) least = std::max(least, options_.least_share * gain);
    for (int k = 0; k < up.size(); ++k) {
      if (k == frozen_ || (state.values[k] == problem_.start[k] && gains[k] < least))
        down[k] = up[k] = 0;
    }
    return {down, up};
  }

  // The damped change that moves the point by `motion` and takes the pins back to their places.
  static VectorXd DampedChange(const State& state, const VectorXd& motion, double damping,
                               const VectorXd& down, const VectorXd& up) {
    const VectorXd zero = VectorXd::Zero(up.size());
    SparseProblem damped{
        state.rows, VectorXd(state.rows.rows()), damping * state.units, zero, zero, down, up};
    damped.matrix.bottomRows(state.held_offsets.size()) *= kPinWeight;
    damped.wanted.head(motion.size()) = motion;
    damped.wanted.tail(state.held_offsets.size()) = kPinWeight * state.held_offsets;
    return SolveSparse(damped);
  }

  // A change that ends on a bound or at the start, but for rounding, does so exactly.
  VectorXd Moved(const State& state, const VectorXd& change) const {
    VectorXd moved = (state.values + change).cwiseMax(problem_.min).cwiseMin(problem_.max);
    for (int k = 0; k < moved.size(); ++k) {
      const double rounding = 1e-9 * std::abs(change[k]) + tolerance_ / (4 * state.units[k]);
      for (const double stop : {problem_.min[k], problem_.max[k], problem_.start[k]}) {
        if (change[k] != 0 && std::abs(moved[k] - stop) <= rounding) moved[k] = stop;
      }
    }
    return moved;
  }

  // Takes one step, if it helps. Returns the share of the promised progress that it made, or
  // nothing when there is none left to promise.
  std::optional<double> Iterate(State& state, double damping) {
    const auto [down, up] = Room(state);
    const VectorXd damped = DampedChange(state, state.offset, damping, down, up);
    const VectorXd motions = state.rows * damped;
    const VectorXd motion = motions.head(state.offset.size());
    const VectorXd promised = state.offset - motion;
    const double progress = state.offset.norm() - promised.norm();
    if (!(motion.norm() > std::max(tolerance_ / 2, 1e-9 * state.offset.norm()) &&
          progress > options_.least_progress * state.offset.norm())) {
      return std::nullopt;
    }
    if (motion.norm() < kNegligibleGain * state.units.cwiseProduct(damped).norm()) {
      return std::nullopt;  // Only a singular direction is left.
    }

    last_change_ = options_.choose({state.values, state.rows, motions, down, up, state.units,
                                    state.units.dot(damped.cwiseAbs())});
    std::optional<State> next = At(Moved(state, last_change_));
    if (!next || Leaps(state, *next, motion)) return 0;
    const double allowance = std::max(1.0, problem_.Strain(state.held_offsets));
    for (int i = 0; next && i < kMaxCorrections; ++i) {
      const bool short_of_promise = i == 0 && next->offset.norm() > promised.norm() + progress / 4;
      if (!short_of_promise && problem_.Strain(next->held_offsets) <= allowance) break;
      next = Corrected(*next, promised, damping);
    }
    if (!next || problem_.Strain(next->held_offsets) > allowance) return 0;

    const double quality = (state.offset.norm() - next->offset.norm()) / progress;
    if (quality > 0.05) state = *std::move(next);
    return quality;
  }

  // Whether a step left the reach of the linear model. It might land well by luck, in a pose far
  // from the one that a slow drag leads to.
  static bool Leaps(const State& from, const State& to, const VectorXd& motion) {
    const auto per_unit = from.units.cwiseInverse().asDiagonal();
    const double miss = (from.offset - motion - to.offset).norm();
    return miss > motion.norm() / 4 &&
           ((to.rows - from.rows) * per_unit).norm() > (from.rows * per_unit).norm() / 4;
  }

  // Makes up for curvature, with no parameter that is not in use already.
  std::optional<State> Corrected(const State& state, const VectorXd& promised, double damping) {
    const auto [down, up] = Room(state);
    const auto unused = state.values.array() == problem_.start.array();
    const VectorXd motion = state.offset - promised;
    VectorXd change =
        DampedChange(state, motion, damping, unused.select(0, down), unused.select(0, up));
    const VectorXd pins_left =
        state.held_offsets - state.rows.bottomRows(state.held_offsets.size()) * change;
    if (problem_.Strain(pins_left) > 1) {
      change = DampedChange(state, motion, damping, down, up);
    }
    return At(Moved(state, change));
  }

  const Problem& problem_;
  const Target& target_;
  const DescentOptions& options_;
  double scale_;
  double tolerance_;
  bool obstructed_ = false;
  int frozen_ = -1;
  VectorXd last_change_;
};

}  // namespace

std::optional<Solution> Descend(const Problem& problem, const Target& target, const VectorXd& from,
                                const DescentOptions& options) {
  return Descent(problem, target, options).Run(from);
}

bool Homing::IsHome(const Problem& problem, const Target& target) {
  const VectorXd reach = target.OffsetFrom(problem.at_start.point);
  const double stride = reach.size() == last_reach_.size() ? (reach - last_reach_).norm() : 0;
  last_reach_ = reach;
  return reach.norm() <= std::max(stride, target.on_screen() ? kHomePixels : 0);
}

}  // namespace pliant
