#include "tests/fuzz/mesh_target.h"

std::vector<std::string> pliant::FuzzSeeds() {
  std::vector<std::string> seeds = WithWrittenSeeds("stl", {R"(solid a
color 1 0 0
endsolid a
SOLID b facet normal nan 0 0 outer loop vertex 0 0 0 vertex 1 0 0 vertex 1 1 0 vertex 0 1e-3 0
endloop endfacet end solid
)"});
  std::string colored = seeds[1];
  colored.replace(0, 16, "solid COLOR=abcd");
  colored.back() = 0x7F;
  seeds.push_back(colored);
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return pliant::FuzzMeshReader("stl", pliant::FuzzInput(data, size));
}
