#include "server/rpc/call.h"

#include <grpcpp/server_context.h>

#include <algorithm>
#include <atomic>
#include <new>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/log.h"
#include "server/rpc/status.h"
#include "server/session/names.h"
#include "server/store/random_id.h"

namespace pliant {
namespace {

constexpr const char* kRequestIdHeader = "x-request-id";

std::string Header(const grpc::ServerContext& context, const char* name) {
  const auto found = context.client_metadata().find(name);
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

// The caller's own, if it is fit for a header and a log.
std::string RequestId(std::string given) {
  const auto plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '.' || c == '_' || c == '-';
  };
  if (!given.empty() && given.size() <= 128 && std::ranges::all_of(given, plain)) return given;
  static const std::string prefix = RandomId().substr(0, 12);
  static std::atomic<uint64_t> count = 0;
  return absl::StrCat(prefix, "-", ++count);
}

// Asking gRPC polls its sockets, which costs as much as a whole move, so it is done sparingly.
Cancellation CancellationOf(const grpc::ServerContext& context) {
  constexpr auto kPause = std::chrono::milliseconds(5);
  return [&context, kPause, due = Clock::now() + kPause]() mutable {
    if (Clock::now() < due) return false;
    if (context.IsCancelled()) return true;
    due = Clock::now() + kPause;
    return false;
  };
}

LogLevel LevelOf(CallKind kind, const absl::Status& outcome) {
  switch (outcome.code()) {
    case absl::StatusCode::kOk:
    case absl::StatusCode::kCancelled:
      // There are dozens of these a second.
      return kind == CallKind::kFollowUp || kind == CallKind::kWatch ? LogLevel::kDebug
                                                                     : LogLevel::kInfo;
    case absl::StatusCode::kInternal:
    case absl::StatusCode::kDataLoss:
    case absl::StatusCode::kUnknown:
      return LogLevel::kError;
    case absl::StatusCode::kResourceExhausted:
    case absl::StatusCode::kUnavailable:
      return LogLevel::kWarning;
    default:
      return LogLevel::kInfo;
  }
}

}  // namespace

grpc::Status Call::Serve(Backend& backend, grpc::ServerContext* context, const char* method,
                         CallKind kind, absl::FunctionRef<absl::Status(Call&)> body) {
  Call call(backend, *context);
  context->AddTrailingMetadata(kRequestIdHeader, call.request_id_);
  absl::Status outcome;
  try {
    outcome = call.Run(kind, body);
  } catch (const std::bad_alloc&) {
    outcome = absl::ResourceExhaustedError("the server ran out of memory");
  } catch (const std::exception& error) {
    outcome = absl::InternalError(error.what());
  }
  if (call.ticket_) backend.traffic().Leave(*call.ticket_);
  call.Record(method, kind, outcome);
  return ToGrpc(outcome);
}

Call::Call(Backend& backend, grpc::ServerContext& context)
    : backend_(backend),
      credentials_{Header(context, "authorization"), Header(context, "pliant-user")},
      route_(Header(context, "pliant-route")),
      request_id_(RequestId(Header(context, kRequestIdHeader))),
      job_{CancellationOf(context),
           [this](const Progress& progress) { backend_.traffic().Report(*ticket_, progress); }} {}

absl::Status Call::Run(CallKind kind, absl::FunctionRef<absl::Status(Call&)> body) {
  ASSIGN_OR_RETURN(caller_, backend_.login().Identify(credentials_));
  ASSIGN_OR_RETURN(ticket_, backend_.traffic().Enter(kind, caller_.user, request_id_, start_));
  return body(*this);
}

void Call::Record(const char* method, CallKind kind, const absl::Status& outcome) const {
  const Clock::duration time = Clock::now() - start_;
  backend_.metrics().OnCall(method, outcome.code(), time);
  const LogLevel level = LevelOf(kind, outcome);
  if (!IsLogged(level)) return;
  Log(level, "call",
      {{"method", method},
       {"code", absl::StatusCodeToString(outcome.code())},
       {"milliseconds", std::chrono::duration<double, std::milli>(time).count()},
       {"request_id", request_id_},
       {"user", caller_.user},
       {"session", session_id_},
       {"error", Truncated(std::string(outcome.message()), 1000)}});
}

const std::string& Call::About(const std::string& session_id) {
  session_id_ = Truncated(session_id, 80);
  return session_id;
}

Visit Call::VisitTo(const std::string& session_id, Role needed) {
  return {caller_, needed, route_ == About(session_id), job_};
}

absl::StatusOr<std::shared_ptr<Session>> Call::Open(const std::string& session_id, Role needed) {
  return backend_.sessions().Open(session_id, VisitTo(session_id, needed));
}

absl::Status Call::Recheck() const { return backend_.login().Identify(credentials_).status(); }

absl::Status Call::Recheck(const Snapshot& snapshot, Role needed) const {
  RETURN_IF_ERROR(Recheck());
  return Require(caller_, snapshot.head.sharing, needed);
}

}  // namespace pliant
