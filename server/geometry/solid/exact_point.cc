#include "server/geometry/solid/exact_point.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <climits>
#include <cmath>
#include <tuple>
#include <utility>

#include "absl/hash/hash.h"

namespace pliant::exact {
namespace {

// A non-zero double as an odd number times a power of two.
std::pair<int64_t, int> Split(double value) {
  int exponent = 0;
  const auto mantissa = static_cast<int64_t>(std::frexp(value, &exponent) * 0x1p53);
  const int zeros = std::countr_zero(static_cast<uint64_t>(mantissa));
  return {mantissa >> zeros, exponent - 53 + zeros};
}

int Bits(const mpz_class& value) { return static_cast<int>(mpz_sizeinbase(value.get_mpz_t(), 2)); }

// The nearest double to a fraction, and whether it is equal to it.
std::pair<double, bool> Round(const mpz_class& numerator, const mpz_class& denominator) {
  if (numerator == 0) return {0, true};
  thread_local mpz_class scaled;
  thread_local mpz_class quotient;
  thread_local mpz_class remainder;
  // The quotient gets two bits more than a double has, and the last records any remainder.
  const int shift = 56 + Bits(denominator) - Bits(numerator);
  scaled = (shift >= 0 ? numerator : denominator) << std::abs(shift);
  mpz_tdiv_qr(quotient.get_mpz_t(), remainder.get_mpz_t(),
              (shift >= 0 ? scaled : numerator).get_mpz_t(),
              (shift >= 0 ? denominator : scaled).get_mpz_t());
  const uint64_t bits = quotient.get_ui() | (remainder == 0 ? 0U : 1U);
  const auto nearest = static_cast<double>(bits);
  const double value = std::ldexp(nearest, -shift) * sgn(numerator);
  return {value, static_cast<uint64_t>(nearest) == bits && std::isnormal(value)};
}

void Determinant(mpz_class& out, const Integers& p, const Integers& q, const Integers& r,
                 Projection projection) {
  thread_local mpz_class cofactor;
  const std::array<int, 3> columns = {projection.u, projection.v, 3};
  out = 0;
  for (int i = 0; i < 3; ++i) {
    const int j = columns[(i + 1) % 3];
    const int k = columns[(i + 2) % 3];
    CrossMultiply(cofactor, p[j], q[k], p[k], q[j]);
    mpz_addmul(out.get_mpz_t(), cofactor.get_mpz_t(), r[columns[i]].get_mpz_t());
  }
}

bool ShareDouble(const Point& a, const Point& b, int axis) {
  return a.rounded()[axis] == b.rounded()[axis] && a.IsDouble(axis) && b.IsDouble(axis);
}

}  // namespace

void ScaleToIntegers(std::span<const double> values, std::span<mpz_class> integers) {
  int lowest = INT_MAX;
  for (const double value : values) {
    if (value != 0) lowest = std::min(lowest, Split(value).second);
  }
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i] == 0) {
      integers[i] = 0;
      continue;
    }
    const auto [odd, exponent] = Split(values[i]);
    integers[i] = odd;
    integers[i] <<= exponent - lowest;
  }
}

void Reduce(Integers& integers) {
  thread_local mpz_class factor;
  factor = abs(integers[3]);
  for (int i = 2; i >= 0 && factor != 1; --i) factor = gcd(factor, integers[i]);
  if (factor <= 1) return;
  for (mpz_class& integer : integers) {
    mpz_divexact(integer.get_mpz_t(), integer.get_mpz_t(), factor.get_mpz_t());
  }
}

void DropTwos(Integers& integers) {
  mp_bitcnt_t twos = ULONG_MAX;  // Which is also what zero gives.
  for (const mpz_class& integer : integers)
    twos = std::min(twos, mpz_scan1(integer.get_mpz_t(), 0));
  if (twos == 0 || twos == ULONG_MAX) return;
  for (mpz_class& integer : integers) {
    mpz_tdiv_q_2exp(integer.get_mpz_t(), integer.get_mpz_t(), twos);
  }
}

// Adding zero turns -0 into 0, so that equal points hash alike.
Point::Point(const Eigen::Vector3d& position) : rounded_(position.array() + 0.0) {}

Point::Point(Integers& homogeneous) {
  if (homogeneous[3] < 0) {
    for (mpz_class& integer : homogeneous) integer = -integer;
  }
  DropTwos(homogeneous);
  for (int axis = 0; axis < 3; ++axis) {
    std::tie(rounded_[axis], is_double_[axis]) = Round(homogeneous[axis], homogeneous[3]);
  }
  if (is_double_ == std::array{true, true, true}) return;
  given_ = std::make_unique<Construction>();
  given_->homogeneous = homogeneous;
  given_is_lowest_ = IsPowerOfTwo(homogeneous[3]);
}

uint64_t Point::NextSerial() {
  static std::atomic<uint64_t> last = 0;
  return last.fetch_add(1, std::memory_order_relaxed) + 1;
}

void Point::NoteLine(const Point& a, const Point& b) {
  if (given_ == nullptr) return;
  given_->lines = {Line{std::min(a.serial_, b.serial_), std::max(a.serial_, b.serial_)},
                   given_->lines[0]};
}

bool Point::IsNotedInLine(const Point& a, const Point& b) const {
  if (given_ == nullptr) return false;
  return std::ranges::any_of(given_->lines, [&](const Line& line) {
    const auto holds = [&](const Point& point) {
      return point.serial_ == line[0] || point.serial_ == line[1] ||
             (point.given_ && (point.given_->lines[0] == line || point.given_->lines[1] == line));
    };
    return line[0] != 0 && holds(a) && holds(b);
  });
}

bool Point::operator==(const Point& other) const {
  return rounded_ == other.rounded_ && Compare(*this, other, 0) == 0 &&
         Compare(*this, other, 1) == 0 && Compare(*this, other, 2) == 0;
}

const Integers& Point::lowest() const {
  if (given_is_lowest_) return given_->homogeneous;
  return lowest_.Get([&] {
    Integers integers;
    if (given_ == nullptr) {
      ScaleToIntegers(std::array{rounded_.x(), rounded_.y(), rounded_.z(), 1.0}, integers);
    } else {
      integers = given_->homogeneous;
      Reduce(integers);
    }
    return integers;
  });
}

size_t Point::ByteSize() const {
  size_t size = sizeof(Point) + 32;
  for (const Integers* integers :
       {given_ ? &std::as_const(*given_).homogeneous : nullptr, lowest_.IfMade()}) {
    if (integers == nullptr) continue;
    for (const mpz_class& integer : *integers) size += 48 + Bits(integer) / 8;
  }
  return size;
}

int Compare(const Point& a, const Point& b, int axis) {
  if (a.rounded()[axis] != b.rounded()[axis]) return a.rounded()[axis] < b.rounded()[axis] ? -1 : 1;
  if (&a == &b || ShareDouble(a, b, axis)) return 0;
  thread_local mpz_class difference;
  const Integers& p = a.homogeneous();
  const Integers& q = b.homogeneous();
  CrossMultiply(difference, p[axis], q[3], q[axis], p[3]);
  return sgn(difference);
}

bool Precedes(const Point& a, const Point& b) {
  for (int axis = 0; axis < 3; ++axis) {
    if (const int order = Compare(a, b, axis); order != 0) return order < 0;
  }
  return false;
}

int Orientation(const Point& a, const Point& b, const Point& c, Projection projection) {
  const auto [u, v] = projection;
  const double au = a.rounded()[u];
  const double av = a.rounded()[v];
  const double bu = b.rounded()[u] - au;
  const double bv = b.rounded()[v] - av;
  const double cu = c.rounded()[u] - au;
  const double cv = c.rounded()[v] - av;
  const double estimate = bu * cv - bv * cu;
  const double spread = std::abs(bu) + std::abs(bv) + std::abs(cu) + std::abs(cv);
  // Covers the rounding of the coordinates, that of the arithmetic, and underflow.
  const double slack = 2e-15 * (std::abs(au) + std::abs(av) + spread);
  if (std::abs(estimate) > slack * (spread + slack) + 1e-200) return estimate > 0 ? 1 : -1;

  if (&a == &b || &a == &c || &b == &c) return 0;
  for (const int axis : {u, v}) {
    if (ShareDouble(a, b, axis) && ShareDouble(a, c, axis)) return 0;
  }
  if (a.IsNotedInLine(b, c) || b.IsNotedInLine(c, a) || c.IsNotedInLine(a, b)) return 0;
  thread_local mpz_class determinant;
  Determinant(determinant, a.homogeneous(), b.homogeneous(), c.homogeneous(), projection);
  return sgn(determinant);
}

Point ZeroBetween(const Integers& a, const mpz_class& at_a, const Integers& b,
                  const mpz_class& at_b) {
  thread_local Integers result;
  for (int i = 0; i < 4; ++i) CrossMultiply(result[i], at_a, b[i], at_b, a[i]);
  return Point(result);
}

Point Crossing(const Point& a, const Point& b, const Point& c, const Point& d,
               Projection projection) {
  thread_local mpz_class at_a;
  thread_local mpz_class at_b;
  Determinant(at_a, c.lowest(), d.lowest(), a.lowest(), projection);
  Determinant(at_b, c.lowest(), d.lowest(), b.lowest(), projection);
  Point crossing = ZeroBetween(a.lowest(), at_a, b.lowest(), at_b);
  crossing.NoteLine(a, b);
  crossing.NoteLine(c, d);
  return crossing;
}

Point Inside(const Point& a, const Point& b, const Point& c, uint32_t attempt) {
  // The weights 1, t, t^2 trace a conic. Scaling them to even out the denominators keeps the point
  // away from the corners, where predicates would need exact arithmetic.
  const std::array corners = {&a.homogeneous(), &b.homogeneous(), &c.homogeneous()};
  int widest = 0;
  for (const Integers* corner : corners) widest = std::max(widest, Bits((*corner)[3]));
  thread_local mpz_class weight;
  thread_local Integers sum;
  sum.fill(0);
  uint64_t power = 1;
  for (const Integers* corner : corners) {
    weight = power;
    weight <<= widest - Bits((*corner)[3]);
    for (int i = 0; i < 4; ++i) {
      mpz_addmul(sum[i].get_mpz_t(), weight.get_mpz_t(), (*corner)[i].get_mpz_t());
    }
    power *= attempt + 1;
  }
  return Point(sum);
}

Point WithCoordinate(const Point& point, int axis, const Point& donor) {
  if (donor.IsDouble(axis) && point.IsDouble((axis + 1) % 3) && point.IsDouble((axis + 2) % 3)) {
    Eigen::Vector3d position = point.rounded();
    position[axis] = donor.rounded()[axis];
    return Point(position);
  }
  const Integers& own = point.homogeneous();
  const Integers& other = donor.homogeneous();
  Integers result;
  for (int i = 0; i < 4; ++i) result[i] = own[i] * other[3];
  result[axis] = other[axis] * own[3];
  Reduce(result);
  return Point(result);
}

uint32_t PointTable::Add(SharedPoint point) {
  const Eigen::Vector3d& position = point->rounded();
  const auto bits = [&](int axis) { return std::bit_cast<uint64_t>(position[axis] + 0.0); };
  const auto hash = static_cast<uint32_t>(absl::HashOf(bits(0), bits(1), bits(2)));
  const auto [entry, is_new] = ids_.insert({point.get(), hash, static_cast<uint32_t>(size())});
  if (is_new) points_.push_back(std::move(point));
  return entry->id;
}

}  // namespace pliant::exact
