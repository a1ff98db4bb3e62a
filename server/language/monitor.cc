#include "server/language/monitor.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/language/encoding.h"
#include "server/language/inputs.h"

namespace pliant::scad {
namespace {

constexpr int64_t kStepsBetweenPolls = 20'000;
constexpr size_t kStepsPerMessage = 20;
constexpr size_t kLongestMessage = 2'000;
constexpr int64_t kMebibyte = int64_t{1} << 20U;

}  // namespace

Monitor::Monitor(const Place& place, const Cancellation& cancelled, size_t parameters, bool quiet,
                 Inputs& inputs)
    : place_(&place),
      cancelled_(cancelled),
      quiet_(quiet),
      inputs_(inputs),
      stack_floor_(StackAddress() - kMostStackBytes),
      counts_(parameters) {}

bool Monitor::Renew() {
  if (!ok()) return false;
  granted_ -= allowance_;
  if (granted_ > CurrentLimits().interpreter_steps) {
    Exceed("the program runs past", &Limits::interpreter_steps);
  } else if (cancelled_ && cancelled_()) {
    Fail("the run was cancelled", absl::StatusCode::kCancelled);
  } else {
    allowance_ = std::min(kStepsBetweenPolls, CurrentLimits().interpreter_steps - granted_);
    granted_ += allowance_;
  }
  return ok();
}

void Monitor::Fail(const std::string& message, absl::StatusCode code) {
  if (ok()) status_ = ErrorAt(*place_, Shorten(message, kLongestMessage), code);
  allowance_ = -1;
}

void Monitor::FailWith(absl::Status error) {
  if (ok()) status_ = std::move(error);
  allowance_ = -1;
}

void Monitor::Exceed(const char* what, LimitField limit, const char* advice) {
  if (ok()) status_ = OverLimitAt(*place_, what, limit, advice);
  allowance_ = -1;
}

void Monitor::ExceedFixed(const char* what, int64_t limit, const char* unit) {
  Fail(absl::StrCat(what, " the fixed limit of ", limit, " ", unit),
       absl::StatusCode::kResourceExhausted);
}

void Monitor::FailForStack() {
  ExceedFixed("endless recursion, or an expression too long for", kMostStackBytes / kMebibyte,
              "MiB of stack");
}

void Monitor::FailForMemory() {
  Exceed("lists, strings and shapes grow past", &Limits::interpreter_memory_bytes);
}

void Monitor::NoteNotConstant() {
  if (!wants_constant_ || !ok()) return;
  granted_ -= allowance_;
  Fail("this is not a constant", absl::StatusCode::kAborted);
}

bool Monitor::EndConstant() {
  wants_constant_ = false;
  if (!absl::IsAborted(status_)) return ok();
  status_ = absl::OkStatus();
  allowance_ = 0;
  return false;
}

void Monitor::Warn(std::string message) {
  NoteNotConstant();
  if (!Spend(kStepsPerMessage + message.size() / 16) || quiet_) return;
  if (std::ssize(warnings_) > kMostWarnings) return;
  if (message.size() > kLongestMessage) message = Shorten(message, kLongestMessage);
  if (!warnings_.emplace(place_->file, place_->line, place_->column, message).second) return;
  if (std::ssize(warnings_) > kMostWarnings) message = "further warnings are left out";
  Report(Diagnostic::Severity::kWarning, std::move(message));
}

void Monitor::WarnOnce(absl::FunctionRef<std::string()> message) {
  NoteNotConstant();
  if (!ok() || quiet_ || std::ssize(warnings_) > kMostWarnings) return;
  if (warned_once_.insert(place_).second) Warn(message());
}

void Monitor::WarnOfMissingFile(const std::string& name) {
  if (!Spend(kStepsPerMessage + name.size() / 16) || quiet_) return;
  const std::string kept = Shorten(name, kLongestFileName);
  if (!missing_files_.emplace(place_->file, kept).second) return;
  if (std::ssize(missing_files_) > kMostMissingFiles) {
    ExceedFixed("the program misses more than", kMostMissingFiles, "files");
    return;
  }
  Report(Diagnostic::Severity::kWarning, "there is no file '" + kept + "'");
  diagnostics_.back().missing_files = {{kept, *place_->file}};
}

std::optional<std::string> Monitor::FindFile(const std::string& name) {
  NoteNotConstant();
  Spend(kStepsPerMessage + inputs_.files().entries().size());
  std::optional<std::string> path = inputs_.files().Resolve(name, *place_->file);
  if (!path) WarnOfMissingFile(name);
  return path;
}

void Monitor::Echo(std::string_view message) {
  NoteNotConstant();
  if (!Spend(kStepsPerMessage) || quiet_ || echoes_ > kMostEchoes) return;
  const int64_t room = kMostEchoBytes - echo_bytes_;
  if (++echoes_ > kMostEchoes || room <= 0) {
    echoes_ = kMostEchoes + 1;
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
