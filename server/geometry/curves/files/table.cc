#include "server/geometry/curves/files/table.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"

namespace pliant::curves {
namespace {

constexpr int kRowsThatDecide = 100;
constexpr size_t kMostCells = 1024;

std::string_view Bare(std::string_view text, std::string_view edges = " \t\r()[]") {
  while (!text.empty()) {
    if (edges.find(text.front()) != std::string_view::npos) {
      text.remove_prefix(1);
    } else if (edges.find(text.back()) != std::string_view::npos) {
      text.remove_suffix(1);
    } else if (text.starts_with("\u00A0")) {
      text.remove_prefix(2);
    } else if (text.ends_with("\u00A0")) {
      text.remove_suffix(2);
    } else {
      break;
    }
  }
  return text;
}

// How strongly a line suggests each separator: 3 for a semicolon, 2 for a tab, 1 for a space.
// Blanks beside a comma do not count.
int RankOfSeparator(std::string_view line) {
  int rank = 0;
  bool quoted = false;
  line = Bare(line, " \t\r()[];");
  for (size_t i = 0; i < line.size(); ++i) {
    quoted ^= line[i] == '"';
    if (quoted) continue;
    if (line[i] == ';') return 3;
    if (line[i] != ' ' && line[i] != '\t') continue;
    const size_t end = std::min(line.find_first_not_of(" \t", i), line.size() - 1);
    const bool in_name =
        absl::ascii_isalpha(line[i - 1]) && line.find(',') != std::string_view::npos;
    if (line[i - 1] != ',' && line[end] != ',' && !in_name) {
      rank = std::max(rank, line.substr(i, end - i).find('\t') == std::string_view::npos ? 1 : 2);
    }
    i = std::max(i, end - 1);
  }
  return rank;
}

bool IsDataLine(std::string_view line) {
  const auto digits = std::ranges::count_if(line, absl::ascii_isdigit);
  return digits >= 2 && digits >= std::ranges::count_if(line, absl::ascii_isalpha) / 4 &&
         line.find_first_of(",; \t") != std::string_view::npos;
}

}  // namespace

Table::Table(std::string_view text) : rest_(text) {
  // Titles may hold anything, so the vote of most rows counts.
  std::array<int, 4> votes = {};
  std::string_view line;
  for (int rows = 0; rows < kRowsThatDecide && NextLine(line);) {
    if (!IsDataLine(line)) continue;
    ++votes.at(RankOfSeparator(line));
    ++rows;
  }
  separator_ = ", \t;"[std::ranges::max_element(votes) - votes.begin()];
  rest_ = text;
  line_ = 0;
}

bool Table::NextLine(std::string_view& line) {
  while (!rest_.empty()) {
    line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
    ++line_;
    const std::string_view bare = Bare(line);
    // A spreadsheet's errors, such as #DIV/0! and #N/A, are no comments.
    const bool is_error = bare.starts_with("#N/A") ||
                          (bare.size() > 1 && absl::ascii_isupper(bare[1]) &&
                           bare.substr(0, 9).find_first_of("!?") != std::string_view::npos);
    if (!(bare.starts_with('#') && !is_error) && !bare.starts_with("//") &&
        !bare.starts_with("```"))
      return true;
  }
  return false;
}

bool Table::Next(Row& row) {
  for (std::string_view line; NextLine(line);) {
    row.cells.clear();
    row.line = line_;
    if (separator_ != ';') line = line.substr(0, line.find_last_not_of("; \r") + 1);
    const bool blanks = separator_ == ' ';
    bool quoted = false;
    for (size_t i = 0, start = 0; i <= line.size() && row.cells.size() < kMostCells; ++i) {
      if (i < line.size()) {
        quoted ^= line[i] == '"';
        if (quoted || (line[i] != separator_ && !(blanks && line[i] == '\t'))) continue;
      }
      std::string_view cell = Bare(line.substr(start, i - start), " \t\r[]\"");
      if (!cell.starts_with('(') || !cell.ends_with(')')) cell = Bare(cell);
      if (!blanks || !cell.empty()) row.cells.push_back(cell);
      start = i + 1;
    }
    while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    if (!row.cells.empty()) return true;
  }
  return false;
}

}  // namespace pliant::curves
