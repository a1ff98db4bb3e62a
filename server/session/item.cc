// Comparing and merging items. Their stored form is in item_format.cc.

#include "server/session/item.h"

namespace pliant {
namespace {

template <typename Map>
std::optional<typename Map::mapped_type> At(const Map& map, const typename Map::key_type& key) {
  const auto found = map.find(key);
  return found == map.end() ? std::nullopt : std::optional(found->second);
}

template <typename Map>
void ReplayEach(const Map& from, const Map& to, Map& current) {
  for (const auto& [key, value] : from) {
    if (!to.contains(key) && At(current, key) == value) current.erase(key);
  }
  for (const auto& [key, value] : to) {
    if (At(current, key) == At(from, key)) current[key] = value;
  }
}

const Recipe* RecipeIn(const ItemPtr& item) { return std::get_if<Recipe>(item.get()); }

}  // namespace

ItemPtr Lookup(const Items& items, const Key& key) { return At(items, key).value_or(nullptr); }

bool Same(const ItemPtr& a, const ItemPtr& b) { return a == b || (a && b && *a == *b); }

ItemPtr Replay(const ItemPtr& from, const ItemPtr& to, const ItemPtr& current) {
  if (Same(from, current)) return to;
  const Recipe* start = RecipeIn(from);
  const Recipe* end = RecipeIn(to);
  const Recipe* now = RecipeIn(current);
  // Equal names of parameters mean nothing between two files.
  if (!start || !end || !now || start->file_name != now->file_name ||
      end->file_name != now->file_name) {
    return current;
  }
  Recipe merged = *now;
  if (start->source_hash != end->source_hash) {
    if (now->source_hash != start->source_hash) return current;
    merged.source_hash = end->source_hash;
  }
  ReplayEach(start->values, end->values, merged.values);
  ReplayEach(start->pins, end->pins, merged.pins);
  for (const std::string& name : start->locks) {
    if (!end->locks.contains(name)) merged.locks.erase(name);
  }
  for (const std::string& name : end->locks) {
    if (!start->locks.contains(name)) merged.locks.insert(name);
  }
  return std::make_shared<const Item>(std::move(merged));
}

}  // namespace pliant
