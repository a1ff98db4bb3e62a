#include <optional>
#include <utility>

#include "client/client.h"
#include "client/connection.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

class ResumingDragStream final : public DragStream {
 public:
  ResumingDragStream(Client client, Connection& connection)
      : client_(std::move(client)), connection_(connection) {}

  ~ResumingDragStream() override {
    if (stream_ == nullptr) return;
    context_->TryCancel();
    stream_->Finish();
  }

  absl::StatusOr<v1::BeginDragResponse> Begin(const v1::BeginDragRequest& request,
                                              const v1::FrameRequest& frames) override {
    v1::DragRequest message;
    *message.mutable_begin() = request;
    *message.mutable_frame() = frames;
    RETURN_IF_ERROR(Perform(message));
    begin_ = std::move(message);
    begin_->mutable_frame()->clear_known_topology_id();
    if (request.has_grab()) {
      begin_->mutable_begin()->mutable_grab()->mutable_pick()->set_anchor(
          response_.begin().anchor());
    }
    return response_.begin();
  }

  absl::StatusOr<v1::MoveDragResponse> Move(const v1::MoveDragRequest& request) override {
    v1::DragRequest message;
    *message.mutable_move() = request;
    RETURN_IF_ERROR(Perform(message));
    const uint64_t applied = response_.move().sequence();
    if (request.sequence() == 0 || request.sequence() == applied) {
      v1::MoveDragRequest& sum = *moves_.mutable_move();
      sum.set_sequence(applied);
      if (request.has_target()) *sum.mutable_target() = request.target();
      for (const auto& [name, value] : request.values()) (*sum.mutable_values())[name] = value;
    }
    return response_.move();
  }

  absl::StatusOr<v1::EndDragResponse> End(bool cancel) override {
    v1::DragRequest message;
    message.mutable_end()->set_cancel(cancel);
    RETURN_IF_ERROR(Perform(message));
    if (stream_ != nullptr) std::exchange(stream_, nullptr)->Finish();
    ended_ = absl::FailedPreconditionError("the drag has ended");
    return response_.end();
  }

  absl::Status AwaitExact() override {
    return live_.frame().preview() ? Perform({}) : absl::OkStatus();
  }

  const v1::LiveObject& live() const override { return live_; }
  const v1::Topology& topology() const override { return topology_; }

 private:
  const v1::ObjectRef& object() const { return begin_->begin().object(); }

  // Gets the answer to `message` into `response_`, over as many streams as it takes. An empty
  // message waits for an exact frame.
  absl::Status Perform(const v1::DragRequest& message) {
    RETURN_IF_ERROR(ended_);
    if (!call_) call_.emplace(connection_, message.begin().object().session_id());
    const ProgressTicker::Entry tracked = call_->Track();
    while (true) {
      absl::Status status = stream_ != nullptr ? absl::OkStatus() : Open();
      const bool sent = status.ok();
      if (sent) status = message.phase_case() != 0 ? Exchange(message) : ReceiveExact();
      if (status.ok()) break;

      RETURN_IF_ERROR(ended_ = call_->AwaitRetry(status));
      if (drag_id_.empty()) continue;

      // Asking again tells whether a lost End took effect. Any other drag that is left behind is
      // cancelled, or it might hold its parameters against the new one.
      const bool ending = sent && message.has_end();
      v1::EndDragRequest end;
      end.set_session_id(object().session_id());
      end.set_drag_id(std::exchange(drag_id_, ""));
      end.set_cancel(!ending || message.end().cancel());
      absl::StatusOr<v1::EndDragResponse> answer = client_.EndDrag(end);
      if (!answer.ok() && !absl::IsNotFound(answer.status())) return ended_ = answer.status();
      if (answer.ok() && ending) {
        *response_.mutable_end() = *std::move(answer);
        FetchFrame();
        break;
      }
    }
    call_->Advanced();
    return absl::OkStatus();
  }

  // Opens a stream, and brings it to where the drag was.
  absl::Status Open() {
    ASSIGN_OR_RETURN(context_, call_->NewAttempt());
    stream_ = connection_.drag.Drag(context_);
    if (begin_) RETURN_IF_ERROR(Exchange(*begin_));
    return moves_.has_move() ? Exchange(moves_) : absl::OkStatus();
  }

  absl::Status Exchange(const v1::DragRequest& message) {
    stream_->Write(message);  // If this fails, so does the read, which learns why.
    do {
      RETURN_IF_ERROR(Receive());
    } while (response_.phase_case() == v1::DragResponse::PHASE_NOT_SET);
    if (response_.has_begin()) drag_id_ = response_.begin().drag_id();
    return absl::OkStatus();
  }

  absl::Status ReceiveExact() {
    while (live_.frame().preview()) RETURN_IF_ERROR(Receive());
    return absl::OkStatus();
  }

  absl::Status Receive() {
    if (!ReadWhole(*stream_, response_)) {
      return call_->CutShort(std::exchange(stream_, nullptr)->Finish());
    }
    if (response_.has_live()) Show(std::move(*response_.mutable_live()));
    return absl::OkStatus();
  }

  void Show(v1::LiveObject live) {
    live_ = std::move(live);
    if (!live_.frame().has_topology()) return;
    topology_ = std::move(*live_.mutable_frame()->mutable_topology());
    live_.mutable_frame()->clear_topology();
  }

  // Gets the frame that was lost with End's answer. The drag is over whether or not this works.
  void FetchFrame() {
    v1::WatchRequest watch;
    watch.set_session_id(object().session_id());
    watch.set_precision(begin_->frame().precision());
    const auto take = [this](const v1::WatchResponse& response) {
      for (const v1::LiveObject& live : response.objects()) {
        if (live.name() == live_.name()) Show(live);
      }
      return !response.has_info();
    };
    client_.Watch(watch, take).IgnoreError();
  }

  const Client client_;  // Keeps the connection alive.
  Connection& connection_;
  std::optional<Call> call_;
  grpc::ClientContext* context_ = nullptr;
  std::unique_ptr<grpc::ClientReaderWriter<v1::DragRequest, v1::DragResponse>> stream_;
  absl::Status ended_;

  std::string drag_id_;                   // Of the drag that a server may still hold.
  std::optional<v1::DragRequest> begin_;  // What begins it again.
  v1::DragRequest moves_;                 // All the moves so far, as one.

  v1::DragResponse response_;
  v1::LiveObject live_;
  v1::Topology topology_;
};

}  // namespace

std::unique_ptr<DragStream> Client::OpenDrag() const {
  return std::make_unique<ResumingDragStream>(*this, *connection_);
}

}  // namespace pliant::client
