#include "server/shape/operations/formulas.h"

#include <cmath>

// GCC 12 takes the copy of a constant Dual's empty list of partials for a write past its end.
#pragma GCC diagnostic ignored "-Warray-bounds"

namespace pliant {
namespace {

// Of the angle between planes or lines that still have a crossing to follow.
constexpr double kLeastSine = 1e-7;

double ValueOf(double number) { return number; }
double ValueOf(const Dual& number) { return number.value(); }
double Root(double number) { return std::sqrt(number); }
Dual Root(const Dual& number) { return Sqrt(number); }

template <typename N>
Point<N> operator+(const Point<N>& a, const Point<N>& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

template <typename N>
Point<N> operator-(const Point<N>& a, const Point<N>& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

template <typename N>
Point<N> Times(const std::type_identity_t<N>& factor, const Point<N>& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

template <typename N>
N Dot(const Point<N>& a, const Point<N>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

template <typename N>
Point<N> Cross(const Point<N>& a, const Point<N>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <typename N>
Point<N> Unit(const Point<N>& a) {
  const N length = Root(Dot(a, a));
  if (!(ValueOf(length) > 0)) return {};
  return {a[0] / length, a[1] / length, a[2] / length};
}

template <typename N>
Point<N> Left(const Point<N>& a) {
  return {-a[1], a[0], 0};
}

template <typename N>
Point<N> NormalOf(const Point<N>& from, const Point<N>& to) {
  return Unit(Left(from - to));
}

// Each move onto a plane runs along those before it. A plane takes `stride` inputs.
template <typename N>
Point<N> Meet(std::span<const Point<N>> inputs, size_t stride) {
  Point<N> point = inputs[0];
  absl::InlinedVector<Point<N>, 3> taken;
  for (size_t i = 1; i < inputs.size(); i += stride) {
    const Point<N> normal = stride == 2
                                ? NormalOf(inputs[i], inputs[i + 1])
                                : Unit(Cross(inputs[i + 1] - inputs[i], inputs[i + 2] - inputs[i]));
    Point<N> way = normal;
    for (const Point<N>& earlier : taken) way = way - Times(Dot(way, earlier), earlier);
    if (!(ValueOf(Dot(way, way)) > kLeastSine * kLeastSine)) continue;
    way = Unit(way);
    point = point + Times(Dot(normal, inputs[i] - point) / Dot(normal, way), way);
    taken.push_back(way);
  }
  return point;
}

template <typename N>
Point<N> Level(const Point<N>& a, const Point<N>& b) {
  if (ValueOf(a[2]) == ValueOf(b[2])) return a;
  return a + Times(a[2] / (a[2] - b[2]), b - a);
}

template <typename N>
Point<N> Miter(std::span<const Point<N>> corner, const N& distance) {
  const Point<N> before = NormalOf(corner[0], corner[1]);
  const Point<N> after = NormalOf(corner[1], corner[2]);
  const N spread = 1 + Dot(before, after);
  if (!(ValueOf(spread) > 0)) return corner[1];
  return corner[1] + Times(distance / spread, before + after);
}

// The cut touches the circle about the corner. So each end lies on from a moved side by the tangent
// of a quarter of the corner's turn.
template <typename N>
Point<N> Chamfer(std::span<const Point<N>> corner, bool last, const N& distance) {
  const Point<N> before = NormalOf(corner[0], corner[1]);
  const Point<N> after = NormalOf(corner[1], corner[2]);
  const Point<N> sum = before + after;
  const Point<N> difference = before - after;
  const N half_cosine = Root(Dot(sum, sum)) / 2;
  const N half_sine = Root(Dot(difference, difference)) / 2;
  const double onwards = (ValueOf(distance) > 0) != last ? 1 : -1;
  const Point<N>& normal = last ? after : before;
  return corner[1] +
         Times(distance, normal + Times(onwards * half_sine / (1 + half_cosine), Left(normal)));
}

template <typename N>
Point<N> Stretch(std::span<const Point<N>> inputs, int axis, unsigned axes, const N& size) {
  Point<N> point = inputs[0];
  const N extent = inputs[2][axis] - inputs[1][axis];
  if (!(ValueOf(extent) > 0 && ValueOf(size) > 0)) return point;
  for (unsigned i = 0; i < 3; ++i) {
    if ((axes >> i & 1U) != 0) point[i] = point[i] * (size / extent);
  }
  return point;
}

}  // namespace

template <typename Number>
Point<Number> Follow(const Construction& step, std::span<const Point<Number>> inputs,
                     const Point<Number>& arguments) {
  using enum Construction::Kind;
  const Construction::Numbers& numbers = step.numbers;
  Point<Number> sum{};
  switch (step.kind) {
    case kAnchor:
      break;
    case kSum:
      for (size_t i = 0; i < inputs.size(); ++i) sum = sum + Times(numbers[i], inputs[i]);
      break;
    case kPlanes:
      return Meet(inputs, 3);
    case kLines:
      return Meet(inputs, 2);
    case kLevel:
      return Level(inputs[0], inputs[1]);
    case kBeside: {
      const Point<Number> normal = NormalOf(inputs[0], inputs[1]);
      const Point<Number> turned =
          Times(std::cos(numbers[1]), normal) + Times(std::sin(numbers[1]), Left(normal));
      return inputs[numbers[0] == 0 ? 0 : 1] + Times(arguments[0], turned);
    }
    case kMiter:
      return Miter(inputs, arguments[0]);
    case kChamfer:
      return Chamfer(inputs, numbers[0] != 0, arguments[0]);
    case kStretch: {
      const auto axis = static_cast<int>(numbers[0]);
      return Stretch(inputs, axis, static_cast<unsigned>(numbers[1]), arguments[axis]);
    }
  }
  return sum;
}

template Point<double> Follow(const Construction&, std::span<const Point<double>>,
                              const Point<double>&);
template Point<Dual> Follow(const Construction&, std::span<const Point<Dual>>, const Point<Dual>&);

}  // namespace pliant
