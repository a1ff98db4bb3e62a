#include "server/session/stage.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

absl::Status HeldError(const Program& program, int parameter, const Gesture& holder) {
  return absl::AbortedError(absl::StrCat(program.parameters()[parameter].name,
                                         " is being dragged by ", holder.user,
                                         "; try again when they let go"));
}

}  // namespace

void Stage::Commit(Object object) {
  if (committed_.definition && committed_.definition->program != object.definition->program) {
    gestures_.clear();
  }
  committed_ = std::move(object);
  exact_ = committed_.shape;
  live_ = exact_->instance();
  ++epoch_;
  Refresh(nullptr);
}

Gesture& Stage::Add(const std::string& id, const std::string& user, std::unique_ptr<Drag> drag) {
  Gesture& gesture = gestures_[id];
  gesture.user = user;
  gesture.step = drag ? drag->step() : Step{.instance = live_};
  gesture.drag = std::move(drag);
  return gesture;
}

Gesture* Stage::Find(const std::string& id) {
  const auto found = gestures_.find(id);
  return found == gestures_.end() ? nullptr : &found->second;
}

void Stage::Remove(const std::string& id) {
  gestures_.erase(id);
  Refresh(nullptr);
}

void Stage::DropAllOf(const std::string& user) {
  std::erase_if(gestures_, [&](const auto& named) { return named.second.user == user; });
}

absl::Status Stage::Apply(Gesture& gesture, const Move& move) {
  if (gesture.drag ? !move.values.empty() : move.destination.has_value()) {
    return absl::InvalidArgumentError(gesture.drag
                                          ? "a drag of a point takes a target, not values"
                                          : "a drag of sliders takes values, not a target");
  }
  if (gesture.drag) {
    Rebase(gesture);
    RETURN_IF_ERROR(gesture.drag->Move(*move.destination, move.cancelled));
    gesture.step = gesture.drag->step();
  } else {
    RETURN_IF_ERROR(Slide(gesture, move.values, move.cancelled));
  }
  Refresh(gesture.step.instance);
  return absl::OkStatus();
}

void Stage::Rebase(Gesture& gesture) const {
  const auto [values, held] = Overlay(&gesture);
  gesture.drag->Rebase(values, held);
}

absl::Status Stage::Slide(Gesture& gesture, const NamedValues& values,
                          const Cancellation& cancelled) {
  const auto& program = committed_.definition->program;
  const ParameterValues base = Overlay(&gesture).first;
  ParameterValues slid = base;
  for (const auto& [parameter, value] : gesture.step.changes) slid[parameter] = value;
  ASSIGN_OR_RETURN(slid, WithChanges(*program, std::move(slid), values));
  Step step;
  for (int i = 0; i < std::ssize(slid); ++i) {
    if (slid[i] == base[i]) continue;
    for (const auto& [id, other] : gestures_) {
      if (&other != &gesture && other.step.changes.contains(i))
        return HeldError(*program, i, other);
    }
    step.changes[i] = std::get<double>(slid[i]);
  }
  ASSIGN_OR_RETURN(step.instance,
                   Instance::Create(program, std::move(slid), {.cancelled = cancelled}));
  gesture.step = std::move(step);
  return absl::OkStatus();
}

void Stage::Release(Gesture& gesture) {
  if (gesture.drag) {
    Rebase(gesture);
    gesture.drag->Release();
    gesture.step = gesture.drag->step();
    return;
  }
  NamedValues snapped;
  for (const auto& [index, value] : gesture.step.changes) {
    const Parameter& parameter = committed_.definition->program->parameters()[index];
    snapped[parameter.name] = SnapToStep(parameter, value, DragRange(parameter, value));
  }
  // Where the program fails at the snapped values, the ones that were shown stand.
  Slide(gesture, snapped, {}).IgnoreError();
}

absl::Status Stage::CheckNotHeld(const ParameterValues& values, const std::string* except) const {
  for (const auto& [id, gesture] : gestures_) {
    if (except != nullptr && gesture.user == *except) continue;
    for (const auto& [parameter, value] : gesture.step.changes) {
      if (values[parameter] != committed_.definition->values[parameter]) {
        return HeldError(*committed_.definition->program, parameter, gesture);
      }
    }
  }
  return absl::OkStatus();
}

std::shared_ptr<const View> Stage::MakeView(const std::string& name, uint64_t sequence,
                                            uint64_t number) const {
  auto view = std::make_shared<View>();
  view->name = name;
  view->sequence = sequence;
  view->number = number;
  view->definition = committed_.definition;
  view->instance = live_;
  view->shape = exact_;
  for (const auto& [id, gesture] : gestures_) {
    view->drags.push_back({id, gesture.user, gesture.step.point, gesture.step.changes});
  }
  return view;
}

std::pair<ParameterValues, std::set<int>> Stage::Overlay(const Gesture* except) const {
  std::pair<ParameterValues, std::set<int>> overlay(committed_.definition->values, {});
  for (const auto& [id, gesture] : gestures_) {
    if (&gesture == except) continue;
    for (const auto& [parameter, value] : gesture.step.changes) {
      overlay.first[parameter] = value;
      overlay.second.insert(parameter);
    }
  }
  return overlay;
}

// Brings live() up to date, with `candidate` if that has the right values.
void Stage::Refresh(const std::shared_ptr<const Instance>& candidate) {
  ParameterValues values = Overlay(nullptr).first;
  if (values == live_->values()) return;
  if (values == committed_.definition->values) {
    exact_ = committed_.shape;
    live_ = exact_->instance();
    ++epoch_;
  } else if (candidate && candidate->values() == values) {
    live_ = candidate;
  } else {
    // One drag's values may fail without those of another that has just ended. The committed shape
    // then shows until its next move.
    live_ = Instance::Create(committed_.definition->program, std::move(values))
                .value_or(committed_.shape->instance());
  }
}

}  // namespace pliant
