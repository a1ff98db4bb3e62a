#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "pliant/v1/rig_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_messages.h"
#include "server/rpc/mesh_output.h"
#include "server/rpc/rig_arrays.h"
#include "server/rpc/rig_messages.h"
#include "server/rpc/services.h"
#include "server/session/names.h"
#include "server/shape/appearance.h"
#include "server/worker/jobs/rigs.h"

namespace pliant {
namespace {

// What a rig that came as arrays is called.
constexpr const char* kArrayRigName = "rig.glb";

absl::StatusOr<const RigOutline*> RequireOutline(const Program& program) {
  if (const RigOutline* outline = OutlineOf(program)) return outline;
  return absl::FailedPreconditionError(
      absl::StrCat(Quoted(program.file_name()),
                   " is no rig; that is a glTF or GLB file with a skin or a morph target"));
}

absl::StatusOr<Object> ResolveRig(Call& call, const v1::ShapeRef& shape) {
  ASSIGN_OR_RETURN(Object object, call.Resolve(shape));
  RETURN_IF_ERROR(RequireOutline(object.shape->program()).status());
  return object;
}

absl::StatusOr<const RigJoint*> FindJoint(const RigOutline& outline, const std::string& name) {
  constexpr size_t kMostListed = 40;
  const auto found = std::ranges::find(outline.joints, name, &RigJoint::name);
  if (found != outline.joints.end()) return &*found;
  std::string names;
  for (size_t i = 0; i < std::min(outline.joints.size(), kMostListed); ++i) {
    absl::StrAppend(&names, i == 0 ? "; it has " : ", ", outline.joints[i].name);
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the rig has no joint ", Quoted(name), names,
                   outline.joints.size() > kMostListed ? ", ..." : ""));
}

absl::StatusOr<ParameterValues> ValuesWith(
    const Shape& shape, const google::protobuf::Map<std::string, v1::Value>& given) {
  ASSIGN_OR_RETURN(const NamedValues changes, DecodeValues(given));
  return WithChanges(shape.program(), shape.values(), changes);
}

// A pose is one pass over the vertices. Only another level of subdivision needs a worker.
absl::StatusOr<std::shared_ptr<const Shape>> Reposed(Call& call,
                                                     const std::shared_ptr<const Shape>& shape,
                                                     const ParameterValues& values) {
  if (values == shape->values()) return shape;
  const auto& program = shape->instance()->program();
  ASSIGN_OR_RETURN(const int level, FindParameter(*program, kSubdivisionParameter));
  if (values[level] == shape->values()[level]) {
    ASSIGN_OR_RETURN(const auto instance,
                     Instance::Create(program, values, {.cancelled = call.job().cancelled}));
    if (auto moved = shape->MovedTo(instance)) return moved;
  }
  return call.backend().workers().Build(program, values, call.job());
}

absl::StatusOr<v1::DescribeRigResponse> CallDescribeRig(Call& call,
                                                        const v1::DescribeRigRequest& request) {
  ASSIGN_OR_RETURN(const Object object, ResolveRig(call, request.shape()));
  const Instance& instance = *object.shape->instance();
  const RigOutline& outline = *OutlineOf(*instance.program());
  v1::DescribeRigResponse response;
  *response.mutable_rig() = EncodeRigInfo(outline, *instance.program());
  for (const volume::Stroke& stroke : outline.settings.strokes) {
    *response.add_strokes() = EncodeStroke(stroke);
  }
  *response.mutable_parameters() = EncodeParameters(instance, object.definition->locks);
  *response.mutable_diagnostics() = EncodeDiagnostics(instance);
  return response;
}

absl::StatusOr<v1::PoseRigResponse> CallPoseRig(Call& call, const v1::PoseRigRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const Object object, ResolveRig(call, request.shape()));
  ASSIGN_OR_RETURN(const ParameterValues values, ValuesWith(*object.shape, request.values()));
  ASSIGN_OR_RETURN(const auto shape, Reposed(call, object.shape, values));
  const Instance& instance = *shape->instance();
  const RigPose pose = PoseOf(instance).value();
  v1::PoseRigResponse response;
  *response.mutable_joint_positions() = EncodePoints(pose.joints, precision);
  if (pose.volumes) *response.mutable_volumes() = EncodeVolumes(*pose.volumes);
  *response.mutable_parameters() = EncodeParameters(instance, object.definition->locks);
  *response.mutable_measures() = EncodeMeasures(*shape);
  if (request.include_frame()) {
    *response.mutable_frame() = EncodeFrame(*shape, {precision, request.known_topology_id()});
  }
  if (request.include_mesh()) {
    AttributedMesh storage;
    *response.mutable_mesh() = EncodeMesh(AttributedMeshOf(*shape, storage), precision);
  }
  *response.mutable_diagnostics() = EncodeDiagnostics(instance);
  return response;
}

absl::StatusOr<v1::GetRigWeightsResponse> CallGetRigWeights(
    Call& call, const v1::GetRigWeightsRequest& request) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  ASSIGN_OR_RETURN(const Object object, ResolveRig(call, request.shape()));
  const Instance& instance = *object.shape->instance();
  std::optional<uint32_t> index;
  if (!request.joint().empty()) {
    ASSIGN_OR_RETURN(const RigJoint* joint,
                     FindJoint(*OutlineOf(*instance.program()), request.joint()));
    index = joint->index;
  }
  const std::shared_ptr<const rig::Flesh> flesh = FleshOf(instance);
  v1::GetRigWeightsResponse response;
  *response.mutable_weights() = EncodeNumbers(flesh->Sigma(index), precision);
  *response.mutable_painted() = EncodeNumbers(flesh->painted(), precision);
  *response.mutable_rest_positions() = EncodePoints(flesh->body().rest_positions(), precision);
  *response.mutable_diagnostics() = EncodeDiagnostics(instance);
  return response;
}

absl::StatusOr<SideFile> EditedSettings(const Program& program, const v1::EditRigRequest& request) {
  ASSIGN_OR_RETURN(const RigOutline* outline, RequireOutline(program));
  rig::Settings settings = outline->settings;
  if (request.has_all()) settings.all = DecodeJointSettings(request.all());
  for (const auto& [name, given] : request.joints()) {
    const rig::JointSettings own = DecodeJointSettings(given);
    const bool empty = own == rig::JointSettings();
    // Those of a joint that an earlier file had can still be removed.
    if (settings.joints.erase(name) > 0 && empty) continue;
    RETURN_IF_ERROR(FindJoint(*outline, name).status());
    if (!empty) settings.joints[name] = own;
  }
  if (request.clear_strokes()) settings.strokes.clear();
  for (volume::Stroke& stroke : DecodeStrokes(request.strokes())) {
    settings.strokes.push_back(std::move(stroke));
  }
  RETURN_IF_ERROR(rig::CheckSettings(settings));
  return SideFile{RigSettingsPath(program.file_name()), rig::WriteSettings(settings)};
}

std::string LabelOfEdit(const v1::EditRigRequest& request) {
  std::vector<std::string> names;
  for (const auto& [name, own] : request.joints()) names.push_back(name);
  std::ranges::sort(names);
  if (request.has_all()) return "Set up every joint";
  if (!names.empty()) return LabelFor("Set up", names);
  return request.strokes().empty() && request.clear_strokes() ? "Clear the paint" : "Paint weights";
}

absl::StatusOr<v1::ExportRigResponse> CallExportRig(Call& call,
                                                    const v1::ExportRigRequest& request) {
  std::optional<double> frame_rate;
  if (request.has_frame_rate()) frame_rate = request.frame_rate();
  ASSIGN_OR_RETURN(const Object object, ResolveRig(call, request.shape()));
  const Shape& shape = *object.shape;
  ASSIGN_OR_RETURN(const ParameterValues values, ValuesWith(shape, request.values()));
  ASSIGN_OR_RETURN(WrittenFile file, worker::ExportedRig(call.backend().workers(), shape.program(),
                                                         values, frame_rate, call.job()));
  v1::ExportRigResponse response;
  response.set_file_name(FileNameFor(shape.program().file_name(), "glb"));
  auto& diagnostics = *response.mutable_diagnostics() = EncodeDiagnostics(*shape.instance());
  response.set_content(TakeBytes(std::move(file), response.file_name(), diagnostics));
  return response;
}

absl::StatusOr<worker::SkinningOrder> DecodeSkinning(const v1::SkinRigRequest& request,
                                                     const ArrayDecoder& arrays) {
  worker::SkinningOrder order{
      .morphs = {request.morph_weights().begin(), request.morph_weights().end()},
      .correct = !request.uncorrected(),
      .weld = request.weld(),
      .levels = DecodeCount(request.levels())};
  if (!std::ranges::all_of(order.morphs, [](double weight) { return std::isfinite(weight); })) {
    return absl::InvalidArgumentError("morph_weights must be finite");
  }
  if (request.has_turns()) {
    ASSIGN_OR_RETURN(order.turns, arrays.Points(request.turns(), "turns"));
  }
  if (request.has_moves()) {
    ASSIGN_OR_RETURN(order.moves, arrays.Points(request.moves(), "moves"));
  }
  return order;
}

absl::StatusOr<v1::SkinRigResponse> CallSkinRig(Call& call, const v1::SkinRigRequest& request) {
  ASSIGN_OR_RETURN(const MeshTarget target, MeshTarget::Check(call, request.output()));
  ASSIGN_OR_RETURN(const rig::Rig given, DecodeRig(request.rig(), call.arrays()));
  ASSIGN_OR_RETURN(const worker::SkinningOrder order, DecodeSkinning(request, call.arrays()));
  ASSIGN_OR_RETURN(const worker::Skinned skinned,
                   worker::kSkinRig(call.backend().workers(), call.job(), given,
                                    DecodeRigSettings(request.rig().settings()), order));
  v1::SkinRigResponse response;
  if (skinned.volumes) *response.mutable_volumes() = EncodeVolumes(*skinned.volumes);
  *response.mutable_joint_positions() = EncodePoints(skinned.joints, target.precision());
  if (order.weld) *response.mutable_vertices() = EncodeIndices(skinned.vertices);
  v1::MeshResult result;
  for (const std::string& notice : skinned.notices) {
    *result.add_diagnostics() = WarningAbout(kArrayRigName, notice);
  }
  ASSIGN_OR_RETURN(
      *response.mutable_result(),
      target.Deliver(skinned.made, {"Pose", kArrayRigName, {}, {}}, std::move(result)));
  return response;
}

absl::StatusOr<v1::PackRigResponse> CallPackRig(Call& call, const v1::PackRigRequest& request) {
  if (request.has_object()) {
    RETURN_IF_ERROR(call.Open(request.object().session_id(), Role::kEditor).status());
  }
  ASSIGN_OR_RETURN(const rig::Rig given, DecodeRig(request.rig(), call.arrays()));
  ASSIGN_OR_RETURN(WrittenFile file, worker::kPackRig(call.backend().workers(), call.job(), given,
                                                      DecodeRigSettings(request.rig().settings())));
  v1::PackRigResponse response;
  response.set_file_name(kArrayRigName);
  std::string bytes = TakeBytes(std::move(file), kArrayRigName, *response.mutable_diagnostics());
  if (!request.has_object()) {
    response.set_content(std::move(bytes));
    return response;
  }
  ASSIGN_OR_RETURN(*response.mutable_session(),
                   call.Store({request.object(), request.options(), kArrayRigName, std::move(bytes),
                               "Make a rig"},
                              {}, {}));
  return response;
}

class RigService final : public ServiceOf<v1::RigService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status DescribeRig(grpc::ServerContext* context, const v1::DescribeRigRequest* request,
                           grpc::ServerWriter<v1::DescribeRigResponse>* writer) override {
    return Answer(context, "DescribeRig", CallDescribeRig, *request, *writer);
  }

  grpc::Status PoseRig(grpc::ServerContext* context, const v1::PoseRigRequest* request,
                       grpc::ServerWriter<v1::PoseRigResponse>* writer) override {
    return Answer(context, "PoseRig", CallPoseRig, *request, *writer);
  }

  grpc::Status GetRigWeights(grpc::ServerContext* context, const v1::GetRigWeightsRequest* request,
                             grpc::ServerWriter<v1::GetRigWeightsResponse>* writer) override {
    return Answer(context, "GetRigWeights", CallGetRigWeights, *request, *writer);
  }

  grpc::Status ExportRig(grpc::ServerContext* context, const v1::ExportRigRequest* request,
                         grpc::ServerWriter<v1::ExportRigResponse>* writer) override {
    return Answer(context, "ExportRig", CallExportRig, *request, *writer);
  }

  grpc::Status SkinRig(grpc::ServerContext* context, const v1::SkinRigRequest* request,
                       grpc::ServerWriter<v1::SkinRigResponse>* writer) override {
    return Answer(context, "SkinRig", CallSkinRig, *request, *writer);
  }

  grpc::Status PackRig(grpc::ServerContext* context, const v1::PackRigRequest* request,
                       grpc::ServerWriter<v1::PackRigResponse>* writer) override {
    return Answer(context, "PackRig", CallPackRig, *request, *writer);
  }

  grpc::Status EditRig(grpc::ServerContext* context, const v1::EditRigRequest* request,
                       v1::EditRigResponse* response) override {
    return Serve(context, "EditRig", CallKind::kUnary, [&](Call& call) -> absl::Status {
      const v1::ObjectRef& object = request->object();
      ASSIGN_OR_RETURN(const auto session, call.Open(object.session_id(), Role::kEditor));
      const auto make = [&](const Program& program, const FileSet&) {
        return EditedSettings(program, *request);
      };
      ASSIGN_OR_RETURN(const SnapshotPtr snapshot,
                       session->EditSideFile(object.name(), LabelOfEdit(*request), make,
                                             call.OptionsOf(request->options())));
      *response->mutable_session() = Encode(*snapshot, call.caller());
      return absl::OkStatus();
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeRigService(Backend& backend) {
  return std::make_unique<RigService>(backend);
}

}  // namespace pliant
