#pragma once

#include <algorithm>
#include <climits>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/store/blob_store.h"

namespace pliant {

inline constexpr size_t kChunkBytes = size_t{2} << 20U;

inline absl::Status ClientGone() { return absl::CancelledError("the client has gone"); }

// Writes `response` to a gRPC stream, in chunks if it is large. Fails with CANCELLED if the client
// has gone.
template <typename Response, typename Stream>
absl::Status Send(Response response, Stream& stream) {
  const size_t size = response.ByteSizeLong();
  if (size <= kChunkBytes) return stream.Write(response) ? absl::OkStatus() : ClientGone();
  if (size > INT_MAX) return absl::ResourceExhaustedError("a response may be at most 2 GiB");

  const std::string bytes = Response(std::move(response)).SerializeAsString();
  for (size_t start = 0; start < size; start += kChunkBytes) {
    Response piece;
    piece.mutable_chunk()->set_data(bytes.data() + start, std::min(kChunkBytes, size - start));
    piece.mutable_chunk()->set_last(start + kChunkBytes >= size);
    if (!stream.Write(piece)) return ClientGone();
  }
  return absl::OkStatus();
}

// Writes what `produce` gives its sink as the `data` of messages. The first is `response`.
template <typename Response, typename Stream>
absl::Status SendBytes(Response response, Stream& stream,
                       absl::FunctionRef<absl::Status(const ByteSink&)> produce) {
  absl::Status produced = produce([&](std::string_view bytes) {
    while (!bytes.empty()) {
      if (response.data().size() == kChunkBytes) {
        if (!stream.Write(response)) return ClientGone();
        response.Clear();
      }
      const std::string_view part = bytes.substr(0, kChunkBytes - response.data().size());
      response.mutable_data()->append(part);
      bytes.remove_prefix(part.size());
    }
    return absl::OkStatus();
  });
  if (!produced.ok()) return produced;
  return stream.Write(response) ? absl::OkStatus() : ClientGone();
}

}  // namespace pliant
