#include "server/geometry/faces.h"
#include "server/geometry/triangulate.h"
#include "tests/rpc/meshes.h"

namespace pliant {
namespace {

using enum absl::StatusCode;

class Volumes : public Api {
 protected:
  static v1::CorrectVolumeRequest Correcting(const PolygonMesh& mesh, const std::string& fields) {
    return About<v1::CorrectVolumeRequest>(Arrays({mesh}), fields + kMeshInDoubles);
  }

  std::vector<Eigen::Vector3d> Corrected(const v1::CorrectVolumeRequest& request) const {
    return PointsIn(Must(client_.CorrectVolume(request)).result().mesh().positions());
  }

  const PolygonMesh box_ = Cube(2, 4);
};

TEST_F(Volumes, TheGradientGivesThreeTimesTheVolumeByEulersTheorem) {
  const PolygonMesh hollow = Together({Cube(4), Turned(Cube(2))});
  const auto measured = Must(client_.MeasureVolume(
      About<v1::MeasureVolumeRequest>(Arrays({hollow}), "include_gradient: true" + kInDoubles)));
  EXPECT_NEAR(measured.volume(), 56, 1e-13);
  const auto gradient = PointsIn(measured.gradient());
  double sum = 0;
  for (size_t i = 0; i < gradient.size(); ++i) sum += gradient[i].dot(hollow.positions[i]);
  EXPECT_NEAR(sum, 3 * 56, 1e-12);
}

TEST_F(Volumes, HolesAreRefusedOrCappedWithAWarning) {
  auto request = About<v1::MeasureVolumeRequest>(Arrays({Without(Cube(2), {0})}));
  EXPECT_THAT(client_.MeasureVolume(request), FailsWith(kFailedPrecondition, "hole"));
  request.set_cap_holes(true);
  const auto capped = Must(client_.MeasureVolume(request));
  EXPECT_NEAR(capped.volume(), 8, 1e-14);
  EXPECT_EQ(capped.capped_holes(), 1);
  EXPECT_THAT(capped.diagnostics(), WarnsOf("cap"));
}

TEST_F(Volumes, ATargetIsMetByEitherMethodAndInsideOutToo) {
  for (const PolygonMesh& mesh : {box_, Turned(box_)}) {
    for (const char* method : {"AXES", "EVEN", "NORMALS"}) {
      const auto made = Must(client_.CorrectVolume(
          Correcting(mesh, std::string("target_volume: 9 method: CORRECTION_METHOD_") + method)));
      EXPECT_NEAR(made.result().measures().volume(), 9, 1e-11);
      EXPECT_NEAR(made.volume(), 9, 1e-11);
      EXPECT_NEAR(made.volume_before(), 8, 1e-13);
      EXPECT_EQ(made.target_volume(), 9);
    }
  }
}

TEST_F(Volumes, VerticesMoveAlongTheGivenAxisAndOnlyWhereTheyHaveWeight) {
  auto request = Correcting(box_, "shares { y: 1 } axes { x: 1 } axes { y: 1 z: 2 } axes { z: 1 }");
  *request.mutable_rest() = Arrays({Cube(2.1, 4)});
  std::vector<double> weights;
  weights.reserve(box_.positions.size());
  for (const Eigen::Vector3d& position : box_.positions) weights.push_back(position.z() > 0);
  *request.mutable_weighting()->mutable_weights() = EncodeNumbers(weights, Precision::kFloat);
  PolygonMesh moved = box_;
  moved.positions = Corrected(request);
  EXPECT_NEAR(*MeasuresOf(moved).volume, 2.1 * 2.1 * 2.1, 1e-11);
  for (size_t i = 0; i < weights.size(); ++i) {
    const Eigen::Vector3d move = moved.positions[i] - box_.positions[i];
    EXPECT_LT(move.cross(Eigen::Vector3d(0, 1, 2)).norm(), 1e-14);
    EXPECT_TRUE(weights[i] != 0 || move.isZero(0));
  }
}

TEST_F(Volumes, EvenedOutASideRisesAlikeWhateverItsFaces) {
  // Quads would change their diagonals as they rise, which takes a second step.
  PolygonMesh uneven = PolygonsOf(Triangulate(box_).mesh);
  for (Eigen::Vector3d& position : uneven.positions) position.x() = std::pow(position.x(), 3);
  const auto spread = [&](const std::string& method) {
    const auto moved =
        Corrected(Correcting(uneven, "target_volume: 8.1 shares { z: 1 } " + method));
    std::vector<double> heights;
    for (size_t i = 0; i < moved.size(); ++i) {
      const Eigen::Vector3d& at = uneven.positions[i];
      if (at.z() == 1 && at.head<2>().cwiseAbs().maxCoeff() < 1) heights.push_back(moved[i].z());
    }
    return std::ranges::max(heights) - std::ranges::min(heights);
  };
  EXPECT_GT(spread(""), 1e-3);
  EXPECT_LT(spread("method: CORRECTION_METHOD_EVEN"), 1e-12);
}

TEST_F(Volumes, ControlsMultiplyAndPaintGoesOverThem) {
  auto request = About<v1::ComputeWeightsRequest>(Arrays({box_}), kInDoubles + R"(weighting {
      base: 2 falloffs { center { z: 1 } radius: 2 }
      strokes { points { z: -1 } radius: 0.1 value: 7 } })");
  *request.mutable_weighting()->mutable_weights() =
      EncodeNumbers(std::vector(box_.positions.size(), 3.0), Precision::kDouble);
  const auto weights = ElementsOf<double>(Must(client_.ComputeWeights(request)).weights());
  for (size_t i = 0; i < box_.positions.size(); ++i) {
    const Eigen::Vector3d& at = box_.positions[i];
    const double near = std::max(0.0, 1 - (at - Eigen::Vector3d::UnitZ()).squaredNorm() / 4);
    EXPECT_NEAR(weights.at(i), at == -Eigen::Vector3d::UnitZ() ? 7 : 6 * near * near, 1e-13);
  }
}

TEST_F(Volumes, AMuscleSwellsOnTheInsideOfItsLimb) {
  const PolygonMesh bar = Bar(16);
  const auto moved = Corrected(Correcting(bar, R"(target_volume: 8.2 weighting { effect {
      effect: 'muscle' bone { head { z: -4 } } inside { x: 1 } radius: 0.5 } })"));
  double inside = 0;
  double outside = 0;
  for (size_t i = 0; i < moved.size(); ++i) {
    const double move = (moved[i] - bar.positions[i]).norm();
    (bar.positions[i].x() > 0 ? inside : outside) += move;
    EXPECT_TRUE(bar.positions[i].z() < 3 || move == 0);
  }
  EXPECT_GT(inside, 2 * outside);
}

TEST_F(Volumes, EachFaultIsNamed) {
  const auto fails = [&](const std::string& fields, absl::StatusCode code, const char* text) {
    EXPECT_THAT(client_.CorrectVolume(Correcting(box_, fields)), FailsWith(code, text)) << fields;
  };
  fails("", kInvalidArgument, "target_volume or a rest mesh");
  fails("target_volume: -1", kInvalidArgument, "positive");
  fails("target_volume: nan", kInvalidArgument, "positive");
  fails("target_volume: 9 weighting { base: 0 }", kFailedPrecondition, "zero");
  fails("target_volume: 9 shares { x: 0.5 y: 0.2 }", kInvalidArgument, "sum");
  fails("target_volume: 9 axes { x: 1 }", kInvalidArgument, "three axes");
  fails("target_volume: 9 method: CORRECTION_METHOD_NORMALS shares { x: 1 }", kInvalidArgument,
        "no shares");
  fails("target_volume: 9 weighting { effect { effect: 'jelly' } }", kInvalidArgument, "jelly");
  fails("rest { inline_shape { file { content: 'cube(1);' } } }", kInvalidArgument, "topology");

  auto request = Correcting(Cube(2), "target_volume: 9");
  v1::Array& weights = *request.mutable_weighting()->mutable_weights();
  weights = EncodeNumbers(std::vector(7, 1.0), Precision::kDouble);
  EXPECT_THAT(client_.CorrectVolume(request), FailsWith(kInvalidArgument, "7 weights"));
  weights = EncodeNumbers(std::vector<double>{1, 1, -1, 1, 1, 1, 1, 1}, Precision::kDouble);
  EXPECT_THAT(client_.CorrectVolume(request), FailsWith(kInvalidArgument, "vertex 2 is negative"));
}

TEST_F(Volumes, ARequestOverTheSizeOfAMessageGoesByUploads) {
  const PolygonMesh ring = Torus(3, 1, 300, 200);
  auto request = Correcting(ring, "");
  *request.mutable_rest() = Arrays({Torus(3, 1.01, 300, 200)});
  ASSERT_GT(request.ByteSizeLong(), 4 << 20);
  const auto made = Must(client_.CorrectVolume(request));
  EXPECT_NEAR(made.volume() / made.volume_before(), 1.01 * 1.01, 1e-9);
}

}  // namespace
}  // namespace pliant
