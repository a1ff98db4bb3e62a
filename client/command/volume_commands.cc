#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/listing.h"
#include "client/command/output.h"
#include "client/command/weighting.h"

namespace pliant::client {
namespace {

absl::StatusOr<Report> RunVolume(const Client& client, const Arguments& arguments) {
  RETURN_IF_ERROR(CheckTableOut(arguments));
  v1::MeasureVolumeRequest request;
  request.set_cap_holes(arguments.volume.cap_holes);
  request.set_include_gradient(!arguments.out.empty());
  request.set_precision(v1::ELEMENT_TYPE_FLOAT64);
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::MeasureVolume, request, arguments));
  Listing listing;
  listing.Add({"x", "y", "z"}, response.gradient());
  return listing.Deliver("",
                         {{"volume", response.volume()}, {"capped_holes", response.capped_holes()}},
                         response.diagnostics(), arguments);
}

absl::StatusOr<Report> RunCorrectVolume(const Client& client, const Arguments& arguments) {
  const VolumeFlags& flags = arguments.volume;
  if (!flags.target && arguments.other_file.empty()) {
    return absl::InvalidArgumentError("there is no target: give --like REST or --volume V");
  }
  v1::CorrectVolumeRequest request;
  ASSIGN_OR_RETURN(*request.mutable_weighting(), WeightingOf(flags));
  if (v1::CorrectionMethod method{};
      v1::CorrectionMethod_Parse(ConstantFor(flags.method, "CORRECTION_METHOD_"), &method)) {
    request.set_method(method);
  }
  if (!flags.shares.empty()) {
    ASSIGN_OR_RETURN(*request.mutable_shares(), ParsePoint("--shares", flags.shares));
  }
  for (const std::string& axis : flags.axes) {
    ASSIGN_OR_RETURN(*request.add_axes(), ParsePoint("--axis", axis));
  }
  request.set_cap_holes(flags.cap_holes);
  ASSIGN_OR_RETURN(*request.mutable_output(), MeshOutputOf(arguments));
  if (flags.target) {
    request.set_target_volume(*flags.target);
  } else {
    ASSIGN_OR_RETURN(*request.mutable_rest(), OtherShapeOf(client, arguments));
  }
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::CorrectVolume, request, arguments));
  return DeliverMesh(response.result(),
                     {{"volume", response.volume()},
                      {"volume_before", response.volume_before()},
                      {"target_volume", response.target_volume()},
                      {"max_move", response.max_move()}},
                     arguments);
}

absl::StatusOr<Report> RunWeights(const Client& client, const Arguments& arguments) {
  RETURN_IF_ERROR(CheckTableOut(arguments));
  v1::ComputeWeightsRequest request;
  ASSIGN_OR_RETURN(*request.mutable_weighting(), WeightingOf(arguments.volume));
  request.set_precision(v1::ELEMENT_TYPE_FLOAT64);
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::ComputeWeights, request, arguments));
  Listing listing;
  listing.Number("vertex", response.weights());
  listing.Add({"weight"}, response.weights());
  return listing.Deliver("weights", Report::object(), response.diagnostics(), arguments);
}

void AddCapHoles(Syntax command) {
  command.Switch("--cap-holes", command.arguments().volume.cap_holes,
                 "Count an open mesh as if its holes had lids");
}

void AddCorrectionOptions(Syntax command) {
  Arguments& arguments = command.arguments();
  VolumeFlags& flags = arguments.volume;
  const Flag like =
      command
          .Word("--like", arguments.other_file, "Give it the volume of this, the same mesh at rest")
          .Form("REST");
  command.List("--rest-value", arguments.other_definitions, "As -D, for REST")
      .Form("NAME=VALUE")
      .Needs(like);
  command.Number("--volume", flags.target, "Give it this volume instead").Form("V").Excludes(like);
  AddMeshExport(command);
  command
      .Word("--method", flags.method,
            "Along three axes; the same, evened out by area, as for --effect; or along the normals")
      .OneOf({"axes", "even", "normals"})
      .ShowDefault("axes");
  command
      .Word("--shares", flags.shares, "The part of the change along each axis; by default thirds")
      .Form("A,B,C");
  command.List("--axis", flags.axes, "Give three, in place of X, Y and Z").Form("X,Y,Z");
  AddCapHoles(command);
  AddWeighting(command);
}

}  // namespace

void DeclareVolumeCommands(Syntax program, Syntax session) {
  AddTwins(
      program, session,
      {"volume", "Measure a volume and its gradient", "spot.obj", "-o gradient.csv", RunVolume},
      [](Syntax command) {
        AddCapHoles(command);
        AddTableOut(command, "the gradient at each vertex");
      });
  AddTwins(program, session,
           {"correct-volume", "Give a deformed mesh its volume back", "bent.obj",
            "--like rest.obj -o full.obj", RunCorrectVolume,
            "Replace a session's shape with a mesh of another volume"},
           AddCorrectionOptions);
  AddTwins(program, session,
           {"weights", "Show the weights that correct-volume would use", "arm.obj",
            "--falloff 0,0,30,12 -o weights.csv", RunWeights},
           [](Syntax command) {
             AddWeighting(command);
             AddTableOut(command, "the weights, in place of printing them,");
           });
}

}  // namespace pliant::client
