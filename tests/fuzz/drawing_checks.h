#pragma once

#include <algorithm>
#include <string>

#include "absl/status/status.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/formats/text.h"
#include "tests/fuzz/target.h"

namespace pliant {

// Within the usual limit, a small file may rightly take seconds and gigabytes.
inline void AllowFewPoints() {
  Limits limits;
  limits.mesh_faces = 20'000;
  SetLimits(limits);
}

inline void RequireText(const std::string& message) {
  FuzzRequire(!message.empty() && RepairUtf8(message) == message, "a message is UTF-8");
}

inline void RequireRefusal(const absl::Status& error) {
  FuzzRequire(absl::IsInvalidArgument(error) || absl::IsResourceExhausted(error),
              "a file is refused for a fault or a limit");
  RequireText(std::string(error.message()));
}

inline void RequireSound(const Drawing& drawing) {
  for (const Outline& outline : drawing.outlines) {
    FuzzRequire(std::ranges::all_of(outline, [](const auto& point) { return point.allFinite(); }),
                "points are finite");
  }
  for (const FileWarning& warning : drawing.warnings) RequireText(warning.message);
}

}  // namespace pliant
