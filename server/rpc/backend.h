#pragma once

#include <grpcpp/server_context.h>

#include <memory>

#include "absl/functional/function_ref.h"
#include "pliant/v1/shape.pb.h"
#include "server/raster/rasterizer.h"
#include "server/rpc/metrics.h"
#include "server/session/registry.h"

namespace pliant {

// What the services of one server share.
class Backend {
 public:
  // `rasterizer` may be the reason why there is none.
  Backend(RegistryOptions options, absl::StatusOr<std::unique_ptr<Rasterizer>> rasterizer);

  Registry& sessions() { return sessions_; }
  Metrics& metrics() { return metrics_; }

  // Null if there is none, and then raster_problem() says why.
  Rasterizer* rasterizer() const { return rasterizer_.ok() ? rasterizer_->get() : nullptr; }
  const absl::Status& raster_problem() const { return rasterizer_.status(); }

  // Builds an inline shape, or finds a session's at its latest revision.
  absl::StatusOr<Object> Resolve(const v1::ShapeRef& shape, const Cancellation& cancelled);

  // Runs the body of a call, counts it, and turns its outcome into a gRPC status. An exception, as
  // when memory runs out, fails that call alone.
  grpc::Status Serve(const char* method, absl::FunctionRef<absl::Status()> body);

 private:
  Metrics metrics_;
  absl::StatusOr<std::unique_ptr<Rasterizer>> rasterizer_;
  Registry sessions_;
};

// True once the caller has gone or its deadline has passed.
inline Cancellation CancellationOf(const grpc::ServerContext* context) {
  return [context] { return context->IsCancelled(); };
}

}  // namespace pliant
