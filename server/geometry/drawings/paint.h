#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "server/geometry/solid/region.h"

// The areas that filling and stroking cover. Crossings are rounded to a billionth of the largest
// coordinate; other coordinates come back as they were, unless they are that close to each other.
// Results do not cross, and have the inside on their left. Inputs must be finite.

namespace pliant {

enum class FillRule : uint8_t { kEvenOdd, kNonZero };

// The union of `shapes`, each of which is filled by `rule`.
std::vector<Outline> FillShapes(std::span<const std::vector<Outline>> shapes, FillRule rule);

// Whether the two rules fill clearly different areas.
bool FillRuleMatters(const std::vector<Outline>& shape);

struct Pen {
  enum class Cap : uint8_t { kButt, kRound, kSquare };
  enum class Join : uint8_t { kMiter, kRound, kBevel };

  double width = 1;
  Cap cap = Cap::kSquare;
  Join join = Join::kMiter;  // Cut off beyond twice the half width.
};

// What `pen` covers on its way from the first of `points` to the last.
std::vector<Outline> Stroke(const Outline& points, const Pen& pen);

}  // namespace pliant
