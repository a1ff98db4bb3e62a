#pragma once

#include <memory>

#include "server/drag/solver.h"

// The solvers of Michel and Boubekeur (2020), section 2.2. Each takes one step from the start, by
// the brushed Jacobian at the grab. A parameter is measured by how far it moves the whole surface,
// divided by its weight.

namespace pliant {

// Projects the displacement on every column, which reaches the target if they are orthogonal.
std::unique_ptr<Solver> MakeProjectionsSolver();

// Projects it on one column that is both well aligned and long. The choice holds for as long as the
// target is away from the start.
std::unique_ptr<Solver> MakeSingleSolver();

// The pseudo-inverse. What a bound cuts off goes to the other parameters.
std::unique_ptr<Solver> MakeSvdSolver();

// The same, dropping the least used parameter for as long as the residual does not grow.
std::unique_ptr<Solver> MakeSparseSvdSolver();

}  // namespace pliant
