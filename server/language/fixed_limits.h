#pragma once

#include <cstddef>
#include <cstdint>

// The interpreter's limits that cannot be set. The others are in server/limits.

namespace pliant::scad {

// Past these, a run fails with RESOURCE_EXHAUSTED.
inline constexpr int64_t kMostStackBytes = int64_t{5} << 20U;  // Of the 8 MiB that a thread has.
inline constexpr int64_t kMostTailCalls = 2'000'000;           // In a row.
inline constexpr int64_t kMostMissingFiles = 2'000;

inline constexpr size_t kLongestFileName = 4'096;  // In bytes.

// Later literals that are not continuous stay constants.
inline constexpr int64_t kMostParameters = 10'000;

// Later messages are left out, and a warning says so.
inline constexpr int64_t kMostWarnings = 100;
inline constexpr int64_t kMostEchoes = 1'000;
inline constexpr int64_t kMostEchoBytes = int64_t{1} << 20U;

}  // namespace pliant::scad
