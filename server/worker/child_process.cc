#include "server/worker/child_process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <ctime>
#include <string_view>
#include <system_error>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace pliant::worker {
namespace {

constexpr auto kInherited = std::to_array<std::string_view>(
    {"LD_LIBRARY_PATH=", "ASAN_OPTIONS=", "ASAN_SYMBOLIZER_PATH=", "UBSAN_OPTIONS="});

std::vector<char*> Environment() {
  std::vector<char*> kept;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const auto names = [&](std::string_view name) {
      return std::string_view(*entry).starts_with(name);
    };
    if (std::ranges::any_of(kInherited, names)) kept.push_back(*entry);
  }
  kept.push_back(nullptr);
  return kept;
}

// Returns an error number.
int SpawnWithSocket(std::string program, bool for_rebuilds, int socket, pid_t& id) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, socket, kWorkerDescriptor);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&files, kWorkerDescriptor + 1);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);

  std::string flag = kRebuildsFlag;
  const std::array<char*, 3> arguments = {program.data(), for_rebuilds ? flag.data() : nullptr,
                                          nullptr};
  const int error = posix_spawn(&id, program.c_str(), &files, &attributes, arguments.data(),
                                Environment().data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

}  // namespace

absl::StatusOr<std::unique_ptr<ChildProcess>> ChildProcess::Spawn(
    const std::filesystem::path& program, bool for_rebuilds) {
  const auto failure = [](int error) {
    return absl::UnavailableError(
        absl::StrCat("cannot start a worker: ", std::generic_category().message(error)));
  };
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) return failure(errno);
  pid_t id = 0;
  const int error = SpawnWithSocket(program, for_rebuilds, ends[1], id);
  close(ends[1]);
  if (error != 0) {
    close(ends[0]);
    return failure(error);
  }
  std::unique_ptr<ChildProcess> child(new ChildProcess(id, ends[0]));
  child->memory_file_ = open(absl::StrCat("/proc/", id, "/statm").c_str(), O_RDONLY | O_CLOEXEC);
  // A worker whose memory cannot be watched must not run.
  if (child->memory_file_ < 0) {
    return absl::UnavailableError(
        absl::StrCat("cannot watch a worker in /proc: ", std::generic_category().message(errno)));
  }
  return child;
}

ChildProcess::ChildProcess(pid_t id, int socket) : id_(id), channel_(socket) {}

ChildProcess::~ChildProcess() {
  if (!ended_) End();
  if (memory_file_ >= 0) close(memory_file_);
}

int64_t ChildProcess::ResidentBytes() const {
  std::array<char, 128> text{};
  if (pread(memory_file_, text.data(), text.size() - 1, 0) <= 0) return 0;
  const std::vector<absl::string_view> pages = absl::StrSplit(text.data(), ' ');
  int64_t resident = 0;
  if (pages.size() < 2 || !absl::SimpleAtoi(pages[1], &resident)) return 0;
  return resident * sysconf(_SC_PAGESIZE);
}

bool ChildProcess::IsHalted() const {
  siginfo_t change{};
  return waitid(P_PID, id_, &change, WEXITED | WSTOPPED | WNOHANG | WNOWAIT) != 0 ||
         change.si_pid != 0;
}

std::string ChildProcess::End() {
  ended_ = true;
  siginfo_t end{};
  // Where SIGCHLD is ignored, a dead child is gone at once, and its id may be another's by now.
  if (waitid(P_PID, id_, &end, WEXITED | WNOHANG | WNOWAIT) != 0) return "ended";
  kill(id_, SIGKILL);
  while (waitid(P_PID, id_, &end, WEXITED) != 0) {
    if (errno != EINTR) return "ended";
  }
  if (end.si_code == CLD_EXITED) return absl::StrCat("exited with code ", end.si_status);
  if (end.si_status == SIGKILL) return "was killed, perhaps because the machine ran out of memory";
  const char* name = sigabbrev_np(end.si_status);
  return name != nullptr ? absl::StrCat("crashed with SIG", name)
                         : absl::StrCat("crashed with signal ", end.si_status);
}

std::optional<std::chrono::nanoseconds> ProcessorTime(pid_t process) {
  clockid_t clock = 0;
  timespec time{};
  if (clock_getcpuclockid(process, &clock) != 0 || clock_gettime(clock, &time) != 0)
    return std::nullopt;
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace pliant::worker
