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

template <typename Response>
absl::StatusOr<Report> Describe(const absl::StatusOr<Response>& shape) {
  RETURN_IF_ERROR(shape.status());
  PrintDiagnostics(shape->diagnostics());
  const v1::Measures& measures = shape->measures();
  const v1::Bounds& bounds = measures.bounds();
  return Report{{"parameters", ToReport(shape->parameters())},
                {"vertices", measures.vertices()},
                {"faces", measures.faces()},
                {"closed", measures.closed()},
                {"volume", measures.has_volume() ? Report(measures.volume()) : Report()},
                {"area", measures.area()},
                {"bounds", {ToReport(bounds.min()), ToReport(bounds.max())}}};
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
  v1::EvaluateRequest request;
  ASSIGN_OR_RETURN(*request.mutable_shape()->mutable_inline_shape(), ReadShape(client, arguments));
  if (arguments.out.empty()) return Describe(client.Evaluate(request));
  return Describe(ExportShape(client, request.shape(), arguments));
}

absl::StatusOr<Report> RunDrag(const Client& client, const Arguments& arguments) {
  v1::BeginDragRequest begin;
  ASSIGN_OR_RETURN(*begin.mutable_grab(), GrabOf(arguments));
  ASSIGN_OR_RETURN(const v1::Vector3 to, ParsePoint("--to", arguments.to));
  v1::CreateSessionRequest request;
  ASSIGN_OR_RETURN(*request.mutable_shape(), ReadShape(client, arguments));
  request.set_temporary(true);
  ASSIGN_OR_RETURN(const v1::Session session, client.CreateSession(request));
  const absl::Cleanup cleanup = [&] { Discard(client, session.id()); };
  PrintDiagnostics(session.objects(0).shape().diagnostics());

  begin.mutable_object()->set_session_id(session.id());
  ASSIGN_OR_RETURN(Report report, DragTo(client, begin, to, arguments.steps));
  if (arguments.out.empty()) return report;
  v1::ShapeRef dragged;
  *dragged.mutable_object() = begin.object();
  RETURN_IF_ERROR(ExportShape(client, dragged, arguments).status());
  return report;
}

}  // namespace pliant::client
