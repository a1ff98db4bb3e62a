#pragma once

#include <mutex>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "server/session/access.h"
#include "server/session/scheduler.h"
#include "server/store/token_store.h"

namespace pliant {

// The headers by which a caller says who it is.
struct Credentials {
  std::string authorization;
  std::string user;  // Percent-encoded.
};

// Tells who a caller is. Any thread may call it.
class Login {
 public:
  Login(TokenStore& tokens, bool required) : tokens_(tokens), required_(required) {}

  bool required() const { return required_; }

  // With login, fails with UNAUTHENTICATED unless the token was valid within the last two seconds.
  // Without, fails with INVALID_ARGUMENT for a name that no user can have.
  absl::StatusOr<Caller> Identify(const Credentials& credentials);

  // Makes a revocation count at once.
  void ForgetTokens();

 private:
  struct Known {
    Caller caller;
    Clock::time_point checked;
  };

  TokenStore& tokens_;
  const bool required_;
  std::mutex mutex_;
  absl::flat_hash_map<std::string, Known> known_;  // By the hash of a valid secret.
  Clock::time_point forgotten_;
};

}  // namespace pliant
