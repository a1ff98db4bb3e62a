#include "tests/client/command.h"

#include <cmath>

namespace pliant {
namespace {

using nlohmann::json;
using testing::HasSubstr;

TEST_F(Command, EvalMeasuresAndWritesEachFormat) {
  const json report = Json("eval examples/table.scad -D width=200 -D top=5 -o @/table.STL");
  EXPECT_EQ(report["parameters"]["width"], 200);
  EXPECT_EQ(report["closed"], true);
  EXPECT_DOUBLE_EQ(report["volume"], 200 * 70 * 5 + 4 * 36 * 70);
  EXPECT_EQ(report["bounds"], json::parse("[[-100, -35, 0], [100, 35, 75]]"));
  EXPECT_EQ(std::filesystem::file_size(folder_ / "table.STL"),
            84 + 50 * report["faces"].get<int>());

  EXPECT_THAT(Run("eval examples/table.scad").output, HasSubstr("\nvolume: 43824"));

  const std::map<std::string, std::string> marks = {
      {"@/a.obj", "\nv "},
      {"@/a.stl --text", "facet normal"},
      {"@/a.Ply", "format binary_little_endian"},
      {"@/b.ply --text", "format ascii"},
      {"@/c.ply --big-endian", "format binary_big_endian"},
      {"@/a.off", "OFF"},
      {"@/a.GLB", "glTF"},
      {"@/a.gltf", "\"asset\""},
      {"@/a.3mf", "PK"}};
  for (const auto& [out, mark] : marks) {
    Json("eval examples/table.scad -o " + out);
    const std::string file = out.substr(0, out.find(' '));
    EXPECT_THAT(ReadTestFile(folder_ / file.substr(2)), HasSubstr(mark)) << out;
    EXPECT_NEAR(Json("eval " + file)["volume"], 43824, 1e-6) << out;
  }
  Write("flat.scad", "square([2, 3]);");
  Json("eval @/flat.scad -o @/flat.SVG");
  const json flat = Json("eval @/flat.SVG");
  EXPECT_NEAR(flat["area"], 6, 1e-9);
  EXPECT_EQ(flat["volume"], nullptr);
}

// A tetrahedron of volume 36 without its slanted face, with a vertex doubled and a face turned.
constexpr char kBrokenMesh[] =
    "v 0 0 0\nv 6 0 0\nv 0 6 0\nv 0 0 6\nv 0 0 6\nf 1 3 2\nf 1 2 4\nf 1 3 5\n";

void ExpectFields(const json& report, const std::string& fields) {
  const json expected = json::parse(fields);
  for (const auto& [name, value] : expected.items()) EXPECT_EQ(report.at(name), value) << name;
}

TEST_F(Command, EvalReportsHealthAndRepairSaysWhatItChanged) {
  ExpectFields(Json("eval examples/plate.scad"), R"({"closed": true, "genus": 1, "components": 1,
      "orientation": "outward", "boundary_edges": 0, "non_manifold_edges": 0,
      "non_manifold_vertices": 0, "degenerate_faces": 0, "diagnostics": []})");
  Write("broken.obj", kBrokenMesh);
  ExpectFields(Json("eval @/broken.obj"), R"({"closed": false, "volume": null, "holes": 1,
      "orientation": "mixed", "boundary_edges": 5, "misoriented_edges": 1})");
  EXPECT_THAT(Run("eval @/broken.obj").output, HasSubstr("\nvolume: none\n"));

  const json repaired = Json("repair @/broken.obj -o @/mended.off");
  ExpectFields(repaired, R"({"welded_vertices": 1, "filled_holes": 1, "added_faces": 1,
      "faces": 4, "volume": 36, "orientation": "outward"})");
  EXPECT_EQ(repaired["before"]["boundary_edges"], 5);
  EXPECT_EQ(Json("eval @/mended.off")["volume"], 36);
  ExpectFields(Json("repair @/broken.obj --weld"),
               R"({"vertices": 4, "flipped_faces": 0, "boundary_edges": 3})");
  ExpectFields(Json("repair @/broken.obj --fill-holes --max-hole-edges 4"), R"({"holes": 1})");
  ExpectFailure("repair @/broken.obj --weld-distance -1", "weld");

  const std::string id = Json("session create @/broken.obj")["id"];
  ExpectFailure("session repair " + id + " --expect-revision 7", "revision");
  ExpectFields(Json("session repair " + id), R"({"revision": 2, "volume": 36})");
  EXPECT_EQ(Json("session eval " + id)["volume"], 36);
  Json("session undo " + id);
  EXPECT_EQ(Json("session eval " + id)["volume"], nullptr);
}

TEST_F(Command, PresetsAreListedAppliedAndSavedAmongTheOthers) {
  Write("box.scad", "side = 1; lift = 0; translate([0, 0, lift]) cube(side);");
  Write("box.json", R"({"parameterSets": {"Two": {"side": "2"}}, "fileFormatVersion": "1"})");
  Write("else/more.json",
        "\xEF\xBB\xBF"
        R"({"parameterSets": {"Five": {"side": "5"}}})");
  EXPECT_EQ(Json("presets @/box.scad")["presets"], json({"Two"}));
  EXPECT_EQ(Json("eval @/box.scad -P Two")["volume"], 8);
  EXPECT_EQ(Json("eval @/box.scad -P Two -D side=3")["volume"], 27);
  EXPECT_EQ(Json("jacobian @/box.scad -p @/else/more.json -P Five --at 9,1,1")["point"][0], 5);
  ExpectFailure("eval @/box.scad -P Five", "Five");
  ExpectFailure("eval @/box.scad -p @/absent.json -P Two", "absent.json: No such file");

  Json("eval @/box.scad -P Two -D lift=4 -o @/else/more.json --save-as Raised");
  Json("drag @/box.scad --from 0.5,0.5,0 --to 0.5,0.5,7 --lock side -o @/else/more.json");
  const std::string more = "@/box.scad -p @/else/more.json";
  EXPECT_EQ(Json("presets " + more)["presets"], json({"Five", "Raised", "Pliant"}));
  EXPECT_EQ(Json("eval " + more + " -P Raised")["parameters"], json({{"side", 2}, {"lift", 4}}));
  EXPECT_EQ(Json("eval " + more + " -P Pliant")["parameters"]["lift"], 7);
  Write("other.json", "[1]");
  ExpectFailure("eval @/box.scad -o @/other.json", "other than Customizer presets");
  EXPECT_EQ(ReadTestFile(folder_ / "other.json"), "[1]");

  const std::string id = Json("session create @/box.scad -D side=4")["id"];
  EXPECT_EQ(Json("session save-preset " + id + " Four")["presets"], json({"Two", "Four"}));
  EXPECT_EQ(Json("session set " + id + " -P Two")["parameters"]["side"], 2);
  EXPECT_EQ(Json("session remove-preset " + id + " Two")["presets"], json({"Four"}));
  EXPECT_EQ(Json("session set " + id + " -P Four")["parameters"]["side"], 4);
  ExpectFailure("session set " + id, "-D or -P");
}

TEST_F(Command, ADecimalCommaInTheLocaleChangesNothing) {
  // The least locale that has one. localedef warns of all that it lacks, and fails after writing.
  Write("comma.def",
        "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \".\"\ngrouping 3\nEND LC_NUMERIC\n");
  Write("comma.map",
        "<code_set_name> ANSI_X3.4-1968\nCHARMAP\n<U002C> \\x2c\n<U002E> \\x2e\nEND CHARMAP\n");
  Process("/usr/bin/localedef",
          {"-c", "-i", folder_ / "comma.def", "-f", folder_ / "comma.map", folder_ / "comma"})
      .Wait();
  const std::vector<std::string> comma = {"LOCPATH=" + folder_.string(), "LC_ALL=comma"};
  ASSERT_EQ(Process("/usr/bin/printf", {"%.1f", "1"}, comma).ReadRest(), "1,0");

  const std::string line = "eval examples/plate.scad -D width=1080.5 --text -o ";
  EXPECT_EQ(OutcomeOf(Start(line + "@/a.stl", comma)).output, Run(line + "@/b.stl").output);
  EXPECT_EQ(Json(line + "@/a.stl", comma)["bounds"][1][0], 1080.5);
  EXPECT_EQ(ReadTestFile(folder_ / "a.stl"), ReadTestFile(folder_ / "b.stl"));
}

TEST_F(Command, DefinitionsSetEveryKindOfValue) {
  Write("kinds.scad", R"(size = [1, 1, 1]; on = false; name = "a"; tag = "b";
      echo(name); if (on) cube(size);)");
  const Outcome outcome =
      Run("eval @/kinds.scad -D size=[2,3,4] -D on=true -Dname=box -D tag=\"7\" --json");
  EXPECT_EQ(
      json::parse(outcome.output)["parameters"],
      json::parse(
          R"({"size[0]": 2, "size[1]": 3, "size[2]": 4, "on": true, "name": "box", "tag": "7"})"));
  EXPECT_THAT(outcome.errors, HasSubstr("kinds.scad:2:7: echo: \"box\""));

  const json written = Json(
      R"(eval @/kinds.scad -D size~=~[~2,~.5,~4e1,~];~on=true; -D name="a,~[b];~\"\u00e9\\" -D tag=a;b)");
  EXPECT_EQ(written["parameters"], json::parse(R"({"size[0]": 2, "size[1]": 0.5, "size[2]": 40,
      "on": true, "name": "a, [b]; \"é\\", "tag": "a;b"})"));
  ExpectFailure("eval @/kinds.scad -D size=[1,2", "cannot read size=[1,2");
  ExpectFailure("eval @/kinds.scad -D name=\"open", "cannot read name=");
}

TEST_F(Command, JacobianGivesTheColumnsByEitherMethod) {
  const json exact = Json("jacobian examples/plate.scad --at 60,10,9");
  EXPECT_EQ(exact, json::parse(R"({"point": [60, 10, 6], "columns": {"width": [0.75, 0, 0],
      "thickness": [0, 0, 1], "hole_x": [0, 0, 0], "hole_r": [0, 0, 0]}})"));
  const json differences =
      Json("jacobian examples/plate.scad --at 60,10,6 --method finite-difference");
  EXPECT_NEAR(differences["columns"]["width"][0], 0.75, 1e-8);
}

TEST_F(Command, RasterWritesNumPyFloatsOrAPicture) {
  const json report = Json(
      "raster examples/plate.scad -o @/plate.npy --size 100x50 --eye 50,20,99 "
      "--look-at 50,20,0 --up 0,1,0 --orthographic 50");
  EXPECT_EQ(report["parameters"], json({"width", "thickness", "hole_x", "hole_r"}));
  const std::string bytes = ReadTestFile(folder_ / "plate.npy");
  ASSERT_EQ(bytes.size(), 128 + 50 * 100 * 4 * 3 * sizeof(float));
  EXPECT_EQ(bytes.substr(0, 10), std::string("\x93NUMPY\x01\x00\x76\x00", 10));
  EXPECT_THAT(bytes.substr(10, 118),
              HasSubstr("'<f4', 'fortran_order': False, 'shape': (50, 100, 4, 3)"));
  const auto width_column = [&](int row, int column) {
    float x = 0;
    std::memcpy(&x, &bytes[128 + (row * 100 + column) * 12 * sizeof(float)], sizeof(x));
    return x;
  };
  EXPECT_NEAR(width_column(30, 60), 60.5 / 80, 1e-4);
  EXPECT_TRUE(std::isnan(width_column(25, 25))) << "the hole";
  EXPECT_TRUE(std::isnan(width_column(25, 90))) << "beside the plate";

  Json("raster examples/lamp.scad -o @/lamp.png");
  EXPECT_TRUE(ReadTestFile(folder_ / "lamp.png").starts_with("\x89PNG"));
}

TEST_F(Command, DragSolvesAndWritesTheNewValuesIntoTheSource) {
  const json lifted = Json("drag examples/table.scad --from 0,0,75 --to 0,0,90 -o @/tall.scad");
  EXPECT_EQ(
      lifted["parameters"],
      json::parse(R"({"width": 120, "depth": 70, "height": 90, "top": 4, "leg": 6, "inset": 5})"));
  EXPECT_EQ(lifted["residual"], 0);
  EXPECT_THAT(ReadTestFile(folder_ / "tall.scad"), HasSubstr("\nheight = 90;  // [40:110]\n"));

  EXPECT_LT(
      Json("drag examples/lamp.scad --from 69.101,0,50.985 --to -14.861,84.283,52.814")["residual"],
      0.01);
  for (const std::string solver : {"tracking", "projections", "single", "svd", "sparse-svd"}) {
    const std::string line =
        "drag examples/table.scad --from 60,0,73 --to 80,0,73 --steps 2 --solver " + solver;
    EXPECT_EQ(Json(line)["parameters"]["width"], 160) << solver;
    EXPECT_EQ(Json(line + " --lock depth,width")["residual"], 20) << solver;
  }
  const std::string rim = "drag examples/plate.scad --from 33,20,3 --to 41,20,3 ";
  EXPECT_EQ(Json(rim + "--pin 17,20,3")["parameters"]["hole_r"], 12);
  EXPECT_EQ(Json(rim + "--weight hole_r=3")["parameters"]["hole_r"], 16);
}

TEST_F(Command, DragLeavesNoSessionBehind) {
  Json("drag examples/table.scad --from 0,0,75 --to 0,0,90");
  ExpectFailure("drag examples/table.scad --from 0,0,75 --to 0,0,90 --lock deep", "\"deep\"");
  EXPECT_EQ(Metric(daemon_.http_address(), "pliant_rpc_calls_total", {"DeleteSession", "OK"}), 2);
}

TEST_F(Command, EveryCommandHasAnExampleInItsHelp) {
  std::vector<std::string> pending = {""};
  int commands = 0;
  while (!pending.empty()) {
    const std::string command = pending.back();
    pending.pop_back();
    const std::string help = Run(command + "--help").output;
    if (!command.empty()) {
      EXPECT_THAT(help, HasSubstr("\nExample: pliant " + command.substr(0, command.size() - 1)));
    }
    const size_t list = help.find("Subcommands:\n");
    commands += list == std::string::npos;
    std::istringstream lines(list == std::string::npos ? "" : help.substr(list));
    for (std::string line; std::getline(lines, line) && !line.empty();) {
      if (line.starts_with("  "))
        pending.push_back(command + line.substr(2, line.find(' ', 2) - 1));
    }
  }
  EXPECT_GE(commands, 32);
}

TEST_F(Command, LongJobsShowProgressAndCtrlCCancelsThem) {
  Write("slow.scad", kSlowShape);
  const auto busy = [&] { return Metric(daemon_.http_address(), "pliant_workers_busy"); };
  Process eval = Start("eval @/slow.scad -o @/slow.stl");
  ASSERT_TRUE(Eventually([&] {
    return eval.Errors().find("Combining solids: ") != std::string::npos;
  })) << eval.Errors();
  EXPECT_GE(busy(), 1);
  EXPECT_EQ(eval.Stop(SIGINT), 130);
  EXPECT_THAT(eval.Errors(), testing::EndsWith(" s\npliant: cancelled\n"));
  EXPECT_EQ(eval.ReadRest(), "");
  EXPECT_TRUE(Eventually([&] { return busy() == 0; }));
  EXPECT_THAT(ScratchFiles(), testing::ElementsAre("slow.scad"));

  Process quiet = Start("eval @/slow.scad --quiet");
  ASSERT_TRUE(Eventually([&] { return busy() >= 1; }));
  std::this_thread::sleep_for(std::chrono::seconds(1));  // Long enough to be reported.
  EXPECT_EQ(quiet.Stop(SIGTERM), 143);
  EXPECT_EQ(quiet.Errors(), "pliant: cancelled\n");
}

TEST_F(Command, ProgressOnATerminalIsOneLineThatIsCleared) {
  Write("slow.scad", kSlowShape);
  const int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  ASSERT_TRUE(terminal >= 0 && unlockpt(terminal) == 0);
  Process eval("/bin/sh",
               {"-c", R"(exec "$0" eval "$1" 2>"$2")", PathOf("pliant"), folder_ / "slow.scad",
                ptsname(terminal)},
               {"PLIANT_SERVER=" + daemon_.address(), "TERM=xterm"});
  std::string shown;
  const auto read_more = [&] {
    for (char c = 0; read(terminal, &c, 1) == 1;) shown += c;
  };
  EXPECT_TRUE(Eventually([&] { return read_more(), std::ranges::count(shown, '\r') >= 3; }));
  eval.Stop(SIGINT);
  EXPECT_TRUE(Eventually([&] { return read_more(), shown.ends_with('\n'); }));
  close(terminal);
  EXPECT_EQ(std::ranges::count(shown, '\n'), 1);
  EXPECT_THAT(shown, testing::EndsWith("\r\x1b[Kpliant: cancelled\r\n"));
}

TEST_F(Command, ErrorsNameTheirCauseAndLeaveNoOutput) {
  Write("bad.scad", "cube(1);\ncube(1 2);");
  Write("kept.stl", "earlier");
  ExpectFailure("eval @/bad.scad -o @/kept.stl", "bad.scad:2:8: ");
  ExpectFailure("eval @/missing.scad", "missing.scad: No such file");
  ExpectFailure("eval examples/plate.scad -D widht=1 -o @/out.stl", "no parameter \"widht\"");
  ExpectFailure("eval examples/plate.scad -D width=nan", "width must be finite");
  ExpectFailure("eval examples/plate.scad -D width=1,5", "width must be a number");
  ExpectFailure("eval examples/plate.scad -D width", "expected name=value");
  ExpectFailure("eval examples/plate.scad -o @/out.dwg", "no format \"dwg\"");
  ExpectFailure("eval examples/plate.scad -o @/out", "needs an extension");
  ExpectFailure("eval examples/plate.scad -o @/out.stl --big-endian", "is for .ply");
  ExpectFailure("eval examples/plate.scad -o @/nowhere/out.stl", "cannot write");
  ExpectFailure("jacobian examples/plate.scad --at 1,2", "--at must be three finite numbers");
  ExpectFailure("raster examples/plate.scad -o @/out.png --size 0x9", "--size must be WxH");
  ExpectFailure("raster examples/plate.scad -o @/out.png --eye 1,1,1 --look-at 1,1,1", "singular");
  ExpectFailure("drag examples/plate.scad --from 0,0,0 --to 1,nan,1", "--to must be");
  ExpectFailure("drag examples/plate.scad --from 0,0,0 --to 1,1,1 --lock deep", "\"deep\"");
  ExpectFailure("session show 123", "no session \"123\"");
  ExpectFailure("session show é\xff~", "no session");
  ExpectFailure("eval /dev/zero", "(source_bytes)");
  EXPECT_EQ(ReadTestFile(folder_ / "kept.stl"), "earlier");
  EXPECT_THAT(ScratchFiles(), testing::ElementsAre("bad.scad", "kept.stl"));

  daemon_.Stop(SIGTERM);
  ExpectFailure("eval examples/plate.scad", "cannot reach a server at " + daemon_.address());
}

class CommandWithoutEgl : public Command {
 protected:
  CommandWithoutEgl() : Command({.environment = {"__EGL_VENDOR_LIBRARY_FILENAMES=/nonexistent"}}) {}
};

TEST_F(CommandWithoutEgl, RastersSayWhatToInstallAndTheRestWorks) {
  ExpectFailure("raster examples/plate.scad -o @/plate.png", "libegl-mesa0");
  const client::Client client(daemon_.address());
  EXPECT_THAT(Must(client.GetServerInfo()).renderer_problem(), HasSubstr("libegl-mesa0"));

  v1::BeginDragRequest begin = BeginAt(OpenSession(client, Example("table")), PointAt(0, 0, 75));
  v1::Camera& camera = *begin.mutable_grab()->mutable_camera();
  *camera.mutable_eye() = PointAt(300, 300, 300);
  camera.set_width(640);
  camera.set_height(480);
  begin.mutable_grab()->set_brush_radius(12);
  const auto drag = client.OpenDrag();
  Must(drag->Begin(begin, {}));
  EXPECT_LT(Must(drag->Move(MoveTo(PointAt(0, 0, 90)))).step().residual(), 1e-6);
}

}  // namespace
}  // namespace pliant
