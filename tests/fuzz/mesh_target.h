#pragma once

#include <algorithm>

#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/formats/text.h"
#include "server/limits/limits.h"
#include "tests/formats/meshes.h"
#include "tests/fuzz/target.h"

namespace pliant {

// `seeds`, and cubes with every layout of attributes as each format of `extension` writes them.
inline std::vector<std::string> WithWrittenSeeds(std::string_view extension,
                                                 std::vector<std::string> seeds) {
  for (const MeshFileFormat& format : MeshFileFormats()) {
    if (format.extension != extension) continue;
    for (const Spread spread : {Spread::kNone, Spread::kVertex, Spread::kFace, Spread::kCorner}) {
      AttributedMesh cube = UnitCube();
      Decorate(cube, spread, spread, static_cast<uint32_t>(spread));
      seeds.push_back(format.write(cube)->bytes);
    }
  }
  return seeds;
}

inline void RequireSound(const AttributedMesh& mesh) {
  const PolygonMesh& polygons = mesh.polygons;
  const auto finite = [](const auto& vector) { return vector.allFinite(); };
  FuzzRequire(polygons.face_count() > 0, "there is a face");
  FuzzRequire(polygons.face_starts.back() == polygons.corners.size(), "every corner has a face");
  for (size_t i = 0; i < polygons.face_count(); ++i) {
    FuzzRequire(polygons.face_starts[i + 1] >= polygons.face_starts[i] + 3, "faces have 3 corners");
  }
  FuzzRequire(std::ranges::max(polygons.corners) < polygons.positions.size(),
              "indices are in range");
  FuzzRequire(
      std::ranges::all_of(polygons.positions, finite) && std::ranges::all_of(mesh.uvs, finite),
      "numbers are finite");
  for (const size_t size : {mesh.uvs.size(), mesh.colors.size()}) {
    FuzzRequire(size == 0 || size == polygons.corners.size(), "every corner has its attributes");
  }
}

// Whatever `bytes` are, they give a clear error or a sound mesh, which can be written and read
// again. They are also every file that they refer to.
inline int FuzzMeshReader(std::string_view name, std::string_view bytes) {
  SetLimits({.input_bytes = 1 << 22, .mesh_faces = 20'000});
  const auto require_text = [](const std::string& message) {
    FuzzRequire(!message.empty() && RepairUtf8(message) == message, "messages are UTF-8");
  };
  const MeshFileFormat& format = *MeshFormatNamed(name);
  const auto read = format.read(
      bytes, [&](const std::string&) { return std::make_shared<const std::string>(bytes); });
  if (!read.ok()) {
    require_text(std::string(read.status().message()));
    return 0;
  }
  for (const FileWarning& warning : read->warnings) require_text(warning.message);
  RequireSound(read->mesh);
  if (read->mesh.polygons.corners.size() > 1000) return 0;

  const MeshFileFormat& ply = *MeshFormatNamed("ply");
  const auto stored = ply.read(ply.write(read->mesh)->bytes, nullptr);
  FuzzRequire(stored.ok() && stored->mesh.polygons.positions == read->mesh.polygons.positions &&
                  stored->mesh.polygons.corners == read->mesh.polygons.corners &&
                  stored->mesh.uvs == read->mesh.uvs && stored->mesh.colors == read->mesh.colors,
              "binary PLY gives the mesh back");
  // A writer may refuse numbers that are too large, or leave out every face as degenerate.
  if (const auto written = format.write(read->mesh); written.ok()) {
    const auto again = format.read(written->bytes, nullptr);
    FuzzRequire(again.ok() || !written->warnings.empty(), "what is written can be read");
  }
  return 0;
}

}  // namespace pliant
