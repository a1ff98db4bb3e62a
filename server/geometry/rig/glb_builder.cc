#include "server/geometry/rig/glb_builder.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/binary.h"
#include "server/geometry/formats/file_error.h"

namespace pliant::rig {
namespace {

constexpr int kVertexBuffer = 34962;
constexpr int kIndexBuffer = 34963;

template <typename T>
std::string LittleEndian(std::span<const T> values) {
  std::string bytes;
  bytes.reserve(values.size_bytes());
  for (const T value : values) AppendBinary(value, bytes);
  return bytes;
}

}  // namespace

GlbBuilder::GlbBuilder() {
  root_["asset"]["version"] = "2.0";
  root_["asset"]["generator"] = "Pliant";
  root_["scene"] = 0;
}

size_t GlbBuilder::Add(const char* list, nlohmann::json item) {
  root_[list].push_back(std::move(item));
  return root_[list].size() - 1;
}

size_t GlbBuilder::AddView(std::string_view bytes) {
  nlohmann::json view;
  view["buffer"] = 0;
  view["byteOffset"] = buffer_.size();
  view["byteLength"] = bytes.size();
  buffer_ += bytes;
  buffer_.resize((buffer_.size() + 3) / 4 * 4);
  return Add("bufferViews", std::move(view));
}

size_t GlbBuilder::AddAccessor(std::string_view bytes, size_t count, size_t width, int type,
                               int target) {
  nlohmann::json accessor;
  accessor["bufferView"] = AddView(bytes);
  if (target != 0) root_["bufferViews"].back()["target"] = target;
  accessor["count"] = count;
  accessor["componentType"] = type;
  accessor["type"] = width == 1 ? "SCALAR" : width == 16 ? "MAT4" : absl::StrCat("VEC", width);
  return Add("accessors", std::move(accessor));
}

size_t GlbBuilder::AddFloats(std::span<const double> numbers, size_t width, Use use) {
  std::vector<float> floats(numbers.size());
  std::vector<double> min(width, HUGE_VAL);
  std::vector<double> max(width, -HUGE_VAL);
  for (size_t i = 0; i < numbers.size(); ++i) {
    const bool fits = std::abs(numbers[i]) <= std::numeric_limits<float>::max();
    overflowed_ = overflowed_ || !fits;
    const double rounded = floats[i] = fits ? static_cast<float>(numbers[i]) : 0;
    min[i % width] = std::min(min[i % width], rounded);
    max[i % width] = std::max(max[i % width], rounded);
  }
  const bool of_vertices = use == Use::kVertices || use == Use::kPositions;
  const size_t index = AddAccessor(LittleEndian<float>(floats), numbers.size() / width, width, 5126,
                                   of_vertices ? kVertexBuffer : 0);
  if (use == Use::kTimes || use == Use::kPositions) {
    root_["accessors"][index]["min"] = min;
    root_["accessors"][index]["max"] = max;
  }
  return index;
}

size_t GlbBuilder::AddJoints(std::span<const uint16_t> joints) {
  return AddAccessor(LittleEndian(joints), joints.size() / 4, 4, 5123, kVertexBuffer);
}

size_t GlbBuilder::AddIndices(std::span<const uint32_t> indices) {
  return AddAccessor(LittleEndian(indices), indices.size(), 1, 5125, kIndexBuffer);
}

absl::StatusOr<std::string> GlbBuilder::Finish() && {
  if (overflowed_) return FileErrorAt(0, "a number is too large for the 32-bit numbers of glTF");
  root_["buffers"][0]["byteLength"] = buffer_.size();
  std::string json = root_.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
  json.resize((json.size() + 3) / 4 * 4, ' ');
  const size_t size = 28 + json.size() + buffer_.size();
  if (size > UINT32_MAX) return FileErrorAt(0, "a GLB file cannot pass 4 GiB");
  std::string bytes = "glTF";
  bytes.reserve(size);
  for (const size_t number : {size_t{2}, size, json.size()}) {
    AppendBinary(static_cast<uint32_t>(number), bytes);
  }
  absl::StrAppend(&bytes, "JSON", json);
  AppendBinary(static_cast<uint32_t>(buffer_.size()), bytes);
  bytes.append("BIN\0", 4).append(buffer_);
  return bytes;
}

}  // namespace pliant::rig
