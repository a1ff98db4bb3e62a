// The client's search for the names of other files. It is compiled in, since the library that
// holds it would bring all of gRPC.
#include "client/references.cc"  // NOLINT(bugprone-suspicious-include)

#include "tests/fuzz/target.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  for (const auto find : {pliant::client::ReferencesOfProgram, pliant::client::ReferencesOfObj,
                          pliant::client::ReferencesOfGltf}) {
    for (const pliant::client::Reference& reference : find(pliant::FuzzInput(data, size)).list) {
      pliant::FuzzRequire(pliant::RepairUtf8(reference.name) == reference.name, "a name is UTF-8");
    }
  }
  return 0;
}

std::vector<std::string> pliant::FuzzSeeds() {
  const std::string gltf = R"({"buffers": [{"uri": "a%20%C3%A9.bin"}, {"uri": "data:,"}, {}]})";
  return {R"(include <a.scad> use <b/c.ttf> /* x */ // y
             import(layer = [1, f(2)], file = "d\\\x41\u00e9\U01F600.dxf"); surface(str("e", 1));
             linear_extrude(file = "f.dxf");)",
          "# a\r\nmtllib a b.mtl \\\r\n \"c.mtl\"\r\nv 0 0 0\nmtllib \xe9.mtl", gltf,
          std::string("glTF\2\0\0\0\0\0\0\0", 12) + static_cast<char>(gltf.size()) +
              std::string("\0\0\0JSON", 7) + gltf};
}
