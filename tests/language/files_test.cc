// `include` and `use`. How they scope names is compared with OpenSCAD in oracle_test.cc.

#include <filesystem>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "server/shape/node.h"
#include "tests/language/programs.h"
#include "tests/support/files.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr auto kExhausted = absl::StatusCode::kResourceExhausted;
constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

std::vector<MissingFile> MissingIn(const std::vector<Diagnostic>& diagnostics) {
  std::vector<MissingFile> missing;
  for (const Diagnostic& each : diagnostics) {
    missing.insert(missing.end(), each.missing_files.begin(), each.missing_files.end());
  }
  return missing;
}

std::vector<Path> PathsOf(std::string_view source, const Contents& files) {
  const auto program = Load(source, files);
  return PathsIn(RunWith(*program).root);
}

TEST(Files, AreFoundBesideTheFileThatNamesThemAndThenAmongLibraries) {
  EXPECT_THAT(Echoes("include <sub/a.scad> use <Lib/b.scad> echo(x, f());",
                     {{"sub/a.scad", "include <x.scad>"},
                      {"sub/x.scad", "x = 1;"},
                      {"x.scad", "x = 2;"},
                      {"libraries/Lib/b.scad", "include <x.scad> function f() = x;"},
                      {"libraries/Lib/x.scad", "x = 3;"}}),
              ElementsAre("1, 3"));
}

TEST(Files, AreNamedInMessagesAboutThem) {
  const Contents files = {{"sub/a.scad", "\nmodule m() cube(q);\nmodule n() assert(false);"},
                          {"bad.scad", "function f() = 1;\nx = ;"}};
  EXPECT_THAT(Warnings("use <sub/a.scad>\nm();", files),
              ElementsAre("sub/a.scad:2:17: unknown variable 'q'"));
  EXPECT_THAT(Outcome("include <sub/a.scad>\nn();", files),
              FailsWith(kInvalid, "sub/a.scad:3:12: "));
  EXPECT_THAT(Outcome("include <bad.scad>", files), FailsWith(kInvalid, "bad.scad:2:5: syntax"));
  EXPECT_THAT(Warnings("use <bad.scad>", files),
              ElementsAre("bad.scad:2:5: syntax error: expected a value but found ';'; so nothing "
                          "of 'bad.scad' is used"));
  EXPECT_THAT(Outcome("module m() { use <bad.scad> }", files),
              FailsWith(kInvalid, "1:14: syntax error: expected a statement, as 'use' may"));
  EXPECT_THAT(Outcome("include <a.scad\ncube();"),
              FailsWith(kInvalid, "1:1: syntax error: this file"));
  EXPECT_THAT(Warnings("use <a.scad> echo(size); boxe();", {{"a.scad", "size = 1; module box();"}}),
              ElementsAre(HasSubstr("'use' does not bring"), HasSubstr("did you mean 'box'?")));
}

TEST(Files, ThatAreMissingAreListedHoweverManyWarningsThereAre) {
  const auto program =
      Load(Repeat("a = 1;", 200) + "include <sub/a.scad> use <font.ttf> use <font.ttf> cube();",
           {{"sub/a.scad", "use <../b.scad>"}});
  const Scene scene = RunWith(*program);
  EXPECT_NE(scene.root, nullptr);
  EXPECT_THAT(MissingIn(scene.diagnostics), ElementsAre(MissingFile{"../b.scad", "sub/a.scad"},
                                                        MissingFile{"font.ttf", "test.scad"}));
  for (const char* source : {"include <a.scad> assert(false);", "x = include <a.scad> ;"}) {
    EXPECT_THAT(DiagnosticOf(Outcome(source)).value_or(Diagnostic()).missing_files,
                ElementsAre(MissingFile{"a.scad", "test.scad"}));
  }
}

TEST(Files, ThatCannotBeReadFailWithTheCause) {
  const auto files = std::make_shared<const FileSet>(
      FileSet::Entries{{"a.scad", {"hash", 1}}},
      [](const FileSet::Entry& /*entry*/) { return absl::UnavailableError("the store is down"); });
  for (const char* source : {"use <a.scad>", "include <a.scad>"}) {
    EXPECT_THAT(ParseOpenScad("test.scad", source, files),
                FailsWith(absl::StatusCode::kUnavailable, "a.scad: the store is down"));
  }
}

TEST(Files, MayNameEachOtherInACircle) {
  const std::string main = "size = 2; include <a.scad> use <test.scad> echo(size);";
  const Contents files = {{"a.scad", "include <test.scad>"}, {"test.scad", main}};
  EXPECT_THAT(Echoes(main, files), ElementsAre("2"));
  EXPECT_THAT(Warnings(main, files),
              ElementsAre("a.scad:1:1: 'test.scad' is not included inside itself"));
  EXPECT_THAT(
      Outcome("use <a.scad> x = f();", {{"a.scad", "use <b.scad> a = g(); function f() = 1;"},
                                        {"b.scad", "use <a.scad> b = f(); function g() = 1;"}}),
      FailsWith(kExhausted, "endless recursion"));
}

TEST(Files, CountAgainstTheLimitEachTimeTheyAreIncluded) {
  Contents files = {{"40.scad", "cube();"}};
  for (int i = 0; i < 40; ++i) {
    files[absl::StrCat(i, ".scad")] = Repeat(absl::StrCat("include <", i + 1, ".scad>"), 2);
  }
  const ScopedLimit limit(&Limits::included_bytes, 48);
  EXPECT_EQ(Outcome("include <39.scad>", files), absl::OkStatus());
  EXPECT_THAT(Outcome("include <39.scad> use <40.scad>", files),
              FailsWith(kExhausted, "test.scad:1:19: the included and used files are larger"));
  const ScopedLimit larger(&Limits::included_bytes, 100'000);
  EXPECT_THAT(Outcome("use <0.scad>", files), FailsWith(kExhausted, "(included_bytes)"));
}

TEST(Files, GiveNoParametersButTakeTheMainFiles) {
  const std::string source =
      "lost = 1;\ninclude <a.scad>\n// Wide\nwidth = 4; // [1:9]\nsum = include <b.scad>;\n"
      "echo(lost, half, $fn);";
  const Contents files = {{"a.scad", "lost = 2; $fn = 9; width = 1; half = width / 2; module m();"},
                          {"b.scad", "3"}};
  const auto program = Load(source, files);
  ASSERT_EQ(program->parameters().size(), 1U);
  const Parameter& width = program->parameters()[0];
  EXPECT_TRUE(width.IsContinuous());
  EXPECT_EQ(width.description, "Wide");
  EXPECT_EQ(width.max, 9);
  EXPECT_THAT(MessagesOf(RunWith(*program, {{"width", 7.0}}), Diagnostic::Severity::kEcho),
              ElementsAre("2, 3.5, 9"));
  EXPECT_EQ(program->SourceWith({7.0}), absl::StrReplaceAll(source, {{"= 4", "= 7"}}));
  EXPECT_THAT(Warnings(source, files), ElementsAre(HasSubstr("assigned on line 1 of test.scad")));
}

TEST(Files, KeepTheirPathsWhenAnotherIsEdited) {
  const std::vector<Path> before = PathsOf("include <a.scad> cube();", {{"a.scad", "cube();"}});
  EXPECT_THAT(PathsOf("include <a.scad> cube();", {{"a.scad", "cube(); cube();"}}),
              ElementsAre(before[0], testing::_, before[1]));
  const std::vector<Path> after =
      PathsOf("cube(); include <a.scad> include <a.scad>", {{"a.scad", "cube();"}});
  EXPECT_THAT(after, ElementsAre(before[1], before[0], testing::Ne(before[0])));
  EXPECT_EQ(PathsOf("use <a.scad> m();", {{"a.scad", "module m() cube();"}}),
            PathsOf("module m() cube(); m();", {}));
}

TEST(Files, ReadTheSameInEveryEncodingAndLayout) {
  const std::string plain = "// Höhe\nfunction f() = \"é\";\n\nmodule m() echo(f());\n";
  const std::string latin = absl::StrReplaceAll(plain, {{"ö", "\xF6"}, {"é", "\xE9"}});
  std::string wide = "\xFF\xFE";
  for (const char next : latin) wide += {next, '\0'};
  for (const std::string& bytes :
       {"\xEF\xBB\xBF" + plain, latin, wide, absl::StrReplaceAll(plain, {{"\n", "\r\n"}}),
        plain + "// no end", plain + "\x1A", plain + std::string(9, '\0'),
        absl::StrReplaceAll(plain, {{" ", std::string(100'000, '\t')}})}) {
    for (const char* source : {"include <A.SCAD> m();", "use\r\n\t<A.SCAD>;m();"}) {
      const auto program = Load(source, {{"A.SCAD", bytes}});
      EXPECT_THAT(RunWith(*program).diagnostics,
                  ElementsAre(testing::AllOf(testing::Field(&Diagnostic::message, "\"é\""),
                                             testing::Field(&Diagnostic::line, 4))));
    }
  }
}

TEST(Libraries, ComputeTheirTablesOnceAndNotInEachRun) {
  const Contents files = {
      {"a.scad", "table = [for (i = [1:50000]) i * i]; function f(i) = table[i];"}};
  for (const std::string verb : {"use", "include"}) {
    const auto program = Load(verb + " <a.scad> n = 2; echo(f(n));", files);
    EXPECT_GT(program->bytes(), 50'000 * sizeof(double));
    const ScopedLimit steps(&Limits::interpreter_steps, 100);
    EXPECT_THAT(MessagesOf(RunWith(*program), Diagnostic::Severity::kEcho), ElementsAre("9"));
  }
}

TEST(Libraries, ComputeWhatDependsOnTheCallerOnceForEachValue) {
  const auto program =
      Load("use <a.scad> for ($n = [1, 2]) echo([for (i = [1:500]) f()][499]);",
           {{"a.scad", "$fa = 2; t = [for (i = [1:999]) $fa * $n]; function f() = t[0];"}});
  const ScopedLimit steps(&Limits::interpreter_steps, 100'000);
  EXPECT_THAT(MessagesOf(RunWith(*program), Diagnostic::Severity::kEcho), ElementsAre("2", "4"));
}

// What is computed ahead of the runs must be what a run would compute.
TEST(Files, ThatAreIncludedRunAsIfTheirTextWerePasted) {
  const std::vector<std::string> values = {"1",
                                           "[@, 2]",
                                           "@ + @",
                                           "p",
                                           "$fn",
                                           "$u",
                                           "is_undef($u)",
                                           "is_undef(@)",
                                           "f(@)",
                                           "g()",
                                           "@(2)",
                                           "function(x) [x, @]",
                                           "echo(@) 3",
                                           "rands(0, 1, 1)",
                                           "rands(0, 1, 1, 5)",
                                           "let ($fn = 4) g()"};
  const std::vector<std::string> names = {"a", "b", "c", "abs", "$u", "p"};
  std::mt19937 random(4);
  for (int round = 0; round < 300; ++round) {
    std::string text = "function f(x) = [abs(-1), x, b]; function g() = $fn;";
    for (int i = 0; i < 5; ++i) {
      const std::string& value = values[random() % values.size()];
      const std::string& name = names[random() % 5];
      absl::StrAppend(&text, name, " = ", absl::StrReplaceAll(value, {{"@", names[random() % 4]}}),
                      ";");
    }
    const auto outcome = [&](const std::string& middle) {
      const auto program =
          Load("p = 1; $fn = 3;" + middle + "echo(a, b, c, abs, $u);", {{"x.scad", text}});
      NamedValues changes = {{"p", 2.0}, {"$fn", 5.0}};
      const auto scene =
          program->Run(Must(WithChanges(*program, DefaultValues(*program), changes)));
      return scene.ok() ? MessagesOf(*scene, Diagnostic::Severity::kEcho)
                        : std::vector<std::string>();
    };
    EXPECT_EQ(outcome("include <x.scad>"), outcome(text)) << text;
  }
}

TEST(Mcad, EveryFileParsesAndRuns) {
  const std::filesystem::path root = "/usr/share/openscad";
  if (!std::filesystem::exists(root / "libraries/MCAD")) GTEST_SKIP() << "MCAD is not installed";
  Contents files;
  for (const auto& file : std::filesystem::recursive_directory_iterator(root / "libraries/MCAD")) {
    if (file.path().extension() != ".scad") continue;
    files[file.path().lexically_relative(root)] = ReadTestFile(file.path());
  }
  ASSERT_GT(files.size(), 30U);
  const FileSetPtr set = FileSet::Of(files);
  for (const auto& [path, content] : files) {
    SCOPED_TRACE(path);
    const auto program = Must(ParseOpenScad(path, content, set));
    EXPECT_THAT(MissingIn(RunWith(*program).diagnostics), IsEmpty());
  }
}

}  // namespace
}  // namespace pliant
