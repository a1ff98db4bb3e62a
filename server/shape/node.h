#pragma once

#include <bit>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/lazy.h"
#include "server/geometry/solid/region.h"
#include "server/geometry/solid/solid.h"
#include "server/shape/anchor.h"
#include "server/shape/placement.h"
#include "server/shape/scene.h"

namespace pliant {

class Builder;
class MovingMesh;
class Node;
class Operation;
class Primitive;
class Sweep;
struct Survey;

// A primitive, with everything between it and the root that moves its points. Booleans keep or drop
// points but never move them, so they do not appear.
struct Patch {
  // Where `site` is. Unless `jacobian` is null, it must be zero, and receives the derivatives.
  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const;

  // Takes a `point` of the primitive's own frame, and its `jacobian`, the rest of Locate's way.
  Eigen::Vector3d Carry(const Eigen::Vector3d& point, const Site& site, Jacobian* jacobian) const;

  // The inverse of Locate. The patch must be of a full scene.
  Site SiteAt(const Eigen::Vector3d& point) const;

  // Whether its facets stand for a curved surface.
  bool IsCurved() const;

  const Primitive* primitive = nullptr;
  Placement placement;  // Into the sweep's profile, or into the world if there is no sweep.
  const Sweep* sweep = nullptr;
  Placement sweep_placement;  // Into the world.
  std::optional<Color> color;
};

// The patches of a scene, and what they have cost. Each carries the derivatives of all the
// transforms above it, so a small scene can have patches that pass the interpreter's limits.
struct PatchList {
  // Collecting stops once either is true.
  bool TooLarge() const { return bytes > CurrentLimits().interpreter_memory_bytes; }
  bool TooSlow() const { return steps > CurrentLimits().interpreter_steps; }

  std::vector<Patch> patches;
  int64_t bytes = 0;
  int64_t steps = 0;
};

// One of the shapes that a node is the union of.
struct Member {
  const Node* node;
  Eigen::Affine3d transform;
  uint32_t first_patch;
};

// A hash of the values that decide a node's geometry. Nodes with equal keys build equal solids.
class ContentKey {
 public:
  // `kind` tells node types apart.
  ContentKey(std::string_view kind, std::initializer_list<double> values) {
    for (const char letter : kind) Add(static_cast<uint64_t>(letter));
    for (const double value : values) Add(value);
  }

  void Add(uint64_t bits) { hash_ = ExtendPath(hash_, bits); }
  void Add(double value) { Add(std::bit_cast<uint64_t>(value)); }
  uint64_t hash() const { return hash_; }

 private:
  uint64_t hash_ = 0;
};

// An operation of the scene tree. The sources of the solid or region that it builds number its
// patches, in the order that CollectPatches gives them.
class Node : public std::enable_shared_from_this<Node> {
 public:
  virtual ~Node() = default;

  int dimension() const { return dimension_; }
  const std::vector<NodePtr>& children() const { return children_; }
  uint32_t patch_count() const { return patch_count_; }
  uint64_t key() const { return key_; }

  // Appends the patches below this node. `above` holds what lies between it and the root.
  virtual void CollectPatches(const Patch& above, PatchList& list) const;

  // Appends what this node is the union of. `here` says where it is. For what needs no boolean,
  // such as a hull.
  virtual void CollectMembers(const Member& here, std::vector<Member>& members) const;

  // Roughly how far inside the shape `point` is: 0 on its surface and negative outside. A 2D node
  // ignores z.
  virtual double Depth(const Eigen::Vector3d& point) const = 0;

  // A node overrides the one for its dimension, and builds its children through `builder`.
  virtual absl::StatusOr<Solid> BuildSolid(Builder& builder) const;
  virtual absl::StatusOr<Region> BuildRegion(Builder& builder) const;

  // Appends warnings that a run does not look for, so that the moves of a drag need not pay for
  // them. Those of the children are not its concern.
  virtual void AddWarnings(std::vector<Diagnostic>& /*warnings*/) const {}

  // Whether its sites depend on something that only a build can find out.
  virtual bool NeedsSurvey() const { return false; }
  virtual absl::StatusOr<Survey> MakeSurvey(Builder& builder) const;

  // Gives it the survey of a node with the same key, unless it has one.
  void Adopt(const std::shared_ptr<const Survey>& survey) const;

  // The adopted one. Without that it is made here and now, and is empty if that fails.
  const Survey& survey() const;
  bool surveyed() const { return survey_.IfMade() != nullptr; }

 protected:
  // The children's keys are added to `key`. It has their patches, unless `patch_count` is given.
  Node(int dimension, ContentKey key, std::vector<NodePtr> children, uint32_t patch_count = 0);

 private:
  Lazy<std::shared_ptr<const Survey>> survey_;
  int dimension_;
  std::vector<NodePtr> children_;
  uint32_t patch_count_;
  uint64_t key_;
};

// What a patch lies on: a leaf of the scene tree, or an Operation. A 2D one passes z through,
// between a site and a point.
class Primitive : public Node {
 public:
  Path path() const { return origin_.path; }
  const Place& place() const { return origin_.place; }

  // As in Patch, but in the primitive's own frame.
  virtual Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const = 0;
  virtual Site SiteAt(const Eigen::Vector3d& point) const = 0;

  // False if `site` was taken when it had other points, and says nothing about these.
  virtual bool Holds(const Site& /*site*/) const { return true; }

  // Its surface, if that is a moving mesh. An operation needs its survey for this.
  virtual const MovingMesh* moving_mesh() const { return nullptr; }

  // The moving mesh of `earlier`, which is this primitive in another run, at the values of this
  // run. That takes no build. Null if the two differ too much.
  virtual std::shared_ptr<const MovingMesh> Continue(const Primitive& /*earlier*/) const {
    return nullptr;
  }

  // The number of segments or points, for those that vary.
  virtual int Detail() const { return 0; }

  // The operation that made it. Null for a leaf.
  virtual const Operation* operation() const { return nullptr; }

  // The surface of a leaf in 3D. In 2D, a face is an outline.
  virtual PolygonMesh Tessellate() const = 0;

  void CollectPatches(const Patch& above, PatchList& list) const override;
  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override;
  absl::StatusOr<Region> BuildRegion(Builder& builder) const override;

 protected:
  Primitive(int dimension, const Origin& origin, ContentKey key, std::vector<NodePtr> children = {},
            uint32_t patch_count = 1)
      : Node(dimension, key, std::move(children), patch_count), origin_(origin) {}

  absl::StatusOr<Region> Fill(const Cancellation& cancelled = {}) const;

 private:
  Origin origin_;
};

// A node that makes a solid by moving its one 2D child through space.
class Sweep : public Node {
 public:
  // Maps `point`, whose x and y are in the profile and whose z is the fraction of the way swept,
  // and its `jacobian` unless that is null.
  virtual Eigen::Vector3d Apply(const Eigen::Vector3d& point, const Site& site,
                                Jacobian* jacobian) const = 0;

  // The inverse of Apply, for a site with Segments().
  virtual Eigen::Vector3d Invert(const Eigen::Vector3d& point) const = 0;

  // Whether a straight side of the profile sweeps a curved wall.
  virtual bool Bends() const = 0;

  // What to store in Site::sweep_segments.
  virtual uint32_t Segments() const { return 0; }

  void CollectPatches(const Patch& above, PatchList& list) const final;

 protected:
  Sweep(const Place& place, ContentKey key, NodePtr profile)
      : Node(3, key, {std::move(profile)}), place_(place) {}

  const Place& place() const { return place_; }
  const Node& profile() const { return *children().front(); }

 private:
  Place place_;
};

}  // namespace pliant
