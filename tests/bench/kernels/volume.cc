// Times a full volume correction beside one call of CGAL's volume(), on a mesh whose triangles are
// split in four until there are about 1.5 million. It fails if a result is wrong or a target
// missed.
//
//   pliant_volume_bench [MESH]    by default Spot, or a torus where ../shared is absent

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Polygon_mesh_processing/measure.h>
#include <CGAL/Surface_mesh.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <functional>
#include <numeric>
#include <random>
#include <sstream>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/parallel.h"
#include "server/geometry/volume/correction.h"
#include "tests/meshes/samples.h"

namespace pliant::volume {
namespace {

using Eigen::Vector3d;
using CgalPoint = CGAL::Exact_predicates_inexact_constructions_kernel::Point_3;
using CgalMesh = CGAL::Surface_mesh<CgalPoint>;

constexpr size_t kFullSize = 1'400'000;
constexpr double kTargetRatio = 1.5;
constexpr int kRounds = 21;

double Milliseconds(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
      .count();
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

TriangleMesh Quartered(const TriangleMesh& mesh) {
  TriangleMesh finer{.positions = mesh.positions};
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> middles;
  const auto middle = [&](uint32_t a, uint32_t b) {
    const auto [entry, added] =
        middles.try_emplace({std::min(a, b), std::max(a, b)}, finer.positions.size());
    if (added) finer.positions.emplace_back((mesh.positions[a] + mesh.positions[b]) / 2);
    return entry->second;
  };
  for (const auto& [a, b, c] : mesh.triangles) {
    const Triangle m = {middle(a, b), middle(b, c), middle(c, a)};
    finer.triangles.insert(finer.triangles.end(),
                           {{a, m[0], m[2]}, {m[0], b, m[1]}, {m[2], m[1], c}, m});
  }
  return finer;
}

CgalMesh ForCgal(const TriangleMesh& mesh) {
  CgalMesh copy;
  for (const Vector3d& p : mesh.positions) copy.add_vertex({p.x(), p.y(), p.z()});
  using Index = CgalMesh::Vertex_index;
  for (const auto& [a, b, c] : mesh.triangles) copy.add_face(Index(a), Index(b), Index(c));
  return copy;
}

// Prints one row. Every call starts from the same positions, and the contestants take turns.
bool Compare(const TriangleMesh& mesh) {
  CgalMesh theirs;
  const double their_setup = Milliseconds([&] { theirs = ForCgal(mesh); });
  Enclosure enclosure;
  const double our_setup = Milliseconds(
      [&] { enclosure = Enclosure::Of(mesh.positions.size(), mesh.triangles).value(); });
  std::mt19937 random(1);
  std::vector<double> weights(mesh.positions.size());
  for (double& weight : weights) weight = std::uniform_real_distribution(0.0, 1.0)(random);
  const Options axes{
      .shares = {0.2, 0.3, 0.5},
      .frame = Eigen::AngleAxisd(1, Vector3d(1, 2, 3).normalized()).toRotationMatrix()};

  double target = 0;
  std::array<std::vector<Vector3d>, 3> results;
  const auto correct = [&](const Options& options, std::vector<Vector3d>& positions) {
    positions = mesh.positions;
    return Milliseconds([&] { Correct(enclosure, target, weights, options, positions).value(); });
  };
  std::vector<uint32_t> few(1000);
  std::iota(few.begin(), few.end(), 0);
  const Support support = enclosure.SupportOf(few);
  std::vector<Vector3d> scratch = mesh.positions;

  std::array<std::vector<double>, 5> times;
  for (int round = 0; round < kRounds; ++round) {
    // The second of two calls finds CGAL's mesh in the cache, as far as it fits, as ours does.
    [[maybe_unused]] const volatile double warm = CGAL::Polygon_mesh_processing::volume(theirs);
    times[0].push_back(
        Milliseconds([&] { target = 1.1 * CGAL::Polygon_mesh_processing::volume(theirs); }));
    times[1].push_back(correct(axes, results[0]));
    WithThreads(1, [&] { times[2].push_back(correct(axes, results[1])); });
    times[3].push_back(correct({.method = Method::kNormals}, results[2]));
    times[4].push_back(Milliseconds([&] {
      if (!Add(support, 1e-12 * target, {}, axes, scratch).ok()) std::abort();
    }));
  }

  double error = 0;
  for (const std::vector<Vector3d>& result : results) {
    for (const auto vertex : theirs.vertices()) {
      theirs.point(vertex) = {result[vertex].x(), result[vertex].y(), result[vertex].z()};
    }
    error = std::max(error, std::abs(CGAL::Polygon_mesh_processing::volume(theirs) / target - 1));
  }
  const double cgal = Median(times[0]);
  const double threads = Median(times[1]);
  const double alone = Median(times[2]);
  std::printf("%9zu %7.2f %8.2f %5.2fx %8.2f %5.2fx %7.1f %8.2f %7.3f %8.1e %7.0f /%5.0f\n",
              mesh.triangles.size(), cgal, threads, threads / cgal, alone, alone / cgal,
              1e6 * alone / static_cast<double>(mesh.triangles.size()), Median(times[3]),
              Median(times[4]), error, our_setup, their_setup);
  if (!(error < 1e-12) || results[0] != results[1]) {
    std::puts("WRONG: CGAL measures another volume, or the threads changed the result");
    return false;
  }
  if (mesh.triangles.size() < kFullSize) return true;
  std::printf("target: at most %.1fx; with threads %s, on one thread %s\n", kTargetRatio,
              threads <= kTargetRatio * cgal ? "met" : "MISSED",
              alone <= kTargetRatio * cgal ? "met" : "MISSED");
  return threads <= kTargetRatio * cgal;
}

int Run(const std::string& path, bool required) {
  PolygonMesh polygons = Torus(2, 0.7, 61, 48);
  const MeshFileFormat* format = MeshFormatOf(path);
  if (const std::ifstream file(path, std::ios::binary); file && format != nullptr) {
    std::ostringstream bytes;
    bytes << file.rdbuf();
    const auto no_files = [](const std::string&) { return absl::NotFoundError(""); };
    polygons = format->read(bytes.str(), no_files).value().mesh.polygons;
    std::printf("%s\n", path.c_str());
  } else if (required) {
    std::fprintf(stderr, "cannot read a mesh from %s\n", path.c_str());
    return 1;
  }
  std::printf("Medians of %d, in ms. Three axes, random weights, a turned frame.\n", kRounds);
  std::puts(
      "triangles    CGAL  threads  ratio 1 thread  ratio  ns/tri  normals 1000 v.    error"
      "  set-up / CGAL");
  bool good = true;
  for (TriangleMesh mesh = Triangulate(polygons).mesh;; mesh = Quartered(mesh)) {
    if (mesh.triangles.size() > kFullSize / 20) good = Compare(mesh) && good;
    if (mesh.triangles.size() >= kFullSize) return good ? 0 : 1;
  }
}

}  // namespace
}  // namespace pliant::volume

int main(int argc, char** argv) try {
  return pliant::volume::Run(argc > 1 ? argv[1] : "../shared/data/meshes/spot_triangulated.obj",
                             argc > 1);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
