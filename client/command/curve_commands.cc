#include "absl/strings/str_replace.h"
#include "client/command/curve_files.h"
#include "client/command/input.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

absl::StatusOr<v1::CurveRef> CurveOf(const Client& client, const Arguments& arguments) {
  v1::CurveRef curve;
  v1::CurveFile& file = *curve.mutable_file();
  ASSIGN_OR_RETURN(*file.mutable_file(), CurveFileAt(client, arguments.file));
  v1::CurveFamily family = v1::CURVE_FAMILY_UNSPECIFIED;
  v1::CurveFamily_Parse(ConstantFor(arguments.curve.family, "CURVE_FAMILY_"), &family);
  file.set_family(family);
  if (arguments.curve.tolerance) file.set_tolerance(*arguments.curve.tolerance);
  return curve;
}

void SetPair(const std::vector<double>& numbers, size_t first, v1::Vector2* pair) {
  pair->set_x(numbers[first]);
  pair->set_y(numbers[first + 1]);
}

// The numbers on either side of the colon of `form`, in one list.
absl::StatusOr<std::vector<double>> ParseMove(const std::string& flag, const std::string& text,
                                              const std::string& form) {
  const auto commas_before = [](const std::string& word) {
    return std::count(word.begin(), std::find(word.begin(), word.end(), ':'), ',');
  };
  const auto flat = [](const std::string& word) { return absl::StrReplaceAll(word, {{":", ","}}); };
  if (std::ranges::count(text, ':') == 1 && commas_before(text) == commas_before(form)) {
    absl::StatusOr<std::vector<double>> numbers = ParseNumbers(flag, flat(text), flat(form));
    if (numbers.ok()) return numbers;
  }
  return absl::InvalidArgumentError(flag + " must be finite numbers as " + form + ", and not \"" +
                                    text + "\"");
}

v1::CurveCorrection CorrectionOf(const CurveFlags& flags) {
  v1::CurveCorrection correction;
  v1::CurveInvariant keep = v1::CURVE_INVARIANT_UNSPECIFIED;
  v1::CurveInvariant_Parse(ConstantFor(flags.keep, "CURVE_INVARIANT_"), &keep);
  correction.set_keep(keep);
  if (flags.area) correction.set_target_area(*flags.area);
  if (flags.length) correction.set_target_length(*flags.length);
  if (flags.neighbours) correction.set_neighbours(*flags.neighbours);
  correction.set_free_details(flags.free_details);
  if (flags.alpha) correction.set_alpha(*flags.alpha);
  return correction;
}

absl::StatusOr<v1::CurveEdit> CurveEditOf(const CurveFlags& flags) {
  if (flags.moves.empty() && flags.grab.empty() && !flags.detail_scale && !flags.detail_smoothing &&
      !flags.area && !flags.length && !flags.alpha) {
    return absl::InvalidArgumentError(
        "there is nothing to change: give --move INDEX:DX,DY or --grab X,Y:DX,DY");
  }
  v1::CurveEdit edit;
  edit.set_outline(flags.index);
  edit.set_level(flags.level.value_or(0));
  for (const std::string& text : flags.moves) {
    ASSIGN_OR_RETURN(const std::vector<double> numbers, ParseMove("--move", text, "INDEX:DX,DY"));
    ASSIGN_OR_RETURN(const uint32_t index, AsIndex("--move", numbers[0]));
    v1::ControlMove& move = *edit.add_moves();
    move.set_index(index);
    SetPair(numbers, 1, move.mutable_by());
  }
  if (!flags.grab.empty()) {
    ASSIGN_OR_RETURN(const std::vector<double> numbers,
                     ParseMove("--grab", flags.grab, "X,Y:DX,DY"));
    SetPair(numbers, 0, edit.mutable_grab()->mutable_point()->mutable_near());
    SetPair(numbers, 2, edit.mutable_grab()->mutable_by());
  }
  for (const std::string& text : flags.pins) {
    ASSIGN_OR_RETURN(const std::vector<double> numbers, ParseNumbers("--pin", text, "X,Y"));
    SetPair(numbers, 0, edit.add_pins()->mutable_near());
  }
  for (const std::string& text : flags.pinned_controls) {
    ASSIGN_OR_RETURN(const std::vector<double> numbers,
                     ParseNumbers("--pin-control", text, "INDEX"));
    ASSIGN_OR_RETURN(const uint32_t index, AsIndex("--pin-control", numbers[0]));
    edit.add_pinned_controls(index);
  }
  if (flags.detail_scale) edit.set_detail_scale(*flags.detail_scale);
  edit.set_detail_smoothing(flags.detail_smoothing.value_or(0));
  *edit.mutable_correction() = CorrectionOf(flags);
  return edit;
}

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
  CurveFlags& flags = command.arguments().curve;
  AddCurveFiles(command, "An .svg, or a list of points such as a .csv");
  command.Word("--family", flags.family, "The kind of curve; by default chaikin")
      .OneOf({"chaikin", "cubic"});
  command
      .Number("--tolerance", flags.tolerance,
              "How far a fit may be from FILE; by default a thousandth of its size")
      .Form("DISTANCE");
}

void AddCurveEdit(Syntax command) {
  CurveFlags& flags = command.arguments().curve;
  command.Number("--outline", flags.index, "Which outline to edit, from 0").Form("N");
  command.Number("--level", flags.level, "A curve of 2^n points has 2^L control points at level L")
      .Form("L")
      .Required();
  command.List("--move", flags.moves, "Move a control point of the level").Form("INDEX:DX,DY");
  command.Word("--grab", flags.grab, "Move the point of the curve that is nearest to X,Y")
      .Form("X,Y:DX,DY");
  command.List("--pin", flags.pins, "Hold the nearest point of the curve").Form("X,Y");
  command.List("--pin-control", flags.pinned_controls, "Hold a control point").Form("INDEX");
  command.Number("--scale-details", flags.detail_scale, "Multiply the level's details")
      .Form("FACTOR");
  command
      .Number("--smooth-details", flags.detail_smoothing,
              "Blend them with their neighbours, from 0 to 1")
      .Form("AMOUNT");
  command.Word("--keep", flags.keep, "What stays the same")
      .OneOf({"area", "length", "both", "nothing"})
      .ShowDefault();
  command.Number("--area", flags.area, "Give the outline this area, in place of its own").Form("A");
  command.Number("--length", flags.length, "Give it this length, in place of its own")
      .Form("LENGTH");
  command
      .Number("--neighbours", flags.neighbours,
              "Correct with so many control points on either side; by default all")
      .Form("K");
  command.Switch("--free-details", flags.free_details, "Let the correction change details too");
  command
      .Number("--alpha", flags.alpha,
              "Low smooths the curve, high keeps to the move; by default no smoothing")
      .Form("ALPHA");
}

}  // namespace

void DeclareCurveCommands(Syntax program) {
  CurveFlags& flags = program.arguments().curve;
  const Syntax show = program.Add("curve", "Measure, fit or convert closed curves",
                                  "curve logo.svg -o logo.csv", RunCurve);
  AddFigureFile(show);
  show.Number("--outline", flags.index, "Which outline the flags below are about, from 0")
      .Form("N");
  const Flag level =
      show.Number("--level", flags.level, "List the control points of this level").Form("L");
  show.Switch("--details", flags.details, "List the details from that level on").Needs(level);
  show.Switch("--levels", flags.all_levels, "Measure each level");

  const Syntax edit =
      program.Add("curve-edit", "Edit a closed curve at any scale, keeping its area",
                  "curve-edit leaf.csv --level 3 --move 2:5,-1 -o wide.csv", RunCurveEdit);
  AddFigureFile(edit);
  AddCurveEdit(edit);
}

}  // namespace pliant::client
