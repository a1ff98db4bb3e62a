#include "server/rpc/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <unistd.h>

#include <fstream>

namespace pliant {
namespace {

double Seconds(Clock::duration time) { return std::chrono::duration<double>(time).count(); }

int64_t ResidentBytes() {
  int64_t size = 0;
  int64_t resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return resident * sysconf(_SC_PAGESIZE);
}

// What is counted elsewhere, and only reported here.
std::vector<prometheus::MetricFamily> Collect(const Readings& now) {
  prometheus::Registry registry;
  const auto set = [&](const char* name, const char* help, int64_t value,
                       const prometheus::Labels& labels = {}) {
    prometheus::BuildGauge().Name(name).Help(help).Register(registry).Add(labels).Set(
        static_cast<double>(value));
  };
  set("pliant_sessions_loaded", "Sessions in memory.", now.registry.sessions);
  set("pliant_sessions_stored", "Sessions in the store.", now.stored_sessions);
  set("pliant_drags", "Drags under way.", now.registry.drags);
  set("pliant_watchers", "Open Watch streams.", now.traffic.watchers);
  set("pliant_streams", "Open streams of any kind.", now.traffic.streams);
  const char* cache = "Memory that can be dropped and built again.";
  set("pliant_cache_bytes", cache, now.registry.bytes, {{"cache", "sessions"}});
  set("pliant_cache_bytes", cache, now.workers.cache_bytes, {{"cache", "subtrees"}});
  set("pliant_workers", "Worker processes.", now.workers.running);
  set("pliant_workers_busy", "Workers with a job.", now.workers.busy);
  set("pliant_jobs_waiting", "Jobs that wait for a worker.", now.workers.waiting_jobs);
  set("pliant_ready", "1 while the server is ready.", now.ready ? 1 : 0);
  for (const auto& [name, passes] : now.checks) {
    set("pliant_check_ok", "1 while a health check passes.", passes ? 1 : 0, {{"check", name}});
  }
  set("process_resident_memory_bytes", "The server's memory, without its workers.",
      ResidentBytes());

  auto& restarts = prometheus::BuildCounter()
                       .Name("pliant_worker_restarts_total")
                       .Help("Workers that were replaced, by cause.")
                       .Register(registry);
  for (const auto& [cause, count] : {std::pair("crashed", now.workers.crashed),
                                     {"over_limit", now.workers.over_limit},
                                     {"cancelled", now.workers.cancelled}}) {
    restarts.Add({{"cause", cause}}).Increment(static_cast<double>(count));
  }
  return registry.Collect();
}

}  // namespace

struct Metrics::Families {
  prometheus::Family<prometheus::Counter>& Counters(const char* name, const char* help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }
  prometheus::Family<prometheus::Histogram>& Times(const char* name, const char* help) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry);
  }

  prometheus::Registry registry;
  prometheus::Histogram::BucketBoundaries seconds = {0.00025, 0.001, 0.004, 0.016, 0.064, 0.25,
                                                     1,       4,     16,    64,    256};
  prometheus::Family<prometheus::Counter>& calls =
      Counters("pliant_rpc_calls_total", "Finished calls, by method and code.");
  prometheus::Family<prometheus::Histogram>& call_times =
      Times("pliant_rpc_seconds", "How long calls took.");
  prometheus::Histogram& solves =
      Times("pliant_solve_seconds", "Moves and solve steps.").Add({}, seconds);
  prometheus::Histogram& rebuilds =
      Times("pliant_rebuild_seconds", "Exact rebuilds behind drags.").Add({}, seconds);
  prometheus::Histogram& rasters =
      Times("pliant_raster_seconds", "Rasters, those of the brush included.").Add({}, seconds);
  prometheus::Histogram& commits =
      Times("pliant_commit_seconds", "Writes of revisions to the store.").Add({}, seconds);
  prometheus::Counter& failed_commits =
      Counters("pliant_failed_commits_total", "Revisions that the store failed to take.").Add({});
  prometheus::Counter& dropped_frames =
      Counters("pliant_dropped_frames_total", "Frames that watchers skipped.").Add({});
};

Metrics::Metrics() : families_(std::make_unique<Families>()) {}

Metrics::~Metrics() = default;

void Metrics::OnCall(const char* method, absl::StatusCode code, Clock::duration time) {
  families_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
  families_->call_times.Add({{"method", method}}, families_->seconds).Observe(Seconds(time));
}

void Metrics::OnSolve(Clock::duration time) { families_->solves.Observe(Seconds(time)); }

void Metrics::OnRaster(Clock::duration time) { families_->rasters.Observe(Seconds(time)); }

void Metrics::OnDroppedFrames(uint64_t count) {
  families_->dropped_frames.Increment(static_cast<double>(count));
}

void Metrics::OnRebuild(Clock::duration time) { families_->rebuilds.Observe(Seconds(time)); }

void Metrics::OnCommit(Clock::duration time, const absl::Status& outcome) {
  families_->commits.Observe(Seconds(time));
  // Losing to another replica's edit, or to a deletion, is no fault of the store.
  if (!outcome.ok() && !absl::IsAborted(outcome) && !absl::IsNotFound(outcome)) {
    families_->failed_commits.Increment();
  }
}

std::string Metrics::Text(const Readings& readings) const {
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(families_->registry.Collect()) +
         serializer.Serialize(Collect(readings));
}

}  // namespace pliant
