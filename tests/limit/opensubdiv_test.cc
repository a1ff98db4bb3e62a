#include <opensubdiv/bfr/refinerSurfaceFactory.h>
#include <opensubdiv/bfr/surface.h>
#include <opensubdiv/far/primvarRefiner.h>
#include <opensubdiv/far/topologyDescriptor.h>

#include <memory>

#include "tests/limit/cages.h"

namespace pliant::subdivision {
namespace {

namespace osd = OpenSubdiv::OPENSUBDIV_VERSION;

// For Loop, the cage must be of triangles.
std::unique_ptr<osd::Far::TopologyRefiner> PeerOf(const TestCage& cage) {
  std::vector<int> sizes;
  sizes.reserve(cage.mesh.face_count());
  for (size_t face = 0; face < cage.mesh.face_count(); ++face)
    sizes.push_back(cage.mesh.face(face).size());
  const std::vector<int> corners(cage.mesh.corners.begin(), cage.mesh.corners.end());
  std::vector<int> ends;
  std::vector<float> edge_sharpness;
  for (const Crease& crease : cage.options.sharpness.creases) {
    ends.insert(ends.end(), crease.edge.begin(), crease.edge.end());
    edge_sharpness.push_back(crease.sharpness);
  }
  std::vector<int> vertices;
  std::vector<float> vertex_sharpness;
  for (const Corner& corner : cage.options.sharpness.corners) {
    vertices.push_back(corner.vertex);
    vertex_sharpness.push_back(corner.sharpness);
  }
  osd::Far::TopologyDescriptor mesh;
  mesh.numVertices = cage.mesh.positions.size();
  mesh.numFaces = sizes.size();
  mesh.numVertsPerFace = sizes.data();
  mesh.vertIndicesPerFace = corners.data();
  mesh.numCreases = edge_sharpness.size();
  mesh.creaseVertexIndexPairs = ends.data();
  mesh.creaseWeights = edge_sharpness.data();
  mesh.numCorners = vertices.size();
  mesh.cornerVertexIndices = vertices.data();
  mesh.cornerWeights = vertex_sharpness.data();
  osd::Sdc::Options rules;
  rules.SetVtxBoundaryInterpolation(cage.options.boundary == BoundaryRule::kSmooth
                                        ? osd::Sdc::Options::VTX_BOUNDARY_EDGE_ONLY
                                        : osd::Sdc::Options::VTX_BOUNDARY_EDGE_AND_CORNER);
  using Factory = osd::Far::TopologyRefinerFactory<osd::Far::TopologyDescriptor>;
  const auto scheme =
      cage.options.scheme == Scheme::kLoop ? osd::Sdc::SCHEME_LOOP : osd::Sdc::SCHEME_CATMARK;
  return std::unique_ptr<osd::Far::TopologyRefiner>(Factory::Create(mesh, {scheme, rules}));
}

TestCage WithOwnFaces(TestCage cage) {
  cage.mesh = AtLevel(cage.mesh, cage.options, 0);
  return cage;
}

// Bfr is exact except in the last of its levels round a vertex, which these points miss.
void ExpectSameAsBfr(const TestCage& cage, uint32_t seed, int count) {
  const auto peer = PeerOf(cage);
  const osd::Bfr::RefinerSurfaceFactory<> factory(
      *peer, osd::Bfr::SurfaceFactory::Options().SetApproxLevelSmooth(7).SetApproxLevelSharp(7));
  const LimitSurface surface = Must(LimitSurface::Create(cage.mesh, cage.options));
  Dice dice(seed);
  for (int i = 0; i < count; ++i) {
    FacePoint point = dice.PointOf(cage.mesh);
    point.uv = Vector2d::Constant(0.02) + 0.94 * point.uv;
    osd::Bfr::Surface<double> patch;
    ASSERT_TRUE(factory.InitVertexSurface(point.face, &patch));
    std::vector<double> points(3 * patch.GetNumPatchPoints());
    patch.PreparePatchPoints(cage.mesh.positions[0].data(), 3, points.data(), 3);
    const osd::Bfr::Parameterization figure = patch.GetParameterization();
    Vector2d uv = point.uv;
    if (figure.HasSubFaces()) {
      if (cage.mesh.face(point.face).size() == 3) {
        // The sector of corner 0, in the weights of the triangle.
        const double middle = uv.x() * uv.y() / 6;
        point.uv = uv / 2 - Vector2d::Constant(middle);
      }
      const Vector2d in_sector = uv;
      figure.ConvertNormalizedSubFaceToCoord(point.sector, in_sector.data(), uv.data());
    }
    Vector3d position;
    Vector3d du;
    Vector3d dv;
    patch.Evaluate(uv.data(), points.data(), 3, position.data(), du.data(), dv.data());
    const LimitPoint own = Must(surface.At(std::array{point}))[0];
    EXPECT_THAT(own.position, IsNear(position, 1e-6)) << "face " << point.face;
    EXPECT_THAT(own.normal, IsNear(du.cross(dv).normalized().eval(), 1e-5))
        << "face " << point.face;
  }
}

TEST(LimitAgainstOpenSubdiv, AgreesInsideFaces) {
  for (uint32_t seed = 0; seed < 64; ++seed) {
    SCOPED_TRACE(seed);
    ExpectSameAsBfr(WithOwnFaces(RandomCage(seed)), seed, 12);
  }
}

TEST(LimitAgainstOpenSubdiv, AgreesOnPublicMeshes) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"spot_control_mesh.obj", "suzanne.obj", "cow.obj", "beetle.obj"}) {
    for (const Scheme scheme : kLimitSchemes) {
      SCOPED_TRACE(name);
      ExpectSameAsBfr(WithOwnFaces({SharedMesh(name).polygons, With(scheme)}), 1, 40);
    }
  }
}

struct PeerPoint {
  void Clear() { value.setZero(); }
  void AddWithWeight(const PeerPoint& other, double weight) { value += weight * other.value; }

  Vector3d value;
};

TEST(LimitAgainstOpenSubdiv, AgreesAtVertices) {
  constexpr int kLevels = 3;  // By then nothing is semi-sharp.
  int normals = 0;
  for (uint32_t seed = 0; seed < 64; ++seed) {
    SCOPED_TRACE(seed);
    const TestCage cage = WithOwnFaces(RandomCage(seed));
    const auto peer = PeerOf(cage);
    osd::Far::TopologyRefiner::UniformOptions uniform(kLevels);
    uniform.fullTopologyInLastLevel = true;
    peer->RefineUniform(uniform);
    const osd::Far::PrimvarRefinerReal<double> refiner(*peer);
    std::vector<PeerPoint> points(cage.mesh.positions.size());
    for (size_t i = 0; i < points.size(); ++i) points[i].value = cage.mesh.positions[i];
    for (int level = 1; level <= kLevels; ++level) {
      std::vector<PeerPoint> next(peer->GetLevel(level).GetNumVertices());
      refiner.Interpolate(level, points, next);
      points = next;
    }
    std::vector<PeerPoint> limits(points.size());
    std::vector<PeerPoint> du(points.size());
    std::vector<PeerPoint> dv(points.size());
    refiner.Limit(points, limits, du, dv);

    const LimitSurface surface = Must(LimitSurface::Create(cage.mesh, cage.options));
    const std::vector<LimitPoint> own = Must(surface.AtVertices());
    const osd::Far::TopologyLevel& last = peer->GetLevel(kLevels);
    for (size_t vertex = 0; vertex < own.size(); ++vertex) {
      int child = vertex;
      if (peer->GetLevel(0).GetVertexFaces(child).empty()) continue;
      for (int level = 0; level < kLevels; ++level)
        child = peer->GetLevel(level).GetVertexChildVertex(child);
      // Where a crease ends, OpenSubdiv takes the smooth mask, which is only near.
      const osd::Sdc::Crease::Rule rule = last.GetVertexRule(child);
      if (rule == osd::Sdc::Crease::RULE_DART) continue;
      EXPECT_THAT(own[vertex].position, IsNear(limits[child].value, 1e-7));
      if (rule != osd::Sdc::Crease::RULE_SMOOTH) continue;
      const Vector3d normal = du[child].value.cross(dv[child].value).normalized();
      EXPECT_THAT(own[vertex].normal, IsNear(normal, 1e-6));
      ++normals;
    }
  }
  EXPECT_GT(normals, 200);
}

}  // namespace
}  // namespace pliant::subdivision
