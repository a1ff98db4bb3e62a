#pragma once

#include <functional>
#include <optional>
#include <string>

namespace pliant {

// How far long work has come.
struct Progress {
  std::string stage;               // For people to read, such as "Combining solids".
  std::optional<double> fraction;  // Of that stage, from 0 to 1.
};

// Long work calls this now and then, on the thread that asked for the work. It may be empty.
using ProgressSink = std::function<void(const Progress&)>;

}  // namespace pliant
