#include "server/session/history.h"

#include <utility>

namespace pliant {

void History::Record(Change change) {
  changes_.resize(done_);
  changes_.push_back(std::move(change));
  if (changes_.size() > kMaxChanges) changes_.pop_front();
  done_ = changes_.size();
}

void History::RememberRequest(const std::string& id) {
  if (id.empty() || !request_ids_.insert(id).second) return;
  requests_.push_back(id);
  if (requests_.size() <= kMaxRequests) return;
  request_ids_.erase(requests_.front());
  requests_.pop_front();
}

}  // namespace pliant
