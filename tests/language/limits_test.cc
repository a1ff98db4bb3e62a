#include "tests/support/limits.h"

#include "absl/strings/str_cat.h"
#include "server/shape/instance.h"
#include "tests/language/programs.h"

namespace pliant {
namespace {

using testing::ElementsAre;

auto Exhausted(const char* text) { return FailsWith(absl::StatusCode::kResourceExhausted, text); }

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
  const ScopedLimit steps(&Limits::interpreter_steps, 2'000'000);
  EXPECT_THAT(Outcome("for (i = [0:1e12]) cube();"),
              Exhausted("2000000 steps (interpreter_steps)"));
  EXPECT_THAT(Outcome("x = [for (i = [0:1e300]) i];"), Exhausted("(interpreter_steps)"));
  EXPECT_THAT(Outcome("for (i = [1:1e6], j = [1:1e6]);"), Exhausted("(interpreter_steps)"));
  EXPECT_THAT(Outcome("x = [for (i = 0; true; i = i) if (false) 1];"),
              Exhausted("(interpreter_steps)"));
  EXPECT_THAT(Outcome("function f(v, n) = n ? f([v, v], n - 1) : v; x = f(1, 99) == f(1, 99);"),
              Exhausted("(interpreter_steps)"));
}

TEST(Limits, RefuseValuesThatKeepGrowing) {
  EXPECT_THAT(Outcome("function f(s) = f(str(s, s)); x = f(\"a\");"),
              Exhausted("(interpreter_memory_bytes)"));
  EXPECT_THAT(Outcome("function f(v) = f(concat(v, v)); x = f([1]);"),
              Exhausted("(interpreter_memory_bytes)"));
  EXPECT_THAT(Outcome("x = rands(0, 1, 1e12);"), Exhausted("(interpreter_memory_bytes)"));
  EXPECT_THAT(Outcome("function f(v) = f([v]); x = f(1);"), Exhausted("lists nest deeper"));
}

TEST(Limits, RefuseScenesThatAreTooLarge) {
  EXPECT_THAT(Outcome("sphere($fn = 1e6);"), Exhausted("25000000 faces (mesh_faces)"));
  for (const std::string count : {"1e8", "3e9", "1e300"}) {
    for (const std::string shape :
         {"sphere();", "circle();", "cylinder();", "cylinder(r2 = 0);",
          "rotate_extrude() square();", "rotate_extrude(angle = 90) square();",
          "linear_extrude(twist = 90) square();", "linear_extrude(scale = [1, 2]) square();"}) {
      EXPECT_THAT(Outcome(absl::StrCat("$fn = ", count, ";", shape)), Exhausted("(mesh_faces)"))
          << count << shape;
    }
  }
  EXPECT_THAT(Outcome("sphere(1e6, $fa = 0, $fs = 0);"), Exhausted("(mesh_faces)"));
  EXPECT_THAT(Outcome("for (i = [1:1e5]) sphere($fn = 100);"), Exhausted("(mesh_faces)"));
  EXPECT_THAT(Outcome("rotate_extrude($fn = 1e4) translate([5, 0]) circle();"),
              Exhausted("(mesh_faces)"));
  EXPECT_THAT(Outcome("linear_extrude(1, twist = 1e12) square();"), Exhausted("(mesh_faces)"));
  EXPECT_THAT(Outcome("linear_extrude(1, slices = 1e12) square();"), Exhausted("(mesh_faces)"));
  EXPECT_THAT(Outcome("for (i = [1:1e6]) cube();"), Exhausted("200000 primitives (primitives)"));
  EXPECT_THAT(
      Outcome("module m(n) if (n) scale(1) scale(1) scale(1) m(n - 1); else cube(); m(340);"),
      Exhausted("operations nest deeper than the limit of 1000 levels (nesting)"));
}

TEST(Limits, RefuseTextThatIsTooDeepOrTooLarge) {
  for (const char* opening :
       {"[", "(", "-", "f(", "2^", "1?1:", "let(a=1)", "[for(i=1)", "function()", "a["}) {
    EXPECT_THAT(Outcome("x = " + Repeat(opening, 100'000)), Exhausted("1000 levels (nesting)"))
        << opening;
  }
  for (const char* opening : {"{", "union()", "if(1);else ", "module m()"}) {
    EXPECT_THAT(Outcome(Repeat(opening, 100'000)), Exhausted("1000 levels (nesting)")) << opening;
  }
  EXPECT_THAT(Outcome("x = 1" + Repeat("+1", 300'000) + ";"), Exhausted("MiB of stack"));
  EXPECT_THAT(Outcome("echo(function() 1" + Repeat("+1", 300'000) + ");"),
              Exhausted("MiB of stack"));
  EXPECT_THAT(Outcome("for (" + Repeat("i=1,", 300'000) + ");"), Exhausted("MiB of stack"));
  EXPECT_THAT(Outcome(Repeat(" ", (2 << 20) + 1)), Exhausted("(source_bytes)"));
}

TEST(Limits, AllowUpTo2048Parameters) {
  std::string source;
  for (int i = 0; i < 2048; ++i) source += "p" + std::to_string(i) + " = 1;\n";
  EXPECT_TRUE(Outcome(source + "/* [Hidden] */ more = 1;").ok());
  EXPECT_THAT(Outcome(source + "more = 1;"),
              Exhausted("2049:1: the file declares more than the limit of 2048"));
}

TEST(Limits, LeaveLiteralsPastTenThousandParametersAsConstants) {
  std::string source = "/* [Hidden] */";
  for (int i = 0; i < 10'010; ++i) source += "p" + std::to_string(i) + " = 7;";
  source += "/* [Shown] */ last = 1; echo(p10009);";
  EXPECT_EQ(Load(source)->parameters().size(), 10'001U);
  EXPECT_THAT(Echoes(source), ElementsAre("7"));
}

TEST(Limits, CountTheWorkOfDerivatives) {
  const ScopedLimit steps(&Limits::interpreter_steps, 20'000'000);
  std::string source = "v = [" + Repeat("1,", 64) + "]; s = v * v;";
  EXPECT_TRUE(Outcome(source + "for (i = [1:1e5]) rotate([1, 1, 1]);").ok());
  EXPECT_THAT(Outcome(source + "for (i = [1:1e5]) rotate([s, s, s]);"),
              Exhausted("(interpreter_steps)"));
}

TEST(Limits, AllowHeavyModels) {
  EXPECT_TRUE(Outcome("sphere($fn = 3200);").ok());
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

TEST(Limits, AllowResultsThatARecursionGathers) {
  for (const std::string grown :
       {"concat(v, [n])", "[each v, n]", "concat([n], v)", "[n, each v]"}) {
    EXPECT_THAT(Echoes("function f(n, v = []) = n ? f(n - 1, " + grown +
                       ") : v;"
                       "v = f(100000); echo(len(v), v * v == 333338333350000);"),
                ElementsAre("100000, true"));
  }
  EXPECT_THAT(
      Echoes("function f(n, s = \"\") = n ? f(n - 1, str(s, \"é\")) : s; echo(len(f(30000)));"),
      ElementsAre("30000"));
}

TEST(Limits, ARunStopsWhenCancelled) {
  int polls = 0;
  const auto program = Load("for (i = [1:1e6]);");
  EXPECT_THAT(program->Run({}, {.cancelled = [&] { return ++polls == 3; }}),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
  EXPECT_EQ(polls, 3);
}

TEST(Limits, FollowWhatIsSet) {
  struct Case {
    LimitField field;
    int64_t enough;
    const char* source;
    const char* refusal;
  };
  for (const auto& [field, enough, source, refusal] : std::vector<Case>{
           {&Limits::source_bytes, 7, "cube();", "6 bytes (source_bytes)"},
           {&Limits::parameters, 3, "a = [1, 2]; b = 3;", "2 parameters (parameters)"},
           {&Limits::primitives, 5, "for (i = [1:5]) cube();", "4 primitives (primitives)"},
           {&Limits::mesh_faces, 24, "cube(); cube();", "23 faces (mesh_faces)"},
           {&Limits::mesh_faces, 36, "cylinder($fn = 10);", "35 faces (mesh_faces)"},
           {&Limits::mesh_faces, 12, "linear_extrude() square();", "11 faces (mesh_faces)"},
           {&Limits::nesting, 50, "function f(n) = n ? [f(n - 1)] : 0; x = f(50);",
            "49 levels (nesting)"}}) {
    const ScopedLimit limit(field, enough);
    EXPECT_EQ(Outcome(source), absl::OkStatus()) << source;
    const ScopedLimit lower(field, enough - 1);
    EXPECT_THAT(Outcome(source), Exhausted(refusal)) << source;
  }
  const ScopedLimit steps(&Limits::interpreter_steps, 1'000);
  EXPECT_EQ(Outcome("for (i = [1:10], j = [1:10]);"), absl::OkStatus());
  EXPECT_THAT(Outcome("for (i = [1:30], j = [1:30]);"),
              Exhausted("1000 steps (interpreter_steps)"));
}

TEST(Limits, CountTheDerivativesThatTransformsAndPrimitivesKeep) {
  const ScopedLimit memory(&Limits::interpreter_memory_bytes, 16 << 20);
  const auto place = [](const std::string& statement) {
    const auto program = Load("v = [" + Repeat("1,", 64) + "]; s = v * v;" + statement);
    return Instance::Create(program, DefaultValues(*program)).status();
  };
  EXPECT_EQ(place("translate([1, 0, 0]) for (i = [1:4000]) cube();"), absl::OkStatus());
  EXPECT_THAT(place("translate([s, 0, 0]) for (i = [1:4000]) cube();"),
              Exhausted("(interpreter_memory_bytes)"));
  EXPECT_THAT(place("for (i = [1:1500]) scale(s) scale(s) cube();"),
              Exhausted("(interpreter_memory_bytes)"));
  const std::string chain = "for (i = [1:100]) " + Repeat("color(\"red\") ", 50) + "cube();";
  const ScopedLimit steps(&Limits::interpreter_steps, 300'000);
  EXPECT_EQ(place(chain), absl::OkStatus());
  EXPECT_THAT(place("scale(s) " + chain),
              Exhausted("placing the primitives takes more than the limit of 300000 steps"));
}

}  // namespace
}  // namespace pliant
