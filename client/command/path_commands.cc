#include "absl/strings/str_split.h"
#include "client/command/arrays.h"
#include "client/command/curve_files.h"
#include "client/command/input.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

absl::StatusOr<v1::PathRef> PathAt(const Client& client, const std::string& file,
                                   const CurveFlags& flags) {
  v1::PathRef path;
  ASSIGN_OR_RETURN(*path.mutable_file()->mutable_file(), CurveFileAt(client, file));
  path.mutable_file()->set_index(flags.index);
  path.mutable_file()->set_degree(flags.degree.value_or(0));
  path.mutable_file()->set_closed(flags.closed);
  return path;
}

// Each of `lists` has any count of numbers, with commas between them.
absl::StatusOr<v1::Array> NumbersOf(const std::string& flag,
                                    const std::vector<std::string>& lists) {
  std::vector<double> all;
  for (const std::string& list : lists) {
    for (const absl::string_view word : absl::StrSplit(list, ',')) {
      ASSIGN_OR_RETURN(const std::vector<double> number,
                       ParseNumbers(flag, std::string(word), "NUMBER"));
      all.push_back(number[0]);
    }
  }
  return ArrayOf(all);
}

v1::Spacing SpacingOf(const CurveFlags& flags) {
  v1::Spacing spacing = v1::SPACING_UNSPECIFIED;
  v1::Spacing_Parse(ConstantFor(flags.spacing, "SPACING_"), &spacing);
  return spacing;
}

template <typename Request, typename Response>
absl::StatusOr<Response> AskAboutPath(const Client& client,
                                      absl::StatusOr<Response> (Client::*method)(const Request&)
                                          const,
                                      Request request, const Arguments& arguments) {
  ASSIGN_OR_RETURN(*request.mutable_format(), CurveFormatOfOut(arguments));
  if constexpr (requires { request.path(); }) {
    ASSIGN_OR_RETURN(*request.mutable_path(), PathAt(client, arguments.file, arguments.curve));
  }
  return (client.*method)(request);
}

// Without OUT, the points are in the report.
absl::StatusOr<Report> DeliverPaths(Report report, const v1::PathResult& result,
                                    const Arguments& arguments) {
  for (const v1::Path& path : result.paths()) {
    const uint32_t count = RowsIn(path.points());
    Report& added = report["paths"].emplace_back(
        Report{{"count", count},
               {"degree", path.degree() > 0 ? path.degree() : count - 1},
               {"closed", path.closed()}});
    if (arguments.out.empty()) added["points"] = RowsOf(path.points());
  }
  return DeliverCurveFile(std::move(report), result.content(), result.diagnostics(), arguments);
}

absl::StatusOr<Report> RunReadPaths(const Client& client, const Arguments& arguments) {
  v1::ReadPathsRequest request;
  ASSIGN_OR_RETURN(*request.mutable_file(), CurveFileAt(client, arguments.file));
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::ReadPaths, request, arguments));
  return DeliverPaths({}, response.result(), arguments);
}

absl::StatusOr<Report> RunEvaluatePath(const Client& client, const Arguments& arguments) {
  v1::EvaluatePathRequest request;
  ASSIGN_OR_RETURN(*request.mutable_parameters(), NumbersOf("--at", arguments.curve.numbers));
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::EvaluatePath, request, arguments));
  const v1::PathResult& result = response.result();
  return DeliverCurveFile({{"points", RowsOf(result.paths(0).points())},
                           {"velocities", RowsOf(response.velocities())},
                           {"accelerations", RowsOf(response.accelerations())}},
                          result.content(), result.diagnostics(), arguments);
}

absl::StatusOr<Report> RunSplitPath(const Client& client, const Arguments& arguments) {
  v1::SplitPathRequest request;
  request.set_parameter(arguments.curve.parameter.value_or(0));
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::SplitPath, request, arguments));
  return DeliverPaths({}, response.result(), arguments);
}

absl::StatusOr<Report> RunElevatePath(const Client& client, const Arguments& arguments) {
  v1::ElevatePathRequest request;
  request.set_degree(arguments.curve.new_degree.value_or(0));
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::ElevatePath, request, arguments));
  return DeliverPaths({}, response.result(), arguments);
}

absl::StatusOr<Report> RunJoinPaths(const Client& client, const Arguments& arguments) {
  v1::JoinPathsRequest request;
  v1::Continuity continuity = v1::CONTINUITY_UNSPECIFIED;
  v1::Continuity_Parse(ConstantFor(arguments.curve.continuity, "CONTINUITY_"), &continuity);
  request.set_continuity(continuity);
  ASSIGN_OR_RETURN(*request.mutable_first(), PathAt(client, arguments.file, arguments.curve));
  ASSIGN_OR_RETURN(*request.mutable_second(),
                   PathAt(client, arguments.other_file, arguments.curve));
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::JoinPaths, request, arguments));
  return DeliverPaths({}, response.result(), arguments);
}

absl::StatusOr<Report> RunInterpolate(const Client& client, const Arguments& arguments) {
  v1::InterpolatePointsRequest request;
  request.set_spacing(SpacingOf(arguments.curve));
  request.set_single(arguments.curve.single);
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::InterpolatePoints, request, arguments));
  return DeliverPaths({{"parameters", RowsOf(response.parameters())}}, response.result(),
                      arguments);
}

absl::StatusOr<Report> RunResamplePath(const Client& client, const Arguments& arguments) {
  v1::ResamplePathRequest request;
  request.set_count(arguments.curve.count);
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::ResamplePath, request, arguments));
  return DeliverPaths({{"length", response.length()}}, response.result(), arguments);
}

absl::StatusOr<Report> RunSubdividePolygon(const Client& client, const Arguments& arguments) {
  const CurveFlags& flags = arguments.curve;
  v1::SubdividePolygonRequest request;
  v1::PolygonScheme scheme = v1::POLYGON_SCHEME_UNSPECIFIED;
  v1::PolygonScheme_Parse(ConstantFor(flags.scheme, "POLYGON_SCHEME_"), &scheme);
  request.set_scheme(scheme);
  if (flags.level) request.set_levels(*flags.level);
  if (flags.new_degree) request.set_degree(*flags.new_degree);
  if (flags.tension) request.set_tension(*flags.tension);
  if (!flags.numbers.empty()) {
    ASSIGN_OR_RETURN(*request.mutable_intervals(), NumbersOf("--intervals", flags.numbers));
  }
  request.set_spacing(SpacingOf(flags));
  request.set_to_limit(flags.to_limit);
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::SubdividePolygon, request, arguments));
  return DeliverPaths({}, response.result(), arguments);
}

absl::StatusOr<Report> RunUnsubdividePolygon(const Client& client, const Arguments& arguments) {
  v1::UnsubdividePolygonRequest request;
  if (arguments.curve.level) request.set_levels(*arguments.curve.level);
  ASSIGN_OR_RETURN(const auto response,
                   AskAboutPath(client, &Client::UnsubdividePolygon, request, arguments));
  return DeliverPaths({{"error", response.error()}}, response.result(), arguments);
}

enum class PathInput { kCurve, kPolygon };

Syntax AddPathCommand(Syntax group, PathInput input, const std::string& name,
                      const std::string& summary, const std::string& example, Command run) {
  const Syntax command = group.Add(name, summary, "path " + name + " " + example, run);
  CurveFlags& flags = command.arguments().curve;
  AddCurveFiles(command, input == PathInput::kCurve ? "An .svg, or a list of Bézier control points"
                                                    : "A list of points, such as a .csv");
  command.Number("--index", flags.index, "Which of the file's paths, from 0").Form("N");
  command.Switch("--closed", flags.closed, "The list goes on from its last point to its first");
  if (input == PathInput::kCurve) {
    command
        .Number("--degree", flags.degree,
                "Of the list's segments, which is 1 for a polygon; by default it is one segment")
        .Form("D");
  }
  return command;
}

void AddSpacing(Syntax command, const std::string& summary) {
  command.Word("--spacing", command.arguments().curve.spacing, summary)
      .OneOf({"uniform", "chord-length", "centripetal", "logarithmic"});
}

void DeclareBezierCommands(Syntax group) {
  CurveFlags& flags = group.arguments().curve;
  const auto add = [&](const auto&... words) {
    return AddPathCommand(group, PathInput::kCurve, words...);
  };
  add("eval", "Give points, velocities and accelerations", "arch.csv --at 0,0.5,1", RunEvaluatePath)
      .List("--at", flags.numbers, "Parameters, from 0 to the count of segments")
      .Form("T,...")
      .Required();
  add("split", "Cut a path in two", "arch.csv --at 0.5 -o halves.svg", RunSplitPath)
      .Number("--at", flags.parameter, "The parameter")
      .Form("T")
      .Required();
  add("elevate", "Write the same curve with a higher degree", "arch.csv --to 5", RunElevatePath)
      .Number("--to", flags.new_degree, "By default one more")
      .Form("D");
  const Syntax join = add("join", "Make a second path go on from the first",
                          "a.csv b.csv --continuity c2", RunJoinPaths);
  join.Word("SECOND", group.arguments().other_file, "The path whose start moves").Required();
  join.Word("--continuity", flags.continuity, "What must agree")
      .OneOf({"c0", "g1", "c1", "c2"})
      .Required();
  add("resample", "Give points at equal distances", "logo.svg --count 100 -o even.csv",
      RunResamplePath)
      .Number("--count", flags.count, "How many")
      .Form("N")
      .Required();
}

void DeclarePolygonCommands(Syntax group) {
  CurveFlags& flags = group.arguments().curve;
  const auto add = [&](const auto&... words) {
    return AddPathCommand(group, PathInput::kPolygon, words...);
  };
  const Syntax through = add("interpolate", "Give a smooth curve through points",
                             "points.csv -o curve.svg", RunInterpolate);
  AddSpacing(through, "How parameters are spaced; by default centripetal");
  through.Switch("--single", flags.single, "One Bézier curve, in place of a cubic spline");

  const Syntax finer =
      add("subdivide", "Subdivide a polygon",
          "square.csv --closed --scheme four-point --levels 4 -o round.csv", RunSubdividePolygon);
  finer.Word("--scheme", flags.scheme, "The rule")
      .OneOf({"chaikin", "b-spline", "four-point", "sederberg"})
      .ShowDefault();
  const Flag levels = finer.Number("--levels", flags.level, "By default 1").Form("N");
  finer.Number("--degree", flags.new_degree, "For b-spline; by default 3").Form("D");
  finer.Number("--tension", flags.tension, "For four-point; by default 0.0625").Form("W");
  finer.List("--intervals", flags.numbers, "For sederberg, one for each point").Form("D,...");
  AddSpacing(finer, "For sederberg without intervals; by default chord-length");
  finer.Switch("--to-limit", flags.to_limit, "Give the limit of each point instead")
      .Excludes(levels);

  add("unsubdivide", "Undo Chaikin's scheme", "round.csv --closed --levels 2",
      RunUnsubdividePolygon)
      .Number("--levels", flags.level, "By default 1")
      .Form("N");
}

}  // namespace

void DeclarePathCommands(Syntax program) {
  const Syntax group =
      program.Group("path", "Bézier curves, interpolation and subdivision of polygons",
                    "path interpolate points.csv -o curve.svg");
  AddCurveFiles(
      group.Add("show", "List or convert the paths of a file", "path show logo.svg", RunReadPaths),
      "An .svg, or a list of points");
  DeclareBezierCommands(group);
  DeclarePolygonCommands(group);
}

}  // namespace pliant::client
