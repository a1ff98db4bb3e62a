#include "server/rpc/curve_watch.h"

#include <algorithm>
#include <utility>

#include "server/geometry/curves/spline.h"
#include "server/rpc/curve_messages.h"
#include "server/session/curves.h"

namespace pliant {
namespace {

v1::OutlineLevels EncodeLevels(const curves::ClosedCurve& curve) {
  v1::OutlineLevels encoded;
  encoded.set_family(EncodeFamily(curve.family()));
  curves::Decomposition level{.controls = curve.points()};
  *encoded.add_levels() = EncodePairs(level.controls);
  while (level.controls.size() % 2 == 0) {
    curves::Coarsen(curve.family(), level);
    *encoded.add_levels() = EncodePairs(level.controls);
  }
  std::reverse(encoded.mutable_levels()->pointer_begin(), encoded.mutable_levels()->pointer_end());
  return encoded;
}

v1::CurveState EncodeCurveState(const curves::PinnedFigure& figure) {
  v1::CurveState state;
  *state.mutable_measures() = MeasureFigure(figure.outlines);
  for (size_t i = 0; i < figure.outlines.size(); ++i) {
    const curves::ClosedCurve& curve = figure.outlines[i];
    *state.add_outlines() = EncodeLevels(curve);
    for (const double parameter : figure.pins[i]) {
      v1::CurvePin& pin = *state.add_pins();
      pin.mutable_place()->set_outline(i);
      pin.mutable_place()->set_parameter(parameter);
      const Eigen::Vector2d point = curves::PointAt(curve.family(), curve.points(), parameter);
      pin.mutable_point()->set_x(point.x());
      pin.mutable_point()->set_y(point.y());
    }
  }
  return state;
}

v1::CurveDrag EncodeCurveDrag(const CurveDrag& drag) {
  v1::CurveDrag encoded;
  encoded.set_id(drag.id);
  encoded.set_user(drag.user);
  if (!drag.step) return encoded;
  const CurveStep& step = *drag.step;
  encoded.set_outline(step.outline);
  encoded.set_level(step.edit.level);
  *encoded.mutable_corrected() = EncodeLevels(step.figure.outlines[step.outline]);
  *encoded.mutable_change() = EncodeChange(step.edit, step.report);
  *encoded.mutable_measures() = MeasureFigure(step.figure.outlines);
  return encoded;
}

}  // namespace

void CurveWatcher::CatchUp(const Showing& showing, v1::WatchResponse& response) {
  const FileSet& files = *showing.snapshot->files;
  std::map<std::string, Sent> gone = std::exchange(sent_, {});
  for (const std::string& name : CurveNames(files)) {
    const std::string path = CurvePath(name);
    const auto drag = showing.curve_drags.find(path);
    Sent& now = sent_[name];
    now = {files.entries().at(path), drag == showing.curve_drags.end() ? nullptr : drag->second};
    const Sent before = gone[name];
    gone.erase(name);
    if (now.file == before.file && now.drag == before.drag) continue;

    v1::LiveCurve& live = *response.add_curves();
    live.set_name(name);
    if (now.drag) *live.mutable_drag() = EncodeCurveDrag(*now.drag);
    if (now.file == before.file) continue;
    const absl::StatusOr<curves::PinnedFigure> figure = LoadCurve(files, name);
    if (figure.ok()) {
      *live.mutable_state() = EncodeCurveState(*figure);
      continue;
    }
    live.mutable_state()->set_problem(std::string(figure.status().message()));
    if (absl::IsUnavailable(figure.status())) now.file = {};  // So that it is tried again.
  }
  for (const auto& [name, sent] : gone) {
    v1::LiveCurve& live = *response.add_curves();
    live.set_name(name);
    live.set_removed(true);
  }
}

}  // namespace pliant
