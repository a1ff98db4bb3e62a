#pragma once

#include <chrono>
#include <memory>
#include <string>

#include "absl/status/status.h"

namespace pliant {

// What the server counts, for Prometheus. Any thread may call it.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void RecordCall(const char* method, absl::StatusCode code, std::chrono::duration<double> time);
  void RecordRebuild(std::chrono::duration<double> time);

  // In Prometheus's text format.
  std::string Text(size_t sessions);

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace pliant
