#include "server/geometry/formats/file_error.h"

#include "absl/strings/numbers.h"

namespace pliant {
namespace {

constexpr const char* kLinePayload = "pliant/line";

}  // namespace

absl::Status FileErrorAt(int line, const std::string& message, absl::StatusCode code) {
  absl::Status status(code, message);
  status.SetPayload(kLinePayload, absl::Cord(std::to_string(line)));
  return status;
}

int LineOf(const absl::Status& status) {
  const auto payload = status.GetPayload(kLinePayload);
  int line = 0;
  return payload && absl::SimpleAtoi(std::string(*payload), &line) ? line : 0;
}

}  // namespace pliant
