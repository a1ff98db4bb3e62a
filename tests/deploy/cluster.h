#pragma once

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "client/client.h"
#include "tests/support/postgres.h"
#include "tests/support/probes.h"

namespace pliant {

// Two replicas that ask for tokens, their PostgreSQL, and HAProxy with deploy/haproxy.cfg, all on
// the loopback.
class Cluster {
 public:
  // Returns once the proxy has found both replicas ready. `proxy_environment` is NAME=VALUE.
  explicit Cluster(std::vector<std::string> proxy_environment = {});

  Postgres& postgres() { return postgres_; }
  Daemon& replica(int index) { return *replicas_.at(index); }
  const Process& proxy() const { return *proxy_; }

  // Each is HOST:PORT.
  const std::string& address() const { return address_; }
  const std::string& status_address() const { return status_address_; }

  // With the token of the one user.
  client::ClientOptions options() const { return {.token = token_}; }

  // Waits until the proxy takes a replica to be "UP", "NOLB" (given no new calls) or "DOWN".
  [[nodiscard]] bool ProxySees(int replica, const std::string& state) const;

  // The curl arguments of a gRPC-web call through the proxy, but for its URL.
  std::vector<std::string> WebFlags(const google::protobuf::Message& request,
                                    const std::string& route) const;

  // The replica that serves a GetSession sent through the proxy by gRPC, or by gRPC-web. No other
  // GetSession may be under way.
  int Holder(const std::string& session_id) const;
  int WebHolder(const std::string& session_id) const;

 private:
  int ServerOf(const std::function<void()>& get_session) const;

  TemporaryFolder folder_;
  Postgres postgres_;
  std::string token_;
  std::array<std::unique_ptr<Daemon>, 2> replicas_;
  std::string address_;
  std::string status_address_;
  std::unique_ptr<Process> proxy_;
};

}  // namespace pliant
