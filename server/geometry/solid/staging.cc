#include "server/geometry/solid/staging.h"

#include <algorithm>
#include <array>
#include <utility>

#include "server/geometry/solid/box_tree.h"
#include "server/geometry/status_macros.h"

namespace pliant::exact {
namespace {

bool IsCrowded(std::span<const Surface> surfaces, const PointTable& points) {
  constexpr size_t kMaxMeanNeighbours = 6;
  if (surfaces.size() <= kMaxMeanNeighbours + 1) return false;
  std::vector<Box> boxes(surfaces.size());
  for (size_t i = 0; i < surfaces.size(); ++i) {
    for (const Face& face : surfaces[i].faces) {
      for (const Edge& edge : face.edges) boxes[i].extend(points[edge[0]].rounded());
    }
  }
  const BoxTree tree(std::move(boxes));
  size_t contacts = 0;
  for (uint32_t i = 0; i < surfaces.size(); ++i) {
    tree.ForEachTouching(tree.box(i), [&](uint32_t /*other*/) { ++contacts; });
    if (contacts > (kMaxMeanNeighbours + 1) * surfaces.size()) return true;
  }
  return false;
}

// The rule for a run of whole operands, taken by themselves.
Rule RuleFor(BooleanOp op, std::span<const uint32_t> operands) {
  Rule rule{.op = op == BooleanOp::kDifference ? BooleanOp::kUnion : op,
            .operand_count = operands.back() - operands.front() + 1};
  for (const uint32_t operand : operands) rule.operands.push_back(operand - operands.front());
  return rule;
}

}  // namespace

absl::StatusOr<std::vector<Face>> CombineInStages(std::span<const Surface> surfaces,
                                                  const Rule& rule, PointTable& points,
                                                  const Cancellation& cancelled,
                                                  const ProgressShare& progress) {
  const std::span<const uint32_t> operands = rule.operands;
  if (operands.front() == operands.back() || !IsCrowded(surfaces, points)) {
    return CombineSurfaces(surfaces, rule, points, cancelled, progress);
  }
  const uint32_t last_of_first_half =
      rule.op == BooleanOp::kDifference ? 0 : (operands.front() + operands.back()) / 2;
  const size_t split = std::ranges::upper_bound(operands, last_of_first_half) - operands.begin();
  // The deeper stages have most of the faces, as the last one sees only those that are left.
  constexpr double kHalvesDone = 0.8;
  const double middle =
      kHalvesDone * static_cast<double>(split) / static_cast<double>(surfaces.size());
  std::array<Surface, 2> halves;
  ASSIGN_OR_RETURN(halves[0].faces,
                   CombineInStages(surfaces.first(split), RuleFor(rule.op, operands.first(split)),
                                   points, cancelled, progress.Part(0, middle)));
  ASSIGN_OR_RETURN(
      halves[1].faces,
      CombineInStages(surfaces.subspan(split), RuleFor(rule.op, operands.subspan(split)), points,
                      cancelled, progress.Part(middle, kHalvesDone)));
  return CombineSurfaces(halves, {.op = rule.op, .operand_count = 2, .operands = {0, 1}}, points,
                         cancelled, progress.Part(kHalvesDone, 1));
}

}  // namespace pliant::exact
