#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>

// Tests run from the project's root. Public test files lie beside it, and may be absent.
#define SKIP_WITHOUT_SHARED_FILES() \
  if (!std::filesystem::exists("../shared")) GTEST_SKIP() << "../shared is absent"

namespace pliant {

inline std::string ReadTestFile(const std::filesystem::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

}  // namespace pliant
