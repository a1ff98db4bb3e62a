#include "client/command/output.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <bit>
#include <filesystem>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/draft_file.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

// Besides C0 and C1, the marks that break a line or reverse the text after them.
bool IsControl(uint32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string Dump(const Report& value) {
  return value.dump(-1, ' ', false, Report::error_handler_t::replace);
}

std::string AsCell(const Report& value) {
  if (value.is_structured() && value.empty()) return "none";
  return Printable(value.is_string() ? value.get<std::string>() : Dump(value));
}

size_t Characters(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0U) != 0x80; });
}

// A heading, then a row for each record.
std::string AsTable(const Report& records) {
  std::vector<std::string> lines(records.size() + 1);
  for (const auto& field : records[0].items()) {
    const std::string& name = field.key();
    size_t width = 0;
    for (const std::string& line : lines) width = std::max(width, Characters(line));
    for (size_t row = 0; row < lines.size(); ++row) {
      lines[row].append(width + 2 - Characters(lines[row]), ' ');
      lines[row] += row == 0 ? absl::AsciiStrToUpper(name) : AsCell(records[row - 1][name]);
    }
  }
  std::string text;
  for (const std::string& line : lines) absl::StrAppend(&text, line, "\n");
  return text;
}

}  // namespace

Report ToReport(const v1::Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

Report ToReport(const google::protobuf::RepeatedPtrField<v1::Parameter>& parameters) {
  Report values = Report::object();
  for (const v1::Parameter& parameter : parameters) {
    const v1::Value& value = parameter.value();
    if (value.has_number()) values[parameter.name()] = value.number();
    if (value.has_flag()) values[parameter.name()] = value.flag();
    if (value.has_text()) values[parameter.name()] = value.text();
  }
  return values;
}

Report ToReport(const google::protobuf::RepeatedPtrField<std::string>& names) {
  return std::vector<std::string>(names.begin(), names.end());
}

Report ToReport(const google::protobuf::Timestamp& time) {
  return google::protobuf::util::TimeUtil::ToString(
      google::protobuf::util::TimeUtil::SecondsToTimestamp(time.seconds()));
}

std::string AsJson(const Report& report) { return Printable(Dump(report)) + "\n"; }

std::string AsText(const Report& report) {
  std::string text;
  for (const auto& [name, value] : report.items()) {
    if (value.is_array() && !value.empty() && value[0].is_object()) {
      absl::StrAppend(&text, name, ":\n", AsTable(value));
    } else if (value.is_object() && !value.empty()) {
      absl::StrAppend(&text, name, ":\n");
      for (const auto& [key, entry] : value.items()) {
        absl::StrAppend(&text, "  ", Printable(key), " = ", Printable(Dump(entry)), "\n");
      }
    } else {
      absl::StrAppend(&text, name, ": ", AsCell(value), "\n");
    }
  }
  return text;
}

std::string AsUtf8(const std::string& text) { return Report::parse(Dump(text)); }

std::string Printable(const std::string& text) {
  const std::string valid = AsUtf8(text);
  std::string printable;
  for (size_t at = 0; at < valid.size();) {
    const auto lead = static_cast<unsigned char>(valid[at]);
    const int length = std::max(1, std::countl_one(lead));
    uint32_t code = length == 1 ? lead : lead & (0x7FU >> length);
    for (int i = 1; i < length; ++i) code = code << 6U | (valid[at + i] & 0x3FU);
    printable += IsControl(code) ? absl::StrFormat("\\u%04x", code) : valid.substr(at, length);
    at += length;
  }
  return printable;
}

void PrintDiagnostics(const google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics) {
  for (const v1::Diagnostic& entry : diagnostics) {
    const char* kind = entry.severity() == v1::SEVERITY_ECHO ? "echo" : "warning";
    std::cerr << Printable(absl::StrCat(entry.file(), ":", entry.line(), ":", entry.column(), ": ",
                                        kind, ": ", entry.message()))
              << "\n";
  }
}

std::string ExtensionOf(const std::string& path) {
  return absl::AsciiStrToLower(std::filesystem::path(path).extension().string()).erase(0, 1);
}

absl::Status WriteFile(const std::string& path, std::string_view content) {
  DraftFile file(path);
  RETURN_IF_ERROR(file.Write(0, content));
  return file.Publish();
}

absl::StatusOr<v1::ExportResponse> ExportShape(const Client& client, const v1::ShapeRef& shape,
                                               const Arguments& arguments) {
  const std::string extension = ExtensionOf(arguments.out);
  v1::ExportRequest request;
  *request.mutable_shape() = shape;
  request.set_format(arguments.text && extension == "stl" ? "stl-text" : extension);
  ASSIGN_OR_RETURN(v1::ExportResponse response, client.Export(request));
  RETURN_IF_ERROR(WriteFile(arguments.out, response.content()));
  return response;
}

}  // namespace pliant::client
