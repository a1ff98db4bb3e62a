#include "tests/formats/scenes.h"
#include "tests/fuzz/mesh_target.h"

std::vector<std::string> pliant::FuzzSeeds() {
  GltfSample sample;
  sample.Add<uint16_t>("VEC4", {0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0});
  sample.Add<float>("MAT4", std::vector<float>(32, 0.5));
  sample.Add<int8_t>("VEC4", std::vector<int8_t>(16, 60), R"(,"normalized":true,"sparse":{"count":2,
      "indices":{"bufferView":1,"componentType":5121,"byteOffset":1},"values":{"bufferView":2}})");
  const std::string scene = R"("scene":0,"scenes":[{"nodes":[0,2]}],
      "nodes":[{"children":[1],"matrix":[1,0,0,0,0,1,0,0,0,0,-1,0,0,0,0,1]},
        {"mesh":0,"skin":0,"rotation":[0,0,1,0],"weights":[0.5]},
        {"mesh":0,"scale":[1,2,3],"extensions":{"EXT_mesh_gpu_instancing":
          {"attributes":{"TRANSLATION":0,"ROTATION":4,"SCALE":0}}}}],
      "skins":[{"joints":[0,2],"inverseBindMatrices":3}],
      "materials":[{"pbrMetallicRoughness":{"baseColorFactor":[1,0,0,0.5]},"alphaMode":"BLEND"}],
      "meshes":[{"primitives":[{"attributes":{"POSITION":0,"COLOR_0":4},"mode":5,"material":0},
        {"attributes":{"POSITION":0,"JOINTS_0":2,"WEIGHTS_0":4,"TEXCOORD_0":4},"indices":1,"mode":6,
         "targets":[{"POSITION":4}]}]}])";
  std::string packed = sample.Gltf(scene);
  packed.insert(packed.find(R"("byteLength":48)"), R"("byteStride":12,"extensions":
      {"EXT_meshopt_compression":{"buffer":0,"byteLength":99,"count":4,"byteStride":12,
       "mode":"ATTRIBUTES","filter":"EXPONENTIAL"}},)");
  return WithWrittenSeeds("glb", {sample.Glb(scene), sample.Gltf(scene), packed,
                                  sample.Json(scene, R"(,"uri":"a%20b.bin")")});
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  return pliant::FuzzMeshReader("glb", pliant::FuzzInput(data, size));
}
