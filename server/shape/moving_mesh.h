#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "server/geometry/triangle_tree.h"
#include "server/shape/fixed_faces.h"
#include "server/shape/node.h"

namespace pliant {

// A 3D primitive whose faces stay the same while all its vertices move: a subdivided cage, or a
// skin. A solver makes many for each move and asks each for a few vertices, so making one must not
// touch them all.
//
// Alone it may be open, keeps its polygons, texture coordinates and colours, and is exact on every
// move (see Shape::MovedTo). In a boolean it must be closed.
//
// A site's `corners` are three vertices, whose weights are WeightsOf(site), and its `point_count`
// is the count of vertices. Its z, its offset and its `sweep_segments` are left to the subclass.
class MovingMesh : public Primitive {
 public:
  const std::shared_ptr<const FixedFaces>& faces() const { return faces_; }

  // All of them, computed on first use.
  const std::vector<Eigen::Vector3d>& vertices() const;

  // One of them. Unless `jacobian` is null, `weight` times its derivatives are added to that.
  virtual Eigen::Vector3d VertexAt(uint32_t vertex, double weight, Jacobian* jacobian) const = 0;

  // The derivatives of all vertices with respect to the `columns`, of a program with
  // `parameter_count` parameters: vertices x columns x 3. By default from VertexAt.
  virtual std::vector<double> Motions(std::span<const int> columns, int parameter_count) const;

  // Why vertices() are not what was asked for. A build fails with it. By default, that of the
  // children that are moving meshes.
  virtual absl::Status Check() const;

  static Eigen::Vector3d WeightsOf(const Site& site);

  // Whether the corners of `site` are vertices of this mesh.
  bool Numbers(const Site& site) const;

  // The same place as a site that it Numbers. Nothing if `site` says nothing about this mesh.
  virtual std::optional<Site> OwnSite(const Site& site) const;

  // The site of a point of one of faces()->triangles(). `weights` must sum to 1.
  virtual Site SiteOn(uint32_t triangle, const Eigen::Vector3d& weights) const;

  // What `color` gave it. By default, that of its first child.
  virtual std::optional<Color> color() const;

  // Without a `jacobian` it reads vertices(), as those who ask that way ask for many.
  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const override;
  Site SiteAt(const Eigen::Vector3d& point) const override;
  bool Holds(const Site& site) const override;
  int Detail() const override { return static_cast<int>(faces_->vertex_count()); }
  PolygonMesh Tessellate() const final;

  // Finding out would cost each move a search. So it hides no point, as an Operation hides none.
  double Depth(const Eigen::Vector3d& /*point*/) const override { return 0; }

  const MovingMesh* moving_mesh() const final { return this; }
  std::shared_ptr<const MovingMesh> Continue(const Primitive& earlier) const override;

  void CollectPatches(const Patch& above, PatchList& list) const override;
  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override;

 protected:
  // `key` must cover whatever decides the vertices, other than the children. That of the faces is
  // added to it.
  MovingMesh(const Origin& origin, ContentKey key, std::shared_ptr<const FixedFaces> faces,
             std::vector<NodePtr> children = {});

  // As many as faces() has.
  virtual std::vector<Eigen::Vector3d> MakeVertices() const = 0;

 private:
  struct Searched;

  std::shared_ptr<const FixedFaces> faces_;
  Lazy<std::vector<Eigen::Vector3d>> vertices_;
  Lazy<std::shared_ptr<const Searched>> searched_;
};

using MovingMeshPtr = std::shared_ptr<const MovingMesh>;

// One whose vertices depend on no parameter. `make` is called at most once, from any thread.
MovingMeshPtr MakeMovingMesh(const Origin& origin, ContentKey key,
                             std::shared_ptr<const FixedFaces> faces,
                             std::function<std::vector<Eigen::Vector3d>()> make);

}  // namespace pliant
