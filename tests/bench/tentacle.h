#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace pliant {

// A GLB file of a closed tube of 100,000 triangles, from the origin to (0, 100, 0), on a chain of
// 20 joints. Each vertex hangs on up to three of them.
inline std::string TentacleFile() {
  constexpr uint32_t kRings = 500;
  constexpr uint32_t kSides = 100;
  constexpr int kJoints = 20;
  constexpr double kLength = 100;
  constexpr double kBone = kLength / kJoints;
  std::vector<std::array<float, 3>> positions;
  std::vector<std::array<uint8_t, 4>> joints;
  std::vector<std::array<float, 4>> weights;
  const auto add = [&](double y, double radius, double angle) {
    positions.push_back({static_cast<float>(radius * std::cos(angle)), static_cast<float>(y),
                         static_cast<float>(-radius * std::sin(angle))});
    const int bone = std::clamp(static_cast<int>(y / kBone), 1, kJoints - 2);
    const auto t = static_cast<float>(std::clamp(y / kBone - bone, 0.0, 1.0));
    joints.push_back({static_cast<uint8_t>(bone - 1), static_cast<uint8_t>(bone),
                      static_cast<uint8_t>(bone + 1), 0});
    weights.push_back({(1 - t) * (1 - t) / 2, 0.5F + t * (1 - t), t * t / 2, 0});
  };
  std::vector<uint32_t> indices;
  for (uint32_t ring = 0; ring < kRings; ++ring) {
    const double along = ring / (kRings - 1.0);
    for (uint32_t side = 0; side < kSides; ++side) {
      add(kLength * along, 4 - 2 * along, 2 * std::numbers::pi * side / kSides);
      const uint32_t a = ring * kSides + side;
      const uint32_t b = ring * kSides + (side + 1) % kSides;
      if (ring == 0) indices.insert(indices.end(), {b, a, kRings * kSides});
      if (ring + 1 == kRings) {
        indices.insert(indices.end(), {a, b, kRings * kSides + 1});
      } else {
        indices.insert(indices.end(), {a, b, b + kSides, a, b + kSides, a + kSides});
      }
    }
  }
  add(0, 0, 0);
  add(kLength, 0, 0);

  std::string nodes = R"({"mesh":0,"skin":0})";
  std::string skin;
  std::vector<std::array<float, 16>> binds;
  for (int joint = 0; joint < kJoints; ++joint) {
    absl::StrAppendFormat(
        &nodes, R"(,{"name":"joint%d","translation":[0,%g,0]%s})", joint, joint == 0 ? 0 : kBone,
        joint + 1 < kJoints ? absl::StrCat(",\"children\":[", joint + 2, "]") : "");
    absl::StrAppend(&skin, joint == 0 ? "" : ",", joint + 1);
    binds.push_back(
        {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, static_cast<float>(-joint * kBone), 0, 1});
  }

  std::string binary;
  std::string views;
  std::string accessors;
  int count = 0;
  const auto put = [&](const auto& values, int component, const char* type, const char* more = "") {
    const size_t bytes = values.size() * sizeof(values[0]);
    const char* comma = count == 0 ? "" : ",";
    absl::StrAppendFormat(&views, R"(%s{"buffer":0,"byteOffset":%d,"byteLength":%d})", comma,
                          binary.size(), bytes);
    absl::StrAppendFormat(&accessors,
                          R"(%s{"bufferView":%d,"componentType":%d,"count":%d,"type":"%s"%s})",
                          comma, count++, component, values.size(), type, more);
    binary.append(reinterpret_cast<const char*>(values.data()), bytes);
  };
  put(positions, 5126, "VEC3", R"(,"min":[-4,0,-4],"max":[4,100,4])");
  put(joints, 5121, "VEC4");
  put(weights, 5126, "VEC4");
  put(indices, 5125, "SCALAR");
  put(binds, 5126, "MAT4");
  std::string json = absl::StrFormat(
      R"({"asset":{"version":"2.0"},"scene":0,"scenes":[{"nodes":[0,1]}],"nodes":[%s],
          "skins":[{"joints":[%s],"inverseBindMatrices":4}],
          "meshes":[{"primitives":[{"attributes":{"POSITION":0,"JOINTS_0":1,"WEIGHTS_0":2},
                                    "indices":3}]}],
          "accessors":[%s],"bufferViews":[%s],"buffers":[{"byteLength":%d}]})",
      nodes, skin, accessors, views, binary.size());
  json.resize((json.size() + 3) / 4 * 4, ' ');
  const auto word = [](uint32_t value) {
    return std::string(reinterpret_cast<const char*>(&value), sizeof(value));
  };
  return absl::StrCat("glTF", word(2), word(28 + json.size() + binary.size()), word(json.size()),
                      "JSON", json, word(binary.size()), word(0x004E4942), binary);
}

}  // namespace pliant
