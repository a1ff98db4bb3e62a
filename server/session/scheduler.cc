#include "server/session/scheduler.h"

#include <sys/resource.h>
#include <unistd.h>

#include <utility>

namespace pliant {

Scheduler::Scheduler(int threads, Priority priority) {
  for (int i = 0; i < threads; ++i) {
    threads_.emplace_back([this, priority] {
      // On Linux, niceness belongs to the thread.
      if (priority == Priority::kBackground) setpriority(PRIO_PROCESS, gettid(), 10);
      Work();
    });
  }
}

void Scheduler::Post(std::function<void()> task, Clock::time_point when) {
  {
    const std::lock_guard lock(mutex_);
    if (stopped_) return;
    tasks_.emplace(when, std::move(task));
  }
  changed_.notify_one();
}

void Scheduler::Repeat(std::function<void()> task, Clock::duration pause, Clock::time_point first) {
  const auto run = [this, task = std::move(task), pause] {
    task();
    Repeat(task, pause, Clock::now() + pause);
  };
  Post(run, first);
}

void Scheduler::Stop() {
  {
    const std::lock_guard lock(mutex_);
    stopped_ = true;
  }
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void Scheduler::Work() {
  std::unique_lock lock(mutex_);
  while (!stopped_) {
    if (tasks_.empty()) {
      changed_.wait(lock);
    } else if (const Clock::time_point due = tasks_.begin()->first; due > Clock::now()) {
      changed_.wait_until(lock, due);
    } else {
      auto task = tasks_.extract(tasks_.begin());
      lock.unlock();
      task.mapped()();
      task = {};
      lock.lock();
    }
  }
}

}  // namespace pliant
