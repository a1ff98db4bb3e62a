#include <random>

#include "absl/strings/str_replace.h"
#include "tests/language/programs.h"

namespace pliant {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

Parameter Only(std::string_view source) {
  const auto program = Load(source);
  EXPECT_EQ(program->parameters().size(), 1U) << source;
  return program->parameters().at(0);
}

std::vector<std::string> Names(std::string_view source, bool hidden = false) {
  const auto program = Load(source);
  std::vector<std::string> names;
  for (const Parameter& parameter : program->parameters()) {
    if (parameter.hidden == hidden) names.push_back(parameter.name);
  }
  return names;
}

auto Slider(std::string_view source) {
  const Parameter parameter = Only(source);
  return std::tuple(parameter.min, parameter.max, parameter.step);
}

ParameterValue Word(const char* text) { return std::string(text); }

TEST(Customizer, TopLevelLiteralsAreParameters) {
  EXPECT_THAT(Names("a = -1; b = true; c = \"x\"; v = [1, -2.5, ]; cube(); { d = +2; } $fn = 8;"),
              ElementsAre("a", "b", "c", "v[0]", "v[1]", "d", "$fn"));
  EXPECT_THAT(Names("a = 1 + 1; b = a; c = [[1]]; d = [1:2]; e = []; f = undef; g = [1, \"a\"]; h "
                    "= -a; i = [1][0];"
                    "j = 1e999; k = -true; union() { l = 1; } m = [" +
                    Repeat("1,", 65) + "];"),
              IsEmpty());
  EXPECT_EQ(Only("a = - 1.5e1;").default_value, ParameterValue(-15.0));
}

TEST(Customizer, ReadsRangesAndSteps) {
  constexpr auto kNone = std::nullopt;
  EXPECT_THAT(Slider("a = 5; // [1:10]"), FieldsAre(1, 10, kNone));
  EXPECT_THAT(Slider("a = 5; //[ -1 : .5 : 1e1 ] in mm"), FieldsAre(-1, 10, 0.5));
  EXPECT_THAT(Slider("a = 5; // [50]"), FieldsAre(0, 50, kNone));
  EXPECT_THAT(Slider("a = 5; // 0.5"), FieldsAre(kNone, kNone, 0.5));
  EXPECT_THAT(Slider("a = 15; // [1:10]"), FieldsAre(1, 15, kNone));
  EXPECT_THAT(Slider("a = 5; // [10:1]"), FieldsAre(1, 10, kNone));
  EXPECT_THAT(Slider("a = [\n5\n]; // [1:10]"), FieldsAre(1, 10, kNone));
  for (const char* rest :
       {"// [mm]", "// [1:10", "\n// [1:10]", "// [1:2:3:4]", "// [0:inf]", "cube(); // [1:10]"}) {
    EXPECT_THAT(Slider(std::string("a = 5; ") + rest), FieldsAre(kNone, kNone, kNone)) << rest;
  }
}

TEST(Customizer, ReadsChoices) {
  EXPECT_THAT(Only("a = 2; // [1, 2]").choices, ElementsAre(FieldsAre(ParameterValue(1.0), "1"),
                                                            FieldsAre(ParameterValue(2.0), "2")));
  EXPECT_THAT(
      Only("a = 3; // [1:Small, 2:1/4\" bolt]").choices,
      ElementsAre(FieldsAre(ParameterValue(3.0), "3"), FieldsAre(ParameterValue(1.0), "Small"),
                  FieldsAre(ParameterValue(2.0), "1/4\" bolt")));
  EXPECT_THAT(Only("a = \"S\"; // [S:Small, \"a, b\", 10]").choices,
              ElementsAre(FieldsAre(Word("S"), "Small"), FieldsAre(Word("a, b"), "a, b"),
                          FieldsAre(Word("10"), "10")));
  EXPECT_THAT(Only("a = \"text\"; // 8").choices, IsEmpty());
  EXPECT_FALSE(Only("a = 2; // [1, 2]").IsContinuous());
}

TEST(Customizer, ReadsDescriptionsAndGroups) {
  const auto program = Load(
      "// A title.\n\na = 1; // [0:2]\nb = 1;\n/* [Size] */\n// How wide\nc = 1; // [0:2]\nd = 1; "
      "// in mm\n");
  std::vector<std::pair<std::string, std::string>> notes;
  for (const Parameter& each : program->parameters())
    notes.emplace_back(each.group, each.description);
  EXPECT_THAT(notes, ElementsAre(FieldsAre("", ""), FieldsAre("", ""),
                                 FieldsAre("Size", "How wide"), FieldsAre("Size", "in mm")));
}

TEST(Customizer, HiddenParametersCanStillBeSet) {
  const std::string source =
      "a = 1; /* [Hidden] */ b = 2; /* [More] */ c = 3; $vpd = 9; module m() {} d = 4; echo(b, d);";
  EXPECT_THAT(Names(source), ElementsAre("a", "c"));
  EXPECT_THAT(Names(source, true), ElementsAre("b", "$vpd", "d"));
  EXPECT_THAT(
      MessagesOf(RunWith(*Load(source), {{"b", 5.0}, {"d", 6.0}}), Diagnostic::Severity::kEcho),
      ElementsAre("5, 6"));
}

TEST(Customizer, AVariableAssignedTwiceHasItsLastValue) {
  const auto program = Load("a = 1; // [0:9]\nb = a * 2;\na = 2;\necho(b);");
  ASSERT_EQ(program->parameters().size(), 1U);
  EXPECT_EQ(program->parameters()[0].default_value, ParameterValue(2.0));
  EXPECT_EQ(program->parameters()[0].max, 9);
  EXPECT_THAT(MessagesOf(RunWith(*program, {{"a", 4.0}}), Diagnostic::Severity::kEcho),
              ElementsAre("8"));
  EXPECT_EQ(program->SourceWith({4.0}), "a = 1; // [0:9]\nb = a * 2;\na = 4;\necho(b);");
  EXPECT_THAT(Names("a = 1; a = 1 + 1;"), IsEmpty());
}

TEST(Customizer, RewritesOnlyTheLiteralsThatChanged) {
  const auto program = Load("a = 1.50; // é\r\nv = [ -1 , 2.0 ];\tb = true; s = \"x\";");
  EXPECT_EQ(program->SourceWith(DefaultValues(*program)), program->source());
  EXPECT_EQ(program->SourceWith({1.5, 100000.0, -0.1, false, Word("\"\\\n")}),
            "a = 1.50; // é\r\nv = [ 100000 , -0.1 ];\tb = false; s = \"\\\"\\\\\\n\";");
}

TEST(Customizer, RewrittenValuesReadBackExactly) {
  const auto program = Load("a = 1;");
  std::mt19937 random(2);
  for (int i = 0; i < 500; ++i) {
    const double value =
        std::ldexp(std::normal_distribution()(random), static_cast<int>(random() % 200) - 100);
    EXPECT_EQ(Only(program->SourceWith({value})).default_value, ParameterValue(value));
  }
}

bool Counts(const std::string& source) {
  const auto program = Load(source);
  return RunWith(*program).counts.at(0);
}

TEST(Counts, AreWholeNumbersThatReachARangeAnIndexOrASegmentCount) {
  for (const std::string use :
       {"for (i = [0:n - 1]);", "for (i = [-n:0]);", "x = [for (i = [2 * n:-1:0]) i];",
        "x = [1, 2][n - 3];", "circle($fn = 2 * n);", "$fn = n;",
        "linear_extrude(1, slices = n) square();"}) {
    EXPECT_TRUE(Counts("n = 4;" + use)) << use;
    EXPECT_FALSE(Counts("n = 4.5;" + use)) << use;
  }
  for (const std::string use : {"cube(n);", "for (i = [0:ceil(n / 3)]);", "for (i = [0:n / 3]);",
                                "for (i = [0:0.5:n]);", "for (i = [0:n - n]);"}) {
    EXPECT_FALSE(Counts("n = 4;" + use)) << use;
  }
  EXPECT_TRUE(Counts("$fs = 0.5;"));
}

std::string Utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    const auto high = static_cast<char>(unit >> 8U);
    const auto low = static_cast<char>(unit);
    bytes += big_endian ? std::string{high, low} : std::string{low, high};
  }
  return bytes;
}

TEST(Text, ReadsTheSameInEveryEncodingAndLayout) {
  const std::string plain = "// Höhe\nh = 2; // [1:9]\necho(h, \"é\"); // end\n";
  const std::u16string wide = u"// Höhe\nh = 2; // [1:9]\necho(h, \"é\"); // end\n";
  for (const std::string& bytes :
       {plain, "\xEF\xBB\xBF" + plain, Utf16(u"\uFEFF" + wide, false),
        Utf16(u"\uFEFF" + wide, true), Utf16(wide, false),
        absl::StrReplaceAll(plain, {{"ö", "\xF6"}, {"é", "\xE9"}, {"= ", "=\xA0"}}),
        absl::StrReplaceAll(plain, {{"\n", "\r\n"}}), absl::StrReplaceAll(plain, {{"\n", "\r"}}),
        absl::StrReplaceAll(plain, {{" ", "\t"}}), absl::StrReplaceAll(plain, {{" ", "\u00A0"}}),
        plain.substr(0, plain.size() - 1)}) {
    SCOPED_TRACE(bytes);
    EXPECT_EQ(Only(bytes).description, "Höhe");
    EXPECT_EQ(Only(bytes).max, 9);
    EXPECT_THAT(RunWith(*Load(bytes)).diagnostics,
                ElementsAre(FieldsAre(Diagnostic::Severity::kEcho, "2, \"é\"", "test.scad", 3, 1,
                                      testing::IsEmpty())));
  }
}

TEST(Text, ComesOutAsValidUtf8) {
  EXPECT_EQ(Load(Utf16(u"\uFEFF//😀" + std::u16string(1, 0xD800), false))->source(), "//😀\uFFFD");
  EXPECT_EQ(Load("//é \xE9 \xC0\xAF \xED\xA0\x80")->source(), "//é é À¯ í\u00A0\u0080");
  EXPECT_EQ(Must(ParseOpenScad("caf\xE9.scad", ""))->file_name(), "café.scad");
  EXPECT_THAT(Echoes("echo(\"\\ud800\", chr(55296), \"\\é\");"), ElementsAre("\" \", \"\", \"é\""));
  EXPECT_THAT(MessagesOf(RunWith(*Load("s = \"\"; echo(s);"), {{"s", Word("\xE9")}}),
                         Diagnostic::Severity::kEcho),
              ElementsAre("\"é\""));
}

}  // namespace
}  // namespace pliant
