#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/output.h"

namespace pliant::client {
namespace {

template <typename Response>
Report Describe(const Response& shape) {
  Report report = {{"parameters", ToReport(shape.parameters())}};
  report.update(ToReport(shape.measures()));
  report["diagnostics"] = ToReport(shape.diagnostics());
  return report;
}

absl::StatusOr<Report> RunEval(const Client& client, const Arguments& arguments) {
  if (arguments.out.empty()) {
    ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Evaluate, {}, arguments));
    return Describe(response);
  }
  ASSIGN_OR_RETURN(const v1::ExportRequest request, ExportRequestOf(arguments));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Export, request, arguments));
  RETURN_IF_ERROR(WriteOut(arguments, response.content()));
  return Describe(response);
}

absl::StatusOr<Report> RunPresets(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Evaluate, {}, arguments));
  return Report{{"presets", ToReport(response.presets())},
                {"diagnostics", ToReport(response.diagnostics())}};
}

absl::StatusOr<Report> RunRepair(const Client& client, const Arguments& arguments) {
  v1::RepairRequest request;
  request.set_weld(arguments.weld);
  request.set_orient(arguments.orient);
  request.set_fill_holes(arguments.fill_holes);
  if (arguments.weld_distance) request.set_weld_distance(*arguments.weld_distance);
  request.set_max_hole_edges(arguments.max_hole_edges);
  ASSIGN_OR_RETURN(*request.mutable_output(), MeshOutputOf(arguments));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::Repair, request, arguments));
  const v1::RepairReport& changes = response.report();
  return DeliverMesh(response.result(),
                     {{"before", ToReport(response.before())},
                      {"welded_vertices", changes.welded_vertices()},
                      {"removed_vertices", changes.removed_vertices()},
                      {"removed_faces", changes.removed_faces()},
                      {"flipped_faces", changes.flipped_faces()},
                      {"filled_holes", changes.filled_holes()},
                      {"added_faces", changes.added_faces()}},
                     arguments);
}

void AddRepairOptions(Syntax command) {
  Arguments& arguments = command.arguments();
  command.Switch("--weld", arguments.weld, "Join vertices that are at one place");
  command.Switch("--orient", arguments.orient, "Turn faces away from the material");
  command.Switch("--fill-holes", arguments.fill_holes,
                 "Close holes. Without any of these three flags, all three are done");
  command
      .Number("--weld-distance", arguments.weld_distance,
              "Weld across this gap; by default a millionth of the diagonal")
      .Form("D");
  command.Number("--max-hole-edges", arguments.max_hole_edges, "Leave larger holes open");
  AddMeshExport(command);
}

}  // namespace

void DeclareShapeCommands(Syntax program, Syntax session) {
  const Syntax eval = program.Add("eval", "Build a shape, measure it and check its health",
                                  "eval plate.scad -D width=120 -o plate.stl", RunEval);
  AddShape(eval);
  AddExport(eval);
  const Syntax stored = AddOnSession(session, "eval", "Measure a session's shape, or write it",
                                     "session eval ID -o table.stl", RunEval);
  AddExport(stored);
  AddCageSwitch(stored);
  AddFiles(program.Add("presets", "List a program's Customizer presets", "presets sign.scad",
                       RunPresets));

  AddTwins(program, session,
           {"repair", "Weld, orient and close a mesh", "scan.stl", "--fill-holes -o mended.stl",
            RunRepair, "Replace a session's shape with a repaired mesh"},
           AddRepairOptions);
}

}  // namespace pliant::client
