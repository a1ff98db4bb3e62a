#pragma once

// The wire format of HTTP/1.1.

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/gateway/http.h"

namespace pliant {

// Cookies of other programs on the same host count towards this.
inline constexpr size_t kHttpHeaderLimit = 64 << 10;

struct ParsedRequest {
  HttpRequest request;
  bool keep_alive = false;
  bool takes_chunks = true;
};

// Cuts the bytes of one connection into requests.
class RequestParser {
 public:
  enum class Progress { kIncomplete, kAwaitsContinue, kComplete };

  explicit RequestParser(size_t body_limit);
  ~RequestParser();

  void Append(std::string_view bytes);

  // Reads on in what was appended. A request whose body is too large counts as complete. Fails with
  // OUT_OF_RANGE for headers past the limit, and INVALID_ARGUMENT for what is not HTTP/1.x.
  absl::StatusOr<Progress> Parse();

  // Gives up the complete request, and turns to the next.
  ParsedRequest Take();

  // Forgets all that was appended.
  void Clear();

  // The bytes appended that belong to no request taken so far.
  size_t size() const { return parsed_ + input_.size(); }

 private:
  struct Message;

  const size_t body_limit_;
  std::unique_ptr<Message> message_;
  std::string input_;
  size_t parsed_ = 0;
};

// Such as "HTTP/1.1 200 OK\r\n".
std::string StatusLine(int status);

}  // namespace pliant
