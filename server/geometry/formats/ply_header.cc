#include "server/geometry/formats/ply_header.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/formats/words.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

std::string Lowered(std::string_view word) { return absl::AsciiStrToLower(std::string(word)); }

absl::StatusOr<ScalarType> ParseType(std::string_view word, int line) {
  // In the order of ScalarType.
  constexpr std::array<std::array<std::string_view, 2>, 8> kNames = {{{"char", "int8"},
                                                                      {"uchar", "uint8"},
                                                                      {"short", "int16"},
                                                                      {"ushort", "uint16"},
                                                                      {"int", "int32"},
                                                                      {"uint", "uint32"},
                                                                      {"float", "float32"},
                                                                      {"double", "float64"}}};
  for (size_t i = 0; i < kNames.size(); ++i) {
    if (IsKeyword(word, kNames[i][0]) || IsKeyword(word, kNames[i][1])) {
      return static_cast<ScalarType>(i);
    }
  }
  return FileErrorAt(line, QuoteWord(word) + " is not a type of PLY");
}

absl::Status ReadFormat(Words& words, PlyHeader& header) {
  const std::string_view name = words.Next();
  if (IsKeyword(name, "binary_little_endian")) {
    header.order = std::endian::little;
  } else if (IsKeyword(name, "binary_big_endian")) {
    header.order = std::endian::big;
  } else if (!IsKeyword(name, "ascii")) {
    return FileErrorAt(words.line(),
                       "the format " + QuoteWord(name) +
                           " is not ascii, binary_little_endian or binary_big_endian");
  }
  return absl::OkStatus();
}

absl::Status ReadElement(Words& words, PlyHeader& header) {
  std::string name = Lowered(words.Next());
  const std::string_view word = words.Next();
  const std::optional<int64_t> count = ParseInteger(word);
  if (!count) return FileErrorAt(words.line(), IntegerFault(word));
  if (*count < 0) return FileErrorAt(words.line(), "the count is negative");
  header.elements.push_back({std::move(name), static_cast<size_t>(*count), {}, words.line()});
  return absl::OkStatus();
}

absl::Status ReadProperty(Words& words, PlyHeader& header) {
  if (header.elements.empty()) return FileErrorAt(words.line(), "a property is in no element");
  PlyProperty property{.line = words.line()};
  std::string_view word = words.Next();
  if (IsKeyword(word, "list")) {
    ASSIGN_OR_RETURN(property.count_type, ParseType(words.Next(), words.line()));
    word = words.Next();
  }
  ASSIGN_OR_RETURN(property.type, ParseType(word, words.line()));
  property.name = Lowered(words.Next());
  header.elements.back().properties.push_back(std::move(property));
  return absl::OkStatus();
}

// Cuts the header into lines without taking a byte of the data, which may look like a line ending.
class HeaderLines {
 public:
  explicit HeaderLines(std::string_view bytes)
      : bytes_(bytes), at_(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0) {}

  bool done() const { return at_ == bytes_.size(); }
  size_t offset() const { return at_; }

  std::string_view Next() {
    const size_t start = at_;
    const size_t end = at_ = std::min(bytes_.find_first_of("\r\n", at_), bytes_.size());
    const std::string_view rest = bytes_.substr(end);
    if (lone_returns_ && rest.starts_with('\r')) {
      ++at_;
    } else if (rest.starts_with("\r\r\n")) {
      at_ += 3;
    } else if (rest.starts_with("\r\n")) {
      at_ += 2;
    } else if (!rest.empty()) {
      lone_returns_ = rest[0] == '\r';
      ++at_;
    }
    return bytes_.substr(start, end - start);
  }

 private:
  std::string_view bytes_;
  size_t at_;
  bool lone_returns_ = false;
};

}  // namespace

absl::StatusOr<PlyHeader> ParsePlyHeader(std::string_view bytes) {
  PlyHeader header;
  bool started = false;
  bool has_format = false;
  for (HeaderLines lines(bytes); !lines.done();) {
    const std::string_view text = lines.Next();
    const int line = ++header.lines;
    Words words(text, {}, line);
    const std::string_view keyword = words.Next();
    if (keyword.empty() || keyword.starts_with('#')) continue;
    if (!started) {
      started = IsKeyword(keyword, "ply");
      if (!started) return FileErrorAt(line, "expected \"ply\", not " + QuoteWord(keyword));
    } else if (IsKeyword(keyword, "format")) {
      RETURN_IF_ERROR(ReadFormat(words, header));
      has_format = true;
    } else if (IsKeyword(keyword, "element")) {
      RETURN_IF_ERROR(ReadElement(words, header));
    } else if (IsKeyword(keyword, "property")) {
      RETURN_IF_ERROR(ReadProperty(words, header));
    } else if (IsKeyword(keyword, "end_header")) {
      if (!has_format) return FileErrorAt(line, "the header has no \"format\" line");
      header.size = lines.offset();
      return header;
    } else if (IsKeyword(keyword, "comment") || IsKeyword(keyword, "obj_info")) {
      if (text == kPlyOpacityComment) header.keeps_zero_opacity = true;
      if (IsKeyword(words.Next(), "texturefile"))
        Warn(header.warnings, "textures are left out", line);
    } else if (ParseDecimal(keyword)) {
      return FileErrorAt(line, "expected \"end_header\" before the data");
    } else {
      Warn(header.warnings, "the unknown header line " + QuoteWord(text) + " is left out", line);
    }
  }
  return FileErrorAt(header.lines, "the file is cut short: expected \"end_header\"");
}

absl::Status CheckPlyCounts(const PlyHeader& header, size_t size) {
  // The last number of a text needs nothing after it.
  double least = header.order ? 0 : -1;
  for (const PlyElement& element : header.elements) {
    for (const PlyProperty& property : element.properties) {
      const size_t each = header.order ? SizeOf(property.count_type.value_or(property.type)) : 2;
      least += static_cast<double>(element.count) * each;
    }
    if (least > size || element.count >= UINT32_MAX) {
      return FileErrorAt(element.line,
                         absl::StrCat("the header claims ", element.count, " of the element ",
                                      QuoteWord(element.name), ", but only ", size,
                                      " bytes follow it; the file is cut short"));
    }
    if (element.name == "face") RETURN_IF_ERROR(CheckTriangleCount(element.count, element.line));
  }
  return absl::OkStatus();
}

}  // namespace pliant::codecs
