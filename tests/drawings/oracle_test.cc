// Compares Pliant with the `openscad` program.

#include "server/geometry/drawings/svg_writer.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/triangulate.h"
#include "tests/drawings/drawings.h"
#include "tests/support/folder.h"

namespace pliant {
namespace {

constexpr const char* kOpenScad = "/usr/bin/openscad";

class DrawingsOracle : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(kOpenScad)) GTEST_SKIP() << "openscad is not installed";
  }

  // `source` must make a solid.
  static void ExpectSame(const std::string& source, Files files = {}, double tolerance = 1e-4) {
    SCOPED_TRACE(source);
    const Measures ours = ShapeWith(source, files)->measures();
    const TemporaryFolder folder;
    files["in.scad"] = source;
    for (const auto& [name, bytes] : files) std::ofstream(folder.path() / name) << bytes;
    const std::string command =
        absl::StrCat("cd '", folder.path().string(), "' && ", kOpenScad, " -q -o out.off in.scad");
    ASSERT_EQ(std::system(command.c_str()), 0);  // NOLINT(concurrency-mt-unsafe): one thread.
    const ReadMesh read =
        Must(MeshFormatNamed("off")->read(ReadTestFile(folder.path() / "out.off"), {}));
    const Measures theirs = Measure(Triangulate(read.mesh.polygons).mesh, true);
    EXPECT_NEAR(ours.volume.value_or(0) / theirs.volume.value_or(0), 1, tolerance);
    EXPECT_NEAR(ours.area / theirs.area, 1, tolerance);
    const double reach = tolerance * theirs.bounds.diagonal().norm();
    EXPECT_THAT(ours.bounds.min(), IsAt(theirs.bounds.min(), reach));
    EXPECT_THAT(ours.bounds.max(), IsAt(theirs.bounds.max(), reach));
  }

  static void ExpectSameSvg(const std::string& svg, const std::string& arguments = "") {
    SCOPED_TRACE(svg);
    ExpectSame("linear_extrude(1) import(\"a.svg\"" + arguments + ");", {{"a.svg", svg}}, 2e-4);
  }
};

TEST_F(DrawingsOracle, TextIsTheSame) {
  for (
      const std::string arguments : {
          R"("AVa fi, Tg")",
          R"("Hog", 3, "Liberation Serif:style=Bold Italic", halign = "center", valign = "center")",
          R"("Hog", size = -7, halign = "right", valign = "top", spacing = 0.5, $fn = 50)",
          R"("Hog", font = "DejaVu Sans", valign = "bottom", $fa = 3, $fs = 0.1)",
          R"("Hog", direction = "ttb", halign = "right", valign = "top", spacing = 1.2)",
          R"("Hog", direction = "btt", halign = "center", valign = "center")",
          R"("Hog", direction = "rtl", font = ":style=Bold")",
          R"("\u0633\u0644\u0627\u0645", font = "DejaVu Sans")",
          R"("\u0633\u0644\u0627\u0645", font = "DejaVu Sans", script = "latin")",
          R"("\u0431\u0433", font = "DejaVu Serif:style=Italic", language = "sr")",
          R"("a\u05d0\u05d1 e\u0301\u00c7\u4e2d")",
      }) {
    ExpectSame("linear_extrude(1) text(" + arguments + ");");
  }
}

TEST_F(DrawingsOracle, DxfIsTheSame) {
  const Files files = {
      {"a.dxf", Dxf(R"(0 ARC 8 a 10 30 20 0 40 20 50 270 51 90   0 LINE 8 a 10 30 20 20 11 10 21 -20
              0 LINE 8 a 10 30 20 -20 11 10 21 -20   0 CIRCLE 8 a 10 35 20 0 40 4
              0 ELLIPSE 8 b 10 0 20 0 11 30 21 10 40 0.4 41 1 42 5
              0 LWPOLYLINE 8 b 90 3 70 1 10 0 20 0 10 50 20 0 10 0 20 50
              0 INSERT 8 c 2 p 10 5 20 5 41 3 42 2 50 30)",
                    "0 BLOCK 2 p 0 CIRCLE 8 0 10 9 20 0 40 5 0 ENDBLK")}};
  for (const std::string source : {
           R"(linear_extrude(1) import("a.dxf");)",
           R"(linear_extrude(1) import("a.dxf", "a", 1, [3, 4], 0.5);)",
           R"(linear_extrude(1) import_dxf(filename = "a.dxf", layername = "b", $fn = 9);)",
           R"(linear_extrude(1) import("a.dxf", layer = "c", scale = 2);)",
           R"(linear_extrude(file = "a.dxf", layer = "a", height = 3, origin = [1, 2]);)",
           R"(rotate_extrude(file = "a.dxf", layer = "a", scale = 2);)",
       }) {
    // OpenSCAD rounds to 1 / 1024.
    ExpectSame(source, files, 3e-4);
  }
}

TEST_F(DrawingsOracle, SvgShapesAreTheSame) {
  for (
      const std::string body : {
          R"(<circle cx="9" cy="9" r="8"/><ellipse cx="15" cy="9" rx="9" ry="3" fill="none"/>
              <rect y="20" width="30" height="9" rx="2"/><rect y="30" width="9" height="9" rx="8" ry="1"/>)",
          R"(<path d="M0 0C0 10 10 10 10 0S30-9 30 5Q40 20 20 20T0 30t-5-9a9 5 20 1 1 0-15z"/>)",
          R"(<path d="M0 0H30V30H0zm10 10h30v9h-30"/><polygon points="50,0 70,20 70,0 50,20"/>)",
          R"(<path d="M10 10H40M0 0H30V30H0z"/><g stroke-width="4"><line y1="50" x2="9" y2="60"/></g>)",
          R"(<polyline points="0,0 30,0 0,12" stroke-width="4" stroke-linecap="butt"/>
              <polyline points="0,20 30,20 30,30" stroke-width="4" stroke-linejoin="bevel"/>
              <path d="M0 40h30v9" style="stroke-width:3;stroke-linejoin:round;stroke-linecap:round"/>)",
          R"x(<g transform="rotate(30 5 5) skewX(10)"><g transform="matrix(1 .2 -.3 2 4 5), scale(2 1)">
               <line x2="9" stroke-width="2" transform="translate(3) skewY(5)"/></g></g>)x",
      }) {
    ExpectSameSvg(Svg(body));
  }
}

TEST_F(DrawingsOracle, SvgPagesAreTheSame) {
  const std::string shape = R"(<polygon points="10,20 90,25 30,70"/>)";
  for (const std::string page : {
           "",
           R"(width="100" height="100")",
           R"(viewBox="5 7 100 100")",
           R"(width="200px" height="3in" viewBox="0 0 100 100")",
           R"(width="50%" height="50%" viewBox="4 6 100 100")",
           R"(width="9cm" height="72pt" viewBox="0,0,100,80" preserveAspectRatio="none")",
           R"(width="200mm" height="9pc" viewBox="0 0 90 99" preserveAspectRatio="xMinYMax slice")",
           R"(width="200mm" viewBox="0 0 100 100" preserveAspectRatio="xMaxYMin meet")",
       }) {
    ExpectSameSvg(Svg(shape, page));
  }
  ExpectSameSvg(Svg(shape, R"(width="200" height="300" viewBox="5 7 100 100")"),
                ", dpi = 96, center = true");
}

TEST_F(DrawingsOracle, OpenScadReadsAWrittenSvg) {
  for (const std::string place : {"[20, 30]", "[-3.5, -2]"}) {
    ExpectSameSvg(WriteSvg(
        ShapeOf("translate(" + place + ") difference() { circle(9); text(\"a\", 5); }")->mesh()));
  }
}

TEST_F(DrawingsOracle, SurfacesAreTheSame) {
  const std::array<uint16_t, 6> deep = {0x80FF, 0x4000, 0, 0x2080, 0xFFFF, 0x1234};
  const Files files = {{"a.dat", "0.5 2 3\n4 7 6\n9 1 2\n"},
                       {"short.dat", "4 4 5\n2\n"},
                       {"rgba.png", Png(3, 2, PNG_FORMAT_RGBA, "z1 ~ A~ !a}0~~~~0000 9z ")},
                       {"deep.png", Png(2, 3, PNG_FORMAT_LINEAR_Y, deep.data())}};
  for (const std::string arguments :
       {R"("a.dat", true)", R"("a.dat", invert = true)", R"("rgba.png")",
        R"("rgba.png", invert = true)", R"("deep.png")", R"("short.dat")"}) {
    // The cut tells one side from the other.
    ExpectSame("intersection() { surface(" + arguments + "); cube([1.4, 1.2, 300], true); }",
               files);
  }
}

}  // namespace
}  // namespace pliant
