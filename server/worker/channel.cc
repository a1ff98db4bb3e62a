#include "server/worker/channel.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/limits/limits.h"

namespace pliant::worker {
namespace {

constexpr size_t kRoomStep = size_t{1} << 20U;
constexpr size_t kMostReserved = size_t{1} << 30U;

bool WouldBlock() { return errno == EAGAIN || errno == EINTR; }

}  // namespace

std::string Greeting() { return absl::StrCat("pliant-worker " PLIANT_VERSION " ", sizeof(Limits)); }

Channel::~Channel() { close(socket_); }

void Channel::Post(Message message) {
  outgoing_.push_back(std::move(message));
  Write();
}

absl::StatusOr<std::optional<Message>> Channel::Receive(std::chrono::milliseconds wait) {
  pollfd watch{.fd = socket_, .events = POLLIN};
  if (!outgoing_.empty()) watch.events = POLLIN | POLLOUT;
  if (poll(&watch, 1, static_cast<int>(wait.count())) <= 0) return std::nullopt;
  Write();
  return Read();
}

void Channel::Write() {
  while (!outgoing_.empty()) {
    const Message& message = outgoing_.front();
    const std::string_view bytes = message.lent.empty() ? message.bytes : message.lent;
    Header header{message.kind, message.number, bytes.size()};
    const size_t of_header = std::min(written_, sizeof(Header));
    const size_t of_bytes = written_ - of_header;
    std::array parts = {
        iovec{reinterpret_cast<char*>(&header) + of_header, sizeof(Header) - of_header},
        iovec{const_cast<char*>(bytes.data()) + of_bytes, header.size - of_bytes}};
    const msghdr vector{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
    const ssize_t count = sendmsg(socket_, &vector, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (count < 0 && WouldBlock()) return;
    if (count < 0) {
      // So that Read meets the end, whatever the error was.
      shutdown(socket_, SHUT_RDWR);
    } else if (written_ += count; written_ < sizeof(Header) + header.size) {
      return;
    }
    outgoing_.pop_front();
    written_ = 0;
  }
}

absl::StatusOr<std::optional<Message>> Channel::Read() {
  // It reads each part once, so that a fast peer cannot keep the caller here.
  const auto take = [&](char* start, size_t size) {
    const ssize_t count = recv(socket_, start, size, MSG_DONTWAIT);
    if (count > 0) read_ += count;
    return count > 0 || (count < 0 && WouldBlock());
  };
  const auto gone = [] { return absl::UnavailableError("the other process has gone"); };

  if (read_ < sizeof(Header)) {
    if (!take(reinterpret_cast<char*>(&header_) + read_, sizeof(Header) - read_)) return gone();
    if (read_ < sizeof(Header)) return std::nullopt;
  }
  if (const size_t have = read_ - sizeof(Header); have < header_.size) {
    // A garbled header may promise anything, so memory is touched only as the bytes arrive.
    if (have == 0) incoming_.reserve(std::min(header_.size, kMostReserved));
    if (have == incoming_.size()) incoming_.resize(std::min(header_.size, have + kRoomStep));
    if (!take(incoming_.data() + have, incoming_.size() - have)) return gone();
    if (read_ - sizeof(Header) < header_.size) return std::nullopt;
  }
  read_ = 0;
  return Message{header_.kind, header_.number, std::exchange(incoming_, {})};
}

}  // namespace pliant::worker
