#include "absl/strings/str_cat.h"
#include "tests/client/command.h"

namespace pliant {
namespace {

constexpr char kCubeFaces[] = "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n";

// Vertex i is on the high side of x, y and z as its bits 4, 2 and 1 say.
std::string BoxObj(double half, double shift = 0) {
  std::string text;
  for (int i = 0; i < 8; ++i) {
    const auto side = [&](int bit) { return (i & bit) != 0 ? half : -half; };
    absl::StrAppend(&text, "v ", side(4) + shift, " ", side(2), " ", side(1), "\n");
  }
  return text + kCubeFaces;
}

class GeometryCommand : public Command {
 protected:
  GeometryCommand() { Write("cube.obj", BoxObj(1)); }

  std::string Read(const std::string& name) const { return ReadTestFile(folder_ / name); }
};

TEST_F(GeometryCommand, SubdividesAndUnsubdividesAsTheContractSays) {
  const auto fine = Json("subdivide @/cube.obj --scheme catmull-clark --levels 2 -o @/fine.obj");
  const auto read = Json("eval @/fine.obj");
  for (const char* key :
       {"parameters", "vertices", "faces", "closed", "volume", "area", "bounds"}) {
    EXPECT_EQ(fine.at(key), read.at(key)) << key;
  }
  EXPECT_NEAR(fine["bounds"][1][2], 253.0 / 288, 1e-14);
  const auto cage = Json("unsubdivide @/fine.obj --scheme catmull-clark --levels 2 -o @/cage.obj");
  EXPECT_EQ(cage["faces"], 6);
  EXPECT_NEAR(Json("eval @/cage.obj")["volume"], 8, 1e-7);

  for (const auto& [scheme, faces] : std::map<std::string, int>{
           {"loop", 48}, {"doo-sabin", 26}, {"butterfly", 48}, {"kobbelt", 24}, {"midedge", 14}}) {
    EXPECT_EQ(Json("subdivide @/cube.obj --scheme " + scheme)["faces"], faces);
  }
  EXPECT_THAT(Run("subdivide @/cube.obj -o @/fine.glb").errors,
              testing::HasSubstr("fine.glb: warning"));
  Write("box.scad", "w = 1;\ncube(w);");
  const auto box = Json("subdivide @/box.scad -D w=3 --crease-angle 30");
  EXPECT_EQ(box["parameters"]["w"], 3);
  EXPECT_NEAR(box["volume"], 27, 1e-12);
}

TEST_F(GeometryCommand, SpotsCageGivesItsPublishedMeshAndComesBack) {
  SKIP_WITHOUT_SHARED_FILES();
  const std::string cage = "../shared/data/meshes/spot_control_mesh.obj";
  const std::string fine = "../shared/data/meshes/spot_quadrangulated.obj";
  EXPECT_NEAR(Json("subdivide " + cage + " --levels 2")["volume"], Json("eval " + fine)["volume"],
              1e-5);
  EXPECT_NEAR(Json("unsubdivide " + fine + " --levels 2")["area"], Json("eval " + cage)["area"],
              1e-3);
}

TEST_F(GeometryCommand, CreasesGoOnFromLevelToLevelThroughAFile) {
  const std::string sharp = " --crease 0,1,2.5 --crease 1,3 --corner 7";
  Json("subdivide @/cube.obj -o @/one.obj --creases-out @/one.csv" + sharp);
  const double direct = Json("subdivide @/cube.obj --levels 3" + sharp)["area"];
  EXPECT_NEAR(Json("subdivide @/one.obj --levels 2 --creases @/one.csv")["area"], direct, 1e-12);
  EXPECT_GT(direct, Json("subdivide @/cube.obj --levels 3")["area"].get<double>() + 0.1);

  Write("saved.csv", "\xEF\xBB\xBFSharpness;First;Second\r\n2.5;0;1\r\n;1;3\r\n\r\n10;7;7\r\n");
  EXPECT_EQ(Json("subdivide @/cube.obj --levels 3 --creases @/saved.csv")["area"], direct);
  Write("bad.csv", "0,1 # A comment.\n#N/A,3\n");
  ExpectFailure("subdivide @/cube.obj --creases @/bad.csv", "bad.csv:2: first must be a finite");
  Write("bad.csv", "");
  ExpectFailure("subdivide @/cube.obj --creases @/bad.csv", "holds no numbers");
  Write("bad.csv", "0,1\n1,2.5\n");
  ExpectFailure("subdivide @/cube.obj --creases @/bad.csv",
                "bad.csv:2: second must be a whole number");
}

TEST_F(GeometryCommand, OffersTheLimitSurface) {
  EXPECT_EQ(Json("subdivide @/cube.obj --levels 3 --dry-run")["faces"], 384);
  EXPECT_NEAR(Json("subdivide @/cube.obj --to-limit")["bounds"][1][0], 68.0 / 81, 1e-14);
  EXPECT_NEAR(Json("subdivide @/cube.obj --levels 2 --blend 0 --blend-from 0")["volume"], 8, 1e-13);
  EXPECT_LE(Json("subdivide @/cube.obj --tolerance 0.02")["distance"], 0.02);
  EXPECT_EQ(Json("subdivide @/cube.obj --levels 2 --select-faces 0,1-5")["faces"], 96);
  EXPECT_NEAR(Json("fit-cage @/cube.obj")["volume"], 64, 1e-6);
  EXPECT_NEAR(Json("limit-points @/cube.obj")["points"][7]["x"], 0.5, 1e-14);
  EXPECT_NEAR(Json("limit-points @/cube.obj --face 5,0.5,0.5")["points"][0]["z"], 68.0 / 81, 1e-14);
  EXPECT_NEAR(Json("limit-distance @/cube.obj --levels 0")["max_vertex_distance"], std::sqrt(0.75),
              1e-14);
  const auto followed = Json("follow @/cube.obj --at 0,0,2 --levels 2")["points"];
  EXPECT_EQ(followed[2]["level"], 2);
  EXPECT_NEAR(followed[2]["z"], 253.0 / 288, 1e-14);
  Write("line.csv", "x y z\n0 0 1\n1 0 0\n");
  EXPECT_GE(
      Json("follow @/cube.obj --points @/line.csv --polyline --levels 2 -o @/out.csv")["count"], 5);
  EXPECT_THAT(Read("out.csv"), testing::StartsWith("x,y,z,face,u,v,sector,limit_x"));

  Write("beside.obj", BoxObj(1, 1));
  const std::string both = " @/cube.obj @/beside.obj --tolerance 0.01";
  EXPECT_EQ(Json("intersect" + both + " -o @/out.csv")["curves"].size(), 1);
  EXPECT_THAT(Read("out.csv"), testing::StartsWith("curve,x,y,z\n0,0."));
  const auto joined = Json("combine" + both + " --operation union");
  EXPECT_TRUE(joined["closed"]);
  EXPECT_NEAR(joined["bounds"][1][0], 1 + 68.0 / 81, 0.01);
}

TEST_F(GeometryCommand, CorrectsAVolumeAsTheContractSays) {
  Write("rest.obj", BoxObj(1.1));
  const auto report = Json("correct-volume @/cube.obj --like @/rest.obj -o @/full.obj");
  EXPECT_NEAR(report["volume_before"], 8, 1e-13);
  EXPECT_NEAR(report["target_volume"], 10.648, 1e-13);
  EXPECT_NEAR(report["volume"], 10.648, 1e-11);
  EXPECT_NEAR(Json("volume @/full.obj -o @/gradient.csv")["volume"], 10.648, 1e-11);
  EXPECT_EQ(std::ranges::count(Read("gradient.csv"), '\n'), 9);

  // Weights that one command writes, the other reads. Only the top has any.
  EXPECT_EQ(Json("weights @/cube.obj --falloff 0,0,1,2 -o @/top.csv")["count"], 8);
  const auto tall =
      Json("correct-volume @/cube.obj --volume 12 --shares 0,0,1 --weights @/top.csv");
  EXPECT_EQ(tall["bounds"][0], nlohmann::json({-1, -1, -1}));
  EXPECT_GT(tall["bounds"][1][2], 1.9);
  EXPECT_NEAR(tall["volume"], 12, 1e-11);

  Write("box.scad", "w = 1;\ncube([w, 1, 1]);");
  EXPECT_NEAR(Json("correct-volume @/box.scad -D w=2 --like @/box.scad --rest-value w=3")["volume"],
              3, 1e-11);
}

TEST_F(GeometryCommand, FailuresNameTheirCauseAndWriteNothing) {
  Write("box.scad", "cube(1);");
  Write("sheet.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
  const std::string out = " -o @/out.obj";
  ExpectFailure("subdivide @/cube.obj --scheme smooth" + out, "catmull-clark");
  ExpectFailure("subdivide @/cube.obj --levels -1" + out, "--levels");
  ExpectFailure("subdivide @/cube.obj --levels 2 --tolerance 0.1" + out, "excludes");
  ExpectFailure("subdivide @/cube.obj --levels 0 --blend 0.5" + out, "at least one level");
  ExpectFailure("subdivide @/cube.obj --levels 15" + out, "6442450944");
  ExpectFailure("subdivide @/cube.obj --crease 0,1.5" + out, "--crease takes indices");
  ExpectFailure("subdivide @/cube.obj --select-faces 5-2" + out, "--select-faces");
  ExpectFailure("unsubdivide @/cube.obj --scheme loop" + out, "pliant: ");
  ExpectFailure("correct-volume @/cube.obj" + out, "--like");
  ExpectFailure("correct-volume @/cube.obj --like @/box.scad" + out, "another topology");
  ExpectFailure("correct-volume @/cube.obj --like @/absent.obj" + out, "absent.obj");
  ExpectFailure("correct-volume @/cube.obj --volume 9 --base 0" + out, "zero");
  ExpectFailure("correct-volume @/cube.obj --volume 9 --shares 1,1,1" + out, "sum");
  ExpectFailure("volume @/sheet.obj", "--cap-holes");
  ExpectFailure("volume @/cube.obj" + out, ".csv");
  ExpectFailure("rig show @/cube.obj", "is no rig");
  ExpectFailure("drag @/cube.obj --from 0,0,1 --to 0,0,2 --levels 2" + out, "--smooth");
  EXPECT_THAT(ScratchFiles(), testing::ElementsAre("box.scad", "cube.obj", "sheet.obj"));
}

TEST_F(GeometryCommand, ADragKeepsTheVolumeOrSaysThatItCannot) {
  const double before = Json("eval examples/table.scad")["volume"];
  const auto bounds = Json("eval examples/table.scad")["bounds"];
  const double x = bounds[1][0];
  const std::string at = absl::StrCat(",0,", bounds[1][2].get<double>() - 0.5);
  const auto wider = Json(absl::StrCat(
      "drag examples/table.scad --keep-volume -o @/wide.obj --from ", x, at, " --to ", x + 10, at));
  const auto after = Json("eval @/wide.obj");
  EXPECT_TRUE(wider["volume_kept"]);
  EXPECT_NEAR(after["volume"].get<double>() / before, 1, 1e-6);
  EXPECT_NEAR(after["bounds"][1][0], x + 10, 1);

  Write("box.scad", "w = 1;\ncube(w);");
  const auto stuck = Json("drag @/box.scad --from 1,1,1 --to 2,2,2 --keep-volume");
  EXPECT_TRUE(stuck["volume_limiting"]);
  EXPECT_THAT(stuck["diagnostics"].dump(), testing::HasSubstr("volume"));
}

TEST_F(GeometryCommand, DragsTheSmoothSurfaceOfACage) {
  const auto dragged =
      Json("drag @/cube.obj --smooth --levels 2 --from 0,0,1 --to 0,0,1.5 --cage -o @/cage.obj");
  EXPECT_LT(dragged["residual"], 1e-6);
  EXPECT_NEAR(Json("subdivide @/cage.obj --levels 2")["bounds"][1][2], 1.5, 1e-6);

  const std::string id = Json("session create @/cube.obj")["id"];
  Json("session smooth " + id + " --levels 2");
  const auto smoothed = Json("session smooth " + id + " --corner 7 --place 7,2,2,2");
  EXPECT_EQ(smoothed["smoothing"]["levels"], 2);
  EXPECT_EQ(smoothed["moved_vertices"], 1);
  EXPECT_EQ(Json("session eval " + id)["bounds"][1], nlohmann::json({2, 2, 2}));
  EXPECT_EQ(Json("session eval " + id + " --cage")["faces"], 6);
  EXPECT_EQ(Json("session drag " + id + " --from 2,2,2 --to 3,2,2")["revision"], 4);
  EXPECT_FALSE(Json("session smooth " + id + " --off --reset").contains("smoothing"));
  EXPECT_EQ(Json("session subdivide " + id + " --scheme midedge")["revision"], 6);
  EXPECT_NEAR(Json("session correct-volume " + id + " --volume 7")["volume_before"], 20.0 / 3,
              1e-13);
  Json("session undo " + id);
  EXPECT_NEAR(Json("session volume " + id)["volume"], 20.0 / 3, 1e-13);
}

TEST_F(GeometryCommand, PosesDragsAndExportsARig) {
  const std::string puppet = " examples/puppet.glb";
  EXPECT_EQ(Json("rig show" + puppet)["animations"][0]["name"], "wave");
  const auto rest = Json("rig pose" + puppet);
  const double volume = rest["volume"];
  const auto waving = Json("rig pose" + puppet + " --animation wave --time 0.5");
  EXPECT_NE(waving["joints"], rest["joints"]);
  EXPECT_NEAR(waving["volume"].get<double>() / volume, 1, 1e-10);
  EXPECT_NEAR(Json("rig pose" + puppet + " --animation wave --time 0.5 --uncorrected")["volume"],
              waving["volume_before"], 1e-13);
  ExpectFailure("rig pose" + puppet + " --time 0.5", "--animation");

  Json("rig export" + puppet + " --animation wave --fps 4 -o @/wave.glb");
  EXPECT_GE(Json("rig show @/wave.glb")["morphs"].size(), 2);

  const std::vector<double> wrist = rest["joints"]["wrist_l"];
  const auto dragged =
      Json(absl::StrCat("drag", puppet, " -o @/bent.glb --from ", wrist[0], ",", wrist[1], ",",
                        wrist[2], " --to ", 0.7 * wrist[0], ",", wrist[1], ",", wrist[2] + 0.2));
  EXPECT_LT(dragged["residual"], 1e-3);
  EXPECT_NEAR(Json("volume @/bent.glb")["volume"].get<double>() / volume, 1, 1e-5);
}

TEST_F(GeometryCommand, MakesARigAndKeepsItsSettingsBesideIt) {
  Write("joints.csv", "0,0,-1,-1\n0,0,0.5,0\n");
  std::string skin = "vertex,joint,weight\n";
  for (int vertex = 0; vertex < 8; ++vertex)
    absl::StrAppend(&skin, vertex, ",", vertex % 2, ",2\n");
  Write("skin.csv", skin);
  const std::string pack =
      "rig pack @/cube.obj --joints @/joints.csv --skin @/skin.csv -o @/box.glb";
  EXPECT_THAT(Json(pack)["diagnostics"].dump(), testing::HasSubstr("weights"));
  EXPECT_EQ(Json("rig pose @/box.glb")["joints"]["joint1"], nlohmann::json({0, 0, 0.5}));

  const std::string id = Json("session create @/box.glb")["id"];
  Json("session rig set " + id + " --joint joint1 --effect rubber --hinge 0,1,0");
  const auto set =
      Json("session rig set " + id + " --joint joint1 --hinge 1,0,0 --paint 1,1,1,0.5,3");
  EXPECT_EQ(set["joints"][1]["settings"],
            nlohmann::json::parse(R"({"effect": "rubber", "hinge": [1, 0, 0]})"));
  Json("file get " + id + " box.rig.json -o @/box.rig.json");
  EXPECT_EQ(Json("rig show @/box.glb")["joints"], set["joints"]);
  const auto weights = Json("rig weights @/box.glb")["weights"];
  for (const auto& row : weights) {
    EXPECT_EQ(row["painted"], row["x"] == 1 && row["y"] == 1 && row["z"] == 1 ? 3 : 1);
  }

  Write("joints.csv", "0,0,-1,1\n0,0,0.5,0\n");
  ExpectFailure(pack, "cycle");
  Write("joints.csv", "0,0,-1\n");
  ExpectFailure(pack, "skin.csv:3: joint 1 is out of range");
}

}  // namespace
}  // namespace pliant
