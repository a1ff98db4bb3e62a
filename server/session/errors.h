#pragma once

#include <string>

#include "absl/status/status.h"
#include "server/session/names.h"

// The failures that are found in more than one place.

namespace pliant {

inline absl::Status DragOver() {
  return absl::NotFoundError(
      "the drag is over: it was ended, was not heard from, its shape was replaced, or its server "
      "has stopped");
}

inline absl::Status SessionDeleted() { return absl::NotFoundError("the session was deleted"); }

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

inline absl::Status NoSuchFile(const std::string& path) {
  return absl::NotFoundError("the session has no file " + Quoted(path));
}

}  // namespace pliant
