#include "client/command/curve_files.h"
#include "client/command/curve_flags.h"
#include "client/command/flags.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

// The outlines, and for the one that --outline names, whatever else the result has.
absl::StatusOr<Report> DeliverFigure(Report report, const v1::CurveResult& result,
                                     const Arguments& arguments) {
  const v1::FigureMeasures& measures = result.measures();
  const auto chosen = static_cast<int64_t>(arguments.curve.index);
  if (chosen >= measures.outlines_size()) {
    return absl::InvalidArgumentError("there is no outline " + std::to_string(chosen) +
                                      ": the figure has 0 to " +
                                      std::to_string(measures.outlines_size() - 1));
  }
  report["crossings"] = measures.crossings_size();
  for (int i = 0; i < measures.outlines_size(); ++i) {
    const v1::OutlineMeasures& outline = measures.outlines(i);
    report["outlines"].push_back(
        {{"family",
          WordFor(v1::CurveFamily_Name(result.figure().outlines(i).family()), "CURVE_FAMILY_")},
         {"points", outline.points()},
         {"finest_level", outline.finest_level()},
         {"signed_area", outline.signed_area()},
         {"length", outline.length()},
         {"bending", outline.bending()},
         {"hole", outline.hole()},
         {"fit_error", outline.has_fit_error() ? Report(outline.fit_error()) : Report()}});
  }
  for (const v1::LevelMeasures& level : measures.outlines(static_cast<int>(chosen)).levels()) {
    Report& levels = report["levels"];
    levels.push_back({{"level", levels.size()},
                      {"controls", level.controls()},
                      {"area", level.area()},
                      {"bending", level.bending()},
                      {"coarse_area", level.coarse_area()},
                      {"largest_detail", level.largest_detail()}});
  }
  const v1::Outline& outline = result.figure().outlines(static_cast<int>(chosen));
  if (outline.has_controls()) report["controls"] = RowsOf(outline.controls());
  if (outline.has_details()) report["details"] = RowsOf(outline.details());
  return DeliverCurveFile(std::move(report), result.content(), result.diagnostics(), arguments);
}

absl::StatusOr<Report> RunCurve(const Client& client, const Arguments& arguments) {
  v1::EvaluateCurveRequest request;
  v1::CurveOutput& output = *request.mutable_output();
  ASSIGN_OR_RETURN(*output.mutable_format(), CurveFormatOfOut(arguments));
  if (arguments.curve.level) output.set_level(*arguments.curve.level);
  output.set_include_details(arguments.curve.details);
  output.set_include_levels(arguments.curve.all_levels);
  ASSIGN_OR_RETURN(*request.mutable_curve(), CurveOf(client, arguments));
  ASSIGN_OR_RETURN(const auto response, client.EvaluateCurve(request));
  return DeliverFigure({{"area", response.result().measures().area()}}, response.result(),
                       arguments);
}

absl::StatusOr<Report> RunCurveEdit(const Client& client, const Arguments& arguments) {
  v1::EditCurveRequest request;
  ASSIGN_OR_RETURN(*request.mutable_output()->mutable_format(), CurveFormatOfOut(arguments));
  ASSIGN_OR_RETURN(*request.mutable_edit(), CurveEditOf(arguments.curve));
  ASSIGN_OR_RETURN(*request.mutable_curve(), CurveOf(client, arguments));
  ASSIGN_OR_RETURN(const auto response, client.EditCurve(request));
  return DeliverFigure(
      {{"area", response.result().measures().area()}, {"area_before", response.area_before()}},
      response.result(), arguments);
}

void AddFigureFile(Syntax command) {
  AddCurveFiles(command, kFigureFileSummary);
  AddFitFlags(command);
}

void AddCurveListing(Syntax show) {
  CurveFlags& flags = show.arguments().curve;
  show.Number("--outline", flags.index, "Which outline the flags below are about, from 0")
      .Form("N");
  const Flag level =
      show.Number("--level", flags.level, "List the control points of this level").Form("L");
  show.Switch("--details", flags.details, "List the details from that level on").Needs(level);
  show.Switch("--levels", flags.all_levels, "Measure each level");
}

}  // namespace

void DeclareCurveCommands(Syntax program, Syntax session) {
  const Syntax show = program.Add("curve", "Measure, fit or convert closed curves",
                                  "curve logo.svg -o logo.csv", RunCurve);
  AddFigureFile(show);
  AddCurveListing(show);

  const Syntax edit =
      program.Add("curve-edit", "Edit a closed curve at any scale, keeping its area",
                  "curve-edit leaf.csv --level 3 --move 2:5,-1 -o wide.csv", RunCurveEdit);
  AddFigureFile(edit);
  AddCurveEdit(edit);

  const Syntax group = session.Group("curve", "Keep and edit closed curves in a session",
                                     "session curve put ID leaf.csv");
  const Syntax stored = AddOnSession(group, "show", "Measure or export a session's curve",
                                     "session curve show ID -o leaf.svg", RunCurve);
  AddCurveName(stored);
  stored.Word("-o", stored.arguments().out, "Write it as .csv or .svg").Form("OUT");
  AddCurveListing(stored);
  DeclareSessionCurveEdits(group);
}

}  // namespace pliant::client
