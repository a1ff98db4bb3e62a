#include <random>
#include <set>

#include "server/geometry/drawings/svg_writer.h"
#include "server/language/drawing_program.h"
#include "tests/drawings/drawings.h"

namespace pliant {
namespace {

using testing::HasSubstr;

constexpr const char* kBox = R"(<rect id="box" width="4" height="2"/>)";

absl::StatusOr<std::shared_ptr<const Shape>> TryOpen(const std::string& svg) {
  const auto program = OpenDrawing("a.svg", std::make_shared<std::string>(svg), nullptr);
  return program.ok() ? Shape::Build(*program, {}) : program.status();
}

// The oracle test covers what OpenSCAD reads too.
TEST(Svg, WhatOpenScadLacksIsDrawnAsTheStandardSays) {
  struct Case {
    std::string body;
    double area;
    std::array<double, 4> bounds;
  };
  for (const auto& [body, area, bounds] : std::vector<Case>{
           {absl::StrCat("<defs>", kBox, R"x(</defs><use xlink:href="#box" x="10"/>
                <use href="#box" y="1" transform="scale(2)"/>)x"),
            40,
            {0, 94, 14, 100}},
           {absl::StrCat(
                R"(<use href="#s" width="8" height="20"/><symbol id="s" viewBox="0 0 4 2">)", kBox,
                "</symbol>"),
            32,
            {0, 88, 8, 92}},
           {absl::StrCat(R"(<svg x="5" width="2" height="1" viewBox="0 0 4 2">)", kBox, "</svg>"),
            2,
            {5, 99, 7, 100}},
           {R"(<rect width="1in" height="2px"/>)", 192, {0, 98, 96, 100}},
           {R"(<path d="M1 1h4v4h-4zl-1 0 0-1 1 0z"/>)", 17, {0, 95, 5, 100}},
           {R"(<path d="M0 0h1e1v.5.5a0 0 0 01-10 0z"/>)", 10, {0, 99, 10, 100}}}) {
    SCOPED_TRACE(body);
    const auto shape = Must(TryOpen(Svg(body)));
    ExpectFlat(*shape, area, bounds);
    EXPECT_EQ(MessagesOf(*shape), "");
  }
}

TEST(Svg, ArcsLieOnTheirEllipse) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> unit(0, 1);
  for (int round = 0; round < 100; ++round) {
    const Eigen::Vector2d radii(1 + 9 * unit(random), 1 + 9 * unit(random));
    const double tilt = 6 * unit(random);
    const double start = 6 * unit(random);
    const double sweep = (0.2 + 6 * unit(random)) * (round % 2 == 0 ? 1 : -1);
    const Eigen::Affine2d ellipse = Eigen::Rotation2Dd(tilt) * Eigen::Affine2d(radii.asDiagonal());
    const auto at = [&](double angle) {
      const Eigen::Vector2d point = ellipse * Eigen::Vector2d(std::cos(angle), std::sin(angle));
      return absl::StrFormat("%.17g %.17g", point.x(), point.y());
    };
    const auto shape = Must(
        TryOpen(Svg(absl::StrFormat(R"(<path d="M%s A%.17g %.17g %.17g %d %d %s Z"/>)", at(start),
                                    radii.x(), radii.y(), tilt / kRadians,
                                    std::abs(sweep) > 180 * kRadians, sweep > 0, at(start + sweep)),
                    "")));
    for (const Eigen::Vector3d& point : shape->mesh().positions) {
      EXPECT_NEAR((ellipse.inverse() * Eigen::Vector2d(point.x(), -point.y())).norm(), 1, 1e-9);
    }
    const double segment = radii.prod() * (std::abs(sweep) - std::sin(std::abs(sweep))) / 2;
    EXPECT_NEAR(shape->measures().area, segment, 0.07 * segment);
  }
}

TEST(Svg, DpiCanBeDragged) {
  const auto shape =
      ShapeWith("d = 90;\nimport(\"a.svg\", dpi = d);",
                {{"a.svg", Svg(kBox, R"(width="9" height="18" viewBox="0 0 4 2")")}});
  ExpectFlat(*shape, 2.54 * 1.27, {0, 1.905, 2.54, 3.175});
  ExpectExactJacobians(*shape, 1);
}

TEST(Svg, WarnsOfWhatItDoesNotDrawAsAViewerWould) {
  for (const auto& [body, warning] : std::map<std::string, std::string>{
           {"<text>a</text><text/>", "a.svg:2: text is left out; convert it to paths (2 times)"},
           {R"(<image href="a.png"/>)", R"("image" is left out)"},
           {R"(<use href="other.svg#box"/>)", "refers to nothing in this file"},
           {R"x(<g clip-path="url(#c)"/>)x", "a clip-path is ignored"},
           {R"(<g style="display: none"/>)", "hidden element"},
           {R"(<rect width="100%" height="100%"/>)", "'width' of <rect> is ignored"},
           {R"(<line x2="1" stroke-width="2px"/>)", "counts as 1"},
           {R"(<path d="M0 0H9V9H0zM1 1H5V5H1z"/>)", "always evenodd"}}) {
    EXPECT_THAT(MessagesOf(*ShapeWith(R"(import("a.svg");)", {{"a.svg", Svg(body + kBox)}})),
                HasSubstr(warning));
  }
}

TEST(Svg, ReadsTheSameInEverySpelling) {
  const std::string svg = Svg("<!-- caf\xE9 -->\n<path d=\"M0,0\nH4\nV2\nH0z\"/>");
  for (const auto& [spelling, bytes] : SpellingsOf(svg)) {
    SCOPED_TRACE(spelling);
    ExpectFlat(*ShapeWith(R"(import("A.SVG");)", {{"A.SVG", bytes}}), 8, {0, 98, 4, 100});
  }
  ExpectFlat(*Must(TryOpen(R"(<s:svg xmlns:s="http://www.w3.org/2000/svg"><other:rect width="9"
                              height="9"/><s:rect width="4" height="2"/></s:svg>)")),
             8, {0, -2, 4, 0});
}

TEST(Svg, AFaultIsRefusedWithItsPlace) {
  std::string bomb = R"(<rect id="a0" width="1" height="1"/>)";
  std::string deep;
  for (int i = 1; i < 5000; ++i) {
    const std::string use = absl::StrCat("<use href=\"#a", i - 1, "\"/>");
    if (i < 60) absl::StrAppend(&bomb, "<g id=\"a", i, "\">", use, use, "</g>");
    deep = absl::StrCat("<g>", deep, "</g>");
  }
  for (const auto& [body, message] : std::vector<std::pair<std::string, std::string>>{
           {R"(<rect width="1,5mm" height="1"/>)", "decimal comma"},
           {R"x(<g transform="translate(1,5 2,5)"/>)x", "decimal comma"},
           {R"(<path d="M0 0L1 NaN"/>)", "'d' of <path>"},
           {R"(<path d="M0 0C1 1 2"/>)", "expected a number"},
           {R"(<path d="M0 0h1v1z 5"/>)", "expected a command"},
           {R"(<polygon points="0 0 1 0 1"/>)", "has no y"},
           {R"x(<circle r="1e20" transform="scale(1e20)"/>)x", "too far"},
           {R"(<g id="a"><use href="#a"/></g>)", "part of itself"},
           {"<g></rect>", "malformed"},
           {bomb, "repeat more than"},
           {deep, "nesting"}}) {
    EXPECT_THAT(TryOpen(Svg(body)).status().message(),
                AllOf(HasSubstr("a.svg:2"), HasSubstr(message)));
  }
  const std::string whole = Svg(kBox);
  for (size_t size = 0; size < whole.size() - 1; ++size) {
    EXPECT_THAT(TryOpen(whole.substr(0, size)),
                FailsWith(absl::StatusCode::kInvalidArgument, "a.svg:"));
  }
}

std::set<std::pair<double, double>> PointsOf(const Shape& shape) {
  std::set<std::pair<double, double>> points;
  for (const Eigen::Vector3d& point : shape.mesh().positions) points.emplace(point.x(), point.y());
  return points;
}

TEST(Svg, AWrittenShapeComesBackWithTheSameDoubles) {
  for (int seed = 0; seed < 20; ++seed) {
    const bool on_page = seed % 2 == 0;
    const auto shape = ShapeOf(absl::StrCat("r = rands(0, 20, 24, ", seed,
                                            ");\ntranslate([1, 1] * ", on_page ? 30 : -7.3, R"() {
          difference() {
            square(20);
            for (i = [0 : 7]) translate([r[i], r[i + 8]]) circle(r[i + 16] / 4);
          }
          translate([20, 20]) square(1);
        })"));
    const std::string svg = WriteSvg(shape->mesh());
    const auto opened = Must(TryOpen(svg));
    const auto imported = ShapeWith(R"(import("a.svg");)", {{"a.svg", svg}});
    EXPECT_EQ(PointsOf(*opened), PointsOf(*shape));
    EXPECT_EQ(PointsOf(*imported) == PointsOf(*shape), on_page);
    EXPECT_NEAR(opened->measures().area, shape->measures().area, 1e-9);
    EXPECT_NEAR(imported->measures().area, shape->measures().area, 1e-9);
    EXPECT_EQ(MessagesOf(*opened), "");
  }
}

}  // namespace
}  // namespace pliant
