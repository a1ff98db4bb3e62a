#include <cmath>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/output.h"
#include "client/command/smoothing.h"

namespace pliant::client {
namespace {

absl::StatusOr<v1::Grab> GrabOf(const Arguments& arguments) {
  v1::Grab grab;
  ASSIGN_OR_RETURN(*grab.mutable_pick()->mutable_point(), ParsePoint("--from", arguments.from));
  v1::Solver solver = v1::SOLVER_UNSPECIFIED;
  if (!v1::Solver_Parse(ConstantFor(arguments.solver, "SOLVER_"), &solver)) {
    return absl::InvalidArgumentError("there is no solver " + arguments.solver);
  }
  grab.set_solver(solver);
  for (const std::string& list : arguments.locks) {
    for (const absl::string_view lock : absl::StrSplit(list, ',', absl::SkipWhitespace())) {
      (*grab.mutable_parameters())[std::string(absl::StripAsciiWhitespace(lock))].set_locked(true);
    }
  }
  ASSIGN_OR_RETURN(const auto weights, ParseDefinitions(arguments.weights));
  for (const auto& [parameter, weight] : weights) {
    (*grab.mutable_parameters())[parameter].set_weight(weight.number());
  }
  for (const std::string& pin : arguments.pins) {
    ASSIGN_OR_RETURN(*grab.add_pins()->mutable_point(), ParsePoint("--pin", pin));
  }
  grab.set_keep_volume(arguments.keep_volume);
  if (arguments.brush) {
    grab.set_brush_radius(*arguments.brush);
    ASSIGN_OR_RETURN(*grab.mutable_camera(), CameraOf(arguments));
  }
  return grab;
}

// Works after Ctrl-C too, and does not wait for a lost server: a temporary session expires anyway.
void Discard(const Client& client, const std::string& session_id) {
  ClientOptions options = client.options();
  if (!options.stop.stop_requested() && client.channel()->GetState(false) == GRPC_CHANNEL_READY) {
    client.DeleteSession(session_id).IgnoreError();
    return;
  }
  options.stop = {};
  options.retry_for = {};
  options.progress = nullptr;
  Client(client.address(), options).DeleteSession(session_id).IgnoreError();
}

// What became of the drag's last step. Its warnings are about `shape`.
Report DescribeStep(const v1::Step& step, const v1::ShapeState& shape) {
  Report report = {{"parameters", ToReport(shape.parameters())},
                   {"point", ToReport(step.point())},
                   {"residual", step.residual()},
                   {"at_bounds", ToReport(step.at_bounds())},
                   {"immovable", step.immovable()},
                   {"vanished", step.vanished()}};
  if (shape.has_smoothing()) report["moved_vertices"] = step.moved_vertices();
  if (step.has_volume()) {
    const v1::KeptVolume& kept = step.volume();
    report.update({{"volume", kept.volume()},
                   {"target_volume", kept.target()},
                   {"volume_kept", kept.kept()},
                   {"volume_limiting", kept.limiting()}});
  }
  return report;
}

struct Dragged {
  v1::Step step;
  v1::Session session;
};

absl::StatusOr<Dragged> DragTo(const Client& client, const v1::BeginDragRequest& begin,
                               const v1::Vector3& to, int steps) {
  const std::unique_ptr<DragStream> stream = client.OpenDrag();
  ASSIGN_OR_RETURN(const v1::BeginDragResponse begun, stream->Begin(begin, {}));
  const v1::Vector3& from = begun.step().point();
  v1::MoveDragResponse moved;
  for (int step = 1; step <= steps; ++step) {
    const double along = static_cast<double>(step) / steps;
    v1::MoveDragRequest move;
    v1::Vector3& target = *move.mutable_target()->mutable_point();
    target.set_x(std::lerp(from.x(), to.x(), along));
    target.set_y(std::lerp(from.y(), to.y(), along));
    target.set_z(std::lerp(from.z(), to.z(), along));
    ASSIGN_OR_RETURN(moved, stream->Move(move));
  }
  ASSIGN_OR_RETURN(const v1::EndDragResponse ended, stream->End(false));
  v1::Step step = ended.has_step() ? ended.step() : moved.step();
  if (!ended.has_step() && !step.vanished()) {
    // The server that committed is gone, and values may have snapped since the last move.
    v1::GetPointJacobianRequest find;
    *find.mutable_shape()->mutable_object() = begin.object();
    find.mutable_pick()->set_anchor(begun.anchor());
    ASSIGN_OR_RETURN(const auto found, client.GetPointJacobian(find));
    const v1::Vector3& point = *step.mutable_point() = found.point();
    step.set_residual(std::hypot(point.x() - to.x(), point.y() - to.y(), point.z() - to.z()));
  }
  step.set_vanished(step.vanished() || moved.step().vanished());
  return Dragged{std::move(step), ended.session()};
}

// What the command line asks for, checked before anything is sent.
struct DragPlan {
  v1::BeginDragRequest begin;
  v1::Vector3 to;
  v1::ExportRequest save;
};

absl::StatusOr<DragPlan> PlanOf(const Arguments& arguments) {
  DragPlan plan;
  ASSIGN_OR_RETURN(*plan.begin.mutable_grab(), GrabOf(arguments));
  ASSIGN_OR_RETURN(plan.to, ParsePoint("--to", arguments.to));
  if (!arguments.out.empty()) {
    ASSIGN_OR_RETURN(plan.save, ExportRequestOf(arguments));
  }
  return plan;
}

absl::StatusOr<Report> DragIn(const Client& client, const std::string& session_id, DragPlan plan,
                              const Arguments& arguments, Diagnostics& diagnostics) {
  plan.begin.mutable_object()->set_session_id(session_id);
  ASSIGN_OR_RETURN(const Dragged dragged, DragTo(client, plan.begin, plan.to, arguments.steps));
  const v1::ShapeState& shape = ShapeOf(dragged.session);
  diagnostics = shape.diagnostics();
  if (!arguments.out.empty()) {
    *plan.save.mutable_shape() = ShapeOfSession(session_id, arguments);
    ASSIGN_OR_RETURN(const v1::ExportResponse saved, client.Export(plan.save));
    RETURN_IF_ERROR(WriteOut(arguments, saved.content()));
    diagnostics = saved.diagnostics();
  }
  if (const std::string& problem = dragged.step.volume().problem(); !problem.empty()) {
    v1::Diagnostic& warning = *diagnostics.Add();
    warning.set_severity(v1::SEVERITY_WARNING);
    warning.set_file(shape.file_name());
    warning.set_message(problem);
  }
  Report report = Report::object();
  if (IsAboutSession(arguments)) {
    report = {{"id", session_id}, {"revision", dragged.session.revision()}};
  }
  report.update(DescribeStep(dragged.step, shape));
  return report;
}

absl::StatusOr<Report> RunDrag(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(DragPlan plan, PlanOf(arguments));
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  v1::CreateSessionRequest request;
  request.set_temporary(true);
  ASSIGN_OR_RETURN(const v1::Session session, shape.CreateSession(request));
  const absl::Cleanup cleanup = [&] { Discard(client, session.id()); };
  Diagnostics diagnostics;
  absl::StatusOr<Report> report =
      DragIn(client, session.id(), std::move(plan), arguments, diagnostics);
  RETURN_IF_ERROR(shape.Localise(report.status()));
  shape.Localise(diagnostics);
  (*report)["diagnostics"] = ToReport(diagnostics);
  return report;
}

absl::StatusOr<Report> RunSessionDrag(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(DragPlan plan, PlanOf(arguments));
  Diagnostics diagnostics;
  ASSIGN_OR_RETURN(Report report,
                   DragIn(client, arguments.session_id, std::move(plan), arguments, diagnostics));
  report["diagnostics"] = ToReport(diagnostics);
  return report;
}

void AddDragOptions(Syntax drag) {
  Arguments& arguments = drag.arguments();
  AddPoint(drag, "--from", arguments.from, "Grab the surface point nearest to this").Required();
  AddPoint(drag, "--to", arguments.to, "Take it here").Required();
  drag.Number("--steps", arguments.steps, "In this many moves").Within(1, 1'000'000).ShowDefault();
  drag.Word("--solver", arguments.solver, "How to choose the parameters")
      .OneOf({"tracking", "projections", "single", "svd", "sparse-svd"})
      .ShowDefault();
  drag.List("--lock", arguments.locks, "Keep these parameters still").Form("A,B");
  drag.List("--weight", arguments.weights, "Favour (above 1) or spare a parameter; repeatable")
      .Form("NAME=WEIGHT");
  drag.List("--pin", arguments.pins, "Hold this point still; repeatable").Form("X,Y,Z");
  drag.Switch("--keep-volume", arguments.keep_volume,
              "Keep the volume, by making up for it with the other parameters");
  const Flag brush = drag.Number("--brush", arguments.brush,
                                 "Grab with a brush of this radius, as seen from --eye")
                         .Form("PIXELS");
  brush.Needs(AddCamera(drag, "Where the camera is, for --brush").Needs(brush));
  AddExport(drag);
  AddCageSwitch(drag);
}

}  // namespace

void DeclareDragCommands(Syntax program, Syntax session) {
  const Syntax drag =
      program.Add("drag", "Drag a point and solve for the parameters",
                  "drag table.scad --from 0,0,75 --to 0,0,90 -o tall.scad", RunDrag);
  AddShape(drag);
  AddDragOptions(drag);
  AddSmoothSwitch(drag);
  AddDragOptions(AddOnSession(session, "drag", "Drag a point of a session's shape, as one edit",
                              "session drag ID --from 0,0,75 --to 0,0,90", RunSessionDrag));
}

}  // namespace pliant::client
