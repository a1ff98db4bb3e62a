#include "client/connection.h"

#include <google/protobuf/any.pb.h>
#include <google/protobuf/unknown_field_set.h>
#include <grpcpp/create_channel.h>
#include <unistd.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr char kRequestId[] = "x-request-id";

std::string PercentEncoded(const std::string& text) {
  std::string encoded;
  for (const char c : text) {
    if (absl::ascii_isalnum(c) || c == '-' || c == '.' || c == '_') {
      encoded += c;
    } else {
      encoded += '%' + absl::AsciiStrToUpper(absl::BytesToHexString({&c, 1}));
    }
  }
  return encoded;
}

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address,
                                           const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  // A proxy that is set for the web cannot reach this machine's own loopback.
  if (IsLoopback(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // A shared connection would also share its backoff, and fail a new client without trying.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 10'000);  // The time allowed to connect.
  // Without pings, a call on a link that has silently gone would wait for ever.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 15'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A session holds the source of each of its shapes, and cannot be split.
  arguments.SetMaxReceiveMessageSize(-1);
  const bool tls = options.tls || !options.root_certificates.empty();
  return grpc::CreateCustomChannel(
      address,
      tls ? grpc::SslCredentials({.pem_root_certs = options.root_certificates})
          : grpc::InsecureChannelCredentials(),
      arguments);
}

// A proxy reports the death of the server behind it by resetting or just ending the stream, which
// gRPC turns into several codes. The server's own answers all echo the request id.
bool IsBrokenStream(const grpc::Status& status, const grpc::ClientContext& context) {
  const bool suspect = status.error_code() == grpc::CANCELLED ||
                       status.error_code() == grpc::UNKNOWN ||
                       (status.error_code() == grpc::INTERNAL &&
                        absl::StrContains(status.error_message(), "RST_STREAM"));
  return suspect && !context.GetServerTrailingMetadata().contains(kRequestId);
}

// The details are a google.rpc.Status, whose definition Debian does not compile.
absl::Status WithDetails(const grpc::Status& status) {
  constexpr int kDetailsField = 3;
  absl::Status failure(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
  google::protobuf::UnknownFieldSet fields;
  if (!fields.ParseFromString(status.error_details())) return failure;
  for (int i = 0; i < fields.field_count(); ++i) {
    const google::protobuf::UnknownField& field = fields.field(i);
    google::protobuf::Any detail;
    if (field.number() == kDetailsField &&
        field.type() == google::protobuf::UnknownField::TYPE_LENGTH_DELIMITED &&
        detail.ParseFromString(field.length_delimited())) {
      failure.SetPayload(detail.type_url(), absl::Cord(detail.value()));
    }
  }
  return failure;
}

absl::Status Stopped() { return absl::CancelledError("cancelled"); }

Progress AskProgress(Connection& connection, const std::string& id, const std::string& route) {
  Call call(connection, route);
  call.NeverRepeat();
  v1::GetProgressRequest request;
  request.set_request_id(id);
  v1::GetProgressResponse response;
  const absl::Status status = call.Run([&](grpc::ClientContext& context) {
    context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(2));
    return call.Outcome(connection.server.GetProgress(&context, request, &response));
  });
  if (absl::IsUnavailable(status)) return {.stage = "Reconnecting"};
  if (response.stage().empty()) return {.stage = "Waiting for the server"};
  Progress progress{.stage = response.stage()};
  if (response.has_fraction()) progress.fraction = response.fraction();
  return progress;
}

}  // namespace

std::string NewRequestId() {
  char bits[16];
  // It fails only on a kernel without getrandom, where ids that repeat would drop edits.
  if (getentropy(bits, sizeof(bits)) != 0) std::abort();
  return absl::BytesToHexString({bits, sizeof(bits)});
}

Connection::Connection(std::string server_address, ClientOptions client_options)
    : address(std::move(server_address)),
      options(std::move(client_options)),
      channel(OpenChannel(address, options)),
      refusal_(CheckOptions(address, options)),
      encoded_user_(PercentEncoded(options.user)),
      ticker_(options.progress ? std::make_unique<ProgressTicker>(options.progress) : nullptr) {}

Call::Call(Connection& connection, const std::string& route)
    : connection_(connection),
      id_(NewRequestId()),
      // A real id passes unchanged. A mistyped one must not make the header invalid.
      route_(route.empty() ? id_ : PercentEncoded(route.substr(0, 128))) {}

absl::Status Call::Run(absl::FunctionRef<absl::Status(grpc::ClientContext&)> attempt) {
  while (true) {
    ASSIGN_OR_RETURN(grpc::ClientContext* const context, NewAttempt());
    const absl::Status status = attempt(*context);
    if (status.ok()) return absl::OkStatus();
    RETURN_IF_ERROR(AwaitRetry(status));
  }
}

absl::StatusOr<grpc::ClientContext*> Call::NewAttempt() {
  RETURN_IF_ERROR(connection_.refusal_);
  const ClientOptions& options = connection_.options;
  if (options.stop.stop_requested()) return Stopped();
  grpc::ClientContext& context = attempt_.emplace(options.stop).context;
  if (!options.token.empty()) context.AddMetadata("authorization", "Bearer " + options.token);
  if (!options.user.empty()) context.AddMetadata("pliant-user", connection_.encoded_user_);
  context.AddMetadata(kRequestId, id_);
  context.AddMetadata("pliant-route", route_);
  return &context;
}

absl::Status Call::Outcome(const grpc::Status& status) {
  if (!status.ok() && connection_.options.stop.stop_requested()) return Stopped();
  if (status.error_code() != grpc::UNAVAILABLE && !IsBrokenStream(status, attempt_->context)) {
    if (status.error_code() != grpc::DEADLINE_EXCEEDED) connection_.reached_ = true;
    return WithDetails(status);
  }
  // A connection that was made and then lost leaves the channel idle.
  const grpc_connectivity_state state = connection_.channel->GetState(false);
  if (state == GRPC_CHANNEL_READY || state == GRPC_CHANNEL_IDLE) connection_.reached_ = true;
  if (connection_.reached_) return absl::UnavailableError(status.error_message());
  return absl::UnavailableError(
      absl::StrCat("cannot reach a server at ", connection_.address, ": ", status.error_message()));
}

absl::Status Call::CutShort(const grpc::Status& status) {
  return status.ok() ? absl::DataLossError("the server's response is incomplete") : Outcome(status);
}

absl::Status Call::AwaitRetry(const absl::Status& failure) {
  const ClientOptions& options = connection_.options;
  if (!absl::IsUnavailable(failure) || !repeatable_ || !connection_.reached_ ||
      options.retry_for <= milliseconds(0)) {
    return failure;
  }
  if (!lost_since_) lost_since_ = Clock::now();
  const auto waited = [&] { return duration_cast<milliseconds>(Clock::now() - *lost_since_); };
  std::this_thread::sleep_for(std::clamp(waited() / 2, milliseconds(20), milliseconds(250)));
  // gRPC only drives a connection attempt while something waits on it.
  while (waited() < options.retry_for) {
    if (options.stop.stop_requested()) return Stopped();
    if (connection_.channel->WaitForConnected(std::chrono::system_clock::now() +
                                              milliseconds(100))) {
      repeated_ = true;
      return absl::OkStatus();
    }
  }
  return absl::UnavailableError(absl::StrCat(
      "gave up on the server at ", connection_.address, " after ",
      std::chrono::duration<double>(options.retry_for).count(), " s: ", failure.message()));
}

void Call::Advanced() {
  connection_.reached_ = true;
  lost_since_.reset();
}

ProgressTicker::Entry Call::Track() const {
  if (connection_.ticker() == nullptr) return {nullptr, nullptr};
  return {connection_.ticker(), [&connection = connection_, id = id_, route = route_] {
            return AskProgress(connection, id, route);
          }};
}

}  // namespace pliant::client
