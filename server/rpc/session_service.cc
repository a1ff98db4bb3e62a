#include <chrono>
#include <map>

#include "pliant/v1/session_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/chunks.h"
#include "server/rpc/decode.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

constexpr auto kHeartbeat = std::chrono::seconds(5);

// What one Watch stream has been sent.
class Watcher {
 public:
  Watcher(const v1::WatchRequest& request, Precision precision)
      : request_(request), precision_(precision), revision_(request.known_revision()) {}

  // What is new in `showing`.
  v1::WatchResponse CatchUp(const Showing& showing) {
    v1::WatchResponse response;
    if (std::exchange(revision_, showing.snapshot->revision) != showing.snapshot->revision) {
      *response.mutable_session() = Encode(*showing.snapshot);
    }
    for (const auto& [name, view] : showing.views) {
      if (view->sequence <= sequence_) continue;
      const auto known = request_.known_topologies().find(name);
      const Receiver first{precision_,
                           known != request_.known_topologies().end() ? known->second : 0};
      *response.add_objects() =
          EncodeView(*view, receivers_.try_emplace(name, first).first->second);
    }
    sequence_ = showing.sequence;
    return response;
  }

  uint64_t sequence() const { return sequence_; }

 private:
  const v1::WatchRequest& request_;
  Precision precision_;
  uint64_t revision_;
  uint64_t sequence_ = 0;
  std::map<std::string, Receiver> receivers_;
};

class SessionService final : public v1::SessionService::Service {
  using Edited = absl::StatusOr<SnapshotPtr>;

 public:
  explicit SessionService(Backend& backend) : backend_(backend) {}

  grpc::Status CreateSession(grpc::ServerContext* context, const v1::CreateSessionRequest* request,
                             v1::CreateSessionResponse* response) override {
    return backend_.Serve("CreateSession", [&]() -> absl::Status {
      std::optional<Definition> first;
      if (request->has_shape()) {
        ASSIGN_OR_RETURN(first, DecodeShape(request->shape()));
      }
      ASSIGN_OR_RETURN(const auto session,
                       backend_.sessions().Create(std::move(first), CancellationOf(context)));
      *response->mutable_session() = Encode(*session->snapshot());
      return absl::OkStatus();
    });
  }

  grpc::Status GetSession(grpc::ServerContext* /*context*/, const v1::GetSessionRequest* request,
                          v1::GetSessionResponse* response) override {
    return backend_.Serve("GetSession", [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const auto session, backend_.sessions().Find(request->session_id()));
      *response->mutable_session() = Encode(*session->snapshot());
      return absl::OkStatus();
    });
  }

  grpc::Status DeleteSession(grpc::ServerContext* /*context*/,
                             const v1::DeleteSessionRequest* request,
                             v1::DeleteSessionResponse* /*response*/) override {
    return backend_.Serve("DeleteSession",
                          [&] { return backend_.sessions().Delete(request->session_id()); });
  }

  grpc::Status PutShape(grpc::ServerContext* context, const v1::PutShapeRequest* request,
                        v1::PutShapeResponse* response) override {
    const auto put = [&](Session& session, const EditOptions& options) -> Edited {
      ASSIGN_OR_RETURN(Definition definition, DecodeShape(request->shape()));
      return session.PutShape(request->object().name(), std::move(definition),
                              request->keep_edits(), options);
    };
    return ServeEdit("PutShape", context, request->object().session_id(), request->options(), put,
                     *response->mutable_session());
  }

  grpc::Status SetParameters(grpc::ServerContext* context, const v1::SetParametersRequest* request,
                             v1::SetParametersResponse* response) override {
    const auto set = [&](Session& session, const EditOptions& options) -> Edited {
      ParameterChanges changes{.reset = {request->reset().begin(), request->reset().end()},
                               .locks = {request->locks().begin(), request->locks().end()}};
      ASSIGN_OR_RETURN(changes.values, DecodeValues(request->values()));
      return session.SetParameters(request->object().name(), changes, options);
    };
    return ServeEdit("SetParameters", context, request->object().session_id(), request->options(),
                     set, *response->mutable_session());
  }

  grpc::Status SetPins(grpc::ServerContext* context, const v1::SetPinsRequest* request,
                       v1::SetPinsResponse* response) override {
    const auto set = [&](Session& session, const EditOptions& options) -> Edited {
      PinChanges changes{.remove = {request->remove().begin(), request->remove().end()}};
      ASSIGN_OR_RETURN(changes.add, DecodePicks(request->add()));
      ASSIGN_OR_RETURN(changes.camera, CameraOf(*request));
      return session.SetPins(request->object().name(), changes, options);
    };
    return ServeEdit("SetPins", context, request->object().session_id(), request->options(), set,
                     *response->mutable_session());
  }

  grpc::Status Undo(grpc::ServerContext* context, const v1::UndoRequest* request,
                    v1::UndoResponse* response) override {
    return ServeEdit("Undo", context, request->session_id(), request->options(),
                     std::mem_fn(&Session::Undo), *response->mutable_session());
  }

  grpc::Status Redo(grpc::ServerContext* context, const v1::RedoRequest* request,
                    v1::RedoResponse* response) override {
    return ServeEdit("Redo", context, request->session_id(), request->options(),
                     std::mem_fn(&Session::Redo), *response->mutable_session());
  }

  grpc::Status Watch(grpc::ServerContext* /*context*/, const v1::WatchRequest* request,
                     grpc::ServerWriter<v1::WatchResponse>* writer) override {
    return backend_.Serve("Watch", [&]() -> absl::Status {
      ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request->precision()));
      ASSIGN_OR_RETURN(const auto session, backend_.sessions().Find(request->session_id()));
      Watcher watcher(*request, precision);
      // A client that has gone is noticed at the next write, a heartbeat at the latest.
      while (true) {
        ASSIGN_OR_RETURN(const Showing showing, session->Await(watcher.sequence(), kHeartbeat));
        RETURN_IF_ERROR(Send(watcher.CatchUp(showing), *writer));
      }
    });
  }

 private:
  grpc::Status ServeEdit(const char* method, const grpc::ServerContext* context,
                         const std::string& session_id, const v1::EditOptions& guards,
                         absl::FunctionRef<Edited(Session&, const EditOptions&)> edit,
                         v1::Session& result) {
    return backend_.Serve(method, [&]() -> absl::Status {
      EditOptions options{.request_id = guards.request_id(), .cancelled = CancellationOf(context)};
      if (guards.has_expected_revision()) options.expected_revision = guards.expected_revision();
      ASSIGN_OR_RETURN(const auto session, backend_.sessions().Find(session_id));
      ASSIGN_OR_RETURN(const SnapshotPtr snapshot, edit(*session, options));
      result = Encode(*snapshot);
      return absl::OkStatus();
    });
  }

  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSessionService(Backend& backend) {
  return std::make_unique<SessionService>(backend);
}

}  // namespace pliant
