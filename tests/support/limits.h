#pragma once

#include "server/limits/limits.h"

namespace pliant {

// Sets one limit of this process for as long as it lives.
class ScopedLimit {
 public:
  ScopedLimit(LimitField field, int64_t value) : before_(CurrentLimits()) {
    Limits limits = before_;
    limits.*field = value;
    SetLimits(limits);
  }
  ScopedLimit(const ScopedLimit&) = delete;
  ~ScopedLimit() { SetLimits(before_); }

 private:
  Limits before_;
};

}  // namespace pliant
