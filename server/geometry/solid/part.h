#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <memory>
#include <span>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/solid/box_tree.h"
#include "server/geometry/solid/combine.h"
#include "server/geometry/solid/input_mesh.h"

namespace pliant::exact {

// What a boolean operation leaves: closed faces that meet edge to edge, over distinct points.
struct Polyhedron {
  std::vector<SharedPoint> points;
  std::vector<Face> faces;
};

// A shared volume, with a transform and a source offset that are yet to be applied.
struct Part {
  struct Geometry {
    std::variant<InputMesh, Polyhedron> form;
    Box bounds;
    size_t byte_size = 0;
  };

  std::shared_ptr<const Geometry> geometry;
  Eigen::Affine3d transform = Eigen::Affine3d::Identity();
  uint32_t source_offset = 0;
};

Part MakePart(InputMesh input);

// A box around the transformed part. It is not always the smallest.
Box BoundsOf(const Part& part);

// Adds the result of `rule` on `parts` to `results`, unless it is empty.
absl::Status CombineParts(std::span<const Part> parts, const Rule& rule,
                          const Cancellation& cancelled, const ProgressShare& progress,
                          std::vector<Part>& results);

// The surface, transformed and rounded.
SourcedMesh MeshOf(const Part& part);

}  // namespace pliant::exact
