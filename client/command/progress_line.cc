#include "client/command/progress_line.h"

#include <unistd.h>

#include <iostream>

#include "absl/strings/str_format.h"
#include "client/command/output.h"

namespace pliant::client {
namespace {

std::string Describe(const Progress& progress) {
  std::string line = Printable(progress.stage) + ":";
  if (progress.fraction) absl::StrAppendFormat(&line, " %.0f%%,", 100 * *progress.fraction);
  if (progress.bytes) absl::StrAppendFormat(&line, " %.1f MB,", *progress.bytes / 1e6);
  absl::StrAppendFormat(&line, " %.1f s", progress.seconds);
  return line;
}

bool CanRedraw() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) == 1 && (kind == nullptr || std::string_view(kind) != "dumb");
}

}  // namespace

void ProgressLine::operator()(const Progress& progress) {
  if (CanRedraw()) {
    // Wrapping is off for the text, since a line that has wrapped cannot be redrawn.
    std::cerr << "\r\x1b[K" +
                     (progress.finished ? "" : "\x1b[?7l" + Describe(progress) + "\x1b[?7h");
  } else if (progress.finished) {
    next_line_seconds_ = 0;
  } else if (progress.seconds >= next_line_seconds_) {
    std::cerr << Describe(progress) + "\n";
    next_line_seconds_ = progress.seconds + 5;
  }
}

}  // namespace pliant::client
