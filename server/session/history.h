#pragma once

#include <deque>
#include <memory>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "server/session/definition.h"

namespace pliant {

// What one edit did to one object. A null definition means that the object did not exist.
struct Change {
  std::string object;
  std::shared_ptr<const Definition> before;
  std::shared_ptr<const Definition> after;
  std::string label;
};

// The changes that can be undone and redone, and the requests that have been applied.
class History {
 public:
  static constexpr size_t kMaxChanges = 1000;
  static constexpr size_t kMaxRequests = 1024;

  // Forgets what could be redone, and the oldest change past kMaxChanges.
  void Record(Change change);

  // Null if there is none.
  const Change* NextUndo() const { return done_ > 0 ? &changes_[done_ - 1] : nullptr; }
  const Change* NextRedo() const { return done_ < changes_.size() ? &changes_[done_] : nullptr; }

  void Undone() { --done_; }
  void Redone() { ++done_; }

  // An empty id is never remembered.
  void RememberRequest(const std::string& id);
  bool HasApplied(const std::string& id) const { return request_ids_.contains(id); }

 private:
  std::deque<Change> changes_;
  size_t done_ = 0;
  std::deque<std::string> requests_;
  absl::flat_hash_set<std::string> request_ids_;
};

}  // namespace pliant
