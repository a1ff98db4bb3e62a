#include "server/geometry/formats/signatures.h"

#include <array>

#include "absl/strings/ascii.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/formats/words.h"

namespace pliant {
namespace {

struct Content {
  const char* description;
  const char* extension;         // Of the files that hold it.
  const char* advice = nullptr;  // If giving it that extension does not help.
};

struct Signature {
  std::string_view start;  // In lower case.
  std::string_view within;
  Content content;
};

constexpr const char* kDownload = "download the raw file instead";
constexpr const char* kUnpack = "unpack it first";
constexpr const char* kConvert = "export it as OBJ, STL, PLY, OFF, glTF or 3MF";

constexpr auto kSignatures = std::to_array<Signature>({
    {"version https://git-lfs",
     "",
     {"a Git LFS pointer", "", "run `git lfs pull` to get the file"}},
    {"<!doctype html", "", {"an HTML page", "", kDownload}},
    {"<", "<html", {"an HTML page", "", kDownload}},
    {"<", "<svg", {"an SVG drawing", "svg"}},
    {"<", "<collada", {"COLLADA", "", kConvert}},
    {"<", "<amf", {"AMF", "", kConvert}},
    {"<", "<model", {"the XML of a 3MF file without its ZIP archive", "", kConvert}},
    {"pk\3\4", "", {"a ZIP archive", "3mf", "unpack it first, or name it .3mf if it is one"}},
    {"\x1F\xC2\x8B", "", {"packed by gzip", "", kUnpack}},  // As read in Latin-1.
    {"rar!", "", {"a RAR archive", "", kUnpack}},
    {"7z\xC2\xBC", "", {"a 7-Zip archive", "", kUnpack}},
    {"\xC2\x89png", "", {"a PNG picture", "png"}},
    {"%pdf", "", {"a PDF document", "", kConvert}},
    {"kaydara fbx", "", {"FBX", "", kConvert}},
    {"; fbx", "", {"FBX", "", kConvert}},
    {"blender-v", "", {"a Blender file", "", kConvert}},
    {"iso-10303", "", {"STEP", "", kConvert}},
    {"gltf", "", {"GLB", "glb"}},
    {"{", "\"asset\"", {"glTF", "gltf"}},
    {"ply", "format ", {"PLY", "ply"}},
    {"solid", "facet", {"text STL", "stl"}},
});

std::optional<Content> Identify(std::string_view bytes) {
  if (bytes.size() > 84 && codecs::HasBinaryStlSize(bytes)) return Content{"binary STL", "stl"};
  std::string head(DecodedText(bytes.substr(0, 4096)).view());
  absl::AsciiStrToLower(&head);
  absl::StripLeadingAsciiWhitespace(&head);
  for (const auto& [start, within, content] : kSignatures) {
    if (head.starts_with(start) && head.find(within) != std::string::npos) return content;
  }
  Words words(head, {.comments = true});
  for (bool first = true; words.FindWord(); first = false, words.SkipLine()) {
    const std::string_view word = words.Next();
    if (first && (word == "off" || word == "coff" || word == "noff")) return Content{"OFF", "off"};
    if (word == "v" && ParseDecimal(words.Next())) return Content{"OBJ", "obj"};
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> MistakenContent(std::string_view bytes, std::string_view extension) {
  const std::optional<Content> content = Identify(bytes);
  const auto reader = [](std::string_view name) { return name == "glb" ? "gltf" : name; };
  if (!content || reader(content->extension) == reader(extension)) return std::nullopt;
  std::string name(extension);
  absl::AsciiStrToUpper(&name);
  return "the file is " + std::string(content->description) + ", not " + name + "; " +
         (content->advice != nullptr ? content->advice
                                     : "give it the extension ." + std::string(content->extension));
}

}  // namespace pliant
