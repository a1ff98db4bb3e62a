#include <sched.h>
#include <sys/resource.h>

#include <csignal>
#include <set>

#include "tests/support/folder.h"
#include "tests/support/limits.h"
#include "tests/worker/pool.h"

namespace pliant {
namespace {

using absl::StatusCode;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

std::string ProcFile(pid_t process, const char* name) {
  return absl::StrCat("/proc/", process, "/", name);
}

void Stop(pid_t process) {
  kill(process, SIGSTOP);
  // This waits for every thread, where /proc tells of the first alone.
  siginfo_t change{};
  ASSERT_EQ(waitid(P_PID, process, &change, WSTOPPED | WNOWAIT), 0);
}

bool Dies(pid_t process) {
  return Eventually([&] {
    const std::string state = StatusLine(process, "State");
    return state.empty() || (state.starts_with('Z') && StatusLine(process, "Threads") == "1");
  });
}

// Check allows a worker a few seconds, which a very busy machine may not give it.
bool TurnsHealthy(Workers& workers) {
  return Eventually([&] { return workers.Check().ok(); });
}

TEST(Isolation, KillingAWorkerInABooleanFailsOnlyItsJob) {
  const auto workers = StartWorkers(2);
  EndlessJob victim(*workers);
  ASSERT_TRUE(victim.Begins());
  pid_t worker = OnlyWorker();
  const auto kill_the_other = [&](const Progress& now) {
    if (!now.fraction || worker == 0) return;
    kill(std::exchange(worker, 0), SIGKILL);
    EXPECT_THAT(victim.Result(),
                FailsWith(StatusCode::kInternal, "the worker that had this job was killed"));
  };
  const std::string source = "difference() { sphere(5, $fn = 60); cube(9); }";
  EXPECT_EQ(Must(BuildIn(*workers, source, {.progress = kill_the_other}))->mesh().positions,
            ShapeOf(source)->mesh().positions);
  EXPECT_EQ(worker, 0);
  EXPECT_EQ(workers->statistics().crashed, 1);
  EXPECT_EQ(ChildrenOf().size(), 1U);
}

TEST(Isolation, ACrashIsNamedAndTheWorkerReplaced) {
  const auto workers = StartWorkers(1);
  EndlessJob job(*workers);
  ASSERT_TRUE(job.Begins());
  kill(OnlyWorker(), SIGABRT);
  EXPECT_THAT(job.Result(), FailsWith(StatusCode::kInternal, "crashed with SIGABRT"));
  EXPECT_TRUE(BuildsACube(*workers));
}

TEST(Isolation, AWorkerThatDiesIdleFailsNothing) {
  const auto workers = StartWorkers(1);
  for (int round = 1; round <= 10; ++round) {
    const pid_t worker = OnlyWorker();
    kill(worker, SIGKILL);
    // Otherwise the job meets it as it dies.
    if (round % 2 == 0) {
      ASSERT_TRUE(Dies(worker));
    }
    EXPECT_TRUE(BuildsACube(*workers));
    EXPECT_EQ(workers->statistics().crashed, round);
  }
}

TEST(Isolation, AStoppedWorkerMeetsTheTimeLimit) {
  const auto workers = StartWorkers(1);
  Stop(OnlyWorker());
  {
    const ScopedLimit limit(&Limits::job_seconds, 1);
    // The request is more than the socket takes, so sending it must not block either.
    EXPECT_THAT(workers->Run({"parse", std::string(1'000'000, ' ')}, {}),
                FailsWith(StatusCode::kResourceExhausted, "1 seconds (job_seconds)"));
  }
  EXPECT_EQ(workers->statistics().over_limit, 1);
  EXPECT_TRUE(BuildsACube(*workers));
}

TEST(Isolation, AJobMeetsTheMemoryLimit) {
  const auto workers = StartWorkers(1);
  const ScopedLimit limit(&Limits::job_memory_bytes, 150'000'000);
  EXPECT_THAT(BuildIn(*workers, "sphere($fn = 4000);"),
              FailsWith(StatusCode::kResourceExhausted, "150000000 bytes (job_memory_bytes)"));
  EXPECT_EQ(workers->statistics().over_limit, 1);
  EXPECT_TRUE(BuildsACube(*workers));
}

TEST(Isolation, AWorkerThatHasGrownIsReplacedBetweenJobs) {
  const auto workers = StartWorkers(1);
  ASSERT_TRUE(BuildsACube(*workers));
  const int64_t resident = 1024 * std::stoll(StatusLine(OnlyWorker(), "VmRSS"));
  const ScopedLimit limit(&Limits::job_memory_bytes, resident * 3 / 2);
  EXPECT_TRUE(BuildsACube(*workers));
  EXPECT_EQ(workers->statistics().running, 0);
  EXPECT_TRUE(ChildrenOf().empty());
}

TEST(Cancelling, KeepsTheWorkerAndItsCache) {
  // A very busy machine may not run the worker within its grace.
  EXPECT_TRUE(Eventually([] {
    const auto workers = StartWorkers(1);
    const pid_t worker = OnlyWorker();
    Must(BuildIn(*workers, "cube(); sphere();", {.cache_key = 7}));
    const int64_t bytes = workers->statistics().cache_bytes;
    EndlessJob job(*workers, 7);
    EXPECT_TRUE(job.Begins());
    EXPECT_THAT(job.Cancel(), FailsWith(StatusCode::kCancelled, "cancelled"));
    EXPECT_EQ(workers->statistics().busy, 0);
    EXPECT_TRUE(BuildsACube(*workers));
    return OnlyWorker() == worker && workers->statistics().cache_bytes == bytes;
  }));
}

TEST(Cancelling, KillsAWorkerThatDoesNotListen) {
  const auto workers = StartWorkers(1);
  EndlessJob job(*workers);
  ASSERT_TRUE(job.Begins());
  Stop(OnlyWorker());
  EXPECT_THAT(job.Cancel(), FailsWith(StatusCode::kCancelled, "cancelled"));
  EXPECT_EQ(workers->statistics().cancelled, 1);
  EXPECT_TRUE(BuildsACube(*workers));
}

TEST(Queue, IsBoundedAndLetsCancelledJobsLeave) {
  const ScopedLimit limit(&Limits::waiting_jobs, 1);
  const auto workers = StartWorkers(1);
  const auto one_waits = [&] { return workers->statistics().waiting_jobs == 1; };
  EndlessJob running(*workers);
  ASSERT_TRUE(running.Begins());
  EndlessJob leaving(*workers);
  ASSERT_TRUE(Eventually(one_waits));
  EXPECT_THAT(BuildIn(*workers, "cube();"),
              FailsWith(StatusCode::kResourceExhausted, "1 jobs (waiting_jobs)"));
  EXPECT_THAT(leaving.Cancel(), FailsWith(StatusCode::kCancelled, "before it began"));
  EXPECT_EQ(workers->statistics().waiting_jobs, 0);

  EndlessJob staying(*workers);
  ASSERT_TRUE(Eventually(one_waits));
  kill(OnlyWorker(), SIGKILL);
  EXPECT_TRUE(staying.Begins());
}

TEST(Queue, ServesManyThreadsThatCancelAtRandom) {
  const auto workers = StartWorkers(2);
  const auto program =
      Must(ParseOpenScad("test.scad", "a = 1; difference() { cube([a, 2, 2]); cube(); }"));
  std::vector<std::jthread> threads;
  for (uint64_t key = 1; key <= 8; ++key) {
    threads.emplace_back([&, key] {
      for (int a = 1; a <= 40; ++a) {
        int polls = 0;
        const Built built = workers->Build(
            program, {1.0 * a},
            {.cancelled = [&] { return a % 4 == 0 && ++polls > a % 3; }, .cache_key = key});
        if (a % 7 == 0) workers->Forget(key);
        if (a % 4 == 0 && absl::IsCancelled(built.status())) continue;
        ASSERT_EQ(built.status(), absl::OkStatus());
        EXPECT_NEAR((*built)->measures().volume.value_or(0), 4 * a - 1, 1e-9);
      }
    });
  }
  threads.clear();
  EXPECT_EQ(workers->statistics().busy, 0);
  EXPECT_EQ(workers->statistics().waiting_jobs, 0);
  EXPECT_LE(ChildrenOf().size(), 2U);
}

TEST(Rebuilds, HaveWorkersOfTheirOwnAtTheLowestPriority) {
  const auto workers = StartWorkers(1);
  const pid_t ordinary = OnlyWorker();
  const std::array<EndlessJob, 3> rebuilds = {
      EndlessJob(*workers, 1, true), EndlessJob(*workers, 2, true), EndlessJob(*workers, 3, true)};
  ASSERT_TRUE(Eventually(
      [&] { return workers->statistics().busy == 2 && workers->statistics().waiting_jobs == 1; }));
  EXPECT_TRUE(BuildsACube(*workers));
  for (const pid_t worker : ChildrenOf()) {
    const int policy = worker == ordinary ? sched_getscheduler(0) : SCHED_IDLE;
    EXPECT_TRUE(Eventually([&] { return sched_getscheduler(worker) == policy; }));
  }
}

TEST(Check, NoticesThatEveryBusyWorkerIsStopped) {
  const auto workers = StartWorkers(1);
  EndlessJob job(*workers);
  ASSERT_TRUE(job.Begins());
  EXPECT_TRUE(TurnsHealthy(*workers));
  Stop(OnlyWorker());
  EXPECT_THAT(workers->Check(), FailsWith(StatusCode::kUnavailable, "none has run"));
  kill(OnlyWorker(), SIGCONT);
  EXPECT_TRUE(TurnsHealthy(*workers));
}

TEST(Check, NoticesAndReplacesIdleWorkersThatAreStopped) {
  const auto workers = StartWorkers(2);
  {
    const EndlessJob job(*workers);
    ASSERT_TRUE(job.Begins());
    ASSERT_TRUE(BuildsACube(*workers));
  }
  for (const pid_t worker : ChildrenOf()) Stop(worker);
  EXPECT_THAT(workers->Check(), FailsWith(StatusCode::kUnavailable, "did not answer"));
  EXPECT_TRUE(ChildrenOf().empty());
  EXPECT_TRUE(TurnsHealthy(*workers));
}

TEST(Check, NoticesThatNoWorkerCanStart) {
  const TemporaryFolder folder;
  const std::filesystem::path program = folder.path() / "worker";
  std::filesystem::create_symlink(PathOf("pliant-worker"), program);
  const auto workers = StartWorkers(1, program);
  std::filesystem::rename(program, folder.path() / "away");
  kill(OnlyWorker(), SIGKILL);
  EXPECT_THAT(workers->Check(), FailsWith(StatusCode::kUnavailable, "cannot start a worker"));
  EXPECT_THAT(BuildIn(*workers, "cube();"), FailsWith(StatusCode::kUnavailable, "No such file"));
  std::filesystem::rename(folder.path() / "away", program);
  EXPECT_TRUE(TurnsHealthy(*workers));
}

TEST(Starting, NamesAProgramThatIsNoWorker) {
  EXPECT_THAT(Workers::Start({"/absent"}),
              FailsWith(StatusCode::kUnavailable, "/absent does not run"));
  EXPECT_THAT(Workers::Start({"/bin/false"}),
              FailsWith(StatusCode::kUnavailable, "exited with code 1"));
  const TemporaryFolder folder;
  const std::filesystem::path other = folder.path() / "other";
  std::ofstream(other) << "#!/bin/sh\nhead -c 24 /dev/zero >&3\nexec sleep 60\n";
  std::filesystem::permissions(other, std::filesystem::perms::owner_all);
  EXPECT_THAT(Workers::Start({other}),
              FailsWith(StatusCode::kUnavailable, "not of the same version"));
}

TEST(Workers, InheritNothingAndOutliveTheThreadThatStartedThem) {
  setenv("PLIANT_DATABASE", "secret", 1);
  const int inheritable = fcntl(STDERR_FILENO, F_DUPFD, 10);
  const auto workers = std::async(std::launch::async, [] {
                         sigset_t all;
                         sigfillset(&all);
                         pthread_sigmask(SIG_BLOCK, &all, nullptr);
                         return StartWorkers(1);
                       }).get();
  close(inheritable);
  unsetenv("PLIANT_DATABASE");

  const pid_t worker = OnlyWorker();
  std::set<std::string> files;
  for (const auto& entry : std::filesystem::directory_iterator(ProcFile(worker, "fd"))) {
    files.insert(entry.path().filename());
  }
  EXPECT_THAT(files, ElementsAre("0", "1", "2", "3"));
  EXPECT_THAT(ReadTestFile(ProcFile(worker, "environ")), Not(HasSubstr("secret")));
  EXPECT_TRUE(Eventually([&] { return StatusLine(worker, "SigBlk") == "0000000000000000"; }));
  EXPECT_EQ(ReadTestFile(ProcFile(worker, "oom_score_adj")), "1000\n");
  rlimit cores{};
  ASSERT_EQ(prlimit(worker, RLIMIT_CORE, nullptr, &cores), 0);
  EXPECT_LE(cores.rlim_max, 1U);

  kill(worker, SIGINT);
  kill(worker, SIGTERM);
  EXPECT_TRUE(BuildsACube(*workers));
  EXPECT_EQ(OnlyWorker(), worker);
}

TEST(Workers, DieWithTheirParentEvenInAStepThatNeverLooks) {
  const pid_t parent = fork();
  if (parent == 0) {
    // Nothing polls or reports between here and the end of this mesh.
    const auto stop = [](const Progress& now) {
      if (now.stage == "Making the mesh") raise(SIGSTOP);
    };
    BuildIn(*StartWorkers(1), "sphere($fn = 4900);", {.progress = stop}).IgnoreError();
    _exit(1);
  }
  int status = 0;
  ASSERT_EQ(waitpid(parent, &status, WUNTRACED), parent);
  ASSERT_TRUE(WIFSTOPPED(status));
  const std::vector<pid_t> workers = ChildrenOf(parent);
  // As a subreaper, this process adopts the worker, and so learns how far it got.
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  kill(parent, SIGKILL);
  waitpid(parent, nullptr, 0);
  prctl(PR_SET_CHILD_SUBREAPER, 0);
  ASSERT_EQ(workers.size(), 1U);
  rusage usage{};
  ASSERT_EQ(wait4(workers.front(), &status, 0, &usage), workers.front());
  EXPECT_LT(usage.ru_maxrss, 1'000'000) << "the whole mesh takes more KiB than that";
}

}  // namespace
}  // namespace pliant
