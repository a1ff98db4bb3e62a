#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

// What each tests/fuzz/NAME_fuzzer.cc defines: this function, which reads one input and returns 0,
// and FuzzSeeds.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace pliant {

// Small, valid inputs that between them use every part of the format.
std::vector<std::string> FuzzSeeds();

inline std::string_view FuzzInput(const uint8_t* data, size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

// Ends the run, as a crash does, if a promise of the code under test is broken.
inline void FuzzRequire(bool condition, const char* promise) {
  if (condition) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

}  // namespace pliant
