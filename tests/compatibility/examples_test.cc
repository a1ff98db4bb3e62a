// The examples that come with OpenSCAD. The test prints the table of docs/compatibility.md.

#include <iostream>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "tests/compatibility/figures.h"

namespace pliant::compatibility {
namespace {

void CheckExample(const std::string& name, const Figures& expected) {
  const std::filesystem::path file = kOpenScadData / "examples" / name;
  const auto shape = Open(file);
  // Fonts differ a little between systems.
  const double tolerance = absl::StrContains(ReadTestFile(file), "text(") ? 1e-2 : 1e-3;
  const testing::AssertionResult matches = Matches(*shape, expected, tolerance);
  EXPECT_TRUE(matches);

  const size_t parameters = shape->instance()->Draggable().size();
  const double gap = parameters > 0 ? JacobianGap(*shape) : 0;
  const bool agrees = gap < 1e-3;
  EXPECT_TRUE(agrees) << "Jacobians differ by " << gap;

  const Eigen::Array3d percent = 100 * Deviations(*shape, expected);
  std::cout << absl::StrFormat("| `%s` | %.4f | %.4f | %.4f | %d | %s | %s |\n", name, percent[0],
                               percent[1], percent[2], parameters,
                               parameters > 0 ? absl::StrFormat("%.4f", 100 * gap) : "",
                               matches && agrees ? "pass" : "FAIL");
}

TEST(OpenScadExamples, HaveOpenScadsFiguresAndSoundJacobians) {
  SKIP_WITHOUT_SHARED_FILES();
  if (!exists(kOpenScadData / "examples")) GTEST_SKIP() << "OpenSCAD's examples are absent";
  const auto rows = ReadFigures("../shared/expected/openscad-examples.tsv");
  EXPECT_EQ(rows.size(), 42);
  for (const auto& [name, expected] : rows) {
    SCOPED_TRACE(name);
    EXPECT_NO_THROW(CheckExample(name, expected));
  }
}

}  // namespace
}  // namespace pliant::compatibility
