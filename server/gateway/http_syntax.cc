#include "server/gateway/http_syntax.h"

// Asio 1.74 uses std::exchange without including this.
#include <utility>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace pliant {

namespace http = boost::beast::http;

struct RequestParser::Message {
  http::request_parser<http::string_body> parser;
  bool body_too_large = false;
};

RequestParser::RequestParser(size_t body_limit) : body_limit_(body_limit) {}

RequestParser::~RequestParser() = default;

void RequestParser::Append(std::string_view bytes) { input_.append(bytes); }

absl::StatusOr<RequestParser::Progress> RequestParser::Parse() {
  if (!message_) {
    message_ = std::make_unique<Message>();
    message_->parser.header_limit(kHttpHeaderLimit);
    message_->parser.body_limit(body_limit_);
  }
  auto& parser = message_->parser;
  const bool had_header = parser.is_header_done();
  boost::system::error_code error;
  size_t used = 0;
  while (!error && !parser.is_done() && used < input_.size()) {
    used += parser.put(boost::asio::buffer(input_) + used, error);
  }
  input_.erase(0, used);
  parsed_ += used;

  message_->body_too_large = error == http::error::body_limit;
  if (message_->body_too_large || (!error && parser.is_done())) return Progress::kComplete;
  // Beast puts no limit on the header of a chunk, or on trailers.
  if (error == http::error::header_limit ||
      (error == http::error::need_more && input_.size() > kHttpHeaderLimit)) {
    return absl::OutOfRangeError(absl::StrCat("The request's headers are past the limit of ",
                                              kHttpHeaderLimit >> 10, " KiB."));
  }
  if (error && error != http::error::need_more) {
    return absl::InvalidArgumentError(absl::StrCat(
        "This port speaks HTTP/1.1 and gRPC-web, and cannot read the request: ", error.message(),
        "."));
  }
  const bool awaits = !had_header && parser.is_header_done() &&
                      boost::beast::iequals(parser.get()[http::field::expect], "100-continue");
  return awaits ? Progress::kAwaitsContinue : Progress::kIncomplete;
}

ParsedRequest RequestParser::Take() {
  const std::unique_ptr<Message> taken = std::move(message_);
  parsed_ = 0;
  input_.shrink_to_fit();
  http::request<http::string_body>& message = taken->parser.get();
  HttpRequest request = {
      .method = std::string(message.method_string()),
      .path = std::string(message.target().substr(0, message.target().find('?'))),
      .body = std::move(message.body()),
      .body_too_large = taken->body_too_large};
  for (const auto& field : message) {
    request.headers.emplace(absl::AsciiStrToLower(std::string(field.name_string())),
                            std::string(field.value()));
  }
  return {.request = std::move(request),
          .keep_alive = message.keep_alive() && !taken->body_too_large,
          .takes_chunks = message.version() >= 11};
}

void RequestParser::Clear() {
  message_.reset();
  parsed_ = 0;
  std::string().swap(input_);
}

std::string StatusLine(int status) {
  const std::string reason(http::obsolete_reason(http::int_to_status(status)));
  return absl::StrCat("HTTP/1.1 ", status, " ", reason, "\r\n");
}

}  // namespace pliant
