#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace pliant::gltf {

// A place in a JSON text, which may hold nothing. Errors name it, as in "nodes[2].mesh".
class Field {
 public:
  // Errors are from FileErrorAt, with the line if `has_lines`.
  static absl::StatusOr<Field> Parse(std::string_view text, bool has_lines);

  explicit operator bool() const { return value_ != nullptr; }
  const std::string& path() const { return path_; }

  // These hold nothing unless this is an object with that key, or a list that long.
  Field operator[](const std::string& key) const;
  Field At(size_t index) const;

  size_t size() const;                     // 0 unless it is a list.
  size_t index() const { return index_; }  // In the list that holds it.

  // Each gives `fallback`, or no items, if the place is empty. They fail for any other type.
  absl::StatusOr<std::vector<Field>> Items() const;
  absl::StatusOr<size_t> Count(std::optional<size_t> fallback = std::nullopt) const;
  absl::StatusOr<std::vector<std::string>> Keys() const;
  absl::StatusOr<double> Number(std::optional<double> fallback = std::nullopt) const;
  // As many as `fallback` has.
  absl::StatusOr<std::vector<double>> Numbers(std::vector<double> fallback) const;

  std::string_view Text() const;  // Empty unless it is a string.
  bool IsTrue() const;
  const nlohmann::json* json() const { return value_.get(); }  // Null if the place is empty.

  // An error that says `message` after the path.
  absl::Status Fault(const std::string& message) const;

 private:
  Field Child(const nlohmann::json* value, std::string path, size_t index) const;

  std::shared_ptr<const nlohmann::json> value_;  // Keeps the whole text alive.
  std::string path_;
  size_t index_ = 0;
};

}  // namespace pliant::gltf
