#pragma once

#include <map>
#include <string>
#include <string_view>

#include "server/geometry/formats/binary.h"
#include "server/geometry/formats/gltf/field.h"

namespace pliant::gltf {

struct PackedArray {
  std::string bytes;  // With no gaps.
  size_t width = 1;
  ScalarType type = ScalarType::kUint32;
};

struct DracoMesh {
  PackedArray indices;
  std::map<size_t, PackedArray> attributes;  // By their ids.
};

// `extension` is the KHR_draco_mesh_compression of a primitive, and `bytes` are its buffer view's.
absl::StatusOr<DracoMesh> UnpackDraco(const Field& extension, std::string_view bytes);

// `extension` is the EXT_meshopt_compression of a buffer view, and gave the other arguments.
absl::StatusOr<std::string> UnpackMeshopt(const Field& extension, std::string_view bytes,
                                          size_t count, size_t stride);

}  // namespace pliant::gltf
