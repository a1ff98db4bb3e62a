#include "server/worker/service.h"

#include <unistd.h>

#include <cmath>
#include <map>
#include <utility>

#include "server/worker/jobs.h"
#include "server/worker/wire.h"

namespace pliant::worker {
namespace {

using Clock = std::chrono::steady_clock;
using Kind = Message::Kind;

constexpr std::chrono::milliseconds kBetweenPolls{5};
constexpr std::chrono::milliseconds kBetweenReports{50};

std::optional<Message> Receive(Channel& channel, std::chrono::milliseconds wait) {
  auto message = channel.Receive(wait);
  if (!message.ok()) _exit(0);
  return *std::move(message);
}

// A running job's line to the parent.
class Line {
 public:
  explicit Line(Channel& channel) : channel_(channel) {}

  std::string Input() {
    channel_.Post({Kind::kWantInput});
    for (;;) {
      std::optional<Message> message = Listen(Channel::kForever);
      if (message && message->kind == Kind::kInput) return std::move(message->bytes);
    }
  }

  bool Cancelled() {
    if (const auto now = Clock::now(); now - polled_ >= kBetweenPolls) {
      polled_ = now;
      Listen({});
    }
    return cancelled_;
  }

  void Report(const Progress& progress) {
    const auto now = Clock::now();
    if (progress.stage == stage_ && now - reported_ < kBetweenReports) return;
    stage_ = progress.stage;
    reported_ = now;
    channel_.Post(
        {Kind::kProgress, 0, Writer().Write(stage_, progress.fraction.value_or(NAN)).Take()});
  }

 private:
  std::optional<Message> Listen(std::chrono::milliseconds wait) {
    std::optional<Message> message = Receive(channel_, wait);
    if (message && message->kind == Kind::kCancel) cancelled_ = true;
    return message;
  }

  Channel& channel_;
  Clock::time_point polled_ = Clock::now();
  Clock::time_point reported_;
  std::string stage_;
  bool cancelled_ = false;
};

absl::StatusOr<std::string> Work(Channel& channel, std::string_view request, SubtreeCache* cache) {
  Limits limits;
  bool wants_progress = false;
  std::string kind;
  std::string arguments;
  if (!Reader(request).Read(limits, wants_progress, kind, arguments)) return Garbled();
  SetLimits(limits);
  Line line(channel);
  JobContext context{.arguments = arguments,
                     .input = [&] { return line.Input(); },
                     .cancelled = [&] { return line.Cancelled(); },
                     .cache = cache};
  if (wants_progress) context.progress = [&](const Progress& progress) { line.Report(progress); };
  return RunJob(kind, context);
}

}  // namespace

void Serve(Channel& channel) {
  // The parent bounds these, by saying which to forget.
  std::map<uint64_t, SubtreeCache> caches;
  for (;;) {
    const std::optional<Message> message = Receive(channel, Channel::kForever);
    if (!message) continue;
    if (message->kind == Kind::kForget) caches.erase(message->number);
    if (message->kind != Kind::kJob) continue;

    channel.Post({Kind::kStarted});
    SubtreeCache* cache = message->number != 0 ? &caches[message->number] : nullptr;
    absl::StatusOr<std::string> result = Work(channel, message->bytes, cache);
    const size_t cache_bytes = cache != nullptr ? cache->bytes() : 0;
    if (result.ok()) {
      channel.Post({Kind::kResult, cache_bytes, *std::move(result)});
    } else {
      channel.Post({Kind::kError, cache_bytes, EncodeError(result.status())});
    }
  }
}

}  // namespace pliant::worker
