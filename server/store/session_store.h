#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/store/records.h"

namespace pliant {

class Database;

struct SessionQuery {
  std::optional<std::string> member;  // If set, only sessions where this user was given a role.
  std::string name_contains;          // Plain text. The case of ASCII letters is ignored.
  int page_size = 100;
  std::string page_token;
};

struct SessionPage {
  std::vector<SessionHead> sessions;
  std::string next_page_token;  // Empty on the last page.
};

// Stored sessions. A call that names an unknown one fails with NOT_FOUND.
class SessionStore {
 public:
  // How many of a session's request ids are remembered.
  static constexpr int kRememberedRequests = 1024;

  explicit SessionStore(Database& database) : database_(database) {}

  // Stores `record`, giving it a random id, the stamp 1, no holder and the present time. Every blob
  // that it names must be stored or in `contents`. If a session was made with the same
  // `creation_key` (any bytes; empty for none), returns that one instead. Fails with
  // RESOURCE_EXHAUSTED past the limit `sessions`.
  absl::StatusOr<SessionHead> Create(const SessionRecord& record, const Contents& contents,
                                     const std::string& creation_key);

  absl::StatusOr<SessionHead> ReadHead(const std::string& id);

  // All of one revision, whatever is being written meanwhile.
  absl::StatusOr<SessionRecord> Read(const std::string& id);

  // Stores all of `revision` or none of it. Fails with ABORTED, and for no other cause, unless the
  // session is at the revision before.
  absl::StatusOr<SessionHead> Commit(const Revision& revision);

  // Whether a remembered revision had this request id.
  absl::StatusOr<bool> HasApplied(const std::string& id, const std::string& request_id);

  // Stores the name, holder, sharing and `temporary` that `change` leaves in the latest head,
  // unless it fails. No other change comes between the read and the write. `change` may run twice,
  // and must not write to the store.
  absl::StatusOr<SessionHead> UpdateHead(const std::string& id,
                                         const std::function<absl::Status(SessionHead&)>& change);

  // Also deletes the contents that nothing else refers to.
  absl::Status Delete(const std::string& id);

  // Deletes the temporary sessions that were last updated before `time`.
  absl::Status DeleteTemporary(absl::Time time);

  // The last updated first, without temporary ones. Fails with INVALID_ARGUMENT for a bad token.
  absl::StatusOr<SessionPage> List(const SessionQuery& query);

  absl::StatusOr<int64_t> Count();

 private:
  Database& database_;
};

}  // namespace pliant
