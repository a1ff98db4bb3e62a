#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "server/rpc/traffic.h"
#include "server/session/registry.h"

namespace pliant {

// How things stand when the metrics are read.
struct Readings {
  RegistryStatistics registry;
  WorkerStatistics workers;
  TrafficStatistics traffic;
  int64_t stored_sessions = 0;
  bool ready = false;
  std::vector<std::pair<std::string, bool>> checks;
};

// What the server counts, for Prometheus. Any thread may call it.
class Metrics final : public SessionObserver {
 public:
  Metrics();
  ~Metrics() override;

  void OnCall(const char* method, absl::StatusCode code, Clock::duration time);
  void OnSolve(Clock::duration time);
  void OnRaster(Clock::duration time);
  void OnDroppedFrames(uint64_t count);
  void OnRebuild(Clock::duration time) override;
  void OnCommit(Clock::duration time, const absl::Status& outcome) override;

  // In Prometheus's text format.
  std::string Text(const Readings& readings) const;

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace pliant
