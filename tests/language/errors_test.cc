#include <random>

#include "server/language/encoding.h"
#include "tests/language/programs.h"
#include "tests/support/files.h"

namespace pliant {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

auto Invalid(const char* text) { return FailsWith(absl::StatusCode::kInvalidArgument, text); }

TEST(Errors, SyntaxErrorsNameThePlaceAndWhatIsMissing) {
  EXPECT_THAT(Outcome("a = 1;\nb = 2 c = 3;"),
              Invalid("test.scad:2:7: syntax error: expected ';' but found 'c'"));
  EXPECT_THAT(Outcome("cube(1)\n\n\n"),
              Invalid("1:8: syntax error: expected ';' but found the end"));
  EXPECT_THAT(Outcome("cube([1, 2 3]);"), Invalid("1:12: syntax error: expected ',' or ']'"));
  EXPECT_THAT(Outcome("a = ;"), Invalid("1:5: syntax error: expected a value"));
  EXPECT_THAT(Outcome("union() {\ncube();"), Invalid("expected '}'"));
  EXPECT_THAT(Outcome("cube(); }"), Invalid("1:9: syntax error: expected a statement"));
  EXPECT_THAT(Outcome("a = [(for (i = [1]) i) + 1];"), Invalid("1:24: syntax error"));
  EXPECT_THAT(Outcome("a = (for (i = [1]) i);"), Invalid("1:6: syntax error"));
  EXPECT_THAT(Outcome("\n a = \"é; b"), Invalid("2:6: syntax error: this string has no closing"));
  EXPECT_THAT(Outcome("/* é */ /* a"), Invalid("1:9: syntax error: this comment has no closing"));
  EXPECT_THAT(Outcome("a = 2 × 3;"),
              Invalid("1:7: syntax error: unexpected character '×' (U+00D7)"));
}

TEST(Warnings, OfUnknownNamesSuggestCloseOnes) {
  EXPECT_THAT(Warnings("width = 1;\ncube(widht);"),
              ElementsAre("test.scad:2:6: unknown variable 'widht'; did you mean 'width'?"));
  EXPECT_THAT(Warnings("cylindre(1);"),
              ElementsAre("test.scad:1:1: unknown module 'cylindre'; did you mean 'cylinder'?"));
  EXPECT_THAT(Warnings("function area(r) = r; x = Area(1);"),
              ElementsAre("test.scad:1:27: unknown function 'Area'; did you mean 'area'?"));
  EXPECT_THAT(Warnings("a = b; b = 1;"), ElementsAre(HasSubstr("is used before it is assigned")));
  EXPECT_THAT(Warnings("for (a = [1:9]) cube(q);"),
              ElementsAre("test.scad:1:22: unknown variable 'q'"));
  EXPECT_THAT(Warnings("echo($q);"), ElementsAre(HasSubstr("'$q' is not set")));
  EXPECT_THAT(Warnings("echo(is_undef(q), is_undef($q));"), IsEmpty());
}

TEST(Warnings, OfUnknownNamesLetTheProgramGoOn) {
  EXPECT_THAT(Echoes("echo(q, f(echo(1) 1)); m(echo(2) 2) echo(3); echo(4);"),
              ElementsAre("undef, undef", "4"));
}

TEST(Warnings, KeepNumbersThatAreNotFiniteOutOfShapes) {
  struct Case {
    std::string call;
    bool makes_a_shape;
  };
  for (const auto& [call, makes_a_shape] :
       std::vector<Case>{{"cube(x)", false},
                         {"cube([1, x, 1])", false},
                         {"sphere(d = x)", false},
                         {"sphere($fn = x)", true},
                         {"circle($fs = x)", true},
                         {"cylinder(h = x)", false},
                         {"cylinder(r2 = x)", false},
                         {"square([x, 1])", false},
                         {"polygon([[0, 0], [1, 0], [x, 1]])", false},
                         {"polyhedron([[0, 0, x]], [[0, 0, 0]])", false},
                         {"translate([x, 0, 0]) cube()", true},
                         {"translate([x, undef]) cube()", true},
                         {"rotate(x) cube()", true},
                         {"rotate([0, x]) cube()", false},
                         {"rotate(1, [x, 0, 0]) cube()", true},
                         {"scale(x) cube()", false},
                         {"mirror([x, 0]) cube()", false},
                         {"multmatrix([[x]]) cube()", false},
                         {"linear_extrude(x) square()", true},
                         {"linear_extrude(1, twist = x) square()", true},
                         {"linear_extrude(1, scale = [1, x]) square()", true},
                         {"rotate_extrude(angle = x) square()", true},
                         {"color([x, 0, 0]) cube()", true}}) {
    for (const auto& [number, name] : {std::pair("0 / 0", "NaN"), std::pair("1 / 0", "infinity")}) {
      const std::string source = std::string("x = ") + number + ";\n" + call + ";";
      EXPECT_THAT(Warnings(source),
                  testing::Contains(testing::AllOf(HasSubstr("test.scad:2:1: "), HasSubstr(name))))
          << source;
      const auto program = Load(source);
      EXPECT_EQ(RunWith(*program).root != nullptr, makes_a_shape) << source;
    }
  }
}

TEST(Errors, AFailedAssertionGivesItsConditionAndMessage) {
  EXPECT_THAT(Outcome("w = 1;\n  assert(w > 2, \"too narrow\");"),
              Invalid("2:3: assertion '(w > 2)' failed: too narrow"));
  EXPECT_THAT(Outcome("x = assert(message = [1], condition = 0) 1;"), Invalid("failed: [1]"));
}

TEST(Warnings, OfAnIndexOutOfRangeNameItsFace) {
  EXPECT_THAT(Warnings("polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2], [0, 1, 3]]);"),
              ElementsAre(HasSubstr("index 3 in faces[1] is ignored, because there are 3 points")));
  EXPECT_THAT(Warnings("polygon([[0, 0], [1, 0], [0, 1]], [[0, 1, -1]]);"),
              ElementsAre(HasSubstr("index -1 in paths[0]")));
}

TEST(Warnings, TellOfARangeWithoutAnEnd) {
  EXPECT_THAT(Warnings("for (i = [0:1 / 0]) cube();"), ElementsAre(HasSubstr("has no end")));
}

TEST(Errors, ValuesMustMatchTheParameters) {
  const auto program = Load("a = 1; cube(a);");
  EXPECT_THAT(program->Run({}), Invalid("0 values for 1 parameters"));
  EXPECT_THAT(program->Run({true}), Invalid("'a' must be a finite number"));
  EXPECT_THAT(program->Run({std::nan("")}), Invalid("'a' must be a finite number"));
}

TEST(Warnings, HaveAPlaceAndAppearOnce) {
  const auto program = Load("for (i = [1:50])\n  translate(1 + true) cube();");
  const Scene scene = RunWith(*program);
  ASSERT_EQ(scene.diagnostics.size(), 2U);
  EXPECT_EQ(scene.diagnostics[0].message, "undefined operation (number + bool)");
  EXPECT_EQ(scene.diagnostics[0].file, "test.scad");
  EXPECT_EQ(scene.diagnostics[0].line, 2);
  EXPECT_EQ(scene.diagnostics[0].column, 15);
  EXPECT_THAT(scene.diagnostics[1].message, HasSubstr("translate(): 'v' is ignored"));
  EXPECT_NE(scene.root, nullptr);
}

TEST(Warnings, TellOfWhatIsIgnored) {
  EXPECT_THAT(Warnings("cube(); square();"), ElementsAre(HasSubstr("2D shape is ignored")));
  EXPECT_THAT(Warnings("cube(1) sphere(1);"), ElementsAre(HasSubstr("is a ';' missing?")));
  EXPECT_THAT(Warnings("cube(centre = true);"), ElementsAre(HasSubstr("no parameter 'centre'")));
  EXPECT_THAT(Warnings("a = 1;\na = 2;"), ElementsAre(HasSubstr("already assigned on line 1")));
  EXPECT_THAT(Warnings("color(\"reed\") cube();"), ElementsAre(HasSubstr("\"reed\" is not")));
}

TEST(Warnings, AndEchoesAreCapped) {
  const std::vector<std::string> warnings = Warnings("for (i = [1:500]) cube([i]);");
  ASSERT_EQ(warnings.size(), 101U);
  EXPECT_EQ(warnings.back(), "test.scad:1:19: further warnings are left out");
  EXPECT_EQ(Echoes("for (i = [1:5000]) echo(i);").size(), 1000U);
  EXPECT_THAT(Warnings("for (i = [1:5000]) echo(i);"),
              ElementsAre("test.scad:1:20: further echoes are left out"));
}

TEST(Errors, DamagedTextGivesAResultOrAValidMessageWithAPlace) {
  const std::string corpus = ReadTestFile("tests/language/echoes.scad");
  std::mt19937 random(1);
  int failures = 0;
  for (int round = 0; round < 600; ++round) {
    // A few whole lines, with a byte or two replaced.
    const size_t start = corpus.rfind('\n', random() % corpus.size()) + 1;
    std::string text = corpus.substr(start, corpus.find('\n', start + 150) - start) + "\n";
    for (int edit = 0; edit <= round % 2; ++edit) {
      text[random() % text.size()] =
          round % 4 == 0 ? static_cast<char>(random()) : corpus[random() % corpus.size()];
    }
    const absl::Status status = Outcome(text);
    if (status.ok()) continue;
    ++failures;
    const Diagnostic diagnostic = DiagnosticOf(status).value_or(Diagnostic());
    EXPECT_GT(diagnostic.line, 0) << text;
    EXPECT_THAT(diagnostic.message, Not(IsEmpty()));
    EXPECT_EQ(scad::RepairUtf8(diagnostic.message), diagnostic.message);
  }
  // Both outcomes must have been tried.
  EXPECT_GT(failures, 0);
  EXPECT_LT(failures, 600);
}

}  // namespace
}  // namespace pliant
