#include "client/command/smoothing.h"

#include <optional>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/command/input.h"
#include "client/command/number_table.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

// An edge from a vertex to itself is a corner.
void AddSharp(uint32_t first, uint32_t second, std::optional<double> sharpness,
              v1::Subdivision& subdivision) {
  if (first == second) {
    v1::Corner& corner = *subdivision.add_corners();
    corner.set_vertex(first);
    if (sharpness) corner.set_sharpness(*sharpness);
    return;
  }
  v1::Crease& crease = *subdivision.add_creases();
  crease.set_first_vertex(first);
  crease.set_second_vertex(second);
  if (sharpness) crease.set_sharpness(*sharpness);
}

absl::Status ReadCreases(const std::string& path, v1::Subdivision& subdivision) {
  ASSIGN_OR_RETURN(const NumberTable table,
                   NumberTable::Read(path, {.names = {"first", "second", "sharpness"},
                                            .required = 2,
                                            .unnamed = 3,
                                            .may_be_empty = true}));
  for (size_t row = 0; row < table.rows(); ++row) {
    ASSIGN_OR_RETURN(const uint32_t first, table.IndexAt(row, 0));
    ASSIGN_OR_RETURN(const uint32_t second, table.IndexAt(row, 1));
    AddSharp(first, second, table.Has(row, 2) ? std::optional(table.At(row, 2)) : std::nullopt,
             subdivision);
  }
  return absl::OkStatus();
}

// `ends` is how many vertices each entry names.
absl::Status ParseSharp(const std::string& flag, const std::vector<std::string>& entries,
                        size_t ends, v1::Subdivision& subdivision) {
  for (const std::string& entry : entries) {
    ASSIGN_OR_RETURN(const std::vector<double> numbers,
                     ParseNumbers(flag, entry, ends == 2 ? "A,B[,SHARPNESS]" : "V[,SHARPNESS]"));
    ASSIGN_OR_RETURN(const uint32_t first, AsIndex(flag, numbers[0]));
    ASSIGN_OR_RETURN(const uint32_t second, AsIndex(flag, numbers[ends - 1]));
    AddSharp(first, second, numbers.size() > ends ? std::optional(numbers[ends]) : std::nullopt,
             subdivision);
  }
  return absl::OkStatus();
}

std::vector<Flag> SmoothingFlagsOf(Syntax command) {
  SmoothingFlags& flags = command.arguments().smoothing;
  return {
      command.Word("--scheme", flags.scheme, "The subdivision scheme")
          .OneOf(SchemeNames())
          .ShowDefault("catmull-clark"),
      command.Word("--boundary", flags.boundary, "Whether the corners of an open rim stay")
          .OneOf({"keep-corners", "smooth"})
          .ShowDefault("keep-corners"),
      command.Word("--uv", flags.uv, "Which texture coordinates stay")
          .OneOf({"smooth", "keep-corners", "keep-junctions", "keep-boundaries", "linear"})
          .ShowDefault("keep-boundaries"),
      command
          .List("--crease", flags.creases, "Keep the edge between two vertices sharp; repeatable")
          .Form("A,B[,SHARPNESS]"),
      command.List("--corner", flags.corners, "Keep a vertex in place; repeatable")
          .Form("V[,SHARPNESS]"),
      command
          .Word("--creases", flags.creases_file, "Read those from rows of first,second,sharpness")
          .Form("CSV"),
      command.Number("--crease-angle", flags.crease_angle, "Crease edges that bend by more")
          .Form("DEGREES"),
      command.Number("--corner-angle", flags.corner_angle, "Pin creases and rims that turn by more")
          .Form("DEGREES"),
      command
          .Number("--angle-sharpness", flags.angle_sharpness,
                  "For how many levels those two stay sharp; 10 is for good")
          .Form("S")
          .ShowDefault("10")};
}

}  // namespace

std::vector<std::string> SchemeNames() {
  return {"catmull-clark", "loop", "doo-sabin", "butterfly", "kobbelt", "midedge"};
}

void AddSmoothing(Syntax command) { SmoothingFlagsOf(command); }

Flag AddLevels(Syntax command) {
  return command.Number("--levels", command.arguments().smoothing.levels, "How many levels")
      .ShowDefault("1");
}

void AddSmoothSwitch(Syntax command) {
  const Flag smooth = command.Switch("--smooth", command.arguments().cage.smooth,
                                     "Make a mesh the cage of a smooth surface, which drags move");
  AddLevels(command).Needs(smooth);
  for (const Flag flag : SmoothingFlagsOf(command)) flag.Needs(smooth);
}

bool NamesSmoothing(const SmoothingFlags& flags) { return flags != SmoothingFlags(); }

absl::StatusOr<v1::Subdivision> SubdivisionOf(const SmoothingFlags& flags, v1::Subdivision base) {
  if (v1::Scheme scheme{}; v1::Scheme_Parse(ConstantFor(flags.scheme, "SCHEME_"), &scheme)) {
    base.set_scheme(scheme);
  }
  if (v1::BoundaryRule rule{};
      v1::BoundaryRule_Parse(ConstantFor(flags.boundary, "BOUNDARY_RULE_"), &rule)) {
    base.set_boundary_rule(rule);
  }
  if (v1::UvRule rule{}; v1::UvRule_Parse(ConstantFor(flags.uv, "UV_RULE_"), &rule)) {
    base.set_uv_rule(rule);
  }
  if (flags.levels) base.set_levels(*flags.levels);
  if (!flags.creases_file.empty()) RETURN_IF_ERROR(ReadCreases(flags.creases_file, base));
  RETURN_IF_ERROR(ParseSharp("--crease", flags.creases, 2, base));
  RETURN_IF_ERROR(ParseSharp("--corner", flags.corners, 1, base));
  if (flags.crease_angle) base.set_crease_angle(*flags.crease_angle);
  if (flags.corner_angle) base.set_corner_angle(*flags.corner_angle);
  if (flags.angle_sharpness) base.set_angle_sharpness(*flags.angle_sharpness);
  return base;
}

Report ToReport(const v1::Subdivision& smoothing) {
  Report report = {
      {"scheme", WordFor(v1::Scheme_Name(smoothing.scheme()), "SCHEME_")},
      {"levels", smoothing.levels()},
      {"boundary", WordFor(v1::BoundaryRule_Name(smoothing.boundary_rule()), "BOUNDARY_RULE_")},
      {"uv", WordFor(v1::UvRule_Name(smoothing.uv_rule()), "UV_RULE_")},
      {"creases", smoothing.creases_size()},
      {"corners", smoothing.corners_size()}};
  if (smoothing.has_crease_angle()) report["crease_angle"] = smoothing.crease_angle();
  if (smoothing.has_corner_angle()) report["corner_angle"] = smoothing.corner_angle();
  if (smoothing.has_angle_sharpness()) report["angle_sharpness"] = smoothing.angle_sharpness();
  return report;
}

std::string CreaseTable(const google::protobuf::RepeatedPtrField<v1::Crease>& creases,
                        const google::protobuf::RepeatedPtrField<v1::Corner>& corners) {
  std::string text = "first,second,sharpness\n";
  const auto add = [&](uint32_t first, uint32_t second, double sharpness) {
    absl::StrAppend(&text, first, ",", second, ",", ShortestDecimal(sharpness), "\n");
  };
  for (const v1::Crease& crease : creases) {
    add(crease.first_vertex(), crease.second_vertex(), crease.sharpness());
  }
  for (const v1::Corner& corner : corners)
    add(corner.vertex(), corner.vertex(), corner.sharpness());
  return text;
}

}  // namespace pliant::client
