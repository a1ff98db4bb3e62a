#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/limits/limits.h"

namespace pliant {

// Line and column count from 1. Line 0 stands for the whole file.
struct Place {
  const std::string* file = nullptr;  // Owned by the program.
  int line = 0;
  int column = 0;
};

// A file that a shape refers to, and that it was not given.
struct MissingFile {
  bool operator==(const MissingFile&) const = default;

  std::string name;      // As it was written.
  std::string referrer;  // The path of the file in which it was written.
};

// A message about a place in a program.
struct Diagnostic {
  enum class Severity { kEcho, kWarning, kError };

  Severity severity = Severity::kError;
  std::string message;
  std::string file;
  int line = 0;
  int column = 0;
  std::vector<MissingFile> missing_files;
};

Diagnostic MakeDiagnostic(Diagnostic::Severity severity, const Place& place, std::string message);

// An error that reads "file:line:column: message", and from which DiagnosticOf gets the parts back.
absl::Status ErrorAt(const Place& place, const std::string& message,
                     absl::StatusCode code = absl::StatusCode::kInvalidArgument);

// RESOURCE_EXHAUSTED from ErrorAt, with LimitMessage and then any `advice`.
absl::Status OverLimitAt(const Place& place, const std::string& what, LimitField limit,
                         const std::string& advice = "");

// An `error` from ErrorAt, whose diagnostic also lists the missing files of `earlier`.
absl::Status WithMissingFiles(absl::Status error, std::span<const Diagnostic> earlier);

// A reader's `error`, from FileErrorAt or not, as one from ErrorAt.
absl::Status ErrorInFile(const std::string& file, const absl::Status& error);

std::optional<Diagnostic> DiagnosticOf(const absl::Status& status);

}  // namespace pliant
