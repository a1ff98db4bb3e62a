#include "tests/schemes/cages.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "server/geometry/formats/mesh_file.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant::subdivision {
namespace {

using FaceList = std::vector<std::vector<uint32_t>>;

Eigen::Vector3d OnCircle(uint32_t step, uint32_t steps, double radius, double z) {
  const double angle = 2 * std::numbers::pi * step / steps;
  return {radius * std::cos(angle), radius * std::sin(angle), z};
}

double Between(std::mt19937& random, double low, double high) {
  return low + (high - low) * static_cast<double>(random()) / 0x1p32;
}

// The quads of a torus, some cut in two and some merged in pairs.
FaceList MixFaces(const PolygonMesh& torus, bool triangles, std::mt19937& random) {
  FaceList faces;
  for (size_t face = 0; face < torus.face_count(); ++face) {
    std::vector<uint32_t> v(torus.face(face).begin(), torus.face(face).end());
    if (triangles || random() % 4 == 0) {
      if (random() % 2 == 0) std::rotate(v.begin(), v.begin() + 1, v.end());
      faces.push_back({v[0], v[1], v[2]});
      faces.push_back({v[0], v[2], v[3]});
    } else if (face % 10 == 0 && random() % 2 == 0) {
      const std::span<const uint32_t> next = torus.face(++face);
      faces.push_back({v[0], v[1], v[2], next[2], next[3], v[3]});
    } else {
      faces.push_back(v);
    }
  }
  return faces;
}

}  // namespace

PolygonMesh CubeCage() {
  PolygonMesh cube;
  for (int i = 0; i < 8; ++i)
    cube.positions.emplace_back(i % 2 * 2 - 1, i / 2 % 2 * 2 - 1, i / 4 * 2 - 1);
  cube.corners = {0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5};
  cube.face_starts = {0, 4, 8, 12, 16, 20, 24};
  return cube;
}

PolygonMesh GridCage(uint32_t size) {
  PolygonMesh grid;
  for (uint32_t y = 0; y <= size; ++y) {
    for (uint32_t x = 0; x <= size; ++x) {
      const uint32_t at = grid.positions.size();
      grid.positions.emplace_back(x, y, 0);
      if (x < size && y < size) grid.AddFace({at, at + 1, at + size + 2, at + size + 1});
    }
  }
  return grid;
}

PolygonMesh TorusCage(uint32_t around, uint32_t across) {
  PolygonMesh torus;
  const auto at = [&](uint32_t i, uint32_t j) { return i % around * across + j % across; };
  for (uint32_t i = 0; i < around; ++i) {
    for (uint32_t j = 0; j < across; ++j) {
      const Eigen::Vector3d tube = OnCircle(j, across, 1, 0);
      torus.positions.push_back(OnCircle(i, around, 3 + tube.x(), tube.y()));
      torus.AddFace({at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)});
    }
  }
  return torus;
}

PolygonMesh PrismCage(uint32_t sides) {
  PolygonMesh prism;
  std::vector<uint32_t> top;
  std::vector<uint32_t> bottom;
  for (uint32_t i = 0; i < 2 * sides; ++i) {
    prism.positions.push_back(OnCircle(i % sides, sides, 1, i < sides ? 1 : -1));
  }
  for (uint32_t i = 0; i < sides; ++i) {
    prism.AddFace({i, sides + i, sides + (i + 1) % sides, (i + 1) % sides});
    top.push_back(i);
    bottom.push_back(2 * sides - 1 - i);
  }
  prism.AddFace(top);
  prism.AddFace(bottom);
  return prism;
}

PolygonMesh BipyramidCage(uint32_t sides) {
  PolygonMesh mesh;
  mesh.positions.emplace_back(0, 0, 1);
  for (uint32_t i = 0; i < sides; ++i) {
    mesh.positions.push_back(OnCircle(i, sides, 1, 0));
    mesh.AddFace({0, 1 + i, 1 + (i + 1) % sides});
    mesh.AddFace({sides + 1, 1 + (i + 1) % sides, 1 + i});
  }
  mesh.positions.emplace_back(0, 0, -1);
  return mesh;
}

PolygonMesh Fanned(const PolygonMesh& mesh) {
  PolygonMesh fanned{.positions = mesh.positions};
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    const std::span<const uint32_t> v = mesh.face(face);
    for (size_t k = 2; k < v.size(); ++k) fanned.AddFace({v[0], v[k - 1], v[k]});
  }
  return fanned;
}

PolygonMesh Joined(PolygonMesh first, const PolygonMesh& second) {
  for (size_t face = 0; face < second.face_count(); ++face) {
    for (const uint32_t vertex : second.face(face)) {
      first.corners.push_back(first.positions.size() + vertex);
    }
    first.face_starts.push_back(first.corners.size());
  }
  first.positions.insert(first.positions.end(), second.positions.begin(), second.positions.end());
  return first;
}

PolygonMesh Jittered(PolygonMesh mesh, uint32_t seed, double amount) {
  std::mt19937 random(seed);
  for (Eigen::Vector3d& position : mesh.positions) {
    for (int axis = 0; axis < 3; ++axis) position[axis] += Between(random, -amount, amount);
  }
  return mesh;
}

AttributedMesh Shuffled(const AttributedMesh& mesh, uint32_t seed) {
  std::mt19937 random(seed);
  const auto permutation = [&](size_t size) {
    std::vector<uint32_t> order(size);
    std::iota(order.begin(), order.end(), 0U);
    std::shuffle(order.begin(), order.end(), random);
    return order;
  };
  const PolygonMesh& from = mesh.polygons;
  const std::vector<uint32_t> numbers = permutation(from.positions.size());
  AttributedMesh result{.polygons = {.positions = from.positions}};
  for (size_t i = 0; i < numbers.size(); ++i)
    result.polygons.positions[numbers[i]] = from.positions[i];
  for (const uint32_t face : permutation(from.face_count())) {
    const size_t size = from.face(face).size();
    const size_t turn = random() % size;
    for (size_t k = 0; k < size; ++k) {
      const size_t corner = from.face_starts[face] + (k + turn) % size;
      result.polygons.corners.push_back(numbers[from.corners[corner]]);
      if (!mesh.uvs.empty()) result.uvs.push_back(mesh.uvs[corner]);
    }
    result.polygons.face_starts.push_back(result.polygons.corners.size());
  }
  return result;
}

AttributedMesh RandomCage(uint32_t seed, Wear wear, bool triangles) {
  std::mt19937 random(seed);
  PolygonMesh torus = TorusCage(6, 5);
  FaceList faces = MixFaces(torus, triangles, random);
  if (wear != Wear::kClosed) {
    std::erase_if(faces, [&](const auto& /*face*/) { return random() % 6 == 0; });
  }
  for (int fin = 0; fin < 3 && wear == Wear::kNonManifold; ++fin) {
    const std::vector<uint32_t> face = faces[random() % faces.size()];
    const auto tip = static_cast<uint32_t>(torus.positions.size());
    torus.positions.emplace_back(1.5 * torus.positions[face[0]]);
    faces.push_back({face[0], face[1], tip});
    if (fin == 0) faces.push_back({face[1], face[2], tip});
  }
  torus = Jittered(torus, seed);

  AttributedMesh cage;
  std::map<uint32_t, uint32_t> numbers;
  std::map<Edge, Eigen::Vector2d> uvs;
  uint32_t lone_charts = 0;
  for (const std::vector<uint32_t>& face : faces) {
    // Thirds of the torus, and single faces. So no two charts alternate around a vertex, where
    // OpenSubdiv would tear one of them apart.
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    for (const uint32_t vertex : face) sum += torus.positions[vertex];
    auto chart =
        static_cast<uint32_t>(1.5 * std::atan2(sum.y(), sum.x()) / std::numbers::pi + 3) % 3;
    if (random() % 8 == 0) chart = 3 + lone_charts++;
    for (const uint32_t vertex : face) {
      if (numbers.emplace(vertex, numbers.size()).second) {
        cage.polygons.positions.push_back(torus.positions[vertex]);
      }
      cage.polygons.corners.push_back(numbers[vertex]);
      const Eigen::Vector2d fresh{Between(random, 0, 1), Between(random, 0, 1)};
      cage.uvs.push_back(
          uvs.emplace(Edge{vertex, vertex % 7 == 0 ? 0 : chart}, fresh).first->second);
    }
    cage.polygons.face_starts.push_back(cage.polygons.corners.size());
  }
  return cage;
}

Sharpness RandomSharpness(const PolygonMesh& mesh, uint32_t seed) {
  constexpr std::array<double, 8> kValues = {0.25, 0.5, 1, 1.25, 1.75, 2, 2.5, kInfinitelySharp};
  std::mt19937 random(seed);
  Sharpness sharpness;
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    uint32_t from = mesh.face(face).back();
    for (const uint32_t to : mesh.face(face)) {
      if (random() % 7 == 0) sharpness.creases.push_back({{from, to}, kValues[random() % 8]});
      if (random() % 40 == 0) sharpness.corners.push_back({to, kValues[random() % 8]});
      from = to;
    }
  }
  return sharpness;
}

AttributedMesh SharedMesh(const std::string& name) {
  const auto none = [](const std::string&) -> absl::StatusOr<std::shared_ptr<const std::string>> {
    return absl::NotFoundError("no such file");
  };
  const std::string bytes = ReadTestFile("../shared/data/meshes/" + name + ".obj");
  return Must(MeshFormatNamed("obj")->read(bytes, none)).mesh;
}

PolygonMesh Refined(const PolygonMesh& cage, const Options& options) {
  return Must(Subdivide({cage}, options)).mesh.polygons;
}

bool IsWatertight(const PolygonMesh& mesh) {
  std::vector<uint64_t> forward;
  std::vector<uint64_t> backward;
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    uint64_t from = mesh.face(face).back();
    for (const uint64_t to : mesh.face(face)) {
      forward.push_back(from << 32U | to);
      backward.push_back(to << 32U | from);
      from = to;
    }
  }
  std::sort(forward.begin(), forward.end());
  std::sort(backward.begin(), backward.end());
  return forward == backward && std::adjacent_find(forward.begin(), forward.end()) == forward.end();
}

testing::AssertionResult SameSurface(const AttributedMesh& a, const AttributedMesh& b,
                                     double tolerance) {
  const PolygonMesh& first = a.polygons;
  const PolygonMesh& second = b.polygons;
  if (first.face_count() != second.face_count() ||
      first.positions.size() != second.positions.size() || a.uvs.size() != b.uvs.size()) {
    return testing::AssertionFailure()
           << first.face_count() << " and " << second.face_count() << " faces, "
           << first.positions.size() << " and " << second.positions.size() << " vertices";
  }
  const auto height = [](const PolygonMesh& mesh, size_t face) {
    double sum = 0;
    for (const uint32_t vertex : mesh.face(face))
      sum += mesh.positions[vertex].dot(Eigen::Vector3d(0.3, 0.5, 0.7));
    return sum / mesh.face(face).size();
  };
  const auto match = [&](size_t one, size_t other) {
    const size_t size = first.face(one).size();
    for (size_t turn = 0; turn < size && size == second.face(other).size(); ++turn) {
      bool near = true;
      for (size_t k = 0; k < size && near; ++k) {
        const size_t i = first.face_starts[one] + k;
        const size_t j = second.face_starts[other] + (k + turn) % size;
        near = (first.positions[first.corners[i]] - second.positions[second.corners[j]]).norm() <=
                   tolerance &&
               (a.uvs.empty() || (a.uvs[i] - b.uvs[j]).norm() <= tolerance);
      }
      if (near) return true;
    }
    return false;
  };
  std::multimap<double, size_t> unmatched;
  for (size_t face = 0; face < second.face_count(); ++face)
    unmatched.emplace(height(second, face), face);
  for (size_t face = 0; face < first.face_count(); ++face) {
    const auto end = unmatched.upper_bound(height(first, face) + tolerance);
    const auto found = std::find_if(unmatched.lower_bound(height(first, face) - tolerance), end,
                                    [&](const auto& entry) { return match(face, entry.second); });
    if (found == end) return testing::AssertionFailure() << "face " << face << " has no match";
    unmatched.erase(found);
  }
  return testing::AssertionSuccess();
}

}  // namespace pliant::subdivision
