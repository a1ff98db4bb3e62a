#include "server/geometry/curves/files/point_list.h"

#include <algorithm>
#include <array>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "server/geometry/curves/files/table.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

constexpr int kAbsent = -1;

struct Columns {
  std::array<int, 3> axes = {0, 1, kAbsent};
  int outline = kAbsent;
  size_t count = 0;  // That every row must have, or 0 if a header names the columns.
};

bool LooksLikeNumber(std::string_view cell) {
  while (!cell.empty() && std::string_view("+-.,(").find(cell.front()) != std::string_view::npos) {
    cell.remove_prefix(1);
  }
  const std::string word = absl::AsciiStrToLower(std::string(cell));
  return (!word.empty() && absl::ascii_isdigit(word.front())) || word == "nan" || word == "inf" ||
         word == "infinity" || word.starts_with('#') || cell.starts_with("\u2212");
}

// "x", "X (mm)" and "x_1" all name x.
bool Names(std::string_view cell, std::string_view name) {
  const std::string word = absl::AsciiStrToLower(std::string(cell));
  return word.starts_with(name) &&
         (word.size() == name.size() || !absl::ascii_isalpha(word[name.size()]));
}

absl::StatusOr<Columns> ColumnsOf(const std::vector<std::string_view>& header, const Row& first) {
  const auto find = [&](std::string_view name) {
    const auto found =
        std::ranges::find_if(header, [&](std::string_view cell) { return Names(cell, name); });
    return found == header.end() ? kAbsent : static_cast<int>(found - header.begin());
  };
  if (find("x") != kAbsent && find("y") != kAbsent && header.size() >= first.cells.size()) {
    return Columns{{find("x"), find("y"), find("z")}, find("outline")};
  }
  // Programs leave the column of row numbers without a name.
  const int skipped = header.size() == first.cells.size() && header.front().empty() ? 1 : 0;
  const int count = static_cast<int>(first.cells.size()) - skipped;
  if (count < 2 || count > 3 || (header.size() == 2 && count == 3)) {
    return FileErrorAt(first.line,
                       absl::StrCat("the row has ", count, count == 1 ? " cell" : " cells",
                                    ", and a point has ", header.size() == 2 ? "2" : "2 or 3",
                                    count == 1 ? ""
                                               : "; name the columns x and y, and with a decimal "
                                                 "comma separate them by semicolons"));
  }
  return Columns{
      {skipped, skipped + 1, count == 3 ? skipped + 2 : kAbsent}, kAbsent, first.cells.size()};
}

// The number, if `mark` is its decimal mark and any of the other kind group its digits in threes.
std::optional<double> NumberIn(std::string_view cell, char mark, bool& grouped) {
  // Accountants put a negative number in brackets.
  if (cell.size() > 2 && cell.front() == '(' && cell.back() == ')' &&
      absl::ascii_isdigit(cell[1])) {
    const std::optional<double> size = NumberIn(cell.substr(1, cell.size() - 2), mark, grouped);
    return size ? std::optional(-*size) : size;
  }
  if (mark == '.') {
    if (const std::optional<double> plain = ParseDecimal(cell)) return plain;
  }
  const char grouping = mark == '.' ? ',' : '.';
  std::string word =
      absl::StrReplaceAll(std::string(cell), {{"\u2212", "-"}, {"\u00A0", " "}, {"\u202F", " "}});
  const size_t first = word.find_first_not_of("+-");
  const auto is_grouping = [&](char c) { return c == grouping || c == ' ' || c == '\''; };
  for (size_t end = std::min(word.find(mark), word.size()); end >= 5 && is_grouping(word[end - 4]);
       end -= 4) {
    if (word[first] == '0' || !std::all_of(&word[end - 3], &word[end], absl::ascii_isdigit))
      return std::nullopt;
    grouped |= word[end - 4] == grouping;
    word.erase(end - 4, 1);
    if (!is_grouping(word[end >= 9 ? end - 8 : first]) && end - 4 - first > 3) return std::nullopt;
  }
  if (word.find(grouping) != std::string::npos) return std::nullopt;
  std::ranges::replace(word, ',', '.');
  return ParseDecimal(word);
}

// The points as they read with one decimal mark.
struct Reading {
  absl::Status Add(const Row& row, const Columns& columns) {
    const auto cell = [&](int column) {
      return column >= 0 && column < std::ssize(row.cells) ? row.cells[column] : std::string_view();
    };
    Eigen::Vector3d point = Eigen::Vector3d::Zero();
    for (int axis = 0; axis < 3 && columns.axes[axis] != kAbsent; ++axis) {
      const std::string_view word = cell(columns.axes[axis]);
      const std::string name(1, "xyz"[axis]);
      if (word.empty()) return FileErrorAt(row.line, "the row has no " + name);
      const std::optional<double> number = NumberIn(word, mark, grouped);
      if (!number) {
        bool ignored = false;
        return FileErrorAt(row.line, NumberIn(word, mark == '.' ? ',' : '.', ignored)
                                         ? name + " is " + QuoteWord(word) +
                                               ", but other numbers have a decimal " +
                                               (mark == '.' ? "point" : "comma")
                                         : name + ": " + DecimalFault(word));
      }
      if (std::abs(*number) > kFarthest) return FileErrorAt(row.line, name + " is beyond 1e30");
      point[axis] = *number;
    }
    if (lists.empty() || cell(columns.outline) != outline) lists.push_back({.line = row.line});
    outline = cell(columns.outline);
    lists.back().points.push_back(point);
    return absl::OkStatus();
  }

  char mark = '.';
  std::vector<PointList> lists;
  std::string_view outline;
  bool grouped = false;
  absl::Status status;
};

bool IsHeader(const Row& row) {
  const std::vector<std::string_view>& cells = row.cells;
  const bool numbered = cells.size() >= 3 && cells[0].empty() && cells[1] == "0" && cells[2] == "1";
  return numbered || std::ranges::none_of(cells, LooksLikeNumber);
}

}  // namespace

absl::StatusOr<PointLists> ReadPointLists(std::string_view bytes) {
  const DecodedText text(bytes);
  Table table(text.view());
  Row row;
  std::vector<std::string_view> header;
  bool more = table.Next(row);
  for (; more && IsHeader(row); more = table.Next(row)) header = row.cells;
  if (!more) return FileErrorAt(0, "the file has no row of numbers");
  ASSIGN_OR_RETURN(const Columns columns, ColumnsOf(header, row));

  std::array<Reading, 2> readings = {{{.mark = '.'}, {.mark = ','}}};
  auto& [points, commas] = readings;
  for (double count = 1; more; more = table.Next(row), ++count) {
    if (const absl::Status room = CheckCount("the file has at least", count); !room.ok()) {
      return FileErrorAt(row.line, std::string(room.message()), room.code());
    }
    const size_t most = columns.count > 0 ? columns.count : header.size();
    if (row.cells.size() > most) {
      return FileErrorAt(
          row.line, absl::StrCat("the row has ", row.cells.size(), " cells, and those above have ",
                                 most, "; with a decimal comma, separate them by semicolons"));
    }
    for (Reading& reading : readings) {
      if (reading.status.ok()) reading.status = reading.Add(row, columns);
    }
    if (!points.status.ok() && !commas.status.ok()) {
      return LineOf(commas.status) > LineOf(points.status) ? commas.status : points.status;
    }
  }
  if (points.status.ok() && commas.status.ok() && points.grouped && commas.grouped) {
    return FileErrorAt(0,
                       "the numbers have points and commas, and either could be the decimal mark");
  }
  Reading& chosen = !points.status.ok() || (commas.status.ok() && points.grouped) ? commas : points;
  return PointLists{std::move(chosen.lists), columns.axes[2] == kAbsent ? 2 : 3};
}

std::string WritePointLists(std::span<const Points3> lists, int dimension) {
  const bool several = lists.size() > 1;
  std::string text = !several ? "" : dimension == 3 ? "outline,x,y,z\n" : "outline,x,y\n";
  for (size_t list = 0; list < lists.size(); ++list) {
    for (const Eigen::Vector3d& point : lists[list]) {
      if (several) absl::StrAppend(&text, list, ",");
      for (int axis = 0; axis < dimension; ++axis) {
        AppendDecimal(point[axis], text);
        text += axis + 1 < dimension ? ',' : '\n';
      }
    }
  }
  return text;
}

}  // namespace pliant::curves
