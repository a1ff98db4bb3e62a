#include "server/shape/construction.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pliant {
namespace {

constexpr uint32_t kLargestSize = 1U << 20U;

bool IsWholeBelow(double number, double end) {
  return number >= 0 && number < end && number == std::floor(number);
}

}  // namespace

ConstructionPtr Construction::Of(Anchor anchor) {
  auto made = std::make_shared<Construction>();
  if (const ConstructionPtr& inner = anchor.site.construction) made->size = inner->size + 1;
  made->anchor = std::move(anchor);
  return made;
}

ConstructionPtr Construction::Of(Kind kind, Inputs inputs, Numbers numbers) {
  auto made = std::make_shared<Construction>();
  made->kind = kind;
  for (const ConstructionPtr& input : inputs) {
    made->size = std::min(made->size + input->size, kLargestSize);
  }
  made->inputs = std::move(inputs);
  made->numbers = std::move(numbers);
  return made;
}

bool Construction::IsWellFormed() const {
  if (!std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); })) {
    return false;
  }
  const auto has = [&](size_t input_count, size_t number_count) {
    return inputs.size() == input_count && numbers.size() == number_count;
  };
  switch (kind) {
    case Kind::kAnchor:
      return has(0, 0);
    case Kind::kSum:
      return inputs.size() == numbers.size();
    case Kind::kPlanes:
      return has(4, 0) || has(7, 0) || has(10, 0);
    case Kind::kLines:
      return has(3, 0) || has(5, 0);
    case Kind::kLevel:
      return has(2, 0);
    case Kind::kBeside:
      return has(2, 2) && IsWholeBelow(numbers[0], 2);
    case Kind::kMiter:
      return has(3, 0);
    case Kind::kChamfer:
      return has(3, 1) && IsWholeBelow(numbers[0], 2);
    case Kind::kStretch:
      return has(3, 2) && IsWholeBelow(numbers[0], 3) && IsWholeBelow(numbers[1], 8);
  }
  return false;
}

}  // namespace pliant
