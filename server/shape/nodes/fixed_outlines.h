#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "server/geometry/lazy.h"
#include "server/geometry/solid/region.h"
#include "server/geometry/triangle_tree.h"
#include "server/shape/scene.h"

namespace pliant {

// Outlines that no parameter moves, such as a glyph's, filled by the even-odd rule. Make them once
// and keep them: a node over them then costs nothing. Immutable, so any thread may use them.
class FixedOutlines {
 public:
  // Numbers must be finite.
  explicit FixedOutlines(const std::vector<Outline>& outlines);

  // A face for each outline of three points or more.
  const PolygonMesh& mesh() const { return mesh_; }
  uint64_t key() const { return key_; }

  // The nearest point of any outline. There must be one.
  Eigen::Vector2d Nearest(const Eigen::Vector2d& point) const;
  bool Contains(const Eigen::Vector2d& point) const;

  // Roughly the memory that it holds once it has been searched.
  size_t bytes() const;

 private:
  struct Sides {
    explicit Sides(const PolygonMesh& outlines);
    TriangleMesh mesh;  // Of triangles without width.
    TriangleTree tree;
  };

  PolygonMesh mesh_;
  uint64_t key_;
  Lazy<std::unique_ptr<Sides>> sides_;
};

// A 2D primitive whose sites are its own coordinates. One that was on an outline stays on the
// outlines when others take their place, as when curves are cut more finely.
NodePtr MakeFixedOutlines(const Origin& origin, std::shared_ptr<const FixedOutlines> outlines);

}  // namespace pliant
