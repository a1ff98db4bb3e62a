#pragma once

#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>
#include <random>

#include "absl/strings/str_split.h"
#include "tests/support/probes.h"
#include "tests/support/requests.h"

namespace pliant {

struct Outcome {
  int code;
  std::string output;
  std::string errors;
};

inline Outcome OutcomeOf(Process&& process) {
  const std::string output = process.ReadRest();
  return {process.Wait(), output, process.Errors()};
}

// Minutes of exact booleans, within every limit.
inline constexpr char kSlowShape[] = R"(
    for (i = [1:6000]) translate([i, 0, 0]) intersection() {
      sphere(2 + 1 / i, $fn = 60);
      cube(3, center = true);
    })";

inline std::string RandomBytes(size_t count) {
  std::mt19937 random(count);
  std::string bytes(count, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random());
  return bytes;
}

inline void WriteWithFolders(const std::filesystem::path& path, const std::string& text) {
  std::filesystem::create_directories(path.parent_path());
  std::ofstream(path) << text;
}

// Runs `pliant` against a real pliantd. In a command line, "@" stands for a scratch folder, and "~"
// for a space within a word.
class Command : public testing::Test {
 protected:
  explicit Command(DaemonOptions options = {}) : daemon_(std::move(options)) {}

  Process Start(const std::string& line, std::vector<std::string> environment = {}) {
    std::vector<std::string> words = absl::StrSplit(line, ' ');
    for (std::string& word : words) {
      std::ranges::replace(word, '~', ' ');
      if (word.starts_with("@/")) word = folder_ / word.substr(2);
    }
    environment.insert(environment.begin(), "PLIANT_SERVER=" + daemon_.address());
    return {"pliant", words, environment};
  }

  Outcome Run(const std::string& line) { return OutcomeOf(Start(line)); }

  nlohmann::json Json(const std::string& line, const std::vector<std::string>& environment = {}) {
    const Outcome outcome = OutcomeOf(Start(line + " --json", environment));
    if (outcome.code != 0) throw std::runtime_error(line + ": " + outcome.errors);
    return nlohmann::json::parse(outcome.output);
  }

  void ExpectFailure(const std::string& line, const std::string& cause) {
    const Outcome outcome = Run(line + " --json");
    EXPECT_GT(outcome.code, 0) << line;
    EXPECT_EQ(outcome.output, "") << line;
    EXPECT_THAT(outcome.errors, testing::HasSubstr(cause)) << line;
  }

  void Write(const std::string& name, const std::string& text) {
    WriteWithFolders(folder_ / name, text);
  }

  std::vector<std::string> ScratchFiles() const {
    std::vector<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
      names.push_back(entry.path().filename());
    }
    std::ranges::sort(names);
    return names;
  }

  Daemon daemon_;
  const TemporaryFolder scratch_;
  const std::filesystem::path folder_ = scratch_.path();
};

}  // namespace pliant
