// The edits and drags of a session's curves.

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/session/curves.h"
#include "server/session/session.h"
#include "server/store/random_id.h"

namespace pliant {
namespace {

absl::StatusOr<std::string> CurveToUpdate(const FileSet& files, const CurveUpdate& update) {
  if (!update.may_create) return FindCurve(files, update.name);
  if (!update.name.empty()) {
    RETURN_IF_ERROR(CheckPath(CurvePath(update.name)));
    return update.name;
  }
  if (CurveNames(files).empty()) return kFirstCurve;
  return FindCurve(files, "");
}

// Refuses what could not be read back.
absl::StatusOr<GivenFile> FileOfCurve(const std::string& name, const curves::PinnedFigure& figure) {
  std::string bytes = curves::WriteStoredFigure(figure);
  if (std::cmp_greater(bytes.size(), CurrentLimits().input_bytes)) {
    return OverLimit("the stored curve would be over", &Limits::input_bytes);
  }
  RETURN_IF_ERROR(curves::ReadStoredFigure(bytes).status());
  return GivenFile::Of(CurvePath(name), std::move(bytes));
}

absl::Status CurveDragOver() {
  return absl::NotFoundError(
      "the drag is over: it was ended, was not heard from, its curve was changed, or its server "
      "has "
      "stopped");
}

}  // namespace

absl::StatusOr<SnapshotPtr> Session::UpdateCurve(const CurveUpdate& update,
                                                 const EditOptions& options) {
  return Apply(options, [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    ASSIGN_OR_RETURN(const std::string name, CurveToUpdate(*now.files, update));
    const std::string path = CurvePath(name);
    if (!update.ends_drags) {
      const std::lock_guard lock(mutex_);
      RETURN_IF_ERROR(CheckCurveNotHeld(path, options.user));
    }
    curves::PinnedFigure figure;
    if (!update.starts_empty && now.files->entries().contains(path)) {
      ASSIGN_OR_RETURN(figure, LoadCurve(*now.files, name));
    }
    RETURN_IF_ERROR(update.change(figure));
    Proposal proposal{.label = absl::StrCat(update.verb, " ", name)};
    if (figure.outlines.empty()) {
      proposal.items[FileKey(path)] = nullptr;
      return proposal;
    }
    ASSIGN_OR_RETURN(GivenFile file, FileOfCurve(name, figure));
    proposal.Add(std::move(file));
    return proposal;
  });
}

absl::StatusOr<CurveDragPtr> Session::BeginCurveDrag(const std::string& name,
                                                     const std::string& user) {
  const FileSetPtr files = snapshot()->files;
  ASSIGN_OR_RETURN(const std::string found, FindCurve(*files, name));
  ASSIGN_OR_RETURN(curves::PinnedFigure figure, LoadCurve(*files, found));
  const std::string path = CurvePath(found);
  const CurveDragPtr drag = std::make_shared<const CurveDrag>(
      CurveDrag{.id = RandomId(),
                .user = user,
                .name = found,
                .file = files->entries().at(path),
                .original = std::make_shared<const curves::PinnedFigure>(std::move(figure)),
                .last_heard = std::make_shared<std::atomic<Clock::time_point>>(Clock::now())});

  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(closed_);
  RETURN_IF_ERROR(CheckCurveNotHeld(path, user));
  if (!Holds(*showing_.snapshot->files, *drag)) {
    return absl::AbortedError("the curve was changed as it was grabbed; try again");
  }
  showing_.curve_drags[path] = drag;
  WatchCurveLease(drag->id, user, Clock::now() + context_.drag_lease);
  Announce();
  return drag;
}

absl::StatusOr<CurveDragPtr> Session::MoveCurveDrag(const std::string& id, const std::string& user,
                                                    const CurveMove& move) {
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const CurveDragPtr before, FindCurveDrag(id, user));
  lock.unlock();
  const auto overtaken = [&](const CurveDrag& drag) {
    return move.sequence != 0 && move.sequence <= drag.sequence;
  };
  *before->last_heard = Clock::now();
  if (!move.make || overtaken(*before)) return before;
  ASSIGN_OR_RETURN(CurveStep step, move.make(*before->original));
  *before->last_heard = Clock::now();

  lock.lock();
  ASSIGN_OR_RETURN(const CurveDragPtr latest, FindCurveDrag(id, user));
  if (overtaken(*latest)) return latest;
  const auto moved = std::make_shared<CurveDrag>(*latest);
  moved->sequence = std::max(latest->sequence, move.sequence);
  moved->step = std::make_shared<const CurveStep>(std::move(step));
  const CurveDragPtr shown = showing_.curve_drags[CurvePath(moved->name)] = moved;
  Announce();
  return shown;
}

absl::StatusOr<SnapshotPtr> Session::EndCurveDrag(const std::string& id, const std::string& user,
                                                  const JobOptions& job) {
  // With this in hand, the drag commits even if its lease runs out while shapes are built.
  const CurveDragPtr drag = MoveCurveDrag(id, user, {}).value_or(nullptr);
  const absl::Cleanup remove = [&] { CancelCurveDrag(id, user).IgnoreError(); };
  if (drag && (!drag->step || drag->step->report.changed_points.empty())) return snapshot();
  ASSIGN_OR_RETURN(const EditLock turn, AwaitTurn(job.cancelled));
  const auto propose = [&](const Snapshot& now) -> absl::StatusOr<Proposal> {
    if (!drag || !Holds(*now.files, *drag)) return CurveDragOver();
    Proposal proposal{.label = "Drag " + drag->name};
    ASSIGN_OR_RETURN(GivenFile file, FileOfCurve(drag->name, drag->step->figure));
    proposal.Add(std::move(file));
    return proposal;
  };
  return Transact({.user = user, .job = job}, DragKey(user, id), propose);
}

absl::StatusOr<SnapshotPtr> Session::CancelCurveDrag(const std::string& id,
                                                     const std::string& user) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const CurveDragPtr drag, FindCurveDrag(id, user));
  showing_.curve_drags.erase(CurvePath(drag->name));
  Announce();
  return showing_.snapshot;
}

absl::StatusOr<CurveDragPtr> Session::FindCurveDrag(const std::string& id,
                                                    const std::string& user) const {
  RETURN_IF_ERROR(closed_);
  for (const auto& [path, drag] : showing_.curve_drags) {
    if (drag->id == id && drag->user == user) return drag;
  }
  return CurveDragOver();
}

absl::Status Session::CheckCurveNotHeld(const std::string& path, const std::string& user) const {
  const auto found = showing_.curve_drags.find(path);
  if (found == showing_.curve_drags.end() || found->second->user == user) return absl::OkStatus();
  return absl::AbortedError(absl::StrCat(Quoted(found->second->user), " is dragging the curve ",
                                         Quoted(found->second->name)));
}

void Session::WatchCurveLease(const std::string& id, const std::string& user,
                              Clock::time_point due) {
  const auto check = [weak = weak_from_this(), id, user] {
    const std::shared_ptr<Session> session = weak.lock();
    if (!session) return;
    // One busy session must not hold up the timers of all.
    const std::unique_lock lock(session->mutex_, std::try_to_lock);
    Clock::time_point expiry = Clock::now() + std::chrono::milliseconds(50);
    if (!lock) return session->WatchCurveLease(id, user, expiry);
    const CurveDragPtr drag = session->FindCurveDrag(id, user).value_or(nullptr);
    if (!drag) return;
    expiry = drag->last_heard->load() + session->context_.drag_lease;
    if (expiry > Clock::now()) return session->WatchCurveLease(id, user, expiry);
    session->showing_.curve_drags.erase(CurvePath(drag->name));
    session->Announce();
  };
  context_.timers.Post(check, due);
}

}  // namespace pliant
