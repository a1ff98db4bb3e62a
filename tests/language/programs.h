#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/language/openscad.h"
#include "server/shape/values.h"
#include "tests/support/status.h"

namespace pliant {

using Contents = std::map<std::string, std::string>;  // Of files, by path.

inline std::shared_ptr<const Program> Load(std::string_view source, const Contents& files = {}) {
  return Must(ParseOpenScad("test.scad", source, FileSet::Of(files)));
}

inline Scene RunWith(const Program& program, const NamedValues& changes = {},
                     const RunOptions& options = {}) {
  return Must(program.Run(Must(WithChanges(program, DefaultValues(program), changes)), options));
}

// The error of parsing or of running at the defaults, if there is one.
inline absl::Status Outcome(std::string_view source, const Contents& files = {}) {
  const auto program = ParseOpenScad("test.scad", source, FileSet::Of(files));
  return program.ok() ? (*program)->Run(DefaultValues(**program)).status() : program.status();
}

inline std::vector<std::string> MessagesOf(const Scene& scene, Diagnostic::Severity severity) {
  std::vector<std::string> messages;
  for (const Diagnostic& diagnostic : scene.diagnostics) {
    if (diagnostic.severity == severity) messages.push_back(diagnostic.message);
  }
  return messages;
}

inline std::vector<std::string> Echoes(std::string_view source, const Contents& files = {}) {
  return MessagesOf(RunWith(*Load(source, files)), Diagnostic::Severity::kEcho);
}

// Each as "file:line:column: message".
inline std::vector<std::string> Warnings(std::string_view source, const Contents& files = {}) {
  std::vector<std::string> warnings;
  for (const Diagnostic& each : RunWith(*Load(source, files)).diagnostics) {
    if (each.severity != Diagnostic::Severity::kWarning) continue;
    warnings.emplace_back(ErrorAt({&each.file, each.line, each.column}, each.message).message());
  }
  return warnings;
}

inline std::string Repeat(std::string_view text, size_t times) {
  std::string result;
  for (size_t i = 0; i < times; ++i) result += text;
  return result;
}

}  // namespace pliant
