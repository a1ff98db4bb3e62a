#include "server/geometry/curves/editing/edit.h"
#include "server/geometry/curves/files/stored_figure.h"
#include "tests/curves/figures.h"

namespace pliant::curves {
namespace {

PinnedFigure RingWithPins() {
  PinnedFigure figure{{CurveOf(Flower(48)), CurveOf(Circle(5, 0.2), Cubic())}, {{1.5, 40}, {}}};
  Must(EditCurve({.level = 2, .moves = {{3, {0.1, 0}}}, .keep_length = true}, figure.outlines[0]));
  return figure;
}

TEST(StoredFigure, ComesBackToTheBit) {
  const PinnedFigure figure = RingWithPins();
  const PinnedFigure read = Must(ReadStoredFigure(WriteStoredFigure(figure)));
  EXPECT_EQ(read.pins, figure.pins);
  ASSERT_EQ(read.outlines.size(), 2);
  for (size_t i = 0; i < 2; ++i) {
    const ClosedCurve& before = figure.outlines[i];
    const ClosedCurve& after = read.outlines[i];
    EXPECT_EQ(&after.family(), &before.family());
    EXPECT_EQ(after.points(), before.points());
    EXPECT_EQ(after.coefficients().controls, before.coefficients().controls);
    EXPECT_EQ(after.coefficients().details, before.coefficients().details);
    EXPECT_EQ(after.area(), before.area());
    EXPECT_EQ(after.kept_length(), before.kept_length());
  }
}

TEST(StoredFigure, TheFirstLayoutIsStillRead) {
  std::string bytes = "pliant-curve 1\n";
  const std::array<uint32_t, 5> counts = {1, 0, 4, 4, 1};
  const std::array<double, 11> numbers = {30, 0, 2.5, 0, 0, 6, 0, 6, 6, 0, 6};
  bytes.append(reinterpret_cast<const char*>(counts.data()), sizeof(counts));
  bytes.append(reinterpret_cast<const char*>(numbers.data()), sizeof(numbers));
  const PinnedFigure figure = Must(ReadStoredFigure(bytes));
  EXPECT_EQ(figure.outlines.at(0).points(), Points({{0, 0}, {6, 0}, {6, 6}, {0, 6}}));
  EXPECT_EQ(figure.pins.at(0), std::vector{2.5});
  EXPECT_EQ(WriteStoredFigure(figure), bytes);
}

TEST(StoredFigure, TheAreaDoesNotDriftThroughStorage) {
  PinnedFigure figure{{CurveOf(Flower(32))}, {{}}};
  const double area = AreaOf(figure.outlines[0]);
  std::mt19937 random(7);
  for (int i = 0; i < 10'000; ++i) {
    const CurveEdit edit{.level = 3 + i % 3, .moves = {{i % 8, RandomPoint(random, 0.002)}}};
    Must(EditCurve(edit, figure.outlines[0]));
    figure = Must(ReadStoredFigure(WriteStoredFigure(figure)));
  }
  EXPECT_NEAR(AreaOf(figure.outlines[0]) / area, 1, 1e-14);
}

TEST(StoredFigure, DamageIsRefused) {
  const std::string bytes = WriteStoredFigure(RingWithPins());
  for (size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_TRUE(absl::IsInvalidArgument(ReadStoredFigure(bytes.substr(0, size)).status())) << size;
  }
  const auto refused = [](const char* cause) {
    return FailsWith(absl::StatusCode::kInvalidArgument, cause);
  };
  const auto with = [&](size_t at, char byte) {
    std::string changed = bytes;
    changed[at] = byte;
    return ReadStoredFigure(changed);
  };
  EXPECT_THAT(ReadStoredFigure(bytes + "x"), refused("goes on"));
  EXPECT_THAT(with(13, '2'), refused("newer"));
  EXPECT_THAT(with(19, 9), refused("family or counts"));
  EXPECT_THAT(with(27, 16), refused("family or counts"));
  EXPECT_THAT(with(42, 0x50), refused("disagree"));  // The area.
  EXPECT_THAT(with(58, 0x50), refused("a pin is off"));
  EXPECT_THAT(with(74, 0x50), refused("disagree"));  // The first point.
}

}  // namespace
}  // namespace pliant::curves
