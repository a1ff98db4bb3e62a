#pragma once

#include <cstdint>

namespace pliant {

// The way through a program to one of its statements: a hash of the call sites and loop turns that
// lead there. It stays the same when parameter values change. Anchors store it, so the hash must
// never change.
using Path = uint64_t;

inline constexpr Path kRootPath = 0;

constexpr Path ExtendPath(Path path, uint64_t step) {
  uint64_t x = (path * 0x9e3779b97f4a7c15U) ^ (step + 0x632be59bd9b4e019U);
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

}  // namespace pliant
