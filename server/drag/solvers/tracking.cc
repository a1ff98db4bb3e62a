#include "server/drag/solvers/tracking.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/drag/solvers/costs.h"
#include "server/drag/solvers/least_squares.h"

namespace pliant {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kMaxIterations = 80;
constexpr int kMaxCorrections = 4;
constexpr double kTolerance = 1e-11;       // Of the shape's size.
constexpr double kScreenTolerance = 1e-4;  // Pixels.
constexpr double kPinTolerance = 1e-8;     // Of the shape's size.
constexpr double kPinWeight = 1e6;         // Against the target.
constexpr double kLeastDamping = kNegligibleGain;
constexpr double kMostDamping = 1e3;
// How much of an iteration's cost may go to undoing earlier changes.
constexpr double kSlack = 20;

// The problem at some values, in shape units.
struct State {
  VectorXd values;
  VectorXd offset;  // From the point to the target.
  VectorXd pin_offsets;
  MatrixXd rows;  // The derivatives of the point, then of the pins.
  VectorXd units;
};

// The iterations of one move.
class Descent {
 public:
  Descent(const Problem& problem, const Target& target, const VectorXd& costs)
      : problem_(problem),
        target_(target),
        costs_(costs),
        scale_(target.ScaleAt(problem.at_start.point)),
        tolerance_(target.on_screen() ? kScreenTolerance / scale_ : kTolerance * problem.size) {}

  Solution Run(const VectorXd& current) {
    std::optional<State> state = At(problem_.start);
    // A target near the grab is solved from there, so dragging back restores the starting values
    // whichever way round the drag went.
    if (current != problem_.start && !(state && state->offset.norm() <= tolerance_)) {
      std::optional<State> last = At(current);
      if (last && !(state && state->offset.norm() <= last->offset.norm())) state = std::move(last);
    }
    if (!state) return {current, true};

    obstructed_ = false;
    double damping = kLeastDamping;
    for (int i = 0; i < kMaxIterations && damping < kMostDamping; ++i) {
      if (state->offset.norm() <= tolerance_) return {state->values};
      const std::optional<double> quality = Iterate(*state, damping);
      if (!quality) break;
      if (*quality > 0.75) damping = std::max(damping / 2, kLeastDamping);
      if (*quality < 0.3) damping = std::max(damping * 2.5, 0.05);
    }
    return {state->values, obstructed_};
  }

 private:
  std::optional<State> At(const VectorXd& values) {
    const std::optional<Sample> sample = problem_.sample(values);
    if (!sample) obstructed_ = true;
    if (!sample || !target_.Sees(sample->point)) return std::nullopt;
    State state{.values = values,
                .offset = target_.OffsetFrom(sample->point) / scale_,
                .pin_offsets = sample->pin_offsets,
                .units = problem_.Units(sample->jacobian)};
    state.rows.resize(state.offset.size() + state.pin_offsets.size(), values.size());
    state.rows.topRows(state.offset.size()) =
        problem_.FreeColumns(target_, sample->point, sample->jacobian);
    state.rows.bottomRows(state.pin_offsets.size()) = sample->pin_jacobian;
    if (!state.rows.allFinite() || !state.offset.allFinite()) return std::nullopt;
    return state;
  }

  // How far each parameter may change. One that has not changed yet, and hardly moves the point or
  // a pin, stays as it is.
  std::pair<VectorXd, VectorXd> Room(const State& state) const {
    VectorXd down = problem_.min - state.values;
    VectorXd up = problem_.max - state.values;
    for (int k = 0; k < up.size(); ++k) {
      if (state.values[k] == problem_.start[k] &&
          state.rows.col(k).norm() < kNegligibleGain * state.units[k]) {
        down[k] = up[k] = 0;
      }
    }
    return {down, up};
  }

  // The damped change that moves the point by `motion` and takes the pins back to their places.
  static VectorXd DampedChange(const State& state, const VectorXd& motion, double damping,
                               const VectorXd& down, const VectorXd& up) {
    const VectorXd zero = VectorXd::Zero(up.size());
    SparseProblem damped{
        state.rows, VectorXd(state.rows.rows()), damping * state.units, zero, zero, down, up};
    damped.matrix.bottomRows(state.pin_offsets.size()) *= kPinWeight;
    damped.wanted.head(motion.size()) = motion;
    damped.wanted.tail(state.pin_offsets.size()) = kPinWeight * state.pin_offsets;
    return SolveSparse(damped);
  }

  // A change that ends on a bound or at the start does so exactly.
  VectorXd Moved(const VectorXd& values, const VectorXd& change) const {
    VectorXd moved = (values + change).cwiseMax(problem_.min).cwiseMin(problem_.max);
    for (int k = 0; k < moved.size(); ++k) {
      for (const double stop : {problem_.min[k], problem_.max[k], problem_.start[k]}) {
        if (change[k] == stop - values[k]) moved[k] = stop;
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
    if (!(motion.norm() > std::max(tolerance_ / 2, 1e-9 * state.offset.norm()) && progress > 0)) {
      return std::nullopt;
    }
    if (motion.norm() < kNegligibleGain * state.units.cwiseProduct(damped).norm()) {
      return std::nullopt;  // Only a singular direction is left.
    }

    const VectorXd change =
        CheapestChange(state.rows, motions, costs_, kSlack * costs_.dot(damped.cwiseAbs()),
                       problem_.start - state.values, down, up);
    std::optional<State> next = At(Moved(state.values, change));
    if (!next || Leaps(state, *next, motion)) return 0;
    const double pin_allowance = std::max(kPinTolerance * problem_.size, state.pin_offsets.norm());
    for (int i = 0; next && i < kMaxCorrections; ++i) {
      const bool short_of_promise = i == 0 && next->offset.norm() > promised.norm() + progress / 4;
      if (!short_of_promise && next->pin_offsets.norm() <= pin_allowance) break;
      next = Corrected(*next, promised, damping);
    }
    if (!next || next->pin_offsets.norm() > pin_allowance) return 0;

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
        state.pin_offsets - state.rows.bottomRows(state.pin_offsets.size()) * change;
    if (pins_left.norm() > kPinTolerance * problem_.size) {
      change = DampedChange(state, motion, damping, down, up);
    }
    return At(Moved(state.values, change));
  }

  const Problem& problem_;
  const Target& target_;
  const VectorXd& costs_;
  double scale_;
  double tolerance_;
  bool obstructed_ = false;
};

class TrackingSolver final : public Solver {
 public:
  Solution Solve(const Problem& problem, const VectorXd& current, const Target& target) override {
    if (!costs_) costs_ = ParameterCosts(problem, target);
    return Descent(problem, target, *costs_).Run(current);
  }

 private:
  std::optional<VectorXd> costs_;
};

}  // namespace

std::unique_ptr<Solver> MakeTrackingSolver() { return std::make_unique<TrackingSolver>(); }

}  // namespace pliant
