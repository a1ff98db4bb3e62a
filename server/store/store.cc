#include "server/store/store.h"

#include "server/geometry/status_macros.h"
#include "server/store/database.h"
#include "server/store/postgres.h"
#include "server/store/schema.h"
#include "server/store/sqlite.h"

namespace pliant {

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const StoreOptions& options) {
  ASSIGN_OR_RETURN(std::unique_ptr<Backend> backend, options.database_url.empty()
                                                         ? OpenSqlite(options.folder)
                                                         : OpenPostgres(options.database_url));
  std::unique_ptr<Store> store(new Store(std::make_unique<Database>(std::move(backend))));
  ASSIGN_OR_RETURN(store->identity_, Migrate(*store->database_, Migrations()));
  // A store that cannot be written should fail now, and not at someone's first edit.
  RETURN_IF_ERROR(
      store->database_->Transact(Access::kWrite, [](Connection&) { return absl::OkStatus(); }));
  return store;
}

Store::Store(std::unique_ptr<Database> database)
    : database_(std::move(database)),
      sessions_(*database_),
      blobs_(*database_),
      tokens_(*database_) {}

Store::~Store() = default;

std::string Store::Describe() const { return database_->Describe(); }

absl::Status Store::Check() { return CheckSchema(*database_, identity_); }

absl::Status Store::Sweep(absl::Time now) {
  const absl::Time yesterday = now - absl::Hours(24);
  RETURN_IF_ERROR(sessions_.DeleteTemporary(yesterday));
  return blobs_.Sweep(yesterday);
}

}  // namespace pliant
