#include "tests/formats/scenes.h"
#include "tests/fuzz/mesh_target.h"

std::vector<std::string> pliant::FuzzSeeds() {
  std::string painted =
      ModelXml(R"(<basematerials id="5"><base displaycolor="#FF0000"/></basematerials>
      <m:colorgroup id="6"><m:color color="#00FF0080"/><m:color color="#0000FF"/></m:colorgroup>
      <m:texture2dgroup id="7"><m:tex2coord u="0.25" v="0.5"/></m:texture2dgroup>
      <m:multiproperties id="8" pids="6 7"><m:multi pindices="1 0"/></m:multiproperties>)",
               "");
  painted.insert(painted.find("><mesh>"), R"( pid="8" pindex="0")");
  painted.insert(painted.find(R"(v3="2")"), R"(pid="6" p1="0" p2="1" p3="0" )");
  const std::string nested = ModelXml("", R"(<object id="2" type="model"><components>
      <component objectid="1" p:path="/3D/3dmodel.model" transform="0 2 0 3 0 0 0 0 1 5 0 0"/>
      <component objectid="1"/></components></object>)",
                                      R"(<item objectid="2"/>)");
  return WithWrittenSeeds("3mf", {painted, nested});
}

// Checksums keep most changes to an archive from its XML, so any other input is packed first.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string bytes(pliant::FuzzInput(data, size));
  return pliant::FuzzMeshReader("3mf", bytes.starts_with("PK") ? bytes : pliant::Package(bytes));
}
