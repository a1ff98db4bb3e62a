#include "server/language/presets.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>
#include <optional>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/language/lexer.h"
#include "server/shape/values.h"

namespace pliant {
namespace {

using Json = nlohmann::ordered_json;

constexpr const char* kSets = "parameterSets";
constexpr const char* kVersion = "fileFormatVersion";

// The server itself reads these files. The JSON library copies and writes values by recursion, and
// compares each key of an object with all before it.
constexpr size_t kMostMebibytes = 4;
constexpr size_t kDeepest = 64;
constexpr size_t kMostComparisons = 60'000'000;

absl::Status CheckSize(const std::string& path, uint64_t bytes) {
  if (bytes <= kMostMebibytes << 20U) return absl::OkStatus();
  return ErrorAt({&path},
                 absl::StrCat("the presets are over the fixed limit of ", kMostMebibytes, " MiB"),
                 absl::StatusCode::kResourceExhausted);
}

// The parameters of one variable.
struct Variable {
  std::string name;
  size_t first = 0;
  size_t count = 1;
  bool is_vector = false;
};

std::vector<Variable> VariablesOf(const Program& program) {
  std::vector<Variable> variables;
  for (size_t i = 0; i < program.parameters().size(); ++i) {
    const std::string& full = program.parameters()[i].name;
    std::string name = full.substr(0, full.find('['));
    if (!variables.empty() && variables.back().name == name) {
      ++variables.back().count;
    } else {
      const bool is_vector = name != full;
      variables.push_back({std::move(name), i, 1, is_vector});
    }
  }
  return variables;
}

// Finds the first fault of a text, and builds nothing.
class Checker final : public Json::json_sax_t {
 public:
  bool null() override { return true; }
  bool boolean(bool /*value*/) override { return true; }
  bool number_integer(int64_t /*value*/) override { return true; }
  bool number_unsigned(uint64_t /*value*/) override { return true; }
  bool number_float(double /*value*/, const std::string& /*text*/) override { return true; }
  bool string(std::string& /*value*/) override { return true; }
  bool binary(Json::binary_t& /*value*/) override { return true; }
  bool start_object(size_t /*size*/) override { return Open(); }
  bool start_array(size_t /*size*/) override { return Open(); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(std::string& /*name*/) override {
    comparisons_ += keys_.back()++;
    if (comparisons_ > kMostComparisons) fault_ = "its objects have too many members";
    return fault_.empty();
  }

  bool parse_error(size_t position, const std::string& token,
                   const Json::exception& /*error*/) override {
    position_ = std::max<size_t>(position, 1) - 1;
    fault_ = "this is not valid JSON, near " + QuoteWord(token);
    return false;
  }

  absl::Status Check(const std::string& path, std::string_view text, absl::StatusCode code) {
    if (Json::sax_parse(text, this)) return absl::OkStatus();
    const int line = position_ ? LineAt(text, std::min(*position_, text.size())) : 0;
    return ErrorAt({&path, line, line > 0 ? 1 : 0}, fault_, code);
  }

 private:
  bool Open() {
    keys_.push_back(0);
    if (keys_.size() > kDeepest)
      fault_ = absl::StrCat("it nests deeper than ", kDeepest, " levels");
    return fault_.empty();
  }

  bool Close() {
    keys_.pop_back();
    return true;
  }

  std::vector<size_t> keys_;  // How many each open value has had.
  size_t comparisons_ = 0;
  std::string fault_;
  std::optional<size_t> position_;
};

// OpenSCAD writes an object without members as "".
bool IsBlank(const Json& value) {
  return value.is_string() && value.get_ref<const std::string&>().empty();
}

// A program's file of presets.
struct PresetFile {
  // One that is absent or blank has no presets. One that holds something else fails with `code`.
  static absl::StatusOr<PresetFile> Read(const Program& program, const FileSet& files,
                                         absl::StatusCode code) {
    PresetFile file{PresetsPath(program.file_name()), {{kSets, Json::object()}, {kVersion, "1"}}};
    const auto entry = files.entries().find(file.path);
    if (entry == files.entries().end()) return file;
    RETURN_IF_ERROR(CheckSize(file.path, entry->second.size));
    const absl::StatusOr<FileSet::Bytes> bytes = files.Read(file.path);
    if (!bytes.ok()) return ErrorInFile(file.path, bytes.status());
    const DecodedText text(**bytes);
    if (scad::Trim(text.view()).empty()) return file;
    RETURN_IF_ERROR(Checker().Check(file.path, text.view(), code));
    Json json = Json::parse(text.view());
    // OpenSCAD may leave out the sets.
    if (json.is_object() && json.size() == json.count(kVersion)) json[kSets] = "";
    if (json.contains(kSets) && IsBlank(json[kSets])) json[kSets] = Json::object();
    if (!json.contains(kSets) || !json[kSets].is_object()) {
      return ErrorAt({&file.path}, "this is not a file of presets: it has no \"parameterSets\"",
                     code);
    }
    file.json = std::move(json);
    return file;
  }

  std::vector<std::string> Names() const {
    std::vector<std::string> names;
    for (const auto& set : json[kSets].items()) names.push_back(set.key());
    return names;
  }

  absl::Status Require(const std::string& name) const {
    if (json[kSets].contains(name)) return absl::OkStatus();
    constexpr size_t kListed = 20;
    std::vector<std::string> names = Names();
    for (std::string& each : names) each = QuoteWord(each);
    if (names.size() > kListed) {
      names.resize(kListed);
      names.emplace_back("...");
    }
    return ErrorAt({&path},
                   absl::StrCat("there is no preset ", QuoteWord(name), "; there are ",
                                names.empty() ? "none" : absl::StrJoin(names, ", ")),
                   absl::StatusCode::kNotFound);
  }

  // Fails rather than give a text that could not be read again.
  absl::StatusOr<std::string> Text() const {
    std::string text = json.dump(4) + "\n";
    RETURN_IF_ERROR(CheckSize(path, text.size()));
    RETURN_IF_ERROR(Checker().Check(path, text, absl::StatusCode::kResourceExhausted));
    return text;
  }

  std::string path;
  Json json;
};

// The Customizer writes every value as a string. Other writers use JSON's own kinds.
std::string TextOf(const Json& entry) {
  return entry.is_string() ? entry.get<std::string>() : entry.dump();
}

// Sets `values`, those of one variable, if `text` is of their kind. Otherwise leaves them alone,
// and fails only where to do so would pass for having read a number.
absl::Status ReadValue(std::string_view text, bool is_vector, std::span<ParameterValue> values) {
  if (std::holds_alternative<std::string>(values[0])) {
    values[0] = std::string(text);
    return absl::OkStatus();
  }
  text = scad::Trim(text);
  if (std::holds_alternative<bool>(values[0])) {
    if (text == "true" || text == "1") values[0] = true;
    if (text == "false" || text == "0") values[0] = false;
    return absl::OkStatus();
  }
  if (!is_vector) {
    if (const std::optional<double> number = ParseDecimal(text)) {
      values[0] = *number;
    } else if (ParseDecimal(absl::StrReplaceAll(std::string(text), {{",", "."}}))) {
      return absl::InvalidArgumentError(DecimalFault(text));
    }
    return absl::OkStatus();
  }
  if (!text.starts_with('[') || !text.ends_with(']')) return absl::OkStatus();
  const std::vector<std::string> words =
      absl::StrSplit(std::string(text.substr(1, text.size() - 2)), ',');
  std::vector<double> numbers;
  for (const std::string& word : words) {
    const std::optional<double> number = ParseDecimal(scad::Trim(word));
    if (!number) return absl::OkStatus();
    numbers.push_back(*number);
  }
  if (numbers.size() != values.size()) {
    return absl::InvalidArgumentError(absl::StrCat(
        QuoteWord(text), " has ", numbers.size(), " numbers, but the parameter has ", values.size(),
        numbers.size() > values.size() ? "; a decimal comma must be a point" : ""));
  }
  std::ranges::copy(numbers, values.begin());
  return absl::OkStatus();
}

std::string WriteValue(bool is_vector, std::span<const ParameterValue> values) {
  if (const auto* text = std::get_if<std::string>(&values.front())) return RepairUtf8(*text);
  if (const bool* truth = std::get_if<bool>(&values.front())) return *truth ? "true" : "false";
  std::string text;
  for (const ParameterValue& value : values) {
    if (!text.empty()) text += ", ";
    AppendDecimal(std::get<double>(value), text);
  }
  return is_vector ? "[" + text + "]" : text;
}

absl::Status CheckValues(const Program& program, const ParameterValues& values) {
  if (values.size() != program.parameters().size()) {
    return absl::InvalidArgumentError(absl::StrCat("there are ", values.size(), " values for ",
                                                   program.parameters().size(), " parameters"));
  }
  NamedValues named;
  for (size_t i = 0; i < values.size(); ++i) named[program.parameters()[i].name] = values[i];
  return WithChanges(program, DefaultValues(program), named).status();
}

}  // namespace

std::string PresetsPath(std::string_view program_path) {
  return std::filesystem::path(program_path).replace_extension(".json");
}

std::vector<std::string> PresetNames(const Program& program, const FileSet& files) {
  const auto file = PresetFile::Read(program, files, absl::StatusCode::kInvalidArgument);
  return file.ok() ? file->Names() : std::vector<std::string>();
}

absl::StatusOr<ParameterValues> ReadPreset(const Program& program, const FileSet& files,
                                           const std::string& name) {
  ASSIGN_OR_RETURN(const auto file,
                   PresetFile::Read(program, files, absl::StatusCode::kInvalidArgument));
  const std::string key = RepairUtf8(name);
  RETURN_IF_ERROR(file.Require(key));
  const Json& set = file.json[kSets][key];
  if (!set.is_object() && !IsBlank(set)) {
    return ErrorAt({&file.path}, "the preset " + QuoteWord(key) + " is not an object");
  }
  ParameterValues values = DefaultValues(program);
  for (const Variable& variable : VariablesOf(program)) {
    const auto entry = set.find(variable.name);
    if (entry == set.end() || entry->is_null() || entry->is_object()) continue;
    const absl::Status status =
        ReadValue(TextOf(*entry), variable.is_vector,
                  std::span(values).subspan(variable.first, variable.count));
    if (status.ok()) continue;
    return ErrorAt({&file.path}, absl::StrCat("'", variable.name, "' in the preset ",
                                              QuoteWord(key), ": ", status.message()));
  }
  return values;
}

absl::StatusOr<std::string> WithPreset(const Program& program, const FileSet& files,
                                       const std::string& name, const ParameterValues& values) {
  ASSIGN_OR_RETURN(auto file,
                   PresetFile::Read(program, files, absl::StatusCode::kFailedPrecondition));
  if (name.empty()) return ErrorAt({&file.path}, "a preset needs a name");
  if (const absl::Status status = CheckValues(program, values); !status.ok()) {
    return ErrorAt({&file.path}, std::string(status.message()));
  }
  const ParameterValues defaults = DefaultValues(program);
  std::map<std::string, std::string> set;  // Sorted, as the Customizer's are.
  for (const Variable& variable : VariablesOf(program)) {
    const auto given = std::span(values).subspan(variable.first, variable.count);
    // A hidden value is the author's to change, so a preset holds it only if it was set.
    const bool is_default =
        std::ranges::equal(given, std::span(defaults).subspan(variable.first, variable.count));
    if (is_default && program.parameters()[variable.first].hidden) continue;
    set[variable.name] = WriteValue(variable.is_vector, given);
  }
  file.json[kSets][RepairUtf8(name)] = set;
  if (!file.json.contains(kVersion)) file.json[kVersion] = "1";
  return file.Text();
}

absl::StatusOr<std::string> WithoutPreset(const Program& program, const FileSet& files,
                                          const std::string& name) {
  ASSIGN_OR_RETURN(auto file,
                   PresetFile::Read(program, files, absl::StatusCode::kFailedPrecondition));
  const std::string key = RepairUtf8(name);
  RETURN_IF_ERROR(file.Require(key));
  file.json[kSets].erase(key);
  return file.Text();
}

}  // namespace pliant
