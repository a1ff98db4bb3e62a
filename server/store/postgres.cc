#include "server/store/postgres.h"

#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>
#include <map>
#include <unordered_map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr Oid kBytea = 17;
constexpr Oid kBigint = 20;
constexpr Oid kInteger = 23;
constexpr Oid kText = 25;

// Each applies only where the administrator has left it off. The wait for a lock is longer than an
// idle transaction lives, so a writer outlasts a replica that froze while it held a row.
constexpr char kSettings[] = R"(
    SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
      ('idle_in_transaction_session_timeout', '4s'), ('lock_timeout', '10s'),
      ('statement_timeout', '25s'), ('synchronous_commit', 'on')
    ) AS defaults (name, wanted) USING (name) WHERE setting IN ('0', 'off');
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3)";

// The key of the lock is "pliant" in ASCII.
constexpr char kBeginMigration[] = R"(
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0;
    SELECT pg_advisory_xact_lock(x'706c69616e74'::bigint))";

// How long to wait for an answer. A server that has frozen enforces no timeout of its own.
absl::Duration Patience(Access access) {
  return absl::Seconds(access == Access::kMigrate ? 600 : access == Access::kCheck ? 3 : 30);
}

using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

absl::Status Unreachable(std::string cause) {
  absl::RemoveExtraAsciiWhitespace(&cause);
  std::ranges::replace_if(cause, absl::ascii_isspace, ' ');
  return absl::UnavailableError(absl::StrCat("cannot reach the store: ", cause));
}

Rows ReadRows(const PGresult* result) {
  Rows rows(PQntuples(result), Row(PQnfields(result)));
  for (int r = 0; r < std::ssize(rows); ++r) {
    for (int c = 0; c < std::ssize(rows[r]); ++c) {
      Cell& cell = rows[r][c];
      cell.null = PQgetisnull(result, r, c) != 0;
      const std::string_view bytes(PQgetvalue(result, r, c), PQgetlength(result, r, c));
      if (const Oid type = PQftype(result, c); type != kBigint && type != kInteger) {
        cell.text = bytes;
      } else if (!cell.null) {
        uint64_t bits = static_cast<signed char>(bytes[0]) < 0 ? ~uint64_t{0} : 0;
        for (const char byte : bytes) bits = bits << 8U | static_cast<unsigned char>(byte);
        cell.integer = static_cast<int64_t>(bits);
      }
    }
  }
  return rows;
}

class PostgresConnection : public Connection {
 public:
  explicit PostgresConnection(Access access) : patience_(Patience(access)) {}
  PostgresConnection(const PostgresConnection&) = delete;
  ~PostgresConnection() override { PQfinish(handle_); }

  absl::Status Open(const std::string& url) {
    // The URL overrides what stands before it.
    const std::pair<const char*, const char*> options[] = {{"connect_timeout", "3"},
                                                           {"keepalives_idle", "5"},
                                                           {"keepalives_interval", "2"},
                                                           {"keepalives_count", "3"},
                                                           {"tcp_user_timeout", "10000"},
                                                           {"target_session_attrs", "read-write"},
                                                           {"fallback_application_name", "pliantd"},
                                                           {"dbname", url.c_str()},
                                                           {"client_encoding", "UTF8"},
                                                           {nullptr, nullptr}};
    std::vector<const char*> names;
    std::vector<const char*> values;
    for (const auto& [name, value] : options) {
      names.push_back(name);
      values.push_back(value);
    }
    handle_ = PQconnectdbParams(names.data(), values.data(), /*expand_dbname=*/1);
    if (PQstatus(handle_) != CONNECTION_OK || PQsetnonblocking(handle_, 1) != 0) return Lost();
    PQsetNoticeProcessor(
        handle_, [](void*, const char*) {}, nullptr);
    const absl::string_view encoding =
        absl::NullSafeStringView(PQparameterStatus(handle_, "server_encoding"));
    if (encoding != "UTF8") {
      return absl::FailedPreconditionError(
          absl::StrCat("the database's encoding is ", encoding, "; make it with ENCODING 'UTF8'"));
    }
    return RunScript(kSettings);
  }

  absl::Status RunScript(const std::string& sql) override {
    if (broken_ || PQsendQuery(handle_, sql.c_str()) == 0) return Lost();
    return Receive().status();
  }

  absl::Status Begin(Access access) override {
    if (access == Access::kMigrate) return RunScript(kBeginMigration);
    return RunScript(access == Access::kRead || access == Access::kCheck
                         ? "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
                         : "BEGIN ISOLATION LEVEL READ COMMITTED");
  }

  absl::StatusOr<Rows> ListTables() override {
    return Query("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()");
  }

  bool IsPostgres() const override { return true; }

  bool IsReusable() override {
    // An idle connection has something to read only if the server has closed it.
    pollfd socket = {.fd = PQsocket(handle_), .events = POLLIN};
    return !broken_ && PQtransactionStatus(handle_) == PQTRANS_IDLE && poll(&socket, 1, 0) == 0;
  }

 private:
  absl::StatusOr<Rows> Run(const std::string& sql, std::span<const Argument> arguments) override {
    if (broken_) return Lost();
    const int count = static_cast<int>(arguments.size());
    std::vector<Oid> types(count, kText);
    std::vector<uint64_t> integers(count);
    std::vector<const char*> values(count);
    std::vector<int> lengths(count);
    for (int i = 0; i < count; ++i) {
      const Argument& argument = arguments[i];
      if (argument.type == Argument::Type::kInteger) {
        types[i] = kBigint;
        integers[i] = htobe64(argument.integer);
        values[i] = reinterpret_cast<const char*>(&integers[i]);
        lengths[i] = sizeof(uint64_t);
      } else if (argument.type != Argument::Type::kNull) {
        if (argument.type == Argument::Type::kBytes) types[i] = kBytea;
        values[i] = argument.bytes.data();
        lengths[i] = static_cast<int>(argument.bytes.size());
      }
    }
    if (!statements_.contains(sql)) {
      std::string name = absl::StrCat("s", statements_.size());
      if (PQsendPrepare(handle_, name.c_str(), sql.c_str(), count, types.data()) == 0)
        return Lost();
      RETURN_IF_ERROR(Receive().status());
      statements_[sql] = std::move(name);
    }
    const std::vector<int> binary(count, 1);
    if (PQsendQueryPrepared(handle_, statements_[sql].c_str(), count, values.data(), lengths.data(),
                            binary.data(), /*resultFormat=*/1) == 0) {
      return Lost();
    }
    ASSIGN_OR_RETURN(const Result result, Receive());
    return ReadRows(result.get());
  }

  // The last result of what was sent, or the first error.
  absl::StatusOr<Result> Receive() {
    const absl::Time deadline = absl::Now() + patience_;
    Result last(nullptr, PQclear);
    absl::Status status;
    while (true) {
      status.Update(AwaitResult(deadline));
      if (broken_) return status;
      Result next(PQgetResult(handle_), PQclear);
      if (!next) break;
      if (PQresultStatus(next.get()) == PGRES_FATAL_ERROR) status.Update(Failure(next.get()));
      last = std::move(next);
    }
    RETURN_IF_ERROR(status);
    return last;
  }

  absl::Status AwaitResult(absl::Time deadline) {
    while (true) {
      const int unsent = PQflush(handle_);
      if (unsent < 0) return Lost();
      if (unsent == 0 && PQisBusy(handle_) == 0) return absl::OkStatus();
      pollfd socket = {.fd = PQsocket(handle_), .events = POLLIN};
      if (unsent > 0) socket.events |= POLLOUT;
      const int64_t left = std::max<int64_t>(absl::ToInt64Milliseconds(deadline - absl::Now()), 0);
      if (poll(&socket, 1, static_cast<int>(left)) == 0) {
        broken_ = true;
        return Unreachable(absl::StrCat("no answer in ", absl::FormatDuration(patience_)));
      }
      if (PQconsumeInput(handle_) == 0) return Lost();
    }
  }

  absl::Status Lost() {
    broken_ = true;
    return Unreachable(PQerrorMessage(handle_));
  }

  absl::Status Failure(const PGresult* result) {
    const char* code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    // The other fields may quote a row.
    const char* cause = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    if (code == nullptr || cause == nullptr) return Lost();
    const std::string_view state = code;
    if (state == "53100") return DiskFullError();
    const std::string message = absl::StrCat("the store failed: ", cause, " (", code, ")");
    // This server has become a standby, and a new connection may find the primary.
    if (state == "25006") broken_ = true;
    // Connections, transactions, deadlocks, resources, locks, timeouts and shutdowns, and I/O.
    for (const char* passing : {"08", "25", "40", "53", "55", "57", "58"}) {
      if (state.starts_with(passing)) return absl::UnavailableError(message);
    }
    if (state == "42501" || state == "3F000") return absl::FailedPreconditionError(message);
    if (state == "XX001" || state == "XX002") return absl::DataLossError(message);
    return absl::InternalError(message);
  }

  const absl::Duration patience_;
  PGconn* handle_ = nullptr;
  bool broken_ = false;
  std::unordered_map<std::string, std::string> statements_;  // Names, by their SQL.
};

class PostgresBackend : public Backend {
 public:
  PostgresBackend(std::string url, std::string description)
      : url_(std::move(url)), description_(std::move(description)) {}

  absl::StatusOr<std::unique_ptr<Connection>> Connect(Access access) override {
    auto connection = std::make_unique<PostgresConnection>(access);
    RETURN_IF_ERROR(connection->Open(url_));
    return connection;
  }

  int MaxWriters() const override { return 8; }

  std::string Describe() const override { return description_; }

 private:
  const std::string url_;
  const std::string description_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Backend>> OpenPostgres(const std::string& url) {
  // libpq's own complaint would quote the URL.
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  std::map<std::string, std::string> parts;
  for (const PQconninfoOption* option = options.get(); option && option->keyword; ++option) {
    if (option->val != nullptr) parts[option->keyword] = option->val;
  }
  // An unescaped "@" or "/" spills the password into parts that errors show.
  if (!options || absl::StrContains(parts["host"] + parts["dbname"], '@') ||
      parts["port"].find_first_not_of("0123456789,") != std::string::npos) {
    return absl::InvalidArgumentError(
        "the database's URL is malformed; write postgresql://USER:PASSWORD@HOST:PORT/NAME, and "
        "percent-encode any of @ / ? % in the password");
  }
  return std::make_unique<PostgresBackend>(
      url,
      absl::StrCat("postgresql://", parts["user"], parts["user"].empty() ? "" : "@", parts["host"],
                   parts["port"].empty() ? "" : ":", parts["port"], "/", parts["dbname"]));
}

}  // namespace pliant
