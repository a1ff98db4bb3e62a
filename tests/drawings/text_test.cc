#include <random>
#include <thread>

#include "server/geometry/drawings/paint.h"
#include "tests/drawings/drawings.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using testing::HasSubstr;

// From the tables of Liberation Sans, whose em has 2,048 units.
constexpr double kUnit = 100.0 / 72 / 2048;
constexpr double kCapHeight = 1409 * kUnit;
constexpr double kAdvanceOfH = 1479 * kUnit / 1.024;

TEST(Text, HasTheSizeAndSpacingThatTheFontStates) {
  const auto one = ShapeOf(R"(text("H", size = 20);)");
  const auto three = ShapeOf(R"(text("HHH", size = 20, spacing = 1.5);)");
  EXPECT_NEAR(one->measures().bounds.max().y(), 20 * kCapHeight, 0.002);
  EXPECT_NEAR(three->measures().area, 3 * one->measures().area, 1e-9);
  EXPECT_NEAR(three->measures().bounds.max().x() - one->measures().bounds.max().x(),
              2 * 20 * 1.5 * kAdvanceOfH, 0.002);
  EXPECT_EQ(MessagesOf(*three), "");
}

TEST(Text, HasExactJacobians) {
  for (const std::string arguments :
       {R"(halign = "right")", R"(direction = "ttb", valign = "center")"}) {
    SCOPED_TRACE(arguments);
    ExpectExactJacobians(*ShapeOf("s = 7; gap = 0.7; h = 2;\nlinear_extrude(h) "
                                  "text(\"Wo g\", size = s, spacing = gap, " +
                                  arguments + ");"),
                         3);
  }
}

TEST(Text, AnAnchorStaysOnItsGlyphAsSpacingChanges) {
  const auto shape = ShapeOf("gap = 1.0;\ntext(\"HHH\", spacing = gap);");
  const Vector3d corner = shape->measures().bounds.max();
  const Anchor anchor = shape->AnchorNearest(corner);
  EXPECT_THAT(*Changed(*shape, {{"gap", 2.0}})->Locate(anchor),
              IsAt(Vector3d(corner + Vector3d(20 * kAdvanceOfH, 0, 0)), 0.002));
}

TEST(Text, AnAnchorStaysOnTheOutlineWhenCurvesGetMoreSides) {
  const std::string source = "s = 2.0;\nlinear_extrude(1) text(\"O\", size = s);";
  const auto small = ShapeOf(source);
  const auto large = ShapeOf(source, {{"s", 20.0}});
  ASSERT_GT(large->mesh().positions.size(), small->mesh().positions.size());
  std::mt19937 random(1);
  std::uniform_real_distribution<double> turn(0, 6.28);
  for (int i = 0; i < 50; ++i) {
    const double angle = turn(random);
    const Anchor anchor = small->AnchorNearest(small->measures().bounds.center() +
                                               3 * Vector3d(std::cos(angle), std::sin(angle), 0));
    const Vector3d moved = *large->instance()->Locate(anchor);
    EXPECT_TRUE(large->instance()->Keeps(moved, 1e-9));
    EXPECT_LT((moved - 10 * *small->instance()->Locate(anchor)).head<2>().norm(), 0.3);
  }
}

TEST(Text, ARunAlongATrailHoldsTheTracedGlyph) {
  const auto shape = ShapeOf("cube(1);\ntranslate([5, 0, 0]) linear_extrude(1) text(\"AB\");");
  const Anchor anchor = shape->AnchorNearest({100, 5, 1});
  const absl::flat_hash_set<Path> traced = {anchor.path};
  Trail trail;
  Must(shape->program().Run(shape->values(), {.trace = &traced, .trail = &trail}));
  const auto part = Must(Instance::Create(shape->instance()->program(), {}, {.only = &trail}));
  EXPECT_EQ(part->patches().size(), 2);
  EXPECT_EQ(part->Locate(anchor), shape->instance()->Locate(anchor));
}

TEST(Text, ContoursThatOverlapAreFilled) {
  const std::vector<Outline> cross = {{{0, 1}, {3, 1}, {3, 2}, {0, 2}},
                                      {{1, 0}, {2, 0}, {2, 3}, {1, 3}}};
  const std::vector<Outline> filled = FillShapes({&cross, 1}, FillRule::kNonZero);
  ASSERT_EQ(filled.size(), 1);
  EXPECT_EQ(filled.front().size(), 12);
  // Without spacing the glyphs lie on each other.
  EXPECT_NEAR(ShapeOf(R"(text("HH", spacing = 0);)")->measures().area,
              ShapeOf(R"(text("H");)")->measures().area, 1e-9);
}

TEST(Text, WarnsOfWhatItReplaces) {
  for (const auto& [arguments, warning] : std::map<std::string, std::string>{
           {R"("a", font = "No Such Font")", "there is no font 'No Such Font', so '"},
           {R"("a", font = "Liberation Sans:style=Wavy")", "so 'Liberation Sans:style=Regular' is"},
           {R"("a\u4e2d")", "no glyph for U+4E2D"},
           {R"("a", halign = "middle")", "one of left, center, right"}}) {
    EXPECT_THAT(MessagesOf(*ShapeOf("text(" + arguments + ");")), HasSubstr(warning));
  }
  EXPECT_EQ(MessagesOf(*ShapeOf(R"(text("a", font = "liberation mono:style=bold italic");)")), "");
}

constexpr const char* kMonoFile = "/usr/share/fonts/truetype/liberation2/LiberationMono-Bold.ttf";

TEST(Text, ANameCannotLeadToAFile) {
  const auto shape =
      ShapeOf(absl::StrCat("text(\"H\", font = \"Liberation Sans:file=", kMonoFile, "\");"));
  EXPECT_EQ(shape->measures().area, ShapeOf(R"(text("H");)")->measures().area);
}

TEST(Text, UsesAnUploadedFont) {
  if (!std::filesystem::exists(kMonoFile)) GTEST_SKIP() << kMonoFile << " is absent";
  // The family gets a name that no installed font has, in both encodings of the name table.
  const std::string font = absl::StrReplaceAll(
      ReadTestFile(kMonoFile), {{"Mono", "Mine"}, {{"M\0o\0n\0o", 7}, {"M\0i\0n\0e", 7}}});
  const std::string source = "use <my.ttf>\ntext(\"Hi\", font = \"Liberation Mine\");";
  const auto shape = ShapeWith(source, {{"my.ttf", font}});
  EXPECT_EQ(MessagesOf(*shape), "");
  EXPECT_EQ(shape->measures().area,
            ShapeOf(R"(text("Hi", font = "Liberation Mono:style=Bold");)")->measures().area);
  EXPECT_THAT(TryWith(source, {{"my.ttf", font.substr(0, 200)}}),
              FailsWith(absl::StatusCode::kInvalidArgument, "'my.ttf' is damaged"));
}

TEST(Text, IsRefusedPastALimit) {
  EXPECT_THAT(TryShape(R"(text("O", $fn = 1e9);)"),
              FailsWith(absl::StatusCode::kResourceExhausted, "mesh_faces"));
  const ScopedLimit limit(&Limits::primitives, 3);
  EXPECT_THAT(TryShape(R"(text("four");)"),
              FailsWith(absl::StatusCode::kResourceExhausted, "primitives"));
}

TEST(Text, ThreadsThatShareAProgramGetWhatOneThreadGets) {
  const std::string source = "n = 1.0;\ntext(str(n, \"fi\"), size = n);";
  const auto key_at = [](const std::shared_ptr<const Program>& program, double n) {
    const ParameterValues values = Must(WithChanges(*program, DefaultValues(*program), {{"n", n}}));
    return Must(Instance::Create(program, values))->scene().root->key();
  };
  const auto keys_of = [&](const std::shared_ptr<const Program>& program) {
    std::vector<uint64_t> keys;
    for (int n = 1; n < 40; ++n) keys.push_back(key_at(program, n));
    return keys;
  };
  const std::vector<uint64_t> alone = keys_of(Must(ParseOpenScad("test.scad", source)));
  const auto shared = Must(ParseOpenScad("test.scad", source));
  std::array<std::jthread, 4> threads;
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] { EXPECT_EQ(keys_of(shared), alone); });
  }
}

}  // namespace
}  // namespace pliant
