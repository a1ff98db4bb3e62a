#pragma once

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "tests/support/folder.h"

namespace pliant {

// Whether `condition` comes to hold within a time that is generous for a busy machine.
template <typename Condition>
bool Eventually(Condition condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(90);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return true;
}

// `program` is an absolute path, or a program of this build. The variable PLIANT_BIN names another
// folder to take those from.
inline std::string PathOf(const std::string& program) {
  const char* folder = std::getenv("PLIANT_BIN");
  return std::filesystem::path(folder != nullptr ? folder : PLIANT_BIN) / program;
}

// The processor time that a process has used, or 0 if it is gone.
inline double ProcessorSeconds(pid_t process) {
  clockid_t clock = 0;
  timespec used{};
  if (clock_getcpuclockid(process, &clock) == 0) clock_gettime(clock, &used);
  return used.tv_sec + used.tv_nsec * 1e-9;
}

// A program, run with its output captured and without the user's own Pliant settings. It does not
// outlive the thread that started it.
class Process {
 public:
  // `program` is as in PathOf. Each entry of `environment` is NAME=VALUE.
  Process(const std::string& program, const std::vector<std::string>& arguments,
          const std::vector<std::string>& environment = {})
      : errors_(std::tmpfile()) {
    std::vector<std::string> words = {"env",           "-uPLIANT_DATABASE", "-uPLIANT_TOKEN",
                                      "-uPLIANT_USER", "-uPLIANT_TLS",      "-uPLIANT_TLS_CA"};
    words.insert(words.end(), environment.begin(), environment.end());
    words.push_back(PathOf(program));
    words.insert(words.end(), arguments.begin(), arguments.end());
    std::vector<char*> argv(words.size() + 1, nullptr);
    for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

    int ends[2];
    if (errors_ == nullptr || pipe2(ends, O_CLOEXEC) != 0) throw std::runtime_error("no pipe");
    const int errors = fileno(errors_);
    fcntl(errors, F_SETFD, FD_CLOEXEC);
    fcntl(errors, F_SETFL, O_APPEND);
    id_ = fork();
    if (id_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      dup2(ends[1], STDOUT_FILENO);
      dup2(errors, STDERR_FILENO);
      execv("/usr/bin/env", argv.data());
      _exit(127);
    }
    close(ends[1]);
    output_ = fdopen(ends[0], "r");
    if (id_ < 0) throw std::runtime_error("no process");
  }

  Process(const Process&) = delete;

  ~Process() {
    Stop(SIGKILL);
    std::fclose(output_);
    std::fclose(errors_);
  }

  pid_t pid() const { return id_; }

  std::string ReadLine() { return Read('\n'); }
  std::string ReadRest() { return Read(EOF); }

  // All of standard error so far.
  std::string Errors() const {
    std::string text;
    char block[4096];
    while (true) {
      const ssize_t count = pread(fileno(errors_), block, sizeof(block), std::ssize(text));
      if (count <= 0) return text;
      text.append(block, count);
    }
  }

  // The processes that it has started and that still exist.
  std::vector<pid_t> Children() const {
    std::vector<pid_t> children;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
      const pid_t other = std::atoi(entry.path().filename().c_str());
      if (other > 0 && !code_ && StatusField(other, "PPid:") == id_) children.push_back(other);
    }
    return children;
  }

  // A number from a process's status, such as "VmRSS:" in KiB. 0 if either is absent.
  static int64_t StatusField(pid_t process, const std::string& name) {
    std::ifstream status("/proc/" + std::to_string(process) + "/status");
    for (std::string line; std::getline(status, line);) {
      if (line.starts_with(name)) return std::atoll(line.c_str() + name.size());
    }
    return 0;
  }

  // Does nothing once it has been waited for.
  void Signal(int signal) const {
    if (!code_) kill(id_, signal);
  }

  // The exit code, or minus the signal that ended it.
  int Wait() {
    if (!code_) {
      int status = 0;
      waitpid(id_, &status, 0);
      code_ = WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
    }
    return *code_;
  }

  int Stop(int signal) {
    Signal(signal);
    return Wait();
  }

 private:
  std::string Read(int end) {
    std::string text;
    for (int c = std::fgetc(output_); c != EOF && c != end; c = std::fgetc(output_)) {
      text += static_cast<char>(c);
    }
    return text;
  }

  std::FILE* errors_;
  std::FILE* output_ = nullptr;
  pid_t id_ = 0;
  std::optional<int> code_;
};

struct DaemonOptions {
  // Further flags. Without --data or --database among them, it gets a temporary --data.
  std::vector<std::string> arguments;
  std::vector<std::string> environment;
};

// pliantd, ready, on free ports of the loopback.
class Daemon {
 public:
  explicit Daemon(DaemonOptions options = {}) : options_(std::move(options)) {
    std::vector<std::string>& arguments = options_.arguments;
    if (std::ranges::count(arguments, "--data") + std::ranges::count(arguments, "--database") ==
        0) {
      arguments.insert(arguments.end(), {"--data", data()});
    }
    Restart();
  }

  // Each is HOST:PORT.
  const std::string& address() const { return address_; }
  const std::string& http_address() const { return http_address_; }
  // The temporary --data.
  std::filesystem::path data() const { return folder_.path() / "data"; }

  // These are of the latest start, and as in Process.
  pid_t pid() const { return process_->pid(); }
  std::vector<pid_t> Children() const { return process_->Children(); }
  std::string Errors() const { return process_->Errors(); }
  void Signal(int signal) const { process_->Signal(signal); }
  int Wait() { return process_->Wait(); }
  int Stop(int signal) { return process_->Stop(signal); }

  // Kills it if it still runs, and starts it on the same data and ports.
  void Restart() {
    process_.reset();
    std::vector<std::string> arguments = {"--grpc", address_, "--http", http_address_};
    arguments.insert(arguments.end(), options_.arguments.begin(), options_.arguments.end());
    process_ = std::make_unique<Process>("pliantd", arguments, options_.environment);
    const std::string grpc = process_->ReadLine();
    const std::string http = process_->ReadLine();
    if (!grpc.starts_with("gRPC is at ") || !http.starts_with("Pliant is ready at ")) {
      throw std::runtime_error("pliantd said: " + Errors());
    }
    address_ = grpc.substr(grpc.rfind(' ') + 1);
    const size_t host = http.find("//") + 2;
    http_address_ = http.substr(host, http.find('/', host) - host);
  }

 private:
  TemporaryFolder folder_;
  DaemonOptions options_;
  std::string address_ = "127.0.0.1:0";
  std::string http_address_ = "127.0.0.1:0";
  std::unique_ptr<Process> process_;
};

}  // namespace pliant
