#pragma once

// Sockets, TLS and timers, on one thread. All callbacks run there, and never within the call that
// was given them.

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace pliant {

class Timer {
 public:
  virtual ~Timer() = default;

  // Runs `task` at `time`, in place of any task set before.
  virtual void Set(std::chrono::steady_clock::time_point time, std::function<void()> task) = 0;
  virtual void Cancel() = 0;
};

// One client's connection. One read and one write may be under way at a time, and the socket must
// outlive them. A count of 0 means that the step failed, or that the input has ended.
class Socket {
 public:
  enum class Opening { kReady, kLacksTls, kFailed };

  // Until then, Listener::Run does not return.
  virtual ~Socket() = default;

  // Does the TLS handshake, if the listener has TLS. After kLacksTls, the socket is a plain one.
  virtual void Open(std::function<void(Opening)> done) = 0;

  // The bytes last until the next Read.
  virtual void Read(std::function<void(std::string_view bytes)> done) = 0;
  virtual void Write(std::string_view bytes, std::function<void(size_t count)> done) = 0;

  // Tells the client that no more will be written. What is read afterwards is only fit to discard.
  virtual void EndOutput(std::function<void()> done) = 0;

  // Makes the steps under way, and all later ones, fail.
  virtual void Close() = 0;
};

class Listener {
 public:
  // The certificate and the key are PEM text, or both empty. Fails, naming the cause.
  static absl::StatusOr<std::unique_ptr<Listener>> Bind(const std::string& address,
                                                        const std::string& tls_certificate,
                                                        const std::string& tls_key);

  virtual ~Listener() = default;

  // Accepts connections and runs callbacks, until Close was called and no socket or timer is left
  // in use. While the process has no file descriptor to spare, new connections wait.
  virtual void Run(std::function<void(std::unique_ptr<Socket>)> accepted) = 0;

  // Stops accepting.
  virtual void Close() = 0;

  virtual std::unique_ptr<Timer> MakeTimer() = 0;

  // These three are for any thread.
  virtual void Post(std::function<void()> task) = 0;
  virtual int port() const = 0;
  virtual bool on_loopback() const = 0;
};

}  // namespace pliant
