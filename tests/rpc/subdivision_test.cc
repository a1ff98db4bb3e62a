#include "tests/rpc/meshes.h"
#include "tests/support/limits.h"

namespace pliant {
namespace {

using enum absl::StatusCode;

// Catmull-Clark takes the corners of a cube to 5/9 of their distance, and in the limit to 1/2. The
// middle of a face ends at 68/81.
class Cages : public Api {
 protected:
  absl::StatusOr<v1::SubdivideResponse> Subdivide(const std::string& fields) const {
    return client_.Subdivide(About<v1::SubdivideRequest>(shape_, fields + kMeshInDoubles));
  }

  static std::vector<Eigen::Vector3d> VerticesOf(const v1::MeshResult& result) {
    return PointsIn(result.mesh().positions());
  }

  v1::ObjectRef OpenCube() const {
    v1::ShapeRef file =
        Inline(Must(client_.Export(About<v1::ExportRequest>(shape_, "format: 'obj'"))).content());
    file.mutable_inline_shape()->mutable_file()->set_name("cube.obj");
    return OpenSession(client_, file);
  }

  const PolygonMesh cube_ = Cube(2);
  const v1::ShapeRef shape_ = Arrays({cube_});
};

TEST_F(Cages, EachSchemeIsTheOneThatIsNamed) {
  const auto made = [&](const std::string& scheme) {
    return Must(Subdivide("subdivision { scheme: SCHEME_" + scheme + " }")).result();
  };
  EXPECT_LT(GapTo(VerticesOf(made("CATMULL_CLARK")), cube_, 5.0 / 9), 1e-14);
  EXPECT_LT(GapTo(VerticesOf(made("UNSPECIFIED")), cube_, 5.0 / 9), 1e-14);
  for (const Eigen::Vector3d& vertex : VerticesOf(made("DOO_SABIN"))) {
    EXPECT_NEAR(vertex.lpNorm<1>(), 1 + 0.5 + 0.5, 1e-14);
  }
  EXPECT_NEAR(made("MIDEDGE").measures().volume(), 8 - 8.0 / 6, 1e-14);  // A cuboctahedron.
  EXPECT_EQ(GapTo(VerticesOf(made("KOBBELT")), cube_), 0);
  EXPECT_EQ(made("KOBBELT").measures().faces(), 24);
  EXPECT_EQ(GapTo(VerticesOf(made("BUTTERFLY")), cube_), 0);
  EXPECT_EQ(made("BUTTERFLY").measures().faces(), 48);
  EXPECT_GT(GapTo(VerticesOf(made("LOOP")), cube_), 0.1);
  EXPECT_THAT(made("LOOP").diagnostics(), WarnsOf("triangles"));
}

TEST_F(Cages, WhatIsSharpStaysAndIsListed) {
  const auto sharp = Must(Subdivide("subdivision { levels: 2 crease_angle: 45 }"));
  EXPECT_NEAR(sharp.result().measures().volume(), 8, 1e-13);
  EXPECT_EQ(sharp.creases_size(), 12 * 4);

  const auto pinned = Must(Subdivide("subdivision { corners { vertex: 3 sharpness: 2.5 } }"));
  EXPECT_EQ(VerticesOf(pinned.result())[3], cube_.positions[3]);
  ASSERT_EQ(pinned.corners_size(), 1);
  EXPECT_EQ(pinned.corners(0).sharpness(), 1.5);
}

TEST_F(Cages, LevelsBlendAdaptAndGoToTheLimit) {
  EXPECT_LT(GapTo(VerticesOf(Must(Subdivide("blend { amount: 0.25 }")).result()), cube_, 8.0 / 9),
            1e-14);

  const auto limit = Must(Subdivide("to_limit: true"));
  EXPECT_LT(GapTo(VerticesOf(limit.result()), cube_, 0.5), 1e-14);
  EXPECT_LT(GapTo(PointsIn(limit.normals()), cube_, 1 / std::sqrt(3.0)), 1e-12);

  const auto near = Must(Subdivide("adaptive { tolerance: 0.01 }"));
  EXPECT_TRUE(near.result().measures().closed());
  EXPECT_GT(near.distance(), 0);
  EXPECT_LE(near.distance(), 0.01);

  auto request = About<v1::SubdivideRequest>(shape_, "subdivision { levels: 3 }" + kMeshInDoubles);
  *request.mutable_adaptive()->mutable_faces() = EncodeIndices(std::vector<uint32_t>{5});
  const auto part = Must(client_.Subdivide(request));
  const auto faces = ElementsOf<uint32_t>(part.cage_faces());
  EXPECT_TRUE(part.result().measures().closed());
  EXPECT_EQ(part.depth(), 3);
  EXPECT_EQ(std::ranges::count(faces, 5), 64);
  EXPECT_LT(std::ranges::count(faces, 4), 64);
}

TEST_F(Cages, TooManyFacesAreRefusedWithTheirCount) {
  EXPECT_THAT(Subdivide("subdivision { levels: 15 }"), FailsWith(kResourceExhausted, "6442450944"));
  EXPECT_THAT(Subdivide("subdivision { levels: 4294967295 }"),
              FailsWith(kResourceExhausted, "mesh_faces"));
  // The prediction and the refusal agree on each side of the limit.
  const ScopedLimit limit(&Limits::mesh_faces, 500);
  for (int levels = 1; levels <= 4; ++levels) {
    const std::string fields = "subdivision { levels: " + std::to_string(levels) + " }";
    const auto predicted =
        Must(client_.PredictSubdivision(About<v1::PredictSubdivisionRequest>(shape_, fields)));
    EXPECT_EQ(predicted.faces(), 6 << (2 * levels));
    EXPECT_EQ(predicted.problem(), Subdivide(fields).status().message());
  }
}

TEST_F(Cages, FaultySettingsAreNamed) {
  EXPECT_THAT(Subdivide("subdivision { scheme: 77 }"), FailsWith(kInvalidArgument, "scheme 77"));
  EXPECT_THAT(Subdivide("subdivision { corners { vertex: 99 } }"),
              FailsWith(kInvalidArgument, "99"));
  EXPECT_THAT(Subdivide("subdivision { crease_angle: nan }"), FailsWith(kInvalidArgument, "angle"));
  EXPECT_THAT(Subdivide("adaptive { tolerance: -1 }"), FailsWith(kInvalidArgument, "tolerance"));
  EXPECT_THAT(Subdivide("adaptive { faces { type: ELEMENT_TYPE_FLOAT32 } }"),
              FailsWith(kInvalidArgument, "adaptive.faces must be UINT32"));
  EXPECT_THAT(client_.Subdivide(About<v1::SubdivideRequest>(Inline("square(1);"))),
              FailsWith(kFailedPrecondition, "2D"));
  EXPECT_THAT(client_.FollowPoints(About<v1::FollowPointsRequest>(shape_)),
              FailsWith(kInvalidArgument, "at least one"));
  EXPECT_THAT(client_.CombineLimits(About<v1::CombineLimitsRequest>(shape_)),
              FailsWith(kInvalidArgument, "operation"));
}

TEST_F(Cages, TheInverseGivesTheCageBackOrTheReason) {
  v1::ShapeRef fine;
  *fine.mutable_mesh() = Must(Subdivide("subdivision { levels: 2 }")).result().mesh();
  const auto back = Must(client_.Unsubdivide(
      About<v1::UnsubdivideRequest>(fine, "subdivision { levels: 2 }" + kMeshInDoubles)));
  const auto origins = ElementsOf<uint32_t>(back.vertices());
  const auto cage = VerticesOf(back.result());
  ASSERT_EQ(cage.size(), 8);
  for (size_t i = 0; i < cage.size(); ++i) {
    EXPECT_LT((cage[i] - cube_.positions.at(origins[i])).norm(), 1e-8);
  }
  EXPECT_LT(back.max_error(), 1e-8);
  EXPECT_EQ(client_.Unsubdivide(About<v1::UnsubdivideRequest>(shape_)).status().code(),
            kFailedPrecondition);
}

TEST_F(Cages, AFittedCageMakesUpForShrinkage) {
  const auto fit = Must(client_.FitCage(About<v1::FitCageRequest>(shape_, kMeshInDoubles)));
  EXPECT_LT(GapTo(VerticesOf(fit.result()), cube_, 2), 1e-8);
  EXPECT_TRUE(fit.exact());
  EXPECT_NEAR(fit.max_move(), std::sqrt(3.0), 1e-8);
}

TEST_F(Cages, PointsAndLinesAreFollowedToTheLimit) {
  auto evaluate = About<v1::EvaluateLimitRequest>(shape_, kInDoubles);
  EXPECT_LT(GapTo(PointsIn(Must(client_.EvaluateLimit(evaluate)).limit().positions()), cube_, 0.5),
            1e-14);
  *evaluate.mutable_points()->mutable_positions() = PointArray({{0, 0, 3}});
  const auto top = Must(client_.EvaluateLimit(evaluate));
  EXPECT_THAT(ElementsOf<uint32_t>(top.face_points().faces()), testing::ElementsAre(5));
  EXPECT_NEAR(PointsIn(top.limit().positions())[0].z(), 68.0 / 81, 1e-14);
  EXPECT_NEAR(PointsIn(top.limit().normals())[0].z(), 1, 1e-14);

  auto follow = About<v1::FollowPointsRequest>(shape_, "subdivision { levels: 2 }" + kInDoubles);
  *follow.mutable_points()->mutable_face_points() = top.face_points();
  const auto followed = Must(client_.FollowPoints(follow));
  ASSERT_EQ(followed.levels_size(), 3);
  EXPECT_NEAR(PointsIn(followed.levels(1).positions())[0].z(), 1, 1e-14);
  EXPECT_NEAR(PointsIn(followed.levels(2).positions())[0].z(), 253.0 / 288, 1e-14);

  auto line = About<v1::FollowPolylineRequest>(shape_, "subdivision { levels: 2 }" + kInDoubles);
  *line.mutable_points()->mutable_positions() = PointArray({{0, 0, 1}, {1, 0, 0}});
  const auto curve = PointsIn(Must(client_.FollowPolyline(line)).limit().positions());
  ASSERT_GE(curve.size(), 5);
  EXPECT_NEAR(curve.back().x(), 68.0 / 81, 1e-12);
  for (const Eigen::Vector3d& point : curve) EXPECT_NEAR(point.y(), 0, 1e-9);
}

TEST_F(Cages, TheLevelForAToleranceIsTheFirstThatMeetsIt) {
  const auto measure = [&](const std::string& fields) {
    return Must(
        client_.MeasureLimitDistance(About<v1::MeasureLimitDistanceRequest>(shape_, fields)));
  };
  const auto cage =
      measure("subdivision { levels: 0 } include_vertex_distances: true" + kInDoubles);
  EXPECT_THAT(ElementsOf<double>(cage.vertex_distances()),
              testing::Each(testing::DoubleNear(std::sqrt(0.75), 1e-14)));
  const auto found = measure("tolerance: 0.02");
  EXPECT_LE(found.distance(), 0.02);
  EXPECT_GT(measure("subdivision { levels: " + std::to_string(found.level() - 1) + " }").distance(),
            0.02);
}

TEST_F(Cages, MirrorImagesCrossInTheirMirrorAndTheirBooleansAddUp) {
  const v1::ShapeRef other = Arrays({Cuboid({0, -1, -1}, {2, 1, 1})});
  auto intersect = About<v1::IntersectLimitsRequest>(shape_, "tolerance: 0.01" + kInDoubles);
  *intersect.mutable_other_shape() = other;
  const auto found = Must(client_.IntersectLimits(intersect)).intersection();
  ASSERT_EQ(found.curves_size(), 1);
  EXPECT_TRUE(found.curves(0).closed());
  for (const auto& point : PointsIn(found.curves(0).points())) EXPECT_NEAR(point.x(), 0.5, 1e-6);

  auto combine = About<v1::CombineLimitsRequest>(shape_, "tolerance: 0.01");
  const auto volume = [&](v1::BooleanOperation operation) {
    combine.set_operation(operation);
    return Must(client_.CombineLimits(combine)).result().measures().volume();
  };
  *combine.mutable_other_shape() = other;
  EXPECT_NEAR(
      volume(v1::BOOLEAN_OPERATION_UNION),
      2 * volume(v1::BOOLEAN_OPERATION_DIFFERENCE) + volume(v1::BOOLEAN_OPERATION_INTERSECTION),
      0.05);
  *combine.mutable_other_shape() = Arrays({Cuboid({5, 5, 5}, {6, 6, 6})});
  combine.set_operation(v1::BOOLEAN_OPERATION_INTERSECTION);
  EXPECT_THAT(client_.CombineLimits(combine), FailsWith(kFailedPrecondition, "nothing is left"));
}

TEST_F(Cages, ASessionsSmoothingIsAnEditThatWatchersSeeWithItsCage) {
  const v1::ObjectRef object = OpenCube();
  Watching watching(client_, FromText<v1::WatchRequest>(kInDoubles), object);
  const auto request = In<v1::SetSmoothingRequest>(
      object, "smoothing { levels: 2 corners { vertex: 3 } } options { request_id: 'once' }");
  Must(client_.SetSmoothing(request));
  const v1::Session smoothed = Must(client_.SetSmoothing(request));
  EXPECT_EQ(smoothed.revision(), 2);
  EXPECT_EQ(smoothed.objects(0).shape().measures().faces(), 96);
  EXPECT_EQ(smoothed.objects(0).shape().smoothing().corners(0).vertex(), 3);
  const v1::Cage cage = watching.Until([](const auto& live) { return live.has_cage(); }).cage();
  EXPECT_EQ(PointsIn(cage.positions()), cube_.positions);
  EXPECT_EQ(cage.edges().shape(0), 12);
  EXPECT_EQ(ElementsOf<float>(cage.vertex_sharpness())[3], 10);

  auto place = In<v1::SetSmoothingRequest>(object);
  *place.mutable_vertices() = EncodeIndices(std::vector<uint32_t>{3});
  *place.mutable_positions() = PointArray({{-3, 3, 3}, {0, 0, 0}});
  EXPECT_THAT(client_.SetSmoothing(place), FailsWith(kInvalidArgument, "but 2 positions"));
  *place.mutable_positions() = PointArray({{-3, 3, 3}});
  EXPECT_EQ(Must(client_.SetSmoothing(place)).objects(0).shape().measures().bounds().min().x(), -3);
  auto evaluate = FromText<v1::EvaluateRequest>("include_mesh: true" + kInDoubles);
  *evaluate.mutable_shape()->mutable_cage() = object;
  const auto moved = PointsIn(Must(client_.Evaluate(evaluate)).mesh().positions());
  ASSERT_EQ(moved.size(), 8);
  EXPECT_EQ(moved[3], Eigen::Vector3d(-3, 3, 3));

  Must(client_.Undo(In<v1::UndoRequest>(object)));
  EXPECT_FALSE(Must(client_.Undo(In<v1::UndoRequest>(object))).objects(0).shape().has_smoothing());
  EXPECT_EQ(client_
                .SetSmoothing(In<v1::SetSmoothingRequest>(OpenSession(client_, Inline("cube(1);")),
                                                          "smoothing {}"))
                .status()
                .code(),
            kFailedPrecondition);
}

TEST_F(Cages, AResultCanBeStoredAsTheCageOfASmoothSurface) {
  const v1::ObjectRef object = OpenCube();
  auto request = About<v1::FitCageRequest>(Stored(object), "output { smoothing { levels: 1 } }");
  EXPECT_THAT(client_.FitCage(request), FailsWith(kInvalidArgument, "needs an object"));
  *request.mutable_output()->mutable_object() = object;
  const v1::ShapeState shape = Must(client_.FitCage(request)).result().session().objects(0).shape();
  EXPECT_EQ(shape.measures().faces(), 24);
  EXPECT_NEAR(shape.measures().bounds().max().x(), 2, 1e-8);
}

TEST_F(Cages, AFrameOfAMeshLeadsBackToItsVertices) {
  PolygonMesh faulty = Turned(cube_, {1, 4});
  faulty.positions.insert(faulty.positions.begin(), Eigen::Vector3d(7, 7, 7));
  for (uint32_t& corner : faulty.corners) ++corner;
  for (const PolygonMesh& mesh : {cube_, faulty, Soup(cube_)}) {
    const v1::Frame frame = Must(client_.Evaluate(About<v1::EvaluateRequest>(
                                     Arrays({mesh}), "include_frame: true" + kInDoubles)))
                                .frame();
    std::vector<Eigen::Vector3d> sources;
    for (const uint32_t vertex : ElementsOf<uint32_t>(frame.topology().source_vertices())) {
      sources.push_back(mesh.positions.at(vertex));
    }
    EXPECT_EQ(sources, PointsIn(frame.positions()));
  }
}

}  // namespace
}  // namespace pliant
