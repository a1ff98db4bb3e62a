#pragma once

#include <string>

#include "tests/formats/scenes.h"

// A small rig that uses much of glTF, for the tests and as a seed for the fuzzer.

namespace pliant::rig {

// A tetrahedron in two primitives. Its top hangs on five joints, of which "b" is animated. A copy
// without a skin hangs on "b" too, mirrored.
inline constexpr const char* kRigScene = R"("scene":0,"scenes":[{"nodes":[0,6]}],
  "nodes":[{"name":"stand","children":[1],"matrix":[0,2,0,0,-2,0,0,0,0,0,2,0,0,0,0,1]},
    {"name":"a","children":[2,3,4,5]},{"name":"b","children":[7]},{"name":"c"},{"name":"d"},{},
    {"mesh":0,"skin":0,"translation":[9,9,9]},{"mesh":1,"translation":[5,0,0],"scale":[-1,1,1]}],
  "skins":[{"joints":[1,2,3,4,5]}],
  "materials":[{"pbrMetallicRoughness":{"baseColorFactor":[1,0,0,1],"baseColorTexture":{"index":0}}}],
  "textures":[{"source":0}],"images":[{"uri":"skin.png"}],
  "meshes":[{"extras":{"targetNames":["grow"]},"primitives":[
    {"attributes":{"POSITION":0,"TEXCOORD_0":0,"JOINTS_0":4,"WEIGHTS_0":5,"JOINTS_1":6,"WEIGHTS_1":7},
     "indices":2,"material":0,"targets":[{"POSITION":0}]},
    {"attributes":{"POSITION":0,"NORMAL":0,"JOINTS_0":4,"WEIGHTS_0":5,"JOINTS_1":6,"WEIGHTS_1":7},
     "indices":3,"targets":[{"POSITION":0}]}]},
    {"primitives":[{"attributes":{"POSITION":0},"indices":1}]}],
  "animations":[{"name":"lift up","samplers":[{"input":8,"output":9},{"input":8,"output":8,"interpolation":"STEP"}],
    "channels":[{"sampler":0,"target":{"node":2,"path":"translation"}},
                {"sampler":1,"target":{"node":6,"path":"weights"}}]}],
  "extras":{"pliant":{"joints":{"b":{"limits":{"min":[-1,0,0],"max":[2,0,0]}}}}})";

inline GltfSample RigArrays(uint8_t last_joint = 4) {
  GltfSample sample;
  sample.Add<uint8_t>("SCALAR", {0, 2, 1, 0, 1, 3});
  sample.Add<uint8_t>("SCALAR", {0, 3, 2, 1, 2, 3});
  sample.Add<uint8_t>("VEC4", {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3});
  sample.Add<float>("VEC4", {1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1});
  sample.Add<uint8_t>("VEC4", {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, last_joint, 0, 0, 0});
  sample.Add<float>("VEC4", {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0});
  sample.Add<float>("SCALAR", {0, 1});
  sample.Add<float>("VEC3", {0, 0, 0, 0, 0, 5});
  return sample;
}

inline constexpr const char* kSettingsSample = R"({
  "all": {"effect": "rubber", "falloff": 2.5, "bone_distance": 1, "shares": [0, 0.25, 0.75]},
  "joints": {"elbow_l": {"limits": {"min": [0, -5, 0], "max": [0, 5, 90]}, "hinge": [0, 0, 1],
                         "profile": [[0, 0], [0.5, 1], [1, 0]], "spread": 0.7, "offset": -0.1}},
  "strokes": [{"points": [[0.4, 1.2, 0], [0.5, 1.2, 0]], "radius": 0.1, "value": 2, "strength": 0.5}]})";

}  // namespace pliant::rig
