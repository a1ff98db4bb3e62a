#include <fstream>

#include "absl/strings/str_cat.h"
#include "tests/rpc/api.h"
#include "tests/support/cube_file.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using enum absl::StatusCode;

v1::ShapeRef Given(const std::string& name, const std::string& content,
                   const std::vector<std::pair<std::string, std::string>>& files = {}) {
  v1::ShapeRef shape = Inline(content);
  shape.mutable_inline_shape()->mutable_file()->set_name(name);
  for (const auto& [path, bytes] : files) {
    v1::ShapeFile& file = *shape.mutable_inline_shape()->add_files();
    file.set_name(path);
    file.set_content(bytes);
  }
  return shape;
}

void UseUpload(const client::Client& client, v1::ShapeFile& file) {
  file.set_upload_id(Must(client.UploadBytes(file.content())).upload_id());
  file.clear_content();
}

class Files : public Api {
 protected:
  absl::StatusOr<v1::EvaluateResponse> Evaluate(const v1::ShapeRef& shape) const {
    return client_.Evaluate(About<v1::EvaluateRequest>(shape));
  }
  double Volume(const v1::ShapeRef& shape) const {
    return Must(Evaluate(shape)).measures().volume();
  }
};

TEST_F(Files, ComeInlineOrAsUploads) {
  v1::ShapeRef shape = Given(
      "model/top.scad", "w = 1;\ninclude <../size.scad>\nuse <lib/part.scad>\npart(w * size);",
      {{"size.scad", "size = 2;"},
       {"libraries/lib/part.scad", "module part(s) scale([s, 1, 1]) import(\"cube.obj\");"},
       {"libraries/lib/cube.obj", CubeObj(3)}});
  EXPECT_DOUBLE_EQ(Volume(shape), 54);
  UseUpload(client_, *shape.mutable_inline_shape()->mutable_file());
  UseUpload(client_, *shape.mutable_inline_shape()->mutable_files(2));
  EXPECT_DOUBLE_EQ(Volume(shape), 54);
  const auto solved = Must(client_.SolveStep(About<v1::SolveStepRequest>(
      shape, "grab { pick { point { x: 6 y: 1 z: 1 } } } target { point { x: 9 y: 1 z: 1 } }")));
  EXPECT_NEAR(solved.step().values().at("w"), 1.5, 1e-9);

  const v1::Session session = Must(client_.GetSession(OpenSession(client_, shape).session_id()));
  EXPECT_EQ(session.files_size(), 3);
  EXPECT_EQ(session.objects(0).shape().file_name(), "model/top.scad");
  EXPECT_DOUBLE_EQ(session.objects(0).shape().measures().volume(), 54);
}

TEST_F(Files, NeedSafePathsOfTheirOwnAndMustBeFew) {
  for (const char* path : {"/a.scad", "../a.scad", "a//b.scad", "a\\b.scad", "a\n.scad"}) {
    EXPECT_THAT(Evaluate(Given(path, "cube();")), FailsWith(kInvalidArgument, "the path"));
    EXPECT_THAT(Evaluate(Given("", "cube();", {{path, ""}})),
                FailsWith(kInvalidArgument, "the path"));
  }
  EXPECT_THAT(Evaluate(Given("", "cube();", {{"", ""}})), FailsWith(kInvalidArgument, "the path"));
  EXPECT_THAT(Evaluate(Given("", "cube();", {{"a", "1"}, {"a", "2"}})),
              FailsWith(kInvalidArgument, "two files have the path \"a\""));

  v1::ShapeRef shape = Given("a.scad", "cube();");
  v1::ShapeFile& file = *shape.mutable_inline_shape()->mutable_file();
  file.set_upload_id(Must(client_.Upload(FromText<v1::UploadRequest>("size: 9"))).upload_id());
  EXPECT_THAT(Evaluate(shape), FailsWith(kInvalidArgument, "both"));
  file.clear_content();
  EXPECT_THAT(Evaluate(shape), FailsWith(kFailedPrecondition, "only 0 of its 9 bytes"));

  const v1::ObjectRef object = OpenSession(client_, Given("", "cube();", {{"a", ""}}));
  const ScopedLimit limit(&Limits::session_files, 1);
  const auto too_many = FailsWith(kResourceExhausted, "(session_files)");
  EXPECT_THAT(Evaluate(Given("", "cube();", {{"a", ""}, {"b", ""}})), too_many);
  auto put = In<v1::PutShapeRequest>(object);
  *put.mutable_shape() = Given("", "cube();", {{"b", ""}}).inline_shape();
  EXPECT_THAT(client_.PutShape(put), too_many);
}

TEST_F(Files, ThatAreMissingAreNamedByWarningsErrorsAndProblems) {
  const auto names = [](const v1::Diagnostic& diagnostic) {
    std::vector<std::string> list;
    for (const auto& file : diagnostic.missing_files()) {
      list.push_back(file.name() + " in " + file.referrer());
    }
    return list;
  };
  const auto warned = Must(Evaluate(Given("a/b.scad", "include <é.scad>\ncube();")));
  EXPECT_THAT(names(warned.diagnostics().at(0)), ElementsAre("é.scad in a/b.scad"));

  const std::string source = "use <c.scad>\nimport(\"d.obj\");";
  EXPECT_THAT(names(client::DiagnosticIn(Evaluate(Given("b.scad", source)).status()).value()),
              ElementsAre("c.scad in b.scad", "d.obj in b.scad"));

  const v1::ObjectRef object =
      OpenSession(client_, Given("b.scad", source, {{"c.scad", ""}, {"d.obj", CubeObj(1)}}));
  const v1::Session broken =
      Must(client_.SetFiles(In<v1::SetFilesRequest>(object, "remove: 'd.obj'")));
  EXPECT_NE(broken.objects(0).shape().problem(), "");
  EXPECT_THAT(names(broken.objects(0).shape().diagnostics().at(0)), ElementsAre("d.obj in b.scad"));
}

TEST_F(Files, AnErrorNamesAsManyMissingFilesAsAClientAccepts) {
  std::string long_name;
  for (int i = 0; i < 100; ++i) long_name += "é";
  std::string source;
  for (int i = 0; i < 90; ++i) absl::StrAppend(&source, "import(\"", long_name, i, ".obj\");\n");
  for (const std::string& end :
       {std::string(), absl::StrCat("assert(false, \"", long_name, long_name, long_name, long_name,
                                    long_name, "\");")}) {
    const absl::Status error = Evaluate(Given(long_name + ".scad", source + end)).status();
    EXPECT_EQ(error.code(), kInvalidArgument) << error;
    EXPECT_EQ(client::DiagnosticIn(error).value().missing_files().at(0).name(),
              long_name + "0.obj");
  }
}

TEST_F(Files, OfOthersAndOfTheServerAreOutOfReach) {
  const client::Client other = ClientWith({.user = "other"});
  const auto upload = Must(other.UploadBytes(CubeObj(5)));
  OpenSession(other, Given("", "cube();", {{"secret.obj", CubeObj(5)}}));
  const std::string on_disk = studio_.folder.path() / "secret.obj";
  std::ofstream(on_disk) << CubeObj(5);
  const v1::ObjectRef own = OpenSession(client_, Inline("cube();"));

  for (const std::string& id : {upload.upload_id(), upload.sha256()}) {
    v1::ShapeRef as_shape = Given("a.obj", "");
    as_shape.mutable_inline_shape()->mutable_file()->set_upload_id(id);
    v1::ShapeRef as_part = Given("", "import(\"a.obj\");", {{"a.obj", ""}});
    as_part.mutable_inline_shape()->mutable_files(0)->set_upload_id(id);
    for (const v1::ShapeRef& shape : {as_shape, as_part}) {
      EXPECT_THAT(Evaluate(shape), FailsWith(kNotFound, "no upload"));
      auto put = In<v1::PutShapeRequest>(own);
      *put.mutable_shape() = shape.inline_shape();
      EXPECT_THAT(client_.PutShape(put), FailsWith(kNotFound, "no upload"));
    }
  }
  for (const std::string& name : {std::string("secret.obj"), upload.sha256(), on_disk,
                                  std::filesystem::relative(on_disk).string()}) {
    for (const char* form : {"import(\"%\");", "surface(\"%\");", "include <%>", "use <%>"}) {
      auto put = In<v1::PutShapeRequest>(own);
      const std::string source = absl::StrReplaceAll(form, {{"%", name}}) + "\ncube();";
      *put.mutable_shape() = Inline(source).inline_shape();
      const v1::ShapeState state = Must(client_.PutShape(put)).objects(0).shape();
      EXPECT_EQ(state.measures().volume(), 1) << source;
      EXPECT_EQ(state.diagnostics().at(0).missing_files().at(0).name(), name) << source;
    }
  }
}

TEST_F(Files, PresetsApplyInlineAndInSessions) {
  v1::ShapeRef shape = Given("box.scad", "a = 1; b = 1;\ncube([a, b, 1]);",
                             {{"box.json", R"({"parameterSets": {"big": {"a": "2", "b": "3"}}})"}});
  shape.mutable_inline_shape()->set_preset("big");
  (*shape.mutable_inline_shape()->mutable_values())["b"].set_number(5);
  EXPECT_EQ(Volume(shape), 10);

  const v1::ObjectRef object = OpenSession(client_, shape);
  const v1::Session saved =
      Must(client_.SavePreset(In<v1::SavePresetRequest>(object, "name: 'x'")));
  EXPECT_THAT(saved.objects(0).shape().presets(), ElementsAre("big", "x"));
  EXPECT_EQ(saved.undo_label(), "Save preset x");
  v1::ShapeRef stored;
  *stored.mutable_object() = object;
  EXPECT_THAT(Must(Evaluate(stored)).presets(), ElementsAre("big", "x"));
  EXPECT_EQ(
      NumberOf(Must(client_.SetParameters(In<v1::SetParametersRequest>(object, "preset: 'big'"))),
               "b"),
      3);
  shape.mutable_inline_shape()->set_preset("x");
  EXPECT_THAT(Evaluate(shape), FailsWith(kNotFound, "big"));
}

TEST_F(Files, MeshesAndDrawingsAreShapesWithoutSource) {
  const v1::ShapeRef cube = Given("Cube.OBJ", CubeObj(2));
  const v1::ShapeRef drawing = Given("a.svg", R"(<svg width="9mm" height="9mm" viewBox="0 0 9 9">
      <rect width="2" height="3"/></svg>)");
  for (const auto& [shape, format, area] : {std::tuple(cube, "obj", 24), {drawing, "svg", 6}}) {
    const v1::ObjectRef object = OpenSession(client_, shape);
    const v1::ShapeState state = Must(client_.GetSession(object.session_id())).objects(0).shape();
    EXPECT_EQ(state.format(), format);
    EXPECT_EQ(state.source(), "");
    EXPECT_THAT(state.parameters(), IsEmpty());
    EXPECT_NEAR(state.measures().area(), area, 1e-9);
    EXPECT_TRUE(Watching(client_, {}, object).Next().objects().at(0).frame().has_topology());
  }

  v1::ShapeRef arrays;
  *arrays.mutable_mesh() =
      Must(client_.Evaluate(About<v1::EvaluateRequest>(cube, "include_mesh: true"))).mesh();
  EXPECT_EQ(Volume(arrays), 8);
  arrays.mutable_mesh()->mutable_corners()->mutable_data()->front() = 8;
  EXPECT_EQ(Evaluate(arrays).status().code(), kInvalidArgument);
}

}  // namespace
}  // namespace pliant
