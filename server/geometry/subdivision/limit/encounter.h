#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/solid/box_tree.h"
#include "server/geometry/subdivision/limit/cell_tree.h"
#include "server/geometry/subdivision/limit/intersection.h"

namespace pliant::subdivision::limit {

// What a cell has to do with the other surface. Each says more than the one before.
enum class Nearness : uint8_t { kApart, kCrossing, kTouching };

// Where two limit surfaces come together.
struct Encounter {
  // A cell shares that of the cells that it lies in.
  Nearness NearnessOf(const CellTree& tree, int operand, uint32_t cell) const;

  // Whether it is an open scrap of curve that never gets clear of where the surfaces touch.
  bool IsAmidContacts(const IntersectionCurve& curve) const;

  std::array<std::vector<Nearness>, 2> cells;  // Those made since are left out.
  std::vector<SurfaceContact> contacts;
  exact::BoxTree surroundings;  // Of the cells that touch.
};

// Splits both trees until each pair of cells is apart, or crosses so steeply that flat faces put
// the curve within `tolerance`, or touches to well within it.
absl::StatusOr<Encounter> SplitWhereNear(std::array<CellTree, 2>& trees, double tolerance,
                                         const Cancellation& cancelled);

}  // namespace pliant::subdivision::limit
