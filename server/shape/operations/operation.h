#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/triangle_tree.h"
#include "server/shape/node.h"
#include "server/shape/survey.h"

namespace pliant {

// A node whose surface is made from those of its operands, as a hull's is. To the tree above it, it
// is a primitive, whose sites are Constructions from anchors on the operands. Their paths must
// start anew at the operation, so that equal operations can share a survey.
class Operation : public Primitive {
 public:
  // Those of the operands, in the operation's own frame.
  std::span<const Patch> patches() const { return Inside({}).list.patches; }
  const Patch* PatchAt(Path path) const;

  // What its constructions can refer to.
  const Dual3& arguments() const { return arguments_; }

  // Where its patches are its operand's, only scaled: by how much, along each axis.
  virtual Eigen::Vector3d Factors() const { return Eigen::Vector3d::Ones(); }

  // Whether it has a moving mesh once it is surveyed.
  virtual bool MakesMovingMesh() const { return false; }

  // Where it has one: its own site for a site of that.
  virtual Site SiteFor(const Site& site) const { return site; }

  // As Locate, or nothing if an operand that the site needs has gone.
  std::optional<Eigen::Vector3d> Find(const Site& site, Jacobian* jacobian) const;

  const Operation* operation() const final { return this; }
  Eigen::Vector3d Locate(const Site& site, Jacobian* jacobian) const final;
  Site SiteAt(const Eigen::Vector3d& point) const override;
  int Detail() const override { return Inside({}).detail; }
  PolygonMesh Tessellate() const override;

  // Only a build could tell. So it takes every point to be on its surface, and hides none.
  double Depth(const Eigen::Vector3d& /*point*/) const final { return 0; }

  bool NeedsSurvey() const final { return true; }
  absl::StatusOr<Survey> MakeSurvey(Builder& builder) const final;

  void CollectPatches(const Patch& above, PatchList& list) const override;
  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override;
  absl::StatusOr<Region> BuildRegion(Builder& builder) const override;

 protected:
  // The least Detail() that counts as curved.
  static constexpr int kCurvedDetail = 12;

  Operation(int dimension, const Origin& origin, ContentKey key,
            const std::vector<NodePtr>& operands, Dual3 arguments = {}, uint32_t patch_count = 1);

  // Makes the result. The operands' patches are surveyed by then.
  virtual absl::StatusOr<Survey> Derive(Builder& builder) const = 0;

  // What an operand is the union of.
  std::vector<Member> MembersOf(size_t operand) const;

  // The first operand, as one member.
  Member Whole() const;

  // Collects the operands' patches, and adds their cost to `list`.
  void CollectOperands(PatchList& list) const;

 private:
  struct Operands {
    PatchList list;  // With the cost of these alone.
    absl::flat_hash_map<Path, uint32_t> indices;
    int detail = 0;
  };

  // `spent` is what the patches before these have cost.
  const Operands& Inside(const PatchList& spent) const;

  Dual3 arguments_;
  Lazy<Operands> operands_;
  Lazy<std::unique_ptr<TriangleTree>> tree_;
};

}  // namespace pliant
