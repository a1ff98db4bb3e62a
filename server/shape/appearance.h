#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "server/shape/instance.h"

namespace pliant {

class Shape;

// What decides the look of a built mesh, beyond its triangles.
struct Appearance {
  // `built` must be from `instance`, which must outlive the result.
  static Appearance Of(const SourcedMesh& built, const Instance& instance);

  // For a faulty mesh that stands alone: the same triangles, joined where they touch and turned
  // outwards, so that its faults do not spoil its shading.
  std::optional<SourcedMesh> tidied;
  std::vector<Color> colors;           // Three for each triangle; or empty.
  std::span<const uint32_t> polygons;  // For each triangle, the face that it is part of; or empty.
};

// The mesh of a mesh file as it was read. For any other shape, in `storage`: the polygons of a
// moving mesh that stands alone, or else its triangles with their colours.
const AttributedMesh& AttributedMeshOf(const Shape& shape, AttributedMesh& storage);

}  // namespace pliant
