#pragma once

#include <cmath>
#include <string>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/ply_header.h"
#include "server/geometry/formats/words.h"

namespace pliant::codecs {

// The data of a binary file. Read and Skip return false on a fault, which fault() then names.
class PlyBinaryData {
 public:
  PlyBinaryData(std::string_view bytes, const PlyHeader& header)
      : bytes_(bytes), order_(*header.order), at_(header.size) {}

  void StartRecord() { start_ = at_; }
  static bool EndRecord() { return true; }

  bool Skip(ScalarType type) {
    cut_ = SizeOf(type) > bytes_.size() - at_;
    if (!cut_) at_ += SizeOf(type);
    return !cut_;
  }

  bool Read(ScalarType type, double& value) {
    const char* at = bytes_.data() + at_;
    if (!Skip(type)) return false;
    value = LoadScalar(at, type, order_);
    return std::isfinite(value);
  }

  std::string fault() const {
    return cut_ ? "the file is cut short" : "a number is NaN or infinite";
  }

  absl::Status Error(const std::string& record, const std::string& message) const {
    return FileErrorAt(0, absl::StrCat(record, ", at byte ", start_, ": ", message));
  }

  static int line() { return 0; }
  bool AtEnd() const { return bytes_.find_first_not_of("\r\n", at_) == std::string_view::npos; }

 private:
  std::string_view bytes_;
  std::endian order_;
  size_t at_;
  size_t start_ = 0;
  bool cut_ = false;
};

// The same for text. A record may take several lines, but a line may not hold parts of two, which
// would let one missing number shift all the others.
class PlyTextData {
 public:
  PlyTextData(std::string_view text, const PlyHeader& header)
      : words_(text.substr(header.size), {.comments = true}, header.lines + 1) {}

  void StartRecord() {
    words_.FindWord();
    line_ = words_.line();
  }

  bool EndRecord() {
    overlong_ = !words_.AtLineEnd();
    return !overlong_;
  }

  bool Skip(ScalarType /*type*/) {
    words_.FindWord();
    word_ = words_.Next();
    return !word_.empty();
  }

  bool Read(ScalarType type, double& value) {
    Skip(type);
    const std::optional<double> number = ParseDecimal(word_);
    value = number.value_or(0);
    return number.has_value();
  }

  std::string fault() const {
    if (overlong_) return "the line does not have as many numbers as the header calls for";
    return word_.empty() ? "the file is cut short" : DecimalFault(word_);
  }

  absl::Status Error(const std::string& record, const std::string& message) const {
    return FileErrorAt(line_, record + ": " + message);
  }

  int line() const { return line_; }

  bool AtEnd() {
    StartRecord();
    return words_.AtLineEnd();
  }

 private:
  Words words_;
  std::string_view word_;
  int line_ = 0;
  bool overlong_ = false;
};

}  // namespace pliant::codecs
