#include "client/command/input.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

absl::StatusOr<Report> Describe(const absl::StatusOr<v1::Session>& session) {
  RETURN_IF_ERROR(session.status());
  const v1::ShapeState& shape =
      session->objects().empty() ? v1::ShapeState::default_instance() : session->objects(0).shape();
  PrintDiagnostics(shape.diagnostics());
  return Report{{"id", session->id()},
                {"revision", session->revision()},
                {"parameters", ToReport(shape.parameters())}};
}

}  // namespace

absl::StatusOr<Report> RunSessionCreate(const Client& client, const Arguments& arguments) {
  v1::CreateSessionRequest request;
  ASSIGN_OR_RETURN(*request.mutable_shape(), ReadShape(arguments));
  return Describe(client.CreateSession(request));
}

absl::StatusOr<Report> RunSessionSet(const Client& client, const Arguments& arguments) {
  v1::SetParametersRequest request;
  request.mutable_object()->set_session_id(arguments.session_id);
  ASSIGN_OR_RETURN(*request.mutable_values(), ParseDefinitions(arguments.definitions));
  return Describe(client.SetParameters(request));
}

absl::StatusOr<Report> RunSessionShow(const Client& client, const Arguments& arguments) {
  return Describe(client.GetSession(arguments.session_id));
}

}  // namespace pliant::client
