#include "server/geometry/volume/correction.h"

#include <Eigen/LU>
#include <algorithm>
#include <bit>
#include <cmath>
#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/volume/cubic.h"
#include "server/geometry/volume/record.h"
#include "server/geometry/volume/sweep.h"

namespace pliant::volume {
namespace {

using Eigen::Vector3d;

constexpr const char* kAxisNames[] = {"x", "y", "z"};

// An axis lies in the surface if it has under this part of the three axes' stiffness. That is an
// angle of 1e-5, which takes in the rounding of a flat face that a file held as floats.
constexpr double kFlatStiffness = 1e-10;

// Beyond this, the squares of areas could overflow.
constexpr double kFarthestMove = 1e50;

// What to multiply the weights by so that the largest is about 1, and their squares stay in range.
absl::StatusOr<double> WeightScale(const Support& support, std::span<const double> weights) {
  if (weights.empty() && support.size() > 0) return 1;
  if (weights.size() != support.size()) {
    return absl::InvalidArgumentError(absl::StrCat("there are ", weights.size(), " weights for ",
                                                   support.size(), " vertices; give one for each"));
  }
  // The bits of numbers that are not negative rise with them, and those of any other lie above.
  constexpr size_t kGrain = 8 * kSweepGrain;
  std::vector<uint64_t> highest(weights.size() / kGrain + 1);
  ForEachBlock(weights.size(), kGrain, [&](size_t begin, size_t end) {
    uint64_t bits = 0;
    for (const double weight : weights.subspan(begin, end - begin)) {
      bits = std::max(bits, std::bit_cast<uint64_t>(weight + 0.0));  // That turns -0 into 0.
    }
    highest[begin / kGrain] = bits;
  });
  const auto largest = std::bit_cast<double>(std::ranges::max(highest));
  const auto is_weight = [](double weight) { return weight >= 0 && std::isfinite(weight); };
  if (!is_weight(largest)) {
    const size_t i = std::ranges::find_if_not(weights, is_weight) - weights.begin();
    return absl::InvalidArgumentError(absl::StrCat("the weight of vertex ", support.vertices()[i],
                                                   " is ", weights[i],
                                                   "; a weight is a finite number, 0 or more"));
  }
  if (largest == 0) {
    return absl::FailedPreconditionError(
        "every weight is zero, so no vertex may move; give some vertices a positive weight");
  }
  return 1 / std::max(largest, 1e-300);
}

// One correction, in place on the points of a support. Areas and amounts are as in Trace::Record.
class Corrector {
 public:
  // With `to_target`, `amount` is the volume to reach. Otherwise it is the volume to add.
  Corrector(const Support& support, std::span<Vector3d> points, std::span<const double> weights,
            double weight_scale, double amount, bool to_target, Trace::Record* record)
      : support_(support),
        points_(points),
        weight_{weights.empty() ? nullptr : weights.data(), weight_scale},
        given_(amount),
        to_target_(to_target),
        record_(record) {}

  absl::StatusOr<Report> Run(const Options& options) {
    RETURN_IF_ERROR(options.method == Method::kAxes ? AlongAxes(options) : AlongNormals());
    if (record_ != nullptr) {
      record_->support = &support_;
      record_->to_target = to_target_;
      record_->weight_scale = weight_.scale;
      record_->amount = amount_;
      record_->weights.resize(support_.size());
      for (uint32_t i = 0; i < support_.size(); ++i) record_->weights[i] = weight_(i);
    }
    return std::move(report_);
  }

 private:
  struct Weight {
    double operator()(size_t vertex) const { return values ? values[vertex] * scale : 1; }

    const double* values;
    double scale;
  };

  // Settles the amount, given 18 times the volume and how much the weighted vertices can change it.
  absl::Status Begin(double volume_sum, double leverage) {
    if (!std::isfinite(volume_sum + leverage)) {
      for (size_t i = 0; i < support_.vertices().size(); ++i) {
        if (points_[i].allFinite()) continue;
        return absl::InvalidArgumentError(
            absl::StrCat("the position of vertex ", support_.vertices()[i], " is not finite"));
      }
      return absl::InvalidArgumentError("the mesh is too large for its volume to be corrected");
    }
    const double volume = volume_sum / 18;
    // A flat mesh has a volume of either sign, from rounding.
    if (to_target_ && volume / given_ < -1e-12) {
      return absl::FailedPreconditionError(absl::StrCat(
          "the volume is ", volume, " and the target ", given_,
          ", so the mesh would be turned inside out; ",
          volume < 0 ? "its faces point inwards: repair it first" : "give a positive target"));
    }
    if (leverage == 0) {
      return absl::FailedPreconditionError(
          "no vertex with a positive weight has a face with an area, so the volume cannot change");
    }
    report_ = {.volume_before = volume, .target_volume = given_, .volume = given_};
    amount_ = 6 * (to_target_ ? given_ - volume : given_);
    return absl::OkStatus();
  }

  static absl::Status OutOfReach() {
    return absl::InvalidArgumentError("the target volume is too far from the mesh's own");
  }

  absl::Status AlongAxes(const Options& options) {
    const Vector3d lengths = options.frame.colwise().norm();
    axes_ = options.frame.array().rowwise() / lengths.transpose().array();
    pulls_ = std::make_unique_for_overwrite<double[]>(support_.size());
    int ready = 0;  // The axis that the pulls are for.
    const bool skips_idle = record_ == nullptr || !record_->with_idle_axes;
    while (options.shares[ready] == 0 && skips_idle) ++ready;
    const Sums<4> first = Survey(ready);
    const Vector3d stiffness(first[0], first[1], first[2]);
    RETURN_IF_ERROR(Begin(first[3], stiffness.sum()));

    // An axis is judged before any step. The slopes that an earlier one raises on a flat face would
    // give it some hold, but only by sliding the vertices across the whole face.
    const double least = kFlatStiffness * stiffness.sum();
    Vector3d shares = (stiffness.array() > least).select(options.shares, 0);
    const double total = shares.sum();
    if (total == 0) {
      return absl::FailedPreconditionError(
          "every axis that has a share lies in the surface at all the weighted vertices, so moving "
          "along it cannot change the volume; give another axis a share, or use the normals");
    }
    shares /= total;
    if (!(std::abs(amount_) < kFarthestMove * std::sqrt(least))) return OutOfReach();
    if (amount_ != 0) NoteWeakAxes(options.shares, stiffness, least);

    int last = -1;
    for (int share = 0; share < 3; ++share) {
      if (stiffness[share] <= least || (shares[share] == 0 && skips_idle)) continue;
      int column = share;
      double now = last < 0 && share == ready ? stiffness[share] : Pull(column);
      // A step leaves the gradient along its own axis as it was, so that axis can always go on.
      if (last >= 0 && !(now > 1e-6 * least)) now = Pull(column = last);
      const double factor = shares[share] * amount_ / now;
      if (record_ != nullptr) {
        record_->steps.push_back({share, column, now, factor, Points(), std::move(areas_)});
      }
      Move(factor * axes_.col(column));
      last = column;
    }
    if (record_ != nullptr) {
      record_->axes = axes_;
      record_->axis_lengths = lengths;
      record_->shares = shares;
      record_->share_total = total;
    }
    return absl::OkStatus();
  }

  void NoteWeakAxes(const Vector3d& shares, const Vector3d& stiffness, double least) {
    for (int axis = 0; axis < 3; ++axis) {
      if (shares[axis] == 0) continue;
      // Beside the least move that would make the whole change.
      const double detour = shares[axis] * std::sqrt(stiffness.sum() / stiffness[axis]);
      if (stiffness[axis] <= least) {
        report_.notices.push_back(absl::StrCat("the ", kAxisNames[axis],
                                               " axis lies in the surface at all the weighted "
                                               "vertices, so the others took its share"));
      } else if (detour > 5) {
        report_.notices.push_back(absl::StrFormat(
            "the %s axis nearly lies in the surface at the weighted vertices, so they slide %.0f "
            "times as far as they need to move; give it a smaller share, or use the normals",
            kAxisNames[axis], detour));
      }
    }
  }

  // Where a sweep is to keep its areas. Null unless there is a record.
  Vector3d* AreasToKeep() {
    if (record_ == nullptr) return nullptr;
    areas_.resize(support_.size());
    return areas_.data();
  }

  // As Pull, but gives the stiffness of each axis, then 18 times the volume.
  Sums<4> Survey(int column) {
    const Vector3d* points = points_.data();
    return Sweep<4>(
        support_, RingArea{points},
        [points, column, middle = MiddleOf(support_, points_), x = Vector3d(axes_.col(0)),
         y = Vector3d(axes_.col(1)), z = Vector3d(axes_.col(2)), weight = weight_,
         pulls = pulls_.get(),
         areas = AreasToKeep()](size_t vertex, const Vector3d& area, Sums<4>& sums) {
          const double w = weight(vertex);
          const double along_x = w * Dot(area, x);
          const double along_y = w * Dot(area, y);
          const double along_z = w * Dot(area, z);
          sums[0] += along_x * along_x;
          sums[1] += along_y * along_y;
          sums[2] += along_z * along_z;
          const Vector3d& p = points[vertex];
          sums[3] += Dot({p.x() - middle.x(), p.y() - middle.y(), p.z() - middle.z()}, area);
          pulls[vertex] = w * (column == 0 ? along_x : column == 1 ? along_y : along_z);
          if (areas != nullptr) areas[vertex] = {area.x(), area.y(), area.z()};
        });
  }

  // Finds each vertex's part in a step along an axis, and returns that axis's stiffness.
  double Pull(int column) {
    return Sweep<1>(support_, RingArea{points_.data()},
                    [axis = Vector3d(axes_.col(column)), weight = weight_, pulls = pulls_.get(),
                     areas = AreasToKeep()](size_t vertex, const Vector3d& area, Sums<1>& sums) {
                      const double w = weight(vertex);
                      const double along = w * Dot(area, axis);
                      sums[0] += along * along;
                      pulls[vertex] = w * along;
                      if (areas != nullptr) areas[vertex] = {area.x(), area.y(), area.z()};
                    })[0];
  }

  // Adding a zero would turn -0 into 0. This form keeps every bit, and needs no branch.
  static void Shift(double& coordinate, double by) { coordinate -= 0.0 - by; }

  void Move(const Vector3d& step) {
    ForEachBlock(support_.size(), 4 * kSweepGrain, [&](size_t begin, size_t end) {
      constexpr size_t kAhead = 128;
      const double x = step.x();
      const double y = step.y();
      const double z = step.z();
      Vector3d* points = points_.data();
      const double* pulls = pulls_.get();
      for (size_t i = begin; i < end; ++i) {
        __builtin_prefetch(points + std::min(i + kAhead, end));
        const double pull = pulls[i];
        Shift(points[i].x(), pull * x);
        Shift(points[i].y(), pull * y);
        Shift(points[i].z(), pull * z);
      }
    });
    CenterCaps(support_, points_);
  }

  absl::Status AlongNormals() {
    std::vector<Vector3d> directions(support_.point_count());
    std::fill(directions.begin() + support_.size(), directions.end(), Vector3d::Zero());
    const Vector3d middle = MiddleOf(support_, points_);
    Vector3d* areas = AreasToKeep();
    const auto [linear, volume_sum] = Sweep<2>(
        support_, RingArea{points_.data()}, [&](size_t vertex, const Vector3d& area, auto& sums) {
          const double size = area.norm();
          const double mobility = weight_(vertex) * weight_(vertex);
          directions[vertex] = area * (size > 0 ? mobility / size : 0);
          sums[0] += mobility * size;
          sums[1] += Dot(points_[vertex] - middle, area);
          if (areas != nullptr) areas[vertex] = area;
        });
    RETURN_IF_ERROR(Begin(volume_sum, linear));
    if (!(std::abs(amount_) < kFarthestMove * linear)) return OutOfReach();
    CenterCaps(support_, directions);

    const auto along = [&](size_t vertex, const Vector3d& area, Sums<1>& sums) {
      sums[0] += Dot(directions[vertex], area);
    };
    const double square =
        Sweep<1>(support_, RingAreaRate{points_.data(), directions.data()}, along)[0] / 2;
    const double cube = Sweep<1>(support_, RingArea{directions.data()}, along)[0] / 3;
    const std::optional<double> length = RisingRoot(linear, square, cube, amount_);
    if (!length) {
      return absl::FailedPreconditionError(
          "the weighted vertices cannot reach the target volume along their normals, as the "
          "surface folds over first; give more vertices a weight, or use the axes");
    }

    if (record_ != nullptr) record_->normal = {*length, Points(), std::move(areas_)};
    ForEachBlock(support_.size(), 4 * kSweepGrain, [&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        for (int axis = 0; axis < 3; ++axis) Shift(points_[i][axis], *length * directions[i][axis]);
      }
    });
    CenterCaps(support_, points_);
    if (record_ != nullptr) {
      areas = AreasToKeep();
      Sweep<0>(support_, RingArea{points_.data()},
               [&](size_t vertex, const Vector3d& area, auto& /*sums*/) { areas[vertex] = area; });
      record_->normal.points_after = Points();
      record_->normal.areas_after = std::move(areas_);
    }
    return absl::OkStatus();
  }

  std::vector<Vector3d> Points() const { return {points_.begin(), points_.end()}; }

  const Support& support_;
  std::span<Vector3d> points_;
  Weight weight_;
  double given_;
  bool to_target_;
  Trace::Record* record_;

  Report report_;
  double amount_ = 0;
  Eigen::Matrix3d axes_;
  std::unique_ptr<double[]> pulls_;  // weight^2 * (area . axis), for each vertex.
  std::vector<Vector3d> areas_;
};

absl::StatusOr<Report> RunCorrector(const Support& support, double amount, bool to_target,
                                    std::span<const double> weights, const Options& options,
                                    std::span<Vector3d> positions, Trace* trace) {
  RETURN_IF_ERROR(CheckOptions(options));
  ASSIGN_OR_RETURN(const double scale, WeightScale(support, weights));
  const bool in_place = support.is_whole() && support.caps().empty();
  std::vector<Vector3d> copy;
  if (!in_place) copy = GatherField(support, positions);
  const auto record = trace != nullptr ? std::make_shared<Trace::Record>() : nullptr;
  if (trace != nullptr) record->with_idle_axes = trace->with_idle_axes();
  Corrector corrector(support, in_place ? positions : std::span(copy), weights, scale, amount,
                      to_target, record.get());
  ASSIGN_OR_RETURN(Report report, corrector.Run(options));
  if (!in_place) ScatterField(support, copy, support.size(), positions);
  if (trace != nullptr) trace->Fill(record);
  return report;
}

}  // namespace

absl::Status CheckOptions(const Options& options) {
  if (options.method != Method::kAxes) return absl::OkStatus();
  const Vector3d& shares = options.shares;
  const auto refuse = [&](const std::string& fault) {
    return absl::InvalidArgumentError(absl::StrFormat("the shares %.9g, %.9g and %.9g %s",
                                                      shares.x(), shares.y(), shares.z(), fault));
  };
  if (!shares.allFinite() || shares.minCoeff() < 0) return refuse("must each be from 0 to 1");
  if (std::abs(shares.sum() - 1) > 1.000001e-6) {
    return refuse(absl::StrFormat("sum to %.9g, but must sum to 1", shares.sum()));
  }
  Eigen::Matrix3d axes;
  for (int axis = 0; axis < 3; ++axis) {
    const double length = options.frame.col(axis).norm();
    if (!(length > 0) || std::isinf(length)) {
      return absl::InvalidArgumentError(absl::StrCat("the frame's ", kAxisNames[axis],
                                                     " axis must have a finite length above 0"));
    }
    axes.col(axis) = options.frame.col(axis) / length;
  }
  if (std::abs(axes.determinant()) < 1e-9) {
    return absl::InvalidArgumentError("the frame's axes lie in one plane; they must span space");
  }
  return absl::OkStatus();
}

absl::StatusOr<Report> Correct(const Enclosure& enclosure, double target,
                               std::span<const double> weights, const Options& options,
                               std::span<Vector3d> positions, Trace* trace) {
  if (positions.size() != enclosure.vertex_count()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "there are ", positions.size(), " positions for ", enclosure.vertex_count(), " vertices"));
  }
  if (!std::isfinite(target) || target == 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("the target volume is ", target, "; it must be finite, and not 0"));
  }
  ASSIGN_OR_RETURN(Report report, RunCorrector(enclosure.whole(), target, true, weights, options,
                                               positions, trace));
  if (enclosure.cap_count() > 0) report.notices.push_back(enclosure.CapNotice());
  return report;
}

absl::Status Add(const Support& support, double change, std::span<const double> weights,
                 const Options& options, std::span<Vector3d> positions, Trace* trace) {
  if (!std::isfinite(change)) return absl::InvalidArgumentError("the change is not finite");
  return RunCorrector(support, change, false, weights, options, positions, trace).status();
}

}  // namespace pliant::volume
