#pragma once

#include <atomic>
#include <memory>

#include "server/raster/rasterizer.h"
#include "server/rpc/health.h"
#include "server/rpc/login.h"
#include "server/rpc/metrics.h"
#include "server/rpc/traffic.h"
#include "server/session/catalog.h"

namespace pliant {

struct BackendOptions {
  bool require_tokens = false;
  RegistryOptions registry;
};

// What the services of one server share.
class Backend {
 public:
  // `store` and `workers` must outlive it. `rasterizer` may be the reason why there is none.
  Backend(Store& store, Workers& workers, absl::StatusOr<std::unique_ptr<Rasterizer>> rasterizer,
          const BackendOptions& options = {});

  Store& store() { return store_; }
  Workers& workers() { return workers_; }
  Registry& sessions() { return sessions_; }
  Catalog& catalog() { return catalog_; }
  Login& login() { return login_; }
  Traffic& traffic() { return traffic_; }
  HealthMonitor& health() { return health_; }
  Metrics& metrics() { return metrics_; }

  // Null if there is none, and then raster_problem() says why.
  Rasterizer* rasterizer() const { return rasterizer_.ok() ? rasterizer_->get() : nullptr; }
  const absl::Status& raster_problem() const { return rasterizer_.status(); }

  // Does in the background what must follow BlobStore::Stage.
  void SettleUpload(const Upload& upload);

  // In Prometheus's text format. It does not wait for the store.
  std::string MetricsText() const;

  // Whether a drag, or any call but a Watch, is under way.
  bool Busy() const;

 private:
  absl::Status CheckStore();

  Store& store_;
  Workers& workers_;
  Metrics metrics_;
  absl::StatusOr<std::unique_ptr<Rasterizer>> rasterizer_;
  Registry sessions_;
  Catalog catalog_;
  Login login_;
  Traffic traffic_;
  std::atomic<int64_t> stored_sessions_ = 0;
  std::atomic<bool> flush_due_ = false;
  HealthMonitor health_;
  Scheduler upkeep_{1, Scheduler::Priority::kNormal};
};

}  // namespace pliant
