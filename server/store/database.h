#pragma once

#include <functional>
#include <memory>
#include <string>

#include "server/store/connection.h"

namespace pliant {

// Pools of connections to one backend. Any thread may call it. Callers are served in the order in
// which they came, readers apart from writers, and get UNAVAILABLE if their turn does not come.
class Database {
 public:
  using Work = std::function<absl::Status(Connection&)>;

  explicit Database(std::unique_ptr<Backend> backend);
  ~Database();

  // One statement that only reads.
  absl::StatusOr<Rows> Query(const std::string& sql,
                             std::initializer_list<Argument> arguments = {});

  // Commits what `work` does, unless it fails. On a full disk `work` may run a second time. It must
  // not call this object.
  absl::Status Transact(Access access, const Work& work);

  absl::Status Flush() { return backend_->Flush(); }

  std::string Describe() const { return backend_->Describe(); }

 private:
  class Pool;

  std::unique_ptr<Backend> backend_;
  // The writers close last, so that SQLite folds its log into the file.
  std::unique_ptr<Pool> writers_;
  std::unique_ptr<Pool> readers_;
  std::unique_ptr<Pool> checkers_;
};

}  // namespace pliant
