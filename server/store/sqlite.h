#pragma once

#include <filesystem>
#include <memory>

#include "server/store/connection.h"

namespace pliant {

// The SQLite database in `folder`. Both are made if need be.
absl::StatusOr<std::unique_ptr<Backend>> OpenSqlite(const std::filesystem::path& folder);

}  // namespace pliant
