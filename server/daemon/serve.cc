#include "server/daemon/serve.h"

#include <pthread.h>
#include <sys/resource.h>

#include <cerrno>
#include <csignal>
#include <fstream>
#include <iostream>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "server/gateway/gateway.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/log.h"
#include "server/rpc/rpc_server.h"
#include "server/store/random_id.h"

namespace pliant {
namespace {

sigset_t StopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  return signals;
}

// Whether one came in time.
bool AwaitStopSignal(Clock::duration patience) {
  const sigset_t signals = StopSignals();
  const Clock::time_point deadline = Clock::now() + patience;
  while (true) {
    const Clock::duration left = std::max(deadline - Clock::now(), Clock::duration::zero());
    const timespec timeout = absl::ToTimespec(absl::FromChrono(left));
    if (sigtimedwait(&signals, nullptr, &timeout) > 0) return true;
    if (errno != EINTR) return false;
  }
}

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  std::ifstream file(path);
  if (!file) return absl::ErrnoToStatus(errno, "cannot read " + path);
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

absl::StatusOr<RpcOptions> RpcOptionsOf(const ServeOptions& options) {
  RpcOptions rpc{.address = options.grpc};
  if (options.tls_certificate_file.empty()) return rpc;
  ASSIGN_OR_RETURN(rpc.tls_certificate, ReadPem(options.tls_certificate_file));
  ASSIGN_OR_RETURN(rpc.tls_key, ReadPem(options.tls_key_file));
  RETURN_IF_ERROR(CheckTls(rpc.tls_certificate, rpc.tls_key));
  return rpc;
}

absl::StatusOr<bool> OnLoopback(const ServeOptions& options) {
  ASSIGN_OR_RETURN(const bool grpc, IsLoopbackAddress(options.grpc));
  ASSIGN_OR_RETURN(const bool http, IsLoopbackAddress(options.http));
  return grpc && http;
}

GatewayOptions GatewayOptionsOf(const ServeOptions& options, const RpcOptions& rpc,
                                Backend& backend) {
  const auto answer = [](const absl::Status& status) -> absl::StatusOr<std::string> {
    RETURN_IF_ERROR(status);
    return "ok\n";
  };
  return {.address = options.http,
          .web_root = options.web,
          .text_routes = {{"/metrics", [&backend] { return backend.MetricsText(); }},
                          {"/healthz",
                           [&backend, answer] { return answer(backend.health().Liveness()); }},
                          {"/readyz",
                           [&backend, answer] { return answer(backend.health().Readiness()); }}},
          .tls_certificate = rpc.tls_certificate,
          .tls_key = rpc.tls_key,
          .allowed_origins = options.allowed_origins,
          .allowed_hosts = options.allowed_hosts,
          .any_host = backend.login().required()};
}

void LogSetUp(const ServeOptions& options, Backend& backend) {
  const bool login = backend.login().required();
  Log(LogLevel::kInfo, "started",
      {{"store", backend.store().Describe()},
       {"login", login ? "tokens" : "none"},
       {"replica", backend.sessions().replica()},
       {"renderer", backend.rasterizer() != nullptr ? backend.rasterizer()->renderer() : ""}});
  if (backend.rasterizer() == nullptr) {
    Log(LogLevel::kWarning, "there are no rasters and no brush",
        {{"error", std::string(backend.raster_problem().message())}});
  }
  if (const auto tokens = backend.store().tokens().List({});
      login && tokens.ok() && tokens->empty()) {
    Log(LogLevel::kWarning,
        "nobody can sign in yet; make a token with `pliantd token create NAME --admin`");
  }
  if (OnLoopback(options).value_or(false)) return;
  if (!login) {
    Log(LogLevel::kWarning, "anyone who reaches this server can read and delete every session");
  } else if (options.tls_certificate_file.empty()) {
    Log(LogLevel::kWarning,
        "tokens travel in the clear; use --tls-cert and --tls-key, or a proxy that ends TLS");
  }
}

std::string WithPort(const std::string& address, int port) {
  return address.substr(0, address.rfind(':') + 1) + std::to_string(port);
}

}  // namespace

absl::StatusOr<bool> NeedsTokens(const ServeOptions& options) {
  ASSIGN_OR_RETURN(const bool private_ports, OnLoopback(options));
  return options.require_tokens || (!private_ports && !options.no_auth);
}

void PrepareProcess() {
  // Every thread inherits the mask, so that only AwaitStopSignal takes these.
  const sigset_t signals = StopSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // Debian builds Abseil with this on, which slows every lock that gRPC takes.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  // A write that fails is an error for its caller to handle.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  // The interpreter's limit on recursion assumes this much, and the default follows `ulimit -s`.
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size_t{8} << 20U);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);

  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = std::max(files.rlim_cur, std::min<rlim_t>(files.rlim_max, 65'536));
    setrlimit(RLIMIT_NOFILE, &files);
  }
}

absl::Status Serve(const ServeOptions& options) {
  ASSIGN_OR_RETURN(const bool tokens, NeedsTokens(options));
  ASSIGN_OR_RETURN(const RpcOptions rpc, RpcOptionsOf(options));
  ASSIGN_OR_RETURN(const auto store, Store::Open(options.store));
  ASSIGN_OR_RETURN(const auto workers, Workers::Start({.count = options.workers}));
  const std::string replica = options.store.database_url.empty() ? "" : RandomId();
  Backend backend(*store, *workers, Rasterizer::Create(), {tokens, {.replica = replica}});
  ASSIGN_OR_RETURN(const auto server, RpcServer::Start(rpc, backend));
  ASSIGN_OR_RETURN(const auto gateway, Gateway::Start(GatewayOptionsOf(options, rpc, backend),
                                                      server->InProcessChannel()));
  LogSetUp(options, backend);
  std::cout << "gRPC is at " << WithPort(options.grpc, server->port()) << "\n"
            << "Pliant is ready at " << (rpc.tls_certificate.empty() ? "http://" : "https://")
            << WithPort(options.http, gateway->port()) << "/\n"
            << std::flush;

  while (!AwaitStopSignal(std::chrono::hours(24))) {
  }
  Log(LogLevel::kInfo, "draining");
  backend.health().Retire();
  // A second signal ends the wait.
  if (!AwaitStopSignal(std::chrono::seconds(options.drain_delay_seconds))) {
    const Clock::time_point deadline = Clock::now() + std::chrono::seconds(options.drain_seconds);
    backend.traffic().BeginDraining();
    while (backend.Busy() && Clock::now() < deadline &&
           !AwaitStopSignal(std::chrono::milliseconds(10))) {
    }
  }
  backend.sessions().Close();
  Log(LogLevel::kInfo, "stopping");
  return absl::OkStatus();
}

}  // namespace pliant
