#pragma once

#include "server/geometry/health.h"

namespace pliant {

// As CheckHealth, for a mesh from Solid::ToMesh. Exact booleans have settled how its shells nest,
// so that is not worked out again from rounded coordinates.
Health CheckSolidHealth(const TriangleMesh& mesh);

}  // namespace pliant
