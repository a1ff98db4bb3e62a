#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

// Files of numbers, one record a line, as people type them and spreadsheets save them.

namespace pliant::client {

class NumberTable {
 public:
  struct Columns {
    std::vector<std::string> names;  // In the order that a file without a heading has them.
    size_t required = 0;             // How many of the first must be there.
    size_t unnamed = 0;              // How many a file without a heading may have, if that is more.
    bool may_be_empty = false;
  };

  // Numbers are set apart by commas, semicolons, tabs or spaces. Blank lines and those that start
  // with # are skipped. A heading may name the columns, in any order and among others. Errors name
  // the path and the line.
  static absl::StatusOr<NumberTable> Read(const std::string& path, Columns columns);

  size_t rows() const { return lines_.size(); }

  // False for a column that is not required, and was left out.
  bool Has(size_t row, size_t column) const;
  double At(size_t row, size_t column) const { return cells_[row * width() + column]; }
  // Fails unless it is a whole number from 0.
  absl::StatusOr<uint32_t> IndexAt(size_t row, size_t column) const;

  // "path:line: message".
  absl::Status ErrorIn(size_t row, const std::string& message) const;

 private:
  class Parser;

  size_t width() const { return columns_.names.size(); }

  std::string path_;
  Columns columns_;
  std::vector<double> cells_;  // NaN where one was left out.
  std::vector<int> lines_;
};

// The shortest form that gives the same double back.
std::string ShortestDecimal(double number);

}  // namespace pliant::client
