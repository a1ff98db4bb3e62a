#include <zlib.h>

#include <random>

#include "tests/drawings/drawings.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using testing::HasSubstr;

TEST(Surface, IsClosedAndHasTheVolumeOfItsCells) {
  std::mt19937 random(7);
  for (int round = 0; round < 20; ++round) {
    const int columns = 2 + round % 5;
    const int rows = 2 + round / 5;
    std::string table;
    double volume = 0;
    int lowest = 1;
    for (int y = 0; y < rows; ++y) {
      for (int x = 0; x < columns; ++x) {
        const int height = static_cast<int>(random() % 20) - round % 3;
        lowest = std::min(lowest, height);
        volume += height * (x % (columns - 1) == 0 ? 0.5 : 1) * (y % (rows - 1) == 0 ? 0.5 : 1);
        absl::StrAppend(&table, height, x + 1 < columns ? " " : "\n");
      }
    }
    const auto shape = ShapeWith(R"(surface("a.dat", center = true);)", {{"a.dat", table}});
    EXPECT_NEAR(shape->measures().volume.value_or(0),
                volume + (1 - lowest) * (columns - 1) * (rows - 1), 1e-9);
    EXPECT_EQ(shape->measures().bounds.min(),
              Eigen::Vector3d((1 - columns) / 2.0, (1 - rows) / 2.0, lowest - 1));
  }
}

TEST(Surface, FollowsTheTransformsAboveIt) {
  ExpectExactJacobians(
      *ShapeWith("s = 2.5;\nscale([1, 1, s]) surface(\"a.dat\");", {{"a.dat", "1 2 3\n4 7 5\n"}}),
      1);
}

TEST(Surface, ReadsTheSameInEverySpelling) {
  for (const auto& [spelling, bytes] : SpellingsOf("# caf\xE9\n1.5 2.5\n3.5e0 +4.5\n")) {
    const auto shape = ShapeWith(R"(surface("a.dat");)", {{"a.dat", bytes}});
    EXPECT_EQ(shape->measures().volume, 3) << spelling;
    EXPECT_EQ(MessagesOf(*shape), "") << spelling;
  }
}

TEST(Surface, WarnsOfShortRows) {
  const auto shape = ShapeWith(R"(surface("a.dat");)", {{"a.dat", "4 4\n4\n"}});
  EXPECT_EQ(shape->measures().volume, 3);
  EXPECT_THAT(MessagesOf(*shape), HasSubstr("a.dat:2: this row has 1 numbers"));
}

// The header of `png` then claims 2^30 by 2^30 pixels.
std::string Inflated(std::string png) {
  png.replace(16, 8, "\x40\0\0\0\x40\0\0\0", 8);
  const auto sum = static_cast<uint32_t>(crc32(0, reinterpret_cast<const Bytef*>(&png[12]), 17));
  for (uint32_t i = 0; i < 4; ++i) png[29 + i] = static_cast<char>(sum >> (24 - 8 * i));
  return png;
}

TEST(Surface, AFaultIsRefusedWithItsPlace) {
  const std::string png = Png(2, 2, PNG_FORMAT_GRAY, "abcd");
  const ScopedLimit limit(&Limits::mesh_faces, 100);
  for (const auto& [bytes, message] : std::vector<std::pair<std::string, std::string>>{
           {"1 2\n3,5 4\n", "decimal comma"},
           {"1 2\n3 nan\n", "map:2"},
           {"1 2 3\n", "fewer than 2 rows"},
           {"1 1 1 1 1 1 1 1 1\n1\n1\n", "9 by 3 heights make more than"},
           {png.substr(0, png.size() - 20), "the file ends too early"},
           {Inflated(png), "1073741824 by 1073741824 heights"},
           {"\xFF\xD8\xFF\xE0", "must be a PNG"}}) {
    EXPECT_THAT(TryWith(R"(surface("map");)", {{"map", bytes}}).status().message(),
                HasSubstr(message));
  }
}

TEST(Surface, AMissingFileIsReportedLikeAMissingImport) {
  for (const std::string use :
       {R"(surface("a.x");)", R"(import("a.x");)", R"(linear_extrude(file = "a.x");)",
        R"(echo(dxf_dim(file = "a.x"));)"}) {
    EXPECT_THAT(DiagnosticOf(TryWith(use, {}).status()).value_or(Diagnostic()).missing_files,
                testing::ElementsAre(MissingFile{"a.x", "test.scad"}))
        << use;
  }
}

}  // namespace
}  // namespace pliant
