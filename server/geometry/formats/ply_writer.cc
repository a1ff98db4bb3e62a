#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/ply_header.h"

namespace pliant::codecs {
namespace {

// Puts each attribute where most programs look for it, if that loses nothing: at the vertices, or
// else at the faces, or else in a list with one for each corner.
class PlyWriter {
 public:
  PlyWriter(const AttributedMesh& mesh, std::optional<std::endian> order)
      : mesh_(mesh),
        polygons_(mesh.polygons),
        order_(order),
        vertex_uvs_(VertexUvs(mesh)),
        vertex_colors_(VertexColors(mesh)),
        face_colors_(vertex_colors_ ? std::nullopt : FaceColors(mesh)),
        corner_uvs_(!mesh.uvs.empty() && !vertex_uvs_),
        corner_colors_(!mesh.colors.empty() && !vertex_colors_ && !face_colors_) {
    const size_t most_per_corner = corner_colors_ ? 4 : corner_uvs_ ? 2 : 1;
    for (size_t i = 0; i < polygons_.face_count(); ++i) {
      long_lists_ = long_lists_ || polygons_.face(i).size() * most_per_corner > 255;
    }
  }

  WrittenFile Write() {
    WriteHeader();
    for (size_t i = 0; i < polygons_.positions.size(); ++i) {
      PutAll(polygons_.positions[i]);
      if (vertex_uvs_) PutAll((*vertex_uvs_)[i]);
      if (vertex_colors_) PutAll((*vertex_colors_)[i]);
      EndRecord();
    }
    for (size_t i = 0; i < polygons_.face_count(); ++i) WriteFace(i);
    return {std::move(bytes_)};
  }

 private:
  void WriteHeader() {
    constexpr const char* kColor =
        "property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar alpha\n";
    const char* format = !order_                         ? "ascii"
                         : order_ == std::endian::little ? "binary_little_endian"
                                                         : "binary_big_endian";
    absl::StrAppend(&bytes_, "ply\nformat ", format, " 1.0\n");
    if (!mesh_.colors.empty()) absl::StrAppend(&bytes_, std::string(kPlyOpacityComment), "\n");
    absl::StrAppend(&bytes_, "element vertex ", polygons_.positions.size(),
                    "\nproperty double x\nproperty double y\nproperty double z\n");
    if (vertex_uvs_) bytes_ += "property double s\nproperty double t\n";
    if (vertex_colors_) bytes_ += kColor;
    const char* list = long_lists_ ? "property list uint " : "property list uchar ";
    absl::StrAppend(&bytes_, "element face ", polygons_.face_count(), "\n", list,
                    "int vertex_indices\n");
    if (corner_uvs_) absl::StrAppend(&bytes_, list, "double texcoord\n");
    if (corner_colors_) absl::StrAppend(&bytes_, list, "uchar corner_rgba\n");
    if (face_colors_) bytes_ += kColor;
    bytes_ += "end_header\n";
  }

  void WriteFace(size_t index) {
    const size_t start = polygons_.face_starts[index];
    const size_t size = polygons_.face(index).size();
    PutCount(size);
    PutAll(polygons_.face(index));
    if (corner_uvs_) {
      PutCount(2 * size);
      for (size_t i = 0; i < size; ++i) PutAll(mesh_.uvs[start + i]);
    }
    if (corner_colors_) {
      PutCount(4 * size);
      for (size_t i = 0; i < size; ++i) PutAll(mesh_.colors[start + i]);
    }
    if (face_colors_) PutAll((*face_colors_)[index]);
    EndRecord();
  }

  template <typename T>
  void Put(T value) {
    if (order_) return AppendBinary(value, bytes_, *order_);
    if constexpr (std::is_floating_point_v<T>) {
      AppendDecimal(value, bytes_);
    } else {
      absl::StrAppend(&bytes_, static_cast<uint32_t>(value));
    }
    bytes_ += ' ';
  }

  template <typename Values>
  void PutAll(const Values& values) {
    for (const auto value : values) Put(value);
  }

  void PutCount(size_t count) {
    long_lists_ ? Put(static_cast<uint32_t>(count)) : Put(static_cast<uint8_t>(count));
  }

  void EndRecord() {
    if (!order_) bytes_.back() = '\n';
  }

  const AttributedMesh& mesh_;
  const PolygonMesh& polygons_;
  std::optional<std::endian> order_;
  std::optional<std::vector<Eigen::Vector2d>> vertex_uvs_;
  std::optional<std::vector<Color>> vertex_colors_;
  std::optional<std::vector<Color>> face_colors_;
  bool corner_uvs_;
  bool corner_colors_;
  bool long_lists_ = false;
  std::string bytes_;
};

}  // namespace

absl::StatusOr<WrittenFile> WriteLittleEndianPly(const AttributedMesh& mesh) {
  return PlyWriter(mesh, std::endian::little).Write();
}

absl::StatusOr<WrittenFile> WriteBigEndianPly(const AttributedMesh& mesh) {
  return PlyWriter(mesh, std::endian::big).Write();
}

absl::StatusOr<WrittenFile> WriteTextPly(const AttributedMesh& mesh) {
  return PlyWriter(mesh, std::nullopt).Write();
}

}  // namespace pliant::codecs
