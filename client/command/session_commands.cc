#include <iostream>

#include "absl/strings/ascii.h"
#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/output.h"
#include "client/command/smoothing.h"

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

// Brings `curves` up to date, and describes them.
Report FollowCurves(const v1::WatchResponse& response,
                    std::map<std::string, v1::LiveCurve>& curves) {
  // A stream that is opened again does not say which have gone meanwhile.
  if (response.has_session()) {
    std::erase_if(curves, [&](const auto& curve) {
      return std::ranges::count(response.session().files(), curve.first + ".curve",
                                &v1::SessionFile::path) == 0;
    });
  }
  for (const v1::LiveCurve& curve : response.curves()) {
    if (curve.removed()) continue;
    v1::LiveCurve& kept = curves[curve.name()];
    if (curve.has_state()) *kept.mutable_state() = curve.state();
    *kept.mutable_drag() = curve.drag();
  }
  Report report = Report::array();
  for (const auto& [name, curve] : curves) {
    const v1::CurveDrag& drag = curve.drag();
    const v1::FigureMeasures& now =
        drag.has_measures() ? drag.measures() : curve.state().measures();
    report.push_back({{"name", name},
                      {"area", now.area()},
                      {"crossings", now.crossings_size()},
                      {"dragged_by", drag.id().empty() ? Report() : Report(drag.user())}});
  }
  return report;
}

absl::StatusOr<Report> ChangePreset(const Client& client, const Arguments& arguments, bool remove) {
  auto request = RequestFor<v1::SavePresetRequest>(arguments);
  request.set_name(arguments.preset);
  request.set_remove(remove);
  return DescribeSession(client.SavePreset(request));
}

absl::StatusOr<Report> RunSessionCreate(const Client& client, const Arguments& arguments) {
  v1::CreateSessionRequest request;
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  request.set_name(arguments.name);
  return DescribeSession(shape.CreateSession(request));
}

absl::StatusOr<Report> RunSessionPut(const Client& client, const Arguments& arguments) {
  auto request = RequestFor<v1::PutShapeRequest>(arguments);
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  ASSIGN_OR_RETURN(*request.mutable_shape(), shape.Complete());
  const absl::StatusOr<v1::Session> session = client.PutShape(request);
  RETURN_IF_ERROR(shape.Localise(session.status()));
  return DescribeSession(session);
}

absl::StatusOr<Report> RunSessionSet(const Client& client, const Arguments& arguments) {
  if (arguments.definitions.empty() && arguments.preset.empty()) {
    return absl::InvalidArgumentError("there is nothing to set: give -D or -P");
  }
  auto request = RequestFor<v1::SetParametersRequest>(arguments);
  request.set_preset(arguments.preset);
  ASSIGN_OR_RETURN(*request.mutable_values(), ParseDefinitions(arguments.definitions));
  return DescribeSession(client.SetParameters(request));
}

absl::StatusOr<Report> RunSessionSavePreset(const Client& client, const Arguments& arguments) {
  return ChangePreset(client, arguments, false);
}

absl::StatusOr<Report> RunSessionRemovePreset(const Client& client, const Arguments& arguments) {
  return ChangePreset(client, arguments, true);
}

absl::StatusOr<Report> RunSessionShow(const Client& client, const Arguments& arguments) {
  return DescribeSession(client.GetSession(arguments.session_id));
}

absl::StatusOr<Report> RunSessionUndo(const Client& client, const Arguments& arguments) {
  return DescribeSession(client.Undo(RequestFor<v1::UndoRequest>(arguments)));
}

absl::StatusOr<Report> RunSessionRedo(const Client& client, const Arguments& arguments) {
  return DescribeSession(client.Redo(RequestFor<v1::RedoRequest>(arguments)));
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
  std::map<std::string, v1::LiveCurve> curves;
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
    if (!response.curves().empty() || !curves.empty())
      state["curves"] = FollowCurves(response, curves);

    Report changes = Report::object();
    for (const auto& [field, value] : state.items()) {
      if (!before.contains(field) || value != before[field]) changes[field] = value;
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

void AddName(Syntax command, const std::string& summary) {
  command.Text("--name", command.arguments().name, summary).Form("NAME");
}

void AddRole(Syntax command, const std::string& flag, v1::Role role, const std::string& summary) {
  const auto give = [&members = command.arguments().members, role](const std::string& user) {
    members[AsUtf8(user)] = role;
  };
  command.Each(flag, give, summary + "; repeatable").Form("USER");
}

void DeclareEdits(Syntax session) {
  Arguments& arguments = session.arguments();
  const Syntax create =
      session.Add("create", "Make a session that holds a shape",
                  "session create table.scad --name 'Kitchen table'", RunSessionCreate);
  AddShape(create);
  AddSmoothSwitch(create);
  AddName(create, "By default the file's name");
  AddShape(AddEdit(session, "put", "Give a session its shape, or replace that",
                   "session put ID vase.scad", RunSessionPut));
  AddValues(
      AddEdit(session, "set", "Set parameters", "session set ID -D height=90", RunSessionSet));
  AddOnSession(session, "show", "Show a session", "session show ID", RunSessionShow);
  AddEdit(session, "undo", "Take back your last edit", "session undo ID", RunSessionUndo);
  AddEdit(session, "redo", "Apply your last undone edit again", "session redo ID", RunSessionRedo);
  AddOnSession(session, "watch", "Print each change until Ctrl-C; as JSON, one object a line",
               "session watch ID --json", RunSessionWatch)
      .Count("--until-revision", arguments.until_revision, "Stop once this revision is reached");
  for (const Syntax command :
       {AddEdit(session, "save-preset", "Store the current values as a preset",
                "session save-preset ID Tall", RunSessionSavePreset),
        AddEdit(session, "remove-preset", "Remove a preset", "session remove-preset ID Tall",
                RunSessionRemovePreset)}) {
    command.Text("NAME", arguments.preset, "The preset's name").Required();
  }
}

void DeclareUpkeep(Syntax session) {
  Arguments& arguments = session.arguments();
  const Syntax list = session.Add("list", "List your sessions, the last edited first",
                                  "session list --name table --limit 10", RunSessionList);
  AddName(list, "Only those whose name holds this text");
  list.Count("--limit", arguments.limit, "At most this many");
  AddOnSession(session, "rename", "Change a session's name", "session rename ID 'Low table'",
               RunSessionRename)
      .Text("NAME", arguments.name, "The new name")
      .Required();
  AddName(AddOnSession(session, "duplicate", "Copy a session with its files and history",
                       "session duplicate ID --name 'Second try'", RunSessionDuplicate),
          "The copy's name");
  AddOnSession(session, "delete", "Delete a session for good", "session delete ID",
               RunSessionDelete);
  AddOut(AddOnSession(session, "export", "Write a session with its files and history as one file",
                      "session export ID -o table.pliant", RunSessionExport));
  const Syntax import = session.Add("import", "Make a session from an exported file",
                                    "session import table.pliant", RunSessionImport);
  import.Word("FILE", arguments.file, "An exported session").Required();
  AddName(import, "By default the name in the file");

  const Syntax share =
      AddOnSession(session, "share", "Give and take roles, or show them",
                   "session share ID --editor designer --link viewer", RunSessionShare);
  AddRole(share, "--viewer", v1::ROLE_VIEWER, "Let this user read, watch, export and duplicate");
  AddRole(share, "--editor", v1::ROLE_EDITOR, "Let this user edit too");
  AddRole(share, "--owner", v1::ROLE_OWNER, "Let this user share and delete too");
  AddRole(share, "--remove", v1::ROLE_UNSPECIFIED, "Take this user's role away");
  share.Word("--link", arguments.link_role, "The role of any user who has the id")
      .OneOf({"none", "viewer", "editor"});
}

}  // namespace

void DeclareSessionCommands(Syntax session) {
  DeclareEdits(session);
  DeclareUpkeep(session);
}

}  // namespace pliant::client
