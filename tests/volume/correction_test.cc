#include "server/geometry/volume/correction.h"

#include <cstring>
#include <numeric>

#include "server/geometry/parallel.h"
#include "server/geometry/volume/cubic.h"
#include "server/geometry/volume/trace.h"
#include "tests/volume/bodies.h"

namespace pliant::volume {
namespace {

using Eigen::Vector3d;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr Method kMethods[] = {Method::kAxes, Method::kNormals};

bool SameBits(const Vector3d& a, const Vector3d& b) {
  return std::memcmp(a.data(), b.data(), sizeof(double) * 3) == 0;  // NOLINT: bits are the point.
}

// The largest relative error over random targets, weights, shares and frames.
double WorstError(const TriangleMesh& rest, const Vector3d& shift) {
  const Enclosure enclosure = EnclosureOf(rest);
  Chance chance(4);
  double worst = 0;
  for (int round = 0; round < 12; ++round) {
    Points positions = rest.positions;
    for (Vector3d& position : positions) position += shift;
    const double target = TetrahedraVolume(rest) * chance.Between(0.8, 1.5);
    const Options options{kMethods[round % 3 / 2], chance.Shares(), chance.Rotation()};
    Must(Correct(enclosure, target, chance.Weights(positions.size()), options, positions));
    worst = std::max(worst, std::abs(TetrahedraVolume(rest.triangles, positions) / target - 1));
  }
  return worst;
}

TEST(Correction, IsExactOnPublicMeshesNearTheOriginAndFarFromIt) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const std::string name : {"spot_triangulated.obj", "fandisk.obj", "cow.obj"}) {
    const TriangleMesh mesh = TrianglesOf(PublicMesh(name));
    const double near = WorstError(mesh, Vector3d::Zero());
    const double far = WorstError(mesh, Vector3d(1e6, -1e6, 1e6));
    EXPECT_LT(near, 1e-12) << name;
    EXPECT_LT(far, 1e-9) << name;
    RecordProperty(name, testing::PrintToString(std::pair(near, far)));
  }
}

TEST(Correction, IsExactOnShellsWithCavities) {
  const TriangleMesh mesh =
      TrianglesOf(Together({Cube(4, 4), Turned(Cube(2, 3)), Torus(6, 1, 24, 12)}));
  EXPECT_LT(WorstError(mesh, Vector3d::Zero()), 1e-12);
  EXPECT_LT(WorstError(mesh, Vector3d(1e6, 1e6, 1e6)), 1e-9);
}

// Minimises the sum of (move / weight)^2 along `axis`, for a given change of volume, by solving the
// Karush-Kuhn-Tucker system. The constraint's row is measured, one vertex at a time.
void TakeLeastSquaresStep(TriangleMesh& mesh, const std::vector<double>& weights,
                          const Vector3d& axis, double change) {
  const int count = static_cast<int>(weights.size());
  Eigen::MatrixXd system = Eigen::MatrixXd::Zero(count + 1, count + 2);
  for (int k = 0; k < count; ++k) {
    TriangleMesh moved = mesh;
    moved.positions[k] += axis;
    system(k, count) = system(count, k) = TetrahedraVolume(moved) - TetrahedraVolume(mesh);
    system(k, k) = 2 / (weights[k] * weights[k]);
  }
  system(count, count + 1) = change;
  for (int pivot = 0; pivot <= count; ++pivot) {
    system.row(pivot) /= double{system(pivot, pivot)};
    for (int row = 0; row <= count; ++row) {
      if (row != pivot) system.row(row) -= double{system(row, pivot)} * system.row(pivot);
    }
  }
  for (int k = 0; k < count; ++k) mesh.positions[k] += system(k, count + 1) * axis;
}

TEST(Correction, EachAxisStepIsTheConstrainedLeastSquaresSolution) {
  Chance chance(5);
  TriangleMesh direct = chance.Shaken(TrianglesOf(Torus(2, 0.7, 9, 7)), 0.1);
  const Enclosure enclosure = EnclosureOf(direct);
  std::vector<double> weights(direct.positions.size());
  for (double& weight : weights) weight = chance.Between(0.05, 3);
  // Its axes are neither of unit length nor at right angles.
  const Options options{.shares = {0.2, 0.3, 0.5},
                        .frame = chance.Rotation() * 2 + chance.Rotation()};
  const double change = 0.3 * TetrahedraVolume(direct);
  Points at_once = direct.positions;
  Must(Correct(enclosure, TetrahedraVolume(direct) + change, weights, options, at_once));

  for (int axis = 0; axis < 3; ++axis) {
    Points stepped = direct.positions;
    Must(Add(enclosure.whole(), options.shares[axis] * change, weights,
             {.shares = Vector3d::Unit(axis), .frame = options.frame}, stepped));
    TakeLeastSquaresStep(direct, weights, options.frame.col(axis), options.shares[axis] * change);
    for (size_t k = 0; k < stepped.size(); ++k) {
      ASSERT_LT((stepped[k] - direct.positions[k]).norm(), 1e-12) << axis;
    }
  }
  for (size_t k = 0; k < at_once.size(); ++k) {
    ASSERT_LT((at_once[k] - direct.positions[k]).norm(), 1e-12);
  }
}

TEST(Correction, AlongTheNormalsScalesARegularSolid) {
  TriangleMesh octahedron{
      {{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}},
      {{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}, {1, 0, 5}, {2, 1, 5}, {3, 2, 5}, {0, 3, 5}}};
  for (const double scale : {0.1, 0.999999, 3.0, 1000.0}) {
    Points positions = octahedron.positions;
    Must(Correct(EnclosureOf(octahedron), 4.0 / 3 * std::pow(scale, 3), {},
                 {.method = Method::kNormals}, positions));
    for (size_t k = 0; k < 6; ++k) {
      EXPECT_LT((positions[k] - scale * octahedron.positions[k]).norm(), 1e-12 * scale);
    }
  }
}

TEST(Correction, TakesTheCubicsRootBeforeItTurns) {
  // t^3 - 6 t^2 + 11 t is 6 at 1, 2 and 3, and turns before it is 7.
  EXPECT_NEAR(*RisingRoot(11, -6, 1, 6), 1, 1e-15);
  EXPECT_NEAR(*RisingRoot(11, 6, 1, -6), -1, 1e-15);
  EXPECT_EQ(RisingRoot(11, -6, 1, 7), std::nullopt);
  EXPECT_EQ(RisingRoot(1, -1, 0, 0.3), std::nullopt);
  EXPECT_EQ(RisingRoot(2, 0, 0, 1e-300), 5e-301);
}

TEST(Correction, LeavesTheBitsOfVerticesOfWeightZero) {
  Chance chance(6);
  TriangleMesh mesh = TrianglesOf(Cube(2, 4));
  for (Vector3d& position : mesh.positions) position.x() = position.x() == 0 ? -0.0 : position.x();
  const std::vector<double> weights = chance.Weights(mesh.positions.size());
  for (const Method method : kMethods) {
    Points positions = mesh.positions;
    Must(Correct(EnclosureOf(mesh), 9, weights, {method, chance.Shares(), chance.Rotation()},
                 positions));
    for (size_t k = 0; k < weights.size(); ++k) {
      ASSERT_EQ(SameBits(positions[k], mesh.positions[k]), weights[k] == 0) << k;
    }
  }
}

TEST(Correction, DependsOnTheRatiosOfWeightsAlone) {
  const TriangleMesh mesh = TrianglesOf(Cube(2, 2));
  Points plain = mesh.positions;
  Must(Correct(EnclosureOf(mesh), 9, {}, {}, plain));
  for (const double weight : {1e-200, 1e200}) {
    Points positions = mesh.positions;
    Must(Correct(EnclosureOf(mesh), 9, std::vector(plain.size(), weight), {}, positions));
    for (size_t k = 0; k < plain.size(); ++k) ASSERT_LT((positions[k] - plain[k]).norm(), 1e-15);
  }
}

TEST(Correction, GivesTheSameBitsOnAnyNumberOfThreads) {
  Chance chance(7);
  const TriangleMesh mesh = chance.Shaken(TrianglesOf(Torus(2, 0.7, 300, 150)), 1e-3);
  const Enclosure enclosure = EnclosureOf(mesh);
  const std::vector<double> weights = chance.Weights(mesh.positions.size());
  for (const Method method : kMethods) {
    const Options options{method, chance.Shares(), chance.Rotation()};
    Points alone = mesh.positions;
    Points together = mesh.positions;
    WithThreads(1, [&] { Must(Correct(enclosure, 20, weights, options, alone)); });
    Must(Correct(enclosure, 20, weights, options, together));
    EXPECT_TRUE(alone == together);
  }
}

TEST(Correction, PassesOnTheShareOfAnAxisThatLiesInTheSurface) {
  const TriangleMesh mesh = TrianglesOf(Cube(2, 4));
  for (int up = 0; up < 3; ++up) {
    std::vector<double> weights;
    weights.reserve(mesh.positions.size());
    for (const Vector3d& p : mesh.positions) {
      weights.push_back(p[up] == 1 && (p.array().abs() == 1).count() == 1 ? 1 : 0);
    }
    Points positions = mesh.positions;
    const Report report = Must(Correct(EnclosureOf(mesh), 8.9, weights, {}, positions));
    EXPECT_THAT(report.notices, ElementsAre(HasSubstr("took its share"), HasSubstr("its share")));
    for (size_t k = 0; k < weights.size(); ++k) {
      // Each of the nine lifts a quarter of a unit of area.
      const Vector3d expected = mesh.positions[k] + weights[k] * 0.4 * Vector3d::Unit(up);
      ASSERT_LT((positions[k] - expected).norm(), 1e-14);
    }
    positions = mesh.positions;
    EXPECT_THAT(
        Correct(EnclosureOf(mesh), 9, weights, {.shares = Vector3d::Unit((up + 1) % 3)}, positions),
        FailsWith(kUnfit, "lies in the surface"));
    const Eigen::Matrix3d tilted(Eigen::AngleAxisd(0.01, Vector3d(1, 1, 1).normalized()));
    EXPECT_THAT(
        Must(Correct(EnclosureOf(mesh), 8.01, weights, {.frame = tilted}, positions)).notices,
        testing::Contains(HasSubstr("nearly lies in the surface")));
  }
}

TEST(Correction, OnASupportIsTheWholeCorrectionAndReadsNothingElse) {
  Chance chance(8);
  const TriangleMesh mesh = chance.Shaken(TrianglesOf(Without(Cube(2, 6), {0, 1, 100})), 0.05);
  const Enclosure enclosure = EnclosureOf(mesh, Holes::kCap);
  const std::vector<uint32_t> vertices = {9, 0, 3, 2, 20, 21, 8};
  const std::vector<double> weights = {1, 0.5, 2, 0.3, 1, 0, 0.7};
  std::vector<double> all(mesh.positions.size());
  for (size_t i = 0; i < vertices.size(); ++i) all[vertices[i]] = weights[i];
  const Support support = enclosure.SupportOf(vertices);
  EXPECT_EQ(support.caps().size(), 1);
  EXPECT_LT(support.vertices().size(), 35);

  for (const Method method : kMethods) {
    const Options options{method, chance.Shares(), chance.Rotation()};
    const double target = enclosure.Volume(mesh.positions) + 0.05;
    Points whole = mesh.positions;
    EXPECT_THAT(Must(Correct(enclosure, target, all, options, whole)).notices,
                testing::Contains(HasSubstr("2 holes")));
    EXPECT_NEAR(enclosure.Volume(whole), target, 1e-14);
    Points local(mesh.positions.size(), Vector3d::Constant(NAN));
    for (const uint32_t vertex : support.vertices()) local[vertex] = mesh.positions[vertex];
    Must(Add(support, 0.05, weights, options, local));
    for (const uint32_t vertex : support.vertices()) {
      ASSERT_LT((local[vertex] - whole[vertex]).norm(), 1e-13);
    }
  }
}

TEST(Correction, HasDerivativesThatAgreeWithFiniteDifferences) {
  Chance chance(9);
  const TriangleMesh mesh = chance.Shaken(TrianglesOf(Without(Cube(2, 3), {0, 30})), 0.1);
  const Enclosure enclosure = EnclosureOf(mesh, Holes::kCap);
  std::vector<uint32_t> some(20);
  std::iota(some.begin(), some.end(), 1);
  const Support part = enclosure.SupportOf(some);
  for (int round = 0; round < 12; ++round) {
    const bool local = round % 2 == 0;
    const Options options{kMethods[round / 2 % 2], chance.Shares(), 2 * chance.Rotation()};
    const double change = round < 8 ? 0.7 : 0;
    const std::vector<double> weights = chance.Weights(local ? some.size() : mesh.positions.size());
    std::vector<double> weight_rates = weights;
    for (double& rate : weight_rates) rate *= chance.Between(-1, 1);
    const Rates rates{0.6, {0.3, -0.5, 0.2}, chance.Rotation()};
    const Points velocities = chance.Vectors(mesh.positions.size());

    const auto at = [&](double t, Trace* trace) {
      Points positions = mesh.positions;
      for (size_t k = 0; k < positions.size(); ++k) positions[k] += t * velocities[k];
      std::vector<double> now = weights;
      for (size_t k = 0; k < now.size(); ++k) now[k] += t * weight_rates[k];
      const Options turned{options.method, options.shares + t * rates.shares,
                           options.frame + t * rates.frame};
      const double amount = change + t * rates.amount;
      Must(local ? Add(part, amount, now, turned, positions, trace)
                 : Correct(enclosure, enclosure.Volume(mesh.positions) + amount, now, turned,
                           positions, trace)
                       .status());
      return positions;
    };
    Trace trace;
    EXPECT_TRUE(at(0, &trace) == at(0, nullptr));
    Points exact = velocities;
    trace.Push(rates, weight_rates, exact);
    const Points before = at(-1e-6, nullptr);
    const Points after = at(1e-6, nullptr);
    for (size_t k = 0; k < exact.size(); ++k) {
      ASSERT_LT((exact[k] - (after[k] - before[k]) / 2e-6).norm(), 1e-7) << round;
    }
  }
}

TEST(Correction, RefusesBadInputByNameAndMovesNothing) {
  const TriangleMesh mesh = TrianglesOf(Cube(2));
  const Enclosure enclosure = EnclosureOf(mesh);
  const auto correct = [&](double target, const std::vector<double>& weights,
                           const Options& options = {}) {
    Points positions = mesh.positions;
    absl::Status status = Correct(enclosure, target, weights, options, positions).status();
    EXPECT_TRUE(positions == mesh.positions);
    return status;
  };
  EXPECT_THAT(correct(9, std::vector(8, 0.0)), FailsWith(kUnfit, "every weight is zero"));
  EXPECT_THAT(correct(9, {1, 1}), FailsWith(kInvalid, "2 weights for 8 vertices"));
  for (const double bad : {-1.0, double{NAN}, HUGE_VAL}) {
    EXPECT_THAT(correct(9, {1, 1, 1, bad, 1, 1, 1, 1}), FailsWith(kInvalid, "weight of vertex 3"));
  }
  EXPECT_THAT(correct(9, {}, {.shares = {0.5, 0.5, 0.5}}), FailsWith(kInvalid, "sum to 1.5, but"));
  EXPECT_THAT(correct(9, {}, {.shares = {2, -1, 0}}), FailsWith(kInvalid, "from 0 to 1"));
  EXPECT_THAT(correct(9, {}, {.frame = Eigen::Matrix3d::Ones()}), FailsWith(kInvalid, "one plane"));
  EXPECT_THAT(correct(9, {}, {.frame = Eigen::Matrix3d::Zero()}), FailsWith(kInvalid, "x axis"));
  EXPECT_THAT(correct(0, {}), FailsWith(kInvalid, "not 0"));
  EXPECT_THAT(correct(NAN, {}), FailsWith(kInvalid, "finite"));
  EXPECT_THAT(correct(-8, {}), FailsWith(kUnfit, "inside out"));
  for (const Method method : kMethods) {
    EXPECT_THAT(correct(1e300, {}, {method}), FailsWith(kInvalid, "too far"));
  }
  Points broken = mesh.positions;
  broken[5].y() = NAN;
  EXPECT_THAT(Correct(enclosure, 9, {}, {}, broken), FailsWith(kInvalid, "position of vertex 5"));
  Points shrunk = mesh.positions;
  EXPECT_THAT(Add(enclosure.whole(), -1e3, std::vector<double>{1, 1, 0, 0, 0, 0, 0, 0},
                  {Method::kNormals}, shrunk),
              FailsWith(kUnfit, "folds over"));
}

}  // namespace
}  // namespace pliant::volume
