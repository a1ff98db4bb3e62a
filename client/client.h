#pragma once

#include <grpcpp/channel.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/options.h"
#include "pliant/v1/access_service.pb.h"
#include "pliant/v1/curve_service.pb.h"
#include "pliant/v1/drag_service.pb.h"
#include "pliant/v1/file_service.pb.h"
#include "pliant/v1/jacobian_service.pb.h"
#include "pliant/v1/mesh_service.pb.h"
#include "pliant/v1/path_service.pb.h"
#include "pliant/v1/rig_service.pb.h"
#include "pliant/v1/server_service.pb.h"
#include "pliant/v1/session_curve_service.pb.h"
#include "pliant/v1/session_service.pb.h"
#include "pliant/v1/shape_service.pb.h"
#include "pliant/v1/subdivision_service.pb.h"
#include "pliant/v1/volume_service.pb.h"

namespace pliant::client {

class Connection;

// Where a failure keeps the v1::Diagnostic that came with it.
inline constexpr char kDiagnosticPayload[] = "type.googleapis.com/pliant.v1.Diagnostic";

// The place and the missing files of a call that failed because of a shape's file.
std::optional<v1::Diagnostic> DiagnosticIn(const absl::Status& failure);

// One drag on a bidirectional stream. Destroying it before End cancels the drag, and so does a call
// that fails. If the server is lost, the drag begins again at the same anchor, repeats its last
// move and carries on. It commits at most once.
class DragStream {
 public:
  virtual ~DragStream() = default;

  // Each waits for its answer.
  virtual absl::StatusOr<v1::BeginDragResponse> Begin(const v1::BeginDragRequest& request,
                                                      const v1::FrameRequest& frames) = 0;
  virtual absl::StatusOr<v1::MoveDragResponse> Move(const v1::MoveDragRequest& request) = 0;
  virtual absl::StatusOr<v1::EndDragResponse> End(bool cancel) = 0;

  // Waits, without moving, until live() is an exact frame.
  virtual absl::Status AwaitExact() = 0;

  // The object as of the last answer. Its frame lacks the topology, which is in topology().
  virtual const v1::LiveObject& live() const = 0;
  virtual const v1::Topology& topology() const = 0;
};

// Takes the bytes of a file in order, each piece with its place. The offset goes back to 0 when a
// transfer has to start over; what came before is then void. A failure ends the transfer.
using Sink = std::function<absl::Status(uint64_t offset, std::string_view data)>;

// The API as blocking calls that return whole responses, however large. See the .proto files for
// what each does. Any thread may call it.
//
// A call that loses its server is repeated for as long as the options say. Edits get a request id
// if they have none, so each applies once. The arrays and files of a request that would be too
// large are uploaded first.
class Client {
 public:
  // `address` is HOST:PORT. The first call connects, and fails at once with UNAVAILABLE if it
  // cannot. If CheckOptions refuses the options, every call fails as it does.
  explicit Client(const std::string& address, ClientOptions options = {});

  const std::string& address() const;
  const ClientOptions& options() const;
  // Calls made straight on it carry no token and no user.
  const std::shared_ptr<grpc::Channel>& channel() const;

  absl::StatusOr<v1::GetServerInfoResponse> GetServerInfo() const;
  absl::StatusOr<v1::GetLimitsResponse> GetLimits() const;
  // `route` is the `pliant-route` of the call that is asked about. Default: its request id.
  absl::StatusOr<v1::GetProgressResponse> GetProgress(const v1::GetProgressRequest& request,
                                                      const std::string& route = "") const;

  absl::StatusOr<v1::GetCallerResponse> GetCaller() const;
  // Never repeated, since that could leave a token that nobody holds.
  absl::StatusOr<v1::CreateTokenResponse> CreateToken(const v1::CreateTokenRequest& request) const;
  absl::StatusOr<v1::ListTokensResponse> ListTokens() const;
  absl::Status RevokeToken(const v1::RevokeTokenRequest& request) const;

  absl::StatusOr<v1::EvaluateResponse> Evaluate(const v1::EvaluateRequest& request) const;
  absl::StatusOr<v1::ExportResponse> Export(const v1::ExportRequest& request) const;
  absl::StatusOr<v1::RepairResponse> Repair(const v1::RepairRequest& request) const;

  absl::StatusOr<v1::SubdivideResponse> Subdivide(const v1::SubdivideRequest& request) const;
  absl::StatusOr<v1::PredictSubdivisionResponse> PredictSubdivision(
      const v1::PredictSubdivisionRequest& request) const;
  absl::StatusOr<v1::UnsubdivideResponse> Unsubdivide(const v1::UnsubdivideRequest& request) const;
  absl::StatusOr<v1::FitCageResponse> FitCage(const v1::FitCageRequest& request) const;
  absl::StatusOr<v1::EvaluateLimitResponse> EvaluateLimit(
      const v1::EvaluateLimitRequest& request) const;
  absl::StatusOr<v1::FollowPointsResponse> FollowPoints(
      const v1::FollowPointsRequest& request) const;
  absl::StatusOr<v1::FollowPolylineResponse> FollowPolyline(
      const v1::FollowPolylineRequest& request) const;
  absl::StatusOr<v1::MeasureLimitDistanceResponse> MeasureLimitDistance(
      const v1::MeasureLimitDistanceRequest& request) const;
  absl::StatusOr<v1::IntersectLimitsResponse> IntersectLimits(
      const v1::IntersectLimitsRequest& request) const;
  absl::StatusOr<v1::CombineLimitsResponse> CombineLimits(
      const v1::CombineLimitsRequest& request) const;
  absl::StatusOr<v1::Session> SetSmoothing(const v1::SetSmoothingRequest& request) const;

  absl::StatusOr<v1::EvaluateCurveResponse> EvaluateCurve(
      const v1::EvaluateCurveRequest& request) const;
  absl::StatusOr<v1::EditCurveResponse> EditCurve(const v1::EditCurveRequest& request) const;

  absl::StatusOr<v1::PutCurveResponse> PutCurve(const v1::PutCurveRequest& request) const;
  absl::StatusOr<v1::Session> RemoveCurve(const v1::RemoveCurveRequest& request) const;
  absl::StatusOr<v1::ChangeCurveResponse> ChangeCurve(const v1::ChangeCurveRequest& request) const;
  absl::StatusOr<v1::SetCurvePinsResponse> SetCurvePins(
      const v1::SetCurvePinsRequest& request) const;
  absl::StatusOr<v1::BeginCurveDragResponse> BeginCurveDrag(
      const v1::BeginCurveDragRequest& request) const;
  absl::StatusOr<v1::MoveCurveDragResponse> MoveCurveDrag(
      const v1::MoveCurveDragRequest& request) const;
  absl::StatusOr<v1::Session> EndCurveDrag(const v1::EndCurveDragRequest& request) const;

  absl::StatusOr<v1::ReadPathsResponse> ReadPaths(const v1::ReadPathsRequest& request) const;
  absl::StatusOr<v1::EvaluatePathResponse> EvaluatePath(
      const v1::EvaluatePathRequest& request) const;
  absl::StatusOr<v1::SplitPathResponse> SplitPath(const v1::SplitPathRequest& request) const;
  absl::StatusOr<v1::ElevatePathResponse> ElevatePath(const v1::ElevatePathRequest& request) const;
  absl::StatusOr<v1::JoinPathsResponse> JoinPaths(const v1::JoinPathsRequest& request) const;
  absl::StatusOr<v1::InterpolatePointsResponse> InterpolatePoints(
      const v1::InterpolatePointsRequest& request) const;
  absl::StatusOr<v1::ResamplePathResponse> ResamplePath(
      const v1::ResamplePathRequest& request) const;
  absl::StatusOr<v1::SubdividePolygonResponse> SubdividePolygon(
      const v1::SubdividePolygonRequest& request) const;
  absl::StatusOr<v1::UnsubdividePolygonResponse> UnsubdividePolygon(
      const v1::UnsubdividePolygonRequest& request) const;

  absl::StatusOr<v1::MeasureVolumeResponse> MeasureVolume(
      const v1::MeasureVolumeRequest& request) const;
  absl::StatusOr<v1::CorrectVolumeResponse> CorrectVolume(
      const v1::CorrectVolumeRequest& request) const;
  absl::StatusOr<v1::ComputeWeightsResponse> ComputeWeights(
      const v1::ComputeWeightsRequest& request) const;

  absl::StatusOr<v1::DescribeRigResponse> DescribeRig(const v1::DescribeRigRequest& request) const;
  absl::StatusOr<v1::PoseRigResponse> PoseRig(const v1::PoseRigRequest& request) const;
  absl::StatusOr<v1::GetRigWeightsResponse> GetRigWeights(
      const v1::GetRigWeightsRequest& request) const;
  absl::StatusOr<v1::Session> EditRig(const v1::EditRigRequest& request) const;
  absl::StatusOr<v1::ExportRigResponse> ExportRig(const v1::ExportRigRequest& request) const;
  absl::StatusOr<v1::SkinRigResponse> SkinRig(const v1::SkinRigRequest& request) const;
  absl::StatusOr<v1::PackRigResponse> PackRig(const v1::PackRigRequest& request) const;

  absl::StatusOr<v1::GetPointJacobianResponse> GetPointJacobian(
      const v1::GetPointJacobianRequest& request) const;
  absl::StatusOr<v1::GetJacobianBufferResponse> GetJacobianBuffer(
      const v1::GetJacobianBufferRequest& request) const;
  absl::StatusOr<v1::GetJacobianRasterResponse> GetJacobianRaster(
      const v1::GetJacobianRasterRequest& request) const;

  absl::StatusOr<v1::SolveStepResponse> SolveStep(const v1::SolveStepRequest& request) const;
  absl::StatusOr<v1::BeginDragResponse> BeginDrag(const v1::BeginDragRequest& request) const;
  absl::StatusOr<v1::MoveDragResponse> MoveDrag(const v1::MoveDragRequest& request) const;
  absl::StatusOr<v1::EndDragResponse> EndDrag(const v1::EndDragRequest& request) const;
  std::unique_ptr<DragStream> OpenDrag() const;

  absl::StatusOr<v1::Session> CreateSession(const v1::CreateSessionRequest& request) const;
  absl::StatusOr<v1::Session> GetSession(const std::string& id) const;
  absl::StatusOr<v1::ListSessionsResponse> ListSessions(
      const v1::ListSessionsRequest& request) const;
  absl::StatusOr<v1::SessionInfo> RenameSession(const v1::RenameSessionRequest& request) const;
  absl::StatusOr<v1::SessionInfo> ShareSession(const v1::ShareSessionRequest& request) const;
  absl::StatusOr<v1::SessionInfo> DuplicateSession(
      const v1::DuplicateSessionRequest& request) const;
  absl::StatusOr<v1::SessionInfo> ImportSession(const v1::ImportSessionRequest& request) const;
  absl::Status DeleteSession(const std::string& id) const;
  absl::StatusOr<v1::Session> PutShape(const v1::PutShapeRequest& request) const;
  absl::StatusOr<v1::Session> SetParameters(const v1::SetParametersRequest& request) const;
  absl::StatusOr<v1::Session> SavePreset(const v1::SavePresetRequest& request) const;
  absl::StatusOr<v1::Session> SetPins(const v1::SetPinsRequest& request) const;
  absl::StatusOr<v1::Session> SetFiles(const v1::SetFilesRequest& request) const;
  absl::StatusOr<v1::Session> Undo(const v1::UndoRequest& request) const;
  absl::StatusOr<v1::Session> Redo(const v1::RedoRequest& request) const;

  // Passes each response, heartbeats included, to `receive` until that returns false. A
  // stream that breaks, or is silent for 12 seconds, is opened again from what it has given.
  absl::Status Watch(const v1::WatchRequest& request,
                     const std::function<bool(const v1::WatchResponse&)>& receive) const;

  // Sends one piece.
  absl::StatusOr<v1::UploadResponse> Upload(const v1::UploadRequest& request) const;
  // These send all the pieces, holding one at a time, and go on from where a lost server stopped.
  // DATA_LOSS if the server's hash is not that of the bytes. `upload_id` gets the id as soon as
  // there is one; pass it again to go on with an upload that failed.
  absl::StatusOr<v1::UploadResponse> UploadBytes(std::string_view bytes) const;
  absl::StatusOr<v1::UploadResponse> UploadFile(const std::string& path,
                                                std::string* upload_id = nullptr) const;
  // Uploads an exported session and imports it. `request` needs no upload id.
  absl::StatusOr<v1::SessionInfo> ImportSessionFromFile(const v1::ImportSessionRequest& request,
                                                        const std::string& path) const;

  // These hold one piece at a time. After a break, a download goes on where it was and an export
  // starts over. The sink counts from a download's own offset. An export returns a name to save it
  // under.
  absl::Status Download(const v1::DownloadRequest& request, const Sink& sink) const;
  absl::StatusOr<std::string> ExportSession(const v1::ExportSessionRequest& request,
                                            const Sink& sink) const;
  // These write the whole file and return its length, or leave whatever was at `path`.
  absl::StatusOr<uint64_t> DownloadToFile(const v1::DownloadRequest& request,
                                          const std::string& path) const;
  absl::StatusOr<uint64_t> ExportSessionToFile(const v1::ExportSessionRequest& request,
                                               const std::string& path) const;

 private:
  std::shared_ptr<Connection> connection_;
};

}  // namespace pliant::client
