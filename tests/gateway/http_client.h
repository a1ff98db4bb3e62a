#pragma once

#include <map>
#include <memory>
#include <string>

namespace pliant {

struct Reply {
  int status = 0;
  std::map<std::string, std::string> headers;  // Names are in lower case.
  std::string body;
};

// One connection that sends raw bytes, and reads replies with Beast's parser. Throws on failure.
class HttpClient {
 public:
  explicit HttpClient(int port, const std::string& address = "127.0.0.1");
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
