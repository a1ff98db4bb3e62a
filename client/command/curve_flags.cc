#include "client/command/curve_flags.h"

#include "absl/strings/str_replace.h"
#include "client/command/calls.h"
#include "client/command/curve_files.h"
#include "client/command/output.h"

namespace pliant::client {
namespace {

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

}  // namespace

void AddFitFlags(Syntax command) {
  CurveFlags& flags = command.arguments().curve;
  command.Word("--family", flags.family, "The kind of curve; by default chaikin")
      .OneOf({"chaikin", "cubic"});
  command
      .Number("--tolerance", flags.tolerance,
              "How far a fit may be from FILE; by default a thousandth of its size")
      .Form("DISTANCE");
}

void AddCurveName(Syntax command) {
  command.Text("--curve", command.arguments().curve.name, "Its name, if the session has several")
      .Form("NAME");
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

v1::ObjectRef CurveInSession(const Arguments& arguments) {
  v1::ObjectRef curve;
  curve.set_session_id(arguments.session_id);
  curve.set_name(arguments.curve.name);
  return curve;
}

absl::StatusOr<v1::CurveRef> CurveOf(const Client& client, const Arguments& arguments) {
  v1::CurveRef curve;
  if (IsAboutSession(arguments)) {
    *curve.mutable_session_curve() = CurveInSession(arguments);
    return curve;
  }
  v1::CurveFile& file = *curve.mutable_file();
  ASSIGN_OR_RETURN(*file.mutable_file(), CurveFileAt(client, arguments.file));
  v1::CurveFamily family = v1::CURVE_FAMILY_UNSPECIFIED;
  v1::CurveFamily_Parse(ConstantFor(arguments.curve.family, "CURVE_FAMILY_"), &family);
  file.set_family(family);
  if (arguments.curve.tolerance) file.set_tolerance(*arguments.curve.tolerance);
  return curve;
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

}  // namespace pliant::client
