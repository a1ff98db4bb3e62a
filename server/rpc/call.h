#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/rpc/array_decoder.h"
#include "server/rpc/backend.h"
#include "server/rpc/chunks.h"

namespace grpc {
class ServerContext;
class Status;
}  // namespace grpc

namespace pliant {

namespace v1 {
class EditOptions;
class InlineShape;
class ObjectRef;
class Session;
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

  // Uploads must be the caller's own.
  absl::StatusOr<Draft> DraftOf(const v1::InlineShape& shape) const;
  ArrayDecoder arrays() const { return {backend_.store().blobs(), caller_.user}; }

  EditOptions OptionsOf(const v1::EditOptions& guards) const;

  // Builds a shape that came with the call, or finds a session's at its latest revision. The files
  // of the first kind can be read until the call ends.
  absl::StatusOr<Object> Resolve(const v1::ShapeRef& shape);

  struct Product {
    const v1::ObjectRef& target;
    const v1::EditOptions& guards;
    std::string file_name;
    std::string content;
    std::string label;  // Of the edit.
    std::optional<subdivision::Options> smoothing;
  };

  // Stores a file that was made from `source`, which Resolve gave for `from`, as one edit. For
  // editors. Fails as Session::PutResult does.
  absl::StatusOr<v1::Session> Store(Product product, const v1::ShapeRef& from,
                                    const Object& source);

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
  std::vector<Draft> resolved_;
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

  // For a call whose one response may go in chunks.
  template <typename Request, typename Response, typename Stream>
  auto Answer(grpc::ServerContext* context, const char* method,
              absl::StatusOr<Response> (*respond)(Call&, const Request&), const Request& request,
              Stream& stream) {
    return Serve(context, method, CallKind::kStream, [&](Call& call) {
      absl::StatusOr<Response> response = respond(call, request);
      return response.ok() ? Send(*std::move(response), stream) : response.status();
    });
  }

  Backend& backend_;
};

}  // namespace pliant
