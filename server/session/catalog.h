#pragma once

#include <map>
#include <optional>
#include <string>

#include "server/session/registry.h"

namespace pliant {

// What a copy of a session is to be.
struct CopyOptions {
  std::string name;  // Empty derives it from the original's.
  std::string request_id;
};

// What is done to stored sessions as a whole. None of it builds a shape. Each call fails with
// NOT_FOUND for an unknown session, and with PERMISSION_DENIED below the role that it needs.
class Catalog {
 public:
  Catalog(Store& store, Registry& registry) : store_(store), registry_(registry) {}

  absl::StatusOr<SessionPage> List(const Caller& caller, SessionQuery query);

  // A temporary session becomes a lasting one.
  absl::StatusOr<SessionHead> Rename(const Caller& caller, const std::string& id,
                                     const std::string& name);

  // kNone takes a role away. Fails with FAILED_PRECONDITION if no owner would be left.
  absl::StatusOr<SessionHead> Share(const Caller& caller, const std::string& id,
                                    const std::map<std::string, Role>& members,
                                    std::optional<Role> link);

  absl::Status Delete(const Caller& caller, const std::string& id);

  // For viewers.
  absl::StatusOr<SessionRecord> Read(const Caller& caller, const std::string& id);
  absl::StatusOr<File> FindFile(const Caller& caller, const std::string& id,
                                const std::string& path);

  // These make a session that the caller alone owns. Import fails as ReadArchive does.
  absl::StatusOr<SessionHead> Duplicate(const Caller& caller, const std::string& id,
                                        const CopyOptions& options);
  absl::StatusOr<SessionHead> Import(const Caller& caller, const std::string& upload_id,
                                     const CopyOptions& options, const JobOptions& job);

 private:
  absl::StatusOr<SessionHead> Update(const Caller& caller, const std::string& id, Role needed,
                                     const std::function<absl::Status(SessionHead&)>& change);
  absl::StatusOr<SessionHead> StoreCopy(const Caller& caller, SessionRecord record,
                                        const CopyOptions& options);

  Store& store_;
  Registry& registry_;
};

}  // namespace pliant
