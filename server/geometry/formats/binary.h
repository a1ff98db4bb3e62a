#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>

namespace pliant {

template <typename T>
T LoadBinary(const char* at, std::endian order = std::endian::little) {
  std::array<char, sizeof(T)> bytes;
  std::memcpy(bytes.data(), at, sizeof(T));
  if (order != std::endian::native) std::ranges::reverse(bytes);
  return std::bit_cast<T>(bytes);
}

template <typename T>
void AppendBinary(T value, std::string& out, std::endian order = std::endian::little) {
  auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
  if (order != std::endian::native) std::ranges::reverse(bytes);
  out.append(bytes.data(), bytes.size());
}

// The types of number that files hold. A double holds any of them exactly.
enum class ScalarType { kInt8, kUint8, kInt16, kUint16, kInt32, kUint32, kFloat, kDouble };

inline size_t SizeOf(ScalarType type) {
  constexpr std::array<uint8_t, 8> kSizes = {1, 1, 2, 2, 4, 4, 4, 8};
  return kSizes[static_cast<size_t>(type)];
}

// The value that stands for 1 where the type holds a fraction.
inline double FullScaleOf(ScalarType type) {
  constexpr std::array<double, 8> kScales = {127, 255, 32767, 65535, INT32_MAX, UINT32_MAX, 1, 1};
  return kScales[static_cast<size_t>(type)];
}

inline double LoadScalar(const char* at, ScalarType type, std::endian order = std::endian::little) {
  switch (type) {
    case ScalarType::kInt8:
      return LoadBinary<int8_t>(at, order);
    case ScalarType::kUint8:
      return LoadBinary<uint8_t>(at, order);
    case ScalarType::kInt16:
      return LoadBinary<int16_t>(at, order);
    case ScalarType::kUint16:
      return LoadBinary<uint16_t>(at, order);
    case ScalarType::kInt32:
      return LoadBinary<int32_t>(at, order);
    case ScalarType::kUint32:
      return LoadBinary<uint32_t>(at, order);
    case ScalarType::kFloat:
      return LoadBinary<float>(at, order);
    case ScalarType::kDouble:
      break;
  }
  return LoadBinary<double>(at, order);
}

}  // namespace pliant
