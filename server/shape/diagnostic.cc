#include "server/shape/diagnostic.h"

#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace pliant {
namespace {

constexpr const char* kPlacePayload = "pliant/place";  // "line:column:file"
constexpr const char* kMessagePayload = "pliant/message";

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
  return diagnostic;
}

}  // namespace pliant
