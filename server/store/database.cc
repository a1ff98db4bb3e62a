#include "server/store/database.h"

#include <chrono>
#include <condition_variable>
#include <list>
#include <mutex>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr int kMaxReaders = 8;
constexpr std::chrono::seconds kPatience{20};
constexpr std::chrono::seconds kCheckPatience{2};

absl::Status TransactOnce(Connection& connection, Access access, const Database::Work& work) {
  absl::Status status = connection.Begin(access);
  if (status.ok()) status = work(connection);
  if (status.ok()) status = connection.Execute("COMMIT");
  // If this fails too, the pool closes the connection, which has the same effect.
  if (!status.ok() && !connection.IsReusable()) connection.Execute("ROLLBACK").IgnoreError();
  return status;
}

absl::Status TransactOn(Connection& connection, Access access, const Database::Work& work) {
  absl::Status status = TransactOnce(connection, access, work);
  if (status.ok() || status != DiskFullError() || !connection.MakeRoom(access)) return status;
  return TransactOnce(connection, access, work);
}

}  // namespace

class Database::Pool {
 public:
  Pool(Backend& backend, Access access, int size, std::chrono::seconds patience)
      : backend_(backend), access_(access), patience_(patience), free_(size) {}

  absl::Status Lend(const Work& work) {
    std::unique_ptr<Connection> connection;
    RETURN_IF_ERROR(Enter(connection));
    const absl::Cleanup leave = [&] { Leave(std::move(connection)); };
    if (!connection || !connection->IsReusable()) {
      connection.reset();
      ASSIGN_OR_RETURN(connection, backend_.Connect(access_));
    }
    return work(*connection);
  }

 private:
  // A plain mutex would let a loop of short transactions starve the others.
  absl::Status Enter(std::unique_ptr<Connection>& connection) {
    std::unique_lock lock(mutex_);
    std::condition_variable turn;
    const auto place = queue_.insert(queue_.end(), &turn);
    const bool served =
        turn.wait_for(lock, patience_, [&] { return free_ > 0 && place == queue_.begin(); });
    queue_.erase(place);
    if (served) --free_;
    WakeFirst();
    if (!served) {
      return absl::UnavailableError(
          absl::StrCat("the store has been busy for ", patience_.count(), " s; try again"));
    }
    if (!idle_.empty()) {
      connection = std::move(idle_.back());
      idle_.pop_back();
    }
    return absl::OkStatus();
  }

  void Leave(std::unique_ptr<Connection> connection) {
    const bool reusable = connection && connection->IsReusable();
    connection = reusable ? std::move(connection) : nullptr;
    std::vector<std::unique_ptr<Connection>> suspects;  // Closed once the lock is released.
    const std::lock_guard lock(mutex_);
    if (reusable) {
      idle_.push_back(std::move(connection));
    } else {
      suspects.swap(idle_);  // What broke one has probably broken them all.
    }
    ++free_;
    WakeFirst();
  }

  void WakeFirst() {
    if (free_ > 0 && !queue_.empty()) queue_.front()->notify_one();
  }

  Backend& backend_;
  const Access access_;
  const std::chrono::seconds patience_;
  std::mutex mutex_;
  int free_;
  std::list<std::condition_variable*> queue_;
  std::vector<std::unique_ptr<Connection>> idle_;
};

Database::Database(std::unique_ptr<Backend> backend)
    : backend_(std::move(backend)),
      writers_(
          std::make_unique<Pool>(*backend_, Access::kWrite, backend_->MaxWriters(), kPatience)),
      readers_(std::make_unique<Pool>(*backend_, Access::kRead, kMaxReaders, kPatience)),
      checkers_(std::make_unique<Pool>(*backend_, Access::kCheck, 1, kCheckPatience)) {}

Database::~Database() = default;

absl::StatusOr<Rows> Database::Query(const std::string& sql,
                                     std::initializer_list<Argument> arguments) {
  Rows rows;
  RETURN_IF_ERROR(readers_->Lend([&](Connection& connection) {
    ASSIGN_OR_RETURN(rows, connection.Query(sql, arguments));
    return absl::OkStatus();
  }));
  return rows;
}

absl::Status Database::Transact(Access access, const Work& work) {
  if (access == Access::kMigrate) {
    ASSIGN_OR_RETURN(const std::unique_ptr<Connection> connection, backend_->Connect(access));
    return TransactOn(*connection, access, work);
  }
  Pool& pool = access == Access::kRead    ? *readers_
               : access == Access::kCheck ? *checkers_
                                          : *writers_;
  return pool.Lend([&](Connection& connection) { return TransactOn(connection, access, work); });
}

}  // namespace pliant
