// Runs a fuzz target without libFuzzer.
//
//   NAME_fuzzer                  tries its seeds, cut short and mutated, the same on every run
//   NAME_fuzzer FILE...          tries these files
//   NAME_fuzzer --seeds FOLDER   writes its seeds there

#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>

#include "absl/strings/escaping.h"
#include "tests/fuzz/target.h"

namespace {

constexpr size_t kCuts = 100;  // Of each seed.
constexpr int kMutations = 2000;

std::string report;  // Made beforehand, as a signal handler may not allocate.

void Try(const std::string& input) {
  report = "the input was \"" + absl::CEscape(input) + "\"\n";
  // With nothing after its last byte, so that a sanitizer sees a read past it.
  const std::vector<uint8_t> bytes(input.begin(), input.end());
  LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
}

void Report(int signal) {
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, report.data(), report.size());
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void Mutate(std::string& input, const std::string& other, std::mt19937& random) {
  constexpr std::array kWords = {"-1",  "0", "4294967295", "1000000000", "1e999",
                                 "nan", ",", " ",          "\n",         "\xFF\xFF\xFF\x7F"};
  const size_t at = random() % (input.size() + 1);
  const size_t length = 1 + random() % 12;
  const std::string word = kWords[random() % kWords.size()];
  switch (random() % 6) {
    case 0:
      input.replace(at, 1, 1, static_cast<char>(random()));
      break;
    case 1:
      input.replace(at, 1, 1, static_cast<char>('0' + random() % 10));
      break;
    case 2:
      input.erase(at, length);
      break;
    case 3:
      input.insert(at, word);
      break;
    case 4:
      input.replace(at, word.size(), word);
      break;
    default:
      input.insert(at, other, random() % (other.size() + 1), 4 * length);
  }
}

void TryMutations(const std::vector<std::string>& seeds) {
  for (const std::string& seed : seeds) {
    Try(seed);
    for (size_t size = 0; size < seed.size(); size += 1 + seed.size() / kCuts) {
      Try(seed.substr(0, size));
    }
  }
  std::mt19937 random(1);
  for (int i = 0; i < kMutations; ++i) {
    std::string input = seeds[random() % seeds.size()];
    for (int round = 0; round <= i % 3; ++round)
      Mutate(input, seeds[random() % seeds.size()], random);
    Try(input);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const std::vector<std::string> seeds = pliant::FuzzSeeds();
  pliant::FuzzRequire(!seeds.empty(), "there are seeds");
  if (arguments.size() == 2 && arguments[0] == "--seeds") {
    for (size_t i = 0; i < seeds.size(); ++i) {
      std::ofstream file(std::filesystem::path(arguments[1]) / ("seed-" + std::to_string(i)));
      pliant::FuzzRequire((file << seeds[i]).flush().good(), "the folder can be written to");
    }
    return 0;
  }
  for (const int signal : {SIGABRT, SIGFPE, SIGSEGV}) std::signal(signal, Report);
  if (arguments.empty()) TryMutations(seeds);
  for (const std::string& path : arguments) {
    std::ifstream file(path);
    pliant::FuzzRequire(file.good(), "the file can be read");
    Try({std::istreambuf_iterator<char>(file), {}});
  }
  return 0;
}
