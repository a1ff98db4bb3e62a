#include "server/rpc/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

namespace pliant {

struct Metrics::Families {
  prometheus::Registry registry;
  prometheus::Histogram::BucketBoundaries seconds = {0.00025, 0.001, 0.004, 0.016, 0.064,
                                                     0.25,    1,     4,     16,    64};
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("pliant_rpc_calls_total")
                                                       .Help("Finished calls, by method and code.")
                                                       .Register(registry);
  prometheus::Family<prometheus::Histogram>& call_times = prometheus::BuildHistogram()
                                                              .Name("pliant_rpc_seconds")
                                                              .Help("How long calls took.")
                                                              .Register(registry);
  prometheus::Histogram& rebuild_times = prometheus::BuildHistogram()
                                             .Name("pliant_rebuild_seconds")
                                             .Help("How long exact rebuilds behind drags took.")
                                             .Register(registry)
                                             .Add({}, seconds);
  prometheus::Gauge& sessions = prometheus::BuildGauge()
                                    .Name("pliant_sessions")
                                    .Help("Sessions in memory.")
                                    .Register(registry)
                                    .Add({});
};

Metrics::Metrics() : families_(std::make_unique<Families>()) {}

Metrics::~Metrics() = default;

void Metrics::RecordCall(const char* method, absl::StatusCode code,
                         std::chrono::duration<double> time) {
  families_->calls.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}}).Increment();
  families_->call_times.Add({{"method", method}}, families_->seconds).Observe(time.count());
}

void Metrics::RecordRebuild(std::chrono::duration<double> time) {
  families_->rebuild_times.Observe(time.count());
}

std::string Metrics::Text(size_t sessions) {
  families_->sessions.Set(static_cast<double>(sessions));
  return prometheus::TextSerializer().Serialize(families_->registry.Collect());
}

}  // namespace pliant
