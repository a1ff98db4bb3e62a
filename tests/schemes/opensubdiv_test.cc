#include <gtest/gtest.h>
#include <opensubdiv/far/primvarRefiner.h>
#include <opensubdiv/far/topologyDescriptor.h>

#include <map>
#include <memory>

#include "server/geometry/subdivision/texture_cage.h"
#include "tests/schemes/cages.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant::subdivision {
namespace {

namespace Far = OpenSubdiv::Far;
using Rules = OpenSubdiv::Sdc::Options;

// It keeps sharpness, and so the weights of blends, in floats.
constexpr double kOracleTolerance = 1e-6;

struct Primvar {
  Eigen::Vector3d value;

  void Clear() { value.setZero(); }
  void AddWithWeight(const Primvar& other, double weight) { value += weight * other.value; }
};

Rules OracleRules(const Options& options) {
  constexpr std::array<Rules::FVarLinearInterpolation, 5> kUvRules = {
      Rules::FVAR_LINEAR_NONE, Rules::FVAR_LINEAR_CORNERS_ONLY, Rules::FVAR_LINEAR_CORNERS_PLUS1,
      Rules::FVAR_LINEAR_BOUNDARIES, Rules::FVAR_LINEAR_ALL};
  Rules rules;
  rules.SetVtxBoundaryInterpolation(options.boundary == BoundaryRule::kSmooth
                                        ? Rules::VTX_BOUNDARY_EDGE_ONLY
                                        : Rules::VTX_BOUNDARY_EDGE_AND_CORNER);
  rules.SetFVarLinearInterpolation(kUvRules[static_cast<size_t>(options.uv)]);
  return rules;
}

AttributedMesh ByOpenSubdiv(const AttributedMesh& cage, const Options& options) {
  const PolygonMesh& mesh = cage.polygons;
  std::vector<int> sizes;
  for (size_t face = 0; face < mesh.face_count(); ++face) sizes.push_back(mesh.face(face).size());
  const std::vector<int> corners(mesh.corners.begin(), mesh.corners.end());
  std::vector<int> crease_ends;
  std::vector<int> sharp_vertices;
  std::vector<float> crease_weights;
  std::vector<float> vertex_weights;
  for (const Crease& crease : options.sharpness.creases) {
    crease_ends.insert(crease_ends.end(), crease.edge.begin(), crease.edge.end());
    crease_weights.push_back(crease.sharpness);
  }
  for (const Corner& corner : options.sharpness.corners) {
    sharp_vertices.push_back(corner.vertex);
    vertex_weights.push_back(corner.sharpness);
  }
  std::vector<Primvar> points;
  points.reserve(mesh.positions.size());
  for (const Eigen::Vector3d& position : mesh.positions) points.push_back({position});
  std::vector<Primvar> uvs;
  std::vector<int> uv_corners;
  std::map<std::tuple<int, double, double>, int> known;
  for (size_t i = 0; i < cage.uvs.size(); ++i) {
    const Eigen::Vector2d& uv = cage.uvs[i];
    const auto [entry, is_new] = known.emplace(std::tuple(corners[i], uv.x(), uv.y()), uvs.size());
    if (is_new) uvs.push_back({{uv.x(), uv.y(), 0}});
    uv_corners.push_back(entry->second);
  }

  Far::TopologyDescriptor::FVarChannel channel;
  channel.numValues = uvs.size();
  channel.valueIndices = uv_corners.data();
  Far::TopologyDescriptor description;
  description.numVertices = points.size();
  description.numFaces = sizes.size();
  description.numVertsPerFace = sizes.data();
  description.vertIndicesPerFace = corners.data();
  description.numCreases = crease_weights.size();
  description.creaseVertexIndexPairs = crease_ends.data();
  description.creaseWeights = crease_weights.data();
  description.numCorners = vertex_weights.size();
  description.cornerVertexIndices = sharp_vertices.data();
  description.cornerWeights = vertex_weights.data();
  description.numFVarChannels = uvs.empty() ? 0 : 1;
  description.fvarChannels = &channel;
  using Factory = Far::TopologyRefinerFactory<Far::TopologyDescriptor>;
  const auto scheme = options.scheme == Scheme::kLoop ? OpenSubdiv::Sdc::SCHEME_LOOP
                                                      : OpenSubdiv::Sdc::SCHEME_CATMARK;
  const std::unique_ptr<Far::TopologyRefiner> refiner(
      Factory::Create(description, Factory::Options(scheme, OracleRules(options))));
  Far::TopologyRefiner::UniformOptions uniform(options.levels);
  uniform.fullTopologyInLastLevel = true;
  refiner->RefineUniform(uniform);

  const Far::PrimvarRefinerReal<double> interpolator(*refiner);
  for (int level = 1; level <= options.levels; ++level) {
    std::vector<Primvar> finer(refiner->GetLevel(level).GetNumVertices());
    interpolator.Interpolate(level, points, finer);
    points = finer;
    if (uvs.empty()) continue;
    finer.resize(refiner->GetLevel(level).GetNumFVarValues());
    interpolator.InterpolateFaceVarying(level, uvs, finer);
    uvs = finer;
  }
  AttributedMesh result;
  for (const Primvar& point : points) result.polygons.positions.push_back(point.value);
  const Far::TopologyLevel& last = refiner->GetLevel(options.levels);
  for (int face = 0; face < last.GetNumFaces(); ++face) {
    for (const int vertex : last.GetFaceVertices(face)) result.polygons.corners.push_back(vertex);
    result.polygons.face_starts.push_back(result.polygons.corners.size());
    if (uvs.empty()) continue;
    for (const int i : last.GetFaceFVarValues(face)) {
      result.uvs.emplace_back(uvs[i].value.x(), uvs[i].value.y());
    }
  }
  return result;
}

testing::AssertionResult AgreesWithOracle(const AttributedMesh& cage, const Options& options) {
  return SameSurface(Must(Subdivide(cage, options)).mesh, ByOpenSubdiv(cage, options),
                     kOracleTolerance)
         << " under " << NameOf(options.scheme) << ", " << NameOf(options.boundary) << ", uv "
         << NameOf(options.uv);
}

// Calls check(cage, options) for seeded cages of every wear, under both schemes and rules.
void ForRandomCages(uint32_t seeds, const std::function<void(AttributedMesh, Options)>& check) {
  for (const Scheme scheme : kCreasingSchemes) {
    for (uint32_t seed = 0; seed < seeds; ++seed) {
      SCOPED_TRACE(seed);
      check(RandomCage(seed, static_cast<Wear>(seed % 3), scheme == Scheme::kLoop),
            {.scheme = scheme, .levels = 3, .boundary = static_cast<BoundaryRule>(seed % 2)});
    }
  }
}

TEST(OpenSubdiv, AgreesOnMixedOpenAndNonManifoldMeshes) {
  ForRandomCages(12, [](AttributedMesh cage, const Options& options) {
    cage.uvs.clear();
    EXPECT_TRUE(AgreesWithOracle(cage, options));
  });
}

TEST(OpenSubdiv, AgreesOnSemiSharpCreasesAndCorners) {
  uint32_t seed = 0;
  ForRandomCages(18, [&](AttributedMesh cage, Options options) {
    cage.uvs.clear();
    options.sharpness = RandomSharpness(cage.polygons, ++seed);
    EXPECT_TRUE(AgreesWithOracle(cage, options));
  });
}

TEST(OpenSubdiv, AgreesOnSeamsUnderEveryRule) {
  ForRandomCages(6, [](const AttributedMesh& cage, Options options) {
    options.levels = 2;
    for (int rule = 0; rule < 5; ++rule) {
      options.uv = static_cast<UvRule>(rule);
      EXPECT_TRUE(AgreesWithOracle(cage, options));
    }
  });
}

TEST(OpenSubdiv, AgreesWhereCreasesMeetSeams) {
  uint32_t seed = 0;
  ForRandomCages(18, [&](const AttributedMesh& cage, Options options) {
    options.sharpness = RandomSharpness(cage.polygons, ++seed);
    for (int rule = 0; rule < 5; ++rule) {
      options.uv = static_cast<UvRule>(rule);
      EXPECT_TRUE(AgreesWithOracle(cage, options));
    }
  });
}

TEST(OpenSubdiv, AgreesFromValenceTwoToHundreds) {
  for (const uint32_t sides : {3, 5, 17, 200}) {
    const AttributedMesh bipyramid = {Jittered(BipyramidCage(sides), sides)};
    EXPECT_TRUE(AgreesWithOracle(bipyramid, {.scheme = Scheme::kLoop, .levels = 2}));
    EXPECT_TRUE(AgreesWithOracle(bipyramid, {.levels = 2}));
    EXPECT_TRUE(AgreesWithOracle({Jittered(PrismCage(sides), sides)}, {.levels = 2}));
  }
  PolygonMesh pillow{.positions = {{0, 0, 0}, {1, 0, 0}, {0, 2, 1}}};
  pillow.AddFace({0, 1, 2});
  pillow.AddFace({2, 1, 0});
  for (const Scheme scheme : kCreasingSchemes) {
    EXPECT_TRUE(AgreesWithOracle({pillow}, {.scheme = scheme, .levels = 3}));
  }
}

TEST(OpenSubdiv, AgreesAlongALineWhereThreeSheetsMeet) {
  PolygonMesh cage = GridCage(4);
  for (uint32_t x = 0; x <= 4; ++x) {
    cage.positions.emplace_back(x, 2, 1);
    if (x < 4) cage.AddFace({10 + x, 11 + x, 26 + x, 25 + x});
  }
  cage = Jittered(cage, 1);
  EXPECT_TRUE(AgreesWithOracle({cage}, {.levels = 3}));
  EXPECT_TRUE(AgreesWithOracle({Fanned(cage)}, {.scheme = Scheme::kLoop, .levels = 3}));
}

TEST(OpenSubdiv, AgreesOnTheTextureCage) {
  ForRandomCages(3, [](const AttributedMesh& cage, Options options) {
    options.uv = UvRule::kKeepJunctions;
    options.sharpness = RandomSharpness(cage.polygons, 1);
    const TextureCage texture =
        TextureCageOf(Must(Refiner::Prepare(cage.polygons, options)), cage.uvs);
    AttributedMesh mesh = {Refined(cage.polygons, options)};
    const PolygonMesh flat = Refined(texture.mesh, {.scheme = options.scheme,
                                                    .levels = options.levels,
                                                    .boundary = BoundaryRule::kSmooth,
                                                    .sharpness = texture.sharpness});
    for (const uint32_t vertex : flat.corners) {
      mesh.uvs.emplace_back(flat.positions[vertex].x(), flat.positions[vertex].y());
    }
    EXPECT_TRUE(SameSurface(mesh, ByOpenSubdiv(cage, options), kOracleTolerance));
  });
}

TEST(OpenSubdiv, AgreesOnPublicMeshes) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const char* name : {"spot_control_mesh", "suzanne", "cow", "beetle"}) {
    EXPECT_TRUE(AgreesWithOracle(SharedMesh(name), {.levels = 2})) << name;
  }
  for (const char* name : {"spot_triangulated", "cow", "beetle"}) {
    EXPECT_TRUE(AgreesWithOracle(SharedMesh(name), {.scheme = Scheme::kLoop, .levels = 2})) << name;
  }
}

}  // namespace
}  // namespace pliant::subdivision
