#pragma once

#include <cmath>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include "tests/support/process.h"
#include "tests/support/requests.h"

// Sessions of examples/table.scad. The end of its top is at x = width / 2.
namespace pliant {

using Numbers = std::map<std::string, double>;

inline Numbers NumbersOf(const v1::Session& session) {
  Numbers numbers;
  for (const v1::Parameter& parameter : session.objects(0).shape().parameters()) {
    numbers[parameter.name()] = parameter.value().number();
  }
  return numbers;
}

inline v1::Vector3 EndOfTop(double width) { return PointAt(width / 2, 0, 73); }

// Watches a session on a thread of its own.
class Watcher {
 public:
  Watcher(const std::string& address, client::ClientOptions options, const v1::ObjectRef& table)
      : thread_([this, address, options, table](const std::stop_token& stop) mutable {
          options.stop = stop;
          v1::WatchRequest request;
          request.set_session_id(table.session_id());
          const absl::Status status =
              client::Client(address, options).Watch(request, [&](auto& got) {
                return Receive(got);
              });
          EXPECT_TRUE(stop.stop_requested()) << "the watch ended: " << status;
        }) {}

  [[nodiscard]] bool SeesRevision(uint64_t revision) {
    return Sees([&] { return revision_ == revision; });
  }

  [[nodiscard]] bool SeesDraggedWidth(double width) {
    return Sees([&] { return std::abs(dragged_width_ - width) < 1e-3; });
  }

 private:
  bool Sees(const std::function<bool()>& condition) {
    return Eventually([&] {
      const std::scoped_lock lock(mutex_);
      return condition();
    });
  }

  bool Receive(const v1::WatchResponse& response) {
    const std::scoped_lock lock(mutex_);
    if (response.has_session()) {
      EXPECT_GE(response.session().revision(), revision_);
      revision_ = response.session().revision();
    }
    for (const v1::LiveObject& object : response.objects()) {
      dragged_width_ =
          object.dragged_values().contains("width") ? object.dragged_values().at("width") : 0;
    }
    return true;
  }

  std::mutex mutex_;
  uint64_t revision_ = 0;
  double dragged_width_ = 0;
  std::jthread thread_;
};

}  // namespace pliant
