#include "server/gateway/grpc_web.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace pliant {
namespace {

constexpr char kCompressedFlag = 0x01;
constexpr char kTrailerFlag = '\x80';

bool IsTransportHeader(const std::string& name) {
  static constexpr auto kNames = std::to_array<std::string_view>(
      {"accept", "cache-control", "connection", "cookie", "expect", "host", "keep-alive", "origin",
       "pragma", "referer", "te", "trailer", "transfer-encoding", "upgrade", "user-agent",
       "x-grpc-web"});
  static constexpr auto kPrefixes =
      std::to_array<std::string_view>({":", "accept-", "content-", "grpc-", "proxy-", "sec-"});
  return std::ranges::find(kNames, name) != kNames.end() ||
         std::ranges::any_of(kPrefixes, [&](auto prefix) { return name.starts_with(prefix); });
}

bool IsNameCharacter(char c) { return absl::ascii_isalnum(c) || c == '_' || c == '.' || c == '-'; }

bool IsMethodPath(const std::string& path) {
  return path.starts_with('/') && std::ranges::count(path, '/') == 2 &&
         std::ranges::all_of(path, [](char c) { return c == '/' || IsNameCharacter(c); });
}

absl::StatusOr<GrpcMetadata> ParseMetadata(const HttpHeaders& headers) {
  GrpcMetadata metadata;
  for (const auto& [name, text] : headers) {
    if (IsTransportHeader(name)) continue;
    const auto invalid = [&name = name](const char* rule) {
      return absl::InvalidArgumentError(
          absl::StrCat("the header ", name, " cannot be gRPC metadata: ", rule));
    };
    if (name.empty() || !std::ranges::all_of(name, IsNameCharacter)) {
      return invalid("a name holds only letters, digits, '-', '_' and '.'");
    }
    std::string value = text;
    if (name.ends_with("-bin")) {
      if (!absl::Base64Unescape(text, &value)) return invalid("its value must be base64");
    } else if (!std::ranges::all_of(text, absl::ascii_isprint)) {
      return invalid("its value must be printable ASCII");
    }
    metadata.emplace(name, std::move(value));
  }
  return metadata;
}

absl::StatusOr<std::chrono::microseconds> ParseTimeout(const std::string& text) {
  constexpr std::string_view kUnits = "HMSmun";
  constexpr std::array kMicroseconds = {3.6e9, 6e7, 1e6, 1e3, 1.0, 1e-3};
  // About three years. Much more would overflow the clock.
  constexpr double kLongest = 1e14;
  const size_t unit = text.empty() ? std::string::npos : kUnits.find(text.back());
  uint64_t count = 0;
  if (unit == std::string::npos || !absl::SimpleAtoi(text.substr(0, text.size() - 1), &count)) {
    return absl::InvalidArgumentError(
        "grpc-timeout must be a whole number and one of the units H, M, S, m, u and n, as in 500m");
  }
  return std::chrono::microseconds(
      static_cast<int64_t>(std::min(kLongest, static_cast<double>(count) * kMicroseconds[unit])));
}

absl::Status CheckFrame(const std::string& body) {
  const auto malformed = [](const std::string& cause) {
    return absl::InvalidArgumentError("malformed gRPC-web request: " + cause);
  };
  if (body.size() < kFramePrefixSize) {
    return malformed(
        absl::StrCat("the body has ", body.size(), " bytes, but a frame starts with 5"));
  }
  if (body[0] == kCompressedFlag) {
    return absl::UnimplementedError("compressed gRPC-web requests are not supported");
  }
  if (body[0] != 0) {
    return malformed(
        absl::StrFormat("the frame's flags are 0x%02x, not 0", static_cast<uint8_t>(body[0])));
  }
  size_t stated = 0;
  for (size_t i = 1; i < kFramePrefixSize; ++i)
    stated = stated << 8 | static_cast<uint8_t>(body[i]);
  const size_t present = body.size() - kFramePrefixSize;
  if (stated == present) return absl::OkStatus();
  return malformed(absl::StrCat("the frame states ", stated, " bytes, but ", present, " follow",
                                stated < present ? "; a request holds exactly one message" : ""));
}

std::string FramePrefix(char flags, size_t size) {
  return {flags, static_cast<char>(size >> 24), static_cast<char>(size >> 16),
          static_cast<char>(size >> 8), static_cast<char>(size)};
}

std::string PercentEncode(const std::string& text) {
  std::string encoded;
  for (const char c : text) {
    if (absl::ascii_isprint(c) && c != '%') {
      encoded += c;
    } else {
      absl::StrAppendFormat(&encoded, "%%%02X", static_cast<uint8_t>(c));
    }
  }
  return encoded;
}

HttpHeaders EncodeMetadata(const GrpcMetadata& metadata) {
  HttpHeaders headers;
  for (const auto& [name, value] : metadata) {
    if (IsTransportHeader(name)) continue;
    if (name.ends_with("-bin")) {
      headers.emplace(name, absl::Base64Escape(value));
    } else if (std::ranges::all_of(value, absl::ascii_isprint)) {
      headers.emplace(name, value);
    }
  }
  return headers;
}

}  // namespace

bool HasGrpcWebMediaType(const HttpRequest& request) {
  const std::string header = absl::AsciiStrToLower(request.Header("content-type"));
  const std::string type = header.substr(0, header.find_first_of("; "));
  return type == kGrpcWebMediaType || type == "application/grpc-web";
}

absl::StatusOr<GrpcWebRequest> ParseGrpcWebRequest(const HttpRequest& request) {
  if (request.body_too_large) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "the request is past the limit of ", kGrpcWebMessageLimit >> 20, " MiB for one message"));
  }
  if (!IsMethodPath(request.path)) {
    return absl::UnimplementedError("a call's path must be /package.Service/Method");
  }
  if (absl::Status status = CheckFrame(request.body); !status.ok()) return status;
  absl::StatusOr<GrpcMetadata> metadata = ParseMetadata(request.headers);
  if (!metadata.ok()) return metadata.status();
  GrpcWebRequest call = {request.path, request.body.substr(kFramePrefixSize), *std::move(metadata)};
  if (request.headers.contains("grpc-timeout")) {
    const auto timeout = ParseTimeout(request.Header("grpc-timeout"));
    if (!timeout.ok()) return timeout.status();
    call.timeout = *timeout;
  }
  return call;
}

HttpHeaders GrpcWebHeaders(const GrpcMetadata& metadata) {
  HttpHeaders headers = EncodeMetadata(metadata);
  headers.emplace("content-type", kGrpcWebMediaType);
  headers.emplace("cache-control", "no-store");
  return headers;
}

std::string MessagePrefix(size_t size) { return FramePrefix(0, size); }

std::string TrailerFrame(int code, const std::string& message, const std::string& details,
                         const GrpcMetadata& metadata) {
  HttpHeaders trailers = EncodeMetadata(metadata);
  trailers.emplace("grpc-status", std::to_string(code));
  if (!message.empty()) trailers.emplace("grpc-message", PercentEncode(message));
  if (!details.empty()) trailers.emplace("grpc-status-details-bin", absl::Base64Escape(details));
  std::string text;
  for (const auto& [name, value] : trailers) absl::StrAppend(&text, name, ": ", value, "\r\n");
  return FramePrefix(kTrailerFlag, text.size()) + text;
}

}  // namespace pliant
