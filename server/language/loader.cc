#include "server/language/loader.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/parser.h"

namespace pliant::scad {
namespace {

using Kind = Token::Kind;

bool IsFont(const std::string& path) {
  return std::ranges::any_of(std::array{".ttf", ".otf", ".ttc"}, [&](const char* extension) {
    return absl::EndsWithIgnoreCase(path, extension);
  });
}

// Keeps the assignments that LoadFiles promises, given `all` in indices of the `spliced` tokens.
std::vector<WrittenAssignment> OwnAssignments(std::vector<WrittenAssignment> all,
                                              const std::vector<Token>& spliced,
                                              const std::vector<Token>& own) {
  const std::string* file = own.back().place.file;
  const auto is_own = [&](const WrittenAssignment& assignment) {
    return spliced[assignment.first_token].place.file == file &&
           spliced[assignment.semicolon].place.file == file;
  };
  absl::flat_hash_map<const Symbol*, bool> ends_as_own;
  for (const WrittenAssignment& assignment : all) ends_as_own[assignment.name] = is_own(assignment);
  std::erase_if(all, [&](const auto& each) { return !is_own(each) || !ends_as_own[each.name]; });

  const auto start = [](const Token& token) { return token.text.data(); };
  for (WrittenAssignment& assignment : all) {
    for (size_t* index : {&assignment.first_token, &assignment.semicolon}) {
      *index = std::ranges::lower_bound(own, start(spliced[*index]), {}, start) - own.begin();
    }
  }
  return all;
}

class Loader {
 public:
  Loader(const FileSet& files, Syntax& syntax) : files_(files), syntax_(syntax) {}

  absl::StatusOr<Loaded> Run(const Tokens& main) {
    Unit& unit = syntax_.units.emplace_back();
    ASSIGN_OR_RETURN(const std::vector<Token> spliced, Splice(main.code, unit));
    ASSIGN_OR_RETURN(auto assignments, Parse(spliced, unit, syntax_));
    loaded_.assignments = OwnAssignments(std::move(assignments), spliced, main.code);
    // Each may add to the list.
    for (size_t next = 0; next < libraries_.size();) {
      const Library library = libraries_[next++];
      const absl::Status status = LoadLibrary(library);
      if (status.ok()) continue;
      const std::optional<Diagnostic> fault = DiagnosticOf(status);
      if (!absl::IsInvalidArgument(status) || !fault) return status;
      *library.unit = {.index = library.unit->index};
      syntax_.Warn({&syntax_.paths.emplace_back(fault->file), fault->line, fault->column},
                   fault->message + "; so nothing of '" + *library.source->path + "' is used");
    }
    return std::move(loaded_);
  }

 private:
  struct Source {
    const std::string* path = nullptr;
    std::optional<std::string> text;
    Unit* unit = nullptr;  // If it is used.
  };

  struct Library {
    Source* source;
    Unit* unit;
    Place used_at;
  };

  absl::Status LoadLibrary(const Library& library) {
    ASSIGN_OR_RETURN(const std::vector<Token> own, Read(*library.source, library.used_at));
    ASSIGN_OR_RETURN(const std::vector<Token> spliced, Splice(own, *library.unit));
    return Parse(spliced, *library.unit, syntax_).status();
  }

  // A unit's own tokens with those of the files that it includes. Notes what it uses.
  absl::StatusOr<std::vector<Token>> Splice(const std::vector<Token>& own, Unit& unit) {
    std::vector<Token> spliced;
    spliced.reserve(own.size());
    open_.clear();
    RETURN_IF_ERROR(Append(own, unit, spliced));
    spliced.push_back(own.back());

    // The library that is named last is searched first.
    std::ranges::reverse(unit.uses);
    absl::flat_hash_set<const Unit*> seen;
    std::erase_if(unit.uses, [&](const Unit* library) { return !seen.insert(library).second; });
    return spliced;
  }

  absl::Status Append(const std::vector<Token>& tokens, Unit& unit, std::vector<Token>& spliced) {
    const std::string& path = *tokens.back().place.file;
    open_.insert(path);
    for (const Token& token : tokens) {
      if (token.kind != Kind::kInclude && token.kind != Kind::kEnd) spliced.push_back(token);
      if (token.kind != Kind::kInclude && token.kind != Kind::kUse) continue;
      ASSIGN_OR_RETURN(Source* const source, Find(token));
      if (source == nullptr) continue;
      if (token.kind == Kind::kUse) {
        Use(*source, token.place, unit);
      } else if (open_.contains(*source->path)) {
        syntax_.Warn(token.place, "'" + *source->path + "' is not included inside itself");
      } else if (std::ssize(open_) >= CurrentLimits().nesting) {
        return OverLimitAt(token.place, "included files nest deeper than", &Limits::nesting);
      } else {
        ASSIGN_OR_RETURN(const std::vector<Token> included, Read(*source, token.place));
        RETURN_IF_ERROR(Append(included, unit, spliced));
      }
    }
    open_.erase(path);
    return absl::OkStatus();
  }

  void Use(Source& source, const Place& place, Unit& user) {
    if (IsFont(*source.path)) {
      std::vector<std::string>& fonts = loaded_.fonts;
      if (std::ranges::count(fonts, *source.path) == 0) fonts.push_back(*source.path);
      return;
    }
    if (source.unit == nullptr) {
      source.unit = &syntax_.units.emplace_back(Unit{.index = syntax_.units.size()});
      libraries_.push_back({&source, source.unit, place});
    }
    user.uses.push_back(source.unit);
  }

  // The file that an `include` or a `use` names. Null if it is missing.
  absl::StatusOr<Source*> Find(const Token& token) {
    std::string name = FileNameOf(token);
    const auto [entry, is_new] = found_.try_emplace({token.place.file, name}, nullptr);
    if (!is_new) return entry->second;
    if (const std::optional<std::string> path = files_.Resolve(name, *token.place.file)) {
      Source& source = sources_[*path];
      if (source.path == nullptr) source.path = &syntax_.paths.emplace_back(*path);
      entry->second = &source;
    } else if (std::ssize(syntax_.missing_files) < kMostMissingFiles) {
      syntax_.missing_files.emplace_back(token.place, std::move(name));
    } else {
      return ErrorAt(token.place,
                     absl::StrCat("the program misses more than the fixed limit of ",
                                  kMostMissingFiles, " files"),
                     absl::StatusCode::kResourceExhausted);
    }
    return entry->second;
  }

  // A file counts against the limit each time, since a few that include each other twice over make
  // a text of any size.
  absl::StatusOr<std::vector<Token>> Read(Source& source, const Place& place) {
    const auto too_large = [&] {
      return OverLimitAt(place, "the included and used files are larger than",
                         &Limits::included_bytes);
    };
    if (!source.text) {
      // UTF-32 takes up to four times the room.
      const uint64_t size = files_.entries().at(*source.path).size;
      if (std::cmp_greater(size / 4, room_ + 1)) return too_large();
      const absl::StatusOr<FileSet::Bytes> bytes = files_.Read(*source.path);
      if (!bytes.ok()) return ErrorInFile(*source.path, bytes.status());
      source.text = DecodeText(**bytes);
    }
    room_ -= std::ssize(*source.text);
    if (room_ < 0) return too_large();
    ASSIGN_OR_RETURN(Tokens tokens, Tokenize(*source.path, *source.text));
    return std::move(tokens.code);
  }

  const FileSet& files_;
  Syntax& syntax_;
  Loaded loaded_;
  int64_t room_ = CurrentLimits().included_bytes;
  std::map<std::string, Source> sources_;                                // By path.
  std::map<std::pair<const std::string*, std::string>, Source*> found_;  // By referrer and name.
  absl::flat_hash_set<std::string> open_;  // The paths of the files that are being spliced.
  std::vector<Library> libraries_;
};

}  // namespace

absl::StatusOr<Loaded> LoadFiles(const Tokens& main, const FileSet& files, Syntax& syntax) {
  absl::StatusOr<Loaded> loaded = Loader(files, syntax).Run(main);
  if (loaded.ok()) return loaded;
  Diagnostic missing;
  for (const auto& [place, name] : syntax.missing_files) {
    missing.missing_files.push_back({name, *place.file});
  }
  return WithMissingFiles(loaded.status(), {&missing, 1});
}

}  // namespace pliant::scad
