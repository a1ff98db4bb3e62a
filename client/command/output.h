#pragma once

#include <string>
#include <string_view>

#include "client/command/commands.h"

namespace pliant::client {

Report ToReport(const v1::Vector3& vector);
Report ToReport(const google::protobuf::RepeatedPtrField<v1::Parameter>& parameters);
Report ToReport(const google::protobuf::RepeatedPtrField<std::string>& names);

// One line a field, for people.
std::string AsText(const Report& report);

// `text` without control characters, which could drive the terminal.
std::string Printable(const std::string& text);

// Prints warnings and echoes on standard error.
void PrintDiagnostics(const google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics);

// In lower case, without the dot.
std::string ExtensionOf(const std::string& path);

// Writes the whole file, or leaves whatever was there.
absl::Status WriteFile(const std::string& path, std::string_view content);

// Writes `shape` to `arguments.out`, in the format of its extension.
absl::StatusOr<v1::ExportResponse> ExportShape(const Client& client, const v1::ShapeRef& shape,
                                               const Arguments& arguments);

}  // namespace pliant::client
