#pragma once

#include <cstdint>

namespace pliant::scad {

// What one program may ask for. Past any of these but the last four, it fails with
// RESOURCE_EXHAUSTED.
struct Limits {
  int64_t source_bytes = int64_t{2} << 20U;  // As UTF-8.
  int64_t syntax_depth = 1'000;
  int64_t continuous_parameters = 256;

  int64_t steps = 60'000'000;                  // A step is about one operator or list element.
  int64_t memory_bytes = int64_t{512} << 20U;  // Live values and the scene.
  int64_t stack_bytes = int64_t{5} << 20U;     // Of the 8 MiB that a thread has.
  int64_t tail_calls = 2'000'000;              // In a row.
  int64_t list_depth = 1'000;
  int64_t scene_depth = 1'000;
  int64_t primitives = 200'000;
  int64_t vertices = 10'000'000;

  // Later ones that are not continuous stay constants.
  int64_t parameters = 10'000;

  // Later messages are left out, and a warning says so.
  int64_t warnings = 100;
  int64_t echoes = 1'000;
  int64_t echo_bytes = int64_t{1} << 20U;
};

inline constexpr Limits kLimits;

}  // namespace pliant::scad
