#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pliant::worker {

// A worker's end of its socket.
inline constexpr int kWorkerDescriptor = 3;

// Makes a worker run at the lowest priority.
inline constexpr const char* kRebuildsFlag = "--rebuilds";

// Tells builds apart whose messages may differ.
std::string Greeting();

struct Message {
  enum class Kind : uint64_t {
    // To a worker.
    kJob,     // `number` is the cache key. Limits, whether progress is wanted, kind, arguments.
    kAnswer,  // To what the worker wants. If `number` is not 0, an error.
    kCancel,  // Ignored if the job is over.
    kForget,  // `number` is the cache key.
    // From a worker.
    kGreeting,
    kStarted,
    kWantInput,    // Job::input.
    kWantListing,  // The entries of Job::files.
    kWantFile,     // The one of those with this hash.
    kMilestone,
    kProgress,  // The stage, and the fraction or NaN.
    kResult,    // `number` is the size of the job's cache.
    kError,     // Likewise.
  };

  Kind kind = Kind::kJob;
  uint64_t number = 0;
  std::string bytes;
  // Posted in place of `bytes`, without a copy. It must last until it is sent.
  std::string_view lent;
};

// Messages over a stream socket. Nothing blocks for longer than it is told to, so a peer that has
// stopped holds nobody up.
class Channel {
 public:
  static constexpr std::chrono::milliseconds kForever{-1};

  // Takes over `socket`.
  explicit Channel(int socket) : socket_(socket) {}
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel();

  // Writes what the socket takes now. Receive writes the rest, and reports any failure.
  void Post(Message message);

  // Whether something that was posted has yet to be written.
  bool sending() const { return !outgoing_.empty(); }

  // The next message, or nothing if none is whole after at most `wait`. Fails with UNAVAILABLE
  // once the peer has gone.
  absl::StatusOr<std::optional<Message>> Receive(std::chrono::milliseconds wait);

 private:
  struct Header {
    Message::Kind kind;
    uint64_t number;
    uint64_t size;
  };

  void Write();
  absl::StatusOr<std::optional<Message>> Read();

  int socket_;
  std::deque<Message> outgoing_;
  size_t written_ = 0;  // Of the first one, with its header.
  Header header_{};
  std::string incoming_;
  size_t read_ = 0;  // Of `header_` and then `incoming_`.
};

}  // namespace pliant::worker
