#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "server/session/session.h"

namespace pliant {

struct RegistryOptions {
  size_t max_sessions = 10'000;
  // For exact rebuilds behind drags. The rest of the cores answer moves.
  int build_threads = static_cast<int>(std::max(1U, std::thread::hardware_concurrency() / 2));
  Clock::duration drag_lease = std::chrono::seconds(10);
  std::function<void(Clock::duration)> on_rebuild;
};

// The sessions of a server, in memory. Any thread may call it.
class Registry {
 public:
  explicit Registry(const RegistryOptions& options = {});
  ~Registry();

  // Fails as Session::Create does, and with RESOURCE_EXHAUSTED past the limit.
  absl::StatusOr<std::shared_ptr<Session>> Create(std::optional<Definition> first,
                                                  const Cancellation& cancelled = {});

  // These fail with NOT_FOUND for an unknown id.
  absl::StatusOr<std::shared_ptr<Session>> Find(const std::string& id) const;
  absl::Status Delete(const std::string& id);

  size_t size() const;

  // Closes every session. All later calls fail with UNAVAILABLE.
  void Close();

 private:
  size_t max_sessions_;
  Scheduler builds_;
  Scheduler timers_;
  SessionContext context_;

  mutable std::mutex mutex_;
  absl::Status closed_;
  absl::flat_hash_map<std::string, std::shared_ptr<Session>> sessions_;
};

}  // namespace pliant
