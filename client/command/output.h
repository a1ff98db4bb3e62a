#pragma once

#include <string>
#include <string_view>

#include "client/command/commands.h"

namespace pliant::client {

// "non-orientable" for ORIENTATION_NON_ORIENTABLE with the prefix "ORIENTATION_", and back.
std::string WordFor(const std::string& constant, const std::string& prefix);
std::string ConstantFor(const std::string& word, const std::string& prefix);

Report ToReport(const v1::Vector3& vector);
Report ToReport(const google::protobuf::RepeatedPtrField<v1::Parameter>& parameters);
Report ToReport(const google::protobuf::RepeatedPtrField<std::string>& names);
Report ToReport(const v1::Measures& measures);  // With its health, as flat keys.
Report ToReport(const google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics);
Report ToReport(const google::protobuf::Timestamp& time);  // RFC 3339, in UTC.

// One line. Like AsText, it is safe to show on a terminal.
std::string AsJson(const Report& report);

// One line a field, and a table for a list of records, for people.
std::string AsText(const Report& report);

// `text` with U+FFFD for whatever is not UTF-8, which Protocol Buffers and JSON would refuse.
std::string AsUtf8(const std::string& text);

// `text` with its control characters, which could drive the terminal, escaped as in JSON.
std::string Printable(const std::string& text);

// Prints on standard error the warnings and echoes that ToReport gave.
void PrintDiagnostics(const Report& diagnostics);

// Writes the whole file, or leaves whatever was there.
absl::Status WriteFile(const std::string& path, std::string_view content);

// The API's name for the format of `arguments.out`.
absl::StatusOr<std::string> FormatOfOut(const Arguments& arguments);

// Writes what was exported to `arguments.out`. A file of presets that is there keeps its others.
absl::Status WriteOut(const Arguments& arguments, const std::string& content);

}  // namespace pliant::client
