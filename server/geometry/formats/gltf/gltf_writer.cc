#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/binary.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

// Triangles of each kind go in a primitive of their own, since each needs another material.
enum class Paint { kNone, kOpaque, kTranslucent };

std::string JsonList(const Eigen::Vector3d& vector) {
  std::string text;
  for (const double number : vector) {
    text += text.empty() ? '[' : ',';
    AppendDecimal(number, text);
  }
  return text + ']';
}

// Makes one buffer, and the JSON that describes it. No text of the user's goes into that.
class GltfWriter {
 public:
  explicit GltfWriter(const AttributedMesh& mesh) : mesh_(mesh) {}

  absl::Status Encode(std::vector<FileWarning>& warnings) {
    RETURN_IF_ERROR(CheckFloats(mesh_.polygons, "glTF", warnings));
    for (const Eigen::Vector2d& uv : mesh_.uvs) {
      if (uv.lpNorm<Eigen::Infinity>() <= std::numeric_limits<float>::max()) continue;
      return FileErrorAt(0, "a texture coordinate is too large for the 32-bit numbers of glTF");
    }
    std::array<std::vector<uint32_t>, 3> corners;
    std::vector<bool> used(mesh_.polygons.positions.size());
    for (const Triangle& triangle : TrianglesToWrite(mesh_.polygons, "glTF", warnings)) {
      std::vector<uint32_t>& list = corners[static_cast<size_t>(PaintOf(triangle))];
      list.insert(list.end(), triangle.begin(), triangle.end());
      for (const uint32_t corner : triangle) used[mesh_.polygons.corners[corner]] = true;
    }
    if (std::ranges::count(used, false) > 0) Warn(warnings, "glTF cannot hold vertices of no face");
    for (size_t i = 0; i < corners.size(); ++i) {
      if (!corners[i].empty()) AddPrimitive(corners[i], static_cast<Paint>(i));
    }
    return absl::OkStatus();
  }

  const std::string& buffer() const { return buffer_; }

  std::string Json(bool with_buffer) const {
    std::string json = R"({"asset":{"version":"2.0","generator":"Pliant"},"scene":0,)";
    if (primitives_.empty()) return json + R"("scenes":[{}]})";
    absl::StrAppend(&json, R"("scenes":[{"nodes":[0]}],"nodes":[{"mesh":0}],)",
                    R"("meshes":[{"primitives":[)", absl::StrJoin(primitives_, ","),
                    R"(]}],"materials":[)", absl::StrJoin(materials_, ","), R"(],"accessors":[)",
                    absl::StrJoin(accessors_, ","), R"(],"bufferViews":[)",
                    absl::StrJoin(views_, ","), R"(],"buffers":[{"byteLength":)", buffer_.size());
    if (with_buffer) {
      absl::StrAppend(&json, R"(,"uri":"data:application/octet-stream;base64,)",
                      absl::Base64Escape(buffer_), "\"");
    }
    json += "}]}";
    return json;
  }

 private:
  Paint PaintOf(const Triangle& corners) const {
    if (mesh_.colors.empty()) return Paint::kNone;
    const auto [least, most] = std::minmax(
        {mesh_.colors[corners[0]][3], mesh_.colors[corners[1]][3], mesh_.colors[corners[2]][3]});
    if (most == 0) return Paint::kNone;
    return least == 255 ? Paint::kOpaque : Paint::kTranslucent;
  }

  // Describes what has been added to the buffer since the last call, and gives its index.
  size_t AddAccessor(size_t count, const std::string& members, int target) {
    views_.push_back(absl::StrCat(R"({"buffer":0,"byteOffset":)", described_, R"(,"byteLength":)",
                                  buffer_.size() - described_, R"(,"target":)", target, "}"));
    described_ = buffer_.size();
    accessors_.push_back(absl::StrCat(R"({"bufferView":)", accessors_.size(), R"(,"count":)", count,
                                      ",", members, "}"));
    return accessors_.size() - 1;
  }

  // Writes the index of each corner's vertex, which it shares with the corners that agree with it
  // in everything. Gives one corner for each such vertex, in the order of the mesh's own.
  std::vector<uint32_t> AddIndices(const std::vector<uint32_t>& corners, Paint paint) {
    const auto key = [&](uint32_t corner) {
      const Eigen::Vector2d uv = mesh_.uvs.empty() ? Eigen::Vector2d(0, 0) : mesh_.uvs[corner];
      return std::tuple(mesh_.polygons.corners[corner], uv.x(), uv.y(),
                        paint == Paint::kNone ? 0 : std::bit_cast<uint32_t>(mesh_.colors[corner]));
    };
    std::vector<uint32_t> sorted = corners;
    std::ranges::sort(sorted, {}, key);
    std::vector<uint32_t> vertices;
    std::vector<uint32_t> indices(mesh_.polygons.corners.size());
    for (const uint32_t corner : sorted) {
      if (vertices.empty() || key(vertices.back()) != key(corner)) vertices.push_back(corner);
      indices[corner] = static_cast<uint32_t>(vertices.size() - 1);
    }
    for (const uint32_t corner : corners) AppendBinary(indices[corner], buffer_);
    return vertices;
  }

  std::string AddAttributes(const std::vector<uint32_t>& vertices, Paint paint) {
    std::string json;
    const auto add = [&](const char* name, const std::string& members) {
      constexpr int kArrayBuffer = 34962;
      absl::StrAppend(&json, json.empty() ? "\"" : ",\"", name,
                      "\":", AddAccessor(vertices.size(), members, kArrayBuffer));
    };
    Eigen::AlignedBox3f box;
    for (const uint32_t corner : vertices) {
      const Eigen::Vector3f position =
          mesh_.polygons.positions[mesh_.polygons.corners[corner]].cast<float>();
      box.extend(position);
      for (const float coordinate : position) AppendBinary(coordinate, buffer_);
    }
    add("POSITION", R"("componentType":5126,"type":"VEC3","min":)" +
                        JsonList(box.min().cast<double>()) + R"(,"max":)" +
                        JsonList(box.max().cast<double>()));
    if (!mesh_.uvs.empty()) {
      for (const uint32_t corner : vertices) {
        AppendBinary(static_cast<float>(mesh_.uvs[corner].x()), buffer_);
        AppendBinary(static_cast<float>(1 - mesh_.uvs[corner].y()), buffer_);
      }
      add("TEXCOORD_0", R"("componentType":5126,"type":"VEC2")");
    }
    if (paint != Paint::kNone) {
      // Dark colours need more than 8 bits once they are linear.
      for (size_t i = 0; i < 4 * vertices.size(); ++i) {
        const uint8_t byte = mesh_.colors[vertices[i / 4]][i % 4];
        const double value = i % 4 < 3 ? LinearFromSrgb(byte) : byte / 255.0;
        AppendBinary(static_cast<uint16_t>(std::lround(value * 65535)), buffer_);
      }
      add("COLOR_0", R"("componentType":5123,"normalized":true,"type":"VEC4")");
    }
    return json;
  }

  void AddPrimitive(const std::vector<uint32_t>& corners, Paint paint) {
    constexpr int kElementArrayBuffer = 34963;
    const std::vector<uint32_t> vertices = AddIndices(corners, paint);
    const size_t indices =
        AddAccessor(corners.size(), R"("componentType":5125,"type":"SCALAR")", kElementArrayBuffer);
    primitives_.push_back(absl::StrCat(R"({"attributes":{)", AddAttributes(vertices, paint),
                                       R"(},"indices":)", indices, R"(,"material":)",
                                       materials_.size(), "}"));
    // Without a material, viewers show metal.
    materials_.push_back(
        absl::StrCat(R"({"pbrMetallicRoughness":{"metallicFactor":0})",
                     paint == Paint::kTranslucent ? R"(,"alphaMode":"BLEND"})" : "}"));
  }

  const AttributedMesh& mesh_;
  std::string buffer_;  // Every element takes a multiple of 4 bytes, so nothing needs padding.
  size_t described_ = 0;
  std::vector<std::string> primitives_;
  std::vector<std::string> materials_;
  std::vector<std::string> accessors_;
  std::vector<std::string> views_;
};

void AppendChunk(uint32_t type, const std::string& content, std::string& bytes) {
  AppendBinary(static_cast<uint32_t>(content.size()), bytes);
  AppendBinary(type, bytes);
  bytes += content;
}

}  // namespace

absl::StatusOr<WrittenFile> WriteGlb(const AttributedMesh& mesh) {
  WrittenFile file{.bytes = "glTF"};
  GltfWriter writer(mesh);
  RETURN_IF_ERROR(writer.Encode(file.warnings));
  std::string json = writer.Json(false);
  json.resize((json.size() + 3) / 4 * 4, ' ');
  const std::string& buffer = writer.buffer();
  const size_t size = 20 + json.size() + (buffer.empty() ? 0 : 8 + buffer.size());
  if (size > UINT32_MAX) return FileErrorAt(0, "a GLB file cannot pass 4 GiB; PLY can");
  file.bytes.reserve(size);
  AppendBinary(uint32_t{2}, file.bytes);
  AppendBinary(static_cast<uint32_t>(size), file.bytes);
  AppendChunk(LoadBinary<uint32_t>("JSON"), json, file.bytes);
  if (!buffer.empty()) AppendChunk(LoadBinary<uint32_t>("BIN"), buffer, file.bytes);
  return file;
}

absl::StatusOr<WrittenFile> WriteGltf(const AttributedMesh& mesh) {
  WrittenFile file;
  GltfWriter writer(mesh);
  RETURN_IF_ERROR(writer.Encode(file.warnings));
  file.bytes = writer.Json(true) + "\n";
  return file;
}

}  // namespace pliant::codecs
