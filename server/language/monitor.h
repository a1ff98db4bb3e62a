#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/geometry/cancellation.h"
#include "server/language/fixed_limits.h"
#include "server/shape/diagnostic.h"
#include "server/shape/dual.h"

namespace pliant::scad {

class Inputs;

// Keeps one run within its limits, and collects what the run has to say.
//
// The first failure sticks, and from then on Spend() is false. The interpreter so unwinds by
// itself, and whatever values it returns on the way mean nothing.
class Monitor {
 public:
  // A `quiet` monitor drops warnings and echoes. It must be made on the thread that uses it.
  Monitor(const Place& place, const Cancellation& cancelled, size_t parameters, bool quiet,
          Inputs& inputs);

  // Says what later messages are about. `place` must outlive the run.
  void At(const Place& place) { place_ = &place; }

  // Accounts for work. False if the run must stop.
  bool Spend(size_t steps = 1) {
    allowance_ -= static_cast<int64_t>(steps);
    return allowance_ >= 0 || Renew();
  }

  // Accounts for taking a remainder of `number`, as angles need. That takes a step for each bit.
  void SpendOnRemainder(double number) {
    if (std::abs(number) > 1e18) Spend(400);
  }

  // Spend() for a function that may recurse.
  bool Descend() {
    if (StackAddress() < stack_floor_) FailForStack();
    return Spend();
  }

  // Accounts for memory. False if the run must stop.
  bool Hold(size_t bytes) {
    held_ += static_cast<int64_t>(bytes);
    if (held_ > most_held_) FailForMemory();
    return ok();
  }
  void Release(size_t bytes) { held_ -= static_cast<int64_t>(bytes); }

  void Fail(const std::string& message, absl::StatusCode code = absl::StatusCode::kInvalidArgument);

  // Fails with an error that has its own place, as in a file that the program reads.
  void FailWith(absl::Status error);

  // Fails as OverLimitAt does.
  void Exceed(const char* what, LimitField limit, const char* advice = "");

  // Fails with "`what` the fixed limit of `limit` `unit`".
  void ExceedFixed(const char* what, int64_t limit, const char* unit);

  void Warn(std::string message);

  // For a message that is costly to make. A place gets no more than one of these.
  void WarnOnce(absl::FunctionRef<std::string()> message);

  // Warns that there is no file of this name, however many warnings there have been.
  void WarnOfMissingFile(const std::string& name);

  // The path of the file that `name` stands for here. If there is none, it warns.
  std::optional<std::string> FindFile(const std::string& name);
  Inputs& inputs() const { return inputs_; }

  void Echo(std::string_view message);

  // Notes the parameters that move `number` in whole steps, given that it counts things.
  void NoteCount(const Dual& number);

  // Between these two, the run fails at anything that could differ in another run, or that each run
  // must report. The second tells whether all went well, and undoes such a failure.
  void BeginConstant() { wants_constant_ = true; }
  bool EndConstant();
  void NoteNotConstant();

  bool ok() const { return status_.ok(); }
  size_t held() const { return held_; }
  size_t parameter_count() const { return counts_.size(); }
  bool quiet() const { return quiet_; }
  const Cancellation& cancelled() const { return cancelled_; }
  const absl::Status& status() const { return status_; }
  std::vector<bool> TakeCounts() { return std::move(counts_); }
  std::vector<Diagnostic> TakeDiagnostics() { return std::move(diagnostics_); }

 private:
  static uintptr_t StackAddress() {
    return reinterpret_cast<uintptr_t>(__builtin_frame_address(0));
  }

  bool Renew();
  void FailForStack();
  void FailForMemory();
  void Report(Diagnostic::Severity severity, std::string message);

  const Place* place_;
  const Cancellation& cancelled_;
  bool quiet_;
  bool wants_constant_ = false;
  Inputs& inputs_;
  uintptr_t stack_floor_;
  int64_t allowance_ = 0;  // Steps until the next look at the limit and at `cancelled_`.
  int64_t granted_ = 0;
  int64_t held_ = 0;
  int64_t most_held_ = CurrentLimits().interpreter_memory_bytes;
  int64_t echoes_ = 0;
  int64_t echo_bytes_ = 0;
  absl::Status status_;
  std::vector<bool> counts_;
  std::vector<Diagnostic> diagnostics_;
  std::set<std::tuple<const std::string*, int, int, std::string>> warnings_;
  absl::flat_hash_set<const Place*> warned_once_;
  std::set<std::pair<const std::string*, std::string>> missing_files_;
};

}  // namespace pliant::scad
