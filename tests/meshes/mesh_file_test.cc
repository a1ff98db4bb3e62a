// Mesh files as shapes: alone, and imported by programs.

#include <sstream>

#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/repair/repair.h"
#include "server/language/open.h"
#include "server/shape/appearance.h"
#include "tests/meshes/samples.h"
#include "tests/support/limits.h"
#include "tests/support/shapes.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using Files = std::map<std::string, std::string>;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

absl::StatusOr<std::shared_ptr<const Shape>> Open(const std::string& name, const std::string& bytes,
                                                  const Files& files = {}) {
  const auto program =
      OpenProgram(name, std::make_shared<const std::string>(bytes), FileSet::Of(files));
  if (!program.ok()) return program.status();
  return Shape::Build(*program, DefaultValues(**program));
}

std::string Ply(const AttributedMesh& mesh) {
  return Must(MeshFormatNamed("ply")->write(mesh)).bytes;
}

Color ColorFacing(const Vector3d& normal) {
  const Eigen::Vector3i levels = (100 * normal.normalized().array() + 100.5).cast<int>();
  return {static_cast<uint8_t>(levels.x()), static_cast<uint8_t>(levels.y()),
          static_cast<uint8_t>(levels.z()), 255};
}

// A cube of side 2, whose sides have colours by the way they face.
AttributedMesh Dice() {
  AttributedMesh dice{Cube(2)};
  for (size_t side = 0; side < 6; ++side) {
    const Vector3d normal = Vector3d::Unit(static_cast<int>(side / 2)) * (side % 2 == 0 ? -1 : 1);
    dice.colors.insert(dice.colors.end(), 4, ColorFacing(normal));
  }
  return dice;
}

TEST(MeshFile, ThePublicMeshesHaveTheirKnownCountsAndVolumes) {
  SKIP_WITHOUT_SHARED_FILES();
  std::istringstream table(ReadTestFile("../shared/expected/meshes.tsv"));
  std::string file;
  std::getline(table, file);
  std::array<size_t, 5> counts = {};
  int rows = 0;
  for (std::string volume;
       table >> file >> counts[0] >> counts[1] >> counts[2] >> counts[3] >> counts[4] >> volume;
       ++rows) {
    SCOPED_TRACE(file);
    const auto shape = Must(Open(file, ReadTestFile("../shared/data/meshes/" + file)));
    const Measures& measures = shape->measures();
    const Health& health = measures.health;
    EXPECT_THAT(counts, ElementsAre(measures.vertices, measures.faces, health.boundary_edges,
                                    health.non_manifold_edges, health.non_manifold_vertices));
    EXPECT_EQ(measures.volume.has_value(), counts[2] == 0);
    if (volume != "-") {
      EXPECT_NEAR(measures.volume.value_or(0) / std::stod(volume), 1, 1e-8);
    }

    AttributedMesh mesh = *shape->program().mesh();
    const RepairReport report = Must(Repair({}, mesh));
    EXPECT_EQ(report == RepairReport(), counts[2] == 0);
    if (counts[3] == 0) {
      const Health mended = CheckHealth(mesh.polygons);
      EXPECT_TRUE(mended.HasVolume());
      EXPECT_EQ(mended.non_manifold_vertices, counts[4]);
    }
  }
  EXPECT_EQ(rows, 7);
}

TEST(MeshFile, KeepsItsPolygonsAndCanBePicked) {
  const auto shape = Must(Open("parts/Dice.PLY", Ply(Dice())));
  EXPECT_EQ(shape->program().format(), "ply");
  EXPECT_EQ(shape->measures().faces, 6);
  EXPECT_EQ(shape->measures().volume, 8);
  AttributedMesh storage;
  EXPECT_EQ(AttributedMeshOf(*shape, storage).polygons.corners, Dice().polygons.corners);
  EXPECT_THAT(*shape->instance()->Locate(shape->AnchorNearest({5, 0.5, 0.25})),
              IsAt(Vector3d(1, 0.5, 0.25), 1e-12));
  EXPECT_THAT(*shape->instance()->Locate(*shape->AnchorAlong({{0.5, 0, 9}, {0, 0, -1}})),
              IsAt(Vector3d(0.5, 0, 1), 1e-12));
}

TEST(MeshFile, IsDrawnOutwardsAndInItsColoursWhateverItsFaults) {
  const PolygonMesh cube = Cube(2);
  for (const PolygonMesh& faulty : {cube, Turned(cube), Soup(Turned(cube, {1, 4}))}) {
    const auto shape = Must(Open("dice.ply", Ply({.polygons = faulty, .colors = Dice().colors})));
    const Surface& surface = shape->surface();
    EXPECT_EQ(surface.feature_edges.size(), 12);
    for (const Triangle& t : surface.mesh.triangles) {
      for (const uint32_t vertex : t) {
        EXPECT_EQ(surface.colors[vertex], ColorFacing(AreaNormal(surface.mesh.positions, t)));
      }
    }
  }
  const auto soup = Must(Open("soup.ply", Ply({Soup(Turned(Torus(3, 1, 24, 16), {3, 50}))})));
  EXPECT_EQ(soup->surface().mesh.positions.size(), 24 * 16);
  EXPECT_THAT(soup->surface().feature_edges, testing::IsEmpty());
}

TEST(MeshFile, ItsFaultsHaveAPlaceAndItsMissingSiblingsAreListed) {
  const std::string points = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";
  EXPECT_THAT(Open("a.obj", points + "f 1 2 4\n"), FailsWith(kInvalid, "a.obj:4:"));
  EXPECT_THAT(Open("a.obj", points + "v 2 0 0\nf 1 2 4\n"), FailsWith(kInvalid, "has an area"));

  const std::string painted = "mtllib a.mtl\n" + points + "usemtl red\nf 1 2 3\n";
  const std::vector<MissingFile> missing = {{"a.mtl", "in/a.obj"}};
  for (const auto& shape : {Open("in/a.obj", painted),
                            Open("a.scad", "import(\"in/a.obj\");", {{"in/a.obj", painted}})}) {
    EXPECT_THAT(Must(shape)->instance()->scene().diagnostics,
                testing::Contains(testing::Field(&Diagnostic::missing_files, missing)));
  }
  const auto red = Must(Open("in/a.obj", painted, {{"in/a.mtl", "newmtl red\nKd 1 0 0\n"}}));
  EXPECT_THAT(red->surface().colors, ElementsAre(Color{255, 0, 0, 255}, testing::_, testing::_));
}

TEST(MeshFile, IsRefusedPastItsLimits) {
  const std::string bytes = Ply(Dice());
  {
    const ScopedLimit limit(&Limits::input_bytes, 100);
    EXPECT_THAT(Open("a.ply", bytes),
                FailsWith(absl::StatusCode::kResourceExhausted, "input_bytes"));
  }
  const ScopedLimit limit(&Limits::mesh_faces, 11);
  EXPECT_THAT(Open("a.ply", bytes), FailsWith(absl::StatusCode::kResourceExhausted, "mesh_faces"));
}

TEST(ImportedMesh, IsCutMovedAndKeepsItsColours) {
  const std::string program = R"(size = 3;
      difference() { scale(size) import("dice.ply"); color("red") cube(9); })";
  AttributedMesh faulty = Dice();
  faulty.polygons = Soup(Turned(faulty.polygons, {2}));
  for (const AttributedMesh& dice : {Dice(), faulty}) {
    const auto shape = Must(Open("a.scad", program, {{"dice.ply", Ply(dice)}}));
    EXPECT_NEAR(*shape->measures().volume, 7 * 27, 1e-9);
    Jacobian jacobian;
    shape->instance()->Locate(shape->AnchorNearest({-3, 1.5, 0.75}), &jacobian);
    EXPECT_THAT(Vector3d(jacobian.col(0)), IsAt(Vector3d(-1, 0.5, 0.25), 1e-12));
    EXPECT_TRUE(shape->instance()->Keeps({-3, 1, 1}, 1e-9));
    EXPECT_FALSE(shape->instance()->Keeps({3, 1, 1}, 1e-9));
    EXPECT_FALSE(shape->instance()->Keeps({0, 5, 1}, 1e-9));

    AttributedMesh storage;
    const AttributedMesh& mesh = AttributedMeshOf(*shape, storage);
    for (size_t corner = 0; corner < mesh.polygons.corners.size(); ++corner) {
      const Triangle& t = shape->mesh().triangles[corner / 3];
      const Vector3d normal = AreaNormal(shape->mesh().positions, t);
      const bool cut = normal.dot(shape->mesh().positions[t[0]]) == 0;
      EXPECT_EQ(mesh.colors[corner], (cut ? Color{255, 0, 0, 255} : ColorFacing(normal)));
    }
  }
}

TEST(ImportedMesh, ShowsAloneWhenOpenAndIsNamedInABoolean) {
  const Files files = {{"box.ply", Ply({Without(Cube(2), {5})})}};
  EXPECT_EQ(Must(Open("a.scad", "mirror([1, 0, 0]) import(\"box.ply\");", files))->measures().area,
            20);
  EXPECT_THAT(Open("a.scad", "cube(1);\nimport(\"box.ply\");", files),
              FailsWith(kInvalid,
                        "a.scad:2:1: 'box.ply' must be closed to be used as a solid, but "
                        "it has 4 boundary edges"));
}

TEST(ShapeHealth, IsThatOfTheSolidOrOfTheAreaThatIsCovered) {
  const auto hollow = ShapeOf(R"(difference() { cube(9); translate([1, 1, 1]) cube(2);
                                                translate([5, 5, -1]) cube([2, 2, 11]); })");
  EXPECT_EQ(
      hollow->measures().health,
      (Health{.components = 2, .genus = 1, .orientation = Orientation::kOutward, .closed = true}));
  const auto flat = ShapeOf("color(\"red\") square(1); translate([2, 0]) circle(0.5);");
  EXPECT_EQ(flat->measures().health, Health{.components = 2});
  AttributedMesh storage;
  const AttributedMesh& mesh = AttributedMeshOf(*flat, storage);
  EXPECT_EQ(std::ranges::count(mesh.colors, Color{255, 0, 0, 255}), 6);
}

}  // namespace
}  // namespace pliant
