#include "server/geometry/drawings/dxf_file.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr auto kUnderstood =
    std::to_array<std::string_view>({"LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE",
                                     "VERTEX", "SPLINE", "INSERT", "DIMENSION", "BLOCK"});

bool HoldsNumber(int64_t code) {
  return (code >= 10 && code <= 99) || (code >= 210 && code <= 239);
}

// The lines of a text, without the spaces around them.
struct Lines {
  std::string_view Take() {
    const std::string_view whole = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), whole.size() + 1));
    ++number;
    const absl::string_view line = absl::StripAsciiWhitespace({whole.data(), whole.size()});
    return {line.data(), line.size()};
  }

  // Empty at the end of the text.
  std::string_view TakeFilled() {
    std::string_view line;
    while (line.empty() && !rest.empty()) line = Take();
    return line;
  }

  // Only a text may be empty, and then a group code comes next.
  std::string_view TakeValue(int64_t code) {
    const std::string_view value = Take();
    if (!value.empty()) return value;
    const bool is_text = code != 0 && !HoldsNumber(code);
    return is_text && ParseInteger(Lines(*this).TakeFilled()) ? value : TakeFilled();
  }

  std::string_view rest;
  int number = 0;
};

class Reader {
 public:
  absl::StatusOr<DxfFile> Read(std::string_view text) {
    Lines lines{text};
    for (std::string_view word = lines.TakeFilled(); !word.empty(); word = lines.TakeFilled()) {
      const std::optional<int64_t> code = ParseInteger(word);
      if (!code) return FileErrorAt(lines.number, QuoteWord(word) + " is not a DXF group code");
      if (lines.rest.empty()) break;
      const std::string_view value = lines.TakeValue(*code);
      if (*code != 0) {
        RETURN_IF_ERROR(AddGroup(*code, value, lines.number));
        continue;
      }
      Finish();
      entity_ = {.type = absl::AsciiStrToUpper(std::string(value)), .line = lines.number};
      if (entity_.type == "EOF") return std::move(file_);
      understood_ = IsDrawn() && std::ranges::count(kUnderstood, entity_.type) > 0;
    }
    Finish();
    if (!complete_) {
      return FileErrorAt(std::max(lines.number, 1),
                         "the file ends before its entities do; is it cut short?");
    }
    return std::move(file_);
  }

 private:
  bool IsDrawn() const {
    return section_.empty() || section_ == "ENTITIES" || section_ == "BLOCKS";
  }

  absl::Status AddGroup(int64_t code, std::string_view value, int line) {
    if (code == 8) {
      entity_.layer = value;
    } else if (entity_.type == "DIMENSION" ? code == 1 : (code == 2 && entity_.name.empty())) {
      entity_.name = code == 1 ? std::string(value) : absl::AsciiStrToUpper(std::string(value));
    } else if (understood_ && HoldsNumber(code)) {
      const std::optional<double> number = ParseDecimal(value);
      if (!number) return FileErrorAt(line, DecimalFault(value));
      if (std::abs(*number) > kFarthestDrawn) {
        return FileErrorAt(line, QuoteWord(value) + " is too large");
      }
      entity_.groups.push_back({static_cast<int>(code), *number});
    }
    return absl::OkStatus();
  }

  void Finish() {
    DxfEntity entity = std::exchange(entity_, {});
    if (entity.type == "SECTION") {
      section_ = entity.name;
    } else if (entity.type == "ENDSEC") {
      complete_ |= section_ == "ENTITIES";
      section_.clear();
      list_ = &file_.entities;
    } else if (!IsDrawn() || entity.type.empty() || entity.type == "SEQEND") {
      return;
    } else if (entity.type == "BLOCK") {
      list_ = &(file_.blocks[entity.name] = {.base = entity.Point(10)}).entities;
    } else if (entity.type == "ENDBLK") {
      list_ = &file_.entities;
    } else if (entity.type == "VERTEX" && !list_->empty() && list_->back().type == "POLYLINE") {
      constexpr unsigned kControlPoint = 16;  // Of a spline, whose own points are listed too.
      if (entity.HasFlag(kControlPoint)) return;
      for (const int code : {10, 20, 42})
        list_->back().groups.push_back({code, entity.Number(code)});
    } else {
      // A polyline's own point only gives its height.
      if (entity.type == "POLYLINE") {
        std::erase_if(entity.groups, [](const DxfEntity::Group& group) { return group.code < 70; });
      }
      list_->push_back(std::move(entity));
    }
  }

  DxfFile file_;
  std::vector<DxfEntity>* list_ = &file_.entities;
  std::string section_;
  DxfEntity entity_;
  bool understood_ = false;
  bool complete_ = false;
};

std::optional<DxfDimension> Measure(const DxfEntity& dimension) {
  using Kind = DxfDimension::Kind;
  constexpr double kDegrees = 180 / std::numbers::pi;
  const Eigen::Vector2d span = dimension.Point(14) - dimension.Point(13);
  const Eigen::Vector2d other = dimension.Point(10) - dimension.Point(15);
  switch (static_cast<int>(std::fmod(dimension.Number(70), 8))) {
    case 0: {
      const double degrees = dimension.Number(50);
      if (std::fmod(degrees, 90) == 0) {
        return {{Kind::kLength, std::abs(std::fmod(degrees, 180) == 0 ? span.x() : span.y())}};
      }
      const Eigen::Vector2d along(std::cos(degrees / kDegrees), std::sin(degrees / kDegrees));
      return {{Kind::kLength, std::abs(span.dot(along))}};
    }
    case 1:
      return {{Kind::kLength, span.norm()}};
    case 2:
      return {{Kind::kDegrees, kDegrees * std::abs(std::atan2(other.x(), other.y()) -
                                                   std::atan2(span.x(), span.y()))}};
    case 3:
    case 4:
      return {{Kind::kLength, other.norm()}};
    case 6:
      if (dimension.HasFlag(64)) return {{Kind::kX, dimension.Number(13)}};
      return {{Kind::kY, dimension.Number(23)}};
    default:
      return std::nullopt;
  }
}

}  // namespace

double DxfEntity::Number(int code, double fallback) const {
  const auto found = std::ranges::find(groups, code, &Group::code);
  return found != groups.end() ? found->value : fallback;
}

bool DxfEntity::HasFlag(unsigned flag) const {
  return (static_cast<unsigned>(std::fmod(std::abs(Number(70)), 65536)) & flag) != 0;
}

absl::StatusOr<DxfFile> ReadDxf(std::string_view bytes) {
  if (bytes.starts_with("AutoCAD Binary DXF")) {
    return FileErrorAt(0, "binary DXF is not read; save the drawing as ASCII DXF");
  }
  return Reader().Read(DecodedText(bytes).view());
}

std::optional<DxfDimension> FindDimension(const DxfFile& file, const std::string& layer,
                                          const std::string& name) {
  const auto found = std::ranges::find_if(file.entities, [&](const DxfEntity& entity) {
    return entity.type == "DIMENSION" && entity.IsOn(layer) &&
           (name.empty() || entity.name == name);
  });
  return found != file.entities.end() ? Measure(*found) : std::nullopt;
}

}  // namespace pliant
