#pragma once

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace pliant {

// A program of this build, run with its output captured. It does not outlive the test.
class Process {
 public:
  Process(const std::string& program, const std::vector<std::string>& arguments,
          const std::vector<std::string>& environment = {})
      : errors_(std::tmpfile()) {
    std::vector<std::string> words = {"env"};
    words.insert(words.end(), environment.begin(), environment.end());
    words.push_back(PLIANT_BIN "/" + program);
    words.insert(words.end(), arguments.begin(), arguments.end());
    std::vector<char*> argv(words.size() + 1, nullptr);
    for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();

    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) throw std::runtime_error("no pipe");
    const int errors = fileno(errors_);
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
    if (id_ > 0) Stop(SIGKILL);
    std::fclose(output_);
    std::fclose(errors_);
  }

  std::string ReadLine() { return Read(output_, '\n'); }
  std::string ReadRest() { return Read(output_, EOF); }

  // All of standard error. Call it once the program has ended.
  std::string Errors() {
    std::rewind(errors_);
    return Read(errors_, EOF);
  }

  // The exit code, or minus the signal that ended it.
  int Wait() {
    int status = 0;
    waitpid(std::exchange(id_, 0), &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
  }

  int Stop(int signal) {
    kill(id_, signal);
    return Wait();
  }

 private:
  static std::string Read(std::FILE* file, int end) {
    std::string text;
    for (int c = std::fgetc(file); c != EOF && c != end; c = std::fgetc(file)) {
      text += static_cast<char>(c);
    }
    return text;
  }

  std::FILE* errors_;
  std::FILE* output_ = nullptr;
  pid_t id_ = 0;
};

// pliantd, on free ports of the loopback.
class Daemon : public Process {
 public:
  explicit Daemon(const std::vector<std::string>& environment = {})
      : Process("pliantd", {"--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0"}, environment) {
    const std::string line = ReadLine();
    if (!line.starts_with("gRPC is at ")) throw std::runtime_error("pliantd said: " + Errors());
    address_ = line.substr(line.rfind(' ') + 1);
  }

  const std::string& address() const { return address_; }

 private:
  std::string address_;
};

}  // namespace pliant
