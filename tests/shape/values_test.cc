#include "server/shape/values.h"

#include <cmath>

#include "tests/support/shapes.h"

namespace pliant {
namespace {

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

TEST(Values, BadChangesNameTheParameter) {
  const auto program = Must(ParseOpenScad("test.scad", "width = 1; open = true;"));
  const auto change = [&](const NamedValues& values) {
    return WithChanges(*program, DefaultValues(*program), values);
  };
  EXPECT_THAT(change({{"widht", 2.0}}), FailsWith(kInvalid, "\"widht\"; it has width, open"));
  EXPECT_THAT(change({{"width", true}}), FailsWith(kInvalid, "width must be a number"));
  EXPECT_THAT(change({{"width", double{NAN}}}), FailsWith(kInvalid, "width must be finite"));
  EXPECT_EQ(Must(change({{"open", false}})), (ParameterValues{1.0, false}));
}

TEST(Values, ANumberWithoutARangeKeepsItsSign) {
  EXPECT_GT(DragRange({}, 5).min, 0);
  EXPECT_EQ(DragRange({}, 5).max, HUGE_VAL);
  EXPECT_LT(DragRange({}, -5).max, 0);
  EXPECT_EQ(DragRange({}, 0).min, -HUGE_VAL);
}

TEST(Values, ARangeWidensToHoldTheValue) {
  EXPECT_EQ(DragRange({.min = 1, .max = 3}, 7).max, 7);
  EXPECT_EQ(DragRange({.min = 1, .max = 3}, 7).min, 1);
}

TEST(Values, StepsCountFromTheMinimumAndStayInRange) {
  const Parameter parameter{.min = 0.1, .max = 1, .step = 0.2};
  EXPECT_EQ(SnapToStep(parameter, 0.34, {0.1, 1}), 0.3);
  EXPECT_EQ(SnapToStep(parameter, 1, {0.1, 1}), 0.9);
  EXPECT_EQ(SnapToStep({}, 0.34, {0, 1}), 0.34);
}

TEST(Values, TidyDropsOnlyDigitsWithinTheTolerance) {
  EXPECT_EQ(Tidy(159.99999999997, 1e-9), 160);
  EXPECT_EQ(Tidy(83.28374619, 0.005), 83.28);
  EXPECT_EQ(Tidy(1e-20, 0), 1e-20);
}

}  // namespace
}  // namespace pliant
