#pragma once

#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "server/rpc/backend.h"

namespace grpc {
class ServerContext;
class Status;
}  // namespace grpc

namespace pliant {

namespace v1 {
class InlineShape;
class ShapeRef;
}  // namespace v1

// One call of the API, from a caller who has been identified and let in.
class Call {
 public:
  // Every handler goes through this. It identifies the caller, applies the limits on traffic, runs
  // `body`, then counts and logs the outcome. An exception, as when memory runs out, fails that
  // call alone.
  static grpc::Status Serve(Backend& backend, grpc::ServerContext* context, const char* method,
                            CallKind kind, absl::FunctionRef<absl::Status(Call&)> body);

  Backend& backend() const { return backend_; }
  const Caller& caller() const { return caller_; }
  Traffic::Ticket ticket() const { return *ticket_; }

  // Cancelled once the caller has gone or its deadline has passed. GetProgress gives its progress.
  const JobOptions& job() const { return job_; }

  // Notes, for the log, which session the call is about, and returns `session_id`.
  const std::string& About(const std::string& session_id);

  // What to ask the registry for.
  Visit VisitTo(const std::string& session_id, Role needed);

  // As Registry::Open.
  absl::StatusOr<std::shared_ptr<Session>> Open(const std::string& session_id, Role needed);

  absl::StatusOr<Definition> Parse(const v1::InlineShape& shape) const;

  // Builds an inline shape, or finds a session's at its latest revision.
  absl::StatusOr<Object> Resolve(const v1::ShapeRef& shape);

  // For streams, which outlive tokens and roles: fails as a new call would. Any thread may call it.
  absl::Status Recheck() const;
  absl::Status Recheck(const Snapshot& snapshot, Role needed) const;

 private:
  Call(Backend& backend, grpc::ServerContext& context);
  absl::Status Run(CallKind kind, absl::FunctionRef<absl::Status(Call&)> body);
  void Record(const char* method, CallKind kind, const absl::Status& outcome) const;

  Backend& backend_;
  const Clock::time_point start_ = Clock::now();
  const Credentials credentials_;
  const std::string route_;
  const std::string request_id_;
  Caller caller_;
  std::optional<Traffic::Ticket> ticket_;
  JobOptions job_;
  std::string session_id_;
};

// A gRPC service whose handlers are served as calls.
template <typename Generated>
class ServiceOf : public Generated::Service {
 public:
  explicit ServiceOf(Backend& backend) : backend_(backend) {}

 protected:
  template <typename Body>
  auto Serve(grpc::ServerContext* context, const char* method, CallKind kind, const Body& body) {
    return Call::Serve(backend_, context, method, kind, body);
  }

  Backend& backend_;
};

}  // namespace pliant
