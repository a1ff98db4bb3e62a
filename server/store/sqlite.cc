#include "server/store/sqlite.h"

#include <sqlite3.h>

#include <cerrno>
#include <mutex>
#include <unordered_map>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "server/geometry/status_macros.h"
#include "server/store/sqlite_folder.h"

namespace pliant {
namespace {

// Sizes of the log, in pages of 4 KiB.
constexpr int kCheckpointPages = 1'000;
constexpr int kForcedCheckpointPages = 4'000;
constexpr int kMostStagedPages = 24'000;

// A log that is longer than the reserve must be sure to fit into the file.
constexpr uintmax_t kRoomToStage = uintmax_t{1} << 30U;

constexpr int kCheckpointWaitMs = 250;
constexpr int64_t kSlackBytes = int64_t{4} << 20U;

// How long to wait for another process.
int BusyWaitMs(Access access) {
  return access == Access::kMigrate ? 600'000 : access == Access::kCheck ? 2'000 : 10'000;
}

// There is one writer at a time, so rows need no locks, and text compares as bytes already.
std::string Translate(const std::string& sql) {
  return absl::StrReplaceAll(sql, {{" FOR UPDATE", ""},
                                   {" FOR KEY SHARE", ""},
                                   {" COLLATE \"C\"", ""},
                                   {"BYTEA", "BLOB"},
                                   {"strpos(", "instr("}});
}

int Bind(sqlite3_stmt* statement, int index, const Argument& argument) {
  const std::string_view bytes = argument.bytes;
  switch (argument.type) {
    case Argument::Type::kInteger:
      return sqlite3_bind_int64(statement, index, argument.integer);
    case Argument::Type::kText:
      return sqlite3_bind_text64(statement, index, bytes.data(), bytes.size(), SQLITE_STATIC,
                                 SQLITE_UTF8);
    case Argument::Type::kBytes:
      return sqlite3_bind_blob64(statement, index, bytes.data(), bytes.size(), SQLITE_STATIC);
    case Argument::Type::kNull:
      break;
  }
  return sqlite3_bind_null(statement, index);
}

Row ReadRow(sqlite3_stmt* statement) {
  Row row(sqlite3_column_count(statement));
  for (int i = 0; i < std::ssize(row); ++i) {
    const int type = sqlite3_column_type(statement, i);
    row[i].null = type == SQLITE_NULL;
    if (type == SQLITE_INTEGER) {
      row[i].integer = sqlite3_column_int64(statement, i);
    } else if (const void* bytes = sqlite3_column_blob(statement, i)) {
      row[i].text.assign(static_cast<const char*>(bytes), sqlite3_column_bytes(statement, i));
    }
  }
  return row;
}

class SqliteConnection : public Connection {
 public:
  SqliteConnection(const SqliteFolder& folder, std::mutex& checkpoints, Access access)
      : folder_(folder), checkpoints_(checkpoints), access_(access) {}
  SqliteConnection(const SqliteConnection&) = delete;

  ~SqliteConnection() override {
    for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
    sqlite3_close(handle_);
  }

  absl::Status Open() {
    RETURN_IF_ERROR(folder_.CheckFile());
    RETURN_IF_ERROR(Call([&] {
      return sqlite3_open_v2(folder_.file().c_str(), &handle_,
                             SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    }));
    sqlite3_busy_timeout(handle_, BusyWaitMs(access_));
    if (access_ == Access::kRead || access_ == Access::kCheck) {
      sqlite3_db_config(handle_, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
      // Reading makes the log's index, which needs room if this is the first connection.
      return RunScript("PRAGMA query_only = ON; PRAGMA schema_version");
    }
    sqlite3_wal_hook(handle_, AfterCommit, this);
    RETURN_IF_ERROR(RunScript(
        "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = FAST;"
        "PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 8388608"));
    // Of two connections that change the journal's mode at once, one would fail without waiting.
    return folder_.Exclusively([&] { return StartLog(); });
  }

  absl::Status RunScript(const std::string& sql) override {
    const std::string script = Translate(sql);
    return Call([&] { return sqlite3_exec(handle_, script.c_str(), nullptr, nullptr, nullptr); });
  }

  absl::Status Begin(Access access) override {
    if (access == Access::kRead) return Execute("BEGIN");
    // A write to a file that has lost its name would be acknowledged, and then lost.
    RETURN_IF_ERROR(folder_.CheckFile());
    if (access == Access::kCheck) return Execute("BEGIN");
    if (access == Access::kWrite || access == Access::kStage) folder_.FillReserve();
    freeing_ = access == Access::kFree;
    if (const bool stage = access == Access::kStage && HasRoomToStage(); stage != staging_) {
      RETURN_IF_ERROR(
          RunScript(stage ? "PRAGMA synchronous = NORMAL" : "PRAGMA synchronous = FULL"));
      staging_ = stage;
    }
    return Execute("BEGIN IMMEDIATE");
  }

  absl::StatusOr<Rows> ListTables() override {
    return Query("SELECT name FROM sqlite_master WHERE type = 'table'");
  }

  bool IsReusable() override { return sqlite3_get_autocommit(handle_) != 0; }

  bool MakeRoom(Access access) override {
    if (access == Access::kFree) folder_.ReleaseReserve();
    const std::lock_guard turn(checkpoints_);
    return EmptyLog() || access == Access::kFree;
  }

 private:
  bool HasRoomToStage() const {
    std::error_code error;
    return space(folder_.file(), error).available >= kRoomToStage && !error;
  }

  absl::Status StartLog() {
    ASSIGN_OR_RETURN(const Rows pages, Query("PRAGMA page_count"));
    if (pages[0][0].integer == 0) RETURN_IF_ERROR(RunScript("PRAGMA auto_vacuum = FULL"));
    ASSIGN_OR_RETURN(const Rows mode, Query("PRAGMA journal_mode = WAL"));
    if (mode[0][0].text == "wal") return absl::OkStatus();
    return absl::FailedPreconditionError("the data folder must be on a local file system");
  }

  // SQLite's own checkpoints never wait, so readers that overlap could make the log grow for ever.
  static int AfterCommit(void* connection, sqlite3* handle, const char* /*name*/, int pages) {
    auto& self = *static_cast<SqliteConnection*>(connection);
    std::unique_lock turn(self.checkpoints_, std::defer_lock);
    if (pages >= kMostStagedPages) {
      turn.lock();
    } else if (self.staging_ || !turn.try_lock()) {
      return SQLITE_OK;  // It is left to Flush.
    }
    if (pages < kForcedCheckpointPages) self.force_at_ = kForcedCheckpointPages;
    if (pages >= self.force_at_) {
      // A long reader, such as a backup, must not make every write wait.
      if (!self.EmptyLog()) self.force_at_ = pages + kCheckpointPages;
    } else if (pages >= kCheckpointPages || (self.freeing_ && self.HasSpaceToReturn())) {
      sqlite3_wal_checkpoint(handle, nullptr);
    }
    return SQLITE_OK;
  }

  // Only a checkpoint shortens the file, and deleting much may add little to the log.
  bool HasSpaceToReturn() {
    const absl::StatusOr<Rows> used =
        Query("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size");
    std::error_code error;
    const auto size = static_cast<int64_t>(file_size(folder_.file(), error));
    return used.ok() && !error && size > (*used)[0][0].integer + kSlackBytes;
  }

  bool EmptyLog() {
    sqlite3_busy_timeout(handle_, kCheckpointWaitMs);
    const int code =
        sqlite3_wal_checkpoint_v2(handle_, nullptr, SQLITE_CHECKPOINT_TRUNCATE, nullptr, nullptr);
    sqlite3_busy_timeout(handle_, BusyWaitMs(access_));
    return code == SQLITE_OK;
  }

  absl::StatusOr<Rows> Run(const std::string& sql, std::span<const Argument> arguments) override {
    sqlite3_stmt*& statement = statements_[sql];
    if (statement == nullptr) {
      // SQLite would number $2 and $1 by where they first appear.
      const std::string text = absl::StrReplaceAll(Translate(sql), {{"$", "?"}});
      RETURN_IF_ERROR(Call([&] {
        return sqlite3_prepare_v3(handle_, text.c_str(), -1, SQLITE_PREPARE_PERSISTENT, &statement,
                                  nullptr);
      }));
    }
    const absl::Cleanup reset = [&] {
      sqlite3_reset(statement);
      sqlite3_clear_bindings(statement);
    };
    Rows rows;
    RETURN_IF_ERROR(Call([&] {
      int code = SQLITE_OK;
      for (int i = 0; i < std::ssize(arguments); ++i) {
        code = Bind(statement, i + 1, arguments[i]);
        if (code != SQLITE_OK) return code;
      }
      while ((code = sqlite3_step(statement)) == SQLITE_ROW) rows.push_back(ReadRow(statement));
      return code;
    }));
    return rows;
  }

  template <typename Function>
  absl::Status Call(const Function& function) {
    errno = 0;
    const int code = function();
    if (code == SQLITE_OK || code == SQLITE_DONE) return absl::OkStatus();
    // SQLite reports a quota, and a full disk under the log's index, as plain failures.
    const bool system = code == SQLITE_IOERR || code == SQLITE_CANTOPEN;
    if (code == SQLITE_FULL || (system && IsOutOfRoom(errno))) return DiskFullError();
    const std::string message = absl::StrCat("the store failed: ", sqlite3_errmsg(handle_));
    switch (code) {
      case SQLITE_NOTADB:
        return folder_.NotAStore();
      case SQLITE_CORRUPT:
        return absl::DataLossError(absl::StrCat(message, "; restore a backup"));
      case SQLITE_ERROR:
      case SQLITE_CONSTRAINT:
      case SQLITE_MISUSE:
      case SQLITE_RANGE:
        return absl::InternalError(message);
      default:
        return absl::UnavailableError(message);
    }
  }

  const SqliteFolder& folder_;
  std::mutex& checkpoints_;  // SQLite refuses a checkpoint while another runs.
  const Access access_;
  sqlite3* handle_ = nullptr;
  std::unordered_map<std::string, sqlite3_stmt*> statements_;
  int force_at_ = kForcedCheckpointPages;
  bool freeing_ = false;
  bool staging_ = false;
};

class SqliteBackend : public Backend {
 public:
  explicit SqliteBackend(SqliteFolder folder) : folder_(std::move(folder)) {}

  absl::StatusOr<std::unique_ptr<Connection>> Connect(Access access) override {
    auto connection = ConnectOnce(access);
    if (connection.status() != DiskFullError()) return connection;
    // A server must be able to start on a full disk, so that sessions can be read and deleted.
    folder_.ReleaseReserve();
    return ConnectOnce(access);
  }

  absl::Status Flush() override {
    const std::lock_guard turn(checkpoints_);
    if (!flusher_) {
      ASSIGN_OR_RETURN(flusher_, ConnectOnce(Access::kWrite));
    }
    return flusher_->Execute("PRAGMA wal_checkpoint(PASSIVE)");
  }

  int MaxWriters() const override { return 1; }

  std::string Describe() const override { return folder_.file(); }

 private:
  absl::StatusOr<std::unique_ptr<Connection>> ConnectOnce(Access access) {
    auto connection = std::make_unique<SqliteConnection>(folder_, checkpoints_, access);
    RETURN_IF_ERROR(connection->Open());
    return connection;
  }

  const SqliteFolder folder_;
  std::mutex checkpoints_;
  std::unique_ptr<Connection> flusher_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Backend>> OpenSqlite(const std::filesystem::path& folder) {
  ASSIGN_OR_RETURN(SqliteFolder opened, SqliteFolder::Open(folder));
  return std::make_unique<SqliteBackend>(std::move(opened));
}

}  // namespace pliant
