#pragma once

#include "pliant/v1/rig_service.pb.h"
#include "server/geometry/rig/rig.h"
#include "server/rpc/array_decoder.h"

namespace pliant {

// Fails as DecodeMesh does, and with INVALID_ARGUMENT for arrays that do not fit together or a
// joint index out of range. The rest is for rig::Prepare to check.
absl::StatusOr<rig::Rig> DecodeRig(const v1::Rig& given, const ArrayDecoder& arrays);

}  // namespace pliant
