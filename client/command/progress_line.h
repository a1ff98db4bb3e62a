#pragma once

#include "client/options.h"

namespace pliant::client {

// Shows progress on standard error. On a terminal it keeps one line up to date, and clears it when
// the call ends. Anywhere else it prints a line at once, and then every five seconds.
class ProgressLine {
 public:
  void operator()(const Progress& progress);

 private:
  double next_line_seconds_ = 0;
};

}  // namespace pliant::client
