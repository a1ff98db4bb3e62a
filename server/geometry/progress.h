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

// The part of a stage that one piece of work stands for. By default it reports to nobody.
class ProgressShare {
 public:
  ProgressShare() = default;

  // The whole stage. Both arguments must outlive this and its parts.
  ProgressShare(const ProgressSink& sink, const char* stage)
      : sink_(sink ? &sink : nullptr), stage_(stage) {}

  // The part between two fractions of this one.
  ProgressShare Part(double from, double to) const {
    ProgressShare part = *this;
    part.start_ = start_ + from * length_;
    part.length_ = (to - from) * length_;
    return part;
  }

  // Says that this fraction of the share is done.
  void Report(double fraction) const {
    if (sink_ != nullptr) (*sink_)({stage_, start_ + fraction * length_});
  }

 private:
  const ProgressSink* sink_ = nullptr;
  const char* stage_ = "";
  double start_ = 0;
  double length_ = 1;
};

}  // namespace pliant
