#pragma once

#include "absl/status/statusor.h"
#include "pliant/v1/subdivision.pb.h"
#include "server/geometry/subdivision/options.h"

// The settings of subdivision, to and from the API's types.

namespace pliant {

// Fails with INVALID_ARGUMENT for an unknown choice. The rest is checked where it is used.
absl::StatusOr<subdivision::Options> DecodeSubdivision(const v1::Subdivision& given);

v1::Subdivision EncodeSubdivision(const subdivision::Options& options);

// Fills the `creases` and `corners` of `message`.
template <typename Message>
void EncodeSharpness(const subdivision::Sharpness& sharpness, Message& message) {
  for (const subdivision::Crease& crease : sharpness.creases) {
    v1::Crease& encoded = *message.add_creases();
    encoded.set_first_vertex(crease.edge[0]);
    encoded.set_second_vertex(crease.edge[1]);
    encoded.set_sharpness(crease.sharpness);
  }
  for (const subdivision::Corner& corner : sharpness.corners) {
    v1::Corner& encoded = *message.add_corners();
    encoded.set_vertex(corner.vertex);
    encoded.set_sharpness(corner.sharpness);
  }
}

}  // namespace pliant
