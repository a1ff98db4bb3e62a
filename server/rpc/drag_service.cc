#include <atomic>
#include <chrono>
#include <future>
#include <mutex>
#include <thread>

#include "pliant/v1/drag_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/chunks.h"
#include "server/rpc/decode.h"
#include "server/rpc/drag_calls.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

using Stream = grpc::ServerReaderWriter<v1::DragResponse, v1::DragRequest>;

constexpr size_t kMaxUnaryFrameBytes = size_t{3} << 20U;
// While moves come faster than this, each one's own frame brings the news.
constexpr auto kRest = std::chrono::milliseconds(20);

absl::StatusOr<Receiver> DecodeReceiver(const v1::FrameRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  return Receiver{precision, request.known_topology_id()};
}

// One call of Drag. However it ends, it leaves no drag behind.
class StreamedDrag {
 public:
  StreamedDrag(Call& call, grpc::ServerContext& context, Stream& stream)
      : call_(call), context_(context), stream_(stream) {}

  ~StreamedDrag() {
    StopPushing();
    if (!drag_id_.empty()) session_->CancelDrag(drag_id_, call_.caller().user).IgnoreError();
  }

  absl::Status Run() {
    v1::DragRequest request;
    if (!stream_.Read(&request) || !request.has_begin()) {
      return absl::InvalidArgumentError("the first message of a drag must be `begin`");
    }
    ASSIGN_OR_RETURN(receiver_, DecodeReceiver(request.frame()));
    ASSIGN_OR_RETURN(session_, call_.Open(request.begin().object().session_id(), Role::kEditor));
    ASSIGN_OR_RETURN(auto begun, CallBegin(call_, *session_, request.begin(), false));
    drag_id_ = begun.response.drag_id();
    object_ = begun.view->name;
    RETURN_IF_ERROR(Reply(std::move(begun), &v1::DragResponse::mutable_begin));
    pusher_ = std::thread(&StreamedDrag::Push, this, stop_.get_future());

    while (stream_.Read(&request)) {
      RETURN_IF_ERROR(call_.Recheck(*session_->snapshot(), Role::kEditor));
      if (request.has_end()) {
        StopPushing();
        // The role is read from the store, as it is for any edit.
        RETURN_IF_ERROR(call_.Open(session_->snapshot()->head.id, Role::kEditor).status());
        ASSIGN_OR_RETURN(auto ended, CallEnd(call_, *session_, drag_id_, request.end()));
        return Reply(std::move(ended), &v1::DragResponse::mutable_end);
      }
      if (!request.has_move()) {
        return absl::InvalidArgumentError("after `begin`, a message must be `move` or `end`");
      }
      const std::lock_guard lock(writing_);
      ASSIGN_OR_RETURN(auto moved, CallMove(call_, *session_, drag_id_, request.move()));
      RETURN_IF_ERROR(Reply(std::move(moved), &v1::DragResponse::mutable_move));
    }
    return absl::CancelledError("the stream closed before `end`, so the drag was cancelled");
  }

 private:
  template <typename Response>
  absl::Status Reply(Answer<Response> answer, Response* (v1::DragResponse::*field)()) {
    v1::DragResponse response;
    *(response.*field)() = std::move(answer.response);
    return Write(std::move(response), answer.view.get());
  }

  absl::Status Write(v1::DragResponse response, const View* view) {
    if (view != nullptr) {
      *response.mutable_live() = EncodeView(*view, receiver_);
      sent_sequence_ = view->sequence;
    }
    last_write_ = Clock::now();
    return Send(std::move(response), stream_);
  }

  // Sends the frames that no move is there to fetch.
  void Push(const std::future<void>& stopped) {
    const Cancellation stopping = [&] {
      return stopped.wait_for(Clock::duration::zero()) == std::future_status::ready;
    };
    for (uint64_t seen = 0;;) {
      // Resting is not awaited on the session, where every move would wake this thread.
      if (stopped.wait_until(last_write_.load() + kRest) == std::future_status::ready) return;
      if (Clock::now() < last_write_.load() + kRest) continue;
      const auto showing = session_->Await(seen, std::chrono::seconds(1), stopping);
      const absl::Status allowed =
          showing.ok() ? call_.Recheck(*showing->snapshot, Role::kEditor) : showing.status();
      // Nothing else can wake the reader when the session, the token or the role has gone. But a
      // client does not begin again after CANCELLED, and should when the server stops.
      if (!allowed.ok() && !absl::IsUnavailable(allowed)) return context_.TryCancel();
      if (!showing.ok()) return;
      seen = showing->sequence;
      const auto view = showing->views.find(object_);
      const std::lock_guard lock(writing_);
      if (view != showing->views.end() && view->second->sequence > sent_sequence_ &&
          !Write({}, view->second.get()).ok()) {
        return;
      }
    }
  }

  void StopPushing() {
    if (!pusher_.joinable()) return;
    stop_.set_value();
    session_->Wake();
    pusher_.join();
  }

  Call& call_;
  grpc::ServerContext& context_;
  Stream& stream_;
  std::shared_ptr<Session> session_;
  std::string object_;
  std::string drag_id_;

  std::mutex writing_;  // Guards the stream's writes and the next two, while `pusher_` runs.
  Receiver receiver_;
  uint64_t sent_sequence_ = 0;
  std::atomic<Clock::time_point> last_write_;
  std::promise<void> stop_;
  std::thread pusher_;
};

class DragService final : public ServiceOf<v1::DragService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status SolveStep(grpc::ServerContext* context, const v1::SolveStepRequest* request,
                         v1::SolveStepResponse* response) override {
    return Serve(context, "SolveStep", CallKind::kUnary, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(*response, CallSolveStep(call, *request));
      return absl::OkStatus();
    });
  }

  grpc::Status BeginDrag(grpc::ServerContext* context, const v1::BeginDragRequest* request,
                         v1::BeginDragResponse* response) override {
    return Serve(context, "BeginDrag", CallKind::kUnary, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const auto session,
                       call.Open(request->object().session_id(), Role::kEditor));
      ASSIGN_OR_RETURN(auto answer, CallBegin(call, *session, *request, true));
      *response = std::move(answer.response);
      return absl::OkStatus();
    });
  }

  grpc::Status MoveDrag(grpc::ServerContext* context, const v1::MoveDragRequest* request,
                        v1::MoveDragResponse* response) override {
    return Serve(context, "MoveDrag", CallKind::kFollowUp, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(Receiver receiver, DecodeReceiver(request->frame()));
      const std::string& id = request->session_id();
      ASSIGN_OR_RETURN(const auto session,
                       backend_.sessions().Resume(id, call.VisitTo(id, Role::kEditor)));
      ASSIGN_OR_RETURN(auto answer, CallMove(call, *session, request->drag_id(), *request));
      *response = std::move(answer.response);
      if (!request->has_frame()) return absl::OkStatus();
      v1::LiveObject& live = *response->mutable_live() = EncodeView(*answer.view, receiver);
      if (live.ByteSizeLong() > kMaxUnaryFrameBytes) live.clear_frame();
      return absl::OkStatus();
    });
  }

  grpc::Status EndDrag(grpc::ServerContext* context, const v1::EndDragRequest* request,
                       v1::EndDragResponse* response) override {
    return Serve(context, "EndDrag", CallKind::kLastStep, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const auto session, call.Open(request->session_id(), Role::kEditor));
      ASSIGN_OR_RETURN(auto answer, CallEnd(call, *session, request->drag_id(), *request));
      *response = std::move(answer.response);
      return absl::OkStatus();
    });
  }

  grpc::Status Drag(grpc::ServerContext* context, Stream* stream) override {
    return Serve(context, "Drag", CallKind::kStream,
                 [&](Call& call) { return StreamedDrag(call, *context, *stream).Run(); });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeDragService(Backend& backend) {
  return std::make_unique<DragService>(backend);
}

}  // namespace pliant
