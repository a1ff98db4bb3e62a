#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/command/flags.h"
#include "client/command/input.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

// NumPy's format, version 1.0, for an array of floats.
std::string AsNpy(const v1::Array& array) {
  constexpr size_t kPrefix = 10;  // The magic, the version and the header's length.
  std::string header = absl::StrCat("{'descr': '<f4', 'fortran_order': False, 'shape': (",
                                    absl::StrJoin(array.shape(), ", "), "), }");
  header.append(63 - (kPrefix + header.size()) % 64, ' ') += '\n';
  const std::string prefix = {'\x93',
                              'N',
                              'U',
                              'M',
                              'P',
                              'Y',
                              1,
                              0,
                              static_cast<char>(header.size() % 256),
                              static_cast<char>(header.size() / 256)};
  return absl::StrCat(prefix, header, array.data());
}

// These responses hold no warnings, so those of missing files come from completing the shape.
template <typename Request, typename Response>
absl::StatusOr<Response> AskOfFile(const Client& client,
                                   absl::StatusOr<Response> (Client::*method)(const Request&) const,
                                   Request& request, const Arguments& arguments) {
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, arguments));
  Diagnostics diagnostics;
  ASSIGN_OR_RETURN(*request.mutable_shape()->mutable_inline_shape(), shape.Complete(&diagnostics));
  PrintDiagnostics(ToReport(diagnostics));
  absl::StatusOr<Response> response = (client.*method)(request);
  RETURN_IF_ERROR(shape.Localise(response.status()));
  return response;
}

absl::StatusOr<Report> RunJacobian(const Client& client, const Arguments& arguments) {
  v1::GetPointJacobianRequest request;
  ASSIGN_OR_RETURN(*request.mutable_pick()->mutable_point(), ParsePoint("--at", arguments.at));
  request.set_method(MethodOf(arguments));
  ASSIGN_OR_RETURN(const auto response,
                   AskOfFile(client, &Client::GetPointJacobian, request, arguments));
  Report columns = Report::object();
  for (const v1::JacobianColumn& column : response.columns()) {
    columns[column.parameter()] = ToReport(column.derivative());
  }
  return Report{{"point", ToReport(response.point())}, {"columns", columns}};
}

absl::StatusOr<Report> RunRaster(const Client& client, const Arguments& arguments) {
  const std::string extension = ExtensionOf(arguments.out);
  if (extension != "npy" && extension != "png") {
    return absl::InvalidArgumentError("a raster is written as .npy or .png, not as " +
                                      arguments.out);
  }
  const bool picture = extension == "png";
  v1::GetJacobianRasterRequest request;
  ASSIGN_OR_RETURN(*request.mutable_camera(), CameraOf(arguments));
  request.set_method(MethodOf(arguments));
  request.set_format(picture ? v1::RASTER_FORMAT_PNG : v1::RASTER_FORMAT_FLOATS);
  ASSIGN_OR_RETURN(const auto response,
                   AskOfFile(client, &Client::GetJacobianRaster, request, arguments));
  RETURN_IF_ERROR(WriteFile(arguments.out, picture ? response.png() : AsNpy(response.jacobians())));

  Report report = {{"parameters", ToReport(response.parameters())},
                   {"eye", ToReport(response.camera().eye())},
                   {"look_at", ToReport(response.camera().target())}};
  if (picture) report["colors"] = ToReport(response.colors());
  return report;
}

void AddMethod(Syntax command) {
  command.Word("--method", command.arguments().method, "How to differentiate")
      .OneOf({"exact", "finite-difference"})
      .ShowDefault();
}

}  // namespace

void DeclareJacobianCommands(Syntax program) {
  Arguments& arguments = program.arguments();
  const Syntax jacobian = program.Add("jacobian", "Show how each parameter moves a point",
                                      "jacobian plate.scad --at 60,10,6", RunJacobian);
  AddShape(jacobian);
  AddPoint(jacobian, "--at", arguments.at, "The surface point nearest to this").Required();
  AddMethod(jacobian);

  const Syntax raster = program.Add("raster", "Draw the Jacobian of every pixel",
                                    "raster lamp.scad -o lamp.png --size 1280x720", RunRaster);
  AddShape(raster);
  raster.Word("-o", arguments.out, "Write .npy (floats) or .png (a picture)")
      .Form("OUT")
      .Required();
  AddCamera(raster, "Where the camera is; by default it frames the shape");
  AddMethod(raster);
}

}  // namespace pliant::client
