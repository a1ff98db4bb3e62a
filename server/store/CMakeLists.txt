pliant_library(store
  PUBLIC pliant_limits absl::statusor absl::time
  PRIVATE SQLite::SQLite3 PostgreSQL::PostgreSQL OpenSSL::Crypto LibArchive::LibArchive
          nlohmann_json::nlohmann_json)
