// The formats that hold a scene: glTF and 3MF.

#include "tests/formats/scenes.h"

#include <draco/compression/encode.h>
#include <draco/mesh/triangle_soup_mesh_builder.h>
#include <meshoptimizer.h>

#include <cmath>

#include "tests/formats/reading.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

constexpr auto kOverLimit = absl::StatusCode::kResourceExhausted;

double Sixths(const AttributedMesh& mesh) { return 6 * Measured(mesh).volume.value_or(NAN); }

constexpr const char* kTetrahedron = R"({"attributes":{"POSITION":0},"indices":1})";

std::string Scene(const std::string& primitives = kTetrahedron,
                  const std::string& nodes = R"({"mesh":0})") {
  return R"("meshes":[{"primitives":[)" + primitives + R"(]}],"nodes":[)" + nodes + "]";
}

TEST(Gltf, AppliesNodeTransformsFromTheRootDown) {
  const std::string nodes = R"(
      {"mesh":0, "translation":[1,0,0], "rotation":[0,0,0.70710678,0.70710678], "scale":[2,3,4]},
      {"children":[0], "matrix":[10,0,0,0, 0,1,0,0, 0,0,1,0, 0,20,30,1]}, {"mesh":0})";
  const std::string scenes = R"(,"scene":1,"scenes":[{"nodes":[2]},{"nodes":[1]}])";
  const AttributedMesh mesh =
      ReadClean("glb", GltfSample().Glb(Scene(kTetrahedron, nodes) + scenes));
  ExpectBounds(mesh, {-20, 20, 30}, {10, 22, 34});
  EXPECT_NEAR(Sixths(mesh), 240, 1e-9);
}

TEST(Gltf, MirroredNodesStayOutwardsAndClosedOnesThatTouchStayApart) {
  GltfSample sample;
  sample.Add<float>("VEC2", {0, 1, 1, 1, 0, 0, 0.5, 0.5});
  const std::string nodes =
      R"({"mesh":0,"scale":[-1,1,1],"children":[1]},{"mesh":0,"scale":[1,-2,1]})";
  const AttributedMesh mesh = ReadClean(
      "gltf", sample.Gltf(Scene(With(kTetrahedron, "0}", R"(0,"TEXCOORD_0":2})"), nodes)));
  EXPECT_NEAR(Sixths(mesh), 3, 1e-12);
  EXPECT_EQ(mesh.polygons.positions.size(), 8);
  const std::array<Vector2d, 4> uvs = {{{0, 0}, {1, 0}, {0, 1}, {0.5, 0.5}}};
  for (size_t i = 0; i < 24; ++i) EXPECT_EQ(mesh.uvs[i], uvs[mesh.polygons.corners[i] % 4]);
}

TEST(Gltf, ReadsStripsAndFans) {
  GltfSample sample;
  sample.Add<uint16_t>("SCALAR", {0, 2, 1, 3, 3, 0, 0, 1, 3, 3, 3, 3, 0, 3, 2});
  sample.Add<uint32_t>("SCALAR", {3, 0, 1, 2, 0});
  const auto read = [&](const std::string& members) {
    return ReadClean("glb", sample.Glb(Scene(R"({"attributes":{"POSITION":0},)" + members + "}")));
  };
  EXPECT_THAT(read(R"("mode":5)").polygons.corners, ElementsAre(0, 1, 2, 1, 3, 2));
  EXPECT_THAT(read(R"("mode":6,"indices":3)").polygons.corners,
              ElementsAre(3, 0, 1, 3, 1, 2, 3, 2, 0));
  const AttributedMesh joined = read(R"("mode":5,"indices":2)");
  EXPECT_EQ(joined.polygons.face_count(), 4);
  EXPECT_NEAR(Sixths(joined), 1, 1e-12);
}

TEST(Gltf, ReadsSparseAccessorsWithAndWithoutABase) {
  GltfSample sample;
  sample.Add<uint16_t>("SCALAR", {1, 3}).Add<float>("VEC3", {2, 0, 0, 0, 0, 5});
  const std::string sparse =
      R"(,"sparse":{"count":2,"indices":{"bufferView":2,"componentType":5123},
      "values":{"bufferView":3}})";
  sample.Add<float>("VEC3", {0, 0, 0, 9, 9, 9, 0, 3, 0, 9, 9, 9}, sparse);
  const std::string text = sample.Gltf(Scene(With(kTetrahedron, "0}", "4}")));
  ExpectBounds(ReadClean("gltf", text), {0, 0, 0}, {2, 3, 5});
  ExpectBounds(ReadClean("gltf", With(text, R"("bufferView":4,)", "")), {0, 0, 0}, {2, 0, 5});
  EXPECT_THAT(Refusal("gltf", With(text, R"({"bufferView":2,"componentType":5123})",
                                   R"({"bufferView":3,"componentType":5125})")),
              StartsWith("0: accessors[4].sparse: element 1073741824 is out of range"));
}

TEST(Gltf, WeldsVerticesThatAreSplitAtSeamsOrBetweenPrimitivesAndNodes) {
  GltfSample sample;
  sample.Add<float>("VEC3", {0, 0, 0, 0, 1, 0, 1, 0, 0, -0.F, 0, 0, 1, 0, 0, 0, 0, 1});
  sample.Add<float>("VEC2", {0, 0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0});
  sample.Add<uint8_t>("SCALAR", {0, 3, 2, 1, 2, 3});
  const std::string first = R"({"attributes":{"POSITION":2,"TEXCOORD_0":3}})";
  const std::string second = R"({"attributes":{"POSITION":0},"indices":4})";
  for (const std::string& scene :
       {Scene(absl::StrCat(first, ",", second)),
        Scene(absl::StrCat(first, R"(]},{"primitives":[)", second), R"({"mesh":0},{"mesh":1})")}) {
    const AttributedMesh mesh = ReadClean("glb", sample.Glb(scene));
    EXPECT_EQ(mesh.polygons.positions.size(), 4);
    EXPECT_NEAR(Sixths(mesh), 1, 1e-12);
    ASSERT_EQ(mesh.uvs.size(), 12);
    for (int i = 0; i < 6; ++i) EXPECT_EQ(mesh.uvs[i], Vector2d(i, 1));
  }
}

TEST(Gltf, ReadsInterleavedAndQuantizedPositionsFromAnotherFile) {
  GltfSample sample;
  sample.Add<int16_t>("VEC4", {0, 0, 0, 9, 32767, 0, 0, 9, 0, 32767, 0, 9, 0, 0, -32768, 9},
                      R"(,"normalized":true)");
  std::string text =
      sample.Json(Scene(With(kTetrahedron, "0}", "2}")), R"(,"uri":"my%20data.bin")");
  text =
      With(With(text, "VEC4", "VEC3"), R"("byteLength":32)", R"("byteLength":32,"byteStride":8)");
  ExpectBounds(ReadClean("gltf", text, {{"my data.bin", sample.buffer()}}), {0, 0, -1}, {1, 1, 0});
  EXPECT_EQ(Refusal("gltf", text),
            "0: buffers[0] is in the file \"my data.bin\", which is missing");
}

TEST(Gltf, MultipliesLinearColoursAndGivesThemInSrgb) {
  GltfSample sample;
  sample.Add<uint8_t>("VEC4", std::vector<uint8_t>(16, 51), R"(,"normalized":true)");
  const std::string primitives = R"({"attributes":{"POSITION":0},"indices":1,"material":0},
      {"attributes":{"POSITION":0,"COLOR_0":2},"indices":1,"material":1},)";
  const std::string materials =
      R"(,"materials":[{"pbrMetallicRoughness":{"baseColorFactor":[1,0.5,0,0.5]}},
      {"pbrMetallicRoughness":{"baseColorFactor":[1,0.5,0,1]},"alphaMode":"BLEND"}])";
  const AttributedMesh mesh =
      ReadClean("glb", sample.Glb(Scene(primitives + kTetrahedron) + materials));
  EXPECT_EQ(mesh.colors.at(0), Color({255, 188, 0, 255}));
  EXPECT_EQ(mesh.colors.at(12), Color({124, 89, 0, 51}));
  EXPECT_EQ(mesh.colors.at(24), kNone);
}

TEST(Gltf, PosesASkinByItsJointsAndItsMorphWeightsButNotByItsNode) {
  GltfSample sample;
  sample.Add<uint8_t>("VEC4", {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0});
  sample.Add<float>("VEC4", {1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0.5, 0.5, 0, 0});
  sample.Add<float>("MAT4", {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0,  1,
                             1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, -1, 1});
  const std::string primitive =
      R"({"attributes":{"POSITION":0,"JOINTS_0":2,"WEIGHTS_0":3},"indices":1,
      "targets":[{"POSITION":0}]})";
  const std::string nodes = R"({"mesh":0,"skin":0,"translation":[9,9,9],"weights":[1]},
      {"children":[2],"scale":[-1,1,1]},{"translation":[0,0,5]})";
  const std::string text = sample.Gltf(Scene(primitive, nodes) +
                                       R"(,"skins":[{"joints":[1,2],"inverseBindMatrices":4}])");
  const ReadMesh read = Must(TryToRead("gltf", text));
  ExpectBounds(read.mesh, {-2, 0, 0}, {0, 2, 4});
  EXPECT_NEAR(Sixths(read.mesh), 16, 1e-12);
  EXPECT_THAT(Lines(read.warnings), ElementsAre("0: skins and morph targets are left out"));
  EXPECT_THAT(Refusal("gltf", With(text, "[1,2]", "[1]")),
              HasSubstr("vertex 3: joint 1 is out of range"));
}

TEST(Gltf, PlacesEveryInstance) {
  GltfSample sample;
  sample.Add<float>("VEC3", {0, 0, 0, 3, 0, 0, 0, 5, 0});
  const AttributedMesh mesh =
      ReadClean("glb", sample.Glb(Scene(kTetrahedron, R"({"mesh":0,"scale":[2,2,2],
      "extensions":{"EXT_mesh_gpu_instancing":{"attributes":{"TRANSLATION":2}}}})")));
  ExpectBounds(mesh, {0, 0, 0}, {8, 12, 2});
  EXPECT_NEAR(Sixths(mesh), 24, 1e-12);
}

TEST(Gltf, UnpacksDraco) {
  const TriangleMesh cube = Triangulate(UnitCube().polygons).mesh;
  draco::TriangleSoupMeshBuilder builder;
  builder.Start(12);
  const int id = builder.AddAttribute(draco::GeometryAttribute::POSITION, 3, draco::DT_FLOAT32);
  for (uint32_t i = 0; i < 12; ++i) {
    std::array<Eigen::Vector3f, 3> corners;
    for (int j = 0; j < 3; ++j) corners[j] = cube.positions[cube.triangles[i][j]].cast<float>();
    builder.SetAttributeValuesForFace(id, draco::FaceIndex(i), corners[0].data(), corners[1].data(),
                                      corners[2].data());
  }
  draco::EncoderBuffer packed;
  ASSERT_TRUE(draco::Encoder().EncodeMeshToBuffer(*builder.Finalize(), &packed).ok());
  GltfSample sample;
  sample.Add<uint8_t>("SCALAR", {packed.data(), packed.data() + packed.size()});
  const std::string text =
      sample.Gltf(Scene(R"({"attributes":{"POSITION":0},"indices":1,"extensions":
      {"KHR_draco_mesh_compression":{"bufferView":2,"attributes":{"POSITION":0}}}})"));
  EXPECT_NEAR(Sixths(ReadClean("gltf", text)), 6, 1e-12);
  EXPECT_THAT(Refusal("gltf", With(text, R"("bufferView":2,"att)", R"("bufferView":0,"att)")),
              HasSubstr("KHR_draco_mesh_compression cannot be unpacked"));
}

TEST(Gltf, UnpacksMeshopt) {
  const std::array<float, 12> positions = {0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 4};
  std::vector<uint8_t> packed(meshopt_encodeVertexBufferBound(4, 12));
  packed.resize(meshopt_encodeVertexBuffer(packed.data(), packed.size(), positions.data(), 4, 12));
  const std::string view = absl::StrCat(R"("byteLength":48,"extensions":{"EXT_meshopt_compression":
      {"buffer":0,"byteOffset":60,"mode":"ATTRIBUTES","count":4,"byteStride":12,"byteLength":)",
                                        packed.size(), "}}");
  const std::string text =
      With(GltfSample().Add("SCALAR", packed).Gltf(Scene()), R"("byteLength":48)", view);
  EXPECT_NEAR(Sixths(ReadClean("gltf", text)), 24, 1e-12);
  EXPECT_THAT(Refusal("gltf", With(text, R"("count":4,"byteS)", R"("count":50000000,"byteS)")),
              HasSubstr("claims more than its bytes hold"));
}

TEST(Gltf, WarnsOfAllThatItLeavesOut) {
  const std::string primitives =
      std::string(kTetrahedron) + R"(,{"attributes":{"POSITION":0},"mode":1}]},{"primitives":[)";
  const ReadMesh read = Must(TryToRead(
      "glb", GltfSample().Glb(Scene(primitives) + R"(,"textures":[{}],"animations":[{}])")));
  EXPECT_THAT(Lines(read.warnings),
              ElementsAre("0: lines and points are left out", HasSubstr("left out: 1 of 2"),
                          "0: textures and animations are left out"));
}

TEST(Gltf, FaultsAreNamedWithTheirPlace) {
  const std::string text = GltfSample().Gltf(Scene());
  const std::string glb = GltfSample().Glb(Scene());
  const auto with_positions = [](const std::vector<float>& numbers) {
    return GltfSample().Add("VEC3", numbers).Glb(Scene(With(kTetrahedron, "0}", "2}")));
  };
  const std::vector<std::array<std::string, 2>> cases = {
      {text.substr(0, text.size() - 1), "5: the JSON is cut short"},
      {glb.substr(0, 100), "0: the file is cut short at byte 100"},
      {With(text, R"("mesh":0)", R"("mesh":0,"scale":[NaN,1,1])"),
       "2: the JSON is faulty at \"NaN"},
      {With(text, R"("mesh":0)", R"("mesh":0,"scale":[1,5,1,5,1,5])"),
       "0: nodes[0].scale must be a list of 3 numbers"},
      {With(text, R"("mesh":0)", R"("mesh":1)"), "0: nodes[0].mesh = 1 is out of range"},
      {With(text, R"("mesh":0)", R"("mesh":0,"children":[0])"),
       "0: nodes[0] is in or below a cycle"},
      {With(text, R"("mesh":0)", R"("mesh":0,"scale":[1e308,1,1],"translation":[1e308,0,0])"),
       "0: nodes[0] puts a vertex infinitely far"},
      {With(text, R"("count":12)", R"("count":3000000000)"),
       "0: accessors[1] claims 3000000000 elements"},
      {With(With(text, R"("bufferView":0,)", ""), R"("count":4)", R"("count":1000000000)"),
       "0: accessors[0] claims 1000000000"},
      {With(text, R"("byteLength":12)", R"("byteLength":13)"), "0: bufferViews[1] runs to byte 61"},
      {With(text, R"("nodes")", R"("extensionsRequired":["X_new"],"nodes")"),
       "0: extensionsRequired[0] is \"X_new\""},
      {With(text, "2.0", "1.0"), "0: the file is not glTF 2"},
      {with_positions({0, 0, 0, 1, 0, 0, 0, 1, 0}),
       "0: meshes[0].primitives[0], index 5: vertex 3 is out of range"},
      {with_positions({0, 0, 0, 1, 0, 0, 0, NAN, 0, 0, 0, 1}),
       "0: accessors[2] has NaN or infinity in element 2"},
  };
  for (const auto& [bytes, expected] : cases)
    EXPECT_THAT(Refusal("gltf", bytes), StartsWith(expected));
}

TEST(ThreeMf, AppliesComponentsBuildTransformsAndUnits) {
  const std::string model = ModelXml("", R"(<object id="2"><components><component objectid="1"/>
      <component objectid="1" transform="0 2 0 3 0 0 0 0 1 5 0 0"/></components></object>)",
                                     R"(<item objectid="2" transform="1 0 0 0 1 0 0 0 2 0 0 7"/>)");
  const AttributedMesh mesh = ReadClean("3mf", Package(model));
  ExpectBounds(mesh, {0, 0, 7}, {8, 2, 9});
  EXPECT_NEAR(Sixths(mesh), 14, 1e-12);

  const ReadMesh read = Must(TryToRead("3mf", Package(With(model, "millimeter", "centimeter"))));
  ExpectBounds(read.mesh, {0, 0, 70}, {80, 20, 90});
  EXPECT_THAT(Lines(read.warnings), ElementsAre(HasSubstr("multiplied by 10 to give millimetres")));
}

TEST(ThreeMf, FollowsRelationshipsAndTheProductionExtensionToOtherParts) {
  const std::string root = R"(<c:model><c:resources><c:object id="1"><c:components>
      <c:component p:path="/3D/Objects/%E9%9B%B6 1.model" objectid="1" transform="2 0 0 0 2 0 0 0 2 0 0 0"/>
      </c:components></c:object></c:resources><c:build><c:item objectid="1"/></c:build></c:model>)";
  const std::string bytes =
      Must(Zip({{"3d/objects/\xE9\x9B\xB6 1.MODEL", ModelXml("", "", "")},
                {"main.xml", root},
                {"_rels/.rels", R"(<Relationships><Relationship Target="/a.png" Type="x/thumbnail"/>
          <Relationship Target="/main.xml" Type="x/3dmodel"/></Relationships>)"}}));
  EXPECT_NEAR(Sixths(ReadClean("3mf", bytes)), 8, 1e-12);
}

TEST(ThreeMf, TakesColoursAndTextureCoordinatesFromProperties) {
  std::string model =
      ModelXml(R"(<basematerials id="5"><base name="a" displaycolor="#FF0000"/></basematerials>
      <m:colorgroup id="6"><m:color color="#00ff00ff"/><m:color color="#0000FF"/></m:colorgroup>
      <m:texture2dgroup id="7"><m:tex2coord u="0.25" v="0.5"/></m:texture2dgroup>
      <m:multiproperties id="8" pids="6 7"><m:multi pindices="1"/></m:multiproperties>)",
               "");
  model = With(model, R"(<object id="1")", R"(<object id="1" pid="5" pindex="0")");
  model = With(model, R"(v2="1" v3="3")", R"(v2="1" v3="3" pid="6" p1="0" p2="1" p3="0")");
  model = With(model, R"(v3="2")", R"(v3="2" pid="8" p1="0")");
  const AttributedMesh mesh = ReadClean("3mf", Package(model));
  EXPECT_THAT(mesh.colors, ElementsAre(kRed, kRed, kRed, kGreen, kBlue, kGreen, kBlue, kBlue, kBlue,
                                       kRed, kRed, kRed));
  EXPECT_EQ(mesh.uvs.at(8), Vector2d(0.25, 0.5));
}

TEST(ThreeMf, RefusesWhatUnpacksOrMultipliesPastTheLimits) {
  std::string objects;
  for (int id = 2; id <= 60; ++id) {
    const std::string component = absl::StrCat("<component objectid='", id - 1, "'/>");
    absl::StrAppend(&objects, "<object id='", id, "'><components>", component, component,
                    "</components></object>");
  }
  const std::string doubling = Package(ModelXml("", objects, "<item objectid='60'/>"));
  EXPECT_THAT(Refusal("3mf", doubling, kOverLimit), HasSubstr("(mesh_faces)"));
  const ScopedLimit nesting(&Limits::nesting, 50);
  EXPECT_THAT(Refusal("3mf", doubling, kOverLimit), HasSubstr("(nesting)"));

  const ScopedLimit size(&Limits::input_bytes, 100'000);
  std::string bomb = Package(ModelXml(std::string(1'000'000, ' '), ""));
  EXPECT_THAT(Refusal("3mf", bomb, kOverLimit),
              HasSubstr("unpacked file is over the limit of 100000 bytes"));
  // Its unpacked size, where the archive's directory and the entry's own header give it.
  for (const size_t at : {bomb.rfind("PK\1\2") + 24, size_t{22}})
    bomb.replace(at, 4, std::string("\1\1\0\0", 4));
  EXPECT_THAT(Refusal("3mf", bomb), HasSubstr("larger than the archive claims"));
}

TEST(ThreeMf, FaultsAreNamedWithTheirPlace) {
  const std::string model = ModelXml("", "");
  const std::vector<std::array<std::string, 2>> cases = {
      {With(model, R"(v3="2")", R"(v3="4")"), "line 8: vertex 4 is out of range"},
      {With(model, R"(z="1")", R"(z="NaN")"), "line 5: z: \"NaN\" is NaN"},
      {With(model, R"(z="1")", R"(z="1,5")"), "line 5: z: \"1,5\" has a decimal comma"},
      {With(model, R"( z="1")", ""), "line 5: z: a number is missing"},
      {With(model, "millimeter", "cubit"), "line 2: \"cubit\" is not a unit"},
      {model.substr(0, model.find(R"(v3="2")")), "line 8: the XML is faulty or cut short"},
      {ModelXml("", "", "<item objectid='7'/>"), "line 11: there is no object 7"},
      {ModelXml("", "", "<item objectid='1' transform='1 0 0'/>"),
       "line 11: a transform must have 12"},
      {ModelXml("", "", "<item objectid='1' p:path='/b.model'/>"),
       "line 11: the archive has no \"b.model\""},
      {ModelXml("", "<object id='2'><components><component objectid='2'/></components></object>",
                "<item objectid='2'/>"),
       "line 10: object 2 contains itself"},
  };
  for (const auto& [xml, expected] : cases) {
    EXPECT_THAT(Refusal("3mf", Package(xml)), StartsWith("0: \"3D/3dmodel.model\", " + expected));
  }
  EXPECT_THAT(Refusal("3mf", Must(Zip({{"cube.stl", "solid"}}))), HasSubstr("it is not 3MF"));
}

}  // namespace
}  // namespace pliant
