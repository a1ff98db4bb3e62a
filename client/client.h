#pragma once

#include <grpcpp/channel.h>

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "pliant/v1/drag_service.pb.h"
#include "pliant/v1/jacobian_service.pb.h"
#include "pliant/v1/server_service.pb.h"
#include "pliant/v1/session_service.pb.h"
#include "pliant/v1/shape_service.pb.h"

namespace pliant::client {

// One drag on a bidirectional stream. Destroying it before End cancels the drag, and so does a call
// that fails.
class DragStream {
 public:
  virtual ~DragStream() = default;

  // Each waits for its answer.
  virtual absl::StatusOr<v1::BeginDragResponse> Begin(const v1::BeginDragRequest& request,
                                                      const v1::FrameRequest& frames) = 0;
  virtual absl::StatusOr<v1::MoveDragResponse> Move(const v1::MoveDragRequest& request) = 0;
  virtual absl::StatusOr<v1::EndDragResponse> End(bool cancel) = 0;

  // Waits, without moving, until live() is an exact frame.
  virtual absl::Status AwaitExact() = 0;

  // The object as of the last answer. Its frame lacks the topology, which is in topology().
  virtual const v1::LiveObject& live() const = 0;
  virtual const v1::Topology& topology() const = 0;
};

// The API as blocking calls that return whole responses, however large. See the .proto files for
// what each does. Any thread may call it.
class Client {
 public:
  // `address` is HOST:PORT. The first call connects, and fails with UNAVAILABLE if it cannot.
  explicit Client(const std::string& address);
  ~Client();

  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }

  absl::StatusOr<v1::GetServerInfoResponse> GetServerInfo() const;

  absl::StatusOr<v1::EvaluateResponse> Evaluate(const v1::EvaluateRequest& request) const;
  absl::StatusOr<v1::ExportResponse> Export(const v1::ExportRequest& request) const;

  absl::StatusOr<v1::GetPointJacobianResponse> GetPointJacobian(
      const v1::GetPointJacobianRequest& request) const;
  absl::StatusOr<v1::GetJacobianBufferResponse> GetJacobianBuffer(
      const v1::GetJacobianBufferRequest& request) const;
  absl::StatusOr<v1::GetJacobianRasterResponse> GetJacobianRaster(
      const v1::GetJacobianRasterRequest& request) const;

  absl::StatusOr<v1::SolveStepResponse> SolveStep(const v1::SolveStepRequest& request) const;
  absl::StatusOr<v1::BeginDragResponse> BeginDrag(const v1::BeginDragRequest& request) const;
  absl::StatusOr<v1::MoveDragResponse> MoveDrag(const v1::MoveDragRequest& request) const;
  absl::StatusOr<v1::EndDragResponse> EndDrag(const v1::EndDragRequest& request) const;
  std::unique_ptr<DragStream> OpenDrag() const;

  absl::StatusOr<v1::Session> CreateSession(const v1::CreateSessionRequest& request) const;
  absl::StatusOr<v1::Session> GetSession(const std::string& id) const;
  absl::Status DeleteSession(const std::string& id) const;
  absl::StatusOr<v1::Session> PutShape(const v1::PutShapeRequest& request) const;
  absl::StatusOr<v1::Session> SetParameters(const v1::SetParametersRequest& request) const;
  absl::StatusOr<v1::Session> SetPins(const v1::SetPinsRequest& request) const;
  absl::StatusOr<v1::Session> Undo(const v1::UndoRequest& request) const;
  absl::StatusOr<v1::Session> Redo(const v1::RedoRequest& request) const;

  // Passes each response, heartbeats included, to `receive` until that returns false.
  absl::Status Watch(const v1::WatchRequest& request,
                     const std::function<bool(const v1::WatchResponse&)>& receive) const;

 private:
  struct Stubs;
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<Stubs> stubs_;
};

}  // namespace pliant::client
