#include "client/command/output.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {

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

std::string AsText(const Report& report) {
  std::string text;
  for (const auto& [name, value] : report.items()) {
    if (!value.is_object()) {
      absl::StrAppend(&text, name, ": ",
                      value.is_string() ? Printable(value.get<std::string>()) : value.dump(), "\n");
      continue;
    }
    absl::StrAppend(&text, name, ":\n");
    for (const auto& [key, entry] : value.items()) {
      absl::StrAppend(&text, "  ", key, " = ", entry.dump(), "\n");
    }
  }
  return text;
}

std::string Printable(const std::string& text) {
  std::string printable = text;
  std::ranges::replace_if(printable, absl::ascii_iscntrl, ' ');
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
  const std::string draft =
      std::filesystem::path(path).replace_filename(absl::StrCat(".pliant-", getpid(), ".part"));
  std::ofstream file(draft, std::ios::binary);
  file.write(content.data(), std::ssize(content));
  file.close();
  if (file && std::rename(draft.c_str(), path.c_str()) == 0) return absl::OkStatus();
  absl::Status failure = absl::ErrnoToStatus(errno != 0 ? errno : EIO, "cannot write " + path);
  unlink(draft.c_str());
  return failure;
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
