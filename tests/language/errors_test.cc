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
auto Exhausted(const char* text) { return FailsWith(absl::StatusCode::kResourceExhausted, text); }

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

TEST(Errors, UnknownNamesSuggestCloseOnes) {
  EXPECT_THAT(Outcome("width = 1;\ncube(widht);"),
              Invalid("2:6: unknown variable 'widht'; did you mean 'width'?"));
  EXPECT_THAT(Outcome("cylindre(1);"),
              Invalid("1:1: unknown module 'cylindre'; did you mean 'cylinder'?"));
  EXPECT_THAT(Outcome("function area(r) = r; x = Area(1);"),
              Invalid("1:27: unknown function 'Area'; did you mean 'area'?"));
  EXPECT_THAT(Outcome("a = b; b = 1;"), Invalid("'b': it is used before it is assigned"));
  EXPECT_EQ(Outcome("a = 1; cube(q);").message(), "test.scad:1:13: unknown variable 'q'");
}

TEST(Errors, UnknownNamesAreAllowedInIsUndefAndForDynamicVariables) {
  EXPECT_THAT(Echoes("echo(is_undef(q), is_undef(q[0]), $q);"), ElementsAre("true, true, undef"));
  EXPECT_THAT(Warnings("echo(is_undef($q));"), IsEmpty());
  EXPECT_THAT(Warnings("echo($q);"), ElementsAre(HasSubstr("'$q' is not set")));
}

TEST(Errors, NumbersThatAreNotFiniteNeverReachAShape) {
  for (const std::string call : {"cube(x)",
                                 "cube([1, x, 1])",
                                 "sphere(d = x)",
                                 "sphere($fn = x)",
                                 "circle($fs = x)",
                                 "cylinder(h = x)",
                                 "cylinder(r2 = x)",
                                 "square([x, 1])",
                                 "polygon([[0, 0], [1, 0], [x, 1]])",
                                 "polyhedron([[0, 0, x]], [[0, 0, 0]])",
                                 "translate([x, 0, 0]) cube()",
                                 "translate([x, undef]) cube()",
                                 "rotate(x) cube()",
                                 "rotate([0, x]) cube()",
                                 "rotate(1, [x, 0, 0]) cube()",
                                 "scale(x) cube()",
                                 "mirror([x, 0]) cube()",
                                 "multmatrix([[x]]) cube()",
                                 "linear_extrude(x) square()",
                                 "linear_extrude(1, twist = x) square()",
                                 "linear_extrude(1, scale = [1, x]) square()",
                                 "rotate_extrude(angle = x) square()",
                                 "color([x, 0, 0]) cube()"}) {
    EXPECT_THAT(Outcome("x = 0 / 0;\n" + call + ";"), Invalid("NaN")) << call;
    EXPECT_THAT(Outcome("x = 1 / 0;\n" + call + ";"), Invalid("test.scad:2:1: ")) << call;
  }
}

TEST(Errors, AFailedAssertionGivesItsConditionAndMessage) {
  EXPECT_THAT(Outcome("w = 1;\n  assert(w > 2, \"too narrow\");"),
              Invalid("2:3: assertion '(w > 2)' failed: too narrow"));
  EXPECT_THAT(Outcome("x = assert(message = [1], condition = 0) 1;"), Invalid("failed: [1]"));
}

TEST(Errors, AnIndexOutOfRangeNamesItsFace) {
  EXPECT_THAT(Outcome("polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2], [0, 1, 3]]);"),
              Invalid("index 3 in faces[1] is out of range: there are 3 points"));
  EXPECT_THAT(Outcome("polygon([[0, 0], [1, 0], [0, 1]], [[0, 1, -1]]);"),
              Invalid("index -1 in paths[0]"));
}

TEST(Errors, WhatIsNotSupportedSaysSoAtItsPlace) {
  for (const std::string text :
       {"hull() cube();", "minkowski() cube();", "offset(1) square();", "projection() cube();",
        "resize([1, 1, 1]) cube();", "text(\"a\");", "surface(\"a\");", "import(\"a\");",
        "include <a.scad>", "use <it's \"here/a.scad>"}) {
    EXPECT_THAT(Outcome("cube();\n" + text),
                FailsWith(absl::StatusCode::kUnimplemented, "test.scad:2:1: "))
        << text;
  }
  EXPECT_TRUE(Outcome("module hull() children(); hull() cube(); use = 1;").ok());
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
  EXPECT_EQ(warnings.back(), "further warnings are left out");
  EXPECT_EQ(Echoes("for (i = [1:5000]) echo(i);").size(), 1000U);
  EXPECT_THAT(Warnings("for (i = [1:5000]) echo(i);"), ElementsAre("further echoes are left out"));
}

TEST(Limits, RefuseEndlessRecursion) {
  EXPECT_THAT(Outcome("function f(x) = f(x); y = f(1);"), Exhausted("endless recursion"));
  EXPECT_THAT(Outcome("function f(x) = 1 + f(x); y = f(1);"), Exhausted("endless recursion"));
  EXPECT_THAT(Outcome("function f(x = f()) = 1; y = f();"), Exhausted("endless recursion"));
  EXPECT_THAT(Outcome("function f() = [for (i = [1:9]) each f()]; y = f();"),
              Exhausted("endless recursion"));
  EXPECT_THAT(Outcome("module m() m(); m();"), Exhausted("endless recursion"));
  EXPECT_THAT(Outcome("module m() { m() children(); m(); } m() cube();"),
              Exhausted("endless recursion"));
}

TEST(Limits, RefuseEndlessWork) {
  EXPECT_THAT(Outcome("for (i = [0:1e12]) cube();"), Exhausted("60,000,000 steps"));
  EXPECT_THAT(Outcome("x = [for (i = [0:1 / 0]) i];"), Exhausted("steps"));
  EXPECT_THAT(Outcome("for (i = [1:1e6], j = [1:1e6]);"), Exhausted("steps"));
  EXPECT_THAT(Outcome("x = [for (i = 0; true; i = i) if (false) 1];"), Exhausted("steps"));
  EXPECT_THAT(Outcome("function f(v, n) = n ? f([v, v], n - 1) : v; x = f(1, 99) == f(1, 99);"),
              Exhausted("steps"));
}

TEST(Limits, RefuseValuesThatKeepGrowing) {
  EXPECT_THAT(Outcome("function f(s) = f(str(s, s)); x = f(\"a\");"), Exhausted("MiB of memory"));
  EXPECT_THAT(Outcome("function f(v) = f(concat(v, v)); x = f([1]);"), Exhausted("MiB of memory"));
  EXPECT_THAT(Outcome("x = rands(0, 1, 1e12);"), Exhausted("MiB of memory"));
  EXPECT_THAT(Outcome("function f(v) = f([v]); x = f(1);"), Exhausted("lists nest deeper"));
}

TEST(Limits, RefuseScenesThatAreTooLarge) {
  EXPECT_THAT(Outcome("sphere($fn = 1e6);"), Exhausted("10,000,000 vertices"));
  EXPECT_THAT(Outcome("circle($fn = 1e300);"), Exhausted("vertices"));
  EXPECT_THAT(Outcome("rotate_extrude($fn = 1e4) translate([5, 0]) circle();"),
              Exhausted("vertices"));
  EXPECT_THAT(Outcome("linear_extrude(1, twist = 1e12) square();"), Exhausted("vertices"));
  EXPECT_THAT(Outcome("linear_extrude(1, slices = 1e12) square();"), Exhausted("vertices"));
  EXPECT_THAT(Outcome("for (i = [1:1e6]) cube();"), Exhausted("200,000 primitives"));
  EXPECT_THAT(
      Outcome("module m(n) if (n) scale(1) scale(1) scale(1) m(n - 1); else cube(); m(340);"),
      Exhausted("1,000 levels in a scene"));
}

TEST(Limits, RefuseTextThatIsTooDeepOrTooLarge) {
  for (const char* opening :
       {"[", "(", "-", "f(", "2^", "1?1:", "let(a=1)", "[for(i=1)", "function()", "a["}) {
    EXPECT_THAT(Outcome("x = " + Repeat(opening, 100'000)), Exhausted("1,000 levels")) << opening;
  }
  for (const char* opening : {"{", "union()", "if(1);else ", "module m()"}) {
    EXPECT_THAT(Outcome(Repeat(opening, 100'000)), Exhausted("1,000 levels")) << opening;
  }
  EXPECT_THAT(Outcome("x = 1" + Repeat("+1", 300'000) + ";"), Exhausted("MiB of stack"));
  EXPECT_THAT(Outcome("echo(function() 1" + Repeat("+1", 300'000) + ");"),
              Exhausted("MiB of stack"));
  EXPECT_THAT(Outcome("for (" + Repeat("i=1,", 300'000) + ");"), Exhausted("MiB of stack"));
  EXPECT_THAT(Outcome(Repeat(" ", (2 << 20) + 1)), Exhausted("2 MiB"));
}

TEST(Limits, AllowUpTo256Parameters) {
  std::string source;
  for (int i = 0; i < 256; ++i) source += "p" + std::to_string(i) + " = 1;\n";
  EXPECT_TRUE(Outcome(source + "/* [Hidden] */ more = 1;").ok());
  EXPECT_THAT(Outcome(source + "more = 1;"),
              Exhausted("257:1: the file declares more than the limit of 256"));
}

TEST(Limits, LeaveLiteralsPastTenThousandParametersAsConstants) {
  std::string source = "/* [Hidden] */";
  for (int i = 0; i < 10'010; ++i) source += "p" + std::to_string(i) + " = 7;";
  source += "/* [Shown] */ last = 1; echo(p10009);";
  EXPECT_EQ(Load(source)->parameters().size(), 10'001U);
  EXPECT_THAT(Echoes(source), ElementsAre("7"));
}

TEST(Limits, CountTheWorkOfDerivatives) {
  std::string source = "v = [" + Repeat("1,", 64) + "]; s = v * v;";
  EXPECT_TRUE(Outcome(source + "for (i = [1:1e5]) rotate([1, 1, 1]);").ok());
  EXPECT_THAT(Outcome(source + "for (i = [1:1e5]) rotate([s, s, s]);"), Exhausted("steps"));
}

TEST(Limits, AllowHeavyModels) {
  EXPECT_THAT(Echoes("function f(n) = n ? 1 + f(n - 1) : 0; echo(f(2000));"), ElementsAre("2000"));
  EXPECT_THAT(Echoes("function f(n, s = 0) = n ? f(n - 1, s + 1) : s; echo(f(999999));"),
              ElementsAre("999999"));
  EXPECT_THAT(Echoes("function f(g, n) = n ? f(function() g, n - 1) : 1; echo(f(0, 200000));"),
              ElementsAre("1"));
  EXPECT_THAT(Echoes("r = 2; echo(len([for (u = [1:500], v = [1:500]) r * [cos(u), sin(u), v]]));"),
              ElementsAre("250000"));
  EXPECT_TRUE(
      Outcome("for (i = [1:200], j = [1:200]) translate([i, j]) rotate(i) cylinder($fn = 64);")
          .ok());
  EXPECT_TRUE(Outcome("module m(n) { cube(); if (n) translate([1, 0]) m(n - 1); } m(300);").ok());
  EXPECT_TRUE(
      Outcome("$fa = 0.01; $fs = 0.5; rotate_extrude() translate([50, 0]) circle(30);").ok());
}

TEST(Limits, ARunStopsWhenCancelled) {
  int polls = 0;
  const auto program = Load("for (i = [1:1e6]);");
  EXPECT_THAT(program->Run({}, {.cancelled = [&] { return ++polls == 3; }}),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
  EXPECT_EQ(polls, 3);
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
