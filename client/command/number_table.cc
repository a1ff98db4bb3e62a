#include "client/command/number_table.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/file_bytes.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

constexpr size_t kMostTableBytes = size_t{1} << 30U;

using Cells = std::vector<std::string>;

// A space as the separator stands for any run of blanks.
Cells CellsOf(const std::string& line, char separator) {
  if (separator == ' ') return absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
  Cells cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == separator && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  for (std::string& cell : cells) absl::StripAsciiWhitespace(&cell);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

char SeparatorOf(const std::string& line) {
  if (line.find(';') != std::string::npos) return ';';
  // A tab after a comma only aligns.
  if (line.find('\t') != std::string::npos && line.find(",\t") == std::string::npos) {
    return absl::StripAsciiWhitespace(line).find(' ') == absl::string_view::npos &&
                   line.find("\t\t") == std::string::npos && line[0] != '\t'
               ? '\t'
               : ' ';
  }
  return line.find_first_of(",\"") != std::string::npos ? ',' : ' ';
}

// A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and not comments.
absl::string_view WithoutComment(absl::string_view line) {
  const size_t start = line.find('#');
  if (start == absl::string_view::npos) return line;
  for (const char* error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}) {
    if (absl::StartsWith(line.substr(start), error)) return line;
  }
  return line.substr(0, start);
}

bool StartsLikeNumber(const std::string& cell) {
  double number = 0;
  return absl::SimpleAtod(cell, &number) ||
         (!cell.empty() &&
          (absl::ascii_isdigit(cell[0]) || cell[0] == '-' || cell[0] == '#' || cell[0] == '.'));
}

}  // namespace

class NumberTable::Parser {
 public:
  explicit Parser(NumberTable& table) : table_(table), columns_(table.columns_) {}

  absl::Status Take(absl::string_view raw) {
    ++line_;
    // The no-break space and the minus sign of a word processor.
    const std::string text =
        absl::StrReplaceAll(WithoutComment(raw), {{"\u00A0", " "}, {"\u2212", "-"}});
    if (text.find_first_not_of(" \t\r,;\"") == std::string::npos) return absl::OkStatus();
    const char separator = SeparatorOf(text);
    const Cells cells = CellsOf(std::string(absl::StripTrailingAsciiWhitespace(text)), separator);
    if (TakeHeading(cells)) return absl::OkStatus();
    if (table_.rows() == 0 && heading_width_ == 0 && !StartsLikeNumber(cells[0])) {
      if (stray_line_ == 0) stray_line_ = line_;
      return absl::OkStatus();
    }
    // A title is known for one only by the heading below it.
    if (stray_line_ != 0) return NoHeading();
    return TakeRow(cells, separator);
  }

  absl::Status Finish() const {
    if (stray_line_ != 0) return NoHeading();
    if (table_.rows() > 0 || (columns_.may_be_empty && heading_width_ > 0)) return absl::OkStatus();
    return absl::InvalidArgumentError(table_.path_ + " holds no numbers");
  }

 private:
  bool TakeHeading(Cells cells) {
    if (StartsLikeNumber(cells[0])) return false;
    for (std::string& cell : cells) absl::AsciiStrToLower(&cell);
    std::vector<size_t> places;
    for (const std::string& name : columns_.names) {
      const auto found = std::ranges::find(cells, name);
      if (found == cells.end() && places.size() < columns_.required) return false;
      places.push_back(found != cells.end() ? found - cells.begin() : SIZE_MAX);
    }
    places_ = std::move(places);
    heading_width_ = cells.size();
    stray_line_ = 0;
    return true;
  }

  absl::Status TakeRow(const Cells& cells, char separator) {
    const size_t unnamed = std::max(columns_.required, columns_.unnamed);
    if (const size_t most = heading_width_ > 0 ? heading_width_ : unnamed; cells.size() > most) {
      return Error(line_, absl::StrCat("there are ", cells.size(), " values, but at most ", most,
                                       most == 1 ? " fits" : " fit",
                                       separator == ',' ? "; write decimals with a point" : ""));
    }
    for (size_t column = 0; column < table_.width(); ++column) {
      const size_t place = heading_width_ > 0 ? places_[column] : column;
      const std::string& name = columns_.names[column];
      double& number = table_.cells_.emplace_back(NAN);
      if (place >= cells.size() || cells[place].empty()) {
        if (column < columns_.required) return Error(line_, "there is no value for " + name);
      } else if (!absl::SimpleAtod(cells[place], &number) || !std::isfinite(number)) {
        const bool comma = cells[place].find(',') != std::string::npos;
        return Error(line_,
                     absl::StrCat(name, " must be a finite number, not ", QuoteWord(cells[place]),
                                  comma ? "; write decimals with a point, and no commas" : ""));
      }
    }
    table_.lines_.push_back(line_);
    return absl::OkStatus();
  }

  absl::Status NoHeading() const {
    const auto first = columns_.names.begin();
    return Error(stray_line_, absl::StrCat("expected numbers, or a heading that names ",
                                           absl::StrJoin(first, first + columns_.required, ", ")));
  }

  absl::Status Error(int line, const std::string& message) const {
    return absl::InvalidArgumentError(absl::StrCat(table_.path_, ":", line, ": ", message));
  }

  NumberTable& table_;
  const Columns& columns_;
  int line_ = 0;
  int stray_line_ = 0;
  size_t heading_width_ = 0;    // 0 without a heading.
  std::vector<size_t> places_;  // Of each column, under the heading.
};

absl::StatusOr<NumberTable> NumberTable::Read(const std::string& path, Columns columns) {
  ASSIGN_OR_RETURN(const FileBytes bytes, FileBytes::Read(path, kMostTableBytes));
  const DecodedText text(bytes.view());
  NumberTable table;
  table.path_ = path;
  table.columns_ = std::move(columns);
  Parser parser(table);
  const absl::string_view view(text.view().data(), text.view().size());
  for (const absl::string_view line : absl::StrSplit(view, '\n')) {
    RETURN_IF_ERROR(parser.Take(line));
  }
  RETURN_IF_ERROR(parser.Finish());
  return table;
}

bool NumberTable::Has(size_t row, size_t column) const { return !std::isnan(At(row, column)); }

absl::StatusOr<uint32_t> NumberTable::IndexAt(size_t row, size_t column) const {
  const double number = At(row, column);
  if (number >= 0 && number <= UINT32_MAX && number == std::floor(number)) {
    return static_cast<uint32_t>(number);
  }
  const std::string wanted = columns_.names[column] + " must be a whole number from 0";
  return ErrorIn(row, Has(row, column) ? wanted + ", not " + ShortestDecimal(number) : wanted);
}

absl::Status NumberTable::ErrorIn(size_t row, const std::string& message) const {
  return absl::InvalidArgumentError(absl::StrCat(path_, ":", lines_[row], ": ", message));
}

std::string ShortestDecimal(double number) {
  std::array<char, 32> digits{};
  // Otherwise the index 100000 would be 1e+05.
  const bool whole = std::abs(number) < 1e15 && number == std::floor(number);
  return {digits.data(),
          (whole ? std::to_chars(digits.begin(), digits.end(), static_cast<int64_t>(number))
                 : std::to_chars(digits.begin(), digits.end(), number))
              .ptr};
}

}  // namespace pliant::client
