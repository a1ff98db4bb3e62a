#pragma once

#include <Eigen/Core>
#include <algorithm>

#include "server/geometry/formats/binary.h"

namespace pliant::gltf {

// `count` elements of `width` finite numbers each, in memory that a Document keeps.
struct Accessor {
  const char* data = nullptr;
  size_t count = 0;
  size_t width = 0;
  size_t stride = 0;
  ScalarType type = ScalarType::kFloat;
  bool normalized = false;  // Whether whole numbers stand for fractions.

  double At(size_t element, size_t component = 0) const {
    const double value = LoadScalar(data + element * stride + component * SizeOf(type), type);
    return normalized ? std::max(value / FullScaleOf(type), -1.0) : value;
  }

  // The first N numbers of an element.
  template <int N>
  Eigen::Matrix<double, N, 1> Vector(size_t element) const {
    Eigen::Matrix<double, N, 1> vector;
    for (int i = 0; i < N; ++i) vector[i] = At(element, i);
    return vector;
  }
};

}  // namespace pliant::gltf
