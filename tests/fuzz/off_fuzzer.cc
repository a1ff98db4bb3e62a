#include "tests/fuzz/mesh_target.h"

std::vector<std::string> pliant::FuzzSeeds() {
  return WithWrittenSeeds("off", {"OFF3 2 0\n0 0 0\n1 0 0 # a\n0 1 0\n3 0 1 2 .5 0 1\n2 0 1 7\n",
                                  R"(STCN4nOFF
3
3 1 0
0 0 0 1  0 0 1  1 0 0 1  0 0
2 0 0 2  0 0 1  0 1 0 1  1 0
0 1 0 1  0 0 1  0 0 1 1  0 1
3 0 1 2
)"});
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return pliant::FuzzMeshReader("off", pliant::FuzzInput(data, size));
}
