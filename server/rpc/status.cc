#include "server/rpc/status.h"

#include <google/protobuf/any.pb.h>
#include <google/protobuf/unknown_field_set.h>

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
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

// Leaves out the missing files that repeat, or that the trailers have no room for. A client that
// sends the others is told of those next.
void KeepWhatFits(const std::string& message, v1::Diagnostic& detail) {
  constexpr size_t kTrailerBytes = 7'000;
  // The message is sent with percent escapes, and again with the details, in Base64.
  const size_t escaped = message.size() + 2 * std::ranges::count_if(message, [](char c) {
                                            return c == '%' || !absl::ascii_isprint(c);
                                          });
  const size_t room = (kTrailerBytes - escaped) * 3 / 4 - message.size();
  google::protobuf::RepeatedPtrField<v1::MissingFile> all;
  all.Swap(detail.mutable_missing_files());
  std::set<std::string> seen;
  for (const v1::MissingFile& file : all) {
    if (detail.ByteSizeLong() + file.ByteSizeLong() < room &&
        seen.insert(file.SerializeAsString()).second) {
      *detail.add_missing_files() = file;
    }
  }
}

}  // namespace

grpc::Status ToGrpc(const absl::Status& status) {
  if (status.ok()) return grpc::Status::OK;
  const auto code = static_cast<grpc::StatusCode>(status.code());
  const std::string message = Shortened(std::string(status.message()));
  std::optional<Diagnostic> diagnostic = DiagnosticOf(status);
  if (!diagnostic) return {code, message};
  diagnostic->message = Shortened(diagnostic->message);
  v1::Diagnostic detail = Encode(*diagnostic);
  KeepWhatFits(message, detail);
  return {code, message, Details(code, message, detail)};
}

}  // namespace pliant
