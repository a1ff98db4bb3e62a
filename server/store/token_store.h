#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"

namespace pliant {

class Database;

struct Token {
  std::string id;
  std::string user;
  bool admin = false;
  absl::Time created;
};

struct NewToken {
  Token token;
  std::string secret;  // "pliant_" and 256 random bits in hexadecimal.
};

// Fails with INVALID_ARGUMENT unless `user` is 1 to 64 bytes of UTF-8, without control characters
// or spaces at either end.
absl::Status CheckUserName(const std::string& user);

// Bearer tokens. Only the hash of a secret is stored, and no error holds a secret.
class TokenStore {
 public:
  explicit TokenStore(Database& database) : database_(database) {}

  // Fails as CheckUserName does.
  absl::StatusOr<NewToken> Create(const std::string& user, bool admin);

  absl::StatusOr<std::optional<Token>> Find(const std::string& secret);

  // Those of `user`, or all. The oldest first.
  absl::StatusOr<std::vector<Token>> List(const std::optional<std::string>& user);

  // Fails with NOT_FOUND unless there is such a token, and it is of `user` if that is given.
  absl::Status Revoke(const std::string& id, const std::optional<std::string>& user);

 private:
  Database& database_;
};

}  // namespace pliant
