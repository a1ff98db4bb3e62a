// What a run builds: derivatives, colours, paths and partial runs.

#include <filesystem>
#include <map>
#include <random>

#include "absl/strings/str_cat.h"
#include "server/shape/node.h"
#include "tests/language/programs.h"
#include "tests/support/files.h"

namespace pliant {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::IsSupersetOf;

std::vector<Patch> PatchesOf(const Scene& scene) {
  PatchList list;
  if (scene.root != nullptr) scene.root->CollectPatches({}, list);
  return list.patches;
}

// Some point of a primitive that does not lie on an axis.
Eigen::Vector3d Corner(const Patch& patch, Jacobian* jacobian = nullptr) {
  return patch.Locate(patch.primitive->SiteAt({1, 1, 1}), jacobian);
}

using Corners = std::map<Path, std::array<double, 3>>;

Corners CornersOf(const Scene& scene) {
  Corners corners;
  for (const Patch& patch : PatchesOf(scene)) {
    const Eigen::Vector3d corner = Corner(patch);
    const bool is_new =
        corners.insert({patch.primitive->path(), {corner.x(), corner.y(), corner.z()}}).second;
    EXPECT_TRUE(is_new) << "two primitives share a path";
  }
  return corners;
}

Corners CornersOf(std::string_view source, const NamedValues& changes = {}) {
  const auto program = Load(source);
  return CornersOf(RunWith(*program, changes));
}

// The derivatives of where `transform`, which uses a and b, puts the corner of a cube.
Jacobian Slopes(const std::string& transform) {
  const auto program = Load("a = 0.7; b = 1.9;" + transform + " cube();");
  const Scene scene = RunWith(*program);
  Jacobian exact = Jacobian::Zero(3, 2);
  Corner(PatchesOf(scene).at(0), &exact);
  return exact;
}

void ExpectSlopesMatchDifferences(const std::string& transform) {
  const auto program = Load("a = 0.7; b = 1.9;" + transform + " cube();");
  const auto at = [&](double a, double b) {
    return Corner(PatchesOf(Must(program->Run({a, b}))).at(0));
  };
  constexpr double kStep = 1e-6;
  Jacobian differences(3, 2);
  differences << (at(0.7 + kStep, 1.9) - at(0.7 - kStep, 1.9)) / (2 * kStep),
      (at(0.7, 1.9 + kStep) - at(0.7, 1.9 - kStep)) / (2 * kStep);
  EXPECT_GT(differences.norm(), 1e-3) << transform;
  EXPECT_LT((Slopes(transform) - differences).norm(), 1e-6 * differences.norm()) << transform;
}

TEST(Derivatives, OfExpressionsMatchFiniteDifferences) {
  for (const std::string expression : {"a * b - a / b",
                                       "-a ^ b",
                                       "pow(-b, 3)",
                                       "(9 * b) % a",
                                       "abs(a - b)",
                                       "sin(40 * a) * cos(50 * b)",
                                       "tan(30 * b)",
                                       "asin(a)",
                                       "acos(a)",
                                       "atan(b)",
                                       "atan2(a, -b)",
                                       "sqrt(b)",
                                       "exp(a)",
                                       "ln(b)",
                                       "log(b)",
                                       "log(a, b)",
                                       "min(a, b)",
                                       "max([a, b])",
                                       "norm([a, b, 2])",
                                       "cross([a, b], [b, 1])",
                                       "cross([a, b, 1], [b, 2, a]) * [1, 2, 3]",
                                       "lookup(a, [[0, b], [b, 5]])",
                                       "rands(a, b, 2, 7)[1]",
                                       "rands(a, b, 1)[0]",
                                       "([[a, b], [1, a]] * [[b, 1], [a, 2]] * [a, 1]).y",
                                       "([a, 1] * [[b, 1], [a, 2]] / b - [a, a])[0]",
                                       "[for (x = [a:b / 4:9]) x][3]",
                                       "(function(x) x * b)(a)",
                                       "let ($v = a) concat([1], $v * b)[1]"}) {
    ExpectSlopesMatchDifferences("translate([" + expression + ", 0])");
  }
}

TEST(Derivatives, OfTransformsMatchFiniteDifferences) {
  for (const char* transform :
       {"rotate(30 * a)", "rotate([20 * a, 30 * b, a * b])", "rotate([a - 0.7, 0, 0])",
        "rotate(50 * a, [a, b, 1])", "scale(a)", "scale([a, b])", "mirror([a, b, 1])",
        "multmatrix([[1, a, 0, b], [0, 1], [], [0, 0, 0, b]])"}) {
    ExpectSlopesMatchDifferences(transform);
  }
}

TEST(Derivatives, OfStepsAndAtSingularitiesAreZero) {
  EXPECT_EQ(
      Slopes("translate([floor(a) + ceil(a) + round(b) + sign(b), sqrt(a - 0.7), norm([b - 1.9])])")
          .norm(),
      0);
}

TEST(Colors, ComeFromNamesHexAndVectors) {
  const auto color = [](const std::string& arguments) {
    const auto program = Load("color(" + arguments + ") cube();");
    return PatchesOf(RunWith(*program)).at(0).color;
  };
  EXPECT_EQ(color("\"SteelBlue\""), (Color{70, 130, 180, 255}));
  EXPECT_EQ(color("\"red\", 0.2"), (Color{255, 0, 0, 51}));
  EXPECT_EQ(color("\"#1aF\""), (Color{0x11, 0xAA, 0xFF, 255}));
  EXPECT_EQ(color("\"#1234\""), (Color{0x11, 0x22, 0x33, 0x44}));
  EXPECT_EQ(color("\"#102030\""), (Color{0x10, 0x20, 0x30, 255}));
  EXPECT_EQ(color("\"#10203040\""), (Color{0x10, 0x20, 0x30, 0x40}));
  EXPECT_EQ(color("[0, 0.2, 7]"), (Color{0, 51, 255, 255}));
  EXPECT_EQ(color("c = [0, 0, 1, 1], alpha = 0"), (Color{0, 0, 255, 0}));
  for (const char* bad : {"\"#12\"", "\"#12345g\"", "\"\"", "undef"})
    EXPECT_EQ(color(bad), std::nullopt) << bad;
}

constexpr const char* kBranching = R"(
    n = 2;
    module twice() { children(); translate([0, 0, 9]) children([0, 0, 1]); for (i = [0:1]) children(i); }
    module tree(depth) { cube(); if (depth > 0) for (s = [-1, 1]) translate([s * depth, 3]) tree(depth - 1); }
    difference() {
      tree(n);
      for (i = [1:n], j = [5, 5]) translate(rands(0, 9, 3)) twice() { cube(); translate(rands(0, 9, 3)) sphere(); }
      intersection() { if (n > 9) cube(); else cube(2); translate([n, 0]) cube(3); }
    }
    intersection_for (i = [0, 1]) rotate(i * 10) linear_extrude(n) square();)";

TEST(Paths, DifferForEveryPrimitive) {
  EXPECT_EQ(CornersOf(kBranching).size(), 7U + 4 * 7 + 2 + 2);
}

TEST(Paths, SurviveUnrelatedEdits) {
  const Corners before = CornersOf("module m() cube(); m(); translate([2, 0]) m();");
  ASSERT_EQ(before.size(), 2U);
  EXPECT_THAT(
      CornersOf(
          "// new\nx = 1; sphere(); module m() { sphere(); cube(); } translate([2, 0]) m(); m();"),
      IsSupersetOf(before));
}

TEST(Paths, FollowTheNumbersOfALoopThatGrowsAtBothEnds) {
  const std::string source = "w = 2.5; n = floor(w); for (i = [-n:n]) translate([i, 0]) cube();";
  EXPECT_THAT(CornersOf(source, {{"w", 4.5}}), IsSupersetOf(CornersOf(source)));
}

TEST(Paths, FollowTheTurnsOfALoopWhoseStartIsDragged) {
  const std::string source = "a = 0.4; for (x = [a:a + 2.5]) translate([round(x - a), 0]) cube();";
  EXPECT_EQ(CornersOf(source, {{"a", 3.7}}), CornersOf(source));
}

TEST(Paths, DifferBetweenTheBranchesOfAnIf) {
  const std::string source = "a = true; if (a) cube(); else cube();";
  EXPECT_NE(CornersOf(source, {{"a", false}}), CornersOf(source));
}

// Stored anchors depend on this value. The constants are the FNV-1a hashes of "for" and "cube".
TEST(Paths, AreMadeOfNameHashesOrdinalsAndTurns) {
  const Path loop = ExtendPath(kRootPath, ExtendPath(0xdcb27818fed9da90U, 0));
  EXPECT_THAT(CornersOf("for (i = [3:3]) { cube(0); cube(); }"),
              ElementsAre(testing::Key(
                  ExtendPath(ExtendPath(loop, 3), ExtendPath(0x4c5f6190acb3dc80U, 1)))));
}

void ExpectPartialRunsAgree(std::string_view source) {
  const auto program = Load(source);
  const Corners all = CornersOf(RunWith(*program));
  ASSERT_FALSE(all.empty());
  for (const auto& corner : all) {
    const absl::flat_hash_set<Path> trace = {corner.first};
    Trail trail;
    RunWith(*program, {}, {.trace = &trace, .trail = &trail});
    EXPECT_THAT(CornersOf(RunWith(*program, {}, {.only = &trail})), ElementsAre(corner));
  }
}

TEST(PartialRuns, PlaceEachPrimitiveAsAFullRunDoes) {
  ExpectPartialRunsAgree(kBranching);
  ExpectPartialRunsAgree("cube(); translate([5, 0]) !translate([0, 5]) { cube(); sphere(); }");
  for (const auto& file : std::filesystem::directory_iterator("examples")) {
    SCOPED_TRACE(file.path());
    if (file.path().extension() == ".scad") ExpectPartialRunsAgree(ReadTestFile(file.path()));
  }
}

TEST(PartialRuns, DoNotEvaluateWhatIsOffTheTrail) {
  const auto program = Load(
      "ok = true; for (i = [0:3]) { x = assert(ok || i == 2) 1; translate([i, 0]) cube(); } "
      "assert(ok);");
  const absl::flat_hash_set<Path> trace = {PatchesOf(RunWith(*program)).at(2).primitive->path()};
  Trail trail;
  RunWith(*program, {}, {.trace = &trace, .trail = &trail});
  EXPECT_FALSE(program->Run({false}).ok());
  EXPECT_EQ(PatchesOf(RunWith(*program, {{"ok", false}}, {.only = &trail})).size(), 1U);
}

TEST(FunctionLiterals, KeepTheLoopTurnTheyWereMadeIn) {
  EXPECT_THAT(Echoes("echo([for (f = [for (i = [1:3]) function() i]) f()]);"
                     "echo([for (f = [for (i = 0; i < 2; i = i + 1) function() i]) f()]);"),
              ElementsAre("[1, 2, 3]", "[0, 1]"));
}

// Long lists share their items with those they grew from, which must never show.
TEST(Lists, StayAsTheyWereWhenOthersAreMadeFromThem) {
  std::mt19937 random(3);
  std::vector<std::string> items = {"0" + Repeat(", 0", 40)};
  std::string source = "v0 = [" + items[0] + "];";
  for (size_t i = 1; i < 300; ++i) {
    const size_t from = i - 1 - random() % std::min<size_t>(i, 3);
    const std::string item = i % 50 == 0 ? absl::StrCat("[", i, "]") : absl::StrCat(i);
    const std::string before = random() % 2 == 0 ? item + ", " : "";
    const std::string after = random() % 2 == 0 ? ", " + item : "";
    absl::StrAppend(&source, "v", i, " = [", before, "each v", from, after, "];");
    items.push_back(absl::StrCat(before, items[from], after));
  }
  for (size_t i = 0; i < items.size(); ++i) {
    absl::StrAppend(&source, "echo(v", i, ");");
    items[i] = "[" + items[i] + "]";
  }
  EXPECT_EQ(Echoes(source), items);
}

TEST(Rands, WithoutASeedRepeatInEveryRunButDifferBetweenCalls) {
  const std::string source =
      "a = rands(0, 1, 1); b = rands(0, 1, 1); echo(a); echo(b); for (i = [0:9]) echo(rands(0, 1, "
      "1));";
  const std::vector<std::string> echoes = Echoes(source);
  EXPECT_EQ(echoes, Echoes(source));
  EXPECT_EQ(std::set(echoes.begin(), echoes.end()).size(), 12U);
}

TEST(Examples, RunWithoutWarningsAtTheEndsOfEveryRange) {
  for (const auto& file : std::filesystem::directory_iterator("examples")) {
    if (file.path().extension() != ".scad") continue;
    const auto program = Load(ReadTestFile(file.path()));
    for (const Parameter& parameter : program->parameters()) {
      if (!parameter.IsContinuous()) continue;
      for (const std::optional<double>& end : {parameter.min, parameter.max}) {
        SCOPED_TRACE(file.path().string() + " " + parameter.name);
        ASSERT_TRUE(end.has_value());
        const Scene scene = RunWith(*program, {{parameter.name, end.value_or(0)}});
        EXPECT_NE(scene.root, nullptr);
        EXPECT_THAT(MessagesOf(scene, Diagnostic::Severity::kWarning), IsEmpty());
      }
    }
  }
}

}  // namespace
}  // namespace pliant
