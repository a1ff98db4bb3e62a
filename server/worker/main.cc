// pliant-worker: runs the heavy jobs of the pliantd that started it.

#include <malloc.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <fstream>
#include <string_view>

#include "server/worker/service.h"

namespace pliant::worker {
namespace {

void KeepToItself() {
  // The parent decides when to stop, so that it can finish the calls that are under way.
  for (const int signal : {SIGINT, SIGTERM, SIGTTOU}) std::signal(signal, SIG_IGN);

  // A core file would hold users' programs. Linux ignores a limit of 0 where cores go to a pipe,
  // but takes 1 to mean none anywhere.
  rlimit cores{};
  getrlimit(RLIMIT_CORE, &cores);
  cores.rlim_cur = cores.rlim_max = std::min<rlim_t>(cores.rlim_max, 1);
  setrlimit(RLIMIT_CORE, &cores);

  // When the machine runs out of memory, a worker goes before the server.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
}

void TakeLowestPriority() {
  // The first holds where a sandbox forbids the second.
  setpriority(PRIO_PROCESS, 0, PRIO_MAX - 1);
  const sched_param none{};
  sched_setscheduler(0, SCHED_IDLE, &none);
}

bool ServeOnNewThread(Channel& channel) {
  // The main heap gives memory back to the system more readily than a thread's own.
  mallopt(M_ARENA_MAX, 1);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  // The interpreter's limit on recursion assumes this much, whatever `ulimit -s` says.
  pthread_attr_setstacksize(&attributes, size_t{8} << 20U);
  pthread_t thread{};
  const auto serve = [](void* argument) -> void* { Serve(*static_cast<Channel*>(argument)); };
  return pthread_create(&thread, &attributes, serve, &channel) == 0;
}

int Main(bool for_rebuilds) {
  struct stat file {};
  if (fstat(kWorkerDescriptor, &file) != 0 || !S_ISSOCK(file.st_mode)) {
    std::fputs("pliant-worker is started by pliantd, and has no use by itself.\n", stderr);
    return 2;
  }
  KeepToItself();
  Channel channel(kWorkerDescriptor);
  channel.Post({Message::Kind::kGreeting, 0, Greeting()});
  if (for_rebuilds) TakeLowestPriority();
  if (!ServeOnNewThread(channel)) return 1;

  // The socket closes however the parent dies. PR_SET_PDEATHSIG would also fire when the thread
  // that started this process ends.
  pollfd parent{.fd = kWorkerDescriptor, .events = POLLRDHUP};
  while (poll(&parent, 1, -1) <= 0) {
  }
  _exit(0);
}

}  // namespace
}  // namespace pliant::worker

int main(int argc, char** argv) {
  return pliant::worker::Main(argc > 1 &&
                              std::string_view(argv[1]) == pliant::worker::kRebuildsFlag);
}
