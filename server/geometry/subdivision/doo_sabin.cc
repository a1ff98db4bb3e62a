// Doo and Sabin 1978.

#include <cmath>
#include <numbers>

#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision::engine {
namespace {

constexpr Mask kChaikinMask = {{{1, 0.5625}, {2, 0.1875}, {1, 0.0625}}};

}  // namespace

// In a face of k corners, the one at the angle t weighs (3 + 2 cos t) / 4k, and a corner's own
// vertex 1/4 more. By the formula for the cosine of a difference, they share three sums.
Step DooSabinStep(const Topology& mesh, const FeatureIndex& /*features*/) {
  Step step{.coarse_count = mesh.vertex_count, .fine_count = mesh.corner_count()};
  const auto waves = [](uint32_t turn, uint32_t size) {
    const double angle = 2 * std::numbers::pi * turn / size;
    return std::array<double, 3>{1, std::cos(angle), std::sin(angle)};
  };
  Indices moments(mesh.face_count);
  for (uint32_t face = 0; face < mesh.face_count; ++face) {
    const uint32_t size = mesh.SizeOf(face);
    if (size == 4) continue;
    for (uint32_t wave = 0; wave < 3; ++wave) {
      for (uint32_t turn = 0; turn < size; ++turn) {
        step.moments.Add(mesh.From(mesh.FirstCorner(face) + turn), waves(turn, size)[wave] / size);
      }
      moments[face] = step.CloseMoment() - wave;
    }
  }
  const auto describe = [&](uint32_t corner, uint32_t* sources, StencilList& list) {
    const uint32_t face = mesh.FaceOf(corner);
    if (mesh.SizeOf(face) == 4) {
      sources[0] = mesh.From(corner);
      sources[1] = mesh.To(corner);
      sources[2] = mesh.From(mesh.Previous(corner));
      sources[3] = mesh.To(mesh.Next(corner));
      return true;
    }
    const std::array<double, 3> own = waves(corner - mesh.FirstCorner(face), mesh.SizeOf(face));
    list.Add(mesh.From(corner), 0.25);
    list.Add(moments[face], 0.75);
    list.Add(moments[face] + 1, 0.5 * own[1]);
    list.Add(moments[face] + 2, 0.5 * own[2]);
    return false;
  };
  step.AddPass<kChaikinMask>(0, mesh.corner_count(), describe);
  return step;
}

DualFaces DooSabinFaces(const Topology& mesh) {
  DualFaces dual;
  dual.places.reserve(4 * mesh.corner_count());
  dual.AddFacesOf(mesh);
  for (const uint32_t side : mesh.sides) {
    if (!mesh.HasTwin(side)) continue;
    const uint32_t twin = mesh.twins[side];
    for (const uint32_t corner : {mesh.Next(side), side, mesh.Next(twin), twin}) {
      dual.places.push_back(corner);
    }
    dual.CloseFace();
  }
  for (const uint32_t first : FirstCornersOfFans(mesh)) {
    // Around a vertex with two faces, those for its two edges meet.
    if (!mesh.HasTwin(first) || mesh.Around(mesh.Around(first)) == first) continue;
    uint32_t corner = first;
    do {
      dual.places.push_back(corner);
      corner = mesh.Around(corner);
    } while (corner != first);
    dual.CloseFace();
  }
  return dual;
}

}  // namespace pliant::subdivision::engine
