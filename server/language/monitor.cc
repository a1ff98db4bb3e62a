#include "server/language/monitor.h"

#include <cmath>
#include <utility>

#include "server/language/encoding.h"

namespace pliant::scad {
namespace {

constexpr int64_t kStepsBetweenPolls = 20'000;
constexpr size_t kStepsPerMessage = 20;
constexpr size_t kLongestMessage = 2'000;
constexpr int64_t kMebibyte = int64_t{1} << 20U;

std::string WithCommas(int64_t number) {
  std::string digits = std::to_string(number);
  for (size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, 1, ',');
  return digits;
}

}  // namespace

absl::Status LimitError(const Place& place, std::string_view what, int64_t limit,
                        std::string_view unit) {
  return ErrorAt(place,
                 std::string(what) + " the limit of " + WithCommas(limit) + " " + std::string(unit),
                 absl::StatusCode::kResourceExhausted);
}

Monitor::Monitor(const Place& place, const Cancellation& cancelled, size_t parameters, bool quiet)
    : place_(&place),
      cancelled_(cancelled),
      quiet_(quiet),
      stack_floor_(StackAddress() - kLimits.stack_bytes),
      counts_(parameters) {}

bool Monitor::Renew() {
  if (!ok()) return false;
  granted_ -= allowance_;
  if (granted_ > kLimits.steps) {
    Exceed("the program runs past", kLimits.steps, "steps");
  } else if (cancelled_ && cancelled_()) {
    Fail("the run was cancelled", absl::StatusCode::kCancelled);
  } else {
    allowance_ = kStepsBetweenPolls;
    granted_ += allowance_;
  }
  return ok();
}

void Monitor::Fail(const std::string& message, absl::StatusCode code) {
  if (ok()) status_ = ErrorAt(*place_, Shorten(message, kLongestMessage), code);
  allowance_ = -1;
}

void Monitor::Exceed(std::string_view what, int64_t limit, std::string_view unit) {
  if (ok()) status_ = LimitError(*place_, what, limit, unit);
  allowance_ = -1;
}

void Monitor::FailForStack() {
  Exceed("endless recursion, or nesting deeper than", kLimits.stack_bytes / kMebibyte,
         "MiB of stack");
}

void Monitor::FailForMemory() {
  Exceed("lists, strings and shapes grow past", kLimits.memory_bytes / kMebibyte, "MiB of memory");
}

void Monitor::Warn(std::string message) {
  if (!Spend(kStepsPerMessage + message.size() / 16) || quiet_) return;
  if (std::ssize(warnings_) > kLimits.warnings) return;
  if (message.size() > kLongestMessage) message = Shorten(message, kLongestMessage);
  if (!warnings_.emplace(place_->line, place_->column, message).second) return;
  if (std::ssize(warnings_) > kLimits.warnings) message = "further warnings are left out";
  Report(Diagnostic::Severity::kWarning, std::move(message));
}

void Monitor::Echo(std::string_view message) {
  if (!Spend(kStepsPerMessage) || quiet_ || echoes_ > kLimits.echoes) return;
  const int64_t room = kLimits.echo_bytes - echo_bytes_;
  if (++echoes_ > kLimits.echoes || room <= 0) {
    echoes_ = kLimits.echoes + 1;
    Report(Diagnostic::Severity::kWarning, "further echoes are left out");
    return;
  }
  echo_bytes_ += std::ssize(message);
  Report(Diagnostic::Severity::kEcho, Shorten(message, room));
}

void Monitor::Report(Diagnostic::Severity severity, std::string message) {
  diagnostics_.push_back(MakeDiagnostic(severity, *place_, std::move(message)));
}

void Monitor::NoteCount(const Dual& number) {
  for (const auto& [parameter, slope] : number.partials()) {
    if (slope != 0 && slope == std::round(slope)) counts_[parameter] = true;
  }
}

}  // namespace pliant::scad
