#pragma once

#include "absl/status/statusor.h"
#include "server/rpc/array_decoder.h"
#include "server/rpc/encode.h"

// Meshes and their measures, to and from the API's types.

namespace pliant {

v1::Measures EncodeMeasures(const Measures& measures, int dimension = 3);
v1::Measures EncodeMeasures(const Shape& shape);

v1::Mesh EncodeMesh(const AttributedMesh& mesh, Precision precision);

// Fails with INVALID_ARGUMENT, naming the field and the place, for arrays that do not fit together,
// an index out of range or a number that is not finite; with RESOURCE_EXHAUSTED past a limit.
absl::StatusOr<AttributedMesh> DecodeMesh(const v1::Mesh& mesh, const ArrayDecoder& arrays);

}  // namespace pliant
