#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/session/item.h"

namespace pliant {

// What one edit did. `before` and `after` have the same keys.
struct Change {
  uint64_t id = 0;         // The revision that it made.
  uint64_t undone_at = 0;  // The revision that took it back, or 0 while it stands.
  std::string author;
  std::string label;
  Items before;
  Items after;
};

// An undo or a redo that can be done now.
struct Reversal {
  std::shared_ptr<const Change> change;
  Items items;  // What they would become.
};

// Everyone's edits to a session. Each user undoes their own. Cheap to copy.
class History {
 public:
  enum class Direction { kUndo, kRedo };

  // Fails as ReadItem does.
  static absl::StatusOr<History> Read(const std::vector<ChangeRecord>& records);

  // The latest edit by `user`, or the latest that they undid, of which anything is left to replay
  // on `items`.
  std::optional<Reversal> Next(Direction direction, const std::string& user,
                               const Items& items) const;

  // These note in `revision` what the store must do likewise.

  // Forgets what the author could redo, and the oldest changes past the limit `undo_steps`, or
  // past what history may hold of moved vertices.
  void Record(Change change, Revision& revision);
  // Marks a standing change as undone, or an undone one as standing.
  void Reverse(const Change& change, Revision& revision);

 private:
  std::vector<std::shared_ptr<const Change>> changes_;  // By id.
};

}  // namespace pliant
