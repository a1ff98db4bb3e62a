#include "server/rpc/status.h"

#include <google/protobuf/any.pb.h>
#include <google/protobuf/unknown_field_set.h>

#include "server/rpc/encode.h"
#include "server/session/names.h"
#include "server/shape/diagnostic.h"

namespace pliant {
namespace {

std::string Shortened(const std::string& text) {
  constexpr size_t kMaxBytes = 900;
  return text.size() <= kMaxBytes ? text : Truncated(text, kMaxBytes) + "...";
}

// A google.rpc.Status, whose definition Debian does not compile.
std::string Details(int code, const std::string& message, const google::protobuf::Message& detail) {
  google::protobuf::Any any;
  any.PackFrom(detail);
  google::protobuf::UnknownFieldSet fields;
  fields.AddVarint(1, code);
  fields.AddLengthDelimited(2, message);
  fields.AddLengthDelimited(3, any.SerializeAsString());
  std::string bytes;
  fields.SerializeToString(&bytes);
  return bytes;
}

}  // namespace

grpc::Status ToGrpc(const absl::Status& status) {
  if (status.ok()) return grpc::Status::OK;
  const auto code = static_cast<grpc::StatusCode>(status.code());
  const std::string message = Shortened(std::string(status.message()));
  std::optional<Diagnostic> diagnostic = DiagnosticOf(status);
  if (!diagnostic) return {code, message};
  diagnostic->message = Shortened(diagnostic->message);
  return {code, message, Details(code, message, Encode(*diagnostic))};
}

}  // namespace pliant
