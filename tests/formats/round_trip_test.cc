// What holds for every format, and what other programs make of the files.

#include <cstdlib>
#include <numbers>
#include <set>

#include "absl/strings/str_replace.h"
#include "server/geometry/formats/text.h"
#include "tests/formats/reading.h"
#include "tests/support/files.h"
#include "tests/support/folder.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

namespace fs = std::filesystem;
using Eigen::Vector3d;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr std::array kSpreads = {Spread::kNone, Spread::kVertex, Spread::kFace, Spread::kCorner};

// A closed prism of triangles, quadrilaterals and two concave caps, whose numbers need every digit.
AttributedMesh RandomPrism(uint32_t sides, uint32_t seed) {
  std::mt19937 random(seed);
  AttributedMesh mesh;
  std::vector<uint32_t> bottom;
  std::vector<uint32_t> top;
  for (uint32_t i = 0; i < sides; ++i) {
    const double radius = 1 + random() / 3e9;
    const double angle = 2 * std::numbers::pi * i / sides;
    for (const double z : {-1 / 3.0, 0.1}) {
      mesh.polygons.positions.emplace_back(radius * std::cos(angle), radius * std::sin(angle), z);
    }
    const uint32_t next = 2 * ((i + 1) % sides);
    if (random() % 2 == 0) {
      mesh.polygons.AddFace({2 * i, next, next + 1, 2 * i + 1});
    } else {
      mesh.polygons.AddFace({2 * i, next, next + 1});
      mesh.polygons.AddFace({2 * i, next + 1, 2 * i + 1});
    }
    bottom.insert(bottom.begin(), 2 * i);
    top.push_back(2 * i + 1);
  }
  mesh.polygons.AddFace(bottom);
  mesh.polygons.AddFace(top);
  return mesh;
}

// Each corner of each triangle, as its position, texture coordinates and colour, in any order.
std::multiset<std::array<double, 9>> CornersOf(const AttributedMesh& mesh, bool uvs, bool colors) {
  std::multiset<std::array<double, 9>> corners;
  for (const Triangle& triangle : TriangulateCorners(mesh.polygons)) {
    for (const uint32_t i : triangle) {
      std::array<double, 9> values{};
      for (int j = 0; j < 3; ++j) values[j] = mesh.polygons.positions[mesh.polygons.corners[i]][j];
      for (int j = 0; uvs && !mesh.uvs.empty() && j < 2; ++j) values[3 + j] = mesh.uvs[i][j];
      for (int j = 0; colors && !mesh.colors.empty() && j < 4; ++j)
        values[5 + j] = mesh.colors[i][j];
      corners.insert(values);
    }
  }
  return corners;
}

bool Mentions(const WrittenFile& file, const char* text) {
  return std::ranges::any_of(Lines(file.warnings),
                             [&](auto& line) { return line.find(text) != line.npos; });
}

void ExpectRoundTrip(const MeshFileFormat& format, AttributedMesh mesh, Spread uvs, Spread colors) {
  const std::string_view kind = format.extension == "glb" ? "gltf" : format.extension;
  if (kind == "gltf" || format.name == "stl") {
    const auto coarsen = [](auto& vector) { vector = (vector * 0x1p20).array().round() / 0x1p20; };
    std::ranges::for_each(mesh.polygons.positions, coarsen);
    std::ranges::for_each(mesh.uvs, coarsen);
  }
  const bool keeps_polygons = kind == "obj" || kind == "ply" || kind == "off";
  const bool keeps_uvs = uvs == Spread::kNone ||
                         (kind == "off" ? uvs == Spread::kVertex : kind != "stl" && kind != "3mf");
  const bool keeps_colors =
      colors == Spread::kNone ||
      (kind != "stl" && (colors != Spread::kCorner || (kind != "obj" && kind != "off")));

  const WrittenFile file = Must(format.write(mesh));
  EXPECT_EQ(Mentions(file, "only triangles"), !keeps_polygons);
  EXPECT_EQ(Mentions(file, "cannot hold texture"), !keeps_uvs);
  EXPECT_EQ(Mentions(file, "cannot hold colour") || Mentions(file, "cannot hold a colour"),
            !keeps_colors);
  const AttributedMesh read = ReadClean(format.name, file.bytes);
  EXPECT_TRUE(CornersOf(read, keeps_uvs, keeps_colors) == CornersOf(mesh, keeps_uvs, keeps_colors));
  EXPECT_EQ(read.polygons.positions.size(), mesh.polygons.positions.size());
  EXPECT_NEAR(Measured(read).volume.value_or(0), *Measured(mesh).volume, 1e-12);
  if (keeps_polygons && keeps_uvs && keeps_colors) ExpectSame(read, mesh);
}

TEST(MeshFiles, EveryFormatGivesBackWhatItCanHoldAndWarnsOfTheRest) {
  uint32_t seed = 0;
  for (const Spread uvs : kSpreads) {
    for (const Spread colors : kSpreads) {
      for (const uint32_t sides : {4, 9, 70, 300}) {
        AttributedMesh mesh = RandomPrism(sides, ++seed);
        Decorate(mesh, uvs, colors, seed);
        for (const MeshFileFormat& format : MeshFileFormats()) {
          SCOPED_TRACE(absl::StrCat(std::string(format.name), ", seed ", seed));
          ExpectRoundTrip(format, mesh, uvs, colors);
        }
      }
    }
  }
}

TEST(MeshFiles, FacesWithoutAColourStaySoAmongThoseWithOne) {
  AttributedMesh mesh = UnitCube();
  mesh.colors.assign(8, kRed);
  mesh.colors.resize(24, kNone);
  for (const char* format : {"obj", "ply", "off", "glb", "3mf"}) {
    EXPECT_TRUE(CornersOf(ReadClean(format, Written(format, mesh)), false, true) ==
                CornersOf(mesh, false, true))
        << format;
  }
}

TEST(MeshFiles, BinaryPlyGivesBackEveryBit) {
  AttributedMesh mesh = UnitCube();
  mesh.polygons.positions[0] = {-0.0, 5e-324, 1.7e308};
  mesh.polygons.positions.emplace_back(7, 7, 7);
  mesh.polygons.AddFace({1, 1, 1});
  mesh.uvs.assign(27, {0, 0});
  mesh.uvs[0].x() = -0.0;
  mesh.colors.assign(27, {1, 2, 3, 0});
  for (const char* format : {"ply", "ply-big-endian"}) {
    const AttributedMesh read = ReadClean(format, Written(format, mesh));
    ExpectSame(read, mesh);
    EXPECT_TRUE(std::signbit(read.polygons.positions[0].x()) && std::signbit(read.uvs[0].x()));
  }
}

TEST(MeshFiles, FormatsOfFloatsSayWhenThoseDoNotSuffice) {
  for (const char* name : {"stl", "glb"}) {
    AttributedMesh mesh = UnitCube();
    for (Vector3d& position : mesh.polygons.positions) position.x() += 1e9;
    EXPECT_TRUE(Mentions(Must(MeshFormatNamed(name)->write(mesh)), "fall together")) << name;
    mesh.polygons.positions[2].x() = 1e39;
    EXPECT_THAT(MeshFormatNamed(name)->write(mesh),
                FailsWith(absl::StatusCode::kInvalidArgument, "vertex 2 is too far out"));
  }
}

std::string Utf16(const std::string& ascii, bool big_endian) {
  std::string bytes;
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

TEST(MeshFiles, TextReadsTheSameInEveryEncodingAndLayout) {
  AttributedMesh mesh = RandomPrism(5, 1);
  Decorate(mesh, Spread::kVertex, Spread::kVertex, 2);
  // Where each format has room for a remark, which is put in place of the @.
  const std::vector<std::array<std::string, 3>> formats = {
      {"obj", "v ", "# @\nv "},
      {"stl-text", "pliant", "@"},
      {"off", "\n", "\n#@\n"},
      {"ply-text", "element", "comment @\nelement"},
      {"gltf", "Pliant", "@"}};
  for (const auto& [format, place, remark] : formats) {
    const std::string text = Written(format, mesh);
    const auto all = [&](const char* from, const char* to) {
      return absl::StrReplaceAll(text, {{from, to}});
    };
    const std::string remarked = With(text, place, remark);
    const std::vector<std::string> variants = {"\xEF\xBB\xBF" + text,
                                               "\xFF\xFE" + Utf16(all("\n", "\r\n"), false),
                                               "\xFE\xFF" + Utf16(text, true),
                                               Utf16(text, false),
                                               Utf16(text, true),
                                               With(remarked, "@", "caf\xE9 \xB5m"),
                                               With(remarked, "@", std::string(300'000, 'x')),
                                               all("\n", "\r\n"),
                                               all("\n", "\r"),
                                               all("\n", "\r\r\n"),
                                               all(" ", "\t"),
                                               all(" ", " \t "),
                                               "\n \n" + all("\n", " \n\n  "),
                                               text.substr(0, text.size() - 1),
                                               text + "\x1A"};
    for (size_t i = 0; i < variants.size(); ++i) {
      SCOPED_TRACE(absl::StrCat(format, ", variant ", i));
      ExpectSame(ReadClean(format, variants[i]), ReadClean(format, text));
    }
  }
}

TEST(MeshFiles, NumbersKeepTheirPointInALocaleThatHasAComma) {
  struct Comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const AttributedMesh mesh = RandomPrism(5, 1);
  for (const MeshFileFormat& format : MeshFileFormats()) {
    const std::string bytes = Written(format.name, mesh);
    const AttributedMesh read = ReadClean(format.name, bytes);
    const std::locale before = std::locale::global(std::locale(std::locale(), new Comma));
    EXPECT_EQ(Written(format.name, mesh), bytes) << format.name;
    ExpectSame(ReadClean(format.name, bytes), read);
    std::locale::global(before);
  }
}

TEST(MeshFiles, PlainTextIsNotCopied) {
  const std::string text = "\xEF\xBB\xBF# caf\xC3\xA9\r\nv 0 0 0\n";
  EXPECT_EQ(DecodedText(text).view().data(), &text[3]);
  EXPECT_EQ(DecodedText("caf\xE9\rb\r\n").view(), "caf\xC3\xA9\nb\r\n");
}

TEST(MeshFiles, AFileThatIsCutAnywhereIsRefused) {
  for (const MeshFileFormat& format : MeshFileFormats()) {
    // OBJ has nothing that says where it ends.
    if (format.name == "obj") continue;
    const std::string bytes = Written(format.name, UnitCube());
    // Only a line ending, or the name after "endsolid", is not missed.
    const size_t needed = bytes.size() - (format.name == "stl-text" ? 8
                                          : bytes.ends_with('\n')   ? 1
                                                                    : 0);
    for (size_t size = 0; size < needed; ++size) {
      EXPECT_FALSE(TryToRead(format.name, bytes.substr(0, size)).ok())
          << format.name << " at " << size;
    }
  }
}

TEST(MeshFiles, EveryReaderKeepsToTheLimits) {
  for (const MeshFileFormat& format : MeshFileFormats()) {
    const std::string bytes = Written(format.name, UnitCube());
    const ScopedLimit enough(&Limits::mesh_faces, 12);
    EXPECT_TRUE(TryToRead(format.name, bytes).ok()) << format.name;
    const ScopedLimit faces(&Limits::mesh_faces, 11);
    EXPECT_THAT(Refusal(format.name, bytes, absl::StatusCode::kResourceExhausted),
                HasSubstr("(mesh_faces)"));
    const ScopedLimit size(&Limits::input_bytes, std::ssize(bytes) - 1);
    EXPECT_THAT(Refusal(format.name, bytes, absl::StatusCode::kResourceExhausted),
                HasSubstr("(input_bytes)"));
  }
}

TEST(MeshFiles, AFileOfAnotherKindIsNamedAsSuch) {
  for (const MeshFileFormat& reader : MeshFileFormats()) {
    EXPECT_THAT(
        Refusal(reader.name, "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n"),
        HasSubstr("is a Git LFS pointer"));
    EXPECT_THAT(Refusal(reader.name, "\n<!DOCTYPE html>\n<html><p>Sign in</p></html>"),
                HasSubstr("is an HTML page"));
    for (const MeshFileFormat& writer : MeshFileFormats()) {
      if (reader.extension.substr(0, 2) == writer.extension.substr(0, 2)) continue;
      EXPECT_THAT(Refusal(reader.name, Written(writer.name, UnitCube())),
                  HasSubstr(" ." + std::string(writer.extension)))
          << writer.name << " as " << reader.name;
    }
  }
}

TEST(MeshFiles, AFileNamePicksItsFormatInAnyCase) {
  EXPECT_EQ(MeshFormatOf("a.b/Part.STL"), MeshFormatNamed("stl"));
  EXPECT_EQ(MeshFormatOf("x.3Mf"), MeshFormatNamed("3mf"));
  for (const char* name : {"stl", "a.stl/b", "a.scad", ""}) EXPECT_EQ(MeshFormatOf(name), nullptr);
}

TEST(MeshFiles, PublicMeshesHaveTheirPublishedCountsAndVolumes) {
  SKIP_WITHOUT_SHARED_FILES();
  std::istringstream table(ReadTestFile("../shared/expected/meshes.tsv"));
  int rows = 0;
  table.ignore(1000, '\n');
  for (std::array<std::string, 7> row; table >> row[0]; ++rows) {
    for (size_t i = 1; i < row.size(); ++i) table >> row[i];
    SCOPED_TRACE(row[0]);
    const AttributedMesh mesh =
        Must(TryToRead("obj", ReadTestFile("../shared/data/meshes/" + row[0]))).mesh;
    EXPECT_EQ(mesh.polygons.positions.size(), std::stoul(row[1]));
    EXPECT_EQ(mesh.polygons.face_count(), std::stoul(row[2]));
    for (const char* format : {"obj", "ply", "ply-text"})
      ExpectSame(ReadClean(format, Written(format, mesh)), mesh);
    if (row[6] == "-") continue;
    EXPECT_NEAR(Measured(mesh).volume.value_or(0) / std::stod(row[6]), 1, 1e-8);
    for (const MeshFileFormat& format : MeshFileFormats()) {
      const Measures again = Measured(ReadClean(format.name, Written(format.name, mesh)));
      EXPECT_EQ(again.vertices, std::stoul(row[1])) << format.name;
      EXPECT_NEAR(again.volume.value_or(0) / std::stod(row[6]), 1, 1e-6) << format.name;
    }
  }
  EXPECT_GT(rows, 0);
}

TEST(MeshFiles, PublicRigsOpenClosedWithTheBoundsThatTheyState) {
  SKIP_WITHOUT_SHARED_FILES();
  const std::vector<std::tuple<std::string, Vector3d, Vector3d>> rigs = {
      {"CesiumMan.glb", {-0.5691372, 0, -0.1310002}, {0.5691370, 1.5065504, 0.1809540}},
      {"Fox.glb", {-0.1967612, -0.0019023, -1.3764845}, {0.1967612, 1.2329246, 1.0410135}}};
  for (const auto& [name, min, max] : rigs) {
    const ReadMesh read = Must(TryToRead("glb", ReadTestFile("../shared/data/rigs/" + name)));
    ExpectBounds(read.mesh, min, max);
    EXPECT_GT(Measured(read.mesh).volume.value_or(0), 0) << name;
    EXPECT_EQ(read.mesh.uvs.size(), read.mesh.polygons.corners.size());
    EXPECT_THAT(Lines(read.warnings),
                ElementsAre("0: textures, skins and animations are left out"));
  }
}

bool Shell(const std::string& command) { return std::system(command.c_str()) == 0; }

TEST(MeshFiles, OpenScadReadsOursAndWeReadWhatItMakesOfThem) {
  if (!Shell("command -v openscad >/dev/null")) GTEST_SKIP() << "openscad is not installed";
  const TemporaryFolder folder;
  AttributedMesh mesh = RandomPrism(9, 3);
  Decorate(mesh, Spread::kNone, Spread::kFace, 2);
  std::string source;
  int count = 0;
  for (const char* name : {"stl", "stl-text", "off", "3mf"}) {
    const std::string file =
        absl::StrCat(count, ".", std::string(MeshFormatNamed(name)->extension));
    std::ofstream(folder.path() / file) << Written(name, mesh);
    absl::StrAppend(&source, "translate([0, 0, ", count++, "]) import(\"", file, "\");\n");
  }
  std::ofstream(folder.path() / "in.scad") << source;
  ASSERT_TRUE(Shell("cd '" + folder.path().string() +
                    "' && openscad -q -o out.stl -o out.off -o out.3mf in.scad && "
                    "openscad -q --export-format binstl -o binary.stl in.scad"));
  for (const char* file : {"out.stl", "binary.stl", "out.off", "out.3mf"}) {
    const Measures measures =
        Measured(ReadClean(MeshFormatOf(file)->name, ReadTestFile(folder.path() / file)));
    EXPECT_NEAR(measures.volume.value_or(0) / *Measured(mesh).volume, count, 1e-4) << file;
  }
}

TEST(MeshFiles, GltfPassesTheKhronosValidator) {
  if (!fs::exists("web/node_modules/gltf-validator")) GTEST_SKIP() << "scripts/test installs it";
  const TemporaryFolder folder;
  std::vector<AttributedMesh> meshes(1);
  for (const Spread uvs : {Spread::kNone, Spread::kCorner}) {
    for (const Spread colors : kSpreads) {
      const auto seed = static_cast<uint32_t>(meshes.size());
      Decorate(meshes.emplace_back(RandomPrism(7, seed)), uvs, colors, seed);
    }
  }
  std::fill_n(meshes.back().colors.begin(), 12, kNone);
  for (size_t i = 0; i < meshes.size(); ++i) {
    for (const char* format : {"glb", "gltf"}) {
      std::ofstream(folder.path() / absl::StrCat(i, ".", format)) << Written(format, meshes[i]);
    }
  }
  const std::string validate =
      "node tests/formats/validate_gltf.cjs '" + folder.path().string() + "'/*";
  EXPECT_TRUE(Shell(validate));
  std::ofstream(folder.path() / "bad.gltf")
      << With(Written("gltf", UnitCube()), "[1,1,1]", "[1,1,2]");
  EXPECT_FALSE(Shell(validate + " >/dev/null"));
}

}  // namespace
}  // namespace pliant
