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

void ReplayCage(const CageEdits& from, const CageEdits& to, CageEdits& current) {
  if (current.smoothing == from.smoothing) current.smoothing = to.smoothing;
  const auto by_index = [](const MovedVertices& vertices) {
    std::map<uint32_t, Eigen::Vector3d> map;
    for (const auto& [index, position] : vertices) map.emplace_hint(map.end(), index, position);
    return map;
  };
  if (from.vertices == to.vertices) return;
  auto vertices = by_index(current.vertices);
  ReplayEach(by_index(from.vertices), by_index(to.vertices), vertices);
  current.vertices.clear();
  for (const auto& [index, position] : vertices) current.vertices.push_back({index, position});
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
    // Nor do equal numbers of vertices, between two meshes.
    if (now->source_hash != start->source_hash || now->cage != start->cage) return current;
    merged.source_hash = end->source_hash;
    merged.cage = end->cage;
  } else if (now->source_hash == start->source_hash) {
    ReplayCage(start->cage, end->cage, merged.cage);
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

std::pair<ItemPtr, ItemPtr> Narrowed(const ItemPtr& from, const ItemPtr& to) {
  const Recipe* start = RecipeIn(from);
  const Recipe* end = RecipeIn(to);
  if (!start || !end || start->cage.empty() || start->file_name != end->file_name ||
      start->source_hash != end->source_hash) {
    return {from, to};
  }
  const auto narrow = [](Recipe recipe, const CageEdits& other) {
    if (recipe.cage.smoothing == other.smoothing) recipe.cage.smoothing.reset();
    recipe.cage.vertices = Unshared(recipe.cage.vertices, other.vertices);
    return std::make_shared<const Item>(std::move(recipe));
  };
  return {narrow(*start, end->cage), narrow(*end, start->cage)};
}

}  // namespace pliant
