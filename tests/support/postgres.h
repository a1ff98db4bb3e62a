#pragma once

#include <fcntl.h>
#include <grp.h>
#include <netinet/in.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "tests/support/folder.h"

namespace pliant {

// A throw-away PostgreSQL cluster on a free port of the loopback. Making one takes seconds, and a
// further database in it a tenth of one. It does not outlive the thread that started it.
class Postgres {
 public:
  Postgres() {
    if (geteuid() == 0) {
      // PostgreSQL refuses to run as root.
      const passwd* nobody = getpwnam("nobody");
      if (nobody == nullptr || chown(folder_.path().c_str(), nobody->pw_uid, nobody->pw_gid) != 0) {
        throw std::runtime_error("cannot run PostgreSQL as nobody");
      }
      account_ = {nobody->pw_uid, nobody->pw_gid};
    }
    std::ofstream(In("password")) << password_;
    std::filesystem::permissions(In("password"), std::filesystem::perms{0644});
    Run({"initdb", "-D", In("data"), "-U", "pliant", "-A", "password", "--pwfile", In("password"),
         "-E", "UTF8", "--locale=C.UTF-8", "--no-sync"});
    // Another test may take the port first.
    for (int attempt = 0; attempt < 5 && server_ == 0; ++attempt) {
      port_ = FreePort();
      TryToStart();
    }
    if (server_ == 0) throw std::runtime_error("postgres said: " + Text("log"));
  }

  Postgres(const Postgres&) = delete;
  ~Postgres() { Stop(); }

  // Makes a new, empty database at each call.
  std::string url() {
    const std::string name = "pliant" + std::to_string(++databases_);
    Sql(UrlOf("postgres"), "CREATE DATABASE " + name);
    return UrlOf(name);
  }

  const std::string& password() const { return password_; }

  // Runs statements through psql, and returns the rows that they print.
  std::string Sql(const std::string& url, const std::string& sql) {
    return Run({"psql", "-XqAt", "-v", "ON_ERROR_STOP=1", "-c", sql, url});
  }

  // Runs one of PostgreSQL's programs, and returns what it prints.
  std::string Run(const std::vector<std::string>& words) {
    int status = 0;
    waitpid(Spawn(words, "output"), &status, 0);
    if (status != 0) throw std::runtime_error(words[0] + " said: " + Text("output"));
    return Text("output");
  }

  // Ends it at once, as a crash would.
  void Stop() {
    if (server_ == 0) return;
    kill(server_, SIGQUIT);
    waitpid(std::exchange(server_, 0), nullptr, 0);
  }

  // Starts it again, with the same port and data.
  void Start() {
    if (server_ == 0) TryToStart();
    if (server_ == 0) throw std::runtime_error("postgres said: " + Text("log"));
  }

  void Restart() {
    Stop();
    Start();
  }

 private:
  // Debian keeps the server's programs off the path, in a folder for each version.
  static std::string Program(const std::string& name) {
    std::string found = name;
    std::error_code ignored;
    for (const auto& version :
         std::filesystem::directory_iterator("/usr/lib/postgresql", ignored)) {
      if (exists(version.path() / "bin/initdb")) found = version.path() / "bin" / name;
    }
    return found;
  }

  static std::string FreePort() {
    sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof(address);
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const bool found = bind(probe, generic, size) == 0 && getsockname(probe, generic, &size) == 0;
    close(probe);
    if (!found) throw std::runtime_error("no free port");
    return std::to_string(ntohs(address.sin_port));
  }

  std::string In(const std::string& name) const { return folder_.path() / name; }

  std::string Text(const std::string& name) const {
    std::ifstream file(In(name));
    return {std::istreambuf_iterator<char>(file), {}};
  }

  std::string UrlOf(const std::string& database) const {
    return "postgresql://pliant:" + password_ + "@127.0.0.1:" + port_ + "/" + database;
  }

  pid_t Spawn(std::vector<std::string> words, const std::string& output_name) {
    words[0] = Program(words[0]);
    std::vector<char*> argv(words.size() + 1, nullptr);
    for (size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
    const int output =
        open(In(output_name).c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child == 0) {
      dup2(output, STDOUT_FILENO);
      dup2(output, STDERR_FILENO);
      const auto [user, group] = account_;
      if (user != 0 && (setgroups(0, nullptr) != 0 || setgid(group) != 0 || setuid(user) != 0)) {
        _exit(126);
      }
      // After the change of user, which would clear it.
      prctl(PR_SET_PDEATHSIG, SIGQUIT);
      if (getppid() == parent && chdir(folder_.path().c_str()) == 0) execvp(argv[0], argv.data());
      _exit(127);
    }
    close(output);
    if (child < 0) throw std::runtime_error("no process");
    return child;
  }

  void TryToStart() {
    std::filesystem::remove(In("data/postmaster.pid"));
    server_ = Spawn({"postgres", "-D", In("data"), "-h", "127.0.0.1", "-p", port_, "-k", "", "-F",
                     "-c", "shared_buffers=32MB"},
                    "log");
    for (int waits = 0; waits < 6000; ++waits) {
      if (Text("data/postmaster.pid").find("\nready") != std::string::npos) return;
      if (waitpid(server_, nullptr, WNOHANG) != 0) {
        server_ = 0;
        return;
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    Stop();
  }

  TemporaryFolder folder_;
  std::string password_ = "secret" + std::to_string(std::random_device()());
  std::pair<uid_t, gid_t> account_ = {0, 0};  // To run as, or 0 to stay the same user.
  std::string port_;
  pid_t server_ = 0;
  int databases_ = 0;
};

}  // namespace pliant
