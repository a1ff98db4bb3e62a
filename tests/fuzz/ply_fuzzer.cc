#include "tests/fuzz/mesh_target.h"

std::vector<std::string> pliant::FuzzSeeds() {
  return WithWrittenSeeds("ply", {R"(ply
format ascii 1.0
comment TextureFile a.png
element vertex 4
property float x
property float y
property float z
property float diffuse_red
property float diffuse_green
property float diffuse_blue
property list uchar short other
element tristrips 1
property list int int vertex_indices
element edge 1
property int vertex1
end_header
0 0 0 1 0 0 0
1 0 0 0 1 0 1 7
0 1 0 0 0 1 2 7 7
1 1 0 0 0 .5 0
8 0 1 2 3 -1 2 1 0
0
)"});
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return pliant::FuzzMeshReader("ply", pliant::FuzzInput(data, size));
}
