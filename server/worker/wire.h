#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/shape/file_set.h"

// Values as bytes, between two processes of one build on one machine. Nothing here is stored.

namespace pliant::worker {

// Owns no memory, so its bytes are all there is to it. Eigen's fixed vectors are such, though they
// are not trivially copyable.
template <typename T>
concept Plain = std::is_trivially_destructible_v<T> && !std::is_pointer_v<T> &&
                !std::is_convertible_v<T, std::string_view> && !std::is_same_v<T, bool>;

class Writer {
 public:
  template <typename... Values>
  Writer& Write(const Values&... values) {
    // So that large arrays are not moved again as others follow.
    if (bytes_.empty()) bytes_.reserve((RoomFor(values) + ... + 0));
    (Put(values), ...);
    return *this;
  }

  std::string Take() { return std::move(bytes_); }

 private:
  template <typename T>
  static size_t RoomFor(const T& value) {
    if constexpr (requires { typename T::allocator_type; }) {
      return sizeof(uint64_t) + value.size() * sizeof(typename T::value_type);
    } else {
      return sizeof(T);
    }
  }

  template <Plain T>
  void Put(const T& value) {
    bytes_.append(reinterpret_cast<const char*>(&value), sizeof(T));
  }
  template <Plain T>
  void Put(const std::vector<T>& values) {
    Put(std::string_view(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)));
  }
  void Put(bool truth) { Put(static_cast<uint8_t>(truth)); }
  void Put(std::string_view text) {
    Put(uint64_t{text.size()});
    bytes_.append(text);
  }

  std::string bytes_;
};

// Reads what a Writer wrote. Any other bytes are safe to read too.
class Reader {
 public:
  explicit Reader(std::string_view bytes) : rest_(bytes) {}

  // False if the bytes ran out, now or earlier.
  template <typename... Values>
  bool Read(Values&... values) {
    (Get(values), ...);
    return ok_;
  }

  // Whether all was read, and nothing is left.
  bool done() const { return ok_ && rest_.empty(); }

 private:
  std::string_view Next(uint64_t size) {
    if (size > rest_.size()) ok_ = false;
    const std::string_view next = rest_.substr(0, ok_ ? size : 0);
    rest_.remove_prefix(next.size());
    return next;
  }
  std::string_view NextString() {
    uint64_t size = 0;
    Get(size);
    return Next(size);
  }

  template <Plain T>
  void Get(T& value) {
    Next(sizeof(T)).copy(reinterpret_cast<char*>(&value), sizeof(T));
  }
  template <Plain T>
  void Get(std::vector<T>& values) {
    const std::string_view bytes = NextString();
    if (bytes.size() % sizeof(T) != 0) ok_ = false;
    values.resize(bytes.size() / sizeof(T));
    bytes.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
  }
  void Get(bool& truth) {
    uint8_t byte = 0;
    Get(byte);
    truth = byte != 0;
  }
  void Get(std::string& text) { text = NextString(); }

  std::string_view rest_;
  bool ok_ = true;
};

std::string EncodeListing(const FileSet::Entries& entries);
absl::StatusOr<FileSet::Entries> DecodeListing(std::string_view bytes);

// An error with its payloads.
std::string EncodeError(const absl::Status& error);

// Never OK, and all its text is valid UTF-8.
absl::Status DecodeError(std::string_view bytes);

// The error for bytes that do not read as they should.
absl::Status Garbled();

}  // namespace pliant::worker
