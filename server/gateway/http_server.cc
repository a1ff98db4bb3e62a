#include "server/gateway/http_server.h"

#include <algorithm>
#include <list>
#include <optional>
#include <set>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/gateway/http_syntax.h"
#include "server/gateway/transport.h"

namespace pliant {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds kHandshakeTimeout = std::chrono::seconds(10);
// Past the idle timeout, a request must keep up this rate.
constexpr size_t kSlowestBytesPerSecond = 4096;
// Beyond those that may be busy. They let probes in, and let others hear why they are refused.
constexpr size_t kExtraConnections = 16;

class Connection;

// What the connections of a server share.
struct Site {
  HttpServerOptions options;
  std::unique_ptr<Listener> listener;
  HttpServer::Handler handler;
  std::set<Connection*> open;
  std::list<Connection*> spare;  // Those that may be closed to make room, the oldest first.
  size_t buffered = 0;           // Bytes of requests that are yet to be handled.
  std::unique_ptr<Timer> stop;   // Set once the server is stopping.
};

// The socket's callbacks and the timer's keep it alive. It must be closed to be released.
class Connection : public Responder, public std::enable_shared_from_this<Connection> {
 public:
  Connection(Site& site, std::unique_ptr<Socket> socket)
      : site_(site),
        socket_(std::move(socket)),
        timer_(site.listener->MakeTimer()),
        parser_(site.options.body_limit) {}

  void Start() {
    site_.open.insert(this);
    SetSpare(true);
    CloseAfter(std::min(kHandshakeTimeout, site_.options.idle_timeout));
    socket_->Open([this, self = shared_from_this()](Socket::Opening opening) {
      if (opening == Socket::Opening::kFailed) return Close();
      lacks_tls_ = opening == Socket::Opening::kLacksTls;
      AwaitRequest();
    });
  }

  void Close() {
    if (std::exchange(state_, State::kClosed) == State::kClosed) return;
    const std::shared_ptr<Connection> self = shared_from_this();
    socket_->Close();
    timer_->Cancel();
    DiscardInput();
    SetSpare(false);
    site_.open.erase(this);
    if (site_.stop && site_.open.empty()) site_.stop->Cancel();
    if (const Callback closed = std::exchange(closed_, nullptr)) closed();
  }

  bool awaits_request() const { return state_ == State::kReading; }

  void AddHeaders(HttpHeaders headers) override { added_headers_.merge(headers); }

  void Send(const HttpResponse& response) override {
    std::string bytes = Head(response.status, response.headers);
    if (response.status != 204) {
      absl::StrAppend(&bytes, "content-length: ", response.body.size(), "\r\n");
    }
    absl::StrAppend(&bytes, "\r\n", head_only_ ? absl::string_view() : response.body);
    Finish(std::move(bytes));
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
    // Only a read shows that the client has gone. What it sends meanwhile is its next request.
    Read();
  }

  void Post(Callback task) override { site_.listener->Post(std::move(task)); }

 private:
  enum class State { kReading, kResponding, kDraining, kClosed };

  void AwaitRequest() {
    if (state_ == State::kClosed) return;
    if (site_.stop) return Drain();
    state_ = State::kReading;
    SetSpare(true);
    request_began_.reset();
    Parse();
  }

  void Read() {
    if (std::exchange(reading_, true)) return;
    socket_->Read([this, self = shared_from_this()](std::string_view bytes) {
      reading_ = false;
      OnRead(bytes);
    });
  }

  void OnRead(std::string_view bytes) {
    if (state_ == State::kClosed) return;
    if (bytes.empty()) {
      // A response that is whole still goes out to a client that has only ended its own side.
      if (state_ != State::kResponding || closed_) Close();
      return;
    }
    if (state_ == State::kDraining) return Read();
    parser_.Append(bytes);
    CountBuffered();
    if (state_ == State::kReading) return Parse();
    if (Overfull() || parser_.size() > kHttpHeaderLimit + site_.options.body_limit) return Close();
    if (closed_) Read();
  }

  void Parse() {
    const absl::StatusOr<RequestParser::Progress> progress = parser_.Parse();
    if (!progress.ok()) {
      return Refuse(absl::IsOutOfRange(progress.status()) ? 431 : 400, progress.status().message());
    }
    if (*progress == RequestParser::Progress::kComplete) return Dispatch();
    if (Overfull()) return Refuse(503, "The server is receiving too many large requests at once.");
    if (*progress == RequestParser::Progress::kAwaitsContinue) {
      state_ = State::kResponding;
      return Transmit(StatusLine(100) + "\r\n", [this] { AwaitRequest(); });
    }
    LimitRequestTime();
    Read();
  }

  void LimitRequestTime() {
    if (parser_.size() == 0) return CloseAfter(site_.options.idle_timeout);
    const Clock::time_point now = Clock::now();
    if (!request_began_) request_began_ = now;
    const milliseconds earned(1000 * parser_.size() / kSlowestBytesPerSecond);
    timer_->Set(std::min(now, *request_began_ + earned) + site_.options.idle_timeout,
                [this, self = shared_from_this()] { Refuse(408, "The request came too slowly."); });
  }

  void Refuse(int status, absl::string_view reason) {
    state_ = State::kResponding;
    keep_alive_ = false;
    head_only_ = false;
    DiscardInput();
    Send(TextResponse(status, absl::StrCat(reason, "\n")));
  }

  void Dispatch() {
    if (lacks_tls_) return Refuse(400, "This port speaks TLS. Begin the address with https://.");
    ParsedRequest parsed = parser_.Take();
    CountBuffered();
    timer_->Cancel();
    state_ = State::kResponding;
    const size_t busy = site_.open.size() - site_.spare.size();
    parsed.request.past_connection_limit = busy >= site_.options.max_connections;
    SetSpare(parsed.request.past_connection_limit);
    keep_alive_ = parsed.keep_alive && !parsed.request.past_connection_limit;
    chunked_ = parsed.takes_chunks;
    head_only_ = parsed.request.method == "HEAD";
    site_.handler(parsed.request, shared_from_this());
  }

  std::string Head(int status, const HttpHeaders& headers) {
    std::string head = StatusLine(status);
    const HttpHeaders added = std::exchange(added_headers_, {});
    for (const HttpHeaders* group : {&headers, &added, &std::as_const(site_.options.headers)}) {
      for (const auto& [name, value] : *group) absl::StrAppend(&head, name, ": ", value, "\r\n");
    }
    const bool stays = keep_alive_ && !site_.stop;
    absl::StrAppend(&head, "connection: ", stays ? "keep-alive" : "close", "\r\n");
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
    CloseAfter(site_.options.idle_timeout);
    socket_->Write(std::string_view(output_).substr(offset),
                   [this, self = shared_from_this(), offset](size_t count) {
                     if (count == 0) Close();
                     if (count > 0 && offset + count < output_.size()) {
                       return TransmitFrom(offset + count);
                     }
                     timer_->Cancel();
                     std::string().swap(output_);
                     std::exchange(written_, nullptr)();
                   });
  }

  void Finish(std::string bytes) {
    closed_ = nullptr;
    Transmit(std::move(bytes), [this] { keep_alive_ ? AwaitRequest() : Drain(); });
  }

  // Closing with unread input resets the connection, and the client would lose the response.
  void Drain() {
    if (state_ == State::kClosed) return;
    state_ = State::kDraining;
    SetSpare(true);
    DiscardInput();
    CloseAfter(site_.options.idle_timeout);
    socket_->EndOutput([this, self = shared_from_this()] { Read(); });
  }

  void CloseAfter(milliseconds time) {
    if (state_ == State::kClosed) return;
    timer_->Set(Clock::now() + time, [self = shared_from_this()] { self->Close(); });
  }

  void SetSpare(bool spare) {
    if (place_) site_.spare.erase(*std::exchange(place_, std::nullopt));
    if (spare) place_ = site_.spare.insert(site_.spare.end(), this);
  }

  void CountBuffered() {
    site_.buffered -= std::exchange(counted_, parser_.size());
    site_.buffered += counted_;
  }

  void DiscardInput() {
    parser_.Clear();
    CountBuffered();
  }

  // Small requests, such as moves and probes, pass whatever the large ones hold.
  bool Overfull() const {
    return site_.buffered > site_.options.buffer_limit && counted_ > kHttpHeaderLimit;
  }

  Site& site_;
  const std::unique_ptr<Socket> socket_;
  const std::unique_ptr<Timer> timer_;
  State state_ = State::kReading;
  std::optional<std::list<Connection*>::iterator> place_;  // In site_.spare.
  bool lacks_tls_ = false;

  RequestParser parser_;
  bool reading_ = false;
  size_t counted_ = 0;  // Its share of site_.buffered.
  std::optional<Clock::time_point> request_began_;

  HttpHeaders added_headers_;
  std::string output_;
  Callback written_;
  Callback closed_;
  bool keep_alive_ = false;
  bool chunked_ = true;
  bool head_only_ = false;
};

class ThreadedServer : public HttpServer {
 public:
  ThreadedServer(const HttpServerOptions& options, std::unique_ptr<Listener> listener)
      : site_{options, std::move(listener)} {}

  ~ThreadedServer() override {
    if (!thread_.joinable()) return;
    site_.listener->Post([this] { Stop(); });
    thread_.join();
  }

  void Serve(Handler handler) override {
    site_.handler = std::move(handler);
    thread_ = std::thread([this] {
      site_.listener->Run([this](std::unique_ptr<Socket> socket) { Admit(std::move(socket)); });
    });
  }

  int port() const override { return site_.listener->port(); }
  bool on_loopback() const override { return site_.listener->on_loopback(); }

 private:
  void Admit(std::unique_ptr<Socket> socket) {
    if (site_.open.size() >= site_.options.max_connections + kExtraConnections) {
      site_.spare.front()->Close();
    }
    std::make_shared<Connection>(site_, std::move(socket))->Start();
  }

  void Stop() {
    site_.listener->Close();
    if (site_.open.empty()) return;
    site_.stop = site_.listener->MakeTimer();
    site_.stop->Set(Clock::now() + site_.options.stop_timeout, [this] {
      while (!site_.open.empty()) (*site_.open.begin())->Close();
    });
    for (Connection* connection : std::set(site_.open)) {
      if (connection->awaits_request()) connection->Close();
    }
  }

  Site site_;
  std::thread thread_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Listen(const HttpServerOptions& options) {
  absl::StatusOr<std::unique_ptr<Listener>> listener =
      Listener::Bind(options.address, options.tls_certificate, options.tls_key);
  if (!listener.ok()) return listener.status();
  return std::make_unique<ThreadedServer>(options, *std::move(listener));
}

}  // namespace pliant
