#pragma once

#include "server/geometry/formats/text.h"  // IWYU pragma: export

namespace pliant::scad {

// Programs are decoded as every other text file is.
using pliant::DecodeText;
using pliant::RepairUtf8;
using pliant::Shorten;

}  // namespace pliant::scad
