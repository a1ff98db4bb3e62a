#include "client/command/input.h"

#include <algorithm>
#include <cmath>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/command/output.h"
#include "client/command/smoothing.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

using Values = google::protobuf::Map<std::string, v1::Value>;

// Reads OpenSCAD's assignments of literals. A vector gives a value for each of its components.
class AssignmentReader {
 public:
  explicit AssignmentReader(std::string_view text) : rest_(text) {}

  std::optional<Values> ReadAll() {
    do {
      const std::string name = TakeWord("=;");
      if (name.empty() || !Take('=') || !ReadValue(name)) return std::nullopt;
    } while (Take(';') && !AtEnd());
    return AtEnd() ? std::optional(values_) : std::nullopt;
  }

 private:
  bool AtEnd() {
    while (!rest_.empty() && absl::ascii_isspace(rest_[0])) rest_.remove_prefix(1);
    return rest_.empty();
  }

  bool Take(char mark) {
    if (AtEnd() || rest_[0] != mark) return false;
    rest_.remove_prefix(1);
    return true;
  }

  std::string TakeWord(std::string_view ends) {
    std::string word(rest_.substr(0, rest_.find_first_of(ends)));
    rest_.remove_prefix(word.size());
    absl::StripAsciiWhitespace(&word);
    return word;
  }

  bool ReadValue(const std::string& name) {
    if (!Take('[')) return ReadScalar(values_[name]);
    int count = 0;
    do {
      if (count > 0 && Take(']')) return true;
      if (!ReadScalar(values_[absl::StrCat(name, "[", count++, "]")])) return false;
    } while (Take(','));
    return Take(']');
  }

  bool ReadScalar(v1::Value& value) {
    if (AtEnd()) return false;
    if (const std::optional<std::string> text = TakeString(rest_)) {
      value.set_text(*text);
      return true;
    }
    const std::string word = TakeWord(",];");
    if (double number = 0; absl::SimpleAtod(word, &number)) {
      value.set_number(number);
      return true;
    }
    value.set_flag(word == "true");
    return word == "true" || word == "false";
  }

  std::string_view rest_;
  Values values_;
};

absl::StatusOr<Values> ParseDefinition(const std::string& definition) {
  if (std::optional<Values> values = AssignmentReader(definition).ReadAll()) return *values;
  std::vector<std::string> parts = absl::StrSplit(definition, absl::MaxSplits('=', 1));
  for (std::string& part : parts) absl::StripAsciiWhitespace(&part);
  if (parts.size() != 2 || parts[0].empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("expected name=value, not \"", definition, "\""));
  }
  if (parts[1].starts_with('[') || parts[1].starts_with('"')) {
    return absl::InvalidArgumentError(absl::StrCat(
        "cannot read ", definition,
        ": write a number, true or false, a \"string\", or a vector such as [1, 2, 3]"));
  }
  Values values;
  values[parts[0]].set_text(parts[1]);
  return values;
}

}  // namespace

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  ASSIGN_OR_RETURN(const FileBytes bytes, FileBytes::Read(path, size_t{1} << 20U));
  return std::string(bytes.view());
}

v1::EditOptions EditOptionsOf(const Arguments& arguments) {
  v1::EditOptions options;
  if (arguments.expected_revision) options.set_expected_revision(*arguments.expected_revision);
  return options;
}

absl::StatusOr<std::vector<double>> ParseNumbers(const std::string& flag, const std::string& text,
                                                 const std::string& form) {
  const size_t most = std::ranges::count(form, ',') + 1;
  const size_t least = most - std::ranges::count(form, '[');
  const std::vector<std::string> parts = absl::StrSplit(text, ',');
  std::vector<double> numbers(parts.size());
  for (size_t i = 0; i < parts.size(); ++i) {
    if (parts.size() < least || parts.size() > most || !absl::SimpleAtod(parts[i], &numbers[i]) ||
        !std::isfinite(numbers[i])) {
      return absl::InvalidArgumentError(
          absl::StrCat(flag, " must be ", form == "X,Y,Z" ? "three " : "", "finite numbers, as ",
                       form, ", not \"", text, "\""));
    }
  }
  return numbers;
}

absl::StatusOr<uint32_t> AsIndex(const std::string& flag, double number) {
  if (number >= 0 && number <= UINT32_MAX && number == std::floor(number)) {
    return static_cast<uint32_t>(number);
  }
  return absl::InvalidArgumentError(
      absl::StrCat(flag, " takes indices, which are whole numbers from 0, not ", number));
}

v1::Vector3 VectorAt(const std::vector<double>& numbers, size_t first) {
  v1::Vector3 vector;
  vector.set_x(numbers[first]);
  vector.set_y(numbers[first + 1]);
  vector.set_z(numbers[first + 2]);
  return vector;
}

absl::StatusOr<v1::Vector3> ParsePoint(const std::string& flag, const std::string& text) {
  ASSIGN_OR_RETURN(const std::vector<double> numbers, ParseNumbers(flag, text, "X,Y,Z"));
  return VectorAt(numbers, 0);
}

absl::StatusOr<v1::Camera> CameraOf(const Arguments& arguments) {
  const std::vector<std::string> sides = absl::StrSplit(arguments.size, absl::ByAnyChar("xX"));
  uint32_t width = 0;
  uint32_t height = 0;
  if (sides.size() != 2 || !absl::SimpleAtoi(sides[0], &width) ||
      !absl::SimpleAtoi(sides[1], &height) || width == 0 || height == 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("--size must be WxH, such as 640x480, not \"", arguments.size, "\""));
  }
  v1::Camera camera;
  camera.set_width(width);
  camera.set_height(height);
  if (!arguments.eye.empty()) {
    ASSIGN_OR_RETURN(*camera.mutable_eye(), ParsePoint("--eye", arguments.eye));
    ASSIGN_OR_RETURN(*camera.mutable_target(), ParsePoint("--look-at", arguments.look_at));
  }
  if (!arguments.up.empty()) {
    ASSIGN_OR_RETURN(*camera.mutable_up(), ParsePoint("--up", arguments.up));
  }
  if (arguments.orthographic) camera.set_orthographic_height(*arguments.orthographic);
  return camera;
}

absl::StatusOr<Values> ParseDefinitions(const std::vector<std::string>& definitions) {
  Values values;
  for (const std::string& definition : definitions) {
    ASSIGN_OR_RETURN(const Values more, ParseDefinition(AsUtf8(definition)));
    for (const auto& [name, value] : more) values[name] = value;
  }
  return values;
}

absl::StatusOr<LocalShape> OpenShape(const Client& client, const Arguments& arguments) {
  v1::InlineShape settings;
  settings.set_preset(arguments.preset);
  ASSIGN_OR_RETURN(*settings.mutable_values(), ParseDefinitions(arguments.definitions));
  if (arguments.cage.smooth) {
    ASSIGN_OR_RETURN(*settings.mutable_smoothing(), SubdivisionOf(arguments.smoothing));
  }
  const auto tell = [](const std::string& path, const std::string& reason) {
    std::cerr << Printable(absl::StrCat("pliant: held back ", path, ": ", reason,
                                        " (--allow PATH lets a file or a folder go)"))
              << "\n";
  };
  return LocalShape::Open(
      client, arguments.file, std::move(settings),
      {.allowed = arguments.allowed, .presets = arguments.presets_file, .held_back = tell});
}

absl::StatusOr<v1::ShapeRef> OtherShapeOf(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(LocalShape shape, OpenShape(client, {.file = arguments.other_file,
                                                        .definitions = arguments.other_definitions,
                                                        .allowed = arguments.allowed}));
  v1::ShapeRef other;
  ASSIGN_OR_RETURN(*other.mutable_inline_shape(), shape.Complete());
  return other;
}

v1::JacobianMethod MethodOf(const Arguments& arguments) {
  return arguments.method == "exact" ? v1::JACOBIAN_METHOD_EXACT
                                     : v1::JACOBIAN_METHOD_FINITE_DIFFERENCE;
}

}  // namespace pliant::client
