#include "server/rpc/backend.h"

#include <spdlog/spdlog.h>

#include <new>
#include <utility>

#include "absl/strings/escaping.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"
#include "server/rpc/status.h"

namespace pliant {
namespace {

RegistryOptions Measured(RegistryOptions options, Metrics& metrics) {
  options.on_rebuild = [&metrics](Clock::duration time) { metrics.RecordRebuild(time); };
  return options;
}

}  // namespace

Backend::Backend(RegistryOptions options, absl::StatusOr<std::unique_ptr<Rasterizer>> rasterizer)
    : rasterizer_(std::move(rasterizer)), sessions_(Measured(std::move(options), metrics_)) {}

absl::StatusOr<Object> Backend::Resolve(const v1::ShapeRef& shape, const Cancellation& cancelled) {
  if (shape.has_object()) {
    ASSIGN_OR_RETURN(const auto session, sessions_.Find(shape.object().session_id()));
    ASSIGN_OR_RETURN(const auto named, session->snapshot()->Find(shape.object().name()));
    return named.second;
  }
  if (!shape.has_inline_shape()) {
    return absl::InvalidArgumentError("shape needs an inline_shape or an object");
  }
  ASSIGN_OR_RETURN(Definition definition, DecodeShape(shape.inline_shape()));
  ASSIGN_OR_RETURN(auto built,
                   Shape::Build(definition.program, definition.values, {.cancelled = cancelled}));
  return Object{std::make_shared<Definition>(std::move(definition)), std::move(built)};
}

grpc::Status Backend::Serve(const char* method, absl::FunctionRef<absl::Status()> body) {
  const Clock::time_point start = Clock::now();
  absl::Status status;
  try {
    status = body();
  } catch (const std::bad_alloc&) {
    status = absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    status = absl::InternalError(error.what());
  }
  metrics_.RecordCall(method, status.code(), Clock::now() - start);
  if (absl::IsInternal(status)) {
    spdlog::error("{} failed: {}", method, absl::Utf8SafeCHexEscape(status.message()));
  }
  return ToGrpc(status);
}

}  // namespace pliant
