#pragma once

#include <algorithm>
#include <climits>
#include <optional>
#include <string>

#include "pliant/v1/session.pb.h"
#include "server/rpc/encode.h"
#include "server/session/definition.h"

// From the API's types to the domain's. A field that is missing or out of range fails with
// INVALID_ARGUMENT.

namespace pliant {

Eigen::Vector3d Decode(const v1::Vector3& vector);
Eigen::Vector2d Decode(const v1::Pixel& pixel);

// A count that is past any limit stays past it.
inline int DecodeCount(uint32_t count) {
  return static_cast<int>(std::min<uint32_t>(count, INT_MAX));
}

absl::StatusOr<Precision> DecodePrecision(v1::ElementType type);

absl::StatusOr<NamedValues> DecodeValues(
    const google::protobuf::Map<std::string, v1::Value>& values);

CameraOptions DecodeCameraOptions(const v1::Camera& camera);

// The `camera` field of a request, which may be absent.
template <typename Request>
absl::StatusOr<std::optional<Camera>> CameraOf(const Request& request) {
  if (!request.has_camera()) return std::nullopt;
  return Camera::Create(DecodeCameraOptions(request.camera()));
}

absl::StatusOr<Pick> DecodePick(const v1::Pick& pick);
absl::StatusOr<std::vector<Pick>> DecodePicks(
    const google::protobuf::RepeatedPtrField<v1::Pick>& picks);

// For an enum value that a newer client knows and this server does not.
absl::Status UnknownChoice(const std::string& field, int value);

}  // namespace pliant
