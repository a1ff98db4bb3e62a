#include "server/store/manifest.h"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/store/text.h"

namespace pliant {
namespace {

using Json = nlohmann::json;

constexpr char kFormat[] = "pliant-session";
constexpr uint64_t kVersion = 1;
constexpr int kMaxNesting = 16;
constexpr int64_t kMaxValues = 1'000'000;
constexpr uint64_t kMaxNumber = uint64_t{1} << 53U;    // Every reader of JSON holds this exactly.
constexpr size_t kMaxStringBytes = size_t{16} << 20U;  // Of any one string.

absl::Status Fault(const std::string& place, const std::string& fault) {
  return BadArchive(absl::StrCat("in manifest.json, ", place, " ", fault));
}

// Bounds what a parser would allocate, before one runs.
absl::Status CheckBulk(const std::string& text) {
  if (text.size() > kMaxManifestBytes) return Fault("the text", "is too long");
  int64_t depth = 0;
  int64_t values = 0;
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') quoted = !quoted;
    if (quoted) {
      if (c == '\\') ++i;
      continue;
    }
    const bool opens = c == '[' || c == '{';
    if (c == ']' || c == '}') --depth;
    if (opens && ++depth > kMaxNesting) {
      return Fault(absl::StrCat("byte ", i), absl::StrCat("is over ", kMaxNesting, " levels deep"));
    }
    if ((opens || c == ',') && ++values > kMaxValues) {
      return Fault("the text", absl::StrCat("has over ", kMaxValues, " values"));
    }
  }
  return absl::OkStatus();
}

Json Encode(const std::optional<Entry>& entry) {
  if (!entry) return nullptr;
  Json json = {{"text", entry->text}};
  if (!entry->blob.empty()) json["content"] = entry->blob;
  return json;
}

Json Encode(const ChangeRecord& change) {
  Json entries = Json::object();
  for (const auto& [key, before, after] : change.entries) {
    entries[key] = {{"before", Encode(before)}, {"after", Encode(after)}};
  }
  return {{"id", change.id},
          {"undone_at", change.undone_at},
          {"author", change.author},
          {"label", change.label},
          {"entries", std::move(entries)}};
}

// A value with its place, for errors. A missing one is null.
struct Field {
  Field operator[](const std::string& name) const {
    static const Json& missing = *new Json();
    const auto found = json.find(name);
    return {found == json.end() ? missing : *found,
            absl::StrCat(place, place.empty() ? "" : ".", name)};
  }

  absl::StatusOr<std::string> Text() const {
    const auto* text = json.get_ptr<const std::string*>();
    if (text != nullptr && text->size() <= kMaxStringBytes && IsStorableText(*text)) return *text;
    return Fault(place, "must be a string of at most 16 MiB, without NUL");
  }

  absl::StatusOr<uint64_t> Number(uint64_t low, uint64_t high) const {
    if (json.is_number_unsigned()) {
      if (const auto number = json.get<uint64_t>(); number >= low && number <= high) return number;
    }
    return Fault(place, absl::StrCat("must be a whole number from ", low, " to ", high));
  }

  // The members of an object whose names are the keys of entries, in order.
  absl::StatusOr<std::vector<std::pair<std::string, Field>>> ByKey() const {
    if (!json.is_object()) return Fault(place, "must be an object");
    std::vector<std::pair<std::string, Field>> members;
    for (const auto& [key, value] : json.get_ref<const Json::object_t&>()) {
      const Field member = {value, absl::StrCat(place, "[", QuoteBytes(key), "]")};
      if (key.size() > kMaxKeyBytes || !IsStorableText(key)) {
        return Fault(member.place, "has a name that is too long or holds NUL");
      }
      members.emplace_back(key, member);
    }
    return members;
  }

  const Json& json;
  std::string place;
};

absl::StatusOr<Entry> DecodeEntry(const Field& field) {
  Entry entry;
  ASSIGN_OR_RETURN(entry.text, field["text"].Text());
  const Field content = field["content"];
  if (content.json.is_null()) return entry;
  ASSIGN_OR_RETURN(entry.blob, content.Text());
  if (entry.blob.size() != 64 ||
      entry.blob.find_first_not_of("0123456789abcdef") != std::string::npos) {
    return Fault(content.place, "must be a SHA-256 in lower-case hexadecimal");
  }
  return entry;
}

absl::Status DecodeSide(const Field& field, std::optional<Entry>& entry) {
  if (field.json.is_null()) return absl::OkStatus();
  ASSIGN_OR_RETURN(entry, DecodeEntry(field));
  return absl::OkStatus();
}

absl::StatusOr<ChangeRecord> DecodeChange(const Field& field, uint64_t previous,
                                          uint64_t revision) {
  ChangeRecord change;
  ASSIGN_OR_RETURN(change.id, field["id"].Number(previous + 1, revision));
  ASSIGN_OR_RETURN(change.undone_at, field["undone_at"].Number(0, revision));
  if (change.undone_at != 0 && change.undone_at <= change.id) {
    return Fault(field.place, "was undone before it was made");
  }
  ASSIGN_OR_RETURN(change.author, field["author"].Text());
  ASSIGN_OR_RETURN(change.label, field["label"].Text());
  ASSIGN_OR_RETURN(const auto entries, field["entries"].ByKey());
  for (const auto& [key, sides] : entries) {
    if (!sides.json.is_object()) return Fault(sides.place, "must be an object");
    EntryChange& entry = change.entries.emplace_back(EntryChange{key});
    RETURN_IF_ERROR(DecodeSide(sides["before"], entry.before));
    RETURN_IF_ERROR(DecodeSide(sides["after"], entry.after));
  }
  return change;
}

absl::StatusOr<SessionRecord> DecodeSession(const Field& root) {
  if (root["format"].json != kFormat) {
    return Fault("format", absl::StrCat("must be \"", kFormat, "\""));
  }
  ASSIGN_OR_RETURN(const uint64_t version, root["version"].Number(1, kMaxNumber));
  if (version > kVersion) {
    return absl::FailedPreconditionError(
        absl::StrCat("the exported session has format version ", version,
                     ", which is newer than this server's ", kVersion, "; upgrade the server"));
  }
  SessionRecord record;
  ASSIGN_OR_RETURN(record.head.name, root["name"].Text());
  ASSIGN_OR_RETURN(record.head.revision, root["revision"].Number(1, kMaxNumber));
  ASSIGN_OR_RETURN(const auto entries, root["entries"].ByKey());
  for (const auto& [key, field] : entries) {
    ASSIGN_OR_RETURN(record.entries[key], DecodeEntry(field));
  }
  const Json& history = root["history"].json;
  if (!history.is_array()) return Fault("history", "must be a list");
  for (size_t i = 0; i < history.size(); ++i) {
    ASSIGN_OR_RETURN(ChangeRecord change,
                     DecodeChange({history[i], absl::StrCat("history[", i, "]")},
                                  i == 0 ? 0 : record.history.back().id, record.head.revision));
    record.history.push_back(std::move(change));
  }
  return record;
}

}  // namespace

absl::Status BadArchive(const std::string& fault) {
  return absl::InvalidArgumentError(
      absl::StrCat("the file is not an exported session, or is damaged: ", fault));
}

absl::StatusOr<std::string> EncodeManifest(SessionRecord& record) {
  Json json = {{"format", kFormat},
               {"version", kVersion},
               {"name", record.head.name},
               {"revision", record.head.revision},
               {"entries", Json::object()}};
  for (const auto& [key, entry] : record.entries) json["entries"][key] = Encode(entry);
  for (auto& history = record.history;;) {
    json["history"] = Json::array();
    for (const ChangeRecord& change : history) json["history"].push_back(Encode(change));
    std::string text = json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
    if (CheckBulk(text).ok()) return text;
    if (history.empty()) return absl::ResourceExhaustedError("the session is too large to export");
    history.erase(history.begin(), history.begin() + (std::ssize(history) + 3) / 4);
  }
}

absl::StatusOr<SessionRecord> DecodeManifest(const std::string& text) {
  RETURN_IF_ERROR(CheckBulk(text));
  Json json;
  try {
    json = Json::parse(text);
  } catch (const Json::parse_error& error) {
    return Fault(absl::StrCat("byte ", error.byte), "is not JSON");
  } catch (const Json::out_of_range&) {
    return Fault("a number", "is too large");
  }
  return DecodeSession({json, ""});
}

}  // namespace pliant
