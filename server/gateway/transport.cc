#include "server/gateway/transport.h"

// Asio 1.74 uses std::exchange without including this.
#include <utility>

#include <fcntl.h>

#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl/context.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/steady_timer.hpp>
#include <optional>

#include "absl/strings/str_cat.h"
#include "server/gateway/address.h"
#include "server/gateway/tls.h"

namespace pliant {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

// The first byte that a TLS client sends.
constexpr char kHandshakeRecord = 0x16;

class AsioTimer : public Timer {
 public:
  explicit AsioTimer(asio::io_context& io) : timer_(io) {}

  void Set(std::chrono::steady_clock::time_point time, std::function<void()> task) override {
    task_ = std::make_shared<std::function<void()>>(std::move(task));
    timer_.expires_at(time);
    // Asio cannot cancel a wait that has ended and whose handler is yet to run.
    timer_.async_wait([weak = std::weak_ptr(task_)](error_code) {
      if (const auto task = weak.lock()) std::exchange(*task, nullptr)();
    });
  }

  void Cancel() override {
    timer_.cancel();
    task_.reset();
  }

 private:
  asio::steady_timer timer_;
  std::shared_ptr<std::function<void()>> task_;
};

class AsioSocket : public Socket {
 public:
  AsioSocket(asio::io_context& io, tcp::socket socket, asio::ssl::context* tls_context)
      : work_(io.get_executor()), socket_(std::move(socket)), tls_context_(tls_context) {
    error_code ignored;
    socket_.set_option(tcp::no_delay(true), ignored);
    socket_.set_option(tcp::socket::keep_alive(true), ignored);
  }

  void Open(std::function<void(Opening)> done) override {
    if (tls_context_ == nullptr) {
      return asio::post(work_.get_executor(), [done = std::move(done)] { done(Opening::kReady); });
    }
    socket_.async_receive(asio::buffer(input_, 1), tcp::socket::message_peek,
                          [this, done = std::move(done)](error_code error, size_t) {
                            if (error) return done(Opening::kFailed);
                            if (input_[0] != kHandshakeRecord) return done(Opening::kLacksTls);
                            Handshake(done);
                          });
  }

  void Read(std::function<void(std::string_view)> done) override {
    auto handler = [this, done = std::move(done)](error_code error, size_t count) {
      done({input_.data(), error ? 0 : count});
    };
    if (tls_ && !output_ended_) {
      tls_->async_read_some(asio::buffer(input_), std::move(handler));
    } else {
      socket_.async_read_some(asio::buffer(input_), std::move(handler));
    }
  }

  void Write(std::string_view bytes, std::function<void(size_t)> done) override {
    auto handler = [done = std::move(done)](error_code error, size_t count) {
      done(error ? 0 : count);
    };
    if (tls_) {
      tls_->async_write_some(asio::buffer(bytes), std::move(handler));
    } else {
      socket_.async_write_some(asio::buffer(bytes), std::move(handler));
    }
  }

  void EndOutput(std::function<void()> done) override {
    output_ended_ = true;
    auto handler = [this, done = std::move(done)](error_code ignored = {}) {
      socket_.shutdown(tcp::socket::shutdown_send, ignored);
      done();
    };
    if (!tls_) return asio::post(work_.get_executor(), std::move(handler));
    // This way it sends close_notify without waiting for the client's.
    SSL_set_shutdown(tls_->native_handle(), SSL_RECEIVED_SHUTDOWN);
    tls_->async_shutdown(std::move(handler));
  }

  void Close() override {
    error_code ignored;
    socket_.close(ignored);
  }

 private:
  void Handshake(const std::function<void(Opening)>& done) {
    tls_.emplace(socket_, *tls_context_);
    tls_->async_handshake(asio::ssl::stream_base::server, [done](error_code error) {
      done(error ? Opening::kFailed : Opening::kReady);
    });
  }

  asio::executor_work_guard<asio::io_context::executor_type> work_;
  tcp::socket socket_;
  asio::ssl::context* const tls_context_;
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
  bool output_ended_ = false;
  std::array<char, 16 << 10> input_ = {};
};

class AsioListener : public Listener {
 public:
  absl::Status UseTls(const std::string& certificate, const std::string& key) {
    return ConfigureTls(tls_.emplace(asio::ssl::context::tls_server).native_handle(), certificate,
                        key);
  }

  error_code Listen(const Authority& address) {
    error_code error;
    const auto found = tcp::resolver(io_).resolve(address.host, std::to_string(*address.port),
                                                  tcp::resolver::numeric_service, error);
    for (const auto& entry : found) {
      acceptor_ = tcp::acceptor(io_);
      acceptor_.open(entry.endpoint().protocol(), error);
      if (!error) acceptor_.set_option(tcp::acceptor::reuse_address(true), error);
      if (!error) acceptor_.bind(entry.endpoint(), error);
      if (!error) acceptor_.listen(tcp::acceptor::max_listen_connections, error);
      if (!error) endpoint_ = acceptor_.local_endpoint(error);
      // With the port taken at one of a name's addresses, clients could reach the other program.
      if (!error || error == asio::error::address_in_use) break;
    }
    if (!error) KeepFromChildren(acceptor_.native_handle());
    return error;
  }

  void Run(std::function<void(std::unique_ptr<Socket>)> accepted) override {
    accepted_ = std::move(accepted);
    Accept();
    io_.run();
  }

  void Close() override {
    error_code ignored;
    acceptor_.close(ignored);
    retry_.Cancel();
  }

  std::unique_ptr<Timer> MakeTimer() override { return std::make_unique<AsioTimer>(io_); }
  void Post(std::function<void()> task) override { asio::post(io_, std::move(task)); }
  int port() const override { return endpoint_.port(); }
  bool on_loopback() const override { return IsLoopbackHost(endpoint_.address().to_string()); }

 private:
  // A child process that inherited a socket would hold it open.
  static void KeepFromChildren(int descriptor) { fcntl(descriptor, F_SETFD, FD_CLOEXEC); }

  void Accept() {
    acceptor_.async_accept([this](error_code error, tcp::socket socket) {
      if (!acceptor_.is_open()) return;
      if (error) {
        // Most likely there is no file descriptor left, and trying again at once would spin.
        return retry_.Set(std::chrono::steady_clock::now() + std::chrono::milliseconds(100),
                          [this] { Accept(); });
      }
      KeepFromChildren(socket.native_handle());
      accepted_(std::make_unique<AsioSocket>(io_, std::move(socket), tls_ ? &*tls_ : nullptr));
      Accept();
    });
  }

  std::optional<asio::ssl::context> tls_;
  asio::io_context io_{1};
  tcp::acceptor acceptor_{io_};
  tcp::endpoint endpoint_;
  AsioTimer retry_{io_};
  std::function<void(std::unique_ptr<Socket>)> accepted_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Bind(const std::string& address,
                                                         const std::string& tls_certificate,
                                                         const std::string& tls_key) {
  const absl::StatusOr<Authority> parsed = ParseListenAddress(address);
  if (!parsed.ok()) return parsed.status();
  auto listener = std::make_unique<AsioListener>();
  if (!tls_certificate.empty() || !tls_key.empty()) {
    if (absl::Status used = listener->UseTls(tls_certificate, tls_key); !used.ok()) return used;
  }
  if (const error_code error = listener->Listen(*parsed)) {
    return absl::UnavailableError(
        absl::StrCat("cannot listen on ", address, ": ", error.message()));
  }
  return listener;
}

}  // namespace pliant
