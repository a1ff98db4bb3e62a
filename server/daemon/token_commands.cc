#include "server/daemon/token_commands.h"

#include <iostream>

#include "server/geometry/status_macros.h"

namespace pliant {

absl::Status CreateTokenCommand(const StoreOptions& options, const std::string& user, bool admin) {
  RETURN_IF_ERROR(CheckUserName(user));
  ASSIGN_OR_RETURN(const auto store, Store::Open(options));
  ASSIGN_OR_RETURN(const NewToken made, store->tokens().Create(user, admin));
  std::cerr << "Made token " << made.token.id << " in " << store->Describe()
            << ". Its secret is shown only this once.\n";
  std::cout << made.secret << "\n";
  return absl::OkStatus();
}

absl::Status ListTokensCommand(const StoreOptions& options) {
  ASSIGN_OR_RETURN(const auto store, Store::Open(options));
  ASSIGN_OR_RETURN(const std::vector<Token> tokens, store->tokens().List({}));
  if (tokens.empty()) std::cerr << "There are no tokens in " << store->Describe() << ".\n";
  for (const Token& token : tokens) {
    std::cout << token.id << "\t"
              << absl::FormatTime("%Y-%m-%dT%H:%M:%SZ", token.created, absl::UTCTimeZone()) << "\t"
              << (token.admin ? "admin" : "user") << "\t" << token.user << "\n";
  }
  return absl::OkStatus();
}

absl::Status RevokeTokenCommand(const StoreOptions& options, const std::string& id) {
  ASSIGN_OR_RETURN(const auto store, Store::Open(options));
  return store->tokens().Revoke(id, {});
}

}  // namespace pliant
