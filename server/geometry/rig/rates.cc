#include "server/geometry/rig/rates.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "server/geometry/parallel.h"

namespace pliant::rig {
namespace {

Eigen::Vector3d VelocityAt(const Twist& twist, const Eigen::Vector3d& place) {
  return twist.col(0) * place.x() + twist.col(1) * place.y() + twist.col(2) * place.z() +
         twist.col(3);
}

}  // namespace

SkinRates::SkinRates(const Posed& posed, std::span<const Lever> levers, int first_column)
    : posed_(&posed), firsts_(posed.worlds().size(), kNone) {
  std::vector<int> lasts = firsts_;
  turns_.reserve(levers.size());
  for (int i = 0; i < std::ssize(levers); ++i) {
    const Lever& lever = levers[i];
    if (lever.morph != kNone) {
      morphs_.emplace_back(first_column + i, &posed.body().rig().morphs[lever.morph]);
      continue;
    }
    turns_.push_back({first_column + i, firsts_[lever.joint], posed.TwistOf(lever)});
    firsts_[lever.joint] = static_cast<int>(turns_.size()) - 1;
    if (lasts[lever.joint] == kNone) lasts[lever.joint] = firsts_[lever.joint];
  }
  const Skeleton& skeleton = posed.body().skeleton();
  for (const uint32_t joint : skeleton.order()) {
    const int parent = skeleton.parent(joint);
    if (parent == kNone) continue;
    (lasts[joint] == kNone ? firsts_[joint] : turns_[lasts[joint]].next) = firsts_[parent];
  }
}

void SkinRates::Add(uint32_t vertex, const Eigen::Vector3d& offset, double weight,
                    Eigen::Matrix3Xd& jacobian) const {
  const Rig& rig = posed_->body().rig();
  const std::span<const Influence> influences = rig.InfluencesOf(vertex);
  const Eigen::Vector3d point = posed_->MorphedAt(vertex);
  for (const auto& [binding, share] : influences) {
    const Eigen::Vector3d place = posed_->matrices()[binding] * point + offset;
    for (int i = firsts_[rig.bindings[binding].joint]; i != kNone; i = turns_[i].next) {
      jacobian.col(turns_[i].column) += weight * share * VelocityAt(turns_[i].twist, place);
    }
  }
  for (const auto& [column, morph] : morphs_) {
    jacobian.col(column) +=
        weight * SkinOffset(influences, posed_->matrices(), morph->OffsetOf(vertex));
  }
}

// Follows one lever at a time through the steps of the correction. A step that the lever carries
// whole, or leaves behind whole, adds nothing to what SkinRates gives, and is passed over.
class CorrectionRates::Pass {
 public:
  // What all passes read.
  struct Course {
    explicit Course(const Posed& posed) : points(Morphed(posed.body().rig(), posed.pose().morphs)) {
      posed.Compute(&steps);
      const Body& body = posed.body();
      for (const Posed::Step& step : steps) {
        std::set<uint32_t>& own = ranks.emplace_back();
        own.insert(body.skeleton().rank(step.joint));
        if (!step.bent) continue;
        for (const uint32_t vertex : posed.flesh_->ZoneOf(step.joint).support.vertices()) {
          for (const Influence& influence : body.rig().InfluencesOf(vertex)) {
            own.insert(body.skeleton().rank(body.rig().bindings[influence.binding].joint));
          }
        }
      }
    }

    std::vector<Eigen::Vector3d> points;
    std::vector<Posed::Step> steps;
    std::vector<std::set<uint32_t>> ranks;  // For each step: of the joints that its zone hangs on.
  };

  Pass(const Posed& posed, const Course& course)
      : posed_(posed),
        body_(posed.body()),
        course_(course),
        velocities_(course.points.size()),
        places_(course.points.size(), kNone) {}

  // The vertices that the correction moves in a way of its own.
  std::vector<Entry> Follow(const Lever& lever) {
    lever_ = lever;
    morph_ = lever.morph != kNone ? &body_.rig().morphs[lever.morph] : nullptr;
    if (morph_ == nullptr) twist_ = posed_.TwistOf(lever);
    for (size_t i = 0; i < course_.steps.size(); ++i) {
      const Posed::Step& step = course_.steps[i];
      const volume::Support& support = posed_.flesh_->ZoneOf(step.joint).support;
      volume::Rates rates;
      if (morph_ == nullptr) {
        rates.amount = -step.slopes->ForTwist(lever.joint, twist_);
      } else if (step.bent) {
        rates.amount = -step.slopes->ForMorph(*morph_);
      }
      if (rates.amount == 0 && !(step.bent && Strains(i, support))) continue;
      rates.frame = FrameRate(step.joint);
      Push(step, support, rates);
    }
    for (const Entry& entry : entries_) places_[entry.index] = kNone;
    return std::exchange(entries_, {});
  }

 private:
  // Whether the lever moves the points and the frame of a step other than all together.
  bool Strains(size_t step, const volume::Support& support) const {
    if (morph_ == nullptr) {
      const std::set<uint32_t>& ranks = course_.ranks[step];
      const uint32_t first = body_.skeleton().rank(lever_.joint);
      const uint32_t end = body_.skeleton().end(lever_.joint);
      const bool all = first <= *ranks.begin() && *ranks.rbegin() < end;
      const bool some = ranks.lower_bound(first) != ranks.lower_bound(end);
      if (some != all || static_cast<int>(course_.steps[step].joint) == lever_.joint) return true;
    }
    return std::ranges::any_of(support.vertices(), [&](uint32_t vertex) {
      return places_[vertex] != kNone || (morph_ != nullptr && !morph_->OffsetOf(vertex).isZero(0));
    });
  }

  Eigen::Matrix3d FrameRate(uint32_t joint) const {
    if (morph_ != nullptr || !body_.skeleton().Carries(lever_.joint, joint)) {
      return Eigen::Matrix3d::Zero();
    }
    if (static_cast<int>(joint) == lever_.joint) return posed_.FrameRate(joint, lever_.spin);
    return Eigen::Matrix3d(twist_.leftCols<3>()) * posed_.FrameOf(joint);
  }

  // What SkinRates gives.
  Eigen::Vector3d SkinVelocity(uint32_t vertex, const Eigen::Vector3d& offset) const {
    const Rig& rig = body_.rig();
    if (morph_ != nullptr) {
      return SkinOffset(rig.InfluencesOf(vertex), posed_.matrices(), morph_->OffsetOf(vertex));
    }
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    for (const auto& [binding, weight] : rig.InfluencesOf(vertex)) {
      if (!body_.skeleton().Carries(lever_.joint, rig.bindings[binding].joint)) continue;
      sum +=
          weight * VelocityAt(twist_, posed_.matrices()[binding] * course_.points[vertex] + offset);
    }
    return sum;
  }

  void Push(const Posed::Step& step, const volume::Support& support, const volume::Rates& rates) {
    const std::span<const uint32_t> vertices = support.vertices();
    for (size_t i = 0; i < vertices.size(); ++i) {
      const uint32_t vertex = vertices[i];
      velocities_[vertex] = SkinVelocity(vertex, step.offsets_before[i]);
      if (places_[vertex] != kNone) velocities_[vertex] += entries_[places_[vertex]].rate;
    }
    step.trace.Push(rates, {}, velocities_);
    for (size_t i = 0; i < support.size(); ++i) {
      const uint32_t vertex = vertices[i];
      if (places_[vertex] == kNone) {
        places_[vertex] = static_cast<int>(entries_.size());
        entries_.push_back({vertex, Eigen::Vector3d::Zero()});
      }
      entries_[places_[vertex]].rate =
          velocities_[vertex] - SkinVelocity(vertex, step.offsets_after[i]);
    }
  }

  const Posed& posed_;
  const Body& body_;
  const Course& course_;
  Lever lever_;
  const Morph* morph_ = nullptr;
  Twist twist_ = Twist::Zero();
  std::vector<Eigen::Vector3d> velocities_;  // Good only within a step.
  std::vector<int> places_;                  // For each vertex, its entry.
  std::vector<Entry> entries_;
};

CorrectionRates::CorrectionRates(const Posed& posed, std::span<const Lever> levers,
                                 int first_column)
    : starts_(posed.body().rest_positions().size() + 2) {
  constexpr size_t kLeverGrain = 6;
  if (!posed.corrects()) return;
  const Pass::Course course(posed);
  std::vector<std::vector<Entry>> by_lever(levers.size());
  ForEachBlock(levers.size(), kLeverGrain, [&](size_t begin, size_t end) {
    Pass pass(posed, course);
    for (size_t i = begin; i < end; ++i) by_lever[i] = pass.Follow(levers[i]);
  });

  for (const std::vector<Entry>& entries : by_lever) {
    for (const Entry& entry : entries) ++starts_[entry.index + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_.resize(starts_.back());
  for (size_t i = 0; i < by_lever.size(); ++i) {
    for (const auto& [vertex, rate] : by_lever[i]) {
      entries_[starts_[vertex + 1]++] = {static_cast<uint32_t>(first_column + i), rate};
    }
    by_lever[i] = std::vector<Entry>();
  }
  starts_.pop_back();
}

void CorrectionRates::Add(uint32_t vertex, double weight, Eigen::Matrix3Xd& jacobian) const {
  for (size_t i = starts_[vertex]; i < starts_[vertex + 1]; ++i) {
    jacobian.col(entries_[i].index) += weight * entries_[i].rate;
  }
}

}  // namespace pliant::rig
