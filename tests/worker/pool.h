#pragma once

#include <unistd.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <future>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "server/worker/workers.h"
#include "tests/support/process.h"
#include "tests/support/shapes.h"

namespace pliant {

using Built = absl::StatusOr<std::shared_ptr<const Shape>>;

// Minutes of booleans.
inline constexpr const char* kEndless = R"(for (i = [1:6000]) translate([i, 0, 0])
    intersection() { sphere(2 + 1 / i, $fn = 60); cube(3, center = true); })";

inline std::unique_ptr<Workers> StartWorkers(int count, const std::string& program = PLIANT_BIN
                                                        "/pliant-worker") {
  return Must(Workers::Start({program, count}));
}

inline ProgramFile FileOf(std::string content, std::string name = "test.scad",
                          FileSetPtr files = nullptr) {
  return {std::move(name), std::make_shared<const std::string>(std::move(content)),
          std::move(files)};
}

inline Built BuildIn(Workers& workers, const std::string& source, const JobOptions& options = {}) {
  const auto program = Must(ParseOpenScad("test.scad", source));
  return workers.Build(program, DefaultValues(*program), options);
}

inline bool BuildsACube(Workers& workers) {
  return Must(BuildIn(workers, "cube(2);"))->measures().volume == 8;
}

// A line of /proc/PID/status, such as "State". Empty if the process has gone.
inline std::string StatusLine(pid_t process, const std::string& name) {
  std::ifstream file(absl::StrCat("/proc/", process, "/status"));
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(name + ":")) return line.substr(name.size() + 2);
  }
  return "";
}

inline std::vector<pid_t> ChildrenOf(pid_t parent = getpid()) {
  std::vector<pid_t> children;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    pid_t id = 0;
    if (absl::SimpleAtoi(entry.path().filename().string(), &id) &&
        StatusLine(id, "PPid") == std::to_string(parent)) {
      children.push_back(id);
    }
  }
  return children;
}

inline pid_t OnlyWorker() {
  const std::vector<pid_t> children = ChildrenOf();
  if (children.size() != 1) throw std::runtime_error("there is not just one worker");
  return children.front();
}

// A build of kEndless on a thread of its own, which is cancelled at the end.
class EndlessJob {
 public:
  explicit EndlessJob(Workers& workers, uint64_t cache_key = 0, bool rebuild = false) {
    const JobOptions options{
        .cancelled = [this] { return cancelled_.load(); },
        .progress = [this](const Progress& now) { combining_ = now.fraction.has_value(); },
        .cache_key = cache_key};
    result_ = std::async(std::launch::async, [&workers, options, rebuild] {
      if (!rebuild) return BuildIn(workers, kEndless, options);
      return workers.Rebuild(Must(Instance::Create(Must(ParseOpenScad("test.scad", kEndless)), {})),
                             options);
    });
  }
  ~EndlessJob() { cancelled_ = true; }

  // Waits until it is in its booleans.
  bool Begins() const {
    return Eventually([this] { return combining_.load(); });
  }

  Built Result() { return result_.get(); }
  Built Cancel() {
    cancelled_ = true;
    return Result();
  }

 private:
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> combining_ = false;
  std::future<Built> result_;
};

}  // namespace pliant
