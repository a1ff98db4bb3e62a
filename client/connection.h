#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/options.h"
#include "client/progress_ticker.h"
#include "pliant/v1/access_service.grpc.pb.h"
#include "pliant/v1/curve_service.grpc.pb.h"
#include "pliant/v1/drag_service.grpc.pb.h"
#include "pliant/v1/file_service.grpc.pb.h"
#include "pliant/v1/jacobian_service.grpc.pb.h"
#include "pliant/v1/mesh_service.grpc.pb.h"
#include "pliant/v1/path_service.grpc.pb.h"
#include "pliant/v1/rig_service.grpc.pb.h"
#include "pliant/v1/server_service.grpc.pb.h"
#include "pliant/v1/session_curve_service.grpc.pb.h"
#include "pliant/v1/session_service.grpc.pb.h"
#include "pliant/v1/shape_service.grpc.pb.h"
#include "pliant/v1/subdivision_service.grpc.pb.h"
#include "pliant/v1/volume_service.grpc.pb.h"

// The inside of Client: headers, retries and cancellation, shared by every kind of call.

namespace pliant::client {

// 128 random bits, in hexadecimal.
std::string NewRequestId();

// The channel to one server, and what all calls on it share.
class Connection {
 public:
  Connection(std::string address, ClientOptions options);

  const std::string address;
  const ClientOptions options;
  const std::shared_ptr<grpc::Channel> channel;

  v1::AccessService::Stub access{channel};
  v1::DragService::Stub drag{channel};
  v1::FileService::Stub file{channel};
  v1::JacobianService::Stub jacobian{channel};
  v1::MeshService::Stub mesh{channel};
  v1::RigService::Stub rig{channel};
  v1::ServerService::Stub server{channel};
  v1::SessionService::Stub session{channel};
  v1::SessionCurveService::Stub session_curve{channel};
  v1::CurveService::Stub curve{channel};
  v1::PathService::Stub path{channel};
  v1::ShapeService::Stub shape{channel};
  v1::SubdivisionService::Stub subdivision{channel};
  v1::VolumeService::Stub volume{channel};

  // Null without a progress callback.
  ProgressTicker* ticker() const { return ticker_.get(); }

 private:
  friend class Call;

  const absl::Status refusal_;
  const std::string encoded_user_;
  std::atomic<bool> reached_ = false;
  std::unique_ptr<ProgressTicker> ticker_;  // Last, since its thread uses the rest.
};

// One call, over all the attempts that it takes. Streams must be destroyed before their attempt.
class Call {
 public:
  // `route` is the session's id, or empty for a call about none.
  Call(Connection& connection, const std::string& route);

  // Makes attempts until one has not lost the server, or the time for retries is over.
  absl::Status Run(absl::FunctionRef<absl::Status(grpc::ClientContext&)> attempt);

  // The context for a new attempt, with its headers. It replaces the one before.
  absl::StatusOr<grpc::ClientContext*> NewAttempt();

  // How the attempt ended. Every way of losing the server becomes UNAVAILABLE.
  absl::Status Outcome(const grpc::Status& status);
  // The same, for a stream that has ended before it gave what was wanted.
  absl::Status CutShort(const grpc::Status& status);

  // OK, after a pause, if `failure` calls for another attempt. Else the failure to report.
  absl::Status AwaitRetry(const absl::Status& failure);
  // Notes that the call has got further, which gives it its whole time for retries again.
  void Advanced();

  void NeverRepeat() { repeatable_ = false; }
  bool repeated() const { return repeated_; }

  // Reports the server's progress with this call, until the result is destroyed.
  ProgressTicker::Entry Track() const;

 private:
  struct Canceller {
    grpc::ClientContext* context;
    void operator()() const { context->TryCancel(); }
  };
  struct Attempt {
    explicit Attempt(const std::stop_token& stop) : on_stop(stop, Canceller{&context}) {}
    grpc::ClientContext context;
    std::stop_callback<Canceller> on_stop;
  };

  Connection& connection_;
  const std::string id_;
  const std::string route_;
  std::optional<Attempt> attempt_;
  std::optional<std::chrono::steady_clock::time_point> lost_since_;
  bool repeatable_ = true;
  bool repeated_ = false;
};

// A request of over 4 MiB is refused.
inline constexpr size_t kMostRequestBytes = (size_t{4} << 20U) - 1024;

// Uploads the largest of the arrays and files in `request`, and puts their ids in their places,
// until it is within that or has none left.
absl::Status UploadBulk(Connection& connection, google::protobuf::Message& request);

// Makes a unary call.
template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Send(Call& call, Stub& stub,
                              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                           Response*),
                              const Request& request) {
  Response response;
  const absl::Status status = call.Run([&](grpc::ClientContext& context) {
    return call.Outcome((stub.*method)(&context, request, &response));
  });
  if (!status.ok()) return status;
  return response;
}

// Reads one response, joining its chunks. False at the end of the stream.
template <typename Stream, typename Response>
bool ReadWhole(Stream& stream, Response& response) {
  std::string bytes;
  while (stream.Read(&response)) {
    if (!response.has_chunk()) return true;
    bytes += response.chunk().data();
    if (response.chunk().last()) return response.ParseFromString(bytes);
  }
  return false;
}

}  // namespace pliant::client
