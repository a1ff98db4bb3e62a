#pragma once

#include <Eigen/Geometry>
#include <span>
#include <string>
#include <vector>

#include "server/geometry/formats/gltf/document.h"

namespace pliant::gltf {

// The triangles of one primitive of a mesh, with its vertices still split at seams.
struct Primitive {
  Field field;
  AttributedMesh mesh;           // Has only the vertices that its faces use.
  std::vector<uint32_t> stored;  // For each of those, its element in the accessors.
  size_t stored_count = 0;
};

// About how many triangles ReadPrimitive would make, found without making them.
absl::StatusOr<size_t> CountTriangles(Document& document, const Field& field);

// Points and lines give an empty mesh, and a warning.
absl::StatusOr<Primitive> ReadPrimitive(Document& document, const Field& field,
                                        std::vector<FileWarning>& warnings);

// An attribute, and a morph target's offsets, by the elements of Primitive::stored. The second
// gives nothing for a target that moves no vertex.
absl::StatusOr<Accessor> ReadAttribute(Document& document, const Primitive& primitive,
                                       const std::string& name, size_t width);
absl::StatusOr<std::optional<Accessor>> ReadTarget(Document& document, const Primitive& primitive,
                                                   size_t target);

// The colour that a material, which may be an empty place, gives a white vertex.
absl::StatusOr<Color> ReadBaseColor(const Field& material);

// These move `positions`, which has one for each vertex of the primitive: by its morph targets, and
// by linear blend skinning with at least one joint. A vertex without weights follows the first.
absl::Status Morph(Document& document, const Primitive& primitive, const Field& weights,
                   std::span<Eigen::Vector3d> positions);
absl::Status Skin(Document& document, const Primitive& primitive,
                  std::span<const Eigen::Affine3d> joints, std::span<Eigen::Vector3d> positions);

}  // namespace pliant::gltf
