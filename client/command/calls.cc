#include "client/command/calls.h"

#include "client/command/output.h"
#include "client/command/smoothing.h"

namespace pliant::client {

v1::ShapeRef ShapeOfSession(const std::string& session_id, const Arguments& arguments) {
  v1::ShapeRef shape;
  (arguments.cage.cage ? shape.mutable_cage() : shape.mutable_object())->set_session_id(session_id);
  return shape;
}

absl::StatusOr<v1::ExportRequest> ExportRequestOf(const Arguments& arguments) {
  v1::ExportRequest request;
  ASSIGN_OR_RETURN(*request.mutable_format(), FormatOfOut(arguments));
  if (request.format() == "json") request.set_preset(arguments.save_as);
  return request;
}

absl::StatusOr<v1::MeshOutput> MeshOutputOf(const Arguments& arguments) {
  v1::MeshOutput output;
  if (IsAboutSession(arguments)) output = RequestFor<v1::MeshOutput>(arguments);
  if (!arguments.out.empty()) {
    ASSIGN_OR_RETURN(*output.mutable_format(), FormatOfOut(arguments));
  }
  return output;
}

absl::StatusOr<Report> DeliverMesh(const v1::MeshResult& result, const Report& findings,
                                   const Arguments& arguments) {
  if (!arguments.out.empty()) RETURN_IF_ERROR(WriteFile(arguments.out, result.content()));
  Report report = Report::object();
  if (result.has_session()) {
    report = {{"id", result.session().id()}, {"revision", result.session().revision()}};
  } else {
    report["parameters"] = ToReport(result.parameters());
  }
  report.update(findings);
  for (const Report measures = ToReport(result.measures()); const auto& field : measures.items()) {
    if (!report.contains(field.key())) report[field.key()] = field.value();
  }
  report["diagnostics"] = ToReport(result.diagnostics());
  // The server has its own name for OUT.
  if (!arguments.out.empty() && ExtensionOf(arguments.out) != ExtensionOf(arguments.file)) {
    for (Report& entry : report["diagnostics"]) {
      if (entry["file"] == result.file_name()) entry["file"] = AsUtf8(arguments.out);
    }
  }
  return report;
}

absl::Status CheckTableOut(const Arguments& arguments) {
  if (arguments.out.empty() || ExtensionOf(arguments.out) == "csv") return absl::OkStatus();
  return absl::InvalidArgumentError("cannot write " + arguments.out + ": this command writes .csv");
}

const v1::ShapeState& ShapeOf(const v1::Session& session) {
  return session.objects().empty() ? v1::ShapeState::default_instance()
                                   : session.objects(0).shape();
}

absl::StatusOr<Report> DescribeSession(const absl::StatusOr<v1::Session>& session) {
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
  if (shape.has_smoothing()) report["smoothing"] = ToReport(shape.smoothing());
  if (shape.has_smoothing() || shape.moved_vertices() > 0) {
    report["moved_vertices"] = shape.moved_vertices();
  }
  for (const v1::SessionFile& file : session->files()) {
    const std::string& path = file.path();
    if (path.ends_with(".curve")) report["curves"].push_back(path.substr(0, path.rfind('.')));
  }
  if (!shape.problem().empty()) report["problem"] = shape.problem();
  return report;
}

}  // namespace pliant::client
