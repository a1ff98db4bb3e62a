#include "client/command/arrays.h"

namespace pliant::client {
namespace {

template <typename Element>
v1::Array Packed(v1::ElementType type, std::span<const Element> elements, uint32_t columns) {
  v1::Array array;
  array.set_type(type);
  array.add_shape(elements.size() / columns);
  if (columns > 1) array.add_shape(columns);
  if (!elements.empty()) array.set_data(elements.data(), elements.size_bytes());
  return array;
}

template <typename Element>
std::vector<Element> Unpacked(const v1::Array& array) {
  std::vector<Element> elements(array.data().size() / sizeof(Element));
  array.data().copy(reinterpret_cast<char*>(elements.data()), elements.size() * sizeof(Element));
  return elements;
}

}  // namespace

v1::Array ArrayOf(std::span<const double> numbers, uint32_t columns) {
  return Packed(v1::ELEMENT_TYPE_FLOAT64, numbers, columns);
}

v1::Array ArrayOf(std::span<const uint32_t> indices, uint32_t columns) {
  return Packed(v1::ELEMENT_TYPE_UINT32, indices, columns);
}

std::vector<double> NumbersIn(const v1::Array& array) { return Unpacked<double>(array); }
std::vector<uint32_t> IndicesIn(const v1::Array& array) { return Unpacked<uint32_t>(array); }

}  // namespace pliant::client
