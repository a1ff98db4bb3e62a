#include "server/session/stage.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/shape/cage_program.h"

namespace pliant {
namespace {

absl::Status HeldError(const std::string& what, const Gesture& holder) {
  return absl::AbortedError(
      absl::StrCat(what, " is being dragged by ", holder.user, "; try again when they let go"));
}

}  // namespace

void Stage::Commit(Object object) {
  if (committed_.definition && !committed_.definition->SharesDragsWith(*object.definition)) {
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
    gesture.drag->Rebase(Overlay(&gesture));
    RETURN_IF_ERROR(gesture.drag->Move(*move.destination, move.cancelled));
    gesture.step = gesture.drag->step();
  } else {
    RETURN_IF_ERROR(Slide(gesture, move.values, move.cancelled));
  }
  Refresh(gesture.step.instance);
  return absl::OkStatus();
}

absl::Status Stage::Slide(Gesture& gesture, const NamedValues& values,
                          const Cancellation& cancelled) {
  const auto& program = committed_.definition->program;
  const ParameterValues base = Overlay(&gesture).values;
  ParameterValues slid = base;
  for (const auto& [parameter, value] : gesture.step.changes) slid[parameter] = value;
  ASSIGN_OR_RETURN(slid, WithChanges(*program, std::move(slid), values));
  Step step;
  for (int i = 0; i < std::ssize(slid); ++i) {
    if (slid[i] == base[i]) continue;
    for (const auto& [id, other] : gestures_) {
      if (&other != &gesture && other.step.changes.contains(i)) {
        return HeldError(program->parameters()[i].name, other);
      }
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
    gesture.drag->Rebase(Overlay(&gesture));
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

absl::Status Stage::CheckNotHeld(const Definition& next, const std::string* except) const {
  const Definition& now = *committed_.definition;
  for (const auto& [id, gesture] : gestures_) {
    if (except != nullptr && gesture.user == *except) continue;
    for (const auto& [parameter, value] : gesture.step.changes) {
      if (next.values[parameter] != now.values[parameter]) {
        return HeldError(now.program->parameters()[parameter].name, gesture);
      }
    }
    if (gesture.step.vertices.empty()) continue;
    const MovedVertices& before = CageEditsOf(*now.program).vertices;
    const MovedVertices& after = CageEditsOf(*next.program).vertices;
    for (const MovedVertex& vertex : Overlaid(Unshared(before, after), Unshared(after, before))) {
      if (FindMoved(gesture.step.vertices, vertex.index) != nullptr) {
        return HeldError(absl::StrCat("vertex ", vertex.index), gesture);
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

Surroundings Stage::Overlay(const Gesture* except) const {
  Surroundings overlay{.program = committed_.definition->program,
                       .values = committed_.definition->values,
                       .built = exact_};
  for (const auto& [id, gesture] : gestures_) {
    if (&gesture == except) continue;
    for (const auto& [parameter, value] : gesture.step.changes) {
      overlay.values[parameter] = value;
      overlay.held.insert(parameter);
    }
    overlay.vertices = Overlaid(overlay.vertices, gesture.step.vertices);
  }
  return overlay;
}

// Brings live() up to date, with `candidate` if that is the right one.
void Stage::Refresh(const std::shared_ptr<const Instance>& candidate) {
  Surroundings all = Overlay(nullptr);
  const CageEdits& edits = CageEditsOf(*all.program);
  MovedVertices vertices = Overlaid(edits.vertices, all.vertices);
  const auto is_live = [&](const Instance& instance) {
    return instance.values() == all.values && CageEditsOf(*instance.program()).vertices == vertices;
  };
  if (is_live(*live_)) return;
  if (is_live(*committed_.shape->instance())) {
    exact_ = committed_.shape;
    live_ = exact_->instance();
    ++epoch_;
    return;
  }
  if (candidate && is_live(*candidate)) {
    live_ = candidate;
  } else {
    // One drag's values may fail without those of another that has just ended. The committed shape
    // then shows until its next move.
    live_ = Instance::Create(WithCageEdits(all.program, {edits.smoothing, std::move(vertices)}),
                             std::move(all.values))
                .value_or(committed_.shape->instance());
  }
  if (std::shared_ptr<const Shape> moved = exact_->MovedTo(live_)) {
    exact_ = std::move(moved);
    ++epoch_;
  }
}

}  // namespace pliant
