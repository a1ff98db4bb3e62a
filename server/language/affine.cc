#include "server/language/affine.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace pliant::scad {
namespace {

// Turns what `matrix` yields about a coordinate axis.
void Turn(size_t axis, const Dual& angle, DualAffine& matrix) {
  if (angle.value() == 0 && angle.partials().empty()) return;
  const Dual sine = SinDegrees(angle);
  const Dual cosine = CosDegrees(angle);
  for (size_t column = 0; column < 3; ++column) {
    Dual& u = matrix[(axis + 1) % 3][column];
    Dual& v = matrix[(axis + 2) % 3][column];
    Dual turned = cosine * u - sine * v;
    v = sine * u + cosine * v;
    u = std::move(turned);
  }
}

// The same direction with a largest component of 1, so that its square neither overflows nor
// vanishes.
std::optional<Dual3> Rescale(const Dual3& v) {
  const double largest =
      std::max({std::abs(v[0].value()), std::abs(v[1].value()), std::abs(v[2].value())});
  if (largest == 0) return std::nullopt;
  return Dual3{v[0] / largest, v[1] / largest, v[2] / largest};
}

Dual SquaredLength(const Dual3& v) { return v[0] * v[0] + v[1] * v[1] + v[2] * v[2]; }

}  // namespace

DualAffine Identity() {
  DualAffine matrix;
  for (size_t i = 0; i < 3; ++i) matrix[i][i] = 1;
  return matrix;
}

DualAffine EulerRotation(const Dual3& angles) {
  DualAffine matrix = Identity();
  for (size_t axis = 0; axis < 3; ++axis) Turn(axis, angles[axis], matrix);
  return matrix;
}

DualAffine AxisRotation(const Dual& angle, const Dual3& axis) {
  const std::optional<Dual3> direction = Rescale(axis);
  if (!direction) return Identity();
  const Dual3& v = *direction;
  // Rodrigues' formula, for an axis of any length.
  const Dual square = SquaredLength(v);
  const Dual cosine = CosDegrees(angle);
  const Dual across = SinDegrees(angle) / Sqrt(square);
  const Dual along = (Dual(1) - cosine) / square;
  DualAffine matrix;
  for (size_t i = 0; i < 3; ++i) {
    const size_t j = (i + 1) % 3;
    const size_t k = (i + 2) % 3;
    // Written so that the entry for a coordinate axis itself is exactly 1.
    matrix[i][i] = v[i] * v[i] / square + cosine * ((v[j] * v[j] + v[k] * v[k]) / square);
    matrix[i][j] = along * v[i] * v[j] - across * v[k];
    matrix[j][i] = along * v[i] * v[j] + across * v[k];
  }
  return matrix;
}

DualAffine Reflection(const Dual3& normal) {
  DualAffine matrix = Identity();
  const std::optional<Dual3> direction = Rescale(normal);
  if (!direction) return matrix;
  const Dual3& v = *direction;
  const Dual factor = Dual(2) / SquaredLength(v);
  for (size_t i = 0; i < 3; ++i) {
    for (size_t j = 0; j < 3; ++j) matrix[i][j] = matrix[i][j] - factor * v[i] * v[j];
  }
  return matrix;
}

}  // namespace pliant::scad
