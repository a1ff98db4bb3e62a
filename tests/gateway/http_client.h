#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>

namespace pliant {

struct Reply {
  int status = 0;
  std::map<std::string, std::string> headers;  // Names are in lower case.
  std::string body;
};

struct HttpClientOptions {
  std::string address = "127.0.0.1";
  std::string trusted;  // With this certificate, in PEM, it speaks TLS to "localhost".
  int tls_version = 0;  // The only one that it offers, such as TLS1_2_VERSION. 0 for any.
  std::function<void()> before_connecting;  // Runs once it has its socket.
};

// One connection that sends raw bytes, and reads replies with Beast's parser. Throws on failure.
class HttpClient {
 public:
  explicit HttpClient(int port, const HttpClientOptions& options = {});
  HttpClient(HttpClient&&) noexcept;
  ~HttpClient();

  void Send(const std::string& bytes);

  // With `head`, the reply is taken to have no body.
  Reply Read(bool head = false);

  // Reads the start of a reply, until its body holds `text`. Read gives the whole of it.
  void ReadUntil(const std::string& text);

  Reply Fetch(const std::string& request) {
    Send(request);
    return Read(request.starts_with("HEAD"));
  }

  // Waits until the server closes the connection, and returns what was left unread.
  std::string ReadToEnd();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pliant
