#include "server/geometry/drawings/font_catalog.h"

#include <fontconfig/fontconfig.h>
// This one needs the above.
#include <fontconfig/fcfreetype.h>

#include <algorithm>
#include <array>
#include <limits>
#include <mutex>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

// A property of our own: the index of the upload that a pattern describes.
constexpr const char* kUpload = "pliantupload";
constexpr int kMostFacesInFile = 256;

using Pattern = std::unique_ptr<FcPattern, decltype(&FcPatternDestroy)>;
using FontSet = std::unique_ptr<FcFontSet, decltype(&FcFontSetDestroy)>;

const FcChar8* ToFc(const char* text) { return reinterpret_cast<const FcChar8*>(text); }

// Empty past the last one.
std::string StringOf(const FcPattern& pattern, const char* property, int index = 0) {
  FcChar8* value = nullptr;
  if (FcPatternGetString(&pattern, property, index, &value) != FcResultMatch) return "";
  return reinterpret_cast<const char*>(value);
}

// As fontconfig compares names.
std::string Folded(std::string name) {
  std::erase(name, ' ');
  return absl::AsciiStrToLower(name);
}

// Whether the first `property` of `wanted` is among those of `found`, or is one of `vague`.
bool Grants(const FcPattern& found, const FcPattern& wanted, const char* property,
            std::initializer_list<std::string_view> vague) {
  const std::string name = Folded(StringOf(wanted, property));
  if (name.empty() || std::ranges::count(vague, name) > 0) return true;
  for (int i = 0;; ++i) {
    const std::string offered = StringOf(found, property, i);
    if (offered.empty()) return false;
    if (Folded(offered) == name) return true;
  }
}

// Null if `name` is malformed.
Pattern ParseName(const std::string& name) {
  const Pattern parsed(FcNameParse(ToFc(name.c_str())), FcPatternDestroy);
  if (parsed == nullptr) return {nullptr, FcPatternDestroy};
  const std::unique_ptr<FcObjectSet, decltype(&FcObjectSetDestroy)> allowed(FcObjectSetCreate(),
                                                                            FcObjectSetDestroy);
  for (const char* property : {FC_FAMILY, FC_STYLE, FC_WEIGHT, FC_SLANT, FC_WIDTH}) {
    FcObjectSetAdd(allowed.get(), property);
  }
  return {FcPatternFilter(parsed.get(), allowed.get()), FcPatternDestroy};
}

absl::StatusOr<FontSet> Describe(std::span<const FontFile> uploaded) {
  FontSet set(FcFontSetCreate(), FcFontSetDestroy);
  for (int file = 0; file < std::ssize(uploaded); ++file) {
    for (int index = 0, faces = 1; index < std::min(faces, kMostFacesInFile); ++index) {
      const auto font = Font::FromBytes(uploaded[file].bytes, index);
      FcPattern* pattern =
          font.ok() ? FcFreeTypeQueryFace((*font)->face(), ToFc("upload"), index, nullptr)
                    : nullptr;
      if (pattern == nullptr) {
        return absl::InvalidArgumentError(
            absl::StrCat("'", uploaded[file].name, "' is damaged, or is not a font with outlines"));
      }
      FcPatternAddInteger(pattern, kUpload, file);
      // An installed font of the same name must not win by being newer.
      FcPatternDel(pattern, FC_FONTVERSION);
      FcPatternAddInteger(pattern, FC_FONTVERSION, std::numeric_limits<int>::max());
      FcFontSetAdd(set.get(), pattern);
      faces = static_cast<int>((*font)->face()->num_faces);
    }
  }
  return set;
}

// Null if there are no fonts.
Pattern Match(const FcPattern& wanted, FcFontSet& uploaded) {
  static FcConfig* const kInstalled = FcInitLoadConfigAndFonts();
  const Pattern query(FcPatternDuplicate(&wanted), FcPatternDestroy);
  FcPatternAddBool(query.get(), FC_OUTLINE, FcTrue);
  FcPatternAddBool(query.get(), FC_SCALABLE, FcTrue);
  // Otherwise the server's locale would have a say.
  FcPatternAddString(query.get(), FC_LANG, ToFc("en"));
  FcConfigSubstitute(kInstalled, query.get(), FcMatchPattern);
  FcDefaultSubstitute(query.get());

  // Of equal matches, the first wins.
  std::array sets = {&uploaded, FcConfigGetFonts(kInstalled, FcSetSystem)};
  FcResult result = FcResultNoMatch;
  return {FcFontSetMatch(kInstalled, sets.data(), 2, query.get(), &result), FcPatternDestroy};
}

}  // namespace

absl::StatusOr<FoundFont> FindFont(const std::string& name, std::span<const FontFile> uploaded) {
  constexpr const char* kDefault = "Liberation Sans:style=Regular";
  constexpr size_t kLongestName = 1000;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);

  const std::string asked = absl::StripAsciiWhitespace(name).empty()
                                ? kDefault
                                : std::string(absl::StripAsciiWhitespace(name));
  Pattern wanted = ParseName(asked.substr(0, kLongestName));
  const bool understood = wanted != nullptr;
  if (!understood) wanted = ParseName(kDefault);
  ASSIGN_OR_RETURN(const FontSet own, Describe(uploaded));
  const Pattern match = Match(*wanted, *own);
  if (match == nullptr) {
    return absl::FailedPreconditionError(
        "the server has no fonts; upload one, and name it in 'use <file.ttf>'");
  }

  FoundFont found;
  int index = 0;
  FcPatternGetInteger(match.get(), FC_INDEX, 0, &index);
  if (int file = 0; FcPatternGetInteger(match.get(), kUpload, 0, &file) == FcResultMatch) {
    ASSIGN_OR_RETURN(found.font, Font::FromBytes(uploaded[file].bytes, index));
  } else {
    ASSIGN_OR_RETURN(found.font, Font::FromPath(StringOf(*match, FC_FILE), index));
  }
  if (!understood ||
      !Grants(*match, *wanted, FC_FAMILY, {"sans", "sans-serif", "serif", "mono", "monospace"}) ||
      !Grants(*match, *wanted, FC_STYLE, {"regular"})) {
    found.warning = RepairUtf8(absl::StrCat("there is no font '", Shorten(asked, 100), "', so '",
                                            StringOf(*match, FC_FAMILY),
                                            ":style=", StringOf(*match, FC_STYLE), "' is used"));
  }
  return found;
}

}  // namespace pliant
