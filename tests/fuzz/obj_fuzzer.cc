#include "tests/fuzz/mesh_target.h"

std::vector<std::string> pliant::FuzzSeeds() {
  // The file is its own material library.
  return WithWrittenSeeds("obj", {R"(mtllib a b.mtl C:\c.mtl # two
newmtl red
Kd 1 0 0.5
d 0.5
Tr 0.1
map_Kd a.png
v 0 0 0 1
v 1e0 0 0 255 0 0
v 0 +1 \
  .5
vt 0.5
vn 0 0 1
g top
usemtl red
f -3/1/1 -2/-1/-1 3//1
l 1 2
f 1 2
curv 0 1 1 2
)"});
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return pliant::FuzzMeshReader("obj", pliant::FuzzInput(data, size));
}
