#include "server/rpc/limit_calls.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_output.h"
#include "server/rpc/subdivision_messages.h"
#include "server/worker/jobs/limit_surfaces.h"

namespace pliant {
namespace {

absl::StatusOr<std::vector<subdivision::FacePoint>> DecodeFacePoints(const v1::FacePoints& given,
                                                                     const ArrayDecoder& arrays) {
  ASSIGN_OR_RETURN(const auto faces, arrays.Indices(given.faces(), "face_points.faces"));
  ASSIGN_OR_RETURN(const auto uvs, arrays.Pairs(given.uvs(), "face_points.uvs"));
  std::vector<uint32_t> sectors(faces.size());
  if (given.has_sectors()) {
    ASSIGN_OR_RETURN(sectors, arrays.Indices(given.sectors(), "face_points.sectors"));
  }
  if (uvs.size() != faces.size() || sectors.size() != faces.size()) {
    return absl::InvalidArgumentError(absl::StrCat(
        "face_points has ", faces.size(), " faces, and needs as many uvs, and sectors if any"));
  }
  std::vector<subdivision::FacePoint> points(faces.size());
  for (size_t i = 0; i < points.size(); ++i) points[i] = {faces[i], sectors[i], uvs[i]};
  return points;
}

absl::StatusOr<worker::CagePoints> DecodeCagePoints(const v1::CagePoints& given,
                                                    const ArrayDecoder& arrays) {
  worker::CagePoints points;
  if (given.has_positions()) {
    ASSIGN_OR_RETURN(points.positions, arrays.Points(given.positions(), "points.positions"));
  } else if (given.has_face_points()) {
    ASSIGN_OR_RETURN(points.places, DecodeFacePoints(given.face_points(), arrays));
  }
  if (points.positions.empty() && points.places.empty()) {
    return absl::InvalidArgumentError("points needs at least one position or face point");
  }
  return points;
}

// One field of each record.
template <typename Record, typename Field>
std::vector<Field> ColumnOf(const std::vector<Record>& records, Field Record::*field) {
  std::vector<Field> column;
  column.reserve(records.size());
  for (const Record& record : records) column.push_back(record.*field);
  return column;
}

v1::FacePoints EncodeFacePoints(const std::vector<subdivision::FacePoint>& points,
                                Precision precision) {
  const std::vector<Eigen::Vector2d> uvs = ColumnOf(points, &subdivision::FacePoint::uv);
  v1::FacePoints encoded;
  *encoded.mutable_faces() = EncodeIndices(ColumnOf(points, &subdivision::FacePoint::face));
  *encoded.mutable_uvs() =
      EncodeReals(precision, {uvs.size(), 2}, reinterpret_cast<const double*>(uvs.data()));
  *encoded.mutable_sectors() = EncodeIndices(ColumnOf(points, &subdivision::FacePoint::sector));
  return encoded;
}

v1::LevelPoints EncodeLevelPoints(const std::vector<subdivision::LevelPoint>& points,
                                  Precision precision) {
  v1::LevelPoints encoded;
  *encoded.mutable_face_points() =
      EncodeFacePoints(ColumnOf(points, &subdivision::LevelPoint::place), precision);
  *encoded.mutable_positions() =
      EncodePoints(ColumnOf(points, &subdivision::LevelPoint::position), precision);
  return encoded;
}

// Sets the `limit` and the `diagnostics` of `response`.
template <typename Response>
void EncodeLimit(const worker::PointImages& images, const MeshSource& cage, Precision precision,
                 Response& response) {
  v1::LimitPoints& limit = *response.mutable_limit();
  *limit.mutable_positions() =
      EncodePoints(ColumnOf(images.limit, &subdivision::LimitPoint::position), precision);
  *limit.mutable_normals() =
      EncodePoints(ColumnOf(images.limit, &subdivision::LimitPoint::normal), precision);
  *response.mutable_diagnostics() = cage.DiagnosticsWith(images.notices);
}

v1::LimitIntersection EncodeIntersection(const subdivision::LimitIntersection& found,
                                         double tolerance, Precision precision) {
  v1::LimitIntersection encoded;
  for (const auto& [points, closed] : found.curves) {
    v1::IntersectionCurve& curve = *encoded.add_curves();
    *curve.mutable_points() = EncodePoints(points, precision);
    curve.set_closed(closed);
    double length = closed && !points.empty() ? (points.front() - points.back()).norm() : 0;
    for (size_t i = 1; i < points.size(); ++i) length += (points[i] - points[i - 1]).norm();
    curve.set_length(length);
  }
  for (const auto& [center, radius] : found.contacts) {
    v1::SurfaceContact& contact = *encoded.add_contacts();
    *contact.mutable_center() = Encode(center);
    contact.set_radius(radius);
  }
  encoded.set_error(found.error);
  encoded.set_tolerance(tolerance);
  encoded.set_depth(found.depth);
  encoded.set_cages_meet(found.cages_meet);
  return encoded;
}

template <typename Request>
double ToleranceOf(const Request& request, const Shape& first, const Shape& second) {
  return request.has_tolerance() ? request.tolerance()
                                 : 1e-3 * std::min(first.size(), second.size());
}

absl::StatusOr<BooleanOp> DecodeOperation(v1::BooleanOperation operation) {
  switch (operation) {
    case v1::BOOLEAN_OPERATION_UNION:
      return BooleanOp::kUnion;
    case v1::BOOLEAN_OPERATION_DIFFERENCE:
      return BooleanOp::kDifference;
    case v1::BOOLEAN_OPERATION_INTERSECTION:
      return BooleanOp::kIntersection;
    default:
      return absl::InvalidArgumentError("operation must be UNION, DIFFERENCE or INTERSECTION");
  }
}

}  // namespace

absl::StatusOr<v1::FitCageResponse> CallFitCage(Call& call, const v1::FitCageRequest& request) {
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const MeshExchange exchange,
                   MeshExchange::Begin(call, request.shape(), request.output()));
  ASSIGN_OR_RETURN(const worker::Fitted fit, worker::kFitCage(call.backend().workers(), call.job(),
                                                              exchange.mesh(), options));
  v1::FitCageResponse response;
  response.set_max_error(fit.max_error);
  response.set_rms_error(fit.rms_error);
  response.set_exact(fit.exact);
  response.set_max_move(fit.max_move);
  EncodeSharpness(fit.sharpness, response);
  ASSIGN_OR_RETURN(*response.mutable_result(),
                   exchange.Finish(fit.made, "Fit a cage to", fit.notices));
  return response;
}

absl::StatusOr<v1::EvaluateLimitResponse> CallEvaluateLimit(
    Call& call, const v1::EvaluateLimitRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  worker::CagePoints points;
  if (request.has_points()) {
    ASSIGN_OR_RETURN(points, DecodeCagePoints(request.points(), call.arrays()));
  }
  ASSIGN_OR_RETURN(const MeshSource cage, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(
      const worker::PointImages images,
      worker::kEvaluateLimit(call.backend().workers(), call.job(), cage.mesh(), options, points));
  v1::EvaluateLimitResponse response;
  EncodeLimit(images, cage, precision, response);
  if (request.has_points()) {
    *response.mutable_face_points() = EncodeFacePoints(images.places, precision);
  }
  return response;
}

absl::StatusOr<v1::FollowPointsResponse> CallFollowPoints(Call& call,
                                                          const v1::FollowPointsRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const auto points, DecodeCagePoints(request.points(), call.arrays()));
  ASSIGN_OR_RETURN(const MeshSource cage, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(
      const worker::PointImages images,
      worker::kFollowPoints(call.backend().workers(), call.job(), cage.mesh(), options, points));
  v1::FollowPointsResponse response;
  for (const auto& level : images.levels) {
    *response.add_levels() = EncodeLevelPoints(level, precision);
  }
  EncodeLimit(images, cage, precision, response);
  return response;
}

absl::StatusOr<v1::FollowPolylineResponse> CallFollowPolyline(
    Call& call, const v1::FollowPolylineRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const auto points, DecodeCagePoints(request.points(), call.arrays()));
  ASSIGN_OR_RETURN(const MeshSource cage, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(const worker::PointImages images,
                   worker::kFollowPolyline(call.backend().workers(), call.job(), cage.mesh(),
                                           options, points, request.closed()));
  if (images.levels.size() != 1) return worker::Garbled();
  v1::FollowPolylineResponse response;
  *response.mutable_polyline() = EncodeLevelPoints(images.levels[0], precision);
  EncodeLimit(images, cage, precision, response);
  return response;
}

absl::StatusOr<v1::MeasureLimitDistanceResponse> CallMeasureLimitDistance(
    Call& call, const v1::MeasureLimitDistanceRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  std::optional<double> tolerance;
  if (request.has_tolerance()) tolerance = request.tolerance();
  ASSIGN_OR_RETURN(const MeshSource cage, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(const worker::LevelDistance found,
                   worker::kDistanceToLimit(call.backend().workers(), call.job(), cage.mesh(),
                                            options, tolerance));
  const subdivision::LimitDistance& measured = found.measured;
  v1::MeasureLimitDistanceResponse response;
  response.set_level(measured.level);
  response.set_faces(measured.faces);
  response.set_distance(measured.distance);
  *response.mutable_point() = Encode(measured.where);
  response.set_max_vertex_distance(measured.max_vertex_distance);
  response.set_mean_vertex_distance(measured.mean_vertex_distance);
  if (request.include_vertex_distances()) {
    *response.mutable_vertex_distances() = EncodeNumbers(measured.vertex_distances, precision);
  }
  *response.mutable_diagnostics() = cage.DiagnosticsWith(found.notices);
  return response;
}

absl::StatusOr<v1::IntersectLimitsResponse> CallIntersectLimits(
    Call& call, const v1::IntersectLimitsRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const auto options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const auto other_options, DecodeSubdivision(request.other_subdivision()));
  if (!request.has_other_shape()) return absl::InvalidArgumentError("other_shape is needed");
  ASSIGN_OR_RETURN(const MeshSource first, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(const MeshSource second, MeshSource::Resolve(call, request.other_shape()));
  const double tolerance = ToleranceOf(request, first.shape(), second.shape());
  ASSIGN_OR_RETURN(const subdivision::LimitIntersection found,
                   worker::kIntersectLimits(call.backend().workers(), call.job(), first.mesh(),
                                            options, second.mesh(), other_options, tolerance));
  v1::IntersectLimitsResponse response;
  *response.mutable_intersection() = EncodeIntersection(found, tolerance, precision);
  *response.mutable_diagnostics() = first.DiagnosticsWith(found.notices);
  response.mutable_diagnostics()->MergeFrom(second.DiagnosticsWith());
  return response;
}

absl::StatusOr<v1::CombineLimitsResponse> CallCombineLimits(
    Call& call, const v1::CombineLimitsRequest& request) {
  ASSIGN_OR_RETURN(const BooleanOp op, DecodeOperation(request.operation()));
  ASSIGN_OR_RETURN(const auto options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const auto other_options, DecodeSubdivision(request.other_subdivision()));
  if (!request.has_other_shape()) return absl::InvalidArgumentError("other_shape is needed");
  ASSIGN_OR_RETURN(const MeshExchange first,
                   MeshExchange::Begin(call, request.shape(), request.output()));
  ASSIGN_OR_RETURN(const MeshSource second, MeshSource::Resolve(call, request.other_shape()));
  const double tolerance = ToleranceOf(request, first.shape(), second.shape());
  ASSIGN_OR_RETURN(const worker::Combined solid,
                   worker::kCombineLimits(call.backend().workers(), call.job(), op, first.mesh(),
                                          options, second.mesh(), other_options, tolerance));
  v1::CombineLimitsResponse response;
  response.set_error(solid.error);
  *response.mutable_intersection() =
      EncodeIntersection(solid.intersection, tolerance, first.precision());
  if (request.output().include_mesh()) {
    *response.mutable_operands() =
        EncodeArray(v1::ELEMENT_TYPE_UINT8, {solid.operands.size()}, solid.operands.data());
  }
  ASSIGN_OR_RETURN(
      *response.mutable_result(),
      first.Finish(solid.made, "Combine", solid.intersection.notices, second.DiagnosticsWith()));
  return response;
}

}  // namespace pliant
