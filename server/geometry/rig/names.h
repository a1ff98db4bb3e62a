#pragma once

#include "server/geometry/rig/rig.h"

namespace pliant::rig {

// Gives joints, morphs and animations the names that Prepare promises. One that is good already
// stays, and a posable joint has the first claim to its own.
void SettleNames(Rig& rig);

}  // namespace pliant::rig
