#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "pliant/v1/volume_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/volume/effects.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_output.h"
#include "server/rpc/rig_messages.h"
#include "server/rpc/services.h"
#include "server/worker/jobs/volume.h"

namespace pliant {
namespace {

volume::Holes HolesFor(bool cap) { return cap ? volume::Holes::kCap : volume::Holes::kRefuse; }

volume::Bone DecodeBone(const v1::Bone& bone) { return {Decode(bone.head()), Decode(bone.tail())}; }

// An effect also sets `options`.
absl::StatusOr<worker::Weighting> DecodeWeighting(const v1::Weighting& given,
                                                  const ArrayDecoder& arrays,
                                                  volume::Options& options) {
  worker::Weighting weighting;
  volume::Controls& controls = weighting.controls;
  if (given.has_effect()) {
    const v1::LimbEffect& limb = given.effect();
    ASSIGN_OR_RETURN(const volume::Effect effect, volume::EffectNamed(limb.effect()));
    ASSIGN_OR_RETURN(
        volume::Setup setup,
        volume::SetUp(effect, {DecodeBone(limb.bone()), Decode(limb.inside()), limb.radius()}));
    controls = std::move(setup.controls);
    options = setup.options;
  }
  if (given.has_weights()) {
    ASSIGN_OR_RETURN(weighting.factors, arrays.Numbers(given.weights(), "weighting.weights"));
    if (weighting.factors.empty()) return absl::InvalidArgumentError("weighting.weights is empty");
  }
  if (given.has_base()) controls.base = given.base();
  for (const v1::Falloff& falloff : given.falloffs()) {
    controls.falloffs.push_back({Decode(falloff.center()), falloff.radius()});
  }
  if (given.has_bone_distance()) {
    controls.bone_distance = volume::BoneDistance{.reach = given.bone_distance().reach()};
    for (const v1::Bone& bone : given.bone_distance().bones()) {
      controls.bone_distance->bones.push_back(DecodeBone(bone));
    }
  }
  for (const v1::BoneProfile& profile : given.profiles()) {
    controls.profiles.push_back({DecodeBone(profile.bone()), DecodeCurve(profile.curve()),
                                 profile.spread(), Decode(profile.offset())});
  }
  controls.strokes = DecodeStrokes(given.strokes());
  RETURN_IF_ERROR(volume::CheckControls(controls));
  return weighting;
}

absl::Status DecodeDirections(const v1::CorrectVolumeRequest& request, volume::Options& options) {
  if (!v1::CorrectionMethod_IsValid(request.method())) {
    return UnknownChoice("correction method", request.method());
  }
  if (request.method() == v1::CORRECTION_METHOD_NORMALS) {
    if (request.has_shares() || !request.axes().empty()) {
      return absl::InvalidArgumentError("a correction along the normals takes no shares or axes");
    }
    options.method = volume::Method::kNormals;
  }
  if (request.has_shares()) options.shares = Decode(request.shares());
  if (!request.axes().empty() && request.axes_size() != 3) {
    return absl::InvalidArgumentError(
        absl::StrCat("a frame needs three axes, not ", request.axes_size()));
  }
  for (int i = 0; i < request.axes_size(); ++i) options.frame.col(i) = Decode(request.axes(i));
  return volume::CheckOptions(options);
}

absl::StatusOr<v1::MeasureVolumeResponse> CallMeasureVolume(
    Call& call, const v1::MeasureVolumeRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const MeshSource source, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(const volume::Measurement measured,
                   worker::kMeasureVolume(call.backend().workers(), call.job(), source.mesh(),
                                          HolesFor(request.cap_holes())));
  v1::MeasureVolumeResponse response;
  response.set_volume(measured.volume);
  if (request.include_gradient()) {
    *response.mutable_gradient() = EncodePoints(measured.gradient, precision);
  }
  response.set_capped_holes(measured.caps);
  *response.mutable_diagnostics() = source.DiagnosticsWith(measured.notices);
  return response;
}

absl::StatusOr<v1::CorrectVolumeResponse> CallCorrectVolume(
    Call& call, const v1::CorrectVolumeRequest& request) {
  worker::CorrectionOrder order{.target = request.target_volume(),
                                .holes = HolesFor(request.cap_holes())};
  if (request.target_case() == v1::CorrectVolumeRequest::TARGET_NOT_SET) {
    return absl::InvalidArgumentError("a correction needs a target_volume or a rest mesh");
  }
  if (!request.has_rest() && !(std::isfinite(order.target) && order.target > 0)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the target volume must be positive and finite, not ", order.target));
  }
  ASSIGN_OR_RETURN(order.weighting,
                   DecodeWeighting(request.weighting(), call.arrays(), order.options));
  RETURN_IF_ERROR(DecodeDirections(request, order.options));
  order.even = request.method() == v1::CORRECTION_METHOD_UNSPECIFIED
                   ? request.weighting().has_effect()
                   : request.method() == v1::CORRECTION_METHOD_EVEN;
  ASSIGN_OR_RETURN(const MeshExchange exchange,
                   MeshExchange::Begin(call, request.shape(), request.output()));
  google::protobuf::RepeatedPtrField<v1::Diagnostic> of_rest;
  if (request.has_rest()) {
    ASSIGN_OR_RETURN(const MeshSource rest, MeshSource::Resolve(call, request.rest()));
    order.rest = AttributedMesh{rest.mesh().polygons};
    of_rest = rest.DiagnosticsWith();
  }
  ASSIGN_OR_RETURN(
      const worker::Corrected corrected,
      worker::kCorrectVolume(call.backend().workers(), call.job(), exchange.mesh(), order));
  const volume::Report& report = corrected.report;
  v1::CorrectVolumeResponse response;
  response.set_volume(std::abs(report.volume));
  response.set_volume_before(std::abs(report.volume_before));
  response.set_target_volume(std::abs(report.target_volume));
  response.set_max_move(report.largest_move);
  ASSIGN_OR_RETURN(
      *response.mutable_result(),
      exchange.Finish(corrected.made, "Correct the volume of", report.notices, of_rest));
  return response;
}

absl::StatusOr<v1::ComputeWeightsResponse> CallComputeWeights(
    Call& call, const v1::ComputeWeightsRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  volume::Options unused;
  ASSIGN_OR_RETURN(const worker::Weighting weighting,
                   DecodeWeighting(request.weighting(), call.arrays(), unused));
  ASSIGN_OR_RETURN(const MeshSource source, MeshSource::Resolve(call, request.shape()));
  ASSIGN_OR_RETURN(
      const std::vector<double> weights,
      worker::kComputeWeights(call.backend().workers(), call.job(), source.mesh(), weighting));
  v1::ComputeWeightsResponse response;
  *response.mutable_weights() = EncodeNumbers(weights, precision);
  *response.mutable_diagnostics() = source.DiagnosticsWith();
  return response;
}

class VolumeService final : public ServiceOf<v1::VolumeService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status MeasureVolume(grpc::ServerContext* context, const v1::MeasureVolumeRequest* request,
                             grpc::ServerWriter<v1::MeasureVolumeResponse>* writer) override {
    return Answer(context, "MeasureVolume", CallMeasureVolume, *request, *writer);
  }

  grpc::Status CorrectVolume(grpc::ServerContext* context, const v1::CorrectVolumeRequest* request,
                             grpc::ServerWriter<v1::CorrectVolumeResponse>* writer) override {
    return Answer(context, "CorrectVolume", CallCorrectVolume, *request, *writer);
  }

  grpc::Status ComputeWeights(grpc::ServerContext* context,
                              const v1::ComputeWeightsRequest* request,
                              grpc::ServerWriter<v1::ComputeWeightsResponse>* writer) override {
    return Answer(context, "ComputeWeights", CallComputeWeights, *request, *writer);
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeVolumeService(Backend& backend) {
  return std::make_unique<VolumeService>(backend);
}

}  // namespace pliant
