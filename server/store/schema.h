#pragma once

#include <span>
#include <string>

#include "server/store/database.h"

namespace pliant {

// The step from one version of the schema to the next. A released one never changes.
struct Migration {
  const char* sql;
  const char* postgres_only = "";  // Runs after `sql`.
};

// The first makes version 1 from nothing.
std::span<const Migration> Migrations();

// Runs the steps that `database` lacks, all in one transaction, and returns the random identity
// that it was given when it was made. Fails with FAILED_PRECONDITION, having written nothing, if it
// has had more steps or belongs to another program.
absl::StatusOr<std::string> Migrate(Database& database, std::span<const Migration> migrations);

// Fails with FAILED_PRECONDITION unless `database` has this identity and the latest version.
absl::Status CheckSchema(Database& database, const std::string& identity);

}  // namespace pliant
