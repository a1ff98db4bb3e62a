// The formats that are lists of vertices and faces: OBJ, STL, PLY and OFF.

#include <cmath>

#include "server/geometry/formats/binary.h"
#include "tests/formats/reading.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

const std::string kVertices = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

TEST(Obj, NegativeIndicesCountFromTheFacesOwnLine) {
  const AttributedMesh mesh = ReadClean(
      "obj",
      kVertices + "vt 0 0\nf -3/-1 -2/-1 -1/-1\nv 0 0 1\nvt 1 1\nf -1/-1 -2/-2 -4/-1\nv 5 5 5\n");
  EXPECT_THAT(mesh.polygons.corners, ElementsAre(0, 1, 2, 3, 2, 0));
  EXPECT_EQ(mesh.polygons.positions.size(), 5);
  const Vector2d first(0, 0);
  const Vector2d second(1, 1);
  EXPECT_TRUE(mesh.uvs == std::vector({first, first, first, second, first, second}));
}

TEST(Obj, ReadsEveryFormOfCorner) {
  const std::string head = kVertices + "vt 0.25 0.5 0\nvt 0.75\nvn 0 0 1\n";
  for (const char* face : {"f 1 2 3", "f 1//1 2//1 3//1", "f 1// 2// 3//", "F +1 2 3# note"}) {
    const AttributedMesh mesh = ReadClean("obj", head + face);
    EXPECT_THAT(mesh.polygons.corners, ElementsAre(0, 1, 2)) << face;
    EXPECT_TRUE(mesh.uvs.empty()) << face;
  }
  for (const char* face : {"f 1/2 2/1 3/1", "f 1/2/1 2/1/1 3/1/1", "f 1/2/ 2/1/ 3/1/"}) {
    const AttributedMesh mesh = ReadClean("obj", head + face);
    EXPECT_THAT(mesh.polygons.corners, ElementsAre(0, 1, 2)) << face;
    EXPECT_TRUE(mesh.uvs == std::vector<Vector2d>({{0.75, 0}, {0.25, 0.5}, {0.25, 0.5}})) << face;
  }
  ExpectSame(ReadClean("obj", "f 1 2 3\n" + kVertices), ReadClean("obj", kVertices + "f 1 2 3\n"));
}

TEST(Obj, JoinsContinuedLinesButNotComments) {
  const std::string text =
      "# C:\\models\\\nv 0 0 \\\n 0\nv 1 0\\\r\n0\nv 0 1 0\nf 1 \\  \n2\\\n3\n";
  ExpectSame(ReadClean("obj", text), ReadClean("obj", kVertices + "f 1 2 3\n"));
  EXPECT_THAT(Refusal("obj", text + "v x\n"), StartsWith("10: "));
}

TEST(Obj, KeepsAConcavePolygonWhichIsTriangulatedWithinItself) {
  // A fan from its first corner would cover the notch.
  const AttributedMesh mesh =
      ReadClean("obj", "v 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nf 1 2 3 4 5 6\n");
  EXPECT_THAT(mesh.polygons.face_starts, ElementsAre(0, 6));
  for (const MeshFileFormat& format : MeshFileFormats()) {
    EXPECT_DOUBLE_EQ(Measured(ReadClean(format.name, Written(format.name, mesh))).area, 3)
        << format.name;
  }
}

TEST(Obj, TakesColoursFromVerticesAndMaterials) {
  const std::string text =
      "mtllib C:\\art\\my colours.mtl b.MTL\n" + kVertices +
      "v 0 0 1 0 255 0\nf 1 2 3\nusemtl Material #2\nf 1 2 4\nusemtl glass\nf 1 2 3\n";
  const Siblings libraries = {{"my colours.mtl", "newmtl Material #2\r\nKd 1 0 0\r\nTr 1\r\n"},
                              {"b.MTL", "newmtl glass\nd 0.2\nKd 0.4\n"}};
  const Color glass = {102, 102, 102, 51};
  EXPECT_THAT(ReadClean("obj", text, libraries).colors,
              ElementsAre(kNone, kNone, kNone, kRed, kRed, kGreen, glass, glass, glass));
}

TEST(Obj, FailsIfItsMaterialsCannotBeFetchedForNow) {
  const auto busy = [](const std::string&) { return absl::UnavailableError("the store is away"); };
  EXPECT_THAT(MeshFormatNamed("obj")->read("mtllib a.mtl\n" + kVertices + "f 1 2 3", busy),
              FailsWith(absl::StatusCode::kUnavailable, "the store is away"));
}

TEST(Obj, WarnsOfAllThatItLeavesOut) {
  const std::string text = kVertices +
                           "l 1 2\ncurv 0 1 1 2\nmtllib gone.mtl a.mtl\nf 1 2\nfrob 1\nvt 0 1\n"
                           "f 1 2 3\nl 2 3\nf 1/1/1 2/1/1 3/1/1\n";
  const ReadMesh read =
      Must(TryToRead("obj", text, {{"a.mtl", "newmtl a\nKd 0,5 0 0\nmap_Kd a.png"}}));
  EXPECT_EQ(read.mesh.polygons.face_count(), 2);
  EXPECT_THAT(
      Lines(read.warnings),
      ElementsAre("4: lines and points are left out", StartsWith("5: free-form"),
                  StartsWith("6: the material file \"gone.mtl\" is missing"),
                  StartsWith("6: line 2 of \"a.mtl\" is left out: \"0,5\" has a decimal comma"),
                  StartsWith("6: the textures"), StartsWith("7: faces with fewer than three"),
                  StartsWith("8: the unknown statement \"frob\""),
                  StartsWith("12: faces name a normal"), HasSubstr("no texture coordinates")));
}

TEST(Stl, BinaryMayBeginWithSolid) {
  const std::string plain = Written("stl", UnitCube());
  const std::string titled = std::string(plain).replace(0, 24, "solid cube\nfacet normal ");
  ExpectSame(ReadClean("stl", titled), ReadClean("stl", plain));
  EXPECT_THAT(Lines(Must(TryToRead("stl", titled + "\n")).warnings),
              ElementsAre(HasSubstr("1 bytes after")));
  EXPECT_THAT(Refusal("stl", titled.substr(0, 600)), HasSubstr("ends at byte 600, after 10"));
}

TEST(Stl, BinaryHasTheStandardLayout) {
  AttributedMesh mesh{.polygons = {.positions = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}};
  mesh.polygons.AddFace({0, 1, 2});
  const std::string bytes = Written("stl", mesh);
  ASSERT_EQ(bytes.size(), 134);
  EXPECT_FALSE(bytes.starts_with("solid"));
  EXPECT_EQ(bytes.substr(80, 4), std::string("\1\0\0\0", 4));
  const auto third = static_cast<float>(1 / std::sqrt(3));
  EXPECT_THAT((LoadBinary<std::array<float, 12>>(&bytes[84])),
              ElementsAre(third, third, third, 1, 0, 0, 0, 1, 0, 0, 0, 1));
}

TEST(Stl, ReadsBothKindsOfFacetColour) {
  std::string bytes = Written("stl", UnitCube());
  bytes.replace(132, 2, "\x1F\x80");
  EXPECT_EQ(ReadClean("stl", bytes).colors.at(2), kBlue);
  EXPECT_EQ(ReadClean("stl", bytes).colors.at(3), kNone);
  bytes.replace(132, 2, std::string("\x1F\0", 2))
      .replace(0, 10, std::string("COLOR=\0\xFF\0\0", 10));
  const std::vector<Color> colors = ReadClean("stl", bytes).colors;
  EXPECT_EQ(colors[2], kRed);
  EXPECT_EQ(colors[3], kGreen);
}

TEST(Stl, ReadsEverySolidOfATextAndWeldsByPosition) {
  AttributedMesh other = UnitCube();
  for (Vector3d& position : other.polygons.positions) position = 2 * position + Vector3d(5, 0, 0);
  const std::string first =
      With(Written("stl-text", UnitCube()), "vertex 0 0 0", "vertex -0 0.0 -0e3");
  const std::string second =
      With(Written("stl-text", other), "normal 0 0 -1", "normal nan -nan 1.#QNAN");
  for (const std::string& text :
       {first + second, absl::StrCat(first, "solid\nendsolid\n\xEF\xBB\xBF", second)}) {
    for (const char ending : {'\n', ' '}) {
      std::string joined = text;
      std::ranges::replace(joined, '\n', ending);
      const Measures measures = Measured(ReadClean("stl", joined));
      EXPECT_EQ(measures.vertices, 16);
      EXPECT_DOUBLE_EQ(measures.volume.value_or(0), 9);
    }
  }
}

// A triangle whose data starts with the byte `first`, with properties of every type around it.
std::string BinaryPly(const std::string& ending, std::endian order, char first) {
  std::string bytes;
  for (const char* line :
       {"ply",
        order == std::endian::big ? "format binary_big_endian 1.0"
                                  : "format binary_little_endian 1.0",
        "comment caf\xE9 end_header", "element vertex 3", "property char mark",
        "property float32 z", "property list ushort double extra", "property short x",
        "property uint y", "property float nx", "element edge 1", "property list uchar int ends",
        "element face 1", "property uchar flags", "property list int ushort vertex_index",
        "end_header"}) {
    bytes += line + ending;
  }
  const auto add = [&](auto... values) { (AppendBinary(values, bytes, order), ...); };
  for (int i = 0; i < 3; ++i) {
    add(first, 0.5F, uint16_t{1}, 7.0, static_cast<int16_t>(-i), static_cast<uint32_t>(i * i), NAN);
  }
  add(uint8_t{2}, 0, 1, uint8_t{10}, 3, uint16_t{2}, uint16_t{0}, uint16_t{1});
  return bytes;
}

TEST(Ply, BinaryDataStartsRightAfterAnyLineEndingAndSkipsUnknownProperties) {
  const AttributedMesh expected = ReadClean("obj", "v 0 0 .5\nv -1 1 .5\nv -2 4 .5\nf 3 1 2");
  for (const char* ending : {"\n", "\r\n", "\r"}) {
    for (const std::endian order : {std::endian::little, std::endian::big}) {
      for (const char first : {'\n', '\r', ' ', 'x'}) {
        SCOPED_TRACE(absl::StrCat(int{ending[0]}, " ", int{ending[1]}, " ", int{first}));
        const ReadMesh read = Must(TryToRead("ply", BinaryPly(ending, order, first)));
        ExpectSame(read.mesh, expected);
        EXPECT_THAT(Lines(read.warnings),
                    ElementsAre("5: the property \"mark\" is left out", HasSubstr("\"extra\""),
                                "11: the element \"edge\" is left out", HasSubstr("\"flags\"")));
      }
    }
  }
}

const std::string kPly =
    "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float "
    "z\n"
    "element face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 0\n1 0 0\n0 1.5 0\n3 "
    "0 1 2\n";

TEST(Ply, ScalesColoursByTheirType) {
  const auto color = [](const std::string& type, const char* values) {
    std::string properties;
    for (const char* name : {"red", "green", "blue", "alpha"}) {
      absl::StrAppend(&properties, "property ", type, " ", name, "\n");
    }
    const std::string text = With(kPly, "end_header", properties + "end_header");
    return ReadClean("ply", With(text, "3 0 1 2", absl::StrCat("3 0 1 2 ", values))).colors.at(2);
  };
  const Color expected = {255, 51, 0, 102};
  EXPECT_EQ(color("uchar", "255 51 0 102"), expected);
  EXPECT_EQ(color("ushort", "65535 13107 0 26214"), expected);
  EXPECT_EQ(color("float", "1 0.2 0 0.4"), expected);
  EXPECT_EQ(color("float", "255 51 0 102"), expected);
  EXPECT_EQ(color("uchar", "255 0 0 0"), kRed);
}

TEST(Ply, ReadsStrips) {
  const std::string text = With(With(kPly, "face", "tristrips"), "3 0 1 2", "9 0 1 2 0 -1 2 2 1 0");
  EXPECT_THAT(ReadClean("ply", text).polygons.corners, ElementsAre(0, 1, 2, 1, 0, 2, 2, 0, 1));
}

const std::string kOff = "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1.5 0\n3 0 1 2\n";

TEST(Off, ReadsEverySpellingOfTheHeader) {
  for (const char* header :
       {"OFF 3 1 0", "OFF3 1 0", "3 1 0", "# a\noff # b\n\n3 1", "nOFF\n3\n3 1 3"}) {
    SCOPED_TRACE(header);
    ExpectSame(ReadClean("off", With(kOff, "OFF\n3 1 0", header)), ReadClean("ply", kPly));
  }
}

TEST(Off, ReadsColoursNormalsAndTextureCoordinates) {
  const AttributedMesh mesh = ReadClean("off", R"(STCN4OFF
3 2 0
0 0 0 1  0 0 1  255 0 0 255  0 0
4 0 0 2  0 0 1  0 255 0 255  1 0
0 1 0 1  0 0 1  255 0 0 255  0 0.5
3 0 1 2
3 2 1 0  0 0 1.0
)");
  EXPECT_EQ(mesh.polygons.positions[1], Vector3d(2, 0, 0));
  EXPECT_EQ(mesh.uvs[2], Vector2d(0, 0.5));
  EXPECT_THAT(mesh.colors, ElementsAre(kRed, kGreen, kRed, kBlue, kBlue, kBlue));
}

TEST(Lists, FaultsAreNamedWithTheirPlace) {
  const std::string obj = kVertices + "f 1 2 3\n";
  const std::string text_stl = Written("stl-text", UnitCube());
  const std::string stl = Written("stl", UnitCube());
  const std::string ply = Written("ply", UnitCube());
  const size_t data = ply.find("end_header\n") + 11;
  const auto patch = [](std::string bytes, size_t at, auto value) {
    std::memcpy(&bytes[at], &value, sizeof(value));
    return bytes;
  };
  const std::vector<std::array<std::string, 3>> cases = {
      {"obj", With(obj, "f 1 2 3", "f 1 2 4"),
       "4: vertex 4 is out of range: there are 3, numbered from 1"},
      {"obj", With(obj, "f 1 2 3", "f 0 1 2"), "4: vertex 0 is out of range"},
      {"obj", kVertices + "f 1 2 -4\nv 0 0 1\n",
       "4: vertex -4 is out of range: only 3 come before"},
      {"obj", With(obj, "2 3", "2 4294967299"), "4: vertex 4294967299 is out of range"},
      {"obj", kVertices + "vt 0 0\nf 1/1 2/2 3/1\n", "5: texture coordinate 2 is out of range"},
      {"obj", kVertices + "vn 0 0 1\nf 1//1 2//2 3//1\n", "5: normal 2 is out of range"},
      {"obj", With(obj, "2 3", "2 2.5"), "4: \"2.5\" is not a whole number"},
      {"obj", With(obj, "v 1", "v nan"), "2: \"nan\" is NaN"},
      {"obj", With(obj, "1 0 0", "1 0 1.#QNAN"), "2: \"1.#QNAN\" is NaN"},
      {"obj", With(obj, "v 1", "v -inf"), "2: \"-inf\" is infinite"},
      {"obj", With(obj, "v 1", "v 1e999"), "2: \"1e999\" is too large"},
      {"obj", With(obj, "v 1", "v 1,5"), "2: \"1,5\" has a decimal comma"},
      {"obj", With(obj, "1 0 0", "1 0 0,5"), "2: \"0,5\" has a decimal comma"},
      {"obj", With(obj, "v 1 0 0", "v,1,0,0"), "2: \"v,1,0,0\" needs a space"},
      {"obj", obj + "v 1 2", "5: a number is missing; the file ends here"},
      {"obj", obj + "f 1 2", "5: the face has fewer than three corners; the file ends here"},
      {"obj", obj + "vt 0 0\nf 1/1 2/1 3", "6: the last corner has fewer indices"},
      {"obj", kVertices, "0: the file has no faces, only 3 points"},
      {"obj", "", "0: the file is empty"},
      {"stl", With(text_stl, "vertex 0", "vertex NaN"), "4: \"NaN\" is NaN"},
      {"stl", With(text_stl, "vertex 0", "vertex 1,000000e+00"),
       "4: \"1,000000e+00\" has a decimal comma"},
      {"stl", With(text_stl, "vertex 0 0 0", ""), "7: the facet has fewer than three vertices"},
      {"stl", With(text_stl, "endsolid pliant\n", ""), "85: the file is cut short"},
      {"stl", patch(stl, 80, 1'000'000'000), "0: the header claims 1000000000 faces at byte 80"},
      {"stl", patch(stl, 150, NAN), "0: face 1, at byte 146: a coordinate is NaN"},
      {"stl", stl.substr(0, 83), "0: the file is cut short at byte 83"},
      {"ply", With(kPly, "face 1", "face 1000000000"),
       "7: the header claims 1000000000 of the element \"face\""},
      {"ply", With(ply, "vertex 8", "vertex 1000000000"), "3: the header claims 1000000000"},
      {"ply", With(kPly, "1 2\n", "1 3\n"), "13: face 0: vertex 3 is out of range"},
      {"ply", With(kPly, "1 2\n", "1 -1\n"), "13: face 0: vertex -1 is out of range"},
      {"ply", With(kPly, "1.5", "nan"), "12: vertex 2: \"nan\" is NaN"},
      {"ply", With(kPly, "1.5", "1,5"), "12: vertex 2: \"1,5\" has a decimal comma"},
      {"ply", With(kPly, "1 0 0", "1 0"), "11: vertex 1: the line does not have as many numbers"},
      {"ply", With(kPly, "1 2\n", "1"), "13: face 0: the file is cut short"},
      {"ply", With(kPly, "3 0 1", "1000000000 0 1"), "13: face 0: the file cannot hold a list"},
      {"ply", With(kPly, "float y", "real y"), "5: \"real\" is not a type"},
      {"ply", With(kPly, "float y", "float w"), "3: the vertices need the properties x, y and z"},
      {"ply", With(kPly, "end_header\n", ""), "9: expected \"end_header\""},
      {"ply", patch(ply, data + 32, double{NAN}),
       absl::StrCat("0: vertex 1, at byte ", data + 24, ": a number is NaN")},
      {"ply", patch(ply, data + 193, 8),
       absl::StrCat("0: face 0, at byte ", data + 192, ": vertex 8 is out")},
      {"ply", ply.substr(0, ply.size() - 1),
       absl::StrCat("0: face 5, at byte ", ply.size() - 17, ": the file is cut")},
      {"off", With(kOff, "3 1 0", "3 1000000000 0"),
       "2: the header claims 3 vertices and 1000000000 faces"},
      {"off", With(kOff, "3 1 0", "3 2 0"), "6: the file is cut short after 1 of its 2 faces"},
      {"off", With(kOff, "1 2\n", "1 3\n"), "6: vertex 3 is out of range"},
      {"off", With(kOff, "3 0 1", "1000000000 0 1"),
       "6: the face claims 1000000000 corners, but has 3"},
      {"off", With(kOff, "1.5", "NAN"), "5: \"NAN\" is NaN"},
      {"off", With(kOff, "1.5", "1,5"), "5: \"1,5\" has a decimal comma"},
      {"off", With(kOff, "OFF", "OFF BINARY"), "1: binary OFF cannot be read"},
  };
  for (const auto& [format, bytes, expected] : cases) {
    EXPECT_THAT(Refusal(format, bytes), StartsWith(expected)) << format;
  }
}

}  // namespace
}  // namespace pliant
