#include "client/command/arrays.h"
#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/listing.h"
#include "client/command/number_table.h"
#include "client/command/output.h"
#include "client/command/smoothing.h"

namespace pliant::client {
namespace {

constexpr char kFacePointForm[] = "FACE,U,V[,SECTOR]";

absl::StatusOr<v1::FacePoints> ParseFacePoints(const std::vector<std::string>& entries) {
  std::vector<uint32_t> faces;
  std::vector<double> uvs;
  std::vector<uint32_t> sectors;
  for (const std::string& entry : entries) {
    ASSIGN_OR_RETURN(auto numbers, ParseNumbers("--face", entry, kFacePointForm));
    numbers.resize(4);
    ASSIGN_OR_RETURN(faces.emplace_back(), AsIndex("--face", numbers[0]));
    uvs.insert(uvs.end(), {numbers[1], numbers[2]});
    ASSIGN_OR_RETURN(sectors.emplace_back(), AsIndex("--face", numbers[3]));
  }
  v1::FacePoints points;
  *points.mutable_faces() = ArrayOf(faces);
  *points.mutable_uvs() = ArrayOf(uvs, 2);
  *points.mutable_sectors() = ArrayOf(sectors);
  return points;
}

// Sets the `points` of `request`, if any are given.
template <typename Request>
absl::Status AddGivenPoints(const CageFlags& flags, Request& request) {
  if (!flags.face_points.empty()) {
    ASSIGN_OR_RETURN(*request.mutable_points()->mutable_face_points(),
                     ParseFacePoints(flags.face_points));
  }
  std::vector<double> positions;
  for (const std::string& entry : flags.positions) {
    ASSIGN_OR_RETURN(const auto numbers, ParseNumbers("--at", entry, "X,Y,Z"));
    positions.insert(positions.end(), numbers.begin(), numbers.end());
  }
  if (!flags.points_file.empty()) {
    ASSIGN_OR_RETURN(const NumberTable table,
                     NumberTable::Read(flags.points_file, {{"x", "y", "z"}, 3}));
    for (size_t row = 0; row < table.rows(); ++row) {
      positions.insert(positions.end(), {table.At(row, 0), table.At(row, 1), table.At(row, 2)});
    }
  }
  if (!positions.empty()) *request.mutable_points()->mutable_positions() = ArrayOf(positions, 3);
  return absl::OkStatus();
}

// A request for doubles, with the settings of the command line.
template <typename Request>
absl::StatusOr<Request> LimitRequestOf(const Arguments& arguments) {
  RETURN_IF_ERROR(CheckTableOut(arguments));
  Request request;
  ASSIGN_OR_RETURN(*request.mutable_subdivision(), SubdivisionOf(arguments.smoothing));
  request.set_precision(v1::ELEMENT_TYPE_FLOAT64);
  if constexpr (requires { request.points(); }) {
    RETURN_IF_ERROR(AddGivenPoints(arguments.cage, request));
  }
  return request;
}

void AddPlaces(const v1::FacePoints& points, Listing& listing) {
  listing.Add({"face"}, points.faces());
  listing.Add({"u", "v"}, points.uvs());
  listing.Add({"sector"}, points.sectors());
}

void AddLimits(const v1::LimitPoints& limit, const std::string& prefix, Listing& listing) {
  listing.Add({prefix + "x", prefix + "y", prefix + "z"}, limit.positions());
  listing.Add({"nx", "ny", "nz"}, limit.normals());
}

absl::StatusOr<Report> RunLimitPoints(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const auto request, LimitRequestOf<v1::EvaluateLimitRequest>(arguments));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::EvaluateLimit, request, arguments));
  Listing listing;
  AddLimits(response.limit(), "", listing);
  if (response.has_face_points()) AddPlaces(response.face_points(), listing);
  return listing.Deliver("points", Report::object(), response.diagnostics(), arguments);
}

absl::StatusOr<Report> FollowLine(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(auto request, LimitRequestOf<v1::FollowPolylineRequest>(arguments));
  request.set_closed(arguments.cage.closed);
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::FollowPolyline, request, arguments));
  Listing listing;
  listing.Add({"x", "y", "z"}, response.polyline().positions());
  AddPlaces(response.polyline().face_points(), listing);
  AddLimits(response.limit(), "limit_", listing);
  return listing.Deliver("points", Report::object(), response.diagnostics(), arguments);
}

absl::StatusOr<Report> RunFollow(const Client& client, const Arguments& arguments) {
  const CageFlags& flags = arguments.cage;
  if (flags.positions.empty() && flags.face_points.empty() && flags.points_file.empty()) {
    return absl::InvalidArgumentError("there is nothing to follow: give --at, --face or --points");
  }
  if (flags.polyline) return FollowLine(client, arguments);
  ASSIGN_OR_RETURN(const auto request, LimitRequestOf<v1::FollowPointsRequest>(arguments));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::FollowPoints, request, arguments));
  Listing listing;
  for (int level = 0; level < response.levels_size(); ++level) {
    const v1::LevelPoints& points = response.levels(level);
    listing.Number("point", points.positions());
    listing.Repeat("level", level, points.positions());
    listing.Add({"x", "y", "z"}, points.positions());
    AddPlaces(points.face_points(), listing);
    AddLimits(response.limit(), "limit_", listing);
  }
  return listing.Deliver("points", Report::object(), response.diagnostics(), arguments);
}

absl::StatusOr<Report> RunLimitDistance(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(auto request, LimitRequestOf<v1::MeasureLimitDistanceRequest>(arguments));
  if (arguments.cage.tolerance) request.set_tolerance(*arguments.cage.tolerance);
  request.set_include_vertex_distances(!arguments.out.empty());
  ASSIGN_OR_RETURN(const auto response,
                   Ask(client, &Client::MeasureLimitDistance, request, arguments));
  Listing listing;
  listing.Add({"distance"}, response.vertex_distances());
  return listing.Deliver("",
                         {{"level", response.level()},
                          {"faces", response.faces()},
                          {"distance", response.distance()},
                          {"point", ToReport(response.point())},
                          {"max_vertex_distance", response.max_vertex_distance()},
                          {"mean_vertex_distance", response.mean_vertex_distance()}},
                         response.diagnostics(), arguments);
}

// Sets the second shape of `request`, its settings and the tolerance.
template <typename Request>
absl::Status AddOperand(const Client& client, const Arguments& arguments, Request& request) {
  SmoothingFlags other = arguments.smoothing;
  other.creases.clear();
  other.corners.clear();
  other.creases_file = arguments.cage.other_creases_file;
  if (!arguments.cage.other_scheme.empty()) other.scheme = arguments.cage.other_scheme;
  ASSIGN_OR_RETURN(*request.mutable_other_subdivision(), SubdivisionOf(other));
  ASSIGN_OR_RETURN(*request.mutable_other_shape(), OtherShapeOf(client, arguments));
  if (arguments.cage.tolerance) request.set_tolerance(*arguments.cage.tolerance);
  return absl::OkStatus();
}

Report DescribeIntersection(const v1::LimitIntersection& found) {
  Report curves = Report::array();
  for (const v1::IntersectionCurve& curve : found.curves()) {
    curves.push_back({{"points", RowsIn(curve.points())},
                      {"closed", curve.closed()},
                      {"length", curve.length()}});
  }
  Report contacts = Report::array();
  for (const v1::SurfaceContact& contact : found.contacts()) {
    contacts.push_back({{"center", ToReport(contact.center())}, {"radius", contact.radius()}});
  }
  return {{"curves", curves},       {"contacts", contacts},   {"tolerance", found.tolerance()},
          {"error", found.error()}, {"depth", found.depth()}, {"cages_meet", found.cages_meet()}};
}

absl::StatusOr<Report> RunIntersect(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(auto request, LimitRequestOf<v1::IntersectLimitsRequest>(arguments));
  RETURN_IF_ERROR(AddOperand(client, arguments, request));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::IntersectLimits, request, arguments));
  const v1::LimitIntersection& found = response.intersection();
  Listing listing({"curve", "x", "y", "z"});
  for (int index = 0; index < found.curves_size(); ++index) {
    listing.Repeat("curve", index, found.curves(index).points());
    listing.Add({"x", "y", "z"}, found.curves(index).points());
  }
  return listing.Deliver("", DescribeIntersection(found), response.diagnostics(), arguments);
}

absl::StatusOr<Report> RunCombine(const Client& client, const Arguments& arguments) {
  v1::CombineLimitsRequest request;
  v1::BooleanOperation operation{};
  v1::BooleanOperation_Parse(ConstantFor(arguments.cage.operation, "BOOLEAN_OPERATION_"),
                             &operation);
  request.set_operation(operation);
  ASSIGN_OR_RETURN(*request.mutable_subdivision(), SubdivisionOf(arguments.smoothing));
  ASSIGN_OR_RETURN(*request.mutable_output(), MeshOutputOf(arguments));
  RETURN_IF_ERROR(AddOperand(client, arguments, request));
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::CombineLimits, request, arguments));
  Report findings = DescribeIntersection(response.intersection());
  findings["error"] = response.error();
  return DeliverMesh(response.result(), findings, arguments);
}

void AddPointFlags(Syntax command) {
  CageFlags& flags = command.arguments().cage;
  const Flag face = command.List("--face", flags.face_points, "A point within a face; repeatable")
                        .Form(kFacePointForm);
  command.List("--at", flags.positions, "The point of the cage nearest to this; repeatable")
      .Form("X,Y,Z")
      .Excludes(face);
  command.Word("--points", flags.points_file, "Read those from rows of x,y,z")
      .Form("CSV")
      .Excludes(face);
  AddSmoothing(command);
  AddTableOut(command, "the points, in place of printing them,");
}

void AddOperandFlags(Syntax command) {
  Arguments& arguments = command.arguments();
  command.Word("OTHER", arguments.other_file, "The second cage").Required();
  command.List("--other-value", arguments.other_definitions, "As -D, for OTHER").Form("NAME=VALUE");
  command
      .Number("--tolerance", arguments.cage.tolerance,
              "How near the limits to come; by default a thousandth of the smaller cage")
      .Form("D");
  AddSmoothing(command);
  command.Word("--other-scheme", arguments.cage.other_scheme, "By default that of the first")
      .OneOf(SchemeNames());
  command.Word("--other-creases", arguments.cage.other_creases_file, "As --creases, for OTHER")
      .Form("CSV");
}

}  // namespace

void DeclareLimitCommands(Syntax program, Syntax session) {
  CageFlags& flags = program.arguments().cage;
  AddTwins(
      program, session,
      {"limit-points", "Give positions and normals on the limit surface; by default at each vertex",
       "cage.obj", "--face 0,0.5,0.5", RunLimitPoints},
      AddPointFlags);
  AddTwins(
      program, session,
      {"follow", "Follow points or a polyline of a cage from level to level", "cage.obj",
       "--at 1,0,0 --levels 3", RunFollow},
      [&](Syntax command) {
        AddLevels(command);
        AddPointFlags(command);
        command.Switch("--closed", flags.closed, "Join its last point to its first")
            .Needs(command.Switch("--polyline", flags.polyline, "Join the points into a line"));
      });
  AddTwins(program, session,
           {"limit-distance", "Measure how far a level is from the limit surface", "cage.obj",
            "--tolerance 0.01", RunLimitDistance},
           [&](Syntax command) {
             command
                 .Number("--tolerance", flags.tolerance, "Find the first level that is this near")
                 .Form("D")
                 .Excludes(AddLevels(command));
             AddSmoothing(command);
             AddTableOut(command, "the distance of each vertex");
           });
  AddTwins(program, session,
           {"intersect", "Find the curves along which two limit surfaces cross", "a.obj",
            "b.obj -o curves.csv", RunIntersect},
           [](Syntax command) {
             AddOperandFlags(command);
             AddTableOut(command, "the curves' points");
           });
  AddTwins(program, session,
           {"combine", "Make the boolean of two limit surfaces", "a.obj",
            "b.obj --operation difference -o cut.obj", RunCombine,
            "Replace a session's shape with the boolean of its limit surface and another"},
           [&](Syntax command) {
             AddOperandFlags(command);
             command.Word("--operation", flags.operation, "What to keep")
                 .OneOf({"union", "difference", "intersection"})
                 .Required();
             AddMeshExport(command);
           });
}

}  // namespace pliant::client
