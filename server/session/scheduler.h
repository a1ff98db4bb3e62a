#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

namespace pliant {

using Clock = std::chrono::steady_clock;

// Runs tasks on threads of its own, earliest first.
class Scheduler {
 public:
  enum class Priority { kNormal, kBackground };

  Scheduler(int threads, Priority priority);
  ~Scheduler() { Stop(); }

  void Post(std::function<void()> task, Clock::time_point when = Clock::now());

  // Runs `task` at `first`, and again `pause` after each run.
  void Repeat(std::function<void()> task, Clock::duration pause,
              Clock::time_point first = Clock::now());

  // Waits for the running tasks. No other will run.
  void Stop();

 private:
  void Work();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::multimap<Clock::time_point, std::function<void()>> tasks_;
  bool stopped_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace pliant
