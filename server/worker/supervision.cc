#include "server/worker/supervision.h"

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/language/encoding.h"
#include "server/worker/wire.h"

namespace pliant::worker {
namespace {

using Clock = std::chrono::steady_clock;
using Kind = Message::Kind;

constexpr std::chrono::seconds kLongestStart{20};
constexpr size_t kLongestStage = 200;

class Supervision {
 public:
  Supervision(ChildProcess& process, const Job& job, const JobOptions& options, const Terms& terms)
      : process_(process), job_(job), options_(options), terms_(terms), greeted_(!terms.is_new) {}

  Outcome Run() {
    const bool wants_progress = options_.progress != nullptr;
    process_.channel().Post(
        {Kind::kJob, options_.cache_key,
         Writer().Write(CurrentLimits(), wants_progress, job_.kind, job_.arguments).Take()});
    for (auto next_look = start_ + kTick;;) {
      auto message = process_.channel().Receive(kTick);
      if (!message.ok()) return Died();
      std::optional<Outcome> outcome;
      if (*message) outcome = Handle(**std::move(message));
      if (const auto now = Clock::now(); !outcome && now >= next_look) {
        next_look = now + kTick;
        outcome = Look(now);
      }
      if (outcome) return *std::move(outcome);
    }
  }

 private:
  static absl::Status Cancelled() { return absl::CancelledError("the job was cancelled"); }

  static Outcome DidNotStart(const std::string& why) {
    return {absl::UnavailableError("cannot start a worker: it " + why), Fate::kDidNotStart};
  }

  Outcome Died() {
    const std::string how = process_.End();
    if (!greeted_) return DidNotStart(how);
    return {absl::InternalError("the worker that had this job " + how),
            started_ ? Fate::kCrashed : Fate::kDiedIdle};
  }

  std::optional<Outcome> Handle(Message message) {
    if (!std::exchange(greeted_, true)) {
      if (message.kind == Kind::kGreeting && message.bytes == Greeting()) return std::nullopt;
      return DidNotStart("is not of the same version as this program");
    }
    switch (message.kind) {
      case Kind::kStarted:
        started_ = true;
        return std::nullopt;
      case Kind::kWantInput:
      case Kind::kWantListing:
      case Kind::kWantFile:
        if (IsLending()) break;
        process_.channel().Post(Answer(message));
        return std::nullopt;
      case Kind::kMilestone:
        if (job_.at_milestone) job_.at_milestone();
        return std::nullopt;
      case Kind::kProgress:
        if (!Report(message.bytes)) break;
        return std::nullopt;
      case Kind::kResult:
      case Kind::kError:
        if (IsLending()) break;
        return Finish(std::move(message));
      default:
        break;
    }
    return Outcome{Garbled(), Fate::kCrashed};
  }

  // A sound worker takes the whole of an answer before it says more.
  bool IsLending() const { return answered_ && process_.channel().sending(); }

  Message Answer(const Message& want) {
    answered_ = true;
    if (want.kind == Kind::kWantInput) return {.kind = Kind::kAnswer, .lent = job_.input};
    const FileSet none;
    const FileSet& files = job_.files ? *job_.files : none;
    if (want.kind == Kind::kWantListing) return {Kind::kAnswer, 0, EncodeListing(files.entries())};
    file_ = Fetch(files, want.bytes);
    if (!file_.ok()) return {Kind::kAnswer, 1, EncodeError(file_.status())};
    return {.kind = Kind::kAnswer, .lent = **file_};
  }

  // Only the job's own files can be had, whatever the hash.
  static absl::StatusOr<FileSet::Bytes> Fetch(const FileSet& files, const std::string& hash) try {
    for (const auto& [path, entry] : files.entries()) {
      if (entry.hash == hash) return files.Read(path);
    }
    return Garbled();
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("the server ran out of memory");
  }

  bool Report(std::string_view bytes) const {
    std::string stage;
    double fraction = 0;
    if (!Reader(bytes).Read(stage, fraction)) return false;
    Progress progress{scad::Shorten(scad::RepairUtf8(stage), kLongestStage)};
    if (!std::isnan(fraction)) progress.fraction = std::clamp(fraction, 0.0, 1.0);
    if (options_.progress) options_.progress(progress);
    return true;
  }

  Outcome Finish(Message message) const {
    const uint64_t most = CurrentLimits().job_memory_bytes;
    Outcome outcome{Cancelled(), Fate::kReady,
                    static_cast<int64_t>(std::min(message.number, most))};
    if (cancelled_at_) return outcome;
    if (message.kind == Kind::kError) {
      outcome.result = DecodeError(message.bytes);
    } else {
      outcome.result = std::move(message.bytes);
    }
    return outcome;
  }

  std::optional<Outcome> Look(Clock::time_point now) {
    const auto age = now - start_;
    if (terms_.patience && age > *terms_.patience) {
      return Outcome{absl::UnavailableError(absl::StrCat("a worker did not answer within ",
                                                         terms_.patience->count(), " seconds")),
                     Fate::kOverLimit};
    }
    if (!greeted_ && age > kLongestStart) return DidNotStart("does not answer");
    if (age > std::chrono::seconds(CurrentLimits().job_seconds)) {
      return Outcome{OverLimit("the job ran past", &Limits::job_seconds), Fate::kOverLimit};
    }
    // What is resident, and not the address space, of which a sanitizer reserves terabytes.
    if (process_.ResidentBytes() > CurrentLimits().job_memory_bytes) {
      return Outcome{OverLimit("the job's memory grew past", &Limits::job_memory_bytes),
                     Fate::kOverLimit};
    }
    if (cancelled_at_) {
      if (now - *cancelled_at_ > terms_.grace) return Outcome{Cancelled(), Fate::kCancelled};
    } else if (options_.cancelled && options_.cancelled()) {
      cancelled_at_ = now;
      process_.channel().Post({Kind::kCancel});
    }
    return std::nullopt;
  }

  ChildProcess& process_;
  const Job& job_;
  const JobOptions& options_;
  const Terms& terms_;
  Clock::time_point start_ = Clock::now();
  std::optional<Clock::time_point> cancelled_at_;
  bool greeted_;
  bool started_ = false;
  bool answered_ = false;
  absl::StatusOr<FileSet::Bytes> file_;  // The last that was lent to the channel.
};

}  // namespace

Outcome Supervise(ChildProcess& process, const Job& job, const JobOptions& options,
                  const Terms& terms) {
  return Supervision(process, job, options, terms).Run();
}

}  // namespace pliant::worker
