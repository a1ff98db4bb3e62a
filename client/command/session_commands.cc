#include <filesystem>
#include <iostream>

#include "absl/strings/ascii.h"
#include "client/command/input.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

constexpr uint64_t kLargestPage = 1000;

std::string NameOf(v1::Role role) {
  if (role == v1::ROLE_UNSPECIFIED || !v1::Role_IsValid(role)) return "none";
  return absl::AsciiStrToLower(v1::Role_Name(role).substr(std::size("ROLE")));
}

// What a list shows. The name comes last, where its length disturbs no column.
Report Summarise(const v1::SessionInfo& info) {
  return {{"id", info.id()},
          {"revision", info.revision()},
          {"role", NameOf(info.role())},
          {"created", ToReport(info.create_time())},
          {"updated", ToReport(info.update_time())},
          {"name", info.name()}};
}

absl::StatusOr<Report> Describe(const absl::StatusOr<v1::SessionInfo>& info) {
  RETURN_IF_ERROR(info.status());
  std::map<std::string, std::string> members;
  for (const auto& [user, role] : info->members()) members[user] = NameOf(role);
  Report report = Summarise(*info);
  report["members"] = members;
  report["link"] = NameOf(info->link_role());
  return report;
}

const v1::ShapeState& ShapeOf(const v1::Session& session) {
  return session.objects().empty() ? v1::ShapeState::default_instance()
                                   : session.objects(0).shape();
}

absl::StatusOr<Report> Describe(const absl::StatusOr<v1::Session>& session) {
  RETURN_IF_ERROR(session.status());
  const v1::ShapeState& shape = ShapeOf(*session);
  Report report = {{"id", session->id()},
                   {"name", session->info().name()},
                   {"revision", session->revision()},
                   {"undo", session->undo_label()},
                   {"redo", session->redo_label()},
                   {"parameters", ToReport(shape.parameters())},
                   {"presets", ToReport(shape.presets())},
                   {"diagnostics", ToReport(shape.diagnostics())}};
  if (!shape.problem().empty()) report["problem"] = shape.problem();
  return report;
}

absl::StatusOr<Report> DescribeFiles(const absl::StatusOr<v1::Session>& session) {
  RETURN_IF_ERROR(session.status());
  Report files = Report::array();
  for (const v1::SessionFile& file : session->files()) {
    files.push_back({{"path", file.path()}, {"size", file.size()}, {"sha256", file.sha256()}});
  }
  return Report{{"id", session->id()}, {"revision", session->revision()}, {"files", files}};
}

Report DescribeDrags(const std::map<std::string, v1::LiveObject>& objects) {
  Report drags = Report::array();
  for (const auto& [name, object] : objects) {
    for (const v1::ActiveDrag& drag : object.drags()) {
      Report values = Report::object();
      for (const std::string& parameter : drag.parameters()) {
        const auto value = object.dragged_values().find(parameter);
        if (value != object.dragged_values().end()) values[parameter] = value->second;
      }
      drags.push_back({{"user", drag.user()}, {"object", name}, {"values", values}});
    }
  }
  return drags;
}

template <typename Request>
Request RequestFor(const Arguments& arguments) {
  Request request;
  if constexpr (requires { request.object(); }) {
    request.mutable_object()->set_session_id(arguments.session_id);
  } else {
    request.set_session_id(arguments.session_id);
  }
  if constexpr (requires { request.options(); })
    *request.mutable_options() = EditOptionsOf(arguments);
  return request;
}

absl::StatusOr<Report> ChangePreset(const Client& client, const Arguments& arguments, bool remove) {
  auto request = RequestFor<v1::SavePresetRequest>(arguments);
  request.set_name(arguments.preset);
  request.set_remove(remove);
  return Describe(client.SavePreset(request));
}

}  // namespace

absl::StatusOr<Report> RunSessionCreate(const Client& client, const Arguments& arguments) {
  v1::CreateSessionRequest request;
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  request.set_name(arguments.name);
  return Describe(shape.CreateSession(request));
}

absl::StatusOr<Report> RunSessionSet(const Client& client, const Arguments& arguments) {
  if (arguments.definitions.empty() && arguments.preset.empty()) {
    return absl::InvalidArgumentError("there is nothing to set: give -D or -P");
  }
  auto request = RequestFor<v1::SetParametersRequest>(arguments);
  request.set_preset(arguments.preset);
  ASSIGN_OR_RETURN(*request.mutable_values(), ParseDefinitions(arguments.definitions));
  return Describe(client.SetParameters(request));
}

absl::StatusOr<Report> RunSessionSavePreset(const Client& client, const Arguments& arguments) {
  return ChangePreset(client, arguments, false);
}

absl::StatusOr<Report> RunSessionRemovePreset(const Client& client, const Arguments& arguments) {
  return ChangePreset(client, arguments, true);
}

absl::StatusOr<Report> RunSessionShow(const Client& client, const Arguments& arguments) {
  return Describe(client.GetSession(arguments.session_id));
}

absl::StatusOr<Report> RunSessionUndo(const Client& client, const Arguments& arguments) {
  return Describe(client.Undo(RequestFor<v1::UndoRequest>(arguments)));
}

absl::StatusOr<Report> RunSessionRedo(const Client& client, const Arguments& arguments) {
  return Describe(client.Redo(RequestFor<v1::RedoRequest>(arguments)));
}

absl::StatusOr<Report> RunSessionList(const Client& client, const Arguments& arguments) {
  const uint64_t most = arguments.limit.value_or(UINT64_MAX);
  v1::ListSessionsRequest request;
  request.set_name_contains(arguments.name);
  Report sessions = Report::array();
  do {
    request.set_page_size(std::min(kLargestPage, most - sessions.size()));
    ASSIGN_OR_RETURN(const v1::ListSessionsResponse page, client.ListSessions(request));
    for (const v1::SessionInfo& info : page.sessions()) sessions.push_back(Summarise(info));
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty() && sessions.size() < most);
  return Report{{"sessions", sessions}};
}

absl::StatusOr<Report> RunSessionRename(const Client& client, const Arguments& arguments) {
  auto request = RequestFor<v1::RenameSessionRequest>(arguments);
  request.set_name(arguments.name);
  return Describe(client.RenameSession(request));
}

absl::StatusOr<Report> RunSessionDuplicate(const Client& client, const Arguments& arguments) {
  auto request = RequestFor<v1::DuplicateSessionRequest>(arguments);
  request.set_name(arguments.name);
  return Describe(client.DuplicateSession(request));
}

absl::StatusOr<Report> RunSessionDelete(const Client& client, const Arguments& arguments) {
  RETURN_IF_ERROR(client.DeleteSession(arguments.session_id));
  return Report{{"id", arguments.session_id}, {"deleted", true}};
}

absl::StatusOr<Report> RunSessionExport(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(
      const uint64_t size,
      client.ExportSessionToFile(RequestFor<v1::ExportSessionRequest>(arguments), arguments.out));
  return Report{{"id", arguments.session_id}, {"size", size}};
}

absl::StatusOr<Report> RunSessionImport(const Client& client, const Arguments& arguments) {
  v1::ImportSessionRequest request;
  request.set_name(arguments.name);
  return Describe(client.ImportSessionFromFile(request, arguments.file));
}

absl::StatusOr<Report> RunSessionShare(const Client& client, const Arguments& arguments) {
  if (arguments.members.empty() && arguments.link_role.empty()) {
    ASSIGN_OR_RETURN(const v1::Session session, client.GetSession(arguments.session_id));
    return Describe(session.info());
  }
  auto request = RequestFor<v1::ShareSessionRequest>(arguments);
  request.mutable_members()->insert(arguments.members.begin(), arguments.members.end());
  for (const v1::Role role : {v1::ROLE_UNSPECIFIED, v1::ROLE_VIEWER, v1::ROLE_EDITOR}) {
    if (NameOf(role) == arguments.link_role) request.set_link_role(role);
  }
  return Describe(client.ShareSession(request));
}

absl::StatusOr<Report> RunSessionWatch(const Client& client, const Arguments& arguments) {
  Report state = {{"id", arguments.session_id}, {"name", nullptr},     {"revision", 0},
                  {"parameters", nullptr},      {"watchers", nullptr}, {"drags", nullptr}};
  std::map<std::string, v1::LiveObject> objects;
  const auto print = [&](const v1::WatchResponse& response) {
    if (!response.has_info() && state["name"].is_null()) return true;  // It is still loading.
    const Report before = state;
    if (response.has_info()) state["name"] = response.info().name();
    if (response.has_session()) {
      state["revision"] = response.session().revision();
      state["parameters"] = ToReport(ShapeOf(response.session()).parameters());
    }
    if (response.has_presence()) state["watchers"] = ToReport(response.presence().users());
    for (const v1::LiveObject& object : response.objects()) {
      (objects[object.name()] = object).clear_frame();
    }
    state["drags"] = DescribeDrags(objects);

    Report changes = Report::object();
    for (const auto& [field, value] : state.items()) {
      if (value != before[field]) changes[field] = value;
    }
    if (!changes.empty())
      std::cout << (arguments.json ? AsJson(state) : AsText(changes)) << std::flush;
    return std::cout &&
           state["revision"].get<uint64_t>() < arguments.until_revision.value_or(UINT64_MAX);
  };
  const absl::Status ended = client.Watch(RequestFor<v1::WatchRequest>(arguments), print);
  // Ctrl-C is the usual end of a watch that waits for nothing.
  if (ended.ok() || (client.options().stop.stop_requested() && !arguments.until_revision))
    return Report();
  return ended;
}

absl::StatusOr<Report> RunFilePut(const Client& client, const Arguments& arguments) {
  // A wrong id or too low a role should show before a long upload, not after it.
  ASSIGN_OR_RETURN(const v1::Session session, client.GetSession(arguments.session_id));
  if (session.info().role() == v1::ROLE_VIEWER) {
    return absl::PermissionDeniedError(
        "a viewer cannot add files: ask an owner to make you an editor");
  }
  ASSIGN_OR_RETURN(const v1::UploadResponse upload, client.UploadFile(arguments.file));
  auto request = RequestFor<v1::SetFilesRequest>(arguments);
  const std::string path = arguments.path.empty()
                               ? AsUtf8(std::filesystem::path(arguments.file).filename())
                               : arguments.path;
  (*request.mutable_uploads())[path] = upload.upload_id();
  return DescribeFiles(client.SetFiles(request));
}

absl::StatusOr<Report> RunFileGet(const Client& client, const Arguments& arguments) {
  auto request = RequestFor<v1::DownloadRequest>(arguments);
  request.set_path(arguments.path);
  ASSIGN_OR_RETURN(const uint64_t size, client.DownloadToFile(request, arguments.out));
  return Report{{"path", arguments.path}, {"size", size}};
}

absl::StatusOr<Report> RunFileRemove(const Client& client, const Arguments& arguments) {
  auto request = RequestFor<v1::SetFilesRequest>(arguments);
  request.add_remove(arguments.path);
  return DescribeFiles(client.SetFiles(request));
}

absl::StatusOr<Report> RunFileList(const Client& client, const Arguments& arguments) {
  return DescribeFiles(client.GetSession(arguments.session_id));
}

}  // namespace pliant::client
