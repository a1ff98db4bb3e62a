#include "client/command/input.h"

#include <cerrno>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

constexpr size_t kMaxFileBytes = size_t{2} << 20U;

v1::Value ParseValue(const std::string& text) {
  v1::Value value;
  const Report quoted = Report::parse(text, nullptr, false);
  if (double number = 0; absl::SimpleAtod(text, &number)) {
    value.set_number(number);
  } else if (quoted.is_boolean()) {
    value.set_flag(quoted.get<bool>());
  } else {
    value.set_text(quoted.is_string() ? quoted.get<std::string>() : text);
  }
  return value;
}

// Protocol Buffers refuses strings that are not UTF-8.
std::string AsUtf8(const std::string& text) {
  return Report::parse(Report(text).dump(-1, ' ', false, Report::error_handler_t::replace));
}

absl::StatusOr<std::string> ReadFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string content(kMaxFileBytes + 1, '\0');
  file.read(content.data(), std::ssize(content));
  if (!file.is_open() || file.bad()) return absl::ErrnoToStatus(errno, "cannot read " + path);
  content.resize(file.gcount());
  if (content.size() > kMaxFileBytes) {
    return absl::ResourceExhaustedError(path + " is over the limit of 2 MiB for a program");
  }
  return content;
}

}  // namespace

absl::StatusOr<v1::Vector3> ParsePoint(const std::string& flag, const std::string& text) {
  const std::vector<std::string> parts = absl::StrSplit(text, ',');
  std::array<double, 3> numbers{};
  for (size_t i = 0; i < numbers.size(); ++i) {
    if (parts.size() != 3 || !absl::SimpleAtod(parts[i], &numbers[i]) ||
        !std::isfinite(numbers[i])) {
      return absl::InvalidArgumentError(
          absl::StrCat(flag, " must be three finite numbers, as X,Y,Z, not \"", text, "\""));
    }
  }
  v1::Vector3 point;
  point.set_x(numbers[0]);
  point.set_y(numbers[1]);
  point.set_z(numbers[2]);
  return point;
}

absl::StatusOr<google::protobuf::Map<std::string, v1::Value>> ParseDefinitions(
    const std::vector<std::string>& definitions) {
  google::protobuf::Map<std::string, v1::Value> values;
  for (const std::string& definition : definitions) {
    std::vector<std::string> parts = absl::StrSplit(AsUtf8(definition), absl::MaxSplits('=', 1));
    for (std::string& part : parts) absl::StripAsciiWhitespace(&part);
    if (parts.size() != 2 || parts[0].empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("expected name=value, not \"", definition, "\""));
    }
    const std::string& text = parts[1];
    if (!text.starts_with('[') || !text.ends_with(']')) {
      values[parts[0]] = ParseValue(text);
      continue;
    }
    const std::vector<std::string> components =
        absl::StrSplit(text.substr(1, text.size() - 2), ',');
    for (size_t i = 0; i < components.size(); ++i) {
      values[absl::StrCat(parts[0], "[", i, "]")] = ParseValue(components[i]);
    }
  }
  return values;
}

absl::StatusOr<v1::InlineShape> ReadShape(const Arguments& arguments) {
  v1::InlineShape shape;
  shape.mutable_file()->set_name(AsUtf8(std::filesystem::path(arguments.file).filename()));
  ASSIGN_OR_RETURN(*shape.mutable_file()->mutable_content(), ReadFile(arguments.file));
  ASSIGN_OR_RETURN(*shape.mutable_values(), ParseDefinitions(arguments.definitions));
  return shape;
}

v1::JacobianMethod MethodOf(const Arguments& arguments) {
  return arguments.method == "exact" ? v1::JACOBIAN_METHOD_EXACT
                                     : v1::JACOBIAN_METHOD_FINITE_DIFFERENCE;
}

}  // namespace pliant::client
