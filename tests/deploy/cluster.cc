#include "tests/deploy/cluster.h"

#include <netinet/in.h>
#include <sys/socket.h>

#include "tests/support/status.h"

namespace pliant {
namespace {

// A socket for HAProxy to inherit, so that nothing can take its port in between.
class Listener {
 public:
  Listener() : socket_(socket(AF_INET, SOCK_STREAM, 0)) {
    sockaddr_in place = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    auto* generic = reinterpret_cast<sockaddr*>(&place);
    socklen_t size = sizeof(place);
    if (bind(socket_, generic, size) != 0 || listen(socket_, 16) != 0 ||
        getsockname(socket_, generic, &size) != 0) {
      throw std::runtime_error("no free port");
    }
    address_ = "127.0.0.1:" + std::to_string(ntohs(place.sin_port));
  }
  Listener(const Listener&) = delete;
  ~Listener() { close(socket_); }

  const std::string& address() const { return address_; }
  std::string inherited() const { return "fd@" + std::to_string(socket_); }

 private:
  int socket_;
  std::string address_;
};

}  // namespace

Cluster::Cluster(std::vector<std::string> proxy_environment) {
  const std::string database = postgres_.url();
  token_ = OutputOf("pliantd", {"token", "create", "designer", "--database", database});
  token_.erase(token_.find('\n'));
  for (int i = 0; i < 2; ++i) {
    replicas_[i] = std::make_unique<Daemon>(
        DaemonOptions{.arguments = {"--database", database, "--require-tokens", "--workers", "1",
                                    "--drain-seconds", "90"}});
    const std::string prefix = "REPLICA_" + std::to_string(i + 1);
    proxy_environment.push_back(prefix + "_GRPC=" + replicas_[i]->address());
    proxy_environment.push_back(prefix + "_HTTP=" + replicas_[i]->http_address());
  }

  const Listener front;
  const Listener status;
  address_ = front.address();
  status_address_ = status.address();
  proxy_environment.push_back("PROXY_ADDRESS=" + front.inherited());
  proxy_environment.push_back("PROXY_STATUS_ADDRESS=" + status.inherited());
  // It logs to standard output, which is a pipe that nobody reads.
  proxy_ = std::make_unique<Process>(
      "/bin/sh", std::vector<std::string>{"-c", "exec /usr/sbin/haproxy -f deploy/haproxy.cfg >&2"},
      proxy_environment);
  const auto both_passed = [&] {
    return Metric(status_address_, "haproxy_server_check_status", {"\"L7OK\""}) == 2;
  };
  if (!Eventually(both_passed) || !ProxySees(0, "UP") || !ProxySees(1, "UP")) {
    throw std::runtime_error("haproxy said: " + proxy_->Errors());
  }
}

bool Cluster::ProxySees(int replica, const std::string& state) const {
  const std::string name = "\"replica-" + std::to_string(replica + 1) + '"';
  // Once in each backend.
  return Eventually([&] {
    return Metric(status_address_, "haproxy_server_status", {name, '"' + state + '"'}) == 2;
  });
}

std::vector<std::string> Cluster::WebFlags(const google::protobuf::Message& request,
                                           const std::string& route) const {
  const std::string message = request.SerializeAsString();
  std::string frame(1, '\0');
  for (const unsigned shift : {24U, 16U, 8U, 0U}) {
    frame += static_cast<char>(message.size() >> shift);
  }
  const std::string file = folder_.path() / "request";
  std::ofstream(file, std::ios::binary) << frame << message;
  return {"--data-binary", "@" + file,
          "--header",      "content-type: application/grpc-web+proto",
          "--header",      "authorization: Bearer " + token_,
          "--header",      "pliant-route: " + route};
}

int Cluster::Holder(const std::string& session_id) const {
  return ServerOf([&] { Must(client::Client(address_, options()).GetSession(session_id)); });
}

int Cluster::WebHolder(const std::string& session_id) const {
  v1::GetSessionRequest request;
  request.set_session_id(session_id);
  return ServerOf([&] {
    const HttpReply reply = Fetch("http://" + address_ + "/pliant.v1.SessionService/GetSession",
                                  WebFlags(request, session_id));
    if (reply.body.find(session_id) == std::string::npos) {
      throw std::runtime_error("gRPC-web gave " + std::to_string(reply.status) + reply.body);
    }
  });
}

int Cluster::ServerOf(const std::function<void()>& get_session) const {
  const auto served = [&](int i) {
    return Metric(replicas_[i]->http_address(), "pliant_rpc_calls_total", {"GetSession\""});
  };
  const std::array before = {served(0), served(1)};
  get_session();
  int server = 0;
  const auto found = [&] {
    server = 1 - server;
    return served(server) > before[server];
  };
  if (!Eventually(found)) throw std::runtime_error("no replica counted the call");
  return server;
}

}  // namespace pliant
