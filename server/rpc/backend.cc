#include "server/rpc/backend.h"

#include <utility>

#include "absl/time/clock.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/log.h"

namespace pliant {
namespace {

class TimedRasterizer final : public Rasterizer {
 public:
  TimedRasterizer(std::unique_ptr<Rasterizer> inner, Metrics& metrics)
      : inner_(std::move(inner)), metrics_(metrics) {}

  const std::string& renderer() const override { return inner_->renderer(); }

  absl::StatusOr<Raster> Draw(const RasterInput& input, const Camera& camera,
                              const RasterOptions& options) override {
    const Clock::time_point start = Clock::now();
    absl::StatusOr<Raster> raster = inner_->Draw(input, camera, options);
    if (raster.ok()) metrics_.OnRaster(Clock::now() - start);
    return raster;
  }

 private:
  std::unique_ptr<Rasterizer> inner_;
  Metrics& metrics_;
};

}  // namespace

Backend::Backend(Store& store, Workers& workers,
                 absl::StatusOr<std::unique_ptr<Rasterizer>> rasterizer,
                 const BackendOptions& options)
    : store_(store),
      workers_(workers),
      rasterizer_(std::move(rasterizer)),
      sessions_(store, workers, metrics_, options.registry),
      catalog_(store, sessions_),
      login_(store.tokens(), options.require_tokens),
      health_({{"store", [this] { return CheckStore(); }},
               {"workers", [this] { return workers_.Check(); }, true}}) {
  if (rasterizer_.ok()) {
    *rasterizer_ = std::make_unique<TimedRasterizer>(std::move(*rasterizer_), metrics_);
  }
  const auto sweep = [this] {
    const absl::Status swept = store_.Sweep(absl::Now());
    if (swept.ok()) return;
    Log(LogLevel::kWarning, "the store was not swept", {{"error", std::string(swept.message())}});
  };
  upkeep_.Repeat(sweep, std::chrono::minutes(10), Clock::now() + std::chrono::minutes(1));
}

void Backend::SettleUpload(const Upload& upload) {
  // Where these fail, the next edit flushes and the next sweep purges.
  if (!flush_due_.exchange(true)) {
    upkeep_.Post([this] {
      flush_due_ = false;
      store_.blobs().Flush().IgnoreError();
    });
  }
  if (upload.hash.empty()) return;
  // Not while the call that the file is for needs the cores.
  upkeep_.Post([this] { store_.blobs().Purge().IgnoreError(); },
               Clock::now() + std::chrono::seconds(2));
}

std::string Backend::MetricsText() const {
  return metrics_.Text({sessions_.statistics(), workers_.statistics(), traffic_.statistics(),
                        stored_sessions_, health_.Readiness().ok(), health_.Results()});
}

bool Backend::Busy() const {
  return sessions_.statistics().drags > 0 || traffic_.statistics().working > 0;
}

absl::Status Backend::CheckStore() {
  RETURN_IF_ERROR(store_.Check());
  ASSIGN_OR_RETURN(stored_sessions_, store_.sessions().Count());
  return absl::OkStatus();
}

}  // namespace pliant
