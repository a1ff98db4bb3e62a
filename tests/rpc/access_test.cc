#include <google/protobuf/descriptor.h>
#include <grpcpp/support/sync_stream.h>

#include <filesystem>

#include "tests/rpc/meshes.h"

namespace pliant {
namespace {

namespace pb = google::protobuf;
using testing::ElementsAre;
using enum absl::StatusCode;

// Every call in the .proto files.
std::vector<const pb::MethodDescriptor*> AllMethods() {
  std::vector<const pb::MethodDescriptor*> methods;
  for (const auto& entry : std::filesystem::directory_iterator("proto/pliant/v1")) {
    const std::string name = "pliant/v1/" + entry.path().filename().string();
    const pb::FileDescriptor* file = pb::DescriptorPool::generated_pool()->FindFileByName(name);
    if (file == nullptr) throw std::runtime_error(name + " is not part of the server");
    for (int s = 0; s < file->service_count(); ++s) {
      for (int m = 0; m < file->service(s)->method_count(); ++m) {
        methods.push_back(file->service(s)->method(m));
      }
    }
  }
  return methods;
}

// Sets the first `session_id` in or below `message`, if it has one.
bool NameSession(pb::Message& message, const std::string& id, int depth = 3) {
  const pb::Descriptor& type = *message.GetDescriptor();
  if (const pb::FieldDescriptor* field = type.FindFieldByName("session_id")) {
    message.GetReflection()->SetString(&message, field, id);
    return true;
  }
  for (int i = 0; depth > 0 && i < type.field_count(); ++i) {
    const pb::FieldDescriptor* field = type.field(i);
    if (field->message_type() == nullptr || field->is_repeated()) continue;
    std::unique_ptr<pb::Message> inner(message.GetReflection()->GetMessage(message, field).New());
    if (!NameSession(*inner, id, depth - 1)) continue;
    message.GetReflection()->MutableMessage(&message, field)->MergeFrom(*inner);
    return true;
  }
  return false;
}

const std::string kTwoPoints = R"(points { positions {
    type: ELEMENT_TYPE_FLOAT32 shape: [2, 3] data: 'AAA?AAA?AAA?AAA?AAA@AAA?' } })";
const std::string kOtherShape =
    "other_shape { inline_shape { file { content: 'translate([9, 0, 0]) cube(9);' } } } "
    "tolerance: 0.5 ";

// What a viewer may call, each with the fields that make it succeed. Any other call about a
// session must be refused.
const std::map<std::string, std::string> kReads = {
    {"GetSession", ""},
    {"Watch", ""},
    {"DuplicateSession", ""},
    {"ExportSession", ""},
    {"Download", "path: 'notes.txt'"},
    {"Evaluate", ""},
    {"Export", "format: 'obj'"},
    {"Repair", ""},
    {"Subdivide", ""},
    {"PredictSubdivision", ""},
    {"Unsubdivide", "subdivision { scheme: SCHEME_LOOP }"},
    {"FitCage", ""},
    {"EvaluateLimit", ""},
    {"FollowPoints", kTwoPoints},
    {"FollowPolyline", kTwoPoints},
    {"MeasureLimitDistance", ""},
    {"IntersectLimits", kOtherShape},
    {"CombineLimits", kOtherShape + "operation: BOOLEAN_OPERATION_UNION"},
    {"MeasureVolume", ""},
    {"CorrectVolume", "target_volume: 2"},
    {"ComputeWeights", ""},
    {"DescribeRig", ""},
    {"PoseRig", ""},
    {"GetRigWeights", ""},
    {"ExportRig", ""},
    {"EvaluateCurve", ""},
    {"EditCurve", ""},
    {"GetPointJacobian", "pick { point {} }"},
    {"GetJacobianBuffer", ""},
    {"GetJacobianRaster", "camera { width: 8 height: 8 }"},
    {"SolveStep", "grab { pick { point {} } } target { point {} }"}};

// The calls that name no session, and what they give to any user who sends no fields.
const std::map<std::string, absl::StatusCode> kWithoutSession = {
    {"GetServerInfo", kOk},
    {"GetLimits", kOk},
    {"GetProgress", kOk},
    {"GetCaller", kOk},
    {"ListTokens", kOk},
    {"CreateToken", kPermissionDenied},
    {"RevokeToken", kNotFound},
    {"CreateSession", kOk},
    {"ListSessions", kOk},
    {"Upload", kOk},
    {"ImportSession", kNotFound},
    {"ReadPaths", kInvalidArgument},
    {"EvaluatePath", kInvalidArgument},
    {"SplitPath", kInvalidArgument},
    {"ElevatePath", kInvalidArgument},
    {"JoinPaths", kInvalidArgument},
    {"InterpolatePoints", kInvalidArgument},
    {"ResamplePath", kInvalidArgument},
    {"SubdividePolygon", kInvalidArgument},
    {"UnsubdividePolygon", kInvalidArgument}};

class Access : public Api {
 protected:
  Access() : Api({.require_tokens = true}) {
    Share(
        "members { key: 'viewer' value: ROLE_VIEWER } members { key: 'editor' value: ROLE_EDITOR "
        "}");
  }

  std::string Secret(const std::string& user, bool admin = false) const {
    return Must(studio_.store->tokens().Create(user, admin)).secret;
  }
  client::Client As(const std::string& user, bool admin = false) const {
    return ClientWith({.token = Secret(user, admin)});
  }
  v1::SessionInfo Share(const std::string& fields) const {
    return Must(owner_.ShareSession(In<v1::ShareSessionRequest>(object_, fields)));
  }

  // The status of a call with one message. A Watch is OK once it has answered.
  absl::StatusCode Try(const pb::MethodDescriptor& method, const pb::Message& request,
                       const std::string& authorization) const {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(60));
    context.AddMetadata("pliant-user", "owner");
    if (!authorization.empty()) context.AddMetadata("authorization", authorization);
    const std::string path = "/" + method.service()->full_name() + "/" + method.name();
    const std::unique_ptr<grpc::ClientReaderWriter<pb::Message, grpc::ByteBuffer>> stream(
        grpc::internal::ClientReaderWriterFactory<pb::Message, grpc::ByteBuffer>::Create(
            client_.channel().get(), {path.c_str(), grpc::internal::RpcMethod::BIDI_STREAMING},
            &context));
    stream->WriteLast(request, {});
    for (grpc::ByteBuffer response; stream->Read(&response);) {
      if (method.name() != "Watch") continue;
      context.TryCancel();
      return kOk;
    }
    return static_cast<absl::StatusCode>(stream->Finish().error_code());
  }

  client::Client owner_ = As("owner");
  v1::ObjectRef object_ = OpenSession(owner_, Inline("w = 1;\ncube(w);"));
};

TEST_F(Access, OnlyAnEditorMayStoreANewMesh) {
  auto request = About<v1::RepairRequest>(Inline("cube(2);"));
  *request.mutable_output()->mutable_object() = object_;
  EXPECT_EQ(As("viewer").Repair(request).status().code(), kPermissionDenied);
  EXPECT_EQ(Must(As("editor").Repair(request)).result().session().objects(0).shape().format(),
            "ply");
}

TEST_F(Access, ASecondShapeAndACageAreGuardedAsTheFirstIs) {
  const client::Client stranger = As("stranger");
  const auto refused = FailsWith(kPermissionDenied, "not shared");
  auto correct = About<v1::CorrectVolumeRequest>(Inline("cube(2);"));
  *correct.mutable_rest()->mutable_object() = object_;
  EXPECT_THAT(stranger.CorrectVolume(correct), refused);
  EXPECT_NEAR(Must(As("viewer").CorrectVolume(correct)).volume(), 1, 1e-12);

  auto intersect = About<v1::IntersectLimitsRequest>(Inline("cube(2);"));
  *intersect.mutable_other_shape()->mutable_cage() = object_;
  EXPECT_THAT(stranger.IntersectLimits(intersect), refused);
}

TEST_F(Access, AnUploadedArrayServesOnlyItsOwnUser) {
  auto request = About<v1::EvaluateRequest>(Arrays({Cube(2)}));
  v1::Array& positions = *request.mutable_shape()->mutable_mesh()->mutable_positions();
  positions.set_upload_id(Must(owner_.UploadBytes(positions.data())).upload_id());
  EXPECT_THAT(owner_.Evaluate(request), FailsWith(kInvalidArgument, "both data and an upload_id"));
  positions.clear_data();
  EXPECT_EQ(Must(owner_.Evaluate(request)).measures().volume(), 8);
  EXPECT_THAT(As("viewer").Evaluate(request), FailsWith(kNotFound, "upload"));
}

TEST_F(Access, EveryCallIsGuarded) {
  // A subdivided rig is a shape that every read can take.
  v1::PackRigRequest pack;
  *pack.mutable_rig() = BarRig(2);
  *pack.mutable_object() = object_;
  Must(owner_.PackRig(pack));
  Must(owner_.SetParameters(SetNumber(object_, "subdivision", 1)));
  auto files = In<v1::SetFilesRequest>(object_);
  (*files.mutable_uploads())["notes.txt"] = Must(owner_.UploadBytes("hello")).upload_id();
  v1::PutCurveRequest curve;
  curve.mutable_curve()->set_session_id(object_.session_id());
  v1::ShapeFile& triangle = *curve.mutable_source()->mutable_file()->mutable_file();
  triangle.set_name("triangle.csv");
  triangle.set_content("0,0\n4,0\n0,3\n");
  Must(owner_.PutCurve(curve));
  const std::string before = Must(owner_.SetFiles(files)).DebugString();
  const std::string stranger = "Bearer " + Secret("stranger");
  const std::string viewer = "Bearer " + Secret("viewer");

  const auto methods = AllMethods();
  ASSERT_GT(methods.size(), kReads.size() + kWithoutSession.size());
  for (const pb::MethodDescriptor* method : methods) {
    const std::string& name = method->name();
    SCOPED_TRACE(name);
    const std::unique_ptr<pb::Message> request(
        pb::MessageFactory::generated_factory()->GetPrototype(method->input_type())->New());
    ASSERT_TRUE(!kReads.contains(name) ||
                pb::TextFormat::ParseFromString(kReads.at(name), &*request));
    const bool about_session = NameSession(*request, object_.session_id());

    for (const std::string& bad :
         {std::string(), std::string("Bearer "), viewer + "0", viewer.substr(7)}) {
      EXPECT_EQ(Try(*method, *request, bad), kUnauthenticated);
    }
    if (about_session) {
      EXPECT_EQ(Try(*method, *request, stranger), kPermissionDenied);
      EXPECT_EQ(Try(*method, *request, viewer), kReads.contains(name) ? kOk : kPermissionDenied);
    } else {
      ASSERT_TRUE(kWithoutSession.contains(name)) << "say who may make this call";
      EXPECT_EQ(Try(*method, *request, stranger), kWithoutSession.at(name));
      EXPECT_EQ(Try(*method, *request, viewer), kWithoutSession.at(name));
    }
  }
  EXPECT_EQ(Must(owner_.GetSession(object_.session_id())).DebugString(), before);
}

TEST_F(Access, AnEditorEditsButNeitherSharesNorDeletes) {
  const client::Client editor = As("editor");
  const auto set = In<v1::SetParametersRequest>(object_, "values { key: 'w' value { number: 2 } }");
  EXPECT_EQ(Must(editor.SetParameters(set)).info().role(), v1::ROLE_EDITOR);
  EXPECT_EQ(Must(editor.RenameSession(In<v1::RenameSessionRequest>(object_, "name: 'B'"))).name(),
            "B");
  const auto refused = FailsWith(kPermissionDenied, "only an owner");
  EXPECT_THAT(editor.ShareSession(In<v1::ShareSessionRequest>(object_, "link_role: ROLE_EDITOR")),
              refused);
  EXPECT_THAT(editor.DeleteSession(object_.session_id()), refused);
  Must(As("keeper", true).DeleteSession(object_.session_id()));
}

TEST_F(Access, ALinkGivesARoleButListsNothing) {
  const client::Client stranger = As("stranger");
  Share("link_role: ROLE_EDITOR");
  EXPECT_EQ(Must(stranger.GetSession(object_.session_id())).info().role(), v1::ROLE_EDITOR);
  EXPECT_EQ(Must(As("viewer").GetSession(object_.session_id())).info().role(), v1::ROLE_EDITOR);
  EXPECT_EQ(Must(stranger.ListSessions({})).sessions_size(), 0);
  EXPECT_EQ(Must(As("viewer").ListSessions({})).sessions_size(), 1);
  EXPECT_EQ(Must(As("keeper", true).ListSessions({})).sessions_size(), 1);

  const auto copy = Must(stranger.DuplicateSession(In<v1::DuplicateSessionRequest>(object_)));
  EXPECT_EQ(copy.members().size(), 1);
  EXPECT_THAT(owner_.GetSession(copy.id()), FailsWith(kPermissionDenied, "not shared"));
}

TEST_F(Access, ASessionKeepsAnOwner) {
  const auto share = [&](const std::string& fields) {
    return owner_.ShareSession(In<v1::ShareSessionRequest>(object_, fields));
  };
  EXPECT_THAT(share("members { key: 'owner' }"), FailsWith(kFailedPrecondition, "needs an owner"));
  EXPECT_THAT(share("link_role: ROLE_OWNER"), FailsWith(kInvalidArgument, "not owners"));
  EXPECT_THAT(share("members { key: 'a' value: 9 }"), FailsWith(kInvalidArgument, "no role 9"));
  EXPECT_THAT(share("members { key: 'a\\n' value: ROLE_VIEWER }"),
              FailsWith(kInvalidArgument, "user"));
  EXPECT_EQ(
      Must(share("members { key: 'owner' } members { key: 'editor' value: ROLE_OWNER }")).role(),
      v1::ROLE_UNSPECIFIED);
}

TEST_F(Access, LosingARoleOrATokenEndsTheStreamsThatUsedIt) {
  const client::Client editor = As("editor");
  const auto drag = editor.OpenDrag();
  Must(drag->Begin(BeginAt(object_, PointAt(1, 1, 1)), {}));
  Must(drag->Move(MoveTo(PointAt(2, 2, 2))));
  Watching demoted(editor, {}, object_);
  Watching removed(As("viewer"), {}, object_);
  demoted.Next();
  removed.Next();

  Share("members { key: 'viewer' } members { key: 'editor' value: ROLE_VIEWER }");
  EXPECT_THAT(removed.End(), FailsWith(kPermissionDenied, "not shared"));
  EXPECT_EQ(demoted.Await(&v1::WatchResponse::has_info).info().role(), v1::ROLE_VIEWER);
  EXPECT_FALSE(drag->End(false).ok());
  EXPECT_EQ(Must(owner_.GetSession(object_.session_id())).revision(), 1);

  // As `pliantd token revoke` does it, behind the server's back.
  Must(studio_.OpenStore()->tokens().Revoke(Must(editor.ListTokens()).tokens(0).id(), {}));
  EXPECT_THAT(demoted.End(), FailsWith(kUnauthenticated, "revoked"));
}

TEST_F(Access, AdministratorsManageTokensAndOthersOnlyTheirOwn) {
  const client::Client keeper = As("keeper", true);
  const auto made = Must(keeper.CreateToken(FromText<v1::CreateTokenRequest>("user: 'désigner'")));
  const client::Client designer = ClientWith({.token = made.secret(), .user = "keeper"});
  EXPECT_EQ(Must(designer.GetCaller()).user(), "désigner");
  EXPECT_FALSE(Must(designer.GetCaller()).admin());
  EXPECT_EQ(Must(designer.ListTokens()).tokens_size(), 1);
  EXPECT_EQ(Must(keeper.ListTokens()).tokens_size(), 3);

  const auto revoke = FromText<v1::RevokeTokenRequest>("token_id: '" + made.token().id() + "'");
  EXPECT_THAT(owner_.RevokeToken(revoke), FailsWith(kNotFound, "token"));
  Must(designer.RevokeToken(revoke));
  EXPECT_THAT(designer.GetCaller(), FailsWith(kUnauthenticated, "revoked"));
}

TEST_F(Api, WithoutLoginPeopleNameThemselvesAndMakeNoTokens) {
  EXPECT_EQ(Must(client_.GetCaller()).user(), "anonymous");
  EXPECT_EQ(Must(ClientWith({.user = "100% <é>"}).GetCaller()).user(), "100% <é>");
  EXPECT_THAT(backend_.login().Identify({.user = "a%0Ab"}),
              FailsWith(kInvalidArgument, "pliant-user"));
  EXPECT_THAT(backend_.login().Identify({.user = "a%FF"}),
              FailsWith(kInvalidArgument, "pliant-user"));
  EXPECT_THAT(client_.CreateToken(FromText<v1::CreateTokenRequest>("user: 'a' admin: true")),
              FailsWith(kFailedPrecondition, "without login"));

  const v1::ObjectRef object = OpenSession(client_, Inline("cube(1);"));
  Watching first(ClientWith({.user = "first"}), {}, object);
  const auto present = [&] { return first.Await(&v1::WatchResponse::has_presence).presence(); };
  EXPECT_THAT(present().users(), ElementsAre("first"));
  {
    Watching second(ClientWith({.user = "second"}), {}, object);
    EXPECT_THAT(present().users(), ElementsAre("first", "second"));
  }
  EXPECT_THAT(present().users(), ElementsAre("first"));
}

}  // namespace
}  // namespace pliant
