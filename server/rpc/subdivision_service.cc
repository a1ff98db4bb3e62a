#include <utility>

#include "absl/strings/str_cat.h"
#include "pliant/v1/subdivision_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"
#include "server/rpc/limit_calls.h"
#include "server/rpc/mesh_output.h"
#include "server/rpc/services.h"
#include "server/rpc/subdivision_messages.h"
#include "server/worker/jobs/limit_surfaces.h"

namespace pliant {
namespace {

absl::StatusOr<subdivision::AdaptiveOptions> DecodeAdaptive(const v1::AdaptiveRefinement& given,
                                                            const ArrayDecoder& arrays) {
  subdivision::AdaptiveOptions adaptive;
  if (given.has_tolerance()) adaptive.tolerance = given.tolerance();
  if (given.has_faces()) {
    ASSIGN_OR_RETURN(adaptive.faces, arrays.Indices(given.faces(), "adaptive.faces"));
  }
  if (given.has_vertices()) {
    ASSIGN_OR_RETURN(adaptive.vertices, arrays.Indices(given.vertices(), "adaptive.vertices"));
  }
  return adaptive;
}

absl::StatusOr<worker::Refined> RefineAsAsked(Call& call, const v1::SubdivideRequest& request,
                                              const AttributedMesh& cage,
                                              const subdivision::Options& options) {
  Workers& workers = call.backend().workers();
  if (request.has_blend()) {
    const v1::LevelBlend& blend = request.blend();
    if (options.levels == 0) return absl::InvalidArgumentError("a blend needs at least one level");
    const int from = blend.has_from_level() ? DecodeCount(blend.from_level()) : options.levels - 1;
    return worker::kBlendLevels(workers, call.job(), cage, options, from, blend.amount());
  }
  if (request.has_adaptive()) {
    ASSIGN_OR_RETURN(const auto adaptive, DecodeAdaptive(request.adaptive(), call.arrays()));
    return worker::kSubdivideAdaptively(workers, call.job(), cage, options, adaptive);
  }
  if (request.to_limit()) return worker::kSubdivideToLimit(workers, call.job(), cage, options);
  return worker::kSubdivide(workers, call.job(), cage, options);
}

absl::StatusOr<v1::SubdivideResponse> CallSubdivide(Call& call,
                                                    const v1::SubdivideRequest& request) {
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const MeshExchange exchange,
                   MeshExchange::Begin(call, request.shape(), request.output()));
  ASSIGN_OR_RETURN(const worker::Refined fine,
                   RefineAsAsked(call, request, exchange.mesh(), options));
  v1::SubdivideResponse response;
  response.set_depth(fine.depth);
  if (fine.distance) response.set_distance(*fine.distance);
  EncodeSharpness(fine.sharpness, response);
  if (request.output().include_mesh() && request.to_limit()) {
    *response.mutable_normals() = EncodePoints(fine.normals, exchange.precision());
  }
  if (request.output().include_mesh() && request.has_adaptive()) {
    *response.mutable_cage_faces() = EncodeIndices(fine.cage_faces);
  }
  ASSIGN_OR_RETURN(*response.mutable_result(),
                   exchange.Finish(fine.made, "Subdivide", fine.notices));
  return response;
}

absl::StatusOr<v1::PredictSubdivisionResponse> CallPredictSubdivision(
    Call& call, const v1::PredictSubdivisionRequest& request) {
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const MeshSource cage, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(
      const worker::Prediction prediction,
      worker::kPredictSubdivision(call.backend().workers(), call.job(), cage.mesh(), options));
  v1::PredictSubdivisionResponse response;
  response.set_faces(prediction.faces);
  response.set_problem(prediction.problem);
  EncodeSharpness(prediction.sharpness, response);
  *response.mutable_diagnostics() = cage.DiagnosticsWith(prediction.notices);
  return response;
}

absl::StatusOr<v1::UnsubdivideResponse> CallUnsubdivide(Call& call,
                                                        const v1::UnsubdivideRequest& request) {
  ASSIGN_OR_RETURN(const subdivision::Options options, DecodeSubdivision(request.subdivision()));
  ASSIGN_OR_RETURN(const MeshExchange exchange,
                   MeshExchange::Begin(call, request.shape(), request.output()));
  ASSIGN_OR_RETURN(
      const worker::Coarsened cage,
      worker::kUnsubdivide(call.backend().workers(), call.job(), exchange.mesh(), options));
  v1::UnsubdivideResponse response;
  response.set_max_error(cage.max_error);
  response.set_rms_error(cage.rms_error);
  if (request.output().include_mesh()) *response.mutable_vertices() = EncodeIndices(cage.vertices);
  ASSIGN_OR_RETURN(*response.mutable_result(),
                   exchange.Finish(cage.made, "Unsubdivide", cage.notices));
  return response;
}

absl::StatusOr<CageChanges> DecodeCageChanges(const v1::SetSmoothingRequest& request,
                                              const ArrayDecoder& arrays) {
  CageChanges changes{.reset_vertices = request.reset_vertices()};
  if (request.remove_smoothing()) changes.smoothing.emplace();
  if (request.has_smoothing()) {
    ASSIGN_OR_RETURN(changes.smoothing.emplace(), DecodeSubdivision(request.smoothing()));
  }
  if (!request.has_vertices() && !request.has_positions()) return changes;
  ASSIGN_OR_RETURN(const auto vertices, arrays.Indices(request.vertices(), "vertices"));
  ASSIGN_OR_RETURN(const auto positions, arrays.Points(request.positions(), "positions"));
  if (vertices.size() != positions.size()) {
    return absl::InvalidArgumentError(absl::StrCat("there are ", vertices.size(), " vertices, but ",
                                                   positions.size(), " positions"));
  }
  for (size_t i = 0; i < vertices.size(); ++i) changes.vertices[vertices[i]] = positions[i];
  return changes;
}

class SubdivisionService final : public ServiceOf<v1::SubdivisionService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status Subdivide(grpc::ServerContext* context, const v1::SubdivideRequest* request,
                         grpc::ServerWriter<v1::SubdivideResponse>* writer) override {
    return Answer(context, "Subdivide", CallSubdivide, *request, *writer);
  }

  grpc::Status PredictSubdivision(
      grpc::ServerContext* context, const v1::PredictSubdivisionRequest* request,
      grpc::ServerWriter<v1::PredictSubdivisionResponse>* writer) override {
    return Answer(context, "PredictSubdivision", CallPredictSubdivision, *request, *writer);
  }

  grpc::Status Unsubdivide(grpc::ServerContext* context, const v1::UnsubdivideRequest* request,
                           grpc::ServerWriter<v1::UnsubdivideResponse>* writer) override {
    return Answer(context, "Unsubdivide", CallUnsubdivide, *request, *writer);
  }

  grpc::Status FitCage(grpc::ServerContext* context, const v1::FitCageRequest* request,
                       grpc::ServerWriter<v1::FitCageResponse>* writer) override {
    return Answer(context, "FitCage", CallFitCage, *request, *writer);
  }

  grpc::Status EvaluateLimit(grpc::ServerContext* context, const v1::EvaluateLimitRequest* request,
                             grpc::ServerWriter<v1::EvaluateLimitResponse>* writer) override {
    return Answer(context, "EvaluateLimit", CallEvaluateLimit, *request, *writer);
  }

  grpc::Status FollowPoints(grpc::ServerContext* context, const v1::FollowPointsRequest* request,
                            grpc::ServerWriter<v1::FollowPointsResponse>* writer) override {
    return Answer(context, "FollowPoints", CallFollowPoints, *request, *writer);
  }

  grpc::Status FollowPolyline(grpc::ServerContext* context,
                              const v1::FollowPolylineRequest* request,
                              grpc::ServerWriter<v1::FollowPolylineResponse>* writer) override {
    return Answer(context, "FollowPolyline", CallFollowPolyline, *request, *writer);
  }

  grpc::Status MeasureLimitDistance(
      grpc::ServerContext* context, const v1::MeasureLimitDistanceRequest* request,
      grpc::ServerWriter<v1::MeasureLimitDistanceResponse>* writer) override {
    return Answer(context, "MeasureLimitDistance", CallMeasureLimitDistance, *request, *writer);
  }

  grpc::Status IntersectLimits(grpc::ServerContext* context,
                               const v1::IntersectLimitsRequest* request,
                               grpc::ServerWriter<v1::IntersectLimitsResponse>* writer) override {
    return Answer(context, "IntersectLimits", CallIntersectLimits, *request, *writer);
  }

  grpc::Status CombineLimits(grpc::ServerContext* context, const v1::CombineLimitsRequest* request,
                             grpc::ServerWriter<v1::CombineLimitsResponse>* writer) override {
    return Answer(context, "CombineLimits", CallCombineLimits, *request, *writer);
  }

  grpc::Status SetSmoothing(grpc::ServerContext* context, const v1::SetSmoothingRequest* request,
                            v1::SetSmoothingResponse* response) override {
    return Serve(context, "SetSmoothing", CallKind::kUnary, [&](Call& call) -> absl::Status {
      const v1::ObjectRef& object = request->object();
      ASSIGN_OR_RETURN(const auto session, call.Open(object.session_id(), Role::kEditor));
      ASSIGN_OR_RETURN(const CageChanges changes, DecodeCageChanges(*request, call.arrays()));
      ASSIGN_OR_RETURN(
          const SnapshotPtr snapshot,
          session->SetSmoothing(object.name(), changes, call.OptionsOf(request->options())));
      *response->mutable_session() = Encode(*snapshot, call.caller());
      return absl::OkStatus();
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSubdivisionService(Backend& backend) {
  return std::make_unique<SubdivisionService>(backend);
}

}  // namespace pliant
