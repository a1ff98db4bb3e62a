#pragma once

#include <sys/types.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/worker/channel.h"

namespace pliant::worker {

// A process of pliant-worker, as the operating system sees it.
class ChildProcess {
 public:
  // The child has its own process group, default signal handling, and of this process's files and
  // environment only stderr and what the loader and the sanitizers read. Fails with UNAVAILABLE.
  static absl::StatusOr<std::unique_ptr<ChildProcess>> Spawn(const std::filesystem::path& program,
                                                             bool for_rebuilds);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess();

  pid_t id() const { return id_; }
  Channel& channel() { return channel_; }

  int64_t ResidentBytes() const;

  // Whether it has died, or was stopped by a signal.
  bool IsHalted() const;

  // Kills it unless it is dead, and waits for it. Says how it ended, such as "exited with code 1".
  std::string End();

 private:
  ChildProcess(pid_t id, int socket);

  pid_t id_;
  Channel channel_;
  int memory_file_ = -1;
  bool ended_ = false;
};

// The processor time that a process has used. Nothing if there is no such process.
std::optional<std::chrono::nanoseconds> ProcessorTime(pid_t process);

}  // namespace pliant::worker
