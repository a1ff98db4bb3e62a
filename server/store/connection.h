#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

// What the store needs of a database. SQL is written in PostgreSQL's dialect, and the SQLite
// backend translates the few words that differ.

namespace pliant {

// The value of $1, $2 and so on. It does not own its bytes.
struct Argument {
  enum class Type { kNull, kInteger, kText, kBytes };

  Argument() = default;  // A NULL where text belongs.
  // NOLINTBEGIN(google-explicit-constructor)
  Argument(std::integral auto value) : type(Type::kInteger), integer(static_cast<int64_t>(value)) {}
  Argument(const std::string& text) : type(Type::kText), bytes(text) {}
  // NOLINTEND(google-explicit-constructor)

  static Argument Bytes(std::string_view bytes);
  static Argument NullIfEmpty(const std::string& text);
  // For comparing with a column. Text that no column can hold becomes NULL, and matches nothing.
  static Argument Sought(const std::string& text);

  Type type = Type::kNull;
  int64_t integer = 0;
  std::string_view bytes = "";
};

// A NULL reads as 0 or as empty.
struct Cell {
  bool null = true;
  int64_t integer = 0;
  std::string text;  // Or bytes.
};

using Row = std::vector<Cell>;
using Rows = std::vector<Row>;

// What a connection is for.
enum class Access {
  kRead,
  kCheck,  // Reading that gives up within seconds.
  kWrite,
  kFree,     // Writing that may use the room held back for a full disk.
  kStage,    // Writing that a power cut may take back, until Backend::Flush or any other write.
  kMigrate,  // Writing that may take minutes, by one process at a time.
};

// The one error for a write that found no room.
absl::Status DiskFullError();

// For one thread at a time. Errors hold no argument and no password.
class Connection {
 public:
  virtual ~Connection() = default;

  // Runs one statement, which stays prepared. Fails with INVALID_ARGUMENT for text that is not
  // storable.
  absl::StatusOr<Rows> Query(const std::string& sql,
                             std::initializer_list<Argument> arguments = {});
  absl::Status Execute(const std::string& sql, std::initializer_list<Argument> arguments = {}) {
    return Query(sql, arguments).status();
  }

  // Runs statements that have no arguments.
  virtual absl::Status RunScript(const std::string& sql) = 0;

  // A transaction that reads sees one moment. One that writes sees what is committed at each
  // statement, and must lock the rows that it relies on.
  virtual absl::Status Begin(Access access) = 0;

  // The names of the tables, one a row.
  virtual absl::StatusOr<Rows> ListTables() = 0;

  virtual bool IsPostgres() const { return false; }

  // Whether it is still connected, and outside any transaction.
  virtual bool IsReusable() = 0;

  // After DiskFullError, outside a transaction. Returns whether another try may succeed.
  virtual bool MakeRoom(Access /*access*/) { return false; }

 private:
  virtual absl::StatusOr<Rows> Run(const std::string& sql, std::span<const Argument> arguments) = 0;
};

// One database. Any thread may call it.
class Backend {
 public:
  virtual ~Backend() = default;

  // A connection for reading writes nothing to the database, not even as it opens or closes.
  virtual absl::StatusOr<std::unique_ptr<Connection>> Connect(Access access) = 0;

  // How many connections can usefully write at once.
  virtual int MaxWriters() const = 0;

  // Brings to the disk what was staged. It holds up no writer.
  virtual absl::Status Flush() { return absl::OkStatus(); }

  virtual std::string Describe() const = 0;
};

}  // namespace pliant
