#pragma once

#include <atomic>
#include <chrono>
#include <future>
#include <string>
#include <vector>

#include "tests/support/requests.h"

namespace pliant {

// What some people's calls took, in milliseconds, and what went wrong.
struct Record {
  std::vector<double> moves;
  std::vector<double> grabs;
  std::vector<double> releases;
  int64_t frames = 0;
  std::vector<std::string> errors;

  void Add(const Record& other);
};

// Someone who uses a session as the page does: with a connection and a Watch of their own, a brush,
// and unary moves to pixels. Nothing is retried.
class Person {
 public:
  using Clock = std::chrono::steady_clock;

  // Each example has this many places to grab, and each place moves another parameter.
  static constexpr int kHandles = 4;

  // `example` is "table" or "plate", and is what `object` holds.
  Person(const std::string& address, const std::string& user, const v1::ObjectRef& object,
         const std::string& example, int handle);
  ~Person();

  // Grabs, moves once every `interval`, and lets go. A move is timed from when it was due, so one
  // slow answer counts against the moves that it holds up too.
  void Drag(int moves, Clock::duration interval, Record& record);

 private:
  absl::Status TryDrag(int moves, Clock::duration interval, Record& record);

  std::stop_source stop_;
  client::Client client_;
  std::string parameter_;
  v1::BeginDragRequest begin_;
  v1::Pixel reach_;  // How far the pointer swings to either side.
  double rest_value_ = 0;
  double swung_value_ = 0;
  double phase_ = 0;
  std::atomic<int64_t> frames_ = 0;
  std::future<absl::Status> watch_;
};

}  // namespace pliant
