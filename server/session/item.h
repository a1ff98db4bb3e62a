#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <variant>

#include "server/shape/cage_edits.h"
#include "server/shape/values.h"
#include "server/store/records.h"

// What a session holds, in terms that need no parsed program.

namespace pliant {

inline constexpr size_t kMaxMovedVertices = 1'000'000;  // Of one object.

// All that is stored of a shape.
struct Recipe {
  bool operator==(const Recipe&) const = default;

  std::string file_name;
  std::string source_hash;  // Of the program, mesh or drawing, as it was given.
  NamedValues values;       // Those that differ from the file's. The program may lack some.
  std::set<std::string> locks;
  std::map<uint32_t, std::string> pins;  // Encoded anchors, by id.
  CageEdits cage;                        // For a mesh.
};

// Its hash is a ContentHash.
using File = FileSet::Entry;

// Objects and files have names of their own.
struct Key {
  enum class Kind { kObject, kFile };
  auto operator<=>(const Key&) const = default;

  Kind kind;
  std::string name;
};

inline Key ObjectKey(std::string name) { return {Key::Kind::kObject, std::move(name)}; }
inline Key FileKey(std::string path) { return {Key::Kind::kFile, std::move(path)}; }

// An object's key goes with a Recipe, and a file's with a File. Null stands for "does not exist".
using Item = std::variant<Recipe, File>;
using ItemPtr = std::shared_ptr<const Item>;
using Items = std::map<Key, ItemPtr>;

ItemPtr Lookup(const Items& items, const Key& key);
bool Same(const ItemPtr& a, const ItemPtr& b);

// What `current` becomes by the step from `from` to `to`. Whatever has changed since `from` stays
// as it is: each value, lock, pin and vertex on its own, and anything else as a whole.
ItemPtr Replay(const ItemPtr& from, const ItemPtr& to, const ItemPtr& current);

// A step that replays as this one does, either way, without the edits of a cage that it leaves
// alone. So history grows with what each edit did, and not with all that was done before.
std::pair<ItemPtr, ItemPtr> Narrowed(const ItemPtr& from, const ItemPtr& to);

// The stored forms, which every later release must read.
std::string WriteKey(const Key& key);
std::optional<Entry> WriteItem(const ItemPtr& item);

// These fail with INVALID_ARGUMENT for what the two above cannot have written.
absl::StatusOr<Key> ReadKey(const std::string& text);
absl::StatusOr<ItemPtr> ReadItem(const Key& key, const std::optional<Entry>& entry);

}  // namespace pliant
