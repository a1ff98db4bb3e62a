#include "tests/gateway/http_client.h"

// Asio 1.74 uses std::exchange without including this.
#include <utility>

#include <boost/asio/ip/tcp.hpp>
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

  asio::io_context io;
  asio::ip::tcp::socket socket{io};
  boost::beast::flat_buffer input;
  std::optional<http::response_parser<http::string_body>> parser;
};

HttpClient::HttpClient(int port, const std::string& address) : state_(std::make_unique<State>()) {
  state_->socket.connect({asio::ip::make_address(address), static_cast<uint16_t>(port)});
  state_->input.reserve(1 << 16);
}

HttpClient::~HttpClient() = default;

void HttpClient::Send(const std::string& bytes) {
  asio::write(state_->socket, asio::buffer(bytes));
}

Reply HttpClient::Read(bool head) {
  auto& parser = state_->Parser();
  if (head) parser.skip(true);
  while (!parser.is_done()) http::read_some(state_->socket, state_->input, parser);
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
    http::read_some(state_->socket, state_->input, parser);
  }
}

std::string HttpClient::ReadToEnd() {
  boost::system::error_code error;
  while (!error) state_->input.commit(state_->socket.read_some(state_->input.prepare(4096), error));
  return boost::beast::buffers_to_string(state_->input.data());
}

}  // namespace pliant
