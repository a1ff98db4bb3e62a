#include "server/session/registry.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"

namespace pliant {

Registry::Registry(const RegistryOptions& options)
    : max_sessions_(options.max_sessions),
      builds_(options.build_threads, Scheduler::Priority::kBackground),
      timers_(1, Scheduler::Priority::kNormal),
      context_{&builds_, &timers_, options.drag_lease, options.on_rebuild} {}

Registry::~Registry() {
  Close();
  builds_.Stop();
  timers_.Stop();
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Create(std::optional<Definition> first,
                                                          const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(auto session, Session::Create(context_, std::move(first), cancelled));
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(closed_);
  if (sessions_.size() >= max_sessions_) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the server holds at most ", max_sessions_, " sessions; delete some"));
  }
  sessions_.emplace(session->snapshot()->id, session);
  return session;
}

absl::StatusOr<std::shared_ptr<Session>> Registry::Find(const std::string& id) const {
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(closed_);
  if (const auto found = sessions_.find(id); found != sessions_.end()) return found->second;
  return absl::NotFoundError(absl::StrCat("there is no session \"",
                                          absl::CHexEscape(id.substr(0, 80)),
                                          "\"; it was deleted, or the server has restarted"));
}

absl::Status Registry::Delete(const std::string& id) {
  ASSIGN_OR_RETURN(const auto session, Find(id));
  session->Close(absl::NotFoundError("the session was deleted"));
  const std::lock_guard lock(mutex_);
  sessions_.erase(id);
  return absl::OkStatus();
}

size_t Registry::size() const {
  const std::lock_guard lock(mutex_);
  return sessions_.size();
}

void Registry::Close() {
  const absl::Status reason = absl::UnavailableError("the server is shutting down");
  std::unique_lock lock(mutex_);
  closed_ = reason;
  const auto sessions = std::exchange(sessions_, {});
  lock.unlock();
  for (const auto& [id, session] : sessions) session->Close(reason);
}

}  // namespace pliant
