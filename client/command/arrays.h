#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "pliant/v1/geometry.pb.h"

// The API's arrays, in the two types that commands use.

namespace pliant::client {

// `columns` of 1 makes a flat array.
v1::Array ArrayOf(std::span<const double> numbers, uint32_t columns = 1);
v1::Array ArrayOf(std::span<const uint32_t> indices, uint32_t columns = 1);

inline uint32_t RowsIn(const v1::Array& array) {
  return array.shape().empty() ? 0 : array.shape(0);
}

// Of FLOAT64, and of UINT32.
std::vector<double> NumbersIn(const v1::Array& array);
std::vector<uint32_t> IndicesIn(const v1::Array& array);

}  // namespace pliant::client
