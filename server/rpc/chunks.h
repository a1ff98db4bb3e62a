#pragma once

#include <algorithm>
#include <climits>
#include <string>

#include "absl/status/status.h"

namespace pliant {

inline constexpr size_t kChunkBytes = size_t{2} << 20U;

// Writes `response` to a gRPC stream, in chunks if it is large. Fails with CANCELLED if the client
// has gone.
template <typename Response, typename Stream>
absl::Status Send(Response response, Stream& stream) {
  const auto gone = [] { return absl::CancelledError("the client has gone"); };
  const size_t size = response.ByteSizeLong();
  if (size <= kChunkBytes) return stream.Write(response) ? absl::OkStatus() : gone();
  if (size > INT_MAX) return absl::ResourceExhaustedError("a response may be at most 2 GiB");

  const std::string bytes = Response(std::move(response)).SerializeAsString();
  for (size_t start = 0; start < size; start += kChunkBytes) {
    Response piece;
    piece.mutable_chunk()->set_data(bytes.data() + start, std::min(kChunkBytes, size - start));
    piece.mutable_chunk()->set_last(start + kChunkBytes >= size);
    if (!stream.Write(piece)) return gone();
  }
  return absl::OkStatus();
}

}  // namespace pliant
