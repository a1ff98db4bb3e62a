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

  Json("eval examples/table.scad -o @/table.obj");
  EXPECT_EQ(std::ranges::count(ReadTestFile(folder_ / "table.obj"), 'v'), report["vertices"]);
  Json("eval examples/table.scad --text -o @/text.stl");
  EXPECT_TRUE(ReadTestFile(folder_ / "text.stl").starts_with("solid"));
  EXPECT_THAT(Run("eval examples/table.scad").output, HasSubstr("\nvolume: 43824"));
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
  EXPECT_GE(commands, 26);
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
