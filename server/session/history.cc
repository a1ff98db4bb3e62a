#include "server/session/history.h"

#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"

namespace pliant {
namespace {

// Past this many in all its changes, history forgets the oldest. That is about 128 MB.
constexpr size_t kMostRememberedVertices = 4 * kMaxMovedVertices;

size_t VerticesIn(const Change& change) {
  size_t count = 0;
  for (const Items* items : {&change.before, &change.after}) {
    for (const auto& [key, item] : *items) {
      if (const auto* recipe = std::get_if<Recipe>(item.get())) {
        count += recipe->cage.vertices.size();
      }
    }
  }
  return count;
}

// Only the items that would change.
Items ReplayAll(const Items& from, const Items& to, const Items& items) {
  Items changed;
  for (const auto& [key, start] : from) {
    const ItemPtr current = Lookup(items, key);
    ItemPtr next = Replay(start, to.at(key), current);
    if (!Same(next, current)) changed[key] = std::move(next);
  }
  return changed;
}

}  // namespace

absl::StatusOr<History> History::Read(const std::vector<ChangeRecord>& records) {
  History history;
  for (const ChangeRecord& record : records) {
    Change change{record.id, record.undone_at, record.author, record.label};
    for (const EntryChange& entry : record.entries) {
      ASSIGN_OR_RETURN(const Key key, ReadKey(entry.key));
      ASSIGN_OR_RETURN(change.before[key], ReadItem(key, entry.before));
      ASSIGN_OR_RETURN(change.after[key], ReadItem(key, entry.after));
    }
    history.changes_.push_back(std::make_shared<const Change>(std::move(change)));
  }
  return history;
}

std::optional<Reversal> History::Next(Direction direction, const std::string& user,
                                      const Items& items) const {
  const bool undo = direction == Direction::kUndo;
  std::vector<std::shared_ptr<const Change>> own;
  for (const auto& change : changes_) {
    if (change->author == user && (change->undone_at == 0) == undo) own.push_back(change);
  }
  if (!undo) std::ranges::sort(own, {}, &Change::undone_at);
  std::ranges::reverse(own);
  for (const auto& change : own) {
    Items changed = undo ? ReplayAll(change->after, change->before, items)
                         : ReplayAll(change->before, change->after, items);
    if (!changed.empty()) return Reversal{change, std::move(changed)};
  }
  return std::nullopt;
}

void History::Record(Change change, Revision& revision) {
  const auto forget_if = [&](const auto& condition) {
    std::erase_if(changes_, [&](const std::shared_ptr<const Change>& old) {
      if (!condition(*old)) return false;
      revision.forgotten.push_back(old->id);
      return true;
    });
  };
  forget_if([&](const Change& old) { return old.author == change.author && old.undone_at != 0; });
  if (const int64_t excess = std::ssize(changes_) + 1 - CurrentLimits().undo_steps; excess > 0) {
    forget_if([last = changes_[excess - 1]->id](const Change& old) { return old.id <= last; });
  }
  size_t vertices = VerticesIn(change);
  for (size_t i = changes_.size(); i-- > 0;) {
    vertices += VerticesIn(*changes_[i]);
    if (vertices <= kMostRememberedVertices) continue;
    forget_if([last = changes_[i]->id](const Change& old) { return old.id <= last; });
    break;
  }

  change.id = revision.number;
  ChangeRecord& record =
      revision.added.emplace(ChangeRecord{change.id, 0, change.author, change.label});
  for (const auto& [key, before] : change.before) {
    record.entries.push_back({WriteKey(key), WriteItem(before), WriteItem(change.after.at(key))});
  }
  changes_.push_back(std::make_shared<const Change>(std::move(change)));
}

void History::Reverse(const Change& change, Revision& revision) {
  auto reversed = std::make_shared<Change>(change);
  reversed->undone_at = change.undone_at == 0 ? revision.number : 0;
  revision.undone_at[change.id] = reversed->undone_at;
  *std::ranges::find(changes_, change.id, &Change::id) = std::move(reversed);
}

}  // namespace pliant
