#include <numbers>

#include "tests/client/command.h"

namespace pliant {
namespace {

class SessionCurveCommand : public Command {
 protected:
  // The curve of a square has five sixths of its area.
  SessionCurveCommand() {
    Write("square.csv", "0,0\n12,0\n12,12\n0,12\n");
    Write("hole.csv", "3,3\n9,3\n9,9\n3,9\n");
  }

  double NumberFrom(const std::string& line, const char* field) { return Json(line)[field]; }
};

TEST_F(SessionCurveCommand, ACurveIsStoredEditedAndExported) {
  const nlohmann::json made = Json("session curve create @/square.csv --extra-levels 3");
  const std::string id = made["id"];
  EXPECT_EQ(made["name"], "square.csv");
  EXPECT_EQ(made["curves"], nlohmann::json::array({"outline"}));
  EXPECT_NEAR(NumberFrom("session curve put " + id + " @/hole.csv --append", "area"), 90, 1e-12);
  EXPECT_EQ(Json("session curve pin " + id + " --at 0,6")["pins"].size(), 1);
  EXPECT_NEAR(NumberFrom("session curve edit " + id + " --level 3 --move 2:1,0", "area"), 90,
              1e-12);
  const nlohmann::json dragged = Json("session curve drag " + id + " --level 3 --grab 6,12:0,1");
  EXPECT_NEAR(dragged["area"].get<double>(), 90, 1e-12);
  EXPECT_EQ(dragged["revision"], 6);
  EXPECT_NEAR(
      Json("session watch " + id + " --until-revision 6")["curves"][0]["area"].get<double>(), 90,
      1e-12);

  Json("session export " + id + " -o @/all.pliant");
  const std::string copy = Json("session import @/all.pliant")["id"];
  EXPECT_EQ(Json("session curve show " + copy + " --level 3 -o @/out.svg"),
            Json("session curve show " + id + " --level 3"));
  EXPECT_NEAR(NumberFrom("curve @/out.svg", "area"), 90, 1e-9);
  Json("session curve remove " + id + " --outline 1");
  EXPECT_NEAR(NumberFrom("session curve show " + id, "area"), 120, 1e-12);
}

TEST_F(SessionCurveCommand, AFailureLeavesNoSessionAndNoDrag) {
  Write("line.svg", R"(<svg><path d="M0 0L5 5L9 0"/></svg>)");
  ExpectFailure("session curve create @/line.svg", "open");
  EXPECT_EQ(Json("session list")["sessions"].size(), 0);
  const std::string id = Json("session curve create @/square.csv")["id"];
  ExpectFailure("session curve drag " + id + " --level 2 --move 0:5,0 --neighbours 0", "cannot");
  EXPECT_EQ(Json("session curve edit " + id + " --level 2 --move 0:1,0 --user other")["revision"],
            3);
}

TEST_F(SessionCurveCommand, AShapeReadsCurvesBesideItOrInItsSession) {
  Write("disc.svg", R"(<svg width="20" height="20"><circle cx="10" cy="10" r="5"/></svg>)");
  const auto volume = [&](const std::string& source) {
    Write("shape.scad", source);
    return NumberFrom("eval @/shape.scad", "volume");
  };
  EXPECT_NEAR(volume(R"(linear_extrude(2) curve("square.csv");)"), 240, 0.2);
  EXPECT_NEAR(volume(R"(f = "square.csv"; linear_extrude(2) curve(f, tolerance = 1e-4);)"), 240,
              1e-3);
  EXPECT_NEAR(volume(R"(linear_extrude(1) curve("square.csv", family = "cubic");)"),
              NumberFrom("curve @/square.csv --family cubic", "area"), 0.1);
  EXPECT_NEAR(volume(R"(rotate_extrude($fn = 120) curve("disc.svg");)"),
              500 * std::numbers::pi * std::numbers::pi, 6);
  EXPECT_NEAR(volume("module curve(size) cube(size); curve(2);"), 8, 1e-12);

  Write("shape.scad", R"(linear_extrude(2) curve("leaf");)");
  ExpectFailure("session create @/shape.scad", "leaf.curve");
  const std::string id = Json("session curve create @/square.csv --curve leaf")["id"];
  Json("session put " + id + " @/shape.scad");
  Json("session curve edit " + id + " --level 2 --area 60");
  EXPECT_NEAR(NumberFrom("session eval " + id, "volume"), 120, 0.1);
  Json("file get " + id + " leaf.curve -o @/leaf.curve");
  EXPECT_NEAR(NumberFrom("eval @/shape.scad", "volume"), 120, 0.1);
  EXPECT_THAT(Json("session curve remove " + id)["problem"].dump(),
              testing::HasSubstr("leaf.curve"));
}

}  // namespace
}  // namespace pliant
