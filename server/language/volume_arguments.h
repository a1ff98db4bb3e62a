#pragma once

#include <optional>

#include "server/language/module_call.h"
#include "server/shape/nodes/corrected.h"

namespace pliant::scad {

// The arguments of `correct_volume`, checked, with their derivatives. Its weights are in the order
// given. Nothing if one is wrong, which fails the run: ignoring it would give a shape that looks
// right and is not.
std::optional<VolumeCorrection> ReadVolumeCorrection(const ModuleCall& call);

}  // namespace pliant::scad
