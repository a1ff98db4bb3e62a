#include "server/shape/diagnostic.h"

#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/geometry/formats/file_error.h"

namespace pliant {
namespace {

constexpr const char* kPlacePayload = "pliant/place";  // "line:column:file"
constexpr const char* kMessagePayload = "pliant/message";
constexpr const char* kMissingPayload = "pliant/missing";  // "name,referrer," for each, in Base64.

}  // namespace

Diagnostic MakeDiagnostic(Diagnostic::Severity severity, const Place& place, std::string message) {
  return {severity, std::move(message), place.file != nullptr ? *place.file : "", place.line,
          place.column};
}

absl::Status ErrorAt(const Place& place, const std::string& message, absl::StatusCode code) {
  const std::string file = place.file != nullptr ? *place.file : "";
  const std::string where =
      place.line > 0 ? absl::StrCat(file, ":", place.line, ":", place.column) : file;
  absl::Status status(code, absl::StrCat(where, ": ", message));
  status.SetPayload(kPlacePayload,
                    absl::Cord(absl::StrCat(place.line, ":", place.column, ":", file)));
  status.SetPayload(kMessagePayload, absl::Cord(message));
  return status;
}

absl::Status OverLimitAt(const Place& place, const std::string& what, LimitField limit,
                         const std::string& advice) {
  return ErrorAt(place, absl::StrCat(LimitMessage(what, limit), advice.empty() ? "" : "; ", advice),
                 absl::StatusCode::kResourceExhausted);
}

absl::Status WithMissingFiles(absl::Status error, std::span<const Diagnostic> earlier) {
  std::string list;
  for (const Diagnostic& diagnostic : earlier) {
    for (const auto& [name, referrer] : diagnostic.missing_files) {
      absl::StrAppend(&list, absl::Base64Escape(name), ",", absl::Base64Escape(referrer), ",");
    }
  }
  if (!list.empty()) error.SetPayload(kMissingPayload, absl::Cord(list));
  return error;
}

absl::Status ErrorInFile(const std::string& file, const absl::Status& error) {
  const int line = LineOf(error);
  return ErrorAt({&file, line, line > 0 ? 1 : 0}, std::string(error.message()), error.code());
}

std::optional<Diagnostic> DiagnosticOf(const absl::Status& status) {
  const auto place = status.GetPayload(kPlacePayload);
  const auto message = status.GetPayload(kMessagePayload);
  if (!place || !message) return std::nullopt;
  const std::vector<std::string> parts =
      absl::StrSplit(std::string(*place), absl::MaxSplits(':', 2));
  Diagnostic diagnostic{.message = std::string(*message), .file = parts.back()};
  if (parts.size() != 3 || !absl::SimpleAtoi(parts[0], &diagnostic.line) ||
      !absl::SimpleAtoi(parts[1], &diagnostic.column)) {
    return std::nullopt;
  }
  const std::vector<std::string> missing =
      absl::StrSplit(std::string(status.GetPayload(kMissingPayload).value_or(absl::Cord())), ',');
  for (size_t i = 0; i + 1 < missing.size(); i += 2) {
    MissingFile& file = diagnostic.missing_files.emplace_back();
    absl::Base64Unescape(missing[i], &file.name);
    absl::Base64Unescape(missing[i + 1], &file.referrer);
  }
  return diagnostic;
}

}  // namespace pliant
