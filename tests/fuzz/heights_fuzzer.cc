#include "absl/strings/escaping.h"
#include "server/geometry/drawings/height_map.h"
#include "tests/fuzz/drawing_checks.h"

std::vector<std::string> pliant::FuzzSeeds() {
  // The pictures have 2 by 2 pixels: RGBA of 8 bits, and grey of 16.
  return {"# heights\n1 2.5 -3\r\n4e0\t5 6\n\n7 8\n",
          absl::HexStringToBytes(
              "89504e470d0a1a0a0000000d494844520000000200000002080600000072b60d24000000154944415478"
              "9c63f8cfc0f01f0841e07fc37f2000003d570879931e31b80000000049454e44ae426082"),
          absl::HexStringToBytes(
              "89504e470d0a1a0a0000000d4948445200000002000000021000000000074d8ebb000000124944415478"
              "9c6368f8efc0c0a0d0f0ff3f00133f045e34c0b7e00000000049454e44ae426082")};
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pliant::AllowFewPoints();
  const auto map = pliant::ReadHeightMap(pliant::FuzzInput(data, size), size % 2 == 0);
  if (!map.ok()) {
    pliant::RequireRefusal(map.status());
    return 0;
  }
  pliant::FuzzRequire(map->heights.size() == map->columns * map->rows, "the grid is full");
  const pliant::PolygonMesh solid = pliant::SolidUnder(*map);
  for (const uint32_t vertex : solid.corners) {
    pliant::FuzzRequire(vertex < solid.positions.size() && solid.positions[vertex].allFinite(),
                        "corners are finite vertices");
  }
  return 0;
}
