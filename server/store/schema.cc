#include "server/store/schema.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/store/random_id.h"
#include "server/store/text.h"

namespace pliant {
namespace {

// Every release reads this table, so it never changes.
constexpr char kVersionTable[] =
    "CREATE TABLE pliant_schema (version BIGINT NOT NULL, store_id TEXT NOT NULL)";

struct Schema {
  int64_t version = 0;
  std::string identity;
};

absl::Status ReadSchema(Connection& connection, const std::string& place, int64_t latest,
                        Schema& schema) {
  schema = {};
  ASSIGN_OR_RETURN(const Rows tables, connection.ListTables());
  if (tables.empty()) return absl::OkStatus();
  Rows rows;
  if (std::ranges::any_of(tables, [](const Row& row) { return row[0].text == "pliant_schema"; })) {
    ASSIGN_OR_RETURN(rows, connection.Query("SELECT version, store_id FROM pliant_schema"));
  }
  if (rows.size() != 1 || rows[0][0].integer < 1) {
    return absl::FailedPreconditionError(
        absl::StrCat(place, " is not a Pliant store, and has the table ",
                     QuoteBytes(tables[0][0].text), "; it was left as it is"));
  }
  schema = {rows[0][0].integer, rows[0][1].text};
  if (schema.version <= latest) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      place, " has schema version ", schema.version, ", which is newer than this program's ",
      latest, "; it was left as it is: run a newer Pliant, or restore a backup"));
}

absl::Status Upgrade(Connection& connection, std::span<const Migration> migrations,
                     Schema& schema) {
  if (schema.version == 0) {
    schema.identity = RandomId();
    RETURN_IF_ERROR(connection.RunScript(kVersionTable));
    RETURN_IF_ERROR(
        connection.Execute("INSERT INTO pliant_schema VALUES (0, $1)", {schema.identity}));
  }
  for (const Migration& migration : migrations.subspan(schema.version)) {
    ++schema.version;
    const absl::Status status = connection.RunScript(
        absl::StrCat(migration.sql, ";", connection.IsPostgres() ? migration.postgres_only : ""));
    if (status.ok()) continue;
    return {status.code(), absl::StrCat("cannot migrate to schema version ", schema.version, ": ",
                                        status.message())};
  }
  return connection.Execute("UPDATE pliant_schema SET version = $1", {schema.version});
}

}  // namespace

absl::StatusOr<std::string> Migrate(Database& database, std::span<const Migration> migrations) {
  Schema schema;
  const auto read = [&](Connection& connection) {
    return ReadSchema(connection, database.Describe(), std::ssize(migrations), schema);
  };
  RETURN_IF_ERROR(database.Transact(Access::kRead, read));
  if (schema.version == std::ssize(migrations)) return schema.identity;
  RETURN_IF_ERROR(database.Transact(Access::kMigrate, [&](Connection& connection) {
    RETURN_IF_ERROR(read(connection));  // Another process may have come first.
    return Upgrade(connection, migrations, schema);
  }));
  return schema.identity;
}

absl::Status CheckSchema(Database& database, const std::string& identity) {
  const int64_t latest = std::ssize(Migrations());
  Schema schema;
  RETURN_IF_ERROR(database.Transact(Access::kCheck, [&](Connection& connection) {
    return ReadSchema(connection, "the store", latest, schema);
  }));
  if (schema.identity == identity && schema.version == latest) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the store was emptied or replaced while in use; restart the server");
}

}  // namespace pliant
