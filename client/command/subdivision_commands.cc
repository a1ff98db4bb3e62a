#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/command/arrays.h"
#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/output.h"
#include "client/command/smoothing.h"

namespace pliant::client {
namespace {

// Each list is such as "3,7,10-20".
absl::StatusOr<v1::Array> ParseSelection(const std::string& flag,
                                         const std::vector<std::string>& lists) {
  constexpr uint64_t kMostIndices = uint64_t{1} << 27U;
  std::vector<uint32_t> indices;
  for (const std::string& list : lists) {
    for (const absl::string_view entry : absl::StrSplit(list, ',')) {
      const std::vector<std::string> ends = absl::StrSplit(entry, absl::MaxSplits('-', 1));
      uint32_t first = 0;
      uint32_t last = 0;
      if (!absl::SimpleAtoi(ends.front(), &first) || !absl::SimpleAtoi(ends.back(), &last) ||
          last < first || indices.size() + (last - first) > kMostIndices) {
        return absl::InvalidArgumentError(absl::StrCat(
            flag, " takes indices of the mesh, such as 3,7,10-20, not \"", entry, "\""));
      }
      for (uint64_t index = first; index <= last; ++index) indices.push_back(index);
    }
  }
  return ArrayOf(indices);
}

// A request with the settings and the output of the command line.
template <typename Request>
absl::StatusOr<Request> CageRequestOf(const Arguments& arguments) {
  Request request;
  ASSIGN_OR_RETURN(*request.mutable_subdivision(), SubdivisionOf(arguments.smoothing));
  ASSIGN_OR_RETURN(*request.mutable_output(), MeshOutputOf(arguments));
  return request;
}

// Counts what is sharp in `response`, and writes it if that is asked for.
template <typename Response>
absl::Status DeliverCreases(const Response& response, const Arguments& arguments, Report& report) {
  report.update({{"creases", response.creases_size()}, {"corners", response.corners_size()}});
  if (arguments.cage.creases_out.empty()) return absl::OkStatus();
  return WriteFile(arguments.cage.creases_out, CreaseTable(response.creases(), response.corners()));
}

absl::StatusOr<Report> Predict(const Client& client, const Arguments& arguments) {
  v1::PredictSubdivisionRequest request;
  ASSIGN_OR_RETURN(*request.mutable_subdivision(), SubdivisionOf(arguments.smoothing));
  ASSIGN_OR_RETURN(const auto response,
                   Ask(client, &Client::PredictSubdivision, request, arguments));
  const double faces = response.faces();
  Report report = {{"faces", faces < 1e15 ? Report(static_cast<uint64_t>(faces)) : Report(faces)},
                   {"problem", response.problem().empty() ? Report() : Report(response.problem())}};
  RETURN_IF_ERROR(DeliverCreases(response, arguments, report));
  report["diagnostics"] = ToReport(response.diagnostics());
  return report;
}

absl::StatusOr<Report> RunSubdivide(const Client& client, const Arguments& arguments) {
  const CageFlags& flags = arguments.cage;
  if (flags.dry_run) return Predict(client, arguments);
  ASSIGN_OR_RETURN(auto request, CageRequestOf<v1::SubdivideRequest>(arguments));
  if (flags.to_limit) request.set_to_limit(true);
  if (flags.blend) request.mutable_blend()->set_amount(*flags.blend);
  if (flags.blend_from) request.mutable_blend()->set_from_level(*flags.blend_from);
  if (flags.tolerance) request.mutable_adaptive()->set_tolerance(*flags.tolerance);
  if (!flags.selected_faces.empty() || !flags.selected_vertices.empty()) {
    v1::AdaptiveRefinement& adaptive = *request.mutable_adaptive();
    ASSIGN_OR_RETURN(*adaptive.mutable_faces(),
                     ParseSelection("--select-faces", flags.selected_faces));
    ASSIGN_OR_RETURN(*adaptive.mutable_vertices(),
                     ParseSelection("--select-vertices", flags.selected_vertices));
  }
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Subdivide, request, arguments));
  Report findings = {{"depth", response.depth()}};
  if (response.has_distance()) findings["distance"] = response.distance();
  if (!request.has_adaptive() && !request.to_limit()) {
    RETURN_IF_ERROR(DeliverCreases(response, arguments, findings));
  }
  return DeliverMesh(response.result(), findings, arguments);
}

absl::StatusOr<Report> RunUnsubdivide(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const auto request, CageRequestOf<v1::UnsubdivideRequest>(arguments));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Unsubdivide, request, arguments));
  return DeliverMesh(response.result(),
                     {{"max_error", response.max_error()}, {"rms_error", response.rms_error()}},
                     arguments);
}

absl::StatusOr<Report> RunFitCage(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const auto request, CageRequestOf<v1::FitCageRequest>(arguments));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::FitCage, request, arguments));
  Report findings = {{"max_error", response.max_error()},
                     {"rms_error", response.rms_error()},
                     {"exact", response.exact()},
                     {"max_move", response.max_move()}};
  RETURN_IF_ERROR(DeliverCreases(response, arguments, findings));
  return DeliverMesh(response.result(), findings, arguments);
}

absl::Status ParsePlacements(const std::vector<std::string>& placements,
                             v1::SetSmoothingRequest& request) {
  std::vector<uint32_t> vertices;
  std::vector<double> positions;
  for (const std::string& placement : placements) {
    ASSIGN_OR_RETURN(const auto numbers, ParseNumbers("--place", placement, "V,X,Y,Z"));
    ASSIGN_OR_RETURN(vertices.emplace_back(), AsIndex("--place", numbers[0]));
    positions.insert(positions.end(), numbers.begin() + 1, numbers.end());
  }
  *request.mutable_vertices() = ArrayOf(vertices);
  *request.mutable_positions() = ArrayOf(positions, 3);
  return absl::OkStatus();
}

absl::StatusOr<Report> RunSessionSmooth(const Client& client, const Arguments& arguments) {
  const CageFlags& flags = arguments.cage;
  const bool named = NamesSmoothing(arguments.smoothing);
  if (flags.off && named) return absl::InvalidArgumentError("--off takes no settings of smoothing");
  auto request = RequestFor<v1::SetSmoothingRequest>(arguments);
  request.set_reset_vertices(flags.reset);
  RETURN_IF_ERROR(ParsePlacements(flags.placements, request));
  if (flags.off) {
    request.set_remove_smoothing(true);
  } else if (named || (!flags.reset && flags.placements.empty())) {
    ASSIGN_OR_RETURN(const v1::Session now, client.GetSession(arguments.session_id));
    ASSIGN_OR_RETURN(*request.mutable_smoothing(),
                     SubdivisionOf(arguments.smoothing, ShapeOf(now).smoothing()));
  }
  return DescribeSession(client.SetSmoothing(request));
}

Flag AddCreasesOut(Syntax command) {
  return command
      .Word("--creases-out", command.arguments().cage.creases_out,
            "Write what is sharp in the result, for --creases")
      .Form("CSV");
}

void AddSubdivideOptions(Syntax command) {
  CageFlags& flags = command.arguments().cage;
  const Flag levels = AddLevels(command);
  AddSmoothing(command);
  const Flag out = AddMeshExport(command);
  const Flag creases = AddCreasesOut(command);
  const Flag dry = command.Switch("--dry-run", flags.dry_run, "Only count the faces").Excludes(out);
  const Flag limit = command.Switch("--to-limit", flags.to_limit, "Move each vertex to its limit")
                         .Excludes(dry)
                         .Excludes(creases);
  const Flag blend =
      command
          .Number("--blend", flags.blend, "From 0, the shape of the level before, to 1, the last")
          .Form("T")
          .Excludes(dry)
          .Excludes(limit);
  command.Number("--blend-from", flags.blend_from, "Blend from this level instead").Needs(blend);
  for (const Flag adaptive :
       {command.Number("--tolerance", flags.tolerance, "Refine only until this near the limit")
            .Form("D")
            .Excludes(levels),
        command.List("--select-faces", flags.selected_faces, "Refine only these faces")
            .Form("A,B,C-D"),
        command.List("--select-vertices", flags.selected_vertices, "And those at these vertices")
            .Form("A,B,C-D")}) {
    adaptive.Excludes(dry).Excludes(limit).Excludes(blend).Excludes(creases);
  }
}

}  // namespace

void DeclareSubdivisionCommands(Syntax program, Syntax session) {
  AddTwins(program, session,
           {"subdivide", "Refine a mesh by a subdivision scheme", "cage.obj",
            "--scheme loop --levels 2 -o smooth.obj", RunSubdivide,
            "Replace a session's shape with a subdivided mesh"},
           AddSubdivideOptions);
  AddTwins(program, session,
           {"unsubdivide", "Recover the cage of a subdivided mesh", "smooth.obj",
            "--scheme catmull-clark --levels 2 -o cage.obj", RunUnsubdivide,
            "Replace a session's subdivided mesh with its cage"},
           [](Syntax command) {
             AddLevels(command);
             AddSmoothing(command);
             AddMeshExport(command);
           });
  AddTwins(program, session,
           {"fit-cage", "Find the cage whose limit passes through a mesh's vertices", "head.obj",
            "-o cage.obj", RunFitCage, "Replace a session's mesh with a cage that fits it"},
           [](Syntax command) {
             AddSmoothing(command);
             AddMeshExport(command);
             AddCreasesOut(command);
           });

  CageFlags& flags = session.arguments().cage;
  const Syntax smooth =
      AddEdit(session, "smooth", "Make a session's mesh the cage of a smooth surface, or edit that",
              "session smooth ID --levels 3 --crease 0,1", RunSessionSmooth);
  AddLevels(smooth);
  AddSmoothing(smooth);
  smooth.Switch("--off", flags.off, "Show the mesh unsmoothed, and forget the settings");
  smooth.Switch("--reset", flags.reset, "Put each vertex back where the file has it");
  smooth.List("--place", flags.placements, "Move a vertex of the cage; repeatable").Form("V,X,Y,Z");
}

}  // namespace pliant::client
