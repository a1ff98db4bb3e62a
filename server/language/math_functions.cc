#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "server/language/builtins.h"
#include "server/language/evaluator.h"
#include "server/language/operators.h"
#include "server/shape/path.h"

namespace pliant::scad {
namespace {

using Call = const FunctionCall&;

constexpr double kDegrees = 180 / std::numbers::pi;

double X(Call call) { return call.Number(0).value(); }

// A function of the first argument, given its value and slope.
Value Curve(Call call, double value, double slope) {
  return Value(Dual::Chain(value, slope, call.Number(0)));
}

const Dual& Degrees(Call call) {
  call.monitor().SpendOnRemainder(X(call));
  return call.Number(0);
}

double Sign(double x) { return (x > 0 ? 1.0 : 0.0) - (x < 0 ? 1.0 : 0.0); }

// The zeros of these three have the signs that OpenSCAD gives them, which atan2() shows.
bool InSecondHalfTurn(double degrees) { return degrees - 360 * std::floor(degrees / 360) >= 180; }

Dual WithSignedZero(Dual number, double degrees) {
  if (number.value() != 0) return number;
  const double zero = InSecondHalfTurn(degrees) ? -0.0 : 0.0;
  return {degrees == 0 ? degrees : zero, number.partials()};
}

double TanDegrees(double degrees) {
  const double sine = SinDegrees(degrees);
  const double tangent = sine / CosDegrees(degrees);
  return std::abs(sine) == 0.5 ? std::copysign(std::numbers::sqrt3 / 3, tangent) : tangent;
}

Value Tan(Call call) {
  const double tangent = TanDegrees(Degrees(call).value());
  const double slope = kRadians * (1 + tangent * tangent);
  return Value(WithSignedZero(Dual::Chain(tangent, slope, call.Number(0)), X(call)));
}

// An inverse function's result in degrees: a whole number where that is exact, so asin(0.5) == 30.
double Angle(double radians, double (*forward)(double), double x) {
  const double whole = std::round(radians * kDegrees);
  return forward(whole) == x ? whole : radians * kDegrees;
}

Value Asin(Call call) {
  const double x = X(call);
  return Curve(call, Angle(std::asin(x), SinDegrees, x), kDegrees / std::sqrt(1 - x * x));
}

Value Acos(Call call) {
  const double x = X(call);
  return Curve(call, Angle(std::acos(x), CosDegrees, x), -kDegrees / std::sqrt(1 - x * x));
}

Value Atan(Call call) {
  const double x = X(call);
  return Curve(call, Angle(std::atan(x), TanDegrees, x), kDegrees / (1 + x * x));
}

Value Atan2(Call call) {
  const double y = call.Number(0).value();
  const double x = call.Number(1).value();
  double angle = std::atan2(y, x) * kDegrees;
  if (std::abs(angle - std::round(angle)) < 3e-14) angle = std::round(angle);
  const double scale = kDegrees / (x * x + y * y);
  return Value(Dual::Chain(angle, x * scale, call.Number(0), -y * scale, call.Number(1)));
}

Dual Ln(const Dual& x) { return Dual::Chain(std::log(x.value()), 1 / x.value(), x); }

Value Log(Call call) {
  return Value(Ln(call.Number(call.size() - 1)) / Ln(call.size() == 2 ? call.Number(0) : Dual(10)));
}

// The elements of a vector may be of any kind, but separate arguments must be numbers.
template <bool kLargest>
Value Extreme(Call call) {
  const bool of_list = call.size() == 1 && call[0].list() != nullptr;
  const size_t count = of_list ? call.Items(0).size() : call.size();
  const Value* best = nullptr;
  for (size_t i = 0; i < count; ++i) {
    const Value& next = of_list ? call.Items(0)[i] : call[i];
    if (!of_list && next.number() == nullptr) return call.Reject();
    if (best == nullptr || Less(call.monitor(), kLargest ? *best : next, kLargest ? next : *best)) {
      best = &next;
    }
  }
  return best != nullptr ? *best : call.Reject();
}

Value Norm(Call call) {
  Dual sum;
  for (const Value& item : call.Items(0)) {
    if (item.number() == nullptr) return call.Reject();
    sum = sum + *item.number() * *item.number();
    if (!call.monitor().Spend(2 + sum.partials().size() / 2)) return {};
  }
  return Value(Sqrt(sum));
}

Value Cross(Call call) {
  const std::span<const Value> a = call.Items(0);
  const std::span<const Value> b = call.Items(1);
  const auto is_finite = [](const Value& item) {
    return item.number() != nullptr && std::isfinite(item.number()->value());
  };
  if (a.size() != b.size() || a.size() < 2 || a.size() > 3) return call.Reject();
  if (a.size() == 3 && !(std::ranges::all_of(a, is_finite) && std::ranges::all_of(b, is_finite))) {
    return call.Reject();
  }
  // In 2D, OpenSCAD counts as 0 what is not a number.
  const auto of = [](const Value& item) {
    return item.number() != nullptr ? *item.number() : Dual();
  };
  const auto minor = [&](size_t i, size_t j) {
    Value result(of(a[i]) * of(b[j]) - of(a[j]) * of(b[i]));
    call.monitor().Spend(3 + result.Weight());
    return result;
  };
  if (a.size() == 2) return minor(0, 1);
  ListBuilder result(call.monitor(), 3);
  for (size_t i = 0; i < 3; ++i) result.Add(minor((i + 1) % 3, (i + 2) % 3));
  return result.Finish();
}

Value Lookup(Call call) {
  struct Row {
    const Dual* key = nullptr;
    const Dual* value = nullptr;
  };
  // The nearest rows on either side. Two rows differ even at a key, so that there is a slope.
  Row below;
  Row above;
  call.monitor().Spend(call.Items(1).size());
  if (!std::isfinite(X(call))) return call.Reject();
  for (const Value& item : call.Items(1)) {
    const bool is_pair = item.list() != nullptr && item.list()->items.size() == 2;
    const Row row =
        is_pair ? Row{item.list()->items[0].number(), item.list()->items[1].number()} : Row();
    if (row.key == nullptr || row.value == nullptr) {
      // OpenSCAD passes over any bad row but the first.
      if (&item == &call.Items(1).front()) return call.Reject();
      continue;
    }
    const double key = row.key->value();
    if (key <= X(call) && (below.key == nullptr || key > below.key->value())) below = row;
    if (key > X(call) && (above.key == nullptr || key < above.key->value())) above = row;
  }
  if (below.key == nullptr) return above.key != nullptr ? Value(*above.value) : Value();
  // At a key, an infinite value in the next row must not make the result NaN.
  if (above.key == nullptr ||
      (below.key->value() == X(call) && !std::isfinite(above.value->value()))) {
    return Value(*below.value);
  }
  const Dual share = (call.Number(0) - *below.key) / (*above.key - *below.key);
  return Value(*above.value * share + *below.value * (Dual(1) - share));
}

// The seed as a residue modulo the prime 2^31 - 1, which gives the numbers that OpenSCAD gives.
uint32_t ReduceSeed(double seed) {
  if (!std::isfinite(seed)) return 0;
  constexpr uint64_t kPrime = (uint64_t{1} << 31U) - 1;
  int exponent = 0;
  const auto mantissa =
      static_cast<uint64_t>(std::ldexp(std::frexp(std::abs(seed), &exponent), 53));
  const auto shift = static_cast<unsigned>(((exponent - 53) % 31 + 31) % 31);
  const auto residue = static_cast<uint32_t>(((mantissa % kPrime) << shift) % kPrime);
  return seed < 0 ? 0 - residue : residue;
}

Value Rands(Call call) {
  const Dual* low = &call.Number(0);
  const Dual* high = &call.Number(1);
  if (high->value() < low->value()) std::swap(low, high);
  const double count = std::abs(call.Number(2).value());
  if (!std::isfinite(count + low->value() + high->value())) return call.Reject();
  call.monitor().NoteCount(call.Number(2));
  const auto size = static_cast<size_t>(std::min(count, 1e15));

  const Dual span = *high - *low;
  ListBuilder result(call.monitor(), size);
  const auto fill = [&](auto next_fraction) {
    for (size_t i = 0; i < size && call.monitor().Spend(3 + span.partials().size() / 2); ++i) {
      result.Add(Value(Dual(next_fraction()) * span + *low));
    }
  };
  if (call.size() == 4) {
    call.monitor().Spend(std::mt19937::state_size / 2);
    std::mt19937 engine(ReduceSeed(call.Number(3).value()));
    fill([&] { return std::generate_canonical<double, 53>(engine); });
  } else {
    call.monitor().NoteNotConstant();
    uint64_t& state = call.surroundings().random;
    fill([&] {
      state = ExtendPath(state, 1);
      return std::ldexp(static_cast<double>(state >> 11U), -53);
    });
  }
  return result.Finish();
}

constexpr auto kFunctions = std::to_array<BuiltinFunction>({
    {"abs", "n", [](Call c) { return Curve(c, std::abs(X(c)), Sign(X(c))); }},
    {"sign", "n", [](Call c) { return Value(Sign(X(c))); }},
    {"floor", "n", [](Call c) { return Value(std::floor(X(c))); }},
    {"ceil", "n", [](Call c) { return Value(std::ceil(X(c))); }},
    {"round", "n", [](Call c) { return Value(std::round(X(c))); }},
    {"sin", "n", [](Call c) { return Value(WithSignedZero(SinDegrees(Degrees(c)), X(c))); }},
    {"cos", "n", [](Call c) { return Value(WithSignedZero(CosDegrees(Degrees(c)), X(c))); }},
    {"tan", "n", Tan},
    {"asin", "n", Asin},
    {"acos", "n", Acos},
    {"atan", "n", Atan},
    {"atan2", "nn", Atan2},
    {"sqrt", "n", [](Call c) { return Value(Sqrt(c.Number(0))); }},
    {"pow", "nn", [](Call c) { return Value(Power(c.Number(0), c.Number(1))); }},
    {"exp", "n", [](Call c) { return Curve(c, std::exp(X(c)), std::exp(X(c))); }},
    {"ln", "n", [](Call c) { return Value(Ln(c.Number(0))); }},
    {"log", "n|n", Log},
    {"min", "*", Extreme<false>},
    {"max", "*", Extreme<true>},
    {"norm", "v", Norm},
    {"cross", "vv", Cross},
    {"lookup", "nv", Lookup},
    {"rands", "nnn|n", Rands},
});

}  // namespace

std::span<const BuiltinFunction> MathFunctions() { return kFunctions; }

}  // namespace pliant::scad
