#include "tests/gateway/http_client.h"

// Asio 1.74 uses std::exchange without including this.
#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/context.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/buffers_to_string.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <limits>
#include <optional>

#include "absl/strings/ascii.h"

namespace pliant {

namespace asio = boost::asio;
namespace http = boost::beast::http;

struct HttpClient::State {
  http::response_parser<http::string_body>& Parser() {
    if (!parser) parser.emplace().body_limit(std::numeric_limits<int>::max());
    return *parser;
  }

  // With these two, Beast takes it for a stream.
  template <typename Buffers>
  size_t read_some(const Buffers& buffers, boost::system::error_code& error) {
    return tls ? tls->read_some(buffers, error) : socket.read_some(buffers, error);
  }

  template <typename Buffers>
  size_t read_some(const Buffers& buffers);

  asio::io_context io;
  asio::ip::tcp::socket socket{io};
  std::optional<asio::ssl::stream<asio::ip::tcp::socket&>> tls;
  boost::beast::flat_buffer input;
  std::optional<http::response_parser<http::string_body>> parser;
};

HttpClient::HttpClient(int port, const HttpClientOptions& options)
    : state_(std::make_unique<State>()) {
  const asio::ip::tcp::endpoint server(asio::ip::make_address(options.address), port);
  state_->socket.open(server.protocol());
  if (options.before_connecting) options.before_connecting();
  state_->socket.connect(server);
  state_->socket.set_option(asio::ip::tcp::no_delay(true));
  state_->input.reserve(1 << 16);
  if (options.trusted.empty()) return;
  asio::ssl::context context(asio::ssl::context::tls_client);
  context.add_certificate_authority(asio::buffer(options.trusted));
  context.set_verify_mode(asio::ssl::verify_peer);
  SSL* ssl = state_->tls.emplace(state_->socket, context).native_handle();
  SSL_set1_host(ssl, "localhost");
  // OpenSSL would not otherwise offer an old version.
  SSL_set_security_level(ssl, 0);
  SSL_set_min_proto_version(ssl, options.tls_version);
  SSL_set_max_proto_version(ssl, options.tls_version);
  state_->tls->handshake(asio::ssl::stream_base::client);
}

HttpClient::HttpClient(HttpClient&&) noexcept = default;

HttpClient::~HttpClient() = default;

void HttpClient::Send(const std::string& bytes) {
  if (state_->tls) {
    asio::write(*state_->tls, asio::buffer(bytes));
  } else {
    asio::write(state_->socket, asio::buffer(bytes));
  }
}

Reply HttpClient::Read(bool head) {
  auto& parser = state_->Parser();
  if (head) parser.skip(true);
  while (!parser.is_done()) http::read_some(*state_, state_->input, parser);
  Reply reply = {static_cast<int>(parser.get().result_int()), {}, std::move(parser.get().body())};
  for (const auto& field : parser.get()) {
    reply.headers.emplace(absl::AsciiStrToLower(std::string(field.name_string())), field.value());
  }
  state_->parser.reset();
  return reply;
}

void HttpClient::ReadUntil(const std::string& text) {
  auto& parser = state_->Parser();
  while (parser.get().body().find(text) == std::string::npos) {
    if (parser.is_done()) throw std::runtime_error("the reply ended without " + text);
    http::read_some(*state_, state_->input, parser);
  }
}

std::string HttpClient::ReadToEnd() {
  boost::system::error_code error;
  while (!error) state_->input.commit(state_->read_some(state_->input.prepare(4096), error));
  return boost::beast::buffers_to_string(state_->input.data());
}

}  // namespace pliant
