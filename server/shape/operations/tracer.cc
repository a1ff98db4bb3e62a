#include "server/shape/operations/tracer.h"

#include <memory>
#include <type_traits>
#include <utility>

#include "server/shape/construction.h"
#include "server/shape/operations/formulas.h"
#include "server/shape/operations/operation.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// A larger construction is likely to share steps, and to be worth a table of them.
constexpr uint32_t kSmallSize = 32;

Vector3d Unpack(const Point<double>& point, Jacobian* /*jacobian*/) {
  return {point[0], point[1], point[2]};
}

Vector3d Unpack(const Point<Dual>& point, Jacobian* jacobian) {
  for (int axis = 0; axis < 3; ++axis) AddMotion(point[axis], Vector3d::Unit(axis), jacobian);
  return {point[0].value(), point[1].value(), point[2].value()};
}

// The depth of its recursion is that of the construction, so large values stay out of its frames.
template <typename Number>
class Tracer {
 public:
  Tracer(Eigen::Index parameters, bool remembers)
      : scratch_(3, parameters), remembers_(remembers) {}

  std::optional<Vector3d> Run(const Operation& operation, const Site& site, Jacobian* jacobian) {
    stack_.clear();
    if (!Push(operation, site.construction)) return std::nullopt;
    return Pop(operation, site, jacobian);
  }

 private:
  static constexpr bool kMoves = std::is_same_v<Number, Dual>;

  // Puts where `step` is on the stack.
  bool Push(const Operation& operation, const ConstructionPtr& held) {
    const Construction& step = *held;
    const bool shared = remembers_ && held.use_count() > 1;
    if (shared && Recall(operation, step)) return true;
    if (step.kind == Construction::Kind::kAnchor) {
      const Patch* patch = operation.PatchAt(step.anchor.path);
      const Site& site = step.anchor.site;
      if (patch == nullptr || !patch->primitive->Holds(site)) return false;
      const Operation* inner = site.construction ? patch->primitive->operation() : nullptr;
      if (inner != nullptr && !Push(*inner, site.construction)) return false;
      PushPlaced(*patch, inner, site);
    } else {
      for (const ConstructionPtr& input : step.inputs) {
        if (!Push(operation, input)) return false;
      }
      Reduce(operation, step);
    }
    if (shared) Remember(operation, step);
    return true;
  }

  [[gnu::noinline]] bool Recall(const Operation& operation, const Construction& step) {
    const auto found = known_.find({&operation, &step});
    if (found == known_.end()) return false;
    stack_.push_back(found->second);
    return true;
  }

  [[gnu::noinline]] void Remember(const Operation& operation, const Construction& step) {
    known_[{&operation, &step}] = stack_.back();
  }

  [[gnu::noinline]] void Reduce(const Operation& operation, const Construction& step) {
    Point<Number> arguments;
    for (int i = 0; i < 3; ++i) {
      if constexpr (kMoves) {
        arguments[i] = operation.arguments()[i];
      } else {
        arguments[i] = operation.arguments()[i].value();
      }
    }
    const size_t count = step.inputs.size();
    Point<Number> point = Follow<Number>(step, std::span(stack_).last(count), arguments);
    stack_.resize(stack_.size() - count);
    stack_.push_back(std::move(point));
  }

  // With an `inner` operation, the site's point is taken from the stack.
  [[gnu::noinline]] void PushPlaced(const Patch& patch, const Operation* inner, const Site& site) {
    Jacobian* jacobian = kMoves ? &scratch_ : nullptr;
    scratch_.setZero();
    const Vector3d place = inner != nullptr
                               ? patch.Carry(Pop(*inner, site, jacobian), site, jacobian)
                               : patch.Locate(site, jacobian);
    Point<Number>& point = stack_.emplace_back();
    for (int axis = 0; axis < 3; ++axis) {
      if constexpr (kMoves) {
        Dual::Partials partials;
        for (int k = 0; k < scratch_.cols(); ++k) {
          if (scratch_(axis, k) != 0) partials.push_back({k, scratch_(axis, k)});
        }
        point[axis] = Dual(place[axis], std::move(partials));
      } else {
        point[axis] = place[axis];
      }
    }
  }

  Vector3d Pop(const Operation& operation, const Site& site, Jacobian* jacobian) {
    if (operation.dimension() == 2) stack_.back()[2] = site.coordinates.z();
    Vector3d point = Unpack(stack_.back(), jacobian);
    stack_.pop_back();
    point.head<2>() += site.offset;
    return point;
  }

  Jacobian scratch_;
  bool remembers_;
  absl::InlinedVector<Point<Number>, 12> stack_;
  absl::flat_hash_map<std::pair<const Operation*, const Construction*>, Point<Number>> known_;
};

}  // namespace

std::optional<Vector3d> Trace(const Operation& operation, const Site& site, Jacobian* jacobian) {
  if (site.construction == nullptr) return std::nullopt;
  const bool remembers = site.construction->size > kSmallSize;
  if (jacobian == nullptr) return Tracer<double>(0, remembers).Run(operation, site, nullptr);
  return Tracer<Dual>(jacobian->cols(), remembers).Run(operation, site, jacobian);
}

struct Locator::Tracers {
  std::optional<Tracer<double>> still;
  std::optional<Tracer<Dual>> moving;
};

Locator::Locator() = default;
Locator::~Locator() = default;

Vector3d Locator::Locate(const Patch& patch, const Site& site, Jacobian* jacobian) {
  const Operation* operation = site.construction ? patch.primitive->operation() : nullptr;
  if (operation == nullptr || site.construction->size == 1) return patch.Locate(site, jacobian);
  if (tracers_ == nullptr) tracers_ = std::make_unique<Tracers>();
  const auto run = [&](auto& tracer, Eigen::Index parameters) {
    if (!tracer) tracer.emplace(parameters, true);
    return tracer->Run(*operation, site, jacobian).value_or(site.coordinates);
  };
  const Vector3d point =
      jacobian == nullptr ? run(tracers_->still, 0) : run(tracers_->moving, jacobian->cols());
  return patch.Carry(point, site, jacobian);
}

}  // namespace pliant
