#include <algorithm>
#include <map>

#include "pliant/v1/session_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/chunks.h"
#include "server/rpc/decode.h"
#include "server/rpc/services.h"
#include "server/rpc/watch.h"
#include "server/session/names.h"
#include "server/store/archive.h"

namespace pliant {
namespace {

using enum CallKind;
using grpc::ServerContext;

absl::StatusOr<Role> DecodeRole(v1::Role role) {
  if (!v1::Role_IsValid(role)) return UnknownChoice("role", role);
  return static_cast<Role>(role);
}

// A name that any system takes for a file in the current folder.
std::string ExportName(std::string name) {
  const auto unfit = [](char c) {
    return std::string_view(R"(/\:*?"<>|)").find(c) != std::string::npos;
  };
  std::ranges::replace_if(name, unfit, '_');
  if (name.starts_with('.') || name.starts_with('-')) name[0] = '_';
  return Truncated(name, 200) + ".pliant";
}

class SessionService final : public ServiceOf<v1::SessionService> {
  using Edited = absl::StatusOr<SnapshotPtr>;

 public:
  using ServiceOf::ServiceOf;

  grpc::Status CreateSession(ServerContext* context, const v1::CreateSessionRequest* request,
                             v1::CreateSessionResponse* response) override {
    return Serve(context, "CreateSession", kUnary, [&](Call& call) -> absl::Status {
      NewSession options{.name = request->name(),
                         .owner = call.caller().user,
                         .temporary = request->temporary(),
                         .request_id = request->request_id()};
      if (request->has_shape()) {
        ASSIGN_OR_RETURN(options.first, call.DraftOf(request->shape()));
      }
      ASSIGN_OR_RETURN(
          const auto session,
          backend_.sessions().Create(options, {.caller = call.caller(), .job = call.job()}));
      *response->mutable_session() = Encode(*session->snapshot(), call.caller());
      call.About(response->session().id());
      return absl::OkStatus();
    });
  }

  grpc::Status GetSession(ServerContext* context, const v1::GetSessionRequest* request,
                          v1::GetSessionResponse* response) override {
    return Serve(context, "GetSession", kUnary, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const auto session, call.Open(request->session_id(), Role::kViewer));
      *response->mutable_session() = Encode(*session->snapshot(), call.caller());
      return absl::OkStatus();
    });
  }

  grpc::Status ListSessions(ServerContext* context, const v1::ListSessionsRequest* request,
                            v1::ListSessionsResponse* response) override {
    return Serve(context, "ListSessions", kUnary, [&](Call& call) -> absl::Status {
      SessionQuery query{.name_contains = request->name_contains(),
                         .page_token = request->page_token()};
      if (request->page_size() > 0)
        query.page_size = static_cast<int>(std::min(request->page_size(), 1000U));
      // Sessions with many members may make a page too large for one message.
      do {
        ASSIGN_OR_RETURN(const SessionPage page, backend_.catalog().List(call.caller(), query));
        response->clear_sessions();
        for (const SessionHead& head : page.sessions) {
          *response->add_sessions() = Encode(head, call.caller());
        }
        response->set_next_page_token(page.next_page_token);
        query.page_size /= 2;
      } while (response->ByteSizeLong() > kChunkBytes && query.page_size > 0);
      return absl::OkStatus();
    });
  }

  grpc::Status RenameSession(ServerContext* context, const v1::RenameSessionRequest* request,
                             v1::RenameSessionResponse* response) override {
    return ServeHead(context, "RenameSession", *response->mutable_info(), [&](Call& call) {
      return backend_.catalog().Rename(call.caller(), request->session_id(), request->name());
    });
  }

  grpc::Status ShareSession(ServerContext* context, const v1::ShareSessionRequest* request,
                            v1::ShareSessionResponse* response) override {
    const auto share = [&](Call& call) -> absl::StatusOr<SessionHead> {
      std::map<std::string, Role> members;
      for (const auto& [user, role] : request->members()) {
        ASSIGN_OR_RETURN(members[user], DecodeRole(role));
      }
      std::optional<Role> link;
      if (request->has_link_role()) {
        ASSIGN_OR_RETURN(link, DecodeRole(request->link_role()));
      }
      return backend_.catalog().Share(call.caller(), request->session_id(), members, link);
    };
    return ServeHead(context, "ShareSession", *response->mutable_info(), share);
  }

  grpc::Status DuplicateSession(ServerContext* context, const v1::DuplicateSessionRequest* request,
                                v1::DuplicateSessionResponse* response) override {
    return ServeHead(context, "DuplicateSession", *response->mutable_info(), [&](Call& call) {
      return backend_.catalog().Duplicate(call.caller(), request->session_id(),
                                          {request->name(), request->request_id()});
    });
  }

  grpc::Status ExportSession(ServerContext* context, const v1::ExportSessionRequest* request,
                             grpc::ServerWriter<v1::ExportSessionResponse>* writer) override {
    return Serve(context, "ExportSession", kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const SessionRecord record,
                       backend_.catalog().Read(call.caller(), call.About(request->session_id())));
      v1::ExportSessionResponse first;
      first.set_file_name(ExportName(record.head.name));
      return SendBytes(std::move(first), *writer, [&](const ByteSink& sink) {
        return WriteArchive(record, backend_.store().blobs(), sink);
      });
    });
  }

  grpc::Status ImportSession(ServerContext* context, const v1::ImportSessionRequest* request,
                             v1::ImportSessionResponse* response) override {
    return ServeHead(context, "ImportSession", *response->mutable_info(), [&](Call& call) {
      return backend_.catalog().Import(call.caller(), request->upload_id(),
                                       {request->name(), request->request_id()}, call.job());
    });
  }

  grpc::Status DeleteSession(ServerContext* context, const v1::DeleteSessionRequest* request,
                             v1::DeleteSessionResponse* /*response*/) override {
    return Serve(context, "DeleteSession", kUnary, [&](Call& call) {
      return backend_.catalog().Delete(call.caller(), call.About(request->session_id()));
    });
  }

  grpc::Status PutShape(ServerContext* context, const v1::PutShapeRequest* request,
                        v1::PutShapeResponse* response) override {
    const auto put = [&](Call& call, Session& session, const EditOptions& options) -> Edited {
      ASSIGN_OR_RETURN(const Draft draft, call.DraftOf(request->shape()));
      return session.PutShape(request->object().name(), draft, request->keep_edits(), options);
    };
    return ServeEdit(context, "PutShape", request->object().session_id(), request->options(), put,
                     *response->mutable_session());
  }

  grpc::Status SetParameters(ServerContext* context, const v1::SetParametersRequest* request,
                             v1::SetParametersResponse* response) override {
    const auto set = [&](Call&, Session& session, const EditOptions& options) -> Edited {
      ParameterChanges changes{.reset = {request->reset().begin(), request->reset().end()},
                               .locks = {request->locks().begin(), request->locks().end()},
                               .preset = request->preset()};
      ASSIGN_OR_RETURN(changes.values, DecodeValues(request->values()));
      return session.SetParameters(request->object().name(), changes, options);
    };
    return ServeEdit(context, "SetParameters", request->object().session_id(), request->options(),
                     set, *response->mutable_session());
  }

  grpc::Status SavePreset(ServerContext* context, const v1::SavePresetRequest* request,
                          v1::SavePresetResponse* response) override {
    const auto save = [&](Call&, Session& session, const EditOptions& options) {
      return session.SavePreset(request->object().name(), request->name(), request->remove(),
                                options);
    };
    return ServeEdit(context, "SavePreset", request->object().session_id(), request->options(),
                     save, *response->mutable_session());
  }

  grpc::Status SetPins(ServerContext* context, const v1::SetPinsRequest* request,
                       v1::SetPinsResponse* response) override {
    const auto set = [&](Call&, Session& session, const EditOptions& options) -> Edited {
      PinChanges changes{.remove = {request->remove().begin(), request->remove().end()}};
      ASSIGN_OR_RETURN(changes.add, DecodePicks(request->add()));
      ASSIGN_OR_RETURN(changes.camera, CameraOf(*request));
      return session.SetPins(request->object().name(), changes, options);
    };
    return ServeEdit(context, "SetPins", request->object().session_id(), request->options(), set,
                     *response->mutable_session());
  }

  grpc::Status SetFiles(ServerContext* context, const v1::SetFilesRequest* request,
                        v1::SetFilesResponse* response) override {
    const auto set = [&](Call&, Session& session, const EditOptions& options) {
      return session.SetFiles({.uploads = {request->uploads().begin(), request->uploads().end()},
                               .remove = {request->remove().begin(), request->remove().end()}},
                              options);
    };
    return ServeEdit(context, "SetFiles", request->session_id(), request->options(), set,
                     *response->mutable_session());
  }

  grpc::Status Undo(ServerContext* context, const v1::UndoRequest* request,
                    v1::UndoResponse* response) override {
    const auto undo = [](Call&, Session& session, const EditOptions& options) {
      return session.Undo(options);
    };
    return ServeEdit(context, "Undo", request->session_id(), request->options(), undo,
                     *response->mutable_session());
  }

  grpc::Status Redo(ServerContext* context, const v1::RedoRequest* request,
                    v1::RedoResponse* response) override {
    const auto redo = [](Call&, Session& session, const EditOptions& options) {
      return session.Redo(options);
    };
    return ServeEdit(context, "Redo", request->session_id(), request->options(), redo,
                     *response->mutable_session());
  }

  grpc::Status Watch(ServerContext* context, const v1::WatchRequest* request,
                     grpc::ServerWriter<v1::WatchResponse>* writer) override {
    return Serve(context, "Watch", kWatch, [&](Call& call) {
      return RunWatch(call, *request, [&](v1::WatchResponse response) {
        return Send(std::move(response), *writer);
      });
    });
  }

 private:
  grpc::Status ServeHead(ServerContext* context, const char* method, v1::SessionInfo& result,
                         absl::FunctionRef<absl::StatusOr<SessionHead>(Call&)> body) {
    return Serve(context, method, kUnary, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const SessionHead head, body(call));
      call.About(head.id);
      result = Encode(head, call.caller());
      return absl::OkStatus();
    });
  }

  grpc::Status ServeEdit(ServerContext* context, const char* method, const std::string& session_id,
                         const v1::EditOptions& guards,
                         absl::FunctionRef<Edited(Call&, Session&, const EditOptions&)> edit,
                         v1::Session& result) {
    return Serve(context, method, kUnary, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const auto session, call.Open(session_id, Role::kEditor));
      ASSIGN_OR_RETURN(const SnapshotPtr snapshot, edit(call, *session, call.OptionsOf(guards)));
      result = Encode(*snapshot, call.caller());
      return absl::OkStatus();
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSessionService(Backend& backend) {
  return std::make_unique<SessionService>(backend);
}

}  // namespace pliant
