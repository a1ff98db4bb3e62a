#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>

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
    kInput,   // Job::input.
    kCancel,  // Ignored if the job is over.
    kForget,  // `number` is the cache key.
    // From a worker.
    kGreeting,
    kStarted,
    kWantInput,
    kProgress,  // The stage, and the fraction or NaN.
    kResult,    // `number` is the size of the job's cache.
    kError,     // Likewise.
  };

  Kind kind = Kind::kJob;
  uint64_t number = 0;
  std::string bytes;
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
