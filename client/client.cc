#include "client/client.h"

#include <utility>

#include "client/connection.h"

namespace pliant::client {
namespace {

using AccessStub = v1::AccessService::Stub;
using DragStub = v1::DragService::Stub;
using JacobianStub = v1::JacobianService::Stub;
using RigStub = v1::RigService::Stub;
using ServerStub = v1::ServerService::Stub;
using SessionStub = v1::SessionService::Stub;
using SessionCurveStub = v1::SessionCurveService::Stub;
using CurveStub = v1::CurveService::Stub;
using PathStub = v1::PathService::Stub;
using ShapeStub = v1::ShapeService::Stub;
using SubdivisionStub = v1::SubdivisionService::Stub;
using VolumeStub = v1::VolumeService::Stub;

// Makes a call whose one response may come in chunks.
template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Send(Call& call, Stub& stub,
                              std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                                  grpc::ClientContext*, const Request&),
                              const Request& request) {
  Response response;
  const absl::Status status = call.Run([&](grpc::ClientContext& context) {
    const auto reader = (stub.*method)(&context, request);
    return ReadWhole(*reader, response) ? call.Outcome(reader->Finish())
                                        : call.CutShort(reader->Finish());
  });
  if (!status.ok()) return status;
  return response;
}

// The session that a request is about, or nothing.
template <typename Request>
std::string RouteOf(const Request& request) {
  if constexpr (requires { request.output().object(); }) {
    if (request.output().has_object()) return request.output().object().session_id();
  }
  if constexpr (requires { request.session_id(); }) {
    return request.session_id();
  } else if constexpr (requires { request.object(); }) {
    return request.object().session_id();
  } else if constexpr (requires { request.curve().session_id(); }) {
    return request.curve().session_id();
  } else if constexpr (requires { request.curve().session_curve(); }) {
    return request.curve().session_curve().session_id();
  } else if constexpr (requires { request.shape().object(); }) {
    const v1::ShapeRef& shape = request.shape();
    return (shape.has_cage() ? shape.cage() : shape.object()).session_id();
  } else {
    return "";
  }
}

template <typename Stub, typename Method, typename Request>
auto Ask(Connection& connection, Stub Connection::*stub, Method method, const Request& request) {
  Call call(connection, RouteOf(request));
  using Outcome = decltype(Send(call, connection.*stub, method, request));
  std::optional<Request> lighter;
  if (request.ByteSizeLong() > kMostRequestBytes) {
    const absl::Status uploaded = UploadBulk(connection, lighter.emplace(request));
    if (!uploaded.ok()) return Outcome(uploaded);
  }
  const ProgressTicker::Entry tracked = call.Track();
  return Send(call, connection.*stub, method, lighter ? *lighter : request);
}

// Sends a change with a request id, so that it applies once however often it is sent.
template <typename Stub, typename Method, typename Request>
auto Edit(Connection& connection, Stub Connection::*stub, Method method, Request request) {
  std::string* id = nullptr;
  if constexpr (requires { request.options(); }) {
    id = request.mutable_options()->mutable_request_id();
  } else {
    id = request.mutable_request_id();
  }
  if (id->empty()) *id = NewRequestId();
  return Ask(connection, stub, method, request);
}

// A call that makes a mesh is an edit if it stores that.
template <typename Stub, typename Method, typename Request>
auto MakeMesh(Connection& connection, Stub Connection::*stub, Method method, Request request) {
  v1::MeshOutput& output = *request.mutable_output();
  if (output.has_object() && output.options().request_id().empty()) {
    output.mutable_options()->set_request_id(NewRequestId());
  }
  return Ask(connection, stub, method, request);
}

// If the answer to a removal is lost, its repeat finds nothing left to remove.
template <typename Stub, typename Method, typename Request>
absl::Status Remove(Connection& connection, Stub Connection::*stub, Method method,
                    const Request& request) {
  Call call(connection, RouteOf(request));
  const ProgressTicker::Entry tracked = call.Track();
  const absl::Status status = Send(call, connection.*stub, method, request).status();
  return absl::IsNotFound(status) && call.repeated() ? absl::OkStatus() : status;
}

template <typename Response>
absl::StatusOr<v1::Session> SessionOf(absl::StatusOr<Response> response) {
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_session());
}

template <typename Response>
absl::StatusOr<v1::SessionInfo> InfoOf(absl::StatusOr<Response> response) {
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_info());
}

}  // namespace

std::optional<v1::Diagnostic> DiagnosticIn(const absl::Status& failure) {
  const auto bytes = failure.GetPayload(kDiagnosticPayload);
  v1::Diagnostic diagnostic;
  if (!bytes || !diagnostic.ParseFromString(std::string(*bytes))) return std::nullopt;
  return diagnostic;
}

Client::Client(const std::string& address, ClientOptions options)
    : connection_(std::make_shared<Connection>(address, std::move(options))) {}

const std::string& Client::address() const { return connection_->address; }
const ClientOptions& Client::options() const { return connection_->options; }
const std::shared_ptr<grpc::Channel>& Client::channel() const { return connection_->channel; }

absl::StatusOr<v1::GetServerInfoResponse> Client::GetServerInfo() const {
  return Ask(*connection_, &Connection::server, &ServerStub::GetServerInfo,
             v1::GetServerInfoRequest());
}

absl::StatusOr<v1::GetLimitsResponse> Client::GetLimits() const {
  return Ask(*connection_, &Connection::server, &ServerStub::GetLimits, v1::GetLimitsRequest());
}

absl::StatusOr<v1::GetProgressResponse> Client::GetProgress(const v1::GetProgressRequest& request,
                                                            const std::string& route) const {
  Call call(*connection_, route.empty() ? request.request_id() : route);
  return Send(call, connection_->server, &ServerStub::GetProgress, request);
}

absl::StatusOr<v1::GetCallerResponse> Client::GetCaller() const {
  return Ask(*connection_, &Connection::access, &AccessStub::GetCaller, v1::GetCallerRequest());
}

absl::StatusOr<v1::CreateTokenResponse> Client::CreateToken(
    const v1::CreateTokenRequest& request) const {
  Call call(*connection_, "");
  call.NeverRepeat();
  return Send(call, connection_->access, &AccessStub::CreateToken, request);
}

absl::StatusOr<v1::ListTokensResponse> Client::ListTokens() const {
  return Ask(*connection_, &Connection::access, &AccessStub::ListTokens, v1::ListTokensRequest());
}

absl::Status Client::RevokeToken(const v1::RevokeTokenRequest& request) const {
  return Remove(*connection_, &Connection::access, &AccessStub::RevokeToken, request);
}

absl::StatusOr<v1::EvaluateResponse> Client::Evaluate(const v1::EvaluateRequest& request) const {
  return Ask(*connection_, &Connection::shape, &ShapeStub::Evaluate, request);
}

absl::StatusOr<v1::ExportResponse> Client::Export(const v1::ExportRequest& request) const {
  return Ask(*connection_, &Connection::shape, &ShapeStub::Export, request);
}

absl::StatusOr<v1::RepairResponse> Client::Repair(const v1::RepairRequest& request) const {
  return MakeMesh(*connection_, &Connection::mesh, &v1::MeshService::Stub::Repair, request);
}

absl::StatusOr<v1::SubdivideResponse> Client::Subdivide(const v1::SubdivideRequest& request) const {
  return MakeMesh(*connection_, &Connection::subdivision, &SubdivisionStub::Subdivide, request);
}

absl::StatusOr<v1::PredictSubdivisionResponse> Client::PredictSubdivision(
    const v1::PredictSubdivisionRequest& request) const {
  return Ask(*connection_, &Connection::subdivision, &SubdivisionStub::PredictSubdivision, request);
}

absl::StatusOr<v1::UnsubdivideResponse> Client::Unsubdivide(
    const v1::UnsubdivideRequest& request) const {
  return MakeMesh(*connection_, &Connection::subdivision, &SubdivisionStub::Unsubdivide, request);
}

absl::StatusOr<v1::FitCageResponse> Client::FitCage(const v1::FitCageRequest& request) const {
  return MakeMesh(*connection_, &Connection::subdivision, &SubdivisionStub::FitCage, request);
}

absl::StatusOr<v1::EvaluateLimitResponse> Client::EvaluateLimit(
    const v1::EvaluateLimitRequest& request) const {
  return Ask(*connection_, &Connection::subdivision, &SubdivisionStub::EvaluateLimit, request);
}

absl::StatusOr<v1::FollowPointsResponse> Client::FollowPoints(
    const v1::FollowPointsRequest& request) const {
  return Ask(*connection_, &Connection::subdivision, &SubdivisionStub::FollowPoints, request);
}

absl::StatusOr<v1::FollowPolylineResponse> Client::FollowPolyline(
    const v1::FollowPolylineRequest& request) const {
  return Ask(*connection_, &Connection::subdivision, &SubdivisionStub::FollowPolyline, request);
}

absl::StatusOr<v1::MeasureLimitDistanceResponse> Client::MeasureLimitDistance(
    const v1::MeasureLimitDistanceRequest& request) const {
  return Ask(*connection_, &Connection::subdivision, &SubdivisionStub::MeasureLimitDistance,
             request);
}

absl::StatusOr<v1::IntersectLimitsResponse> Client::IntersectLimits(
    const v1::IntersectLimitsRequest& request) const {
  return Ask(*connection_, &Connection::subdivision, &SubdivisionStub::IntersectLimits, request);
}

absl::StatusOr<v1::CombineLimitsResponse> Client::CombineLimits(
    const v1::CombineLimitsRequest& request) const {
  return MakeMesh(*connection_, &Connection::subdivision, &SubdivisionStub::CombineLimits, request);
}

absl::StatusOr<v1::Session> Client::SetSmoothing(const v1::SetSmoothingRequest& request) const {
  return SessionOf(
      Edit(*connection_, &Connection::subdivision, &SubdivisionStub::SetSmoothing, request));
}

absl::StatusOr<v1::EvaluateCurveResponse> Client::EvaluateCurve(
    const v1::EvaluateCurveRequest& request) const {
  return Ask(*connection_, &Connection::curve, &CurveStub::EvaluateCurve, request);
}

absl::StatusOr<v1::EditCurveResponse> Client::EditCurve(const v1::EditCurveRequest& request) const {
  return Ask(*connection_, &Connection::curve, &CurveStub::EditCurve, request);
}

absl::StatusOr<v1::PutCurveResponse> Client::PutCurve(const v1::PutCurveRequest& request) const {
  return Edit(*connection_, &Connection::session_curve, &SessionCurveStub::PutCurve, request);
}

absl::StatusOr<v1::Session> Client::RemoveCurve(const v1::RemoveCurveRequest& request) const {
  return SessionOf(
      Edit(*connection_, &Connection::session_curve, &SessionCurveStub::RemoveCurve, request));
}

absl::StatusOr<v1::ChangeCurveResponse> Client::ChangeCurve(
    const v1::ChangeCurveRequest& request) const {
  return Edit(*connection_, &Connection::session_curve, &SessionCurveStub::ChangeCurve, request);
}

absl::StatusOr<v1::SetCurvePinsResponse> Client::SetCurvePins(
    const v1::SetCurvePinsRequest& request) const {
  return Edit(*connection_, &Connection::session_curve, &SessionCurveStub::SetCurvePins, request);
}

absl::StatusOr<v1::BeginCurveDragResponse> Client::BeginCurveDrag(
    const v1::BeginCurveDragRequest& request) const {
  return Ask(*connection_, &Connection::session_curve, &SessionCurveStub::BeginCurveDrag, request);
}

absl::StatusOr<v1::MoveCurveDragResponse> Client::MoveCurveDrag(
    const v1::MoveCurveDragRequest& request) const {
  return Ask(*connection_, &Connection::session_curve, &SessionCurveStub::MoveCurveDrag, request);
}

absl::StatusOr<v1::Session> Client::EndCurveDrag(const v1::EndCurveDragRequest& request) const {
  return SessionOf(
      Ask(*connection_, &Connection::session_curve, &SessionCurveStub::EndCurveDrag, request));
}

absl::StatusOr<v1::ReadPathsResponse> Client::ReadPaths(const v1::ReadPathsRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::ReadPaths, request);
}

absl::StatusOr<v1::EvaluatePathResponse> Client::EvaluatePath(
    const v1::EvaluatePathRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::EvaluatePath, request);
}

absl::StatusOr<v1::SplitPathResponse> Client::SplitPath(const v1::SplitPathRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::SplitPath, request);
}

absl::StatusOr<v1::ElevatePathResponse> Client::ElevatePath(
    const v1::ElevatePathRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::ElevatePath, request);
}

absl::StatusOr<v1::JoinPathsResponse> Client::JoinPaths(const v1::JoinPathsRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::JoinPaths, request);
}

absl::StatusOr<v1::InterpolatePointsResponse> Client::InterpolatePoints(
    const v1::InterpolatePointsRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::InterpolatePoints, request);
}

absl::StatusOr<v1::ResamplePathResponse> Client::ResamplePath(
    const v1::ResamplePathRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::ResamplePath, request);
}

absl::StatusOr<v1::SubdividePolygonResponse> Client::SubdividePolygon(
    const v1::SubdividePolygonRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::SubdividePolygon, request);
}

absl::StatusOr<v1::UnsubdividePolygonResponse> Client::UnsubdividePolygon(
    const v1::UnsubdividePolygonRequest& request) const {
  return Ask(*connection_, &Connection::path, &PathStub::UnsubdividePolygon, request);
}

absl::StatusOr<v1::MeasureVolumeResponse> Client::MeasureVolume(
    const v1::MeasureVolumeRequest& request) const {
  return Ask(*connection_, &Connection::volume, &VolumeStub::MeasureVolume, request);
}

absl::StatusOr<v1::CorrectVolumeResponse> Client::CorrectVolume(
    const v1::CorrectVolumeRequest& request) const {
  return MakeMesh(*connection_, &Connection::volume, &VolumeStub::CorrectVolume, request);
}

absl::StatusOr<v1::ComputeWeightsResponse> Client::ComputeWeights(
    const v1::ComputeWeightsRequest& request) const {
  return Ask(*connection_, &Connection::volume, &VolumeStub::ComputeWeights, request);
}

absl::StatusOr<v1::DescribeRigResponse> Client::DescribeRig(
    const v1::DescribeRigRequest& request) const {
  return Ask(*connection_, &Connection::rig, &RigStub::DescribeRig, request);
}

absl::StatusOr<v1::PoseRigResponse> Client::PoseRig(const v1::PoseRigRequest& request) const {
  return Ask(*connection_, &Connection::rig, &RigStub::PoseRig, request);
}

absl::StatusOr<v1::GetRigWeightsResponse> Client::GetRigWeights(
    const v1::GetRigWeightsRequest& request) const {
  return Ask(*connection_, &Connection::rig, &RigStub::GetRigWeights, request);
}

absl::StatusOr<v1::Session> Client::EditRig(const v1::EditRigRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::rig, &RigStub::EditRig, request));
}

absl::StatusOr<v1::ExportRigResponse> Client::ExportRig(const v1::ExportRigRequest& request) const {
  return Ask(*connection_, &Connection::rig, &RigStub::ExportRig, request);
}

absl::StatusOr<v1::SkinRigResponse> Client::SkinRig(const v1::SkinRigRequest& request) const {
  return MakeMesh(*connection_, &Connection::rig, &RigStub::SkinRig, request);
}

absl::StatusOr<v1::PackRigResponse> Client::PackRig(const v1::PackRigRequest& request) const {
  return Edit(*connection_, &Connection::rig, &RigStub::PackRig, request);
}

absl::StatusOr<v1::GetPointJacobianResponse> Client::GetPointJacobian(
    const v1::GetPointJacobianRequest& request) const {
  return Ask(*connection_, &Connection::jacobian, &JacobianStub::GetPointJacobian, request);
}

absl::StatusOr<v1::GetJacobianBufferResponse> Client::GetJacobianBuffer(
    const v1::GetJacobianBufferRequest& request) const {
  return Ask(*connection_, &Connection::jacobian, &JacobianStub::GetJacobianBuffer, request);
}

absl::StatusOr<v1::GetJacobianRasterResponse> Client::GetJacobianRaster(
    const v1::GetJacobianRasterRequest& request) const {
  return Ask(*connection_, &Connection::jacobian, &JacobianStub::GetJacobianRaster, request);
}

absl::StatusOr<v1::SolveStepResponse> Client::SolveStep(const v1::SolveStepRequest& request) const {
  return Ask(*connection_, &Connection::drag, &DragStub::SolveStep, request);
}

absl::StatusOr<v1::BeginDragResponse> Client::BeginDrag(const v1::BeginDragRequest& request) const {
  return Ask(*connection_, &Connection::drag, &DragStub::BeginDrag, request);
}

absl::StatusOr<v1::MoveDragResponse> Client::MoveDrag(const v1::MoveDragRequest& request) const {
  return Ask(*connection_, &Connection::drag, &DragStub::MoveDrag, request);
}

absl::StatusOr<v1::EndDragResponse> Client::EndDrag(const v1::EndDragRequest& request) const {
  return Ask(*connection_, &Connection::drag, &DragStub::EndDrag, request);
}

absl::StatusOr<v1::ListSessionsResponse> Client::ListSessions(
    const v1::ListSessionsRequest& request) const {
  return Ask(*connection_, &Connection::session, &SessionStub::ListSessions, request);
}

absl::StatusOr<v1::Session> Client::GetSession(const std::string& id) const {
  v1::GetSessionRequest request;
  request.set_session_id(id);
  return SessionOf(Ask(*connection_, &Connection::session, &SessionStub::GetSession, request));
}

absl::Status Client::DeleteSession(const std::string& id) const {
  v1::DeleteSessionRequest request;
  request.set_session_id(id);
  return Remove(*connection_, &Connection::session, &SessionStub::DeleteSession, request);
}

absl::StatusOr<v1::SessionInfo> Client::RenameSession(
    const v1::RenameSessionRequest& request) const {
  return InfoOf(Ask(*connection_, &Connection::session, &SessionStub::RenameSession, request));
}

absl::StatusOr<v1::SessionInfo> Client::ShareSession(const v1::ShareSessionRequest& request) const {
  return InfoOf(Ask(*connection_, &Connection::session, &SessionStub::ShareSession, request));
}

absl::StatusOr<v1::SessionInfo> Client::DuplicateSession(
    const v1::DuplicateSessionRequest& request) const {
  return InfoOf(Edit(*connection_, &Connection::session, &SessionStub::DuplicateSession, request));
}

absl::StatusOr<v1::SessionInfo> Client::ImportSession(
    const v1::ImportSessionRequest& request) const {
  return InfoOf(Edit(*connection_, &Connection::session, &SessionStub::ImportSession, request));
}

absl::StatusOr<v1::Session> Client::CreateSession(const v1::CreateSessionRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::CreateSession, request));
}

absl::StatusOr<v1::Session> Client::PutShape(const v1::PutShapeRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::PutShape, request));
}

absl::StatusOr<v1::Session> Client::SetParameters(const v1::SetParametersRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::SetParameters, request));
}

absl::StatusOr<v1::Session> Client::SavePreset(const v1::SavePresetRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::SavePreset, request));
}

absl::StatusOr<v1::Session> Client::SetPins(const v1::SetPinsRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::SetPins, request));
}

absl::StatusOr<v1::Session> Client::SetFiles(const v1::SetFilesRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::SetFiles, request));
}

absl::StatusOr<v1::Session> Client::Undo(const v1::UndoRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::Undo, request));
}

absl::StatusOr<v1::Session> Client::Redo(const v1::RedoRequest& request) const {
  return SessionOf(Edit(*connection_, &Connection::session, &SessionStub::Redo, request));
}

absl::StatusOr<v1::UploadResponse> Client::Upload(const v1::UploadRequest& request) const {
  return Ask(*connection_, &Connection::file, &v1::FileService::Stub::Upload, request);
}

}  // namespace pliant::client
