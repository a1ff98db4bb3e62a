#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/formats/words.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

class OffReader {
 public:
  explicit OffReader(std::string_view text) : words_(text, {.comments = true}) {}

  absl::StatusOr<ReadMesh> Read() {
    RETURN_IF_ERROR(ReadHeader());
    mesh_.positions.reserve(vertex_count_);
    for (int64_t i = 0; i < vertex_count_; ++i) {
      RETURN_IF_ERROR(FindLine(i, vertex_count_, "vertices"));
      RETURN_IF_ERROR(ReadVertex());
    }
    for (int64_t i = 0; i < face_count_; ++i) {
      RETURN_IF_ERROR(FindLine(i, face_count_, "faces"));
      RETURN_IF_ERROR(ReadFace());
    }
    if (words_.FindWord()) {
      Warn(read_.warnings, "the text after the faces that the header counts is left out",
           words_.line());
    }

    AttributedMesh& mesh = read_.mesh;
    mesh.uvs = CornersFromVertices(mesh_, uvs_);
    mesh.colors = CornersFromVertices(mesh_, vertex_colors_.Scale(vertex_count_));
    // A face's own colour goes before those of its vertices.
    const std::vector<Color> own = CornersFromFaces(mesh_, face_colors_.Scale(mesh_.face_count()));
    if (mesh.colors.empty()) mesh.colors = own;
    for (size_t i = 0; i < own.size(); ++i) {
      if (own[i][3] > 0) mesh.colors[i] = own[i];
    }
    return std::move(read_);
  }

 private:
  // Reads [ST][C][N][4][n]OFF, which may be absent, and gives what is joined to its end.
  absl::StatusOr<std::string_view> ReadKeyword() {
    words_.FindWord();
    const std::string_view word = words_.Next();
    if (ParseInteger(word)) return word;
    std::string_view rest = word;
    const auto take = [&](std::string_view prefix) {
      const bool found = IsKeyword(rest.substr(0, prefix.size()), prefix);
      if (found) rest.remove_prefix(prefix.size());
      return found;
    };
    has_uvs_ = take("st");
    has_colors_ = take("c");
    has_normals_ = !rest.starts_with("nOFF") && take("n");
    has_colors_ = take("c") || has_colors_;
    homogeneous_ = take("4");
    const bool has_dimension = take("n");
    if (!take("off")) return words_.Error("expected \"OFF\", not " + QuoteWord(word));
    if (IsKeyword(Words(words_).Next(), "binary")) {
      return words_.Error("binary OFF cannot be read; write the file as text");
    }
    if (has_dimension && (!words_.FindWord() || words_.Next() != "3")) {
      return words_.Error("the vertices must have three dimensions");
    }
    return rest;
  }

  absl::Status ReadHeader() {
    // The files of ModelNet have no space between the keyword and the first count.
    ASSIGN_OR_RETURN(std::string_view word, ReadKeyword());
    for (int64_t* count : {&vertex_count_, &face_count_}) {
      if (word.empty() && words_.FindWord()) word = words_.Next();
      const std::optional<int64_t> number = ParseInteger(word);
      if (!number) return words_.Error(IntegerFault(word));
      if (*number < 0) return words_.Error("a count is negative");
      *count = *number;
      word = {};
    }
    words_.Next();  // The count of edges, which nobody fills in.
    if (!words_.AtLineEnd()) return words_.Error("expected the line to end after three counts");
    if (6.0 * vertex_count_ + 2.0 * face_count_ > words_.bytes_left() ||
        vertex_count_ > INT32_MAX) {
      return FileErrorAt(words_.line(),
                         absl::StrCat("the header claims ", vertex_count_, " vertices and ",
                                      face_count_, " faces, but only ", words_.bytes_left(),
                                      " bytes follow; the file is cut short"));
    }
    return CheckTriangleCount(face_count_, words_.line());
  }

  absl::Status FindLine(int64_t index, int64_t count, const char* items) {
    if (words_.FindWord()) return absl::OkStatus();
    return FileErrorAt(words_.line(), absl::StrCat("the file is cut short after ", index,
                                                   " of its ", count, " ", items));
  }

  // Fills `numbers_` with the rest of the line, which must have at least `least`.
  absl::Status ReadNumbers(size_t least) {
    numbers_.clear();
    while (numbers_.size() < least || !words_.AtLineEnd()) {
      ASSIGN_OR_RETURN(numbers_.emplace_back(), words_.NextDecimal());
    }
    return absl::OkStatus();
  }

  void SetColor(std::span<const double> numbers, size_t index, UnscaledColors& colors) {
    if (numbers.size() == 3 || numbers.size() == 4) {
      colors.Set(index, {numbers[0], numbers[1], numbers[2]},
                 numbers.size() == 4 ? std::optional(numbers[3]) : std::nullopt);
    } else if (!numbers.empty()) {
      Warn(read_.warnings, "further numbers that are not red, green and blue are left out",
           words_.line());
    }
  }

  absl::Status ReadVertex() {
    const size_t before_color = (homogeneous_ ? 4 : 3) + (has_normals_ ? 3 : 0);
    const size_t after_color = has_uvs_ ? 2 : 0;
    RETURN_IF_ERROR(ReadNumbers(before_color + after_color));
    Eigen::Vector3d position(numbers_.data());
    if (homogeneous_) position /= numbers_[3];
    if (!position.allFinite()) return words_.Error("the vertex is infinitely far away");
    const auto color =
        std::span(numbers_).first(numbers_.size() - after_color).subspan(before_color);
    if (has_colors_) {
      SetColor(color, mesh_.positions.size(), vertex_colors_);
    } else if (!color.empty()) {
      Warn(read_.warnings,
           "further numbers of a vertex are left out, as the first line does not say COFF",
           words_.line());
    }
    if (has_uvs_) uvs_.emplace_back(&numbers_[numbers_.size() - 2]);
    mesh_.positions.push_back(position);
    return absl::OkStatus();
  }

  absl::Status ReadFace() {
    ASSIGN_OR_RETURN(const int64_t size, words_.NextInteger());
    if (size < 0) return words_.Error("the count of the face's corners is negative");
    for (int64_t i = 0; i < size; ++i) {
      if (words_.AtLineEnd()) {
        return words_.Error(absl::StrCat("the face claims ", size, " corners, but has ", i));
      }
      ASSIGN_OR_RETURN(const int64_t vertex, words_.NextInteger());
      if (vertex < 0 || vertex >= vertex_count_) {
        return words_.Error(RangeFault("vertex", vertex, vertex_count_));
      }
      if (size >= 3) mesh_.corners.push_back(static_cast<uint32_t>(vertex));
    }
    RETURN_IF_ERROR(ReadNumbers(0));
    if (size < 3) {
      Warn(read_.warnings, kShortFacesWarning, words_.line());
      return absl::OkStatus();
    }
    SetColor(numbers_, mesh_.face_count(), face_colors_);
    mesh_.face_starts.push_back(static_cast<uint32_t>(mesh_.corners.size()));
    return absl::OkStatus();
  }

  Words words_;
  bool has_uvs_ = false;
  bool has_colors_ = false;
  bool has_normals_ = false;
  bool homogeneous_ = false;
  int64_t vertex_count_ = 0;
  int64_t face_count_ = 0;
  ReadMesh read_;
  PolygonMesh& mesh_ = read_.mesh.polygons;
  std::vector<double> numbers_;
  std::vector<Eigen::Vector2d> uvs_;
  UnscaledColors vertex_colors_;
  UnscaledColors face_colors_;
};

void AppendColor(const Color& color, std::string& text) {
  for (const int channel : color) absl::StrAppend(&text, " ", channel);
}

}  // namespace

absl::StatusOr<ReadMesh> ReadOff(std::string_view bytes, const SiblingReader& /*siblings*/) {
  const DecodedText text(bytes);
  return OffReader(text.view()).Read();
}

absl::StatusOr<WrittenFile> WriteOff(const AttributedMesh& mesh) {
  const PolygonMesh& polygons = mesh.polygons;
  WrittenFile file;
  const auto uvs = VertexUvs(mesh);
  if (!uvs && !mesh.uvs.empty()) {
    Warn(file.warnings,
         "OFF cannot hold texture coordinates that have seams; OBJ, PLY and GLB can");
  }
  std::optional<std::vector<Color>> vertex_colors;
  std::optional<std::vector<Color>> face_colors;
  if (HasColor(mesh)) {
    face_colors = FaceColors(mesh);
    if (!face_colors) vertex_colors = VertexColors(mesh);
    if (!face_colors && !vertex_colors) {
      face_colors = FirstCornerColors(mesh);
      Warn(file.warnings,
           "OFF cannot hold a colour for each corner, so each face takes its first; PLY, GLB and "
           "3MF hold them all");
    }
  }

  std::string& text = file.bytes;
  absl::StrAppend(&text, uvs ? "ST" : "", vertex_colors ? "C" : "", "OFF\n");
  absl::StrAppend(&text, polygons.positions.size(), " ", polygons.face_count(), " 0\n");
  for (size_t i = 0; i < polygons.positions.size(); ++i) {
    AppendDecimal(polygons.positions[i].x(), text);
    AppendDecimals({polygons.positions[i].data() + 1, 2}, text);
    if (vertex_colors) AppendColor((*vertex_colors)[i], text);
    if (uvs) AppendDecimals({(*uvs)[i].data(), 2}, text);
    text += '\n';
  }
  for (size_t i = 0; i < polygons.face_count(); ++i) {
    absl::StrAppend(&text, polygons.face(i).size());
    for (const uint32_t vertex : polygons.face(i)) absl::StrAppend(&text, " ", vertex);
    if (face_colors && (*face_colors)[i][3] > 0) AppendColor((*face_colors)[i], text);
    text += '\n';
  }
  return file;
}

}  // namespace pliant::codecs
