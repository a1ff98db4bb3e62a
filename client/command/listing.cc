#include "client/command/listing.h"

#include <algorithm>
#include <utility>

#include "client/command/arrays.h"
#include "client/command/number_table.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {

Listing::Listing(const std::vector<std::string>& names) {
  for (const std::string& name : names) ColumnNamed(name);
}

Listing::Column& Listing::ColumnNamed(const std::string& name) {
  const auto found = std::ranges::find(columns_, name, &Column::name);
  return found != columns_.end() ? *found : columns_.emplace_back(Column{name});
}

void Listing::Add(const std::vector<std::string>& names, const v1::Array& array) {
  const bool whole = array.type() == v1::ELEMENT_TYPE_UINT32;
  std::vector<double> numbers;
  if (whole) {
    const std::vector<uint32_t> indices = IndicesIn(array);
    numbers.assign(indices.begin(), indices.end());
  } else {
    numbers = NumbersIn(array);
  }
  for (size_t place = 0; place < names.size(); ++place) {
    Column& column = ColumnNamed(names[place]);
    column.whole = whole;
    for (size_t i = place; i < numbers.size(); i += names.size()) {
      column.numbers.push_back(numbers[i] + 0.0);  // Without -0.
    }
  }
}

void Listing::Repeat(const std::string& name, double number, const v1::Array& like) {
  Column& column = ColumnNamed(name);
  column.whole = true;
  column.numbers.insert(column.numbers.end(), RowsIn(like), number);
}

void Listing::Number(const std::string& name, const v1::Array& like) {
  Column& column = ColumnNamed(name);
  column.whole = true;
  for (uint32_t row = 0; row < RowsIn(like); ++row) column.numbers.push_back(row);
}

absl::StatusOr<Report> Listing::Deliver(const std::string& key, Report report,
                                        const Diagnostics& diagnostics,
                                        const Arguments& arguments) const {
  const size_t rows = columns_.empty() ? 0 : columns_[0].numbers.size();
  if (!key.empty()) report["count"] = rows;
  if (!arguments.out.empty()) {
    std::string text;
    for (const Column& column : columns_) (text += column.name) += ',';
    text.back() = '\n';
    for (size_t row = 0; row < rows; ++row) {
      for (const Column& column : columns_)
        (text += ShortestDecimal(column.numbers.at(row))) += ',';
      text.back() = '\n';
    }
    RETURN_IF_ERROR(WriteFile(arguments.out, text));
  } else if (!key.empty()) {
    Report records = Report::array();
    for (size_t row = 0; row < rows; ++row) {
      Report& record = records.emplace_back();
      for (const auto& [name, numbers, whole] : columns_) {
        record[name] =
            whole ? Report(static_cast<int64_t>(numbers.at(row))) : Report(numbers.at(row));
      }
    }
    report[key] = std::move(records);
  }
  report["diagnostics"] = ToReport(diagnostics);
  return report;
}

}  // namespace pliant::client
