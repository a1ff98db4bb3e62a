#pragma once

#include <cstdint>
#include <nlohmann/json.hpp>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pliant::rig {

// The JSON and the one buffer of a GLB file.
class GlbBuilder {
 public:
  enum class Use : uint8_t {
    kData,
    kTimes,  // Data whose bounds must be stated.
    kVertices,
    kPositions,  // Vertices whose bounds must be stated.
  };

  GlbBuilder();

  nlohmann::json& root() { return root_; }

  // Appends to a top-level list. This and the rest give the index of what they add.
  size_t Add(const char* list, nlohmann::json item);

  size_t AddView(std::string_view bytes);

  // Accessors. `width` is 1, 2, 3, 4 or 16.
  size_t AddFloats(std::span<const double> numbers, size_t width, Use use);
  size_t AddJoints(std::span<const uint16_t> joints);
  size_t AddIndices(std::span<const uint32_t> indices);

  // Fails if a number did not fit a float, or the file is too large.
  absl::StatusOr<std::string> Finish() &&;

 private:
  size_t AddAccessor(std::string_view bytes, size_t count, size_t width, int type, int target);

  nlohmann::json root_;
  std::string buffer_;
  bool overflowed_ = false;
};

}  // namespace pliant::rig
