#pragma once

#include <gmpxx.h>

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/geometry/solid/once.h"

namespace pliant::exact {

// x, y, z and their common denominator, or the four coefficients of a plane.
using Integers = std::array<mpz_class, 4>;

// Multiplies finite `values` by the smallest power of two that makes them all whole.
void ScaleToIntegers(std::span<const double> values, std::span<mpz_class> integers);

// Divides out the common factor.
void Reduce(Integers& integers);

// Divides out the common power of two, which is much quicker.
void DropTwos(Integers& integers);

inline bool IsPowerOfTwo(const mpz_class& positive) {
  return mpz_scan1(positive.get_mpz_t(), 0) + 1 == mpz_sizeinbase(positive.get_mpz_t(), 2);
}

// out = a * b - c * d, without temporaries.
inline void CrossMultiply(mpz_class& out, const mpz_class& a, const mpz_class& b,
                          const mpz_class& c, const mpz_class& d) {
  out = a * b;
  mpz_submul(out.get_mpz_t(), c.get_mpz_t(), d.get_mpz_t());
}

// A point with rational coordinates. One that doubles can hold gets its integers on first use.
class Point {
 public:
  explicit Point(const Eigen::Vector3d& position);
  // The denominator must not be zero. `homogeneous` serves as scratch space.
  explicit Point(Integers& homogeneous);

  bool operator==(const Point& other) const;

  // With a positive denominator. Two calls may give different multiples.
  const Integers& homogeneous() const {
    return given_ != nullptr && lowest_.IfMade() == nullptr ? given_->homogeneous : lowest();
  }

  // The same in lowest terms. Finding those is costly, and pays only for a point that others are
  // constructed from.
  const Integers& lowest() const;

  // The nearest doubles. Rounding keeps order, so boxes of rounded points never miss a contact.
  const Eigen::Vector3d& rounded() const { return rounded_; }

  // Whether rounding left this coordinate unchanged.
  bool IsDouble(int axis) const { return is_double_[axis]; }

  // Remembers that it was constructed on the line ab. It keeps two such lines.
  void NoteLine(const Point& a, const Point& b);

  // Whether both points are known from their construction to be on a line that this one noted.
  bool IsNotedInLine(const Point& a, const Point& b) const;

  size_t ByteSize() const;

 private:
  using Line = std::array<uint64_t, 2>;  // The serials of two points, in rising order.
  struct Construction {
    Integers homogeneous;
    std::array<Line, 2> lines = {};
  };

  static uint64_t NextSerial();

  Eigen::Vector3d rounded_;
  std::array<bool, 3> is_double_ = {true, true, true};
  bool given_is_lowest_ = false;
  uint64_t serial_ = NextSerial();       // Unlike an address, it is never used again. Never 0.
  std::unique_ptr<Construction> given_;  // Null if all three are doubles.
  Once<Integers> lowest_;
};

using SharedPoint = std::shared_ptr<const Point>;

// The two axes that serve as x and y when a plane is seen flat.
struct Projection {
  int u = 0;
  int v = 1;
};

// The sign of a - b along `axis`.
int Compare(const Point& a, const Point& b, int axis);

// Orders by x, then y, then z, and so along any line.
bool Precedes(const Point& a, const Point& b);

// 1 if a, b, c turn anticlockwise, -1 if clockwise, 0 if they are in line.
int Orientation(const Point& a, const Point& b, const Point& c, Projection projection);

// Where a linear function is zero on the line ab, given its different values at a and b.
Point ZeroBetween(const Integers& a, const mpz_class& at_a, const Integers& b,
                  const mpz_class& at_b);

// Where the lines ab and cd meet. They must lie in one plane, and must not look parallel.
Point Crossing(const Point& a, const Point& b, const Point& c, const Point& d,
               Projection projection);

// A point strictly inside a triangle. No line holds those of more than two `attempt`s.
Point Inside(const Point& a, const Point& b, const Point& c, uint32_t attempt);

// `point` with its coordinate along `axis` taken from `donor`.
Point WithCoordinate(const Point& point, int axis, const Point& donor);

// Numbers points, so that equal points have equal numbers. References to points stay valid.
class PointTable {
 public:
  uint32_t Add(SharedPoint point);
  uint32_t Add(Point point) { return Add(std::make_shared<const Point>(std::move(point))); }

  const Point& operator[](uint32_t id) const { return *points_[id]; }
  const SharedPoint& shared(uint32_t id) const { return points_[id]; }
  std::span<const SharedPoint> all() const { return points_; }
  size_t size() const { return points_.size(); }

  // Makes room for `count` more.
  void Reserve(size_t count) { ids_.reserve(size() + count); }

 private:
  // It holds its hash, so that the table can grow without visiting the points.
  struct Key {
    bool operator==(const Key& other) const { return hash == other.hash && *point == *other.point; }

    const Point* point;
    uint32_t hash;
    uint32_t id;
  };
  struct Hash {
    size_t operator()(const Key& key) const { return key.hash * size_t{0x9e3779b97f4a7c15}; }
  };

  std::vector<SharedPoint> points_;
  absl::flat_hash_set<Key, Hash> ids_;
};

}  // namespace pliant::exact
