#include "client/client.h"

#include <grpcpp/create_channel.h>

#include <utility>

#include "pliant/v1/drag_service.grpc.pb.h"
#include "pliant/v1/jacobian_service.grpc.pb.h"
#include "pliant/v1/server_service.grpc.pb.h"
#include "pliant/v1/session_service.grpc.pb.h"
#include "pliant/v1/shape_service.grpc.pb.h"

namespace pliant::client {
namespace {

using DragStub = v1::DragService::Stub;
using JacobianStub = v1::JacobianService::Stub;
using SessionStub = v1::SessionService::Stub;
using ShapeStub = v1::ShapeService::Stub;

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// For a stream that has ended before it gave what was wanted.
absl::Status CutShort(const grpc::Status& status) {
  return status.ok() ? absl::DataLossError("the server's response is incomplete")
                     : FromGrpc(status);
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

template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Call(Stub& stub,
                              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                           Response*),
                              const Request& request) {
  grpc::ClientContext context;
  Response response;
  const grpc::Status status = (stub.*method)(&context, request, &response);
  if (!status.ok()) return FromGrpc(status);
  return response;
}

template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Call(Stub& stub,
                              std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                                  grpc::ClientContext*, const Request&),
                              const Request& request) {
  grpc::ClientContext context;
  const auto reader = (stub.*method)(&context, request);
  Response response;
  const bool whole = ReadWhole(*reader, response);
  const grpc::Status status = reader->Finish();
  if (!whole || !status.ok()) return CutShort(status);
  return response;
}

template <typename Response>
absl::StatusOr<v1::Session> SessionOf(absl::StatusOr<Response> response) {
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_session());
}

class GrpcDragStream final : public DragStream {
 public:
  explicit GrpcDragStream(DragStub& stub) : stream_(stub.Drag(&context_)) {}

  ~GrpcDragStream() override {
    if (!ended_.ok()) return;
    context_.TryCancel();
    stream_->Finish();
  }

  absl::StatusOr<v1::BeginDragResponse> Begin(const v1::BeginDragRequest& request,
                                              const v1::FrameRequest& frames) override {
    v1::DragRequest message;
    *message.mutable_begin() = request;
    *message.mutable_frame() = frames;
    if (!Exchange(message)) return ended_;
    return response_.begin();
  }

  absl::StatusOr<v1::MoveDragResponse> Move(const v1::MoveDragRequest& request) override {
    v1::DragRequest message;
    *message.mutable_move() = request;
    if (!Exchange(message)) return ended_;
    return response_.move();
  }

  absl::StatusOr<v1::EndDragResponse> End(bool cancel) override {
    v1::DragRequest message;
    message.mutable_end()->set_cancel(cancel);
    if (!Exchange(message)) return ended_;
    stream_->Finish();
    ended_ = absl::FailedPreconditionError("the drag has ended");
    return response_.end();
  }

  absl::Status AwaitExact() override {
    while (live_.frame().preview()) {
      if (!ended_.ok() || !Receive()) return ended_;
    }
    return absl::OkStatus();
  }

  const v1::LiveObject& live() const override { return live_; }
  const v1::Topology& topology() const override { return topology_; }

 private:
  // False once the stream has ended.
  bool Exchange(const v1::DragRequest& message) {
    if (!ended_.ok()) return false;
    stream_->Write(message);  // If this fails, so does the read, which learns why.
    while (Receive()) {
      if (response_.phase_case() != v1::DragResponse::PHASE_NOT_SET) return true;
    }
    return false;
  }

  bool Receive() {
    if (!ReadWhole(*stream_, response_)) {
      ended_ = CutShort(stream_->Finish());
      return false;
    }
    if (response_.has_live()) live_ = std::move(*response_.mutable_live());
    if (live_.frame().has_topology()) {
      topology_ = std::move(*live_.mutable_frame()->mutable_topology());
      live_.mutable_frame()->clear_topology();
    }
    return true;
  }

  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::DragRequest, v1::DragResponse>> stream_;
  absl::Status ended_;
  v1::DragResponse response_;
  v1::LiveObject live_;
  v1::Topology topology_;
};

}  // namespace

struct Client::Stubs {
  explicit Stubs(const std::shared_ptr<grpc::Channel>& channel)
      : drag(channel), jacobian(channel), server(channel), session(channel), shape(channel) {}

  DragStub drag;
  JacobianStub jacobian;
  v1::ServerService::Stub server;
  SessionStub session;
  ShapeStub shape;
};

Client::Client(const std::string& address) {
  grpc::ChannelArguments arguments;
  // A proxy that is set for the web cannot reach this machine's own loopback.
  if (address.starts_with("127.") || address.starts_with("localhost:") ||
      address.starts_with("[::1]")) {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  channel_ = grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
  stubs_ = std::make_unique<Stubs>(channel_);
}

Client::~Client() = default;

absl::StatusOr<v1::GetServerInfoResponse> Client::GetServerInfo() const {
  return Call(stubs_->server, &v1::ServerService::Stub::GetServerInfo, {});
}

absl::StatusOr<v1::EvaluateResponse> Client::Evaluate(const v1::EvaluateRequest& request) const {
  return Call(stubs_->shape, &ShapeStub::Evaluate, request);
}

absl::StatusOr<v1::ExportResponse> Client::Export(const v1::ExportRequest& request) const {
  return Call(stubs_->shape, &ShapeStub::Export, request);
}

absl::StatusOr<v1::GetPointJacobianResponse> Client::GetPointJacobian(
    const v1::GetPointJacobianRequest& request) const {
  return Call(stubs_->jacobian, &JacobianStub::GetPointJacobian, request);
}

absl::StatusOr<v1::GetJacobianBufferResponse> Client::GetJacobianBuffer(
    const v1::GetJacobianBufferRequest& request) const {
  return Call(stubs_->jacobian, &JacobianStub::GetJacobianBuffer, request);
}

absl::StatusOr<v1::GetJacobianRasterResponse> Client::GetJacobianRaster(
    const v1::GetJacobianRasterRequest& request) const {
  return Call(stubs_->jacobian, &JacobianStub::GetJacobianRaster, request);
}

absl::StatusOr<v1::SolveStepResponse> Client::SolveStep(const v1::SolveStepRequest& request) const {
  return Call(stubs_->drag, &DragStub::SolveStep, request);
}

absl::StatusOr<v1::BeginDragResponse> Client::BeginDrag(const v1::BeginDragRequest& request) const {
  return Call(stubs_->drag, &DragStub::BeginDrag, request);
}

absl::StatusOr<v1::MoveDragResponse> Client::MoveDrag(const v1::MoveDragRequest& request) const {
  return Call(stubs_->drag, &DragStub::MoveDrag, request);
}

absl::StatusOr<v1::EndDragResponse> Client::EndDrag(const v1::EndDragRequest& request) const {
  return Call(stubs_->drag, &DragStub::EndDrag, request);
}

std::unique_ptr<DragStream> Client::OpenDrag() const {
  return std::make_unique<GrpcDragStream>(stubs_->drag);
}

absl::StatusOr<v1::Session> Client::GetSession(const std::string& id) const {
  v1::GetSessionRequest request;
  request.set_session_id(id);
  return SessionOf(Call(stubs_->session, &SessionStub::GetSession, request));
}

absl::Status Client::DeleteSession(const std::string& id) const {
  v1::DeleteSessionRequest request;
  request.set_session_id(id);
  return Call(stubs_->session, &SessionStub::DeleteSession, request).status();
}

absl::StatusOr<v1::Session> Client::CreateSession(const v1::CreateSessionRequest& request) const {
  return SessionOf(Call(stubs_->session, &SessionStub::CreateSession, request));
}

absl::StatusOr<v1::Session> Client::PutShape(const v1::PutShapeRequest& request) const {
  return SessionOf(Call(stubs_->session, &SessionStub::PutShape, request));
}

absl::StatusOr<v1::Session> Client::SetParameters(const v1::SetParametersRequest& request) const {
  return SessionOf(Call(stubs_->session, &SessionStub::SetParameters, request));
}

absl::StatusOr<v1::Session> Client::SetPins(const v1::SetPinsRequest& request) const {
  return SessionOf(Call(stubs_->session, &SessionStub::SetPins, request));
}

absl::StatusOr<v1::Session> Client::Undo(const v1::UndoRequest& request) const {
  return SessionOf(Call(stubs_->session, &SessionStub::Undo, request));
}

absl::StatusOr<v1::Session> Client::Redo(const v1::RedoRequest& request) const {
  return SessionOf(Call(stubs_->session, &SessionStub::Redo, request));
}

absl::Status Client::Watch(const v1::WatchRequest& request,
                           const std::function<bool(const v1::WatchResponse&)>& receive) const {
  grpc::ClientContext context;
  const auto reader = stubs_->session.Watch(&context, request);
  for (v1::WatchResponse response; ReadWhole(*reader, response);) {
    if (receive(response)) continue;
    context.TryCancel();
    reader->Finish();
    return absl::OkStatus();
  }
  return CutShort(reader->Finish());
}

}  // namespace pliant::client
