// Puts a pliantd of its own, on the loopback, under the load of a studio. docs/performance.md gives
// the method.

#include <CLI/CLI.hpp>
#include <array>
#include <future>
#include <iostream>
#include <list>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "pliant/v1/session_service.grpc.pb.h"
#include "tests/bench/person.h"
#include "tests/support/probes.h"

namespace pliant {
namespace {

using Clock = Person::Clock;

constexpr int kMovesPerSecond = 30;
constexpr int kMovesPerDrag = 60;
constexpr double kMoveTargetMs = 16;
constexpr double kRefusalTargetSeconds = 5;

struct Scale {
  int people = 50;
  int seconds = 30;
  int moves = 100'000;
  int sessions = 10'000;
  std::vector<std::string> server_flags;
};

// A Watch that is never read. Its window is small and fixed, so that the server meets it at once,
// and not after the megabytes that gRPC would buffer.
class StalledWatcher {
 public:
  StalledWatcher(const std::string& address, const v1::ObjectRef& object) {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    v1::WatchRequest request;
    request.set_session_id(object.session_id());
    reader_ = v1::SessionService::NewStub(
                  grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments))
                  ->Watch(&context_, request);
    if (v1::WatchResponse first; !reader_->Read(&first)) throw std::runtime_error("no watch");
  }
  ~StalledWatcher() { context_.TryCancel(); }

  // Reads again, and returns how many messages it takes to reach `revision`.
  int CatchUp(uint64_t revision) {
    v1::WatchResponse response;
    for (int count = 1; reader_->Read(&response); ++count) {
      if (response.session().revision() >= revision) return count;
    }
    throw std::runtime_error("a stalled watch ended: " + reader_->Finish().error_message());
  }

 private:
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReader<v1::WatchResponse>> reader_;
};

// People at work, in sessions that hold a table and a plate by turns.
class Studio {
 public:
  Studio(const Daemon& daemon, int people, int people_per_session) {
    const client::Client client(daemon.address());
    for (int person = 0; person < people; ++person) {
      const int session = person / people_per_session;
      const std::string example = session % 2 == 0 ? "table" : "plate";
      if (session == std::ssize(objects_))
        objects_.push_back(OpenSession(client, Example(example)));
      const int handle = people_per_session > 1 ? person % people_per_session : session / 2;
      people_.push_back(std::make_unique<Person>(daemon.address(), absl::StrCat("person-", person),
                                                 objects_.back(), example, handle));
    }
  }

  const std::vector<v1::ObjectRef>& objects() const { return objects_; }

  // Everyone makes `moves` moves. An `interval` of zero is as fast as they can.
  Record Work(int moves, Clock::duration interval) {
    std::vector<std::future<Record>> records;
    records.reserve(people_.size());
    const Clock::time_point start = Clock::now();
    for (size_t i = 0; i < people_.size(); ++i) {
      // People neither move nor let go in step.
      const Clock::time_point first_move = start + interval * i / people_.size();
      const int first_drag = 1 + static_cast<int>(i * 37 % kMovesPerDrag);
      records.push_back(std::async(std::launch::async, [=, this] {
        std::this_thread::sleep_until(first_move);
        Record record;
        for (int left = moves, length = first_drag; left > 0;
             left -= length, length = kMovesPerDrag) {
          people_[i]->Drag(std::min(length, left), interval, record);
        }
        return record;
      }));
    }
    Record sum;
    for (auto& record : records) sum.Add(record.get());
    return sum;
  }

 private:
  std::vector<v1::ObjectRef> objects_;
  std::vector<std::unique_ptr<Person>> people_;
};

void PrintTimes(const char* work, std::vector<double> milliseconds, double target = 0) {
  if (milliseconds.empty()) return;
  std::ranges::sort(milliseconds);
  const size_t count = milliseconds.size();
  const double p99 = milliseconds[count * 99 / 100];
  std::cout << absl::StrFormat("  %-8s %7d calls  p50 %7.2f  p99 %7.2f  max %7.2f ms", work, count,
                               milliseconds[count / 2], p99, milliseconds.back());
  if (target > 0)
    std::cout << absl::StrFormat("  p99 under %g: %s", target, p99 < target ? "met" : "MISSED");
  std::cout << "\n";
}

// Returns their number.
size_t PrintErrors(const Record& record) {
  std::cout << "  errors: " << record.errors.size()
            << (record.errors.empty() ? "" : ", the first: " + record.errors.front()) << "\n"
            << std::flush;
  return record.errors.size();
}

// The processor time used so far by the server, by its workers, and by this program.
std::array<double, 3> ProcessorUse(const Daemon& daemon) {
  double workers = 0;
  for (const pid_t child : daemon.Children()) workers += ProcessorSeconds(child);
  return {ProcessorSeconds(daemon.pid()), workers, ProcessorSeconds(getpid())};
}

size_t MeasureDrags(const Scale& scale, int people_per_session, bool stall) {
  const Daemon daemon({.arguments = scale.server_flags});
  Studio studio(daemon, scale.people, people_per_session);
  std::list<StalledWatcher> stalled;
  for (const v1::ObjectRef& object : studio.objects()) {
    if (stall) stalled.emplace_back(daemon.address(), object);
  }
  std::cout << scale.people << " people, " << people_per_session << " to a session"
            << (stall ? ", and in each session a watcher that has stopped reading\n" : "\n");

  const auto interval = std::chrono::nanoseconds(1'000'000'000 / kMovesPerSecond);
  const Record warm_up = studio.Work(kMovesPerSecond, interval);
  const auto before = ProcessorUse(daemon);
  const Clock::time_point start = Clock::now();
  Record record = studio.Work(scale.seconds * kMovesPerSecond, interval);
  const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
  const auto after = ProcessorUse(daemon);
  record.Add({.errors = warm_up.errors});

  PrintTimes("move", record.moves, kMoveTargetMs);
  PrintTimes("grab", record.grabs);
  PrintTimes("release", record.releases);
  std::cout << absl::StrFormat("  a second: %.0f moves made, %.0f frames received\n",
                               record.moves.size() / seconds, record.frames / seconds)
            << absl::StrFormat("  cores used: server %.2f, workers %.2f, clients %.2f\n",
                               (after[0] - before[0]) / seconds, (after[1] - before[1]) / seconds,
                               (after[2] - before[2]) / seconds);
  if (stall) {
    const v1::Session last =
        Must(client::Client(daemon.address()).GetSession(studio.objects()[0].session_id()));
    std::cout << "  a stalled watcher then caught up in "
              << stalled.front().CatchUp(last.revision()) << " messages, after "
              << people_per_session * (scale.seconds + 1) * kMovesPerSecond
              << " moves in its session\n";
  }
  return PrintErrors(record);
}

// Prints the resident memory of the server and its workers after each tenth of some work.
size_t MeasureMemory(const Daemon& daemon, const std::string& title,
                     const std::function<Record()>& tenth) {
  std::cout << "Resident MiB of pliantd + workers after each tenth of " << title << "\n ";
  Record record;
  for (int part = 0; part < 10; ++part) {
    record.Add({.errors = tenth().errors});
    int64_t workers = 0;
    for (const pid_t child : daemon.Children()) workers += Process::StatusField(child, "VmRSS:");
    std::cout << absl::StrFormat(" %.1f+%.1f",
                                 Process::StatusField(daemon.pid(), "VmRSS:") / 1024.0,
                                 workers / 1024.0)
              << std::flush;
  }
  std::cout << "\n";
  return PrintErrors(record);
}

// Unpaced calls would pass the limit on the rate of one user.
DaemonOptions Unpaced(const Scale& scale) {
  DaemonOptions options{.arguments = {"--limit", "user_requests_per_second=100000"}};
  options.arguments.insert(options.arguments.end(), scale.server_flags.begin(),
                           scale.server_flags.end());
  return options;
}

size_t MeasureMemoryOverMoves(const Scale& scale) {
  constexpr int kPeople = 4;
  const Daemon daemon(Unpaced(scale));
  Studio studio(daemon, kPeople, 2);
  return MeasureMemory(daemon, absl::StrCat(scale.moves, " moves"),
                       [&] { return studio.Work(scale.moves / 10 / kPeople, {}); });
}

size_t MeasureMemoryOverSessions(const Scale& scale) {
  const Daemon daemon(Unpaced(scale));
  const client::Client client(daemon.address(), {.retry_for = {}});
  int made = 0;
  return MeasureMemory(daemon, absl::StrCat(scale.sessions, " sessions made and deleted"), [&] {
    for (int i = 0; i < scale.sessions / 10; ++i) {
      // No two have the same text, so that a cache without a bound would show.
      v1::ShapeRef shape = Example(++made % 2 == 0 ? "table" : "plate");
      absl::StrAppend(shape.mutable_inline_shape()->mutable_file()->mutable_content(), "// ", made);
      const v1::ObjectRef object = OpenSession(client, shape);
      Must(client.SetParameters(SetNumber(object, "width", 100 + made * 1e-3)));
      Must(client.DeleteSession(object.session_id()));
    }
    return Record();
  });
}

size_t MeasureRefusals(const Scale& scale) {
  const Daemon daemon({.arguments = scale.server_flags});
  const client::Client client(daemon.address(), {.retry_for = {}});
  std::cout << "Refusals\n";
  Record record;
  for (const auto& [limit, source] : RunawayPrograms()) {
    v1::EvaluateRequest request;
    *request.mutable_shape() = Inline(source);
    const Clock::time_point start = Clock::now();
    const std::string answer = client.Evaluate(request).status().ToString();
    const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
    if (answer.find("(" + limit + ")") == std::string::npos) record.errors.push_back(answer);
    std::cout << absl::StrFormat("  %-24.24s %-18s %6.3f s  under %g: %s\n", source, limit, seconds,
                                 kRefusalTargetSeconds,
                                 seconds < kRefusalTargetSeconds ? "met" : "MISSED");
  }
  return PrintErrors(record);
}

int Run(int argc, char** argv) {
  Scale scale;
  const std::vector<std::string> all = {"alone", "together", "stalled",
                                        "moves", "sessions", "refusals"};
  std::vector<std::string> parts = all;
  CLI::App app("Measures a pliantd of its own under load. Exits with 1 if any call goes wrong.");
  app.add_option("PART", parts, "By default all")->check(CLI::IsMember(all));
  app.add_flag_callback(
      "--short", [&] { scale = {.people = 8, .seconds = 2, .moves = 2'000, .sessions = 100}; },
      "Only enough to see that it works");
  app.add_option("--people", scale.people, "How many drag")
      ->check(CLI::Range(Person::kHandles, 400));
  app.add_option("--seconds", scale.seconds, "For how long")->check(CLI::Range(1, 600));
  app.add_option("--moves", scale.moves, "For the part `moves`")->check(CLI::Range(40, 2'000'000));
  app.add_option("--server-flag", scale.server_flags, "For pliantd, as --server-flag=--workers=4")
      ->allow_extra_args(false);
  CLI11_PARSE(app, argc, argv);

  std::cout << std::thread::hardware_concurrency()
            << " cores, shared by the server and its clients\n";
  size_t errors = 0;
  for (const std::string& part : parts) {
    if (part == "alone") errors += MeasureDrags(scale, 1, false);
    if (part == "together") errors += MeasureDrags(scale, Person::kHandles, false);
    if (part == "stalled") errors += MeasureDrags(scale, Person::kHandles, true);
    if (part == "moves") errors += MeasureMemoryOverMoves(scale);
    if (part == "sessions") errors += MeasureMemoryOverSessions(scale);
    if (part == "refusals") errors += MeasureRefusals(scale);
  }
  return errors == 0 ? 0 : 1;
}

}  // namespace
}  // namespace pliant

int main(int argc, char** argv) try {
  return pliant::Run(argc, argv);
} catch (const std::exception& error) {
  std::cerr << "pliant_load: " << error.what() << "\n";
  return 1;
}
