#include "server/shape/appearance.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/geometry/repair/weld.h"
#include "server/geometry/shells.h"
#include "server/shape/lone_mesh.h"
#include "server/shape/nodes/fixed_mesh.h"
#include "server/shape/shape.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr Color kNoColor = {0, 0, 0, 0};

// Null unless the patch shows colours of a mesh's own.
const FixedMesh* PaintedMesh(const Patch& patch) {
  const FixedMesh* fixed = patch.color ? nullptr : FixedMeshOf(*patch.primitive);
  return fixed != nullptr && !fixed->mesh().colors.empty() ? fixed : nullptr;
}

bool HasColors(const Instance& instance) {
  return std::ranges::any_of(instance.patches(), [](const Patch& patch) {
    return patch.color || PaintedMesh(patch) != nullptr;
  });
}

Vector3d CentreOf(const TriangleMesh& mesh, const Triangle& t) {
  return (mesh.positions[t[0]] + mesh.positions[t[1]] + mesh.positions[t[2]]) / 3;
}

Color ColorNear(const FixedMesh& fixed, const Vector3d& point) {
  const MeshPoint nearest = fixed.tree().Nearest(point);
  Color color = kNoColor;
  for (size_t channel = 0; channel < color.size(); ++channel) {
    double level = 0;
    for (int i = 0; i < 3; ++i) {
      level += nearest.weights[i] * fixed.triangle_colors()[3 * nearest.triangle + i][channel];
    }
    color[channel] = static_cast<uint8_t>(std::lround(level));
  }
  return color;
}

std::vector<Color> ColorsAfterBooleans(const SourcedMesh& built, const Instance& instance) {
  std::vector<Color> colors;
  colors.reserve(3 * built.sources.size());
  for (size_t t = 0; t < built.sources.size(); ++t) {
    const Patch& patch = instance.patches()[built.sources[t]];
    const FixedMesh* painted = PaintedMesh(patch);
    if (painted == nullptr) {
      colors.insert(colors.end(), 3, patch.color.value_or(kNoColor));
      continue;
    }
    const Vector3d centre = CentreOf(built.mesh, built.mesh.triangles[t]);
    for (const uint32_t vertex : built.mesh.triangles[t]) {
      // Faces that meet at a vertex may differ there, so it is read a little within this one.
      const Vector3d within = 0.9999 * built.mesh.positions[vertex] + 0.0001 * centre;
      colors.push_back(ColorNear(*painted, patch.SiteAt(within).coordinates));
    }
  }
  return colors;
}

SourcedMesh Tidied(SourcedMesh built, const Health& health, std::vector<Color>& colors) {
  TriangleMesh& mesh = built.mesh;
  if (health.boundary_edges > 0) {
    const std::vector<uint32_t> welds = FindWelds(Faces(mesh), 0, WeldScope::kLoose);
    for (Triangle& t : mesh.triangles) t = {welds[t[0]], welds[t[1]], welds[t[2]]};
  }
  const std::vector<bool> turns = FacesToTurn(Faces(mesh), true);
  for (size_t t = 0; t < turns.size(); ++t) {
    if (!turns[t]) continue;
    std::swap(mesh.triangles[t][1], mesh.triangles[t][2]);
    if (!colors.empty()) std::swap(colors[3 * t + 1], colors[3 * t + 2]);
  }
  return built;
}

void Paint(const Shape& shape, AttributedMesh& mesh) {
  const TriangleMesh& welded = shape.mesh();
  mesh.colors.reserve(mesh.polygons.corners.size());
  for (size_t t = 0; t < welded.triangles.size(); ++t) {
    if (shape.dimension() == 2) {
      const Ray down{CentreOf(welded, welded.triangles[t]) + shape.size() * Vector3d::UnitZ(),
                     -Vector3d::UnitZ()};
      const std::optional<Anchor> anchor = shape.AnchorAlong(down);
      const Patch* patch = anchor ? shape.instance()->Find(anchor->path) : nullptr;
      mesh.colors.insert(mesh.colors.end(), 3,
                         patch != nullptr ? patch->color.value_or(kNoColor) : kNoColor);
      continue;
    }
    const Surface& surface = shape.surface();
    Triangle drawn = surface.mesh.triangles[t];
    if (surface.mesh.positions[drawn[1]] != welded.positions[welded.triangles[t][1]]) {
      std::swap(drawn[1], drawn[2]);
    }
    for (const uint32_t vertex : drawn) mesh.colors.push_back(surface.colors[vertex]);
  }
}

}  // namespace

Appearance Appearance::Of(const SourcedMesh& built, const Instance& instance) {
  Appearance appearance;
  const Patch& first = instance.patches().front();
  const FixedMesh* lone = instance.patches().size() == 1 ? FixedMeshOf(*first.primitive) : nullptr;
  if (lone != nullptr && PaintedMesh(first) != nullptr) {
    std::vector<Color>& colors = appearance.colors = lone->triangle_colors();
    if (first.placement.value().linear().determinant() < 0) {
      for (size_t i = 0; i < colors.size(); i += 3) std::swap(colors[i + 1], colors[i + 2]);
    }
  } else if (HasColors(instance)) {
    appearance.colors = ColorsAfterBooleans(built, instance);
  }
  if (lone == nullptr) return appearance;

  if (built.sources.size() > lone->mesh().polygons.face_count()) {
    appearance.polygons = lone->triangles().sources;
  }
  if (lone->health().orientation != Orientation::kOutward) {
    appearance.tidied = Tidied(built, lone->health(), appearance.colors);
  }
  return appearance;
}

const AttributedMesh& AttributedMeshOf(const Shape& shape, AttributedMesh& storage) {
  if (const AttributedMesh* file = shape.program().mesh()) return *file;
  if (shape.moving_mesh() != nullptr) return storage = PlacedPolygons(*shape.instance());
  storage = {PolygonsOf(shape.mesh())};
  if (HasColors(*shape.instance())) Paint(shape, storage);
  return storage;
}

}  // namespace pliant
