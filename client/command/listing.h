#pragma once

#include <string>
#include <vector>

#include "client/command/commands.h"
#include "client/local_shape.h"

namespace pliant::client {

// Arrays of a response, side by side: a table to print, or to write as CSV.
class Listing {
 public:
  // Columns are in the order in which they are first named.
  explicit Listing(const std::vector<std::string>& names = {});

  // Each adds below what its columns hold already. `array` has one column for each name.
  void Add(const std::vector<std::string>& names, const v1::Array& array);
  // As many rows as `like` has: one number over and over, or 0, 1, 2 and so on.
  void Repeat(const std::string& name, double number, const v1::Array& like);
  void Number(const std::string& name, const v1::Array& like);

  // Writes it to OUT. Without that, it goes into the report under `key`, unless that is empty. With
  // a key, the report also has its `count` of rows.
  absl::StatusOr<Report> Deliver(const std::string& key, Report report,
                                 const Diagnostics& diagnostics, const Arguments& arguments) const;

 private:
  struct Column {
    std::string name;
    std::vector<double> numbers;
    bool whole = false;
  };

  Column& ColumnNamed(const std::string& name);

  std::vector<Column> columns_;
};

}  // namespace pliant::client
