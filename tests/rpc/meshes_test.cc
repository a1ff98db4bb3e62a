#include "tests/rpc/meshes.h"

namespace pliant {
namespace {

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

v1::ShapeRef File(const std::string& name, const std::string& content) {
  v1::ShapeRef shape = Inline(content);
  shape.mutable_inline_shape()->mutable_file()->set_name(name);
  return shape;
}

// Loose faces around a volume of 56, one missing and those of the cavity turned.
v1::ShapeRef BrokenBox() { return Arrays({Soup(Together({Without(Cube(4), {0}), Cube(2)}))}); }

class Meshes : public Api {
 protected:
  v1::EvaluateResponse Evaluate(const v1::ShapeRef& shape) const {
    return Must(client_.Evaluate(
        About<v1::EvaluateRequest>(shape, "include_mesh: true precision: ELEMENT_TYPE_FLOAT64")));
  }

  absl::StatusOr<v1::ExportResponse> Export(const v1::ShapeRef& shape,
                                            const std::string& format) const {
    return client_.Export(About<v1::ExportRequest>(shape, "format: '" + format + "'"));
  }

  absl::StatusOr<v1::RepairResponse> Repair(const v1::ShapeRef& shape,
                                            const std::string& fields = "") const {
    return client_.Repair(About<v1::RepairRequest>(shape, fields));
  }
};

TEST_F(Meshes, ArraysComeBackAsTheyWereGivenWithTheirHealth) {
  AttributedMesh mesh{Turned(Torus(3, 1, 5, 4))};
  mesh.polygons.positions.emplace_back(0.1, 0.2, 0.3);
  for (uint8_t corner = 0; corner < 80; ++corner) {
    mesh.uvs.emplace_back(corner / 81.0, 0.1);
    mesh.colors.push_back({corner, 7, 9, 255});
  }
  const v1::EvaluateResponse response = Evaluate(Arrays(mesh));
  EXPECT_EQ(response.mesh().DebugString(), Arrays(mesh).mesh().DebugString());
  EXPECT_EQ(response.measures().faces(), 20);
  EXPECT_NEAR(response.measures().volume(), 30 * std::sin(0.4 * std::numbers::pi), 1e-12);
  EXPECT_EQ(response.measures().health().ShortDebugString(),
            "components: 1 genus: 1 orientation: ORIENTATION_INWARD unused_vertices: 1");
}

TEST_F(Meshes, FaultyArraysAreRefusedByFieldAndPlace) {
  const std::map<std::string, std::function<void(v1::Mesh&)>> faults = {
      {"positions must be FLOAT32", [](v1::Mesh& mesh) { mesh.clear_positions(); }},
      {"positions has 192 bytes",
       [](v1::Mesh& mesh) { mesh.mutable_positions()->set_shape(0, 1e9); }},
      {"positions has NaN or infinity in row 1",
       [](v1::Mesh& mesh) { mesh.mutable_positions()->mutable_data()->replace(24, 8, 8, '\xff'); }},
      {"corners gives face 1 the vertex 8",
       [](v1::Mesh& mesh) { mesh.mutable_corners()->mutable_data()->at(16) = 8; }},
      {"corners has 24 indices, but its faces take 25",
       [](v1::Mesh& mesh) { mesh.mutable_face_sizes()->mutable_data()->at(0) = 5; }},
      {"uvs must have 2 numbers", [](v1::Mesh& mesh) { *mesh.mutable_uvs() = mesh.positions(); }},
      {"colors must be UINT8", [](v1::Mesh& mesh) { *mesh.mutable_colors() = mesh.corners(); }},
  };
  for (const auto& [message, damage] : faults) {
    v1::ShapeRef shape = Arrays({Cube(1)});
    damage(*shape.mutable_mesh());
    EXPECT_THAT(Repair(shape), FailsWith(kInvalid, "mesh." + message));
  }
}

TEST_F(Meshes, AColouredProgramReadsBackFromEveryMeshFormat) {
  const v1::ShapeRef program = Inline("color(\"red\") cube(2); translate([1, 1, 1]) cube(2);");
  const v1::EvaluateResponse built = Evaluate(program);
  const auto reds = [](const v1::Mesh& mesh) {
    return std::ranges::count(ElementsOf<uint8_t>(mesh.colors()), 255);
  };
  EXPECT_EQ(reds(built.mesh()), built.measures().faces() * 3);
  for (const std::string format : {"obj", "stl", "stl-text", "ply", "ply-text", "ply-big-endian",
                                   "off", "glb", "gltf", "3mf"}) {
    SCOPED_TRACE(format);
    const v1::ExportResponse file = Must(Export(program, format));
    EXPECT_EQ(file.file_name(), "test." + format.substr(0, format.find('-')));
    const v1::EvaluateResponse read = Evaluate(File(file.file_name(), file.content()));
    EXPECT_NEAR(read.measures().volume(), 15, 1e-6);
    EXPECT_EQ(read.measures().vertices(), built.measures().vertices());
    if (read.mesh().has_colors()) {
      EXPECT_GT(reds(read.mesh()), 0);
    } else {
      EXPECT_THAT(file.diagnostics(), WarnsOf("colours"));
    }
  }
}

TEST_F(Meshes, OtherFormatsAreForTheShapesThatFitThem) {
  const v1::ShapeRef frame =
      Inline("w = 4; difference() { square(w); translate([1, 1]) square(1); }");
  const v1::Measures read =
      Evaluate(File("a.svg", Must(Export(frame, "svg")).content())).measures();
  EXPECT_NEAR(read.area(), 15, 1e-9);
  EXPECT_EQ(read.health().boundary_edges(), 0);

  v1::ShapeRef with_presets = frame;
  v1::ShapeFile& presets = *with_presets.mutable_inline_shape()->add_files();
  presets.set_name("test.json");
  presets.set_content(Must(Export(frame, "json")).content());
  EXPECT_THAT(Evaluate(with_presets).presets(), testing::ElementsAre("Pliant"));

  EXPECT_THAT(Export(Inline("cube(1);"), "svg"), FailsWith(kInvalid, "only a 2D shape"));
  EXPECT_THAT(Export(BrokenBox(), "scad"), FailsWith(kInvalid, "only a program"));
  EXPECT_THAT(Export(BrokenBox(), "json"), FailsWith(kInvalid, "only a program"));
}

TEST_F(Meshes, RepairDoesWhatItIsAskedAndSaysWhatItDid) {
  const v1::RepairResponse all =
      Must(Repair(BrokenBox(), "output { include_mesh: true format: 'obj' }"));
  EXPECT_EQ(all.before().health().boundary_edges(), 44);
  EXPECT_FALSE(all.before().has_volume());
  EXPECT_EQ(all.report().ShortDebugString(),
            "welded_vertices: 28 flipped_faces: 6 filled_holes: 1 added_faces: 2");
  EXPECT_EQ(all.result().measures().volume(), 56);
  EXPECT_EQ(ElementsOf<uint32_t>(all.result().mesh().face_sizes()).size(), 13);
  EXPECT_EQ(Evaluate(File(all.result().file_name(), all.result().content())).measures().volume(),
            56);

  EXPECT_EQ(Must(Repair(BrokenBox(), "weld: true")).report().ShortDebugString(),
            "welded_vertices: 28");
  EXPECT_THAT(Must(Repair(BrokenBox(), "max_hole_edges: 3")).result().diagnostics(),
              WarnsOf("stay open: 4"));
  EXPECT_THAT(Repair(BrokenBox(), "weld_distance: nan"), FailsWith(kInvalid, "weld_distance"));
  EXPECT_THAT(Repair(BrokenBox(), "output { format: 'svg' }"), FailsWith(kInvalid, "no format"));
  EXPECT_THAT(Repair(Inline("square(1);")), FailsWith(absl::StatusCode::kFailedPrecondition, "2D"));
}

TEST_F(Meshes, ARepairIsStoredAsOneEditThatCanBeUndone) {
  v1::ShapeRef stored;
  *stored.mutable_object() =
      OpenSession(client_, File("box.off", Must(Export(BrokenBox(), "off")).content()));
  auto request = About<v1::RepairRequest>(stored, "output { options { request_id: 'once' } }");
  *request.mutable_output()->mutable_object() = stored.object();
  const v1::Session session = Must(client_.Repair(request)).result().session();
  EXPECT_EQ(session.objects(0).shape().file_name(), "box.ply");
  EXPECT_EQ(Must(client_.Repair(request)).result().session().revision(), session.revision());
  EXPECT_EQ(Evaluate(stored).measures().volume(), 56);

  Must(client_.Undo(In<v1::UndoRequest>(stored.object())));
  EXPECT_FALSE(Evaluate(stored).measures().closed());
  request.mutable_output()->mutable_options()->set_request_id("late");
  request.mutable_output()->mutable_options()->set_expected_revision(session.revision());
  EXPECT_THAT(client_.Repair(request), FailsWith(absl::StatusCode::kAborted, "revision"));
}

}  // namespace
}  // namespace pliant
