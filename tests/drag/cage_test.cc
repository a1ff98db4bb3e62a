#include <random>

#include "server/geometry/subdivision/subdivision.h"
#include "server/language/open.h"
#include "server/shape/cage_program.h"
#include "tests/drag/cages.h"
#include "tests/drag/dragging.h"
#include "tests/support/cube_file.h"

namespace pliant {
namespace {

using Eigen::Vector2d;
using Eigen::Vector3d;
using subdivision::Scheme;

std::shared_ptr<const Shape> SmoothObj(const std::string& obj,
                                       const subdivision::Options& options = {.levels = 2}) {
  const auto file = Must(OpenProgram("cage.obj", std::make_shared<const std::string>(obj),
                                     std::make_shared<const FileSet>()));
  return Must(Shape::Build(WithCageEdits(file, {options}), {}));
}

// At 10 pixels a unit.
Camera AboveTheTorus() {
  return Must(
      Camera::Create({.eye = {0, 0, 100}, .up = Vector3d::UnitY(), .orthographic_height = 48}));
}

TEST(CageDrag, ThePointMeetsItsTargetOnTheSurfaceOfTheMovedCageInEveryScheme) {
  std::mt19937 random(5);
  std::uniform_real_distribution<double> share(-1, 1);
  const auto anywhere = [&] { return Vector3d{share(random), share(random), share(random)}; };
  for (const Scheme scheme : {Scheme::kCatmullClark, Scheme::kLoop, Scheme::kDooSabin,
                              Scheme::kButterfly, Scheme::kKobbelt, Scheme::kMidedge}) {
    SCOPED_TRACE(subdivision::NameOf(scheme));
    const auto shape = SmoothObj(TorusCageObj(), {.scheme = scheme, .levels = 2});
    const PolygonMesh& cage = UneditedProgram(shape->program()).mesh()->polygons;
    const auto refiner = Must(subdivision::Refiner::Prepare(cage, {.scheme = scheme, .levels = 2}));
    for (int i = 0; i < 5; ++i) {
      Dragging drag(shape, {.pick = Vector3d(12 * anywhere())});
      const Vector3d target = drag.start() + 2 * anywhere();
      const Step& step = drag.Slide(target, 2);
      EXPECT_THAT(*step.point, IsAt(target, 1e-12));
      EXPECT_LT(step.vertices.size(), cage.positions.size() / 2);

      std::vector<Vector3d> positions = cage.positions;
      for (const auto& [index, position] : step.vertices) positions[index] = position;
      const std::vector<Vector3d> expected = refiner.Refine(positions).positions;
      const auto moved = shape->MovedTo(step.instance);
      ASSERT_NE(moved, nullptr);
      double worst = 0;
      for (size_t v = 0; v < expected.size(); ++v) {
        worst = std::max(worst, (moved->mesh().positions.at(v) - expected[v]).norm());
      }
      EXPECT_LT(worst, 1e-12);
    }
  }
}

TEST(CageDrag, WithoutABrushVerticesMoveAsLittleAsTheyCan) {
  // At level 1, a regular vertex takes 36/64 of itself, 6/64 of four others and 1/64 of four more.
  Dragging drag(SmoothObj(TorusCageObj(), {.levels = 1}), GrabAt(20, 0, 0));
  const Step& step = drag.Move(Vector3d(drag.start() + Vector3d::UnitX()));
  ASSERT_EQ(step.vertices.size(), 9);
  const double squares = (36 * 36 + 4 * 6 * 6 + 4) / 64.0;
  EXPECT_THAT(*FindMoved(step.vertices, 0), IsAt(Vector3d(13 + 36 / squares, 0, 0), 1e-9));
}

TEST(CageDrag, ALargerBrushMovesMoreAndThePointStaysUnderThePointer) {
  const auto shape = SmoothObj(TorusCageObj());
  const Camera camera = AboveTheTorus();
  const Vector2d pixel = camera.Project({10, 0, 3});
  size_t count = 0;
  for (const double radius : {0, 100, 200}) {
    Dragging drag(shape, {.pick = pixel, .brush = {camera, radius}});
    const Step& step = drag.Move(Vector2d(pixel + Vector2d(30, -20)));
    EXPECT_THAT(*step.point, IsAt(Vector3d(drag.start() + Vector3d(3, 2, 0)), 1e-9));
    EXPECT_GT(step.vertices.size(), count);
    count = step.vertices.size();
  }
  EXPECT_LT(count, kTorusRings * kTorusSides);
}

TEST(CageDrag, PinsStayAndAPinOnThePointHoldsIt) {
  const auto shape = SmoothObj(TorusCageObj());
  const Anchor pin = shape->AnchorNearest({12, 4, 1});
  const Vector3d place = *shape->instance()->Locate(pin);
  for (const double radius : {0, 100}) {
    Dragging drag(shape,
                  {.pick = Vector3d(13, 0, 0), .brush = {AboveTheTorus(), radius}, .pins = {pin}});
    const Step& step = drag.Move(Vector3d(15, 0, 1));
    EXPECT_LT(step.residual, 1e-9);
    EXPECT_THAT(*step.instance->Locate(pin), IsAt(place, 1e-9));
  }
  Dragging held(shape, {.pick = pin, .pins = {pin}});
  EXPECT_TRUE(held.Move(Vector3d(15, 0, 1)).immovable);
  EXPECT_TRUE(held.step().vertices.empty());
}

TEST(CageDrag, DraggingBackMovesNothing) {
  Dragging drag(SmoothObj(TorusCageObj()), GrabAt(13, 1, 1));
  EXPECT_FALSE(drag.Move(Vector3d(16, 0, 0)).vertices.empty());
  EXPECT_TRUE(drag.Move(drag.start()).vertices.empty());
}

TEST(CageDrag, KeepsTheVolumeWithTheVerticesAround) {
  for (const std::string& obj : {TorusCageObj(), CubeObj(10)}) {
    const auto shape = SmoothObj(obj);
    const double volume = shape->measures().volume.value();
    Dragging drag(shape, {.pick = Vector3d(20, 5, 5), .keep_volume = true});
    const Step& step = drag.Move(Vector3d(drag.start() + Vector3d(1, 0.5, 0)));
    EXPECT_LT(step.residual, 1e-9);
    EXPECT_NEAR(step.volume->target / volume, 1, 1e-12);
    EXPECT_NEAR(Must(Shape::Build(step.instance))->measures().volume.value() / volume, 1, 1e-10);
    EXPECT_FALSE(step.volume->limiting);
  }
}

TEST(CageDrag, StopsWhereTheVolumeCannotBeKept) {
  // The surface of a cube has seven degrees of freedom along each axis, which these all take.
  const auto shape = SmoothObj(CubeObj(10));
  const std::vector<Vector3d>& surface = shape->mesh().positions;
  Dragging drag(shape, {.pick = surface[0],
                        .pins = {surface.begin() + 1, surface.begin() + 7},
                        .keep_volume = true});
  const Step& step = drag.Move(Vector3d(surface[0] - Vector3d::UnitY()));
  EXPECT_TRUE(step.volume->limiting);
  EXPECT_NEAR(step.residual, 1, 1e-9);
  EXPECT_NEAR(Must(Shape::Build(step.instance))->measures().volume.value(),
              shape->measures().volume.value(), 1e-6);
}

TEST(CageDrag, RefusesWhatItCannotDo) {
  const auto sheet = SmoothObj("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n");
  EXPECT_THAT(StartDrag(*sheet, {.pick = Vector3d(0.5, 0.5, 0), .keep_volume = true}),
              FailsWith(absl::StatusCode::kFailedPrecondition, "it is open"));
  const auto drag = Must(StartDrag(*sheet, GrabAt(0.5, 0.5, 0)));
  Must(drag->Move(Vector3d(0.5, 0.5, 1)));
  EXPECT_THAT(drag->Move(Vector3d(1e100, 0, 0)),
              FailsWith(absl::StatusCode::kInvalidArgument, "too far"));
  EXPECT_THAT(*drag->step().point, IsAt(Vector3d(0.5, 0.5, 1), 1e-12));
}

}  // namespace
}  // namespace pliant
