#include "client/command/calls.h"
#include "client/command/curve_flags.h"
#include "client/command/flags.h"
#include "client/command/output.h"

namespace pliant::client {
namespace {

template <typename Request>
Request CurveRequestFor(const Arguments& arguments) {
  Request request;
  *request.mutable_curve() = CurveInSession(arguments);
  *request.mutable_options() = EditOptionsOf(arguments);
  return request;
}

// The session, and then its curve, which may have warnings of its own.
template <typename Measured>
absl::StatusOr<Report> DescribeWithCurve(const v1::Session& session, const Measured& curve) {
  ASSIGN_OR_RETURN(Report report, DescribeSession(session));
  report["area"] = curve.measures().area();
  report["crossings"] = curve.measures().crossings_size();
  for (const Report& warning : ToReport(curve.diagnostics())) {
    report["diagnostics"].push_back(warning);
  }
  return report;
}

absl::StatusOr<Report> RunPutCurve(const Client& client, const Arguments& arguments) {
  auto request = CurveRequestFor<v1::PutCurveRequest>(arguments);
  ASSIGN_OR_RETURN(*request.mutable_source(), CurveOf(client, arguments));
  request.set_append(arguments.curve.append);
  request.set_extra_levels(arguments.curve.extra_levels);
  ASSIGN_OR_RETURN(const v1::PutCurveResponse response, client.PutCurve(request));
  return DescribeWithCurve(response.session(), response);
}

absl::StatusOr<Report> RunCreateWithCurve(const Client& client, const Arguments& arguments) {
  v1::CreateSessionRequest request;
  const std::string file_name = arguments.file.substr(arguments.file.rfind('/') + 1);
  request.set_name(arguments.name.empty() ? AsUtf8(file_name) : arguments.name);
  ASSIGN_OR_RETURN(const v1::Session session, client.CreateSession(request));
  Arguments within = arguments;
  within.session_id = session.id();
  absl::StatusOr<Report> report = RunPutCurve(client, within);
  if (!report.ok()) client.DeleteSession(session.id()).IgnoreError();
  return report;
}

absl::StatusOr<Report> RunRemoveCurve(const Client& client, const Arguments& arguments) {
  auto request = CurveRequestFor<v1::RemoveCurveRequest>(arguments);
  if (arguments.curve.removed_outline) request.add_outlines(*arguments.curve.removed_outline);
  return DescribeSession(client.RemoveCurve(request));
}

absl::StatusOr<Report> RunChangeCurve(const Client& client, const Arguments& arguments) {
  auto request = CurveRequestFor<v1::ChangeCurveRequest>(arguments);
  ASSIGN_OR_RETURN(*request.mutable_edit(), CurveEditOf(arguments.curve));
  ASSIGN_OR_RETURN(const v1::ChangeCurveResponse response, client.ChangeCurve(request));
  return DescribeWithCurve(response.session(), response);
}

absl::StatusOr<Report> RunPinCurve(const Client& client, const Arguments& arguments) {
  const CurveFlags& flags = arguments.curve;
  if (flags.pins.empty() && !flags.clear_pins) {
    return absl::InvalidArgumentError("there is nothing to change: give --at X,Y or --clear");
  }
  auto request = CurveRequestFor<v1::SetCurvePinsRequest>(arguments);
  request.set_remove_all(flags.clear_pins);
  for (const std::string& text : flags.pins) {
    ASSIGN_OR_RETURN(const std::vector<double> numbers, ParseNumbers("--at", text, "X,Y"));
    v1::NewCurvePin& pin = *request.add_add();
    pin.set_outline(flags.index);
    pin.mutable_point()->mutable_near()->set_x(numbers[0]);
    pin.mutable_point()->mutable_near()->set_y(numbers[1]);
  }
  ASSIGN_OR_RETURN(const v1::SetCurvePinsResponse response, client.SetCurvePins(request));
  ASSIGN_OR_RETURN(Report report, DescribeSession(response.session()));
  report["pins"] = Report::array();
  for (const v1::CurvePlace& pin : response.pins()) {
    report["pins"].push_back({{"outline", pin.outline()}, {"parameter", pin.parameter()}});
  }
  return report;
}

// The edit with its moves and its grab `part` of the way.
v1::CurveEdit PartOfEdit(v1::CurveEdit edit, double part) {
  const auto shorten = [part](v1::Vector2& by) {
    by.set_x(part * by.x());
    by.set_y(part * by.y());
  };
  for (v1::ControlMove& move : *edit.mutable_moves()) shorten(*move.mutable_by());
  if (edit.has_grab()) shorten(*edit.mutable_grab()->mutable_by());
  return edit;
}

absl::StatusOr<Report> RunDragCurve(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const v1::CurveEdit edit, CurveEditOf(arguments.curve));
  v1::BeginCurveDragRequest begin;
  *begin.mutable_curve() = CurveInSession(arguments);
  ASSIGN_OR_RETURN(const v1::BeginCurveDragResponse begun, client.BeginCurveDrag(begin));
  auto move = RequestFor<v1::MoveCurveDragRequest>(arguments);
  move.set_drag_id(begun.drag_id());
  absl::Status moved;
  for (int step = 1; step <= arguments.steps && moved.ok(); ++step) {
    *move.mutable_edit() = PartOfEdit(edit, static_cast<double>(step) / arguments.steps);
    moved = client.MoveCurveDrag(move).status();
  }
  auto end = RequestFor<v1::EndCurveDragRequest>(arguments);
  end.set_drag_id(begun.drag_id());
  end.set_cancel(!moved.ok());
  const absl::StatusOr<v1::Session> session = client.EndCurveDrag(end);
  RETURN_IF_ERROR(moved);
  RETURN_IF_ERROR(session.status());
  v1::EvaluateCurveRequest measure;
  *measure.mutable_curve()->mutable_session_curve() = begin.curve();
  ASSIGN_OR_RETURN(const v1::EvaluateCurveResponse measured, client.EvaluateCurve(measure));
  return DescribeWithCurve(*session, measured.result());
}

void AddCurveSource(Syntax command) {
  Arguments& arguments = command.arguments();
  command.Word("FILE", arguments.file, kFigureFileSummary).Required();
  command
      .Text("--curve", arguments.curve.name,
            "Its name; by default that of the session's one curve, or \"outline\"")
      .Form("NAME");
  AddFitFlags(command);
  command.Number("--extra-levels", arguments.curve.extra_levels, "Add so many finer levels")
      .Form("N");
}

}  // namespace

void DeclareSessionCurveEdits(Syntax group) {
  Arguments& arguments = group.arguments();
  CurveFlags& flags = arguments.curve;
  const Syntax create = group.Add("create", "Make a session that holds a curve",
                                  "session curve create leaf.csv", RunCreateWithCurve);
  AddCurveSource(create);
  create.Text("--name", arguments.name, "The session's name; by default the file's").Form("NAME");

  const Syntax put = AddEdit(group, "put", "Add a curve to a session, or replace one",
                             "session curve put ID leaf.csv --curve leaf", RunPutCurve);
  AddCurveSource(put);
  put.Switch("--append", flags.append, "Keep the outlines that the curve has");

  const Syntax edit = AddEdit(group, "edit", "Edit a session's curve, keeping its area",
                              "session curve edit ID --level 3 --move 2:5,-1", RunChangeCurve);
  const Syntax drag =
      AddOnSession(group, "drag", "Make such an edit in steps that watchers see",
                   "session curve drag ID --level 3 --grab 10,0:5,-1", RunDragCurve);
  AddCurveEdit(edit);
  AddCurveEdit(drag);
  drag.Number("--steps", arguments.steps, "How many moves").Within(1, 100000).ShowDefault();

  const Syntax pin = AddEdit(group, "pin", "Hold points of a curve through all later edits",
                             "session curve pin ID --at 10,0", RunPinCurve);
  pin.Number("--outline", flags.index, "Which outline to pin, from 0").Form("N");
  pin.List("--at", flags.pins, "Pin the nearest point of the outline").Form("X,Y");
  pin.Switch("--clear", flags.clear_pins, "First remove all the curve's pins");

  const Syntax remove = AddEdit(group, "remove", "Remove a curve, or one of its outlines",
                                "session curve remove ID --outline 1", RunRemoveCurve);
  remove.Number("--outline", flags.removed_outline, "Only this one, from 0").Form("N");
  for (const Syntax command : {edit, drag, pin, remove}) AddCurveName(command);
}

}  // namespace pliant::client
