#pragma once

#include <cstdint>
#include <memory>

#include "absl/container/inlined_vector.h"
#include "server/shape/anchor.h"

namespace pliant {

struct Construction;
using ConstructionPtr = std::shared_ptr<const Construction>;

// How a point of an operation's result follows from points of its operands: a formula whose leaves
// are anchors. Following it again at other parameter values takes no boolean. Immutable.
struct Construction {
  // Anchors store these numbers, so neither they nor their meanings may change. `d` is the
  // operation's first argument, and the normal of a side points to its right.
  enum class Kind : uint8_t {
    kAnchor = 0,   // The place of `anchor` among the operands.
    kSum = 1,      // The sum of the inputs, each times its number.
    kPlanes = 2,   // The first input, moved onto the plane through each three that follow.
    kLines = 3,    // The same in x and y, onto the line through each two that follow.
    kLevel = 4,    // Where the line through two inputs has z = 0.
    kBeside = 5,   // Of a side's two ends, that which the first number names, plus d times its
                   // normal turned by the second number, in radians.
    kMiter = 6,    // Where the two sides through three inputs meet, once each is moved by d.
    kChamfer = 7,  // The first (number 0) or last (1) end of the cut across that corner, at d.
    kStretch = 8,  // The first input, scaled along the axes in the bits of the second number, so
                   // that the other two are as far apart, along the axis of the first number, as
                   // that axis's argument.
  };
  using Inputs = absl::InlinedVector<ConstructionPtr, 3>;
  using Numbers = absl::InlinedVector<double, 3>;

  static ConstructionPtr Of(Anchor anchor);
  static ConstructionPtr Of(Kind kind, Inputs inputs, Numbers numbers = {});

  // Whether it has the inputs and numbers that its kind needs.
  bool IsWellFormed() const;

  Kind kind = Kind::kAnchor;
  Anchor anchor;
  Inputs inputs;
  Numbers numbers;
  uint32_t size = 1;  // Its steps, counting shared ones each time, up to about a million.
};

}  // namespace pliant
