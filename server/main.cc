#include <pthread.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <filesystem>
#include <iostream>

#include "absl/strings/numbers.h"
#include "server/gateway/gateway.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/rpc_server.h"

namespace pliant {
namespace {

struct Flags {
  std::string grpc = "127.0.0.1:50051";
  std::string http = "127.0.0.1:8080";
  std::string data;
  // The program is build/bin/pliantd.
  std::string web =
      std::filesystem::read_symlink("/proc/self/exe").parent_path() / "../../web/dist";
};

std::string CheckAddress(const std::string& address) {
  const size_t colon = address.rfind(':');
  int port = 0;
  const bool valid = colon != std::string::npos && colon > 0 &&
                     absl::SimpleAtoi(address.substr(colon + 1), &port) && port >= 0 &&
                     port < 65536;
  return valid ? "" : "must be HOST:PORT, not " + address;
}

std::string WithPort(const std::string& address, int port) {
  return address.substr(0, address.rfind(':') + 1) + std::to_string(port);
}

// The interpreter's limit on recursion assumes this much, and the default follows `ulimit -s`.
void SetThreadStacks() {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size_t{8} << 20U);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

absl::Status Serve(const Flags& flags) {
  // Every thread inherits the mask, so that only sigwait below takes these.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  SetThreadStacks();

  Backend backend({}, Rasterizer::Create());
  if (backend.rasterizer() != nullptr) {
    spdlog::info("Rasters are drawn by {}", backend.rasterizer()->renderer());
  } else {
    spdlog::warn("No rasters or brush: {}", std::string(backend.raster_problem().message()));
  }

  ASSIGN_OR_RETURN(const auto server, RpcServer::Start(flags.grpc, backend));
  const auto metrics = [&] { return backend.metrics().Text(backend.sessions().size()); };
  ASSIGN_OR_RETURN(const auto gateway, Gateway::Start({.address = flags.http,
                                                       .web_root = flags.web,
                                                       .text_routes = {{"/metrics", metrics}}},
                                                      server->InProcessChannel()));
  std::cout << "gRPC is at " << WithPort(flags.grpc, server->port()) << "\n"
            << "Pliant is ready at http://" << WithPort(flags.http, gateway->port()) << "/\n"
            << std::flush;

  int signal = 0;
  sigwait(&stop_signals, &signal);
  spdlog::info("Shutting down");
  server->Drain();
  return absl::OkStatus();
}

int Main(int argc, char** argv) {
  Flags flags;
  CLI::App app("The Pliant geometry server.", "pliantd");
  app.set_version_flag("--version", "pliantd " PLIANT_VERSION);
  app.add_option("--grpc", flags.grpc, "Where to serve gRPC; port 0 takes a free one")
      ->type_name("HOST:PORT")
      ->capture_default_str()
      ->check(CheckAddress);
  app.add_option("--http", flags.http, "Where to serve the page, gRPC-web and /metrics")
      ->type_name("HOST:PORT")
      ->capture_default_str()
      ->check(CheckAddress);
  app.add_option("--data", flags.data, "Accepted and unused: sessions are kept in memory")
      ->type_name("DIR");
  app.add_option("--web", flags.web, "The built page")->type_name("DIR");
  CLI11_PARSE(app, argc, argv);

  spdlog::set_default_logger(spdlog::stderr_color_mt("pliantd"));
  const absl::Status status = Serve(flags);
  if (!status.ok()) std::cerr << "pliantd: " << status.message() << "\n";
  return status.ok() ? 0 : 1;
}

}  // namespace
}  // namespace pliant

int main(int argc, char** argv) try {
  return pliant::Main(argc, argv);
} catch (const std::exception& error) {
  std::cerr << "pliantd: " << error.what() << "\n";
  return 1;
}
