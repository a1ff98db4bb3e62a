#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "server/geometry/health.h"
#include "server/geometry/lazy.h"
#include "server/geometry/triangle_tree.h"
#include "server/shape/scene.h"

namespace pliant {

class Primitive;

// A mesh that no parameter changes, with what is worked out from it. Make it once and keep it: a
// node over it then costs nothing. Immutable, so any thread may use it.
class FixedMesh {
 public:
  // Messages call it `name`. `mesh` must have a face, indices in range and finite numbers.
  FixedMesh(std::string name, AttributedMesh mesh);

  const std::string& name() const { return name_; }
  const AttributedMesh& mesh() const { return mesh_; }

  // A hash of its vertices and faces.
  uint64_t key() const { return key_; }

  // These are made on first use.
  const Health& health() const;
  const SourcedMesh& triangles() const;  // From Triangulate.
  const TriangleTree& tree() const;      // Over those.
  // Three for each of those triangles, or none.
  const std::vector<Color>& triangle_colors() const;

  // Roughly the memory that it holds now.
  size_t bytes() const;

 private:
  std::string name_;
  AttributedMesh mesh_;
  uint64_t key_;
  Lazy<Health> health_;
  Lazy<SourcedMesh> triangles_;
  Lazy<std::unique_ptr<TriangleTree>> tree_;
  Lazy<std::vector<Color>> triangle_colors_;
};

// A 3D primitive whose sites are its own coordinates. Alone it may have any fault. In a boolean it
// must be closed, or the build fails with an error that names it and the fault.
NodePtr MakeFixedMesh(const Origin& origin, std::shared_ptr<const FixedMesh> mesh);

// Null unless `primitive` is from MakeFixedMesh.
const FixedMesh* FixedMeshOf(const Primitive& primitive);

}  // namespace pliant
