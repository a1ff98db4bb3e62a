#include <cmath>

#include "tests/rpc/api.h"

namespace pliant {
namespace {

using CurveApi = Api;

v1::Array RowsOfPairs(const std::vector<double>& numbers) {
  v1::Array array;
  array.set_type(v1::ELEMENT_TYPE_FLOAT64);
  array.add_shape(numbers.size() / 2);
  array.add_shape(2);
  array.set_data(numbers.data(), numbers.size() * sizeof(double));
  return array;
}

v1::EvaluateCurveRequest AboutStar() {
  std::vector<double> numbers;
  for (int i = 0; i < 48; ++i) {
    const double angle = i * M_PI / 24;
    numbers.insert(numbers.end(), {(5 + i % 3) * std::cos(angle), (5 + i % 3) * std::sin(angle)});
  }
  v1::EvaluateCurveRequest request;
  *request.mutable_curve()->mutable_figure()->add_outlines()->mutable_points() =
      RowsOfPairs(numbers);
  request.mutable_output()->set_level(2);
  request.mutable_output()->set_include_details(true);
  return request;
}

TEST_F(CurveApi, FrozenDetailsComeBackWithTheirBits) {
  const v1::EvaluateCurveRequest star = AboutStar();
  const v1::CurveResult analysed = Must(client_.EvaluateCurve(star)).result();
  const v1::Outline& before = analysed.figure().outlines(0);
  EXPECT_EQ(before.controls().shape(0), 12);
  EXPECT_EQ(before.details().shape(0), 36);

  v1::EditCurveRequest request;
  *request.mutable_curve()->mutable_figure() = analysed.figure();
  *request.mutable_output() = star.output();
  request.set_include_uncorrected(true);
  request.mutable_edit()->set_level(2);
  request.mutable_edit()->add_moves()->mutable_by()->set_x(2);
  request.mutable_edit()->mutable_correction()->set_neighbours(1);
  const v1::EditCurveResponse edited = Must(client_.EditCurve(request));
  const v1::Outline& after = edited.result().figure().outlines(0);
  EXPECT_EQ(after.details().data(), before.details().data());
  EXPECT_NE(after.controls().data(), before.controls().data());
  EXPECT_EQ(after.controls().data().substr(2 * 16, 9 * 16),
            before.controls().data().substr(2 * 16, 9 * 16));
  EXPECT_NEAR(edited.result().measures().area() / analysed.measures().area(), 1, 1e-14);
  EXPECT_GT(edited.change().uncorrected_area(), edited.area_before() + 1);
  EXPECT_EQ(edited.change().uncorrected_points().shape(0), 48);
  ASSERT_EQ(edited.change().changed_controls_size(), 1);
  EXPECT_EQ(edited.change().changed_controls(0).first(), 11);
  EXPECT_EQ(edited.change().changed_controls(0).count(), 3);
}

TEST_F(CurveApi, NamesWhatIsWrongWithAFigure) {
  const auto invalid = absl::StatusCode::kInvalidArgument;
  EXPECT_THAT(client_.EvaluateCurve({}), FailsWith(invalid, "no curve"));
  v1::EvaluateCurveRequest request = AboutStar();
  v1::Outline& second = *request.mutable_curve()->mutable_figure()->add_outlines();
  *second.mutable_points() = RowsOfPairs({0, 0, 1, NAN, 2, 2});
  EXPECT_THAT(client_.EvaluateCurve(request),
              FailsWith(invalid, "outline 1: points has NaN or infinity in row 1"));
  second.clear_points();
  *second.mutable_controls() = RowsOfPairs({0, 0, 1, 0, 2, 2});
  *second.mutable_details() = RowsOfPairs({0, 0});
  EXPECT_THAT(client_.EvaluateCurve(request), FailsWith(invalid, "has 1, and must have 3"));
  second.set_family(static_cast<v1::CurveFamily>(9));
  EXPECT_THAT(client_.EvaluateCurve(request), FailsWith(invalid, "curve family"));
}

TEST_F(CurveApi, TakesAPathAsAnArray) {
  v1::ResamplePathRequest request;
  v1::Path& path = *request.mutable_path()->mutable_path();
  *path.mutable_points() = RowsOfPairs({0, 0, 3, 0, 3, 4});
  path.set_degree(1);
  path.set_closed(true);
  request.set_count(4);
  const v1::ResamplePathResponse response = Must(client_.ResamplePath(request));
  EXPECT_EQ(response.length(), 12);
  EXPECT_EQ(response.result().paths(0).points().data().substr(0, 48),
            RowsOfPairs({0, 0, 3, 0, 3, 3}).data());
  path.mutable_points()->set_shape(1, 4);
  EXPECT_THAT(client_.ResamplePath(request),
              FailsWith(absl::StatusCode::kInvalidArgument, "N x 2 or N x 3"));
}

}  // namespace
}  // namespace pliant
