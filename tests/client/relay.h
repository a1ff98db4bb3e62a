#pragma once

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace pliant {

// A link to a test's own server on the loopback, which can lose bytes and break.
class Relay {
 public:
  enum Direction { kToServer, kToClient };

  explicit Relay(const std::string& server)
      : server_port_(std::stoi(server.substr(server.rfind(':') + 1))) {
    sockaddr_in place = Loopback(0);
    socklen_t size = sizeof(place);
    if (bind(listener_, Generic(place), size) != 0 || listen(listener_, 8) != 0 ||
        getsockname(listener_, Generic(place), &size) != 0) {
      throw std::runtime_error("no free port");
    }
    address_ = "127.0.0.1:" + std::to_string(ntohs(place.sin_port));
    thread_ = std::jthread([this](const std::stop_token& stop) { Run(stop); });
  }

  const std::string& address() const { return address_; }
  int cuts() const { return cuts_; }
  int64_t passed(Direction direction) const { return passed_[direction]; }
  int64_t lost() const { return lost_; }

  // Drops everything that goes this way, until the next cut.
  void Lose(Direction direction) { losing_[direction] = true; }

  // Closes the connections that are open. New ones work.
  void Cut() { cut_ = true; }
  void CutAfter(int64_t bytes, Direction direction) {
    cut_at_[direction] = passed_[direction] + bytes;
  }

 private:
  static sockaddr_in Loopback(int port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  }
  static sockaddr* Generic(sockaddr_in& place) { return reinterpret_cast<sockaddr*>(&place); }

  void Run(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      std::vector<pollfd> waits = ends_;
      waits.push_back({listener_, POLLIN, 0});
      poll(waits.data(), waits.size(), 20);
      for (size_t end = 0; end < ends_.size() && !cut_; ++end) {
        if (waits[end].revents != 0) Pass(end);
      }
      if (cut_.exchange(false)) {
        CloseAll();
        losing_[kToServer] = losing_[kToClient] = false;
        ++cuts_;
      }
      if (waits.back().revents != 0) Accept();
    }
    CloseAll();
    close(listener_);
  }

  void Accept() {
    const int client = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC);
    const int server = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    sockaddr_in place = Loopback(server_port_);
    if (connect(server, Generic(place), sizeof(place)) != 0) cut_ = true;
    for (const int end : {client, server}) {
      const int on = 1;
      setsockopt(end, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
      ends_.push_back({end, POLLIN, 0});
    }
  }

  void Pass(size_t end) {
    const size_t direction = end % 2;
    char block[1U << 16U];
    const ssize_t count = read(ends_[end].fd, block, sizeof(block));
    if (count > 0 && losing_[direction]) {
      lost_ += count;
    } else if (count <= 0 || send(ends_[end ^ 1U].fd, block, count, MSG_NOSIGNAL) != count) {
      cut_ = true;
    } else if (passed_[direction].fetch_add(count) + count >= cut_at_[direction]) {
      cut_at_[direction] = INT64_MAX;
      cut_ = true;
    }
  }

  void CloseAll() {
    for (const pollfd& end : ends_) close(end.fd);
    ends_.clear();
  }

  const int server_port_;
  const int listener_ = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  std::string address_;
  std::vector<pollfd> ends_;  // In pairs: the client's end, then the server's.
  std::atomic<bool> losing_[2] = {false, false};
  std::atomic<int64_t> passed_[2] = {0, 0};
  std::atomic<int64_t> cut_at_[2] = {INT64_MAX, INT64_MAX};
  std::atomic<int64_t> lost_ = 0;
  std::atomic<bool> cut_ = false;
  std::atomic<int> cuts_ = 0;
  std::jthread thread_;
};

}  // namespace pliant
