#include "server/geometry/drawings/svg_syntax.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

constexpr std::string_view kSeparators = " \t\r\n,";

absl::string_view Trimmed(std::string_view text) {
  return absl::StripAsciiWhitespace({text.data(), text.size()});
}

// Quarter turns are exact, so that level sides stay level.
Eigen::Matrix2d Rotation(double degrees) {
  const Eigen::Matrix2d turn = Eigen::Rotation2Dd(degrees / 180 * std::numbers::pi).matrix();
  return std::fmod(degrees, 90) == 0 ? Eigen::Matrix2d(turn.array().round()) : turn;
}

// Nothing if there is no such function of so many numbers.
std::optional<Eigen::Affine2d> TransformFunction(absl::string_view name,
                                                 const std::vector<double>& n) {
  Eigen::Affine2d map = Eigen::Affine2d::Identity();
  const bool one = n.size() == 1;
  if (name == "matrix" && n.size() == 6) {
    map.affine() << n[0], n[2], n[4], n[1], n[3], n[5];
  } else if (name == "translate" && (one || n.size() == 2)) {
    map.translation() << n[0], one ? 0 : n[1];
  } else if (name == "scale" && (one || n.size() == 2)) {
    map.linear().diagonal() << n.front(), n.back();
  } else if (name == "rotate" && (one || n.size() == 3)) {
    const Eigen::Vector2d pivot = one ? Eigen::Vector2d(0, 0) : Eigen::Vector2d(n[1], n[2]);
    map.linear() = Rotation(n[0]);
    map.translation() = pivot - map.linear() * pivot;
  } else if (name == "skewX" && one) {
    map(0, 1) = std::tan(n[0] / 180 * std::numbers::pi);
  } else if (name == "skewY" && one) {
    map(1, 0) = std::tan(n[0] / 180 * std::numbers::pi);
  } else {
    return std::nullopt;
  }
  return map;
}

}  // namespace

void SvgScanner::Skip(size_t characters) {
  rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(kSeparators, characters)));
}

absl::StatusOr<double> SvgScanner::Number() {
  const std::optional<double> number = TakeDecimal(rest_);
  if (!number) {
    if (rest_.empty()) return Expected("a number");
    return absl::InvalidArgumentError(
        DecimalFault(rest_.substr(0, rest_.find_first_of(kSeparators))));
  }
  Skip(0);
  return *number;
}

absl::StatusOr<bool> SvgScanner::Flag() {
  const bool set = rest_.starts_with('1');
  if (!set && !rest_.starts_with('0')) return Expected("an arc's flag, 0 or 1");
  Skip(1);
  return set;
}

absl::Status SvgScanner::Expected(const char* what) const {
  return absl::InvalidArgumentError(absl::StrCat("expected ", what, ", but found ",
                                                 rest_.empty() ? "the end" : QuoteWord(rest_)));
}

absl::StatusOr<std::vector<double>> ParseSvgNumbers(std::string_view text) {
  std::vector<double> numbers;
  for (SvgScanner scanner(text); !scanner.rest().empty();) {
    ASSIGN_OR_RETURN(numbers.emplace_back(), scanner.Number());
  }
  return numbers;
}

absl::StatusOr<Eigen::Affine2d> ParseSvgTransform(std::string_view text) {
  Eigen::Affine2d whole = Eigen::Affine2d::Identity();
  if (Trimmed(text) == "none") return whole;
  for (SvgScanner scanner(text); !scanner.rest().empty();) {
    const std::string_view rest = scanner.rest();
    const size_t open = rest.find('(');
    const size_t close = rest.find(')', open);
    std::optional<Eigen::Affine2d> step;
    if (close != std::string_view::npos) {
      ASSIGN_OR_RETURN(const auto numbers,
                       ParseSvgNumbers(rest.substr(open + 1, close - open - 1)));
      step = TransformFunction(Trimmed(rest.substr(0, open)), numbers);
    }
    if (!step)
      return scanner.Expected("a transform such as translate(1.5, 2), with no decimal comma");
    whole = whole * *step;
    scanner.Skip(close + 1);
  }
  return whole;
}

absl::StatusOr<SvgLength> ParseSvgLength(std::string_view text) {
  static constexpr auto kUnits = std::to_array<std::pair<const char*, double>>({{"mm", 1},
                                                                                {"cm", 10},
                                                                                {"in", 25.4},
                                                                                {"pt", 25.4 / 72},
                                                                                {"pc", 25.4 / 6},
                                                                                {"px", 25.4 / 96}});
  const absl::string_view word = Trimmed(text);
  if (word == "auto") return SvgLength{.number = 100, .has_unit = true};
  size_t size = word.size();
  while (size > 0 && (absl::ascii_isalpha(word[size - 1]) || word[size - 1] == '%')) --size;
  const absl::string_view digits = Trimmed({word.data(), size > 0 ? size : word.size()});
  const std::optional<double> number = ParseDecimal({digits.data(), digits.size()});
  if (!number) return absl::InvalidArgumentError(DecimalFault({digits.data(), digits.size()}));
  SvgLength length{.number = *number, .has_unit = size < word.size()};
  length.percent = word.substr(size) == "%";
  for (const auto& [unit, millimetres] : kUnits) {
    if (absl::EqualsIgnoreCase(word.substr(size), unit)) length.millimetres = millimetres;
  }
  return length;
}

std::string StyleProperty(std::string_view style, const char* property) {
  absl::string_view value;
  for (const absl::string_view rule : absl::StrSplit(Trimmed(style), ';')) {
    const std::pair<absl::string_view, absl::string_view> parts = absl::StrSplit(rule, ':');
    if (absl::StripAsciiWhitespace(parts.first) == property) value = parts.second;
  }
  return std::string(absl::StripAsciiWhitespace(value.substr(0, value.find('!'))));
}

Eigen::Affine2d FitView(const Eigen::AlignedBox2d& view, const Eigen::Vector2d& size,
                        std::string_view aspect) {
  const auto says = [&](const char* word) { return absl::StrContains(Trimmed(aspect), word); };
  const auto share = [&](const char* low, const char* high) {
    if (says(low)) return 0.0;
    return says(high) ? 1.0 : 0.5;
  };
  Eigen::Array2d scale = size.array() / view.sizes().array();
  Eigen::Array2d margin(0, 0);
  if (!says("none")) {
    const double even = says("slice") ? scale.maxCoeff() : scale.minCoeff();
    margin = Eigen::Array2d(share("xMin", "xMax"), share("YMin", "YMax")) * (scale - even) *
             view.sizes().array();
    scale.setConstant(even);
  }
  return Eigen::Translation2d(margin.matrix()) * Eigen::Scaling(scale.x(), scale.y()) *
         Eigen::Translation2d(-view.min());
}

}  // namespace pliant
