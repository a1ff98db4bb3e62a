#include "server/language/presets.h"

#include <bit>
#include <cmath>
#include <filesystem>
#include <random>

#include "absl/strings/str_replace.h"
#include "server/language/encoding.h"
#include "tests/language/programs.h"
#include "tests/support/files.h"

namespace pliant {
namespace {

using absl::StatusCode;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class Presets : public testing::Test {
 protected:
  static FileSet File(const std::string& json) { return *FileSet::Of({{"test.json", json}}); }

  static FileSet Set(const std::string& members) {
    return File(R"({"parameterSets": {"p": {)" + members + "}}}");
  }

  ParameterValues With(const NamedValues& changes) const {
    return Must(WithChanges(program(), DefaultValues(program()), changes));
  }

  const Program& program() const { return *program_; }

 private:
  std::shared_ptr<const Program> program_ =
      Load("n = 1; v = [1, 2]; s = \"a\"; b = true; /* [Hidden] */ h = 1;");
};

TEST_F(Presets, LieBesideTheProgram) {
  EXPECT_EQ(PresetsPath("a.b/box.v2.SCAD"), "a.b/box.v2.json");
  EXPECT_EQ(PresetsPath("a.b/box"), "a.b/box.json");
}

TEST_F(Presets, TakeValuesAsStringsOrAsJson) {
  const ParameterValues expected = With({{"n", -600.0},
                                         {"v[0]", 4.0},
                                         {"v[1]", 0.5},
                                         {"s", std::string("12")},
                                         {"b", false},
                                         {"h", 3.0}});
  for (const char* members : {R"("n": " -6e2 ", "v": "[4,.5]", "s": "12", "b": "false", "h": "3")",
                              R"("n": -600, "v": [4, 0.5], "s": 12, "b": false, "h": 3)"}) {
    EXPECT_EQ(Must(ReadPreset(program(), Set(members), "p")), expected) << members;
  }
}

TEST_F(Presets, PassOverEntriesThatFitNoParameter) {
  for (const char* members : {"", R"("gone": "1", "n": "wide", "v": "3", "b": "maybe", "s": null)",
                              R"("n": "nan", "v": "[1, \"a\"]", "v[0]": "7", "h": "1e999")"}) {
    EXPECT_EQ(Must(ReadPreset(program(), Set(members), "p")), With({})) << members;
  }
}

TEST_F(Presets, RefuseNumbersThatCouldBeMisread) {
  EXPECT_THAT(ReadPreset(program(), Set(R"("n": "1,5")"), "p"),
              FailsWith(StatusCode::kInvalidArgument, "comma"));
  EXPECT_THAT(ReadPreset(program(), Set(R"("v": "[1,5, 2]")"), "p"),
              FailsWith(StatusCode::kInvalidArgument, "test.json: 'v' in the preset \"p\": "));
}

TEST_F(Presets, ReadTheSameInEveryEncoding) {
  const std::string plain = "{\"parameterSets\": {\n\t\"é\": {\"s\": \"é\"}}}";
  const std::string latin = absl::StrReplaceAll(plain, {{"é", "\xE9"}});
  std::string wide = "\xFE\xFF";
  for (const char next : latin) wide += {'\0', next};
  for (const std::string& bytes :
       {plain, "\xEF\xBB\xBF" + plain, latin, wide,
        absl::StrReplaceAll(plain, {{"\n", "\r\n"}, {"é", "\\u00e9"}})}) {
    EXPECT_EQ(Must(ReadPreset(program(), File(bytes), "é")), With({{"s", std::string("é")}}));
  }
}

TEST_F(Presets, AreWrittenAsTheCustomizerWritesThem) {
  EXPECT_EQ(Must(WithPreset(program(), {}, "big", With({{"v[1]", 0.25}}))), R"({
    "parameterSets": {
        "big": {
            "b": "true",
            "n": "1",
            "s": "a",
            "v": "[1, 0.25]"
        }
    },
    "fileFormatVersion": "1"
}
)");
}

TEST_F(Presets, AreSavedAndRemovedWithoutTouchingTheRest) {
  const FileSet before =
      File(R"({"note": 5, "parameterSets": {"z": {"old": "x"}, "m": "", "a": {}}})");
  const std::string saved = Must(WithPreset(program(), before, "m", With({{"n", 2.0}})));
  EXPECT_THAT(PresetNames(program(), File(saved)), ElementsAre("z", "m", "a"));
  EXPECT_THAT(saved, testing::AllOf(HasSubstr("\"note\": 5"), HasSubstr("\"old\": \"x\"")));
  EXPECT_THAT(PresetNames(program(), File(Must(WithoutPreset(program(), File(saved), "z")))),
              ElementsAre("m", "a"));
  EXPECT_THAT(WithoutPreset(program(), before, "q"),
              FailsWith(StatusCode::kNotFound, R"(no preset "q"; there are "z", "m", "a")"));
  EXPECT_THAT(ReadPreset(program(), {}, "q"), FailsWith(StatusCode::kNotFound, "there are none"));
  for (const char* empty : {"", "{}", R"({"fileFormatVersion": "1", "parameterSets": ""})"}) {
    EXPECT_EQ(WithPreset(program(), File(empty), "p", With({})).status(), absl::OkStatus())
        << empty;
  }
}

TEST_F(Presets, NeverReplaceAFileThatHoldsSomethingElse) {
  for (const auto& [json, fault] : std::vector<std::pair<std::string, std::string>>{
           {"{\n\"parameterSets\": {\n\"p\": ", "test.json:3:1: this is not valid JSON"},
           {R"({"name": "package"})", "not a file of presets"},
           {"[1]", "not a file of presets"},
           {Repeat("[", 100'000), "nests deeper"}}) {
    EXPECT_THAT(PresetNames(program(), File(json)), IsEmpty());
    EXPECT_THAT(ReadPreset(program(), File(json), "p"),
                FailsWith(StatusCode::kInvalidArgument, fault));
    EXPECT_THAT(WithPreset(program(), File(json), "p", With({})),
                FailsWith(StatusCode::kFailedPrecondition, fault));
  }
  EXPECT_THAT(ReadPreset(program(), File(std::string(5 << 20, ' ')), "p"),
              FailsWith(StatusCode::kResourceExhausted, "4 MiB"));
}

TEST_F(Presets, GiveBackExactlyWhatWasSaved) {
  std::mt19937_64 random(2);
  const auto number = [&] {
    const auto any = std::bit_cast<double>(random());
    return std::isfinite(any) ? any : 0.0;
  };
  const auto text = [&] {
    std::string bytes(1 + random() % 8, ' ');
    for (char& byte : bytes) byte = static_cast<char>(1 + random() % 255);
    return RepairUtf8(bytes);
  };
  for (int round = 0; round < 200; ++round) {
    const ParameterValues values = {number(), number(), number(), text(), round % 2 == 0, number()};
    const std::string name = text();
    const std::string saved = Must(WithPreset(program(), {}, name, values));
    EXPECT_EQ(Must(ReadPreset(program(), File(saved), name)), values) << saved;
  }
}

TEST_F(Presets, OfOpenScadsExamplesLoad) {
  const std::string stem = "/usr/share/openscad/examples/Parametric/candleStand";
  if (!std::filesystem::exists(stem + ".json")) GTEST_SKIP() << "openscad is not installed";
  const auto stand = Load(ReadTestFile(stem + ".scad"));
  const FileSet files = File(ReadTestFile(stem + ".json"));
  EXPECT_THAT(PresetNames(*stand, files),
              ElementsAre("Medium Size", "small", "With Ball", "Large"));
  const ParameterValues values = Must(ReadPreset(*stand, files, "With Ball"));
  EXPECT_EQ(values[Must(FindParameter(*stand, "count"))], ParameterValue(5.0));
  EXPECT_EQ(values[Must(FindParameter(*stand, "centerCandle"))], ParameterValue(false));
}

}  // namespace
}  // namespace pliant
