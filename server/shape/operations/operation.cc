#include "server/shape/operations/operation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/operations/corner.h"
#include "server/shape/operations/tracer.h"
#include "server/shape/surveys.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr int kMostDetail = 1'000'000'000;

void AddPaths(const Node& node, ContentKey& key) {
  if (const auto* primitive = dynamic_cast<const Primitive*>(&node)) {
    key.Add(primitive->path());
    return;
  }
  for (const NodePtr& child : node.children()) AddPaths(*child, key);
}

// A survey holds the operands' paths, so they are part of what it is made from.
ContentKey WithPaths(ContentKey key, const std::vector<NodePtr>& operands) {
  for (const NodePtr& operand : operands) AddPaths(*operand, key);
  return key;
}

// Adds half of `point`, as it lies between the nearest sides before and after it along `axis`.
// False if it is not inside.
bool AddChord(const Survey& survey, const Vector3d& point, int axis, Construction::Inputs& inputs,
              Construction::Numbers& numbers) {
  struct Hit {
    double distance = HUGE_VAL;
    const Triangle* side = nullptr;
    double along = 0;
  };
  std::array<Hit, 2> hits;
  bool inside = false;
  for (const Triangle& side : survey.mesh.triangles) {
    const Vector3d a = survey.mesh.positions[side[0]] - point;
    const Vector3d b = survey.mesh.positions[side[1]] - point;
    if ((a[1 - axis] > 0) == (b[1 - axis] > 0)) continue;
    const double along = a[1 - axis] / (a[1 - axis] - b[1 - axis]);
    const double at = std::lerp(a[axis], b[axis], along);
    if (at > 0) inside = !inside;
    Hit& hit = hits[at > 0 ? 1 : 0];
    if (std::abs(at) < hit.distance) hit = {std::abs(at), &side, along};
  }
  if (!inside || hits[0].side == nullptr) return false;
  for (const Hit& hit : hits) {
    const double weight = (1 - hit.distance / (hits[0].distance + hits[1].distance)) / 2;
    for (const int end : {0, 1}) {
      inputs.push_back(survey.constructions[(*hit.side)[end]]);
      numbers.push_back(weight * (end == 0 ? 1 - hit.along : hit.along));
    }
  }
  return true;
}

// Null if `point` is not inside the outlines.
ConstructionPtr BetweenSides(const Survey& survey, const Vector3d& point) {
  Construction::Inputs inputs;
  Construction::Numbers numbers;
  for (const int axis : {0, 1}) {
    if (!AddChord(survey, point, axis, inputs, numbers)) return nullptr;
  }
  return Construction::Of(Construction::Kind::kSum, std::move(inputs), std::move(numbers));
}

}  // namespace

Operation::Operation(int dimension, const Origin& origin, ContentKey key,
                     const std::vector<NodePtr>& operands, Dual3 arguments, uint32_t patch_count)
    : Primitive(dimension, origin, WithPaths(key, operands), operands, patch_count),
      arguments_(std::move(arguments)) {}

const Operation::Operands& Operation::Inside(const PatchList& spent) const {
  return operands_.Get([&] {
    Operands operands{.list = {.bytes = spent.bytes, .steps = spent.steps}};
    PatchList& list = operands.list;
    for (const NodePtr& child : children()) {
      if (!list.TooLarge() && !list.TooSlow()) child->CollectPatches({}, list);
    }
    list.bytes -= spent.bytes;
    list.steps -= spent.steps;
    operands.indices.reserve(list.patches.size());
    for (uint32_t i = 0; i < list.patches.size(); ++i) {
      const Patch& patch = list.patches[i];
      operands.indices.emplace(patch.primitive->path(), i);
      const int detail =
          std::clamp(patch.primitive->Detail(), patch.IsCurved() ? kCurvedDetail : 0, kMostDetail);
      operands.detail = std::min(operands.detail + detail, kMostDetail);
    }
    return operands;
  });
}

void Operation::CollectOperands(PatchList& list) const {
  const PatchList& inside = Inside(list).list;
  list.bytes += inside.bytes;
  list.steps += inside.steps;
}

void Operation::CollectPatches(const Patch& above, PatchList& list) const {
  CollectOperands(list);
  Primitive::CollectPatches(above, list);
}

const Patch* Operation::PatchAt(Path path) const {
  const Operands& operands = Inside({});
  const auto found = operands.indices.find(path);
  return found == operands.indices.end() ? nullptr : &operands.list.patches[found->second];
}

std::vector<Member> Operation::MembersOf(size_t operand) const {
  uint32_t first_patch = 0;
  for (size_t i = 0; i < operand; ++i) first_patch += children()[i]->patch_count();
  std::vector<Member> members;
  const Node* node = children()[operand].get();
  node->CollectMembers({node, Eigen::Affine3d::Identity(), first_patch}, members);
  return members;
}

Member Operation::Whole() const {
  const std::vector<Member> members = MembersOf(0);
  if (members.size() == 1) return members.front();
  return {children().front().get(), Eigen::Affine3d::Identity(), 0};
}

std::optional<Vector3d> Operation::Find(const Site& site, Jacobian* jacobian) const {
  return Trace(*this, site, jacobian);
}

Vector3d Operation::Locate(const Site& site, Jacobian* jacobian) const {
  return Find(site, jacobian).value_or(site.coordinates);
}

Site Operation::SiteAt(const Vector3d& point) const {
  const Survey& result = survey();
  Site site{.coordinates = point};
  if (result.mesh.triangles.empty()) return site;
  const TriangleTree& tree =
      *tree_.Get([&] { return std::make_unique<TriangleTree>(result.mesh); });
  const Vector3d sought = dimension() == 3 ? point : Vector3d(point.x(), point.y(), 0);
  const MeshPoint nearest = tree.Nearest(sought);
  if (dimension() == 2 && (nearest.position - sought).norm() > 1e-10 * (1 + sought.norm())) {
    site.construction = BetweenSides(result, sought);
    if (site.construction != nullptr) return site;
    site.offset = (sought - nearest.position).head<2>();
  }
  site.construction = Blend(result, nearest);
  return site;
}

PolygonMesh Operation::Tessellate() const {
  const TriangleMesh& result = survey().mesh;
  PolygonMesh mesh{.positions = result.positions};
  for (const Triangle& triangle : result.triangles) {
    if (dimension() == 3) {
      mesh.AddFace(triangle);
      continue;
    }
    mesh.corners.push_back(triangle[0]);
    if (triangle[1] <= triangle[0]) mesh.AddFace({});
  }
  return mesh;
}

absl::StatusOr<Survey> Operation::MakeSurvey(Builder& builder) const {
  RETURN_IF_ERROR(SurveyPatches(patches(), builder));
  absl::StatusOr<Survey> result = Derive(builder);
  if (result.ok() || DiagnosticOf(result.status())) return result;
  return ErrorAt(place(), std::string(result.status().message()), result.status().code());
}

absl::StatusOr<Solid> Operation::BuildSolid(Builder& builder) const {
  ASSIGN_OR_RETURN(const auto result, builder.SurveyOf(*this));
  return result->mesh.triangles.empty() ? Solid() : Primitive::BuildSolid(builder);
}

absl::StatusOr<Region> Operation::BuildRegion(Builder& builder) const {
  ASSIGN_OR_RETURN(const auto result, builder.SurveyOf(*this));
  return result->mesh.triangles.empty() ? Region() : Primitive::BuildRegion(builder);
}

}  // namespace pliant
