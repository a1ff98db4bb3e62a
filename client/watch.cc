#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "client/client.h"
#include "client/connection.h"

namespace pliant::client {
namespace {

using Clock = std::chrono::steady_clock;

constexpr auto kLongestSilence = std::chrono::seconds(12);  // Over two heartbeats.

// A Watch stream that is cancelled when a read has waited too long.
class TimedReader {
 public:
  TimedReader(grpc::ClientContext& context, v1::SessionService::Stub& stub,
              const v1::WatchRequest& request)
      : guard_([this, &context](const std::stop_token& stop) { Guard(stop, context); }),
        reader_(stub.Watch(&context, request)) {}

  bool Read(v1::WatchResponse* response) {
    reading_since_ = Clock::now();
    const bool read = reader_->Read(response);
    reading_since_ = Clock::time_point::max();
    return read;
  }

  grpc::Status Finish() {
    const grpc::Status status = reader_->Finish();
    return silent_ ? grpc::Status(grpc::UNAVAILABLE, "the server has gone silent") : status;
  }

 private:
  void Guard(const std::stop_token& stop, grpc::ClientContext& context) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any stopped;
    while (!stop.stop_requested()) {
      const Clock::time_point due = std::min(reading_since_.load(), Clock::now()) + kLongestSilence;
      if (due <= Clock::now()) {
        silent_ = true;
        context.TryCancel();
        return;
      }
      stopped.wait_until(lock, stop, due, [] { return false; });
    }
  }

  std::atomic<Clock::time_point> reading_since_ = Clock::now();
  std::atomic<bool> silent_ = false;
  std::jthread guard_;
  std::unique_ptr<grpc::ClientReader<v1::WatchResponse>> reader_;
};

}  // namespace

absl::Status Client::Watch(const v1::WatchRequest& request,
                           const std::function<bool(const v1::WatchResponse&)>& receive) const {
  Call call(*connection_, request.session_id());
  v1::WatchRequest resume = request;
  return call.Run([&](grpc::ClientContext& context) {
    TimedReader reader(context, connection_->session, resume);
    for (v1::WatchResponse response; ReadWhole(reader, response);) {
      call.Advanced();
      if (response.has_session()) resume.set_known_revision(response.session().revision());
      for (const v1::LiveObject& object : response.objects()) {
        if (!object.has_frame()) continue;
        (*resume.mutable_known_topologies())[object.name()] = object.frame().topology_id();
      }
      if (receive(response)) continue;
      context.TryCancel();
      reader.Finish();
      return absl::OkStatus();
    }
    return call.CutShort(reader.Finish());
  });
}

}  // namespace pliant::client
