#include "server/worker/service.h"

#include <unistd.h>

#include <cmath>
#include <map>
#include <utility>

#include "server/geometry/status_macros.h"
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

// The running job's line to the parent. It outlives jobs, as the files of kept programs use it.
class Line {
 public:
  explicit Line(Channel& channel) : channel_(channel) {}

  void BeginJob() {
    polled_ = Clock::now();
    stage_.clear();
    cancelled_ = false;
  }

  absl::StatusOr<FileSet::Bytes> Ask(Message want) {
    channel_.Post(std::move(want));
    for (;;) {
      std::optional<Message> message = Listen(Channel::kForever);
      if (!message || message->kind != Kind::kAnswer) continue;
      if (message->number != 0) return DecodeError(message->bytes);
      return std::make_shared<const std::string>(std::move(message->bytes));
    }
  }

  absl::StatusOr<FileSetPtr> Files() {
    ASSIGN_OR_RETURN(const FileSet::Bytes listing, Ask({Kind::kWantListing}));
    ASSIGN_OR_RETURN(FileSet::Entries entries, DecodeListing(*listing));
    return std::make_shared<const FileSet>(std::move(entries), [this](const FileSet::Entry& entry) {
      return Ask({Kind::kWantFile, 0, entry.hash});
    });
  }

  void PassMilestone() { channel_.Post({Kind::kMilestone}); }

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
  Clock::time_point polled_;
  Clock::time_point reported_;
  std::string stage_;
  bool cancelled_ = false;
};

absl::StatusOr<std::string> Work(Line& line, std::string_view request, SubtreeCache* cache) {
  Limits limits;
  bool wants_progress = false;
  std::string kind;
  std::string arguments;
  if (!Reader(request).Read(limits, wants_progress, kind, arguments)) return Garbled();
  SetLimits(limits);
  line.BeginJob();
  JobContext context{.arguments = arguments,
                     .input = [&] { return line.Ask({Kind::kWantInput}); },
                     .files = [&] { return line.Files(); },
                     .milestone = [&] { line.PassMilestone(); },
                     .cancelled = [&] { return line.Cancelled(); },
                     .cache = cache};
  if (wants_progress) context.progress = [&](const Progress& progress) { line.Report(progress); };
  return RunJob(kind, context);
}

}  // namespace

void Serve(Channel& channel) {
  // The parent bounds these, by saying which to forget.
  std::map<uint64_t, SubtreeCache> caches;
  Line line(channel);
  for (;;) {
    const std::optional<Message> message = Receive(channel, Channel::kForever);
    if (!message) continue;
    if (message->kind == Kind::kForget) caches.erase(message->number);
    if (message->kind != Kind::kJob) continue;

    channel.Post({Kind::kStarted});
    SubtreeCache* cache = message->number != 0 ? &caches[message->number] : nullptr;
    absl::StatusOr<std::string> result = Work(line, message->bytes, cache);
    const size_t cache_bytes = cache != nullptr ? cache->bytes() : 0;
    if (result.ok()) {
      channel.Post({Kind::kResult, cache_bytes, *std::move(result)});
    } else {
      channel.Post({Kind::kError, cache_bytes, EncodeError(result.status())});
    }
  }
}

}  // namespace pliant::worker
