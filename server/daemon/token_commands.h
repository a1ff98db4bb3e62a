#pragma once

#include <string>

#include "server/store/store.h"

// `pliantd token`, which works straight on the store so that the first token can be made.

namespace pliant {

// Prints the secret, alone, on standard output.
absl::Status CreateTokenCommand(const StoreOptions& options, const std::string& user, bool admin);

absl::Status ListTokensCommand(const StoreOptions& options);
absl::Status RevokeTokenCommand(const StoreOptions& options, const std::string& id);

}  // namespace pliant
