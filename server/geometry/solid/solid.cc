#include "server/geometry/solid/solid.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "server/geometry/solid/disjoint_sets.h"
#include "server/geometry/solid/part.h"
#include "server/geometry/solid/poll.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

using exact::Box;
using exact::Part;

// Grown so that parts which may snap together touch.
absl::StatusOr<Box> ReachOf(const Part& part) {
  const Box box = BoundsOf(part);
  RETURN_IF_ERROR(exact::CheckRange(box.min()));
  RETURN_IF_ERROR(exact::CheckRange(box.max()));
  const double size = box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).maxCoeff();
  const Eigen::Vector3d margin = Eigen::Vector3d::Constant(2 * exact::kSnapTolerance * size);
  return Box(box.min() - margin, box.max() + margin);
}

// Groups the parts that can affect each other, keeping their order. Some groups are empty.
absl::StatusOr<std::vector<std::vector<uint32_t>>> GroupTouching(std::span<const Part> parts,
                                                                 const exact::Rule& rule,
                                                                 const Cancellation& cancelled) {
  std::vector<Box> boxes(parts.size());
  for (size_t i = 0; i < parts.size(); ++i) {
    ASSIGN_OR_RETURN(boxes[i], ReachOf(parts[i]));
  }
  const exact::BoxTree tree(std::move(boxes));
  exact::DisjointSets touching(parts.size());
  for (uint32_t i = 0; i < parts.size(); ++i) {
    RETURN_IF_ERROR(exact::Poll(cancelled, i));
    // Parts that are taken away matter only where they reach the first operand.
    if (rule.op == BooleanOp::kDifference && rule.operands[i] != 0) break;
    tree.ForEachTouching(tree.box(i), [&](uint32_t j) {
      if (rule.operands[i] != rule.operands[j]) touching.Join(i, j);
    });
  }
  std::vector<std::vector<uint32_t>> groups(parts.size());
  for (uint32_t i = 0; i < parts.size(); ++i) groups[touching.Find(i)].push_back(i);
  return groups;
}

// Equal for parts that are the same volume in the same place.
using Identity = std::pair<const void*, std::array<double, 12>>;

Identity IdentityOf(const Part& part) {
  Identity identity(part.geometry.get(), {});
  Eigen::Map<Eigen::Matrix<double, 3, 4>>(identity.second.data()) = part.transform.affine();
  return identity;
}

}  // namespace

struct Solid::Data {
  std::vector<Part> parts;  // No two touch.
};

Solid::Solid(Data data) {
  if (!data.parts.empty()) data_ = std::make_shared<const Data>(std::move(data));
}

absl::StatusOr<Solid> Solid::FromMesh(const PolygonMesh& mesh, std::span<const uint32_t> sources,
                                      const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(exact::InputMesh input, exact::PrepareInput(mesh, sources));
  if (input.sources.empty()) return Solid();
  const bool tangled = input.tangled;
  Data data{.parts = {MakePart(std::move(input))}};
  if (!tangled) return Solid(std::move(data));
  Data untangled;
  RETURN_IF_ERROR(CombineParts(data.parts, {.operands = {0}}, cancelled, {}, untangled.parts));
  return Solid(std::move(untangled));
}

absl::StatusOr<Solid> Solid::Combine(BooleanOp op, std::span<const Solid> operands,
                                     const Cancellation& cancelled, const ProgressShare& progress) {
  std::vector<Part> parts;
  absl::flat_hash_set<Identity> seen;
  exact::Rule rule{.op = op, .operand_count = operands.size()};
  for (uint32_t i = 0; i < operands.size(); ++i) {
    if (!operands[i].data_) continue;
    // What is added or taken away a second time changes nothing.
    const bool once = op == BooleanOp::kUnion || (op == BooleanOp::kDifference && i > 0);
    for (const Part& part : operands[i].data_->parts) {
      if (!once || seen.insert(IdentityOf(part)).second) parts.push_back(part);
    }
    rule.operands.resize(parts.size(), i);
  }
  ASSIGN_OR_RETURN(const auto groups, GroupTouching(parts, rule, cancelled));

  Data result;
  double done = 0;
  for (const std::vector<uint32_t>& group : groups) {
    const double start = done;
    done += static_cast<double>(group.size()) / static_cast<double>(parts.size());
    if (group.size() == 1 && rule.Holds(group)) result.parts.push_back(parts[group[0]]);
    if (group.size() <= 1 || (op == BooleanOp::kIntersection && !rule.Holds(group))) continue;
    std::vector<Part> members;
    exact::Rule member_rule{.op = op, .operand_count = operands.size()};
    for (const uint32_t i : group) {
      members.push_back(parts[i]);
      member_rule.operands.push_back(rule.operands[i]);
    }
    RETURN_IF_ERROR(
        CombineParts(members, member_rule, cancelled, progress.Part(start, done), result.parts));
  }
  return Solid(std::move(result));
}

Solid Solid::Transformed(const Eigen::Affine3d& transform) const {
  if (!data_) return {};
  Data data = *data_;
  for (Part& part : data.parts) part.transform = transform * part.transform;
  std::erase_if(data.parts,
                [](const Part& part) { return exact::IsSingular(part.transform.linear()); });
  return Solid(std::move(data));
}

Solid Solid::WithSourceOffset(uint32_t offset) const {
  if (!data_) return {};
  Data data = *data_;
  for (Part& part : data.parts) part.source_offset += offset;
  return Solid(std::move(data));
}

SourcedMesh Solid::ToMesh() const {
  SourcedMesh result;
  if (!data_) return result;
  TriangleMesh& mesh = result.mesh;
  for (const Part& part : data_->parts) {
    const SourcedMesh piece = MeshOf(part);
    const auto first = static_cast<uint32_t>(mesh.positions.size());
    mesh.positions.insert(mesh.positions.end(), piece.mesh.positions.begin(),
                          piece.mesh.positions.end());
    for (const auto& [a, b, c] : piece.mesh.triangles) {
      mesh.triangles.push_back({first + a, first + b, first + c});
    }
    result.sources.insert(result.sources.end(), piece.sources.begin(), piece.sources.end());
  }
  return result;
}

size_t Solid::ByteSize(absl::flat_hash_set<const void*>* counted) const {
  size_t size = sizeof(Solid);
  if (!data_) return size;
  for (const Part& part : data_->parts) {
    size += sizeof(Part);
    if (counted == nullptr || counted->insert(part.geometry.get()).second)
      size += part.geometry->byte_size;
  }
  return size;
}

}  // namespace pliant
