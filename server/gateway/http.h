#pragma once

#include <functional>
#include <map>
#include <string>
#include <utility>

namespace pliant {

// Names are in lower case.
using HttpHeaders = std::multimap<std::string, std::string>;

struct HttpRequest {
  std::string method;
  std::string path;  // Without the query, and not yet percent-decoded.
  HttpHeaders headers;
  std::string body;
  bool body_too_large = false;  // Then `body` is incomplete.
  // Every connection that the server allows is busy, so this one may be closed at any time.
  bool past_connection_limit = false;

  // The first value, or "" if there is none.
  std::string Header(const std::string& name) const {
    const auto [first, last] = headers.equal_range(name);
    return first == last ? "" : first->second;
  }
};

struct HttpResponse {
  int status = 200;
  HttpHeaders headers;
  std::string body;
};

inline HttpResponse TextResponse(int status, std::string text) {
  return {status,
          {{"content-type", "text/plain; charset=utf-8"}, {"cache-control", "no-store"}},
          std::move(text)};
}

// The way back to the sender of one request: either one Send, or BeginStream, any number of Write,
// and EndStream. Each step waits for the `written` of the one before, which runs even if the client
// has gone. The server cannot stop while a Responder is held. Only Post is for other threads.
class Responder {
 public:
  using Callback = std::function<void()>;

  virtual ~Responder() = default;

  // Adds to the headers of the Send or BeginStream that follows.
  virtual void AddHeaders(HttpHeaders headers) = 0;

  virtual void Send(const HttpResponse& response) = 0;

  virtual void BeginStream(const HttpHeaders& headers, Callback written) = 0;
  virtual void Write(const std::string& bytes, Callback written) = 0;
  virtual void EndStream(const std::string& bytes) = 0;

  // Runs `closed` if the connection closes before Send or EndStream is called.
  virtual void OnClose(Callback closed) = 0;

  // Runs `task` on the server's thread.
  virtual void Post(Callback task) = 0;
};

}  // namespace pliant
