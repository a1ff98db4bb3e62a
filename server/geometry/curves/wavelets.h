#pragma once

#include <vector>

#include "server/geometry/curves/family.h"

namespace pliant::curves {

// A closed curve of D 2^n points at a level L: D 2^L control points, and the details that lead from
// each level to the next. `details[k]` are those of level L + k, and are D 2^(L + k).
struct Decomposition {
  Points controls;
  std::vector<Points> details;
};

// The n of a count D 2^n with D odd. `count` must be positive.
int FinestLevel(size_t count);

// These change the level by one. Coarsen needs an even count of control points, and Refine details.
void Coarsen(const Family& family, Decomposition& curve);
void Refine(const Family& family, Decomposition& curve);

// `level` must be from 0 to FinestLevel.
Decomposition Analyse(const Family& family, Points points, int level);
Points Synthesise(const Family& family, const Decomposition& curve);

}  // namespace pliant::curves
