#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/operations/convex_parts.h"
#include "server/shape/operations/operation.h"
#include "server/shape/operations/operations.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using Corners = std::vector<Corner>;

size_t CountCorners(std::span<const Corners> parts) {
  size_t count = 0;
  for (const Corners& part : parts) count += part.size();
  return count;
}

absl::Status CheckSums(std::span<const Corners> a, std::span<const Corners> b) {
  const double sums = static_cast<double>(CountCorners(a)) * static_cast<double>(CountCorners(b));
  if (sums <= static_cast<double>(CurrentLimits().mesh_faces)) return absl::OkStatus();
  return OverLimit("the pairs of vertices in minkowski are over", &Limits::mesh_faces);
}

// Calls hull(points, corner) for the sums of each of `a` with each of `b`.
template <typename Hull>
auto HullOfSums(std::span<const Corner> a, std::span<const Corner> b, Hull hull) {
  std::vector<Vector3d> points;
  points.reserve(a.size() * b.size());
  for (const Corner& first : a) {
    for (const Corner& second : b) points.emplace_back(first.position + second.position);
  }
  return hull(points, [&](uint32_t i) { return Corner::Sum(a[i / b.size()], b[i % b.size()]); });
}

bool IsConvex(std::span<const Loop> loops) {
  if (loops.size() != 1) return false;
  const Loop& loop = loops.front();
  for (size_t i = 0; i < loop.size(); ++i) {
    const Vector3d& here = loop[(i + 1) % loop.size()].position;
    const Vector3d in = (here - loop[i].position).normalized();
    const Vector3d out = (loop[(i + 2) % loop.size()].position - here).normalized();
    if (in.cross(out).z() < -1e-12) return false;
  }
  return true;
}

// Convex sets that cover the outline: the whole if it is convex, and otherwise its sides.
std::vector<Corners> Cover(const std::vector<Loop>& loops) {
  if (IsConvex(loops)) return loops;
  std::vector<Corners> sides;
  for (const Loop& loop : loops) {
    for (size_t i = 0; i < loop.size(); ++i)
      sides.push_back({loop[i], loop[(i + 1) % loop.size()]});
  }
  return sides;
}

// Adds a copy of `loops` at one point of each outline of `places`.
void AddCopies(std::span<const Loop> loops, std::span<const Loop> places, std::vector<Loop>& all) {
  for (const Loop& place : places) {
    for (const Loop& loop : loops) {
      Loop& copy = all.emplace_back();
      for (const Corner& corner : loop) copy.push_back(Corner::Sum(corner, place.front()));
    }
  }
}

// Two regions overlap if their outlines meet, or if an outline of one lies inside the other.
absl::StatusOr<std::vector<Loop>> FlatSum(const std::vector<Loop>& a, const std::vector<Loop>& b) {
  RETURN_IF_ERROR(CheckSums(a, b));
  std::vector<Loop> all;
  if (!IsConvex(a)) AddCopies(a, b, all);
  if (!IsConvex(b)) AddCopies(b, a, all);
  const std::vector<Corners> second_cover = Cover(b);
  for (const Corners& first : Cover(a)) {
    for (const Corners& second : second_cover) all.push_back(HullOfSums(first, second, FlatHullOf));
  }
  return FillLoops(all);
}

absl::StatusOr<Survey> Unite(std::vector<Survey> parts, const Builder& builder,
                             const ProgressShare& progress) {
  if (parts.size() <= 1) return parts.empty() ? Survey() : std::move(parts.front());
  std::vector<Solid> solids;
  std::vector<std::unique_ptr<TriangleTree>> trees;
  for (const Survey& part : parts) {
    PolygonMesh mesh{.positions = part.mesh.positions};
    for (const Triangle& triangle : part.mesh.triangles) mesh.AddFace(triangle);
    const std::vector<uint32_t> sources(mesh.face_count(), solids.size());
    ASSIGN_OR_RETURN(solids.emplace_back(), Solid::FromMesh(mesh, sources, builder.cancelled()));
    trees.push_back(std::make_unique<TriangleTree>(part.mesh));
  }
  ASSIGN_OR_RETURN(const Solid whole,
                   Solid::Combine(BooleanOp::kUnion, solids, builder.cancelled(), progress));
  Operand united(whole.ToMesh(), [&](uint32_t source, const Vector3d& point) {
    return Blend(parts[source], trees[source]->Nearest(point));
  });
  Survey survey{.mesh = united.mesh()};
  for (uint32_t vertex = 0; vertex < survey.mesh.positions.size(); ++vertex) {
    survey.constructions.push_back(united.At(vertex).construction);
  }
  return survey;
}

// The sum of two convex sets is the hull of the sums of their corners, and a sum distributes over
// unions.
class Minkowski final : public Operation {
 public:
  Minkowski(const Origin& origin, const std::vector<NodePtr>& operands)
      : Operation(operands.front()->dimension(), origin, {"minkowski", {}}, operands) {}

 private:
  absl::StatusOr<Survey> Derive(Builder& builder) const override {
    return dimension() == 3 ? DeriveSolid(builder) : DeriveRegion(builder);
  }

  absl::StatusOr<Survey> DeriveRegion(Builder& builder) const {
    std::vector<Loop> sum;
    uint32_t first_patch = 0;
    for (const NodePtr& child : children()) {
      ASSIGN_OR_RETURN(
          std::vector<Loop> loops,
          OutlinesOf({child.get(), Eigen::Affine3d::Identity(), first_patch}, patches(), builder));
      first_patch += child->patch_count();
      if (loops.empty()) return Survey();
      if (!sum.empty()) {
        ASSIGN_OR_RETURN(loops, FlatSum(sum, loops));
      }
      sum = std::move(loops);
    }
    return SurveyOfLoops(sum);
  }

  absl::StatusOr<std::vector<Corners>> PartsOf(size_t child, Builder& builder) const {
    std::vector<Corners> all;
    for (const Member& member : MembersOf(child)) {
      ASSIGN_OR_RETURN(Operand operand, Operand::Build(member, patches(), builder));
      ASSIGN_OR_RETURN(std::vector<Corners> parts, ConvexParts(operand, builder.cancelled()));
      std::ranges::move(parts, std::back_inserter(all));
    }
    std::erase_if(all, [](const Corners& part) { return part.empty(); });
    return all;
  }

  absl::StatusOr<Survey> DeriveSolid(Builder& builder) const {
    std::vector<Corners> sum = {
        {{Vector3d::Zero(), Construction::Of(Construction::Kind::kSum, {})}}};
    std::vector<Survey> hulls;
    for (size_t child = 0; child < children().size(); ++child) {
      ASSIGN_OR_RETURN(const std::vector<Corners> parts, PartsOf(child, builder));
      if (parts.empty()) continue;
      RETURN_IF_ERROR(CheckSums(sum, parts));
      hulls.clear();
      for (const Corners& first : sum) {
        for (const Corners& second : parts) {
          if (builder.cancelled() && builder.cancelled()()) {
            return absl::CancelledError("the build was cancelled");
          }
          ASSIGN_OR_RETURN(Survey hull, HullOfSums(first, second, HullOf));
          if (!hull.mesh.triangles.empty()) hulls.push_back(std::move(hull));
        }
      }
      if (hulls.empty()) continue;
      sum.clear();
      for (const Survey& hull : hulls) sum.push_back(CornersOf(hull));
    }
    return Unite(std::move(hulls), builder, builder.ShareOf(*this));
  }
};

}  // namespace

NodePtr MakeMinkowski(const Origin& origin, std::vector<NodePtr> operands) {
  const bool lacks_one = std::erase(operands, nullptr) > 0;
  if (operands.empty() || (lacks_one && operands.front()->dimension() == 2)) return nullptr;
  return std::make_shared<Minkowski>(origin, operands);
}

}  // namespace pliant
