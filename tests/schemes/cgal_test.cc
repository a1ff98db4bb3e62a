#include <CGAL/Simple_cartesian.h>
#include <CGAL/Subdivision_method_3/subdivision_methods_3.h>
#include <CGAL/Surface_mesh.h>
#include <gtest/gtest.h>

#include "tests/schemes/cages.h"
#include "tests/support/files.h"

namespace pliant::subdivision {
namespace {

using CgalMesh = CGAL::Surface_mesh<CGAL::Simple_cartesian<double>::Point_3>;

PolygonMesh DooSabinByCgal(const PolygonMesh& cage, int levels) {
  CgalMesh mesh;
  for (const Eigen::Vector3d& p : cage.positions) mesh.add_vertex({p.x(), p.y(), p.z()});
  for (size_t face = 0; face < cage.face_count(); ++face) {
    std::vector<CgalMesh::Vertex_index> vertices;
    for (const uint32_t vertex : cage.face(face)) vertices.emplace_back(vertex);
    mesh.add_face(vertices);
  }
  CGAL::Subdivision_method_3::DooSabin_subdivision(mesh,
                                                   CGAL::parameters::number_of_iterations(levels));
  mesh.collect_garbage();
  PolygonMesh result;
  for (const auto& p : mesh.points()) result.positions.emplace_back(p.x(), p.y(), p.z());
  for (const auto face : mesh.faces()) {
    for (const auto vertex : mesh.vertices_around_face(mesh.halfedge(face))) {
      result.corners.push_back(vertex.idx());
    }
    result.face_starts.push_back(result.corners.size());
  }
  return result;
}

testing::AssertionResult AgreesWithCgal(const PolygonMesh& cage, int levels) {
  return SameSurface({Refined(cage, {.scheme = Scheme::kDooSabin, .levels = levels})},
                     {DooSabinByCgal(cage, levels)}, 1e-10);
}

TEST(Cgal, AgreesOnDooSabinOfMixedPolygons) {
  for (uint32_t seed = 0; seed < 6; ++seed) {
    EXPECT_TRUE(AgreesWithCgal(RandomCage(seed, Wear::kClosed, false).polygons, 3)) << seed;
  }
  for (const uint32_t sides : {3, 4, 7, 40}) {
    EXPECT_TRUE(AgreesWithCgal(Jittered(PrismCage(sides), sides), 2)) << sides;
    EXPECT_TRUE(AgreesWithCgal(Jittered(BipyramidCage(sides), sides), 2)) << sides;
  }
}

TEST(Cgal, AgreesOnDooSabinOfSpot) {
  SKIP_WITHOUT_SHARED_FILES();
  EXPECT_TRUE(AgreesWithCgal(SharedMesh("spot_control_mesh").polygons, 3));
}

}  // namespace
}  // namespace pliant::subdivision
