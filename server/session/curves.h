#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/geometry/curves/editing/edit.h"
#include "server/geometry/curves/files/stored_figure.h"
#include "server/session/scheduler.h"
#include "server/shape/file_set.h"

// The curves of a session. Each is one of its files, which gives it storage, undo and export, and
// has shapes that read it built again.

namespace pliant {

inline constexpr char kFirstCurve[] = "outline";

std::string CurvePath(const std::string& name);
// Nothing unless `path` is that of a curve.
std::optional<std::string> CurveNameAt(const std::string& path);
std::vector<std::string> CurveNames(const FileSet& files);

// `name` if there is such a curve or, for an empty name, that of the only one. Fails with
// NOT_FOUND.
absl::StatusOr<std::string> FindCurve(const FileSet& files, const std::string& name);

// Fails as FindCurve does, and with FAILED_PRECONDITION if the file holds something else.
absl::StatusOr<curves::PinnedFigure> LoadCurve(const FileSet& files, const std::string& name);

// An edit of one outline, and what came of it.
struct CurveStep {
  size_t outline = 0;
  curves::CurveEdit edit;
  curves::EditReport report;
  curves::PinnedFigure figure;  // After it.
};

// The figure's pins hold too. It must have that outline. Fails as EditCurve does.
absl::StatusOr<CurveStep> StepCurve(curves::PinnedFigure figure, size_t outline,
                                    curves::CurveEdit edit);

// Fails with INVALID_ARGUMENT unless the figure has that outline.
absl::Status CheckOutline(const curves::PinnedFigure& figure, size_t outline);

// With `extra_levels` more, whose details are zero. Fails with RESOURCE_EXHAUSTED past a limit.
absl::Status AddOutline(const curves::ClosedCurve& curve, uint32_t extra_levels,
                        curves::PinnedFigure& figure);

// These fail with INVALID_ARGUMENT for a place that is off the figure, RESOURCE_EXHAUSTED for a pin
// too many, and NOT_FOUND for one that is not there.
absl::Status AddCurvePin(size_t outline, double parameter, curves::PinnedFigure& figure);
absl::Status RemoveCurvePin(size_t outline, double parameter, curves::PinnedFigure& figure);

struct CurveUpdate {
  std::string name;
  std::string verb;           // Of the edit's label, which goes on with the curve's name.
  bool may_create = false;    // Otherwise the curve must be there.
  bool starts_empty = false;  // Its file is then not read.
  bool ends_drags = false;    // Otherwise another user's drag gives ABORTED.
  // It may be called again for a later revision. Leaving no outline removes the curve.
  std::function<absl::Status(curves::PinnedFigure&)> change;
};

struct CurveMove {
  uint64_t sequence = 0;  // If not 0, it must be above the last to count.
  // From the figure as the drag found it. Without this, the move only renews the lease.
  std::function<absl::StatusOr<CurveStep>(const curves::PinnedFigure&)> make;
};

// A drag at one moment. Immutable but for its lease, which all its moments share.
struct CurveDrag {
  std::string id;
  std::string user;
  std::string name;
  FileSet::Entry file;  // That holds `original`.
  std::shared_ptr<const curves::PinnedFigure> original;
  std::shared_ptr<std::atomic<Clock::time_point>> last_heard;
  uint64_t sequence = 0;
  std::shared_ptr<const CurveStep> step;  // Null before the first move.
};

// Whether `files` have the curve as the drag found it.
bool Holds(const FileSet& files, const CurveDrag& drag);

}  // namespace pliant
