#pragma once

#include "server/geometry/subdivision/base.h"
#include "server/geometry/subdivision/levels.h"
#include "server/geometry/subdivision/options.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::subdivision {

// What a Refiner holds.
struct Refiner::Plan {
  Options options;
  engine::Base base;
  Sharpness base_sharpness;
  engine::Levels levels;
};

}  // namespace pliant::subdivision
