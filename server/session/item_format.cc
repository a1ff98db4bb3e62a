// The stored form of items.

#include <nlohmann/json.hpp>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/session/cage_format.h"
#include "server/session/item.h"
#include "server/session/names.h"
#include "server/shape/anchor.h"

namespace pliant {
namespace {

using nlohmann::json;

constexpr std::string_view kObjectPrefix = "object/";
constexpr std::string_view kFilePrefix = "file/";

absl::Status Malformed(const std::string& what) {
  return absl::InvalidArgumentError(what + " is malformed");
}

json WriteRecipe(const Recipe& recipe) {
  json values = json::object();
  for (const auto& [name, value] : recipe.values) {
    std::visit([&slot = values[name]](const auto& content) { slot = content; }, value);
  }
  json pins = json::array();
  for (const auto& [id, anchor] : recipe.pins) {
    pins.push_back({{"id", id}, {"anchor", absl::BytesToHexString(anchor)}});
  }
  json record = {{"kind", "shape"},
                 {"file", recipe.file_name},
                 {"values", std::move(values)},
                 {"locks", recipe.locks},
                 {"pins", std::move(pins)}};
  WriteCageEdits(recipe.cage, record);
  return record;
}

// Throws where a member is missing or of the wrong type.
absl::StatusOr<Item> ReadRecipe(const json& text, const std::string& blob) {
  if (text.at("kind") != "shape") return Malformed("its kind");
  Recipe recipe{.file_name = text.at("file").get<std::string>(),
                .source_hash = blob,
                .locks = text.at("locks").get<std::set<std::string>>()};
  RETURN_IF_ERROR(CheckName("a file's name", recipe.file_name));
  for (const auto& [name, value] : text.at("values").get_ref<const json::object_t&>()) {
    if (value.is_number()) {
      recipe.values[name] = value.get<double>();
    } else if (value.is_boolean()) {
      recipe.values[name] = value.get<bool>();
    } else {
      recipe.values[name] = value.get<std::string>();
    }
  }
  for (const json& pin : text.at("pins").get_ref<const json::array_t&>()) {
    const std::string anchor = absl::HexStringToBytes(pin.at("anchor").get<std::string>());
    RETURN_IF_ERROR(DecodeAnchor(anchor).status());
    const uint64_t id = pin.at("id").get_ref<const json::number_unsigned_t&>();
    if (id > INT32_MAX) return Malformed("a pin's id");
    recipe.pins[id] = anchor;
  }
  ASSIGN_OR_RETURN(recipe.cage, ReadCageEdits(text));
  return recipe;
}

absl::StatusOr<Item> ReadContent(Key::Kind kind, const Entry& entry) try {
  if (entry.blob.empty()) return absl::InvalidArgumentError("it has no content");
  const json text = json::parse(entry.text);
  if (kind == Key::Kind::kObject) return ReadRecipe(text, entry.blob);
  return File{entry.blob, text.at("size").get_ref<const json::number_unsigned_t&>()};
} catch (const json::exception&) {
  return Malformed("its record");
}

}  // namespace

std::string WriteKey(const Key& key) {
  return std::string(key.kind == Key::Kind::kObject ? kObjectPrefix : kFilePrefix) + key.name;
}

std::optional<Entry> WriteItem(const ItemPtr& item) {
  if (!item) return std::nullopt;
  if (const File* file = std::get_if<File>(item.get())) {
    return Entry{json{{"size", file->size}}.dump(), file->hash};
  }
  const Recipe& recipe = std::get<Recipe>(*item);
  return Entry{WriteRecipe(recipe).dump(), recipe.source_hash};
}

absl::StatusOr<Key> ReadKey(const std::string& text) {
  if (text.starts_with(kFilePrefix)) {
    Key key = FileKey(text.substr(kFilePrefix.size()));
    RETURN_IF_ERROR(CheckPath(key.name));
    return key;
  }
  if (!text.starts_with(kObjectPrefix) || text == kObjectPrefix) {
    return Malformed("the key " + Quoted(text));
  }
  Key key = ObjectKey(text.substr(kObjectPrefix.size()));
  RETURN_IF_ERROR(CheckName("an object's name", key.name));
  return key;
}

absl::StatusOr<ItemPtr> ReadItem(const Key& key, const std::optional<Entry>& entry) {
  if (!entry) return nullptr;
  absl::StatusOr<Item> item = ReadContent(key.kind, *entry);
  if (item.ok()) return std::make_shared<const Item>(*std::move(item));
  return absl::InvalidArgumentError(
      absl::StrCat(Quoted(WriteKey(key)), ": ", item.status().message()));
}

}  // namespace pliant
