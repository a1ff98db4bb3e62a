#include "server/geometry/formats/mtl.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/formats/words.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

constexpr std::string_view kColorPrefix = "rgba_";
constexpr size_t kMostFiles = 256;

bool IsMissing(const absl::Status& status) {
  return absl::IsNotFound(status) || absl::IsInvalidArgument(status);
}

std::string_view WithoutComment(std::string_view text) {
  text = text.substr(0, std::min(text.find(" #"), text.find("\t#")));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

struct Material {
  UnscaledColors diffuse;
  std::optional<double> opacity;
  double transparency = 0;

  absl::Status Read(std::string_view keyword, Words& words) {
    if (IsKeyword(keyword, "kd")) {
      std::array<double, 3> rgb{};
      for (size_t i = 0; i < 3; ++i) {
        // One number is a grey.
        ASSIGN_OR_RETURN(rgb[i], i > 0 && words.AtLineEnd() ? rgb[0] : words.NextDecimal());
      }
      diffuse.Set(0, rgb, std::nullopt);
    } else if (IsKeyword(keyword, "d")) {
      ASSIGN_OR_RETURN(opacity, words.NextDecimal());
    } else if (IsKeyword(keyword, "tr")) {
      ASSIGN_OR_RETURN(transparency, words.NextDecimal());
    }
    return absl::OkStatus();
  }

  Color ToColor() const {
    const std::vector<Color> colors = diffuse.Scale(1);
    if (colors.empty()) return {};
    // Programs disagree on which way these run, and nobody means a material to be invisible.
    const uint8_t alpha = ColorByte(opacity.value_or(1 - transparency));
    return {colors[0][0], colors[0][1], colors[0][2], alpha > 0 ? alpha : uint8_t{255}};
  }
};

}  // namespace

absl::Status MaterialLibrary::Load(std::string_view names, int line,
                                   const SiblingReader& siblings) {
  // A name may hold spaces, so only one that ends in .mtl is followed by another.
  Words words(names, {});
  const char* start = nullptr;
  while (!words.AtLineEnd()) {
    const std::string_view word = words.Next();
    if (start == nullptr && word.starts_with('#')) break;
    if (start == nullptr) start = word.data();
    if (words.AtLineEnd() || (word.size() > 4 && IsKeyword(word.substr(word.size() - 4), ".mtl"))) {
      RETURN_IF_ERROR(LoadFile(std::string(start, word.data() + word.size()), line, siblings));
      start = nullptr;
    }
  }
  return absl::OkStatus();
}

absl::Status MaterialLibrary::LoadFile(std::string name, int line, const SiblingReader& siblings) {
  std::erase(name, '"');
  std::ranges::replace(name, '\\', '/');
  if (std::ranges::count(files_, name) > 0) return absl::OkStatus();
  if (files_.size() == kMostFiles) {
    Warn(warnings_, absl::StrCat("material files after the first ", kMostFiles, " are not read"),
         line);
    return absl::OkStatus();
  }
  files_.push_back(name);
  auto file = siblings(name);
  // Exporters write the folder that the file had on their own machine.
  if (const size_t slash = name.rfind('/');
      IsMissing(file.status()) && slash != std::string::npos) {
    file = siblings(name.substr(slash + 1));
  }
  if (file.ok()) {
    Parse(**file, name, line);
  } else if (IsMissing(file.status())) {
    incomplete_ = true;
    Warn(warnings_,
         "the material file " + QuoteWord(name) + " is missing, so its colours are left out", line);
  } else {
    return file.status();
  }
  return absl::OkStatus();
}

void MaterialLibrary::Parse(std::string_view bytes, const std::string& name, int line) {
  const DecodedText text(bytes);
  Words words(text.view(), {.comments = true});
  Color* color = nullptr;
  Material material;
  for (; words.FindWord(); words.SkipLine()) {
    const std::string_view keyword = words.Next();
    if (IsKeyword(keyword, "newmtl")) {
      color = &colors_[std::string(words.Rest())];
      material = {};
    } else if (IsKeyword(keyword.substr(0, 4), "map_") || IsKeyword(keyword, "bump")) {
      Warn(warnings_, "the textures of " + QuoteWord(name) + " are left out", line);
    } else if (const absl::Status read = material.Read(keyword, words); !read.ok()) {
      Warn(warnings_,
           absl::StrCat("line ", words.line(), " of ", QuoteWord(name),
                        " is left out: ", read.message()),
           line);
    } else if (color != nullptr) {
      *color = material.ToColor();
    }
  }
}

Color MaterialLibrary::ColorOf(std::string_view name, int line) const {
  for (const std::string_view spelling : {name, WithoutComment(name)}) {
    if (const auto found = colors_.find(spelling); found != colors_.end()) return found->second;
  }
  if (name.starts_with(kColorPrefix)) {
    if (const auto color = ParseHexColor(name.substr(kColorPrefix.size()))) return *color;
  }
  // Blender's name for no material.
  if (!incomplete_ && !name.empty() && name != "(null)") {
    Warn(warnings_, "the material " + QuoteWord(name) + " is not defined, so it has no colour",
         line);
  }
  return {};
}

std::string MaterialLibrary::NameOf(const Color& color) {
  return std::string(kColorPrefix) + HexColor(color);
}

}  // namespace pliant::codecs
