#pragma once

#include <memory>
#include <string>

#include "server/store/connection.h"

namespace pliant {

// The PostgreSQL database at `url`, which may be any connection string of libpq. It does not
// connect yet. Fails with INVALID_ARGUMENT, without repeating the string, if that is malformed.
absl::StatusOr<std::unique_ptr<Backend>> OpenPostgres(const std::string& url);

}  // namespace pliant
