#include "client/references.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "server/geometry/formats/percent_decode.h"
#include "server/geometry/formats/text.h"

namespace pliant::client {
namespace {

using Kind = Reference::Kind;

constexpr std::string_view kSpace = " \t\r\n";

// These take a file as their first argument, or by name.
constexpr auto kReaders = std::to_array<std::string_view>(
    {"import", "surface", "dxf_dim", "dxf_cross", "import_stl", "import_off", "import_dxf"});
// These only by name.
constexpr auto kExtruders = std::to_array<std::string_view>(
    {"linear_extrude", "rotate_extrude", "dxf_linear_extrude", "dxf_rotate_extrude"});

void SkipSpace(std::string_view& text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kSpace)));
}

// Takes all up to `end`, and drops that too.
std::string_view TakeUntil(std::string_view& text, std::string_view end) {
  const std::string_view taken = text.substr(0, text.find(end));
  text.remove_prefix(std::min(text.size(), taken.size() + end.size()));
  return taken;
}

// `rest` starts after a backslash, which is dropped if it begins no escape.
void TakeEscape(std::string_view& rest, std::string& value) {
  const char letter = rest[0];
  if (const size_t at = std::string_view("nrt\\\"").find(letter); at != std::string_view::npos) {
    value += "\n\r\t\\\""[at];
    rest.remove_prefix(1);
    return;
  }
  const size_t digits = letter == 'x' ? 2 : letter == 'u' ? 4 : letter == 'U' ? 6 : 0;
  if (digits == 0 || rest.size() <= digits) return;
  uint32_t code = 0;
  const char* last = rest.data() + 1 + digits;
  if (std::from_chars(rest.data() + 1, last, code, 16).ptr != last) return;
  if (letter == 'x' && code > 0x7F) return;
  AppendUtf8(IsCharacter(code) ? code : ' ', value);
  rest.remove_prefix(1 + digits);
}

struct Token {
  std::string_view code;  // A word or a mark. Empty for a string.
  std::string string;
};

// The names after include and use go straight to `found`.
std::vector<Token> Tokenize(std::string_view text, References& found) {
  const auto in_word = [](char c) { return absl::ascii_isalnum(c) || c == '_' || c == '$'; };
  std::vector<Token> tokens;
  for (SkipSpace(text); !text.empty(); SkipSpace(text)) {
    if (text.starts_with("//") || text.starts_with("/*")) {
      const char* end = text[1] == '/' ? "\n" : "*/";
      text.remove_prefix(2);
      TakeUntil(text, end);
    } else if (text[0] == '"') {
      std::optional<std::string> string = TakeString(text);
      if (!string) break;
      tokens.push_back({.string = *std::move(string)});
    } else {
      const size_t length = std::ranges::find_if_not(text, in_word) - text.begin();
      const std::string_view code = text.substr(0, std::max<size_t>(1, length));
      text.remove_prefix(code.size());
      SkipSpace(text);
      if ((code == "include" || code == "use") && text.starts_with('<')) {
        text.remove_prefix(1);
        found.list.push_back({std::string(TakeUntil(text, ">")), Kind::kProgram});
      } else {
        tokens.push_back({.code = code});
      }
    }
  }
  // A search for arguments looks two tokens ahead.
  tokens.insert(tokens.end(), 2, {.code = ";"});
  return tokens;
}

// Programs that are older than curve() use its name for their own.
bool DefinesCurve(std::span<const Token> tokens) {
  return std::ranges::adjacent_find(tokens, [](const Token& a, const Token& b) {
           return (a.code == "module" || a.code == "function") && b.code == "curve";
         }) != tokens.end();
}

// As curve() reads its argument.
std::string FileOfCurve(const std::string& name) {
  constexpr auto kKnown =
      std::to_array<std::string_view>({"curve", "svg", "csv", "tsv", "txt", "dat", "xy"});
  return std::ranges::count(kKnown, ExtensionOf(name)) > 0 ? name : name + ".curve";
}

// The tokens from the start of the argument that names a file, or none. `rest` follows the bracket.
std::span<const Token> FileArgument(std::span<const Token> rest, bool may_be_first) {
  constexpr size_t kLongestSearch = 1000;  // So that brackets without end cost little.
  std::span<const Token> first;
  int depth = 0;
  for (size_t i = 0; i + 2 < rest.size() && i < kLongestSearch; ++i) {
    const std::string_view code = rest[i].code;
    if (depth == 0 && (i == 0 || rest[i - 1].code == ",")) {
      const bool named = rest[i + 1].code == "=" && rest[i + 2].code != "=";
      if (named && (code == "file" || code == "filename")) return rest.subspan(i + 2);
      if (!named && may_be_first && first.empty() && code != ")") first = rest.subspan(i);
    }
    if (code == "(" || code == "[") ++depth;
    if ((code == ")" || code == "]") && --depth < 0) break;
  }
  return first;
}

}  // namespace

std::string ExtensionOf(const std::string& path) {
  return absl::AsciiStrToLower(std::filesystem::path(path).extension().string()).erase(0, 1);
}

std::optional<std::string> TakeString(std::string_view& text) {
  if (!text.starts_with('"')) return std::nullopt;
  std::string value;
  for (std::string_view rest = text.substr(1); !rest.empty();) {
    const char next = rest[0];
    rest.remove_prefix(1);
    if (next == '"') {
      text = rest;
      return value;
    }
    if (next == '\\' && !rest.empty()) {
      TakeEscape(rest, value);
    } else if (next != '\n' && next != '\r') {
      value += next;
    }
  }
  return std::nullopt;
}

References ReferencesOfProgram(std::string_view bytes) {
  const DecodedText text(bytes);
  References found;
  const std::vector<Token> tokens = Tokenize(text.view(), found);
  const bool own_curve = DefinesCurve(tokens);
  for (size_t i = 0; i + 1 < tokens.size(); ++i) {
    const Token& token = tokens[i];
    if (!token.string.empty()) found.list.push_back({token.string, Kind::kGuess});
    if (tokens[i + 1].code != "(") continue;
    const bool reader =
        std::ranges::count(kReaders, token.code) > 0 || (token.code == "curve" && !own_curve);
    if (!reader && std::ranges::count(kExtruders, token.code) == 0) continue;
    const std::span<const Token> file = FileArgument(std::span(tokens).subspan(i + 2), reader);
    if (file.size() < 2) continue;
    if (file[0].code.empty() && (file[1].code == "," || file[1].code == ")")) {
      const std::string& name = file[0].string;
      found.list.push_back({token.code == "curve" ? FileOfCurve(name) : name, Kind::kInput});
    } else {
      found.computed = true;
    }
  }
  return found;
}

References ReferencesOfObj(std::string_view bytes) {
  const DecodedText text(bytes);
  References found;
  for (std::string_view rest = text.view(); TakeUntil(rest, "mtllib"), !rest.empty();) {
    std::string line(TakeUntil(rest, "\n"));
    while (absl::StripAsciiWhitespace(&line), line.ends_with('\\')) {
      line.back() = ' ';
      line += TakeUntil(rest, "\n");
    }
    // The line may be one name with spaces in it, or several names.
    found.list.push_back({line, Kind::kCompanion});
    for (const absl::string_view word : absl::StrSplit(line, absl::ByAnyChar(" \t\""))) {
      if (word != line) found.list.push_back({std::string(word), Kind::kCompanion});
    }
  }
  return found;
}

References ReferencesOfGltf(std::string_view bytes) {
  constexpr size_t kGlbHeader = 20;  // It ends with the length and the type of the JSON.
  if (bytes.starts_with("glTF") && bytes.size() >= kGlbHeader) {
    uint32_t length = 0;
    std::memcpy(&length, bytes.data() + kGlbHeader - 8, sizeof(length));
    bytes = bytes.substr(kGlbHeader, length);
  }
  const DecodedText text(bytes);
  const auto document = nlohmann::json::parse(text.view(), nullptr, false);
  References found;
  if (!document.contains("buffers")) return found;
  for (const nlohmann::json& buffer : document["buffers"]) {
    if (!buffer.contains("uri") || !buffer["uri"].is_string()) continue;
    const auto& uri = buffer["uri"].get_ref<const std::string&>();
    if (uri.starts_with("data:")) continue;
    found.list.push_back({RepairUtf8(PercentDecode(uri)), Kind::kCompanion});
  }
  return found;
}

}  // namespace pliant::client
