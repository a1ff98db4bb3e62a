#include "client/command/input.h"

#include <cerrno>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

constexpr size_t kUsualFileBytes = size_t{1} << 20U;

absl::Status ReadMore(std::ifstream& file, const std::string& path, size_t count,
                      std::string& content) {
  const size_t start = content.size();
  content.resize(start + count);
  file.read(&content[start], count);
  if (!file.is_open() || file.bad()) return absl::ErrnoToStatus(errno, "cannot read " + path);
  content.resize(start + file.gcount());
  return absl::OkStatus();
}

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

absl::StatusOr<std::string> ReadSource(const Client& client, const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string content;
  RETURN_IF_ERROR(ReadMore(file, path, kUsualFileBytes, content));
  if (file.eof()) return content;

  // gRPC would refuse a far larger request before the server could name its limit.
  ASSIGN_OR_RETURN(const v1::GetLimitsResponse limits, client.GetLimits());
  uint64_t most = kUsualFileBytes;
  for (const v1::Limit& limit : limits.limits()) {
    if (limit.name() == "source_bytes") most = limit.value();
  }
  while (!file.eof() && content.size() <= most) {
    RETURN_IF_ERROR(ReadMore(file, path, kUsualFileBytes, content));
  }
  if (content.size() <= most) return content;
  return absl::ResourceExhaustedError(
      absl::StrCat(path, " is over the limit of ", most, " bytes (source_bytes)"));
}

}  // namespace

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string content;
  RETURN_IF_ERROR(ReadMore(file, path, kUsualFileBytes, content));
  if (!file.eof())
    return absl::InvalidArgumentError(path + " is too large: it must be under 1 MiB");
  return content;
}

v1::EditOptions EditOptionsOf(const Arguments& arguments) {
  v1::EditOptions options;
  if (arguments.expected_revision) options.set_expected_revision(*arguments.expected_revision);
  return options;
}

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

absl::StatusOr<v1::InlineShape> ReadShape(const Client& client, const Arguments& arguments) {
  v1::InlineShape shape;
  shape.mutable_file()->set_name(AsUtf8(std::filesystem::path(arguments.file).filename()));
  ASSIGN_OR_RETURN(*shape.mutable_file()->mutable_content(), ReadSource(client, arguments.file));
  ASSIGN_OR_RETURN(*shape.mutable_values(), ParseDefinitions(arguments.definitions));
  return shape;
}

v1::JacobianMethod MethodOf(const Arguments& arguments) {
  return arguments.method == "exact" ? v1::JACOBIAN_METHOD_EXACT
                                     : v1::JACOBIAN_METHOD_FINITE_DIFFERENCE;
}

}  // namespace pliant::client
