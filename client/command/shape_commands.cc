#include <cmath>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/command/input.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

// Makes a call about the shape in FILE, or without one, about that of the session.
template <typename Request, typename Response>
absl::StatusOr<Response> Ask(const Client& client,
                             absl::StatusOr<Response> (Client::*method)(const Request&) const,
                             Request request, const Arguments& arguments) {
  if (arguments.file.empty() && !arguments.session_id.empty()) {
    request.mutable_shape()->mutable_object()->set_session_id(arguments.session_id);
    return (client.*method)(request);
  }
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  return shape.Send([&](v1::InlineShape&& sent) {
    *request.mutable_shape()->mutable_inline_shape() = std::move(sent);
    return (client.*method)(request);
  });
}

absl::StatusOr<v1::ExportRequest> ExportRequestOf(const Arguments& arguments) {
  v1::ExportRequest request;
  ASSIGN_OR_RETURN(*request.mutable_format(), FormatOfOut(arguments));
  if (request.format() == "json") request.set_preset(arguments.save_as);
  return request;
}

template <typename Response>
Report Describe(const Response& shape) {
  Report report = {{"parameters", ToReport(shape.parameters())}};
  report.update(ToReport(shape.measures()));
  report["diagnostics"] = ToReport(shape.diagnostics());
  return report;
}

absl::StatusOr<Report> Repair(const Client& client, v1::RepairRequest request,
                              const Arguments& arguments) {
  request.set_weld(arguments.weld);
  request.set_orient(arguments.orient);
  request.set_fill_holes(arguments.fill_holes);
  if (arguments.weld_distance) request.set_weld_distance(*arguments.weld_distance);
  request.set_max_hole_edges(arguments.max_hole_edges);
  if (!arguments.out.empty()) {
    ASSIGN_OR_RETURN(*request.mutable_output()->mutable_format(), FormatOfOut(arguments));
  }
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Repair, request, arguments));
  const v1::MeshResult& result = response.result();
  if (!arguments.out.empty()) RETURN_IF_ERROR(WriteFile(arguments.out, result.content()));

  Report report = Report::object();
  if (result.has_session()) {
    report = {{"id", result.session().id()}, {"revision", result.session().revision()}};
  }
  const v1::RepairReport& changes = response.report();
  report.update({{"before", ToReport(response.before())},
                 {"welded_vertices", changes.welded_vertices()},
                 {"removed_vertices", changes.removed_vertices()},
                 {"removed_faces", changes.removed_faces()},
                 {"flipped_faces", changes.flipped_faces()},
                 {"filled_holes", changes.filled_holes()},
                 {"added_faces", changes.added_faces()}});
  report.update(ToReport(result.measures()));
  report["diagnostics"] = ToReport(result.diagnostics());
  return report;
}

absl::StatusOr<v1::Grab> GrabOf(const Arguments& arguments) {
  v1::Grab grab;
  ASSIGN_OR_RETURN(*grab.mutable_pick()->mutable_point(), ParsePoint("--from", arguments.from));
  const std::string name =
      absl::StrReplaceAll(absl::AsciiStrToUpper(arguments.solver), {{"-", "_"}});
  v1::Solver solver = v1::SOLVER_UNSPECIFIED;
  if (!v1::Solver_Parse("SOLVER_" + name, &solver)) {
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

absl::StatusOr<Report> DragTo(const Client& client, const v1::BeginDragRequest& begin,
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
  return Report{{"parameters", ToReport(ended.session().objects(0).shape().parameters())},
                {"point", ToReport(step.point())},
                {"residual", step.residual()},
                {"at_bounds", ToReport(step.at_bounds())},
                {"immovable", step.immovable()},
                {"vanished", step.vanished() || moved.step().vanished()}};
}

}  // namespace

absl::StatusOr<Report> RunEval(const Client& client, const Arguments& arguments) {
  if (arguments.out.empty()) {
    ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Evaluate, {}, arguments));
    return Describe(response);
  }
  ASSIGN_OR_RETURN(const v1::ExportRequest request, ExportRequestOf(arguments));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Export, request, arguments));
  RETURN_IF_ERROR(WriteOut(arguments, response.content()));
  return Describe(response);
}

absl::StatusOr<Report> RunPresets(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Evaluate, {}, arguments));
  return Report{{"presets", ToReport(response.presets())},
                {"diagnostics", ToReport(response.diagnostics())}};
}

absl::StatusOr<Report> RunRepair(const Client& client, const Arguments& arguments) {
  return Repair(client, {}, arguments);
}

absl::StatusOr<Report> RunSessionRepair(const Client& client, const Arguments& arguments) {
  v1::RepairRequest request;
  request.mutable_output()->mutable_object()->set_session_id(arguments.session_id);
  *request.mutable_output()->mutable_options() = EditOptionsOf(arguments);
  return Repair(client, request, arguments);
}

absl::StatusOr<Report> RunDrag(const Client& client, const Arguments& arguments) {
  v1::BeginDragRequest begin;
  ASSIGN_OR_RETURN(*begin.mutable_grab(), GrabOf(arguments));
  ASSIGN_OR_RETURN(const v1::Vector3 to, ParsePoint("--to", arguments.to));
  v1::ExportRequest save;
  if (!arguments.out.empty()) {
    ASSIGN_OR_RETURN(save, ExportRequestOf(arguments));
  }
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  v1::CreateSessionRequest request;
  request.set_temporary(true);
  ASSIGN_OR_RETURN(const v1::Session session, shape.CreateSession(request));
  const absl::Cleanup cleanup = [&] { Discard(client, session.id()); };

  begin.mutable_object()->set_session_id(session.id());
  absl::StatusOr<Report> report = DragTo(client, begin, to, arguments.steps);
  RETURN_IF_ERROR(shape.Localise(report.status()));
  Diagnostics diagnostics = session.objects(0).shape().diagnostics();
  if (!arguments.out.empty()) {
    *save.mutable_shape()->mutable_object() = begin.object();
    ASSIGN_OR_RETURN(const v1::ExportResponse saved, client.Export(save));
    RETURN_IF_ERROR(WriteOut(arguments, saved.content()));
    diagnostics = saved.diagnostics();
    shape.Localise(diagnostics);
  }
  (*report)["diagnostics"] = ToReport(diagnostics);
  return report;
}

}  // namespace pliant::client
