#include "server/gateway/http_server.h"

// Asio 1.74 uses std::exchange without including this.
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <optional>
#include <set>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace pliant {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;

// Cookies of other programs on the same host count towards this.
constexpr size_t kHeaderLimit = 64 << 10;
constexpr size_t kReadSize = 16 << 10;

class Connection;

// What the connections of a server share.
struct Site {
  HttpServerOptions options;
  HttpServer::Handler handler;
  std::set<Connection*> connections;
  asio::io_context io{1};
};

class Connection : public Responder, public std::enable_shared_from_this<Connection> {
 public:
  Connection(Site& site, tcp::socket socket)
      : site_(site), work_(site.io.get_executor()), socket_(std::move(socket)), timer_(site.io) {
    site_.connections.insert(this);
    error_code ignored;
    socket_.set_option(tcp::no_delay(true), ignored);
    socket_.set_option(tcp::socket::keep_alive(true), ignored);
    socket_.non_blocking(true, ignored);
  }

  ~Connection() override { site_.connections.erase(this); }

  void ReadRequest() {
    parser_.emplace();
    parser_->header_limit(kHeaderLimit);
    parser_->body_limit(site_.options.body_limit);
    // Beast reads only as much at a time as the buffer has room for.
    input_.reserve(kReadSize);
    RestartTimer();
    ReadMore();
  }

  void Close() {
    error_code ignored;
    socket_.close(ignored);
    timer_.cancel();
    if (const Callback closed = std::exchange(closed_, nullptr)) closed();
  }

  void Send(const HttpResponse& response) override {
    Finish(absl::StrCat(Head(response.status, response.headers),
                        "content-length: ", response.body.size(), "\r\n\r\n",
                        head_only_ ? absl::string_view() : response.body));
  }

  void BeginStream(const HttpHeaders& headers, Callback written) override {
    keep_alive_ = keep_alive_ && chunked_;
    Transmit(Head(200, headers) + (chunked_ ? "transfer-encoding: chunked\r\n\r\n" : "\r\n"),
             std::move(written));
  }

  void Write(const std::string& bytes, Callback written) override {
    Transmit(Chunk(bytes), std::move(written));
  }

  void EndStream(const std::string& bytes) override {
    Finish(Chunk(bytes) + (chunked_ ? "0\r\n\r\n" : ""));
  }

  void OnClose(Callback closed) override {
    closed_ = std::move(closed);
    WatchForClose();
  }

  void Post(Callback task) override { asio::post(site_.io, std::move(task)); }

 private:
  void ReadMore() {
    const bool had_header = parser_->is_header_done();
    http::async_read_some(socket_, input_, *parser_,
                          [self = shared_from_this(), had_header](error_code error, size_t) {
                            self->OnRead(error, had_header);
                          });
  }

  void OnRead(error_code error, bool had_header) {
    if (!socket_.is_open()) return;
    if (error == http::error::body_limit) return Dispatch(/*body_too_large=*/true);
    if (error) return Refuse(error);
    if (parser_->is_done()) return Dispatch(/*body_too_large=*/false);
    RestartTimer();
    if (!had_header && boost::beast::iequals(parser_->get()[http::field::expect], "100-continue")) {
      return Transmit("HTTP/1.1 100 Continue\r\n\r\n", [this] {
        RestartTimer();
        ReadMore();
      });
    }
    ReadMore();
  }

  void Refuse(error_code error) {
    const bool malformed =
        error.category() == make_error_code(http::error::bad_method).category() &&
        error != http::error::end_of_stream;
    if (!malformed) return Close();
    keep_alive_ = false;
    head_only_ = false;
    if (error == http::error::header_limit) {
      return Send(TextResponse(431, "The request's headers are past the limit of 64 KiB.\n"));
    }
    Send(TextResponse(400, absl::StrCat("This port speaks HTTP/1.1 and gRPC-web, and cannot read "
                                        "the request: ",
                                        error.message(), ".\n")));
  }

  void Dispatch(bool body_too_large) {
    StopTimer();
    http::request<http::string_body> message = parser_->release();
    keep_alive_ = message.keep_alive() && !body_too_large;
    chunked_ = message.version() >= 11;
    head_only_ = message.method() == http::verb::head;
    HttpRequest request = {
        .method = std::string(message.method_string()),
        .path = std::string(message.target().substr(0, message.target().find('?'))),
        .body = std::move(message.body()),
        .body_too_large = body_too_large};
    for (const auto& field : message) {
      request.headers.emplace(absl::AsciiStrToLower(std::string(field.name_string())),
                              std::string(field.value()));
    }
    site_.handler(request, shared_from_this());
  }

  // Only a read shows that the client has gone. What it sends meanwhile is its next request.
  void WatchForClose() {
    socket_.async_wait(tcp::socket::wait_read, [self = shared_from_this()](error_code error) {
      if (error || !self->closed_) return;
      self->input_.commit(self->socket_.read_some(self->input_.prepare(kReadSize), error));
      const bool flooded = self->input_.size() > kHeaderLimit + self->site_.options.body_limit;
      if (flooded || (error && error != asio::error::would_block)) return self->Close();
      self->WatchForClose();
    });
  }

  std::string Head(int status, const HttpHeaders& headers) const {
    const std::string reason(http::obsolete_reason(http::int_to_status(status)));
    std::string head = absl::StrCat("HTTP/1.1 ", status, " ", reason, "\r\n");
    for (const auto& [name, value] : headers) absl::StrAppend(&head, name, ": ", value, "\r\n");
    for (const auto& [name, value] : site_.options.headers) {
      absl::StrAppend(&head, name, ": ", value, "\r\n");
    }
    absl::StrAppend(&head, "connection: ", keep_alive_ ? "keep-alive" : "close", "\r\n");
    return head;
  }

  std::string Chunk(const std::string& bytes) const {
    if (!chunked_ || bytes.empty()) return bytes;
    return absl::StrCat(absl::Hex(bytes.size()), "\r\n", bytes, "\r\n");
  }

  void Transmit(std::string bytes, Callback written) {
    output_ = std::move(bytes);
    written_ = std::move(written);
    TransmitFrom(0);
  }

  void TransmitFrom(size_t offset) {
    RestartTimer();
    socket_.async_write_some(asio::buffer(output_) + offset,
                             [self = shared_from_this(), offset](error_code error, size_t count) {
                               self->OnTransmitted(error, offset + count);
                             });
  }

  void OnTransmitted(error_code error, size_t offset) {
    if (!error && offset < output_.size()) return TransmitFrom(offset);
    if (error) Close();
    StopTimer();
    std::string().swap(output_);
    std::exchange(written_, nullptr)();
  }

  void Finish(std::string bytes) {
    error_code ignored;
    if (std::exchange(closed_, nullptr)) socket_.cancel(ignored);
    Transmit(std::move(bytes), [this] {
      if (!socket_.is_open()) return;
      if (keep_alive_) return ReadRequest();
      error_code ignored;
      socket_.shutdown(tcp::socket::shutdown_send, ignored);
      RestartTimer();
      Drain();
    });
  }

  // Closing with unread input resets the connection, and the client would lose the response.
  void Drain() {
    input_.clear();
    socket_.async_read_some(input_.prepare(kReadSize),
                            [self = shared_from_this()](error_code error, size_t) {
                              error ? self->Close() : self->Drain();
                            });
  }

  void RestartTimer() {
    if (!socket_.is_open()) return;
    timer_.expires_after(site_.options.idle_timeout);
    timer_.async_wait([self = shared_from_this()](error_code error) {
      // A wait that had already ended when the timer was moved is not cancelled.
      if (!error && self->timer_.expiry() <= std::chrono::steady_clock::now()) self->Close();
    });
  }

  void StopTimer() { timer_.expires_at(std::chrono::steady_clock::time_point::max()); }

  Site& site_;
  // Keeps the server's thread running while a call holds a closed connection.
  asio::executor_work_guard<asio::io_context::executor_type> work_;
  tcp::socket socket_;
  asio::steady_timer timer_;
  boost::beast::flat_buffer input_;
  std::optional<http::request_parser<http::string_body>> parser_;
  std::string output_;
  Callback written_;
  Callback closed_;
  bool keep_alive_ = false;
  bool chunked_ = true;
  bool head_only_ = false;
};

class BeastServer : public HttpServer {
 public:
  explicit BeastServer(const HttpServerOptions& options)
      : site_{options}, acceptor_(site_.io), retry_(site_.io) {}

  ~BeastServer() override {
    if (!thread_.joinable()) return;
    asio::post(site_.io, [this] {
      error_code ignored;
      acceptor_.close(ignored);
      retry_.cancel();
      for (Connection* connection : site_.connections) connection->Close();
    });
    thread_.join();
  }

  error_code Bind(const std::string& host, const std::string& port) {
    error_code error;
    const auto found =
        tcp::resolver(site_.io).resolve(host, port, tcp::resolver::numeric_service, error);
    for (const auto& entry : found) {
      acceptor_ = tcp::acceptor(site_.io);
      acceptor_.open(entry.endpoint().protocol(), error);
      if (!error) acceptor_.set_option(tcp::acceptor::reuse_address(true), error);
      if (!error) acceptor_.bind(entry.endpoint(), error);
      if (!error) acceptor_.listen(tcp::acceptor::max_listen_connections, error);
      if (!error) endpoint_ = acceptor_.local_endpoint(error);
      // With the port taken at one of a name's addresses, clients could reach the other program.
      if (!error || error == asio::error::address_in_use) break;
    }
    return error;
  }

  void Serve(Handler handler) override {
    site_.handler = std::move(handler);
    Accept();
    thread_ = std::thread([this] { site_.io.run(); });
  }

  int port() const override { return endpoint_.port(); }
  bool on_loopback() const override { return endpoint_.address().is_loopback(); }

 private:
  void Accept() {
    acceptor_.async_accept([this](error_code error, tcp::socket socket) {
      if (!acceptor_.is_open()) return;
      if (error) {
        // Most likely there is no file descriptor left, and trying again at once would spin.
        retry_.expires_after(std::chrono::milliseconds(100));
        return retry_.async_wait([this](error_code) { Accept(); });
      }
      std::make_shared<Connection>(site_, std::move(socket))->ReadRequest();
      Accept();
    });
  }

  Site site_;
  tcp::acceptor acceptor_;
  tcp::endpoint endpoint_;
  asio::steady_timer retry_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Listen(const HttpServerOptions& options) {
  const std::string failure = absl::StrCat("cannot listen on ", options.address, ": ");
  const size_t colon = options.address.rfind(':');
  std::string host = options.address.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  uint32_t port = 0;
  if (colon == std::string::npos || host.empty() ||
      (!bracketed && host.find(':') != std::string::npos) ||
      !absl::SimpleAtoi(options.address.substr(colon + 1), &port) || port > 65535) {
    return absl::InvalidArgumentError(failure +
                                      "write HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080");
  }
  auto server = std::make_unique<BeastServer>(options);
  if (const error_code error = server->Bind(host, std::to_string(port))) {
    return absl::UnavailableError(failure + error.message());
  }
  return server;
}

}  // namespace pliant
