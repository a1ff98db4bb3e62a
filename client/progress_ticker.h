#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "client/options.h"

namespace pliant::client {

// Reports on calls that have run for over half a second, from a thread of its own. A faster call
// pays for an entry in a map, and sends nothing extra.
class ProgressTicker {
 public:
  // Finds a call's stage, fraction and bytes. It may block, and may still run just after the call
  // has ended.
  using Probe = std::function<Progress()>;

  // Keeps a call on the list. Nothing is reported of the call after this is destroyed.
  class Entry {
   public:
    // Does nothing if `ticker` is null.
    Entry(ProgressTicker* ticker, Probe probe);
    Entry(const Entry&) = delete;
    ~Entry();

   private:
    ProgressTicker* ticker_;
    uint64_t number_ = 0;
  };

  explicit ProgressTicker(std::function<void(const Progress&)> report);

 private:
  struct Running {
    Probe probe;
    std::chrono::steady_clock::time_point start;
    bool reported = false;
  };

  void Run(const std::stop_token& stop);

  std::function<void(const Progress&)> report_;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::map<uint64_t, Running> calls_;
  uint64_t count_ = 0;
  bool asleep_ = false;
  std::jthread thread_;
};

}  // namespace pliant::client
