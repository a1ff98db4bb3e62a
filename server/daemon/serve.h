#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/store/store.h"

namespace pliant {

struct ServeOptions {
  std::string grpc = "127.0.0.1:50051";
  std::string http = "127.0.0.1:8080";
  std::string web;
  StoreOptions store;

  bool require_tokens = false;
  bool no_auth = false;
  std::string tls_certificate_file;
  std::string tls_key_file;
  std::vector<std::string> allowed_origins;
  std::vector<std::string> allowed_hosts;

  int workers = 0;
  int drain_delay_seconds = 0;
  int drain_seconds = 20;
};

// Whether callers need tokens: when that is asked for, or when either port can be reached from
// another machine and `no_auth` is not set.
absl::StatusOr<bool> NeedsTokens(const ServeOptions& options);

// Sets up the process for Serve. Call it before any thread is started.
void PrepareProcess();

// Serves until SIGINT or SIGTERM, then drains. Says on standard output where it listens.
absl::Status Serve(const ServeOptions& options);

}  // namespace pliant
