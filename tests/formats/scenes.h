#pragma once

#include <string>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/geometry/formats/3mf/zip.h"
#include "server/geometry/formats/binary.h"

// glTF and 3MF files that the writers do not make, for the tests and as seeds for the fuzzers.

namespace pliant {

// Accessors and buffer views are numbered alike, in the order that they are added. Accessors 0 and
// 1 are the positions and the indices of a tetrahedron of volume 1/6.
class GltfSample {
 public:
  GltfSample() {
    Add<float>("VEC3", {0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1});
    Add<uint8_t>("SCALAR", {0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3});
  }

  // `members` are further ones of the accessor, each after a comma.
  template <typename T>
  GltfSample& Add(const std::string& type, const std::vector<T>& values,
                  const std::string& members = "") {
    const size_t width = type == "SCALAR" ? 1 : type == "MAT4" ? 16 : type.back() - '0';
    const int code =
        std::is_floating_point_v<T> ? 5126 : 5120 + sizeof(T) / 2 * 2 + std::is_unsigned_v<T>;
    accessors_.push_back(absl::StrCat(R"({"bufferView":)", views_.size(), R"(,"type":")", type,
                                      R"(","componentType":)", code, R"(,"count":)",
                                      values.size() / width, members, "}"));
    views_.push_back(absl::StrCat(R"({"buffer":0,"byteOffset":)", buffer_.size(),
                                  R"(,"byteLength":)", values.size() * sizeof(T), "}"));
    for (const T value : values) AppendBinary(value, buffer_);
    buffer_.resize((buffer_.size() + 3) / 4 * 4);
    return *this;
  }

  const std::string& buffer() const { return buffer_; }

  // `members` are the top-level ones that say what to do with the accessors.
  std::string Gltf(const std::string& members) const {
    return Json(members, R"(,"uri":"data:application/gltf-buffer;base64,)" +
                             absl::Base64Escape(buffer_) + '"');
  }

  std::string Json(const std::string& members, const std::string& buffer_members) const {
    return absl::StrCat(R"({"asset":{"version":"2.0"},)", "\n", members, ",\n\"accessors\":[",
                        absl::StrJoin(accessors_, ","), "],\n\"bufferViews\":[",
                        absl::StrJoin(views_, ","), "],\n", R"("buffers":[{"byteLength":)",
                        buffer_.size(), buffer_members, "}]}");
  }

  std::string Glb(const std::string& members) const {
    std::string json = Json(members, "");
    json.resize((json.size() + 3) / 4 * 4, ' ');
    std::string bytes = "glTF";
    for (const size_t number : {size_t{2}, 28 + json.size() + buffer_.size(), json.size()}) {
      AppendBinary(static_cast<uint32_t>(number), bytes);
    }
    bytes += "JSON" + json;
    AppendBinary(static_cast<uint32_t>(buffer_.size()), bytes);
    return bytes + "BIN" + '\0' + buffer_;
  }

 private:
  std::string buffer_;
  std::vector<std::string> accessors_;
  std::vector<std::string> views_;
};

// Object 1 is a tetrahedron of volume 1/6. Its triangles are on lines 6 to 9.
inline std::string ModelXml(const std::string& before, const std::string& after,
                            const std::string& build = R"(<item objectid="1"/>)") {
  return R"(<?xml version="1.0" encoding="UTF-8"?>
<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">
<resources>)" +
         before + R"(<object id="1"><mesh><vertices>
<vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/>
<vertex x="0" y="0" z="1"/></vertices><triangles>
<triangle v1="0" v2="2" v3="1"/>
<triangle v1="0" v2="1" v3="3"/>
<triangle v1="0" v2="3" v3="2"/>
<triangle v1="1" v2="2" v3="3"/>
</triangles></mesh></object>)" +
         after + "</resources>\n<build>" + build + "</build></model>\n";
}

inline std::string Package(const std::string& model, std::vector<ZipEntry> others = {}) {
  others.push_back({"3D/3dmodel.model", model});
  return *Zip(others);
}

}  // namespace pliant
