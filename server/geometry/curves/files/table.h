#pragma once

#include <string_view>
#include <vector>

namespace pliant::curves {

struct Row {
  // Without quotes, blanks and the brackets of a whole row. The last is not empty.
  std::vector<std::string_view> cells;
  int line = 0;
};

// Splits text into rows of cells. Its first rows of numbers decide what separates those:
// semicolons, tabs, spaces or commas, in that order.
class Table {
 public:
  // `text` must outlive this and its rows.
  explicit Table(std::string_view text);

  // Passes over empty rows and comments. False at the end.
  bool Next(Row& row);

 private:
  bool NextLine(std::string_view& line);

  std::string_view rest_;
  int line_ = 0;
  char separator_ = ',';
};

}  // namespace pliant::curves
