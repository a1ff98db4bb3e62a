#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

#include "server/session/scheduler.h"

namespace pliant {

// How many drags a server has, and so how far it spaces out the work that can be merged. Every move
// must be solved, but a later frame or rebuild stands for those before it. A lone drag is never
// held back. Any thread may call it.
class Crowding {
 public:
  explicit Crowding(int cores = static_cast<int>(std::thread::hardware_concurrency()))
      : cores_(std::max(cores, 1)) {}

  void AddDrags(int count) { drags_ += count; }

  // The least time between two messages to one watcher.
  Clock::duration FramePause() const {
    const Clock::duration others = std::chrono::milliseconds(std::max(drags_ - 1, 0));
    return std::min<Clock::duration>(others / cores_, std::chrono::milliseconds(100));
  }

  // The least time between the starts of two rebuilds of one object.
  Clock::duration RebuildPause() const { return 10 * FramePause(); }

 private:
  const int cores_;
  std::atomic<int> drags_ = 0;
};

}  // namespace pliant
