#include "server/geometry/subdivision/options.h"

#include <array>
#include <span>
#include <string>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace pliant::subdivision {
namespace {

// In the order of their enums.
constexpr std::array<std::string_view, 6> kSchemeNames = {"catmull-clark", "loop",    "doo-sabin",
                                                          "butterfly",     "kobbelt", "midedge"};
constexpr std::array<std::string_view, 2> kBoundaryRuleNames = {"keep-corners", "smooth"};
constexpr std::array<std::string_view, 5> kUvRuleNames = {
    "smooth", "keep-corners", "keep-junctions", "keep-boundaries", "linear"};

template <typename Enum>
absl::StatusOr<Enum> ParseAmong(std::span<const std::string_view> names, const char* kind,
                                std::string_view name) {
  constexpr size_t kLongestQuoted = 64;
  std::string choices;
  for (size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) return static_cast<Enum>(i);
    if (i > 0) choices += i + 1 == names.size() ? " or " : ", ";
    choices += names[i];
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "there is no ", kind, " \"", absl::CHexEscape(std::string(name.substr(0, kLongestQuoted))),
      "\": use ", choices));
}

}  // namespace

std::string_view NameOf(Scheme scheme) { return kSchemeNames.at(static_cast<size_t>(scheme)); }

std::string_view NameOf(BoundaryRule rule) {
  return kBoundaryRuleNames.at(static_cast<size_t>(rule));
}

std::string_view NameOf(UvRule rule) { return kUvRuleNames.at(static_cast<size_t>(rule)); }

absl::StatusOr<Scheme> ParseScheme(std::string_view name) {
  return ParseAmong<Scheme>(kSchemeNames, "scheme", name);
}

absl::StatusOr<BoundaryRule> ParseBoundaryRule(std::string_view name) {
  return ParseAmong<BoundaryRule>(kBoundaryRuleNames, "boundary rule", name);
}

absl::StatusOr<UvRule> ParseUvRule(std::string_view name) {
  return ParseAmong<UvRule>(kUvRuleNames, "rule for texture coordinates", name);
}

}  // namespace pliant::subdivision
