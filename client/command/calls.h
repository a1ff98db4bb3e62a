#pragma once

#include <utility>

#include "client/command/input.h"
#include "server/geometry/status_macros.h"

// Calls about the shape that a command names: the one in FILE, or without that, a session's.

namespace pliant::client {

inline bool IsAboutSession(const Arguments& arguments) {
  return arguments.file.empty() && !arguments.session_id.empty();
}

// With --cage, it is without its smoothing.
v1::ShapeRef ShapeOfSession(const std::string& session_id, const Arguments& arguments);

template <typename Request, typename Response>
absl::StatusOr<Response> Ask(const Client& client,
                             absl::StatusOr<Response> (Client::*method)(const Request&) const,
                             Request request, const Arguments& arguments) {
  if (IsAboutSession(arguments)) {
    *request.mutable_shape() = ShapeOfSession(arguments.session_id, arguments);
    return (client.*method)(request);
  }
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  return shape.Send([&](v1::InlineShape&& sent) {
    *request.mutable_shape()->mutable_inline_shape() = std::move(sent);
    return (client.*method)(request);
  });
}

// A request about the session of `arguments`, with the guards of an edit if it is one.
template <typename Request>
Request RequestFor(const Arguments& arguments) {
  Request request;
  if constexpr (requires { request.object(); }) {
    request.mutable_object()->set_session_id(arguments.session_id);
  } else {
    request.set_session_id(arguments.session_id);
  }
  if constexpr (requires { request.options(); }) {
    *request.mutable_options() = EditOptionsOf(arguments);
  }
  return request;
}

absl::StatusOr<v1::ExportRequest> ExportRequestOf(const Arguments& arguments);

// Asks for the format of OUT. For a session, it asks too that the mesh replace the shape.
absl::StatusOr<v1::MeshOutput> MeshOutputOf(const Arguments& arguments);

// Writes OUT if there is one. Reports the session or the parameters, then `findings`, the measures
// and the warnings.
absl::StatusOr<Report> DeliverMesh(const v1::MeshResult& result, const Report& findings,
                                   const Arguments& arguments);

// Fails unless OUT is absent, or a .csv.
absl::Status CheckTableOut(const Arguments& arguments);

// What `session show` prints.
absl::StatusOr<Report> DescribeSession(const absl::StatusOr<v1::Session>& session);

// The first object's.
const v1::ShapeState& ShapeOf(const v1::Session& session);

}  // namespace pliant::client
