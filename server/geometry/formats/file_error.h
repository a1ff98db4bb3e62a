#pragma once

#include <string>

#include "absl/status/status.h"

namespace pliant {

// A reader's error. Its message lacks the file's name and the `line`, which the caller adds. With
// line 0 the message itself gives the place, such as a byte or a face.
absl::Status FileErrorAt(int line, const std::string& message,
                         absl::StatusCode code = absl::StatusCode::kInvalidArgument);

// 0 for any other status.
int LineOf(const absl::Status& status);

}  // namespace pliant
