#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/mtl.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/formats/words.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

constexpr uint32_t kNoIndex = UINT32_MAX;

// One of the lists that faces refer to. A face may come before the items that it names.
struct List {
  const char* item;
  size_t count = 0;
  int64_t highest = 0;  // Of the indices so far, from 1.
  int highest_line = 0;

  absl::Status CheckRange() const {
    if (highest <= static_cast<int64_t>(count)) return absl::OkStatus();
    return FileErrorAt(highest_line, RangeFault(item, highest, count, 1));
  }
};

bool IsAnyOf(std::string_view word, std::initializer_list<std::string_view> keywords) {
  return std::ranges::any_of(keywords, [&](auto keyword) { return IsKeyword(word, keyword); });
}

class ObjReader {
 public:
  ObjReader(std::string_view text, const SiblingReader& siblings)
      : words_(text, {.comments = true, .continuations = true}), siblings_(siblings) {}

  absl::StatusOr<ReadMesh> Read() {
    for (; words_.FindWord(); words_.SkipLine()) RETURN_IF_ERROR(ReadStatement(words_.Next()));
    RETURN_IF_ERROR(vertices_.CheckRange());
    // Programs that strip a file of its normals or texture coordinates often leave the indices.
    for (const List* list : {&uvs_, &normals_}) {
      if (list->count > 0) {
        RETURN_IF_ERROR(list->CheckRange());
      } else if (list->highest > 0) {
        Warn(result_.warnings, absl::StrCat("faces name a ", list->item, ", but the file has none"),
             list->highest_line);
      }
    }
    PlaceUvs();
    PlaceColors();
    return std::move(result_);
  }

 private:
  struct MaterialUse {
    size_t first_corner;
    std::string_view name;
    int line;
  };

  absl::Status ReadStatement(std::string_view keyword) {
    if (IsKeyword(keyword, "v")) return ReadVertex();
    if (IsKeyword(keyword, "f") || IsKeyword(keyword, "fo")) return ReadFace();
    if (IsKeyword(keyword, "vt")) return ReadUv();
    const int line = words_.line();
    if (IsKeyword(keyword, "vn")) {
      ++normals_.count;
    } else if (IsKeyword(keyword, "usemtl")) {
      uses_.push_back({mesh_.corners.size(), words_.Rest(), line});
    } else if (IsKeyword(keyword, "mtllib")) {
      return materials_.Load(words_.Rest(), line, siblings_);
    } else if (IsAnyOf(keyword, {"l", "p"})) {
      Warn(result_.warnings, "lines and points are left out", line);
    } else if (IsAnyOf(keyword, {"vp", "cstype", "deg", "bmat", "step", "curv", "curv2", "surf",
                                 "parm", "trim", "hole", "scrv", "sp", "end", "con"})) {
      Warn(result_.warnings, "free-form curves and surfaces are left out", line);
    } else if ((keyword[0] == 'v' || keyword[0] == 'f') && !absl::ascii_isalpha(keyword[1])) {
      // To pass over a vertex would give every later one the wrong number.
      return words_.Error(QuoteWord(keyword) + " needs a space or a tab after its first letter");
    } else if (!IsAnyOf(keyword, {"g", "o", "s", "mg"})) {
      Warn(result_.warnings, "the unknown statement " + QuoteWord(keyword) + " is left out", line);
    }
    return absl::OkStatus();
  }

  absl::Status ReadVertex() {
    std::array<double, 7> numbers{};
    size_t count = 0;
    for (; count < 3 || (count < numbers.size() && !words_.AtLineEnd()); ++count) {
      ASSIGN_OR_RETURN(numbers[count], words_.NextDecimal());
    }
    // A fourth number alone is a weight, which only free-form surfaces use.
    if (count == 5 || !words_.AtLineEnd()) {
      Warn(result_.warnings, "numbers after a vertex that are not a colour are left out",
           words_.line());
    } else if (count >= 6) {
      vertex_colors_.Set(vertices_.count, {numbers[3], numbers[4], numbers[5]},
                         count == 7 ? std::optional(numbers[6]) : std::nullopt);
    }
    mesh_.positions.emplace_back(numbers[0], numbers[1], numbers[2]);
    ++vertices_.count;
    return absl::OkStatus();
  }

  absl::Status ReadUv() {
    Eigen::Vector2d& uv = uv_values_.emplace_back(0, 0);
    ASSIGN_OR_RETURN(uv.x(), words_.NextDecimal());
    ASSIGN_OR_RETURN(uv.y(), words_.AtLineEnd() ? 0.0 : words_.NextDecimal());
    ++uvs_.count;
    return absl::OkStatus();
  }

  // kNoIndex if `word` is none, and then IndexError says why.
  uint32_t Resolve(std::string_view word, List& list) const {
    const int64_t index = ParseInteger(word).value_or(0);
    const auto count = static_cast<int64_t>(list.count);
    if (index == 0 || index < -count || index >= kNoIndex) return kNoIndex;
    if (index > list.highest) {
      list.highest = index;
      list.highest_line = words_.line();
    }
    return static_cast<uint32_t>(index > 0 ? index - 1 : count + index);
  }

  absl::Status IndexError(std::string_view word, const List& list) const {
    const std::optional<int64_t> index = ParseInteger(word);
    if (!index) return words_.Error(IntegerFault(word));
    if (*index >= 0) return words_.Error(RangeFault(list.item, *index, list.count, 1));
    return words_.Error(absl::StrCat(list.item, " ", *index, " is out of range: only ", list.count,
                                     " come before this face"));
  }

  // Reads v, v/vt, v//vn or v/vt/vn, and gives how many indices that is.
  absl::StatusOr<int> ReadCorner(std::string_view word) {
    int indices = 0;
    for (List* list : {&vertices_, &uvs_, &normals_}) {
      const size_t length =
          list == &normals_ ? word.size() : std::ranges::find(word, '/') - word.begin();
      const std::string_view part = word.substr(0, length);
      if (list == &vertices_ || !part.empty()) {
        const uint32_t index = Resolve(part, *list);
        if (index == kNoIndex) return IndexError(part, *list);
        ++indices;
        if (list == &vertices_) mesh_.corners.push_back(index);
        if (list == &uvs_) {
          corner_uvs_.resize(mesh_.corners.size() - 1, kNoIndex);
          corner_uvs_.push_back(index);
        }
      }
      if (length == word.size()) break;
      word.remove_prefix(length + 1);
    }
    return indices;
  }

  absl::Status ReadFace() {
    const size_t start = mesh_.corners.size();
    int most_indices = 0;
    for (std::string_view word = words_.Next(); !word.empty(); word = words_.Next()) {
      ASSIGN_OR_RETURN(const int indices, ReadCorner(word));
      if (indices < most_indices && words_.bytes_left() == 0) {
        return words_.Error("the last corner has fewer indices than the others");
      }
      most_indices = std::max(most_indices, indices);
    }
    if (mesh_.corners.size() >= start + 3) {
      mesh_.face_starts.push_back(static_cast<uint32_t>(mesh_.corners.size()));
      return CheckTriangleCount(mesh_.corners.size() - 2 * mesh_.face_count(), words_.line());
    }
    if (!Words(words_).FindWord()) return words_.Error("the face has fewer than three corners");
    Warn(result_.warnings, kShortFacesWarning, words_.line());
    mesh_.corners.resize(start);
    corner_uvs_.resize(std::min(corner_uvs_.size(), start));
    return absl::OkStatus();
  }

  void PlaceUvs() {
    if (corner_uvs_.empty() || uv_values_.empty()) return;
    corner_uvs_.resize(mesh_.corners.size(), kNoIndex);
    if (std::ranges::count(corner_uvs_, kNoIndex) > 0) {
      Warn(result_.warnings, "some faces have no texture coordinates, and get (0, 0)");
    }
    result_.mesh.uvs.reserve(corner_uvs_.size());
    for (const uint32_t index : corner_uvs_) {
      result_.mesh.uvs.push_back(index == kNoIndex ? Eigen::Vector2d(0, 0) : uv_values_[index]);
    }
  }

  // A vertex's own colour goes before its face's material.
  void PlaceColors() {
    std::vector<Color>& colors = result_.mesh.colors;
    colors = CornersFromVertices(mesh_, vertex_colors_.Scale(vertices_.count));
    for (size_t i = 0; i < uses_.size(); ++i) {
      const size_t end = i + 1 < uses_.size() ? uses_[i + 1].first_corner : mesh_.corners.size();
      const Color color = materials_.ColorOf(uses_[i].name, uses_[i].line);
      if (color[3] == 0) continue;
      colors.resize(mesh_.corners.size());
      for (size_t corner = uses_[i].first_corner; corner < end; ++corner) {
        if (colors[corner][3] == 0) colors[corner] = color;
      }
    }
  }

  Words words_;
  const SiblingReader& siblings_;
  ReadMesh result_;
  PolygonMesh& mesh_ = result_.mesh.polygons;
  List vertices_{"vertex"};
  List uvs_{"texture coordinate"};
  List normals_{"normal"};
  std::vector<Eigen::Vector2d> uv_values_;
  std::vector<uint32_t> corner_uvs_;  // Up to the last corner that has any.
  UnscaledColors vertex_colors_;
  MaterialLibrary materials_{result_.warnings};
  std::vector<MaterialUse> uses_;
};

// Writes each distinct pair once, and gives the index of every corner's.
std::vector<uint32_t> AppendUvs(const std::vector<Eigen::Vector2d>& uvs, std::string& text) {
  absl::flat_hash_map<std::pair<double, double>, uint32_t> known;
  std::vector<uint32_t> indices;
  indices.reserve(uvs.size());
  for (const Eigen::Vector2d& uv : uvs) {
    const auto [entry, added] = known.try_emplace({uv.x(), uv.y()}, known.size());
    indices.push_back(entry->second);
    if (!added) continue;
    text += "vt";
    AppendDecimals({uv.data(), 2}, text);
    text += '\n';
  }
  return indices;
}

}  // namespace

absl::StatusOr<ReadMesh> ReadObj(std::string_view bytes, const SiblingReader& siblings) {
  const DecodedText text(bytes);
  return ObjReader(text.view(), siblings).Read();
}

absl::StatusOr<WrittenFile> WriteObj(const AttributedMesh& mesh) {
  const PolygonMesh& polygons = mesh.polygons;
  WrittenFile file;
  std::string& text = file.bytes;
  std::vector<Color> vertex_colors;
  std::vector<Color> face_colors;
  if (HasColor(mesh)) {
    vertex_colors = VertexColors(mesh).value_or(vertex_colors);
    if (vertex_colors.empty()) {
      face_colors = FirstCornerColors(mesh);
      Warn(file.warnings, FaceColors(mesh)
                              ? "OBJ holds the colours of faces only as the names of materials, "
                                "which other programs do not show; PLY, GLB and 3MF hold them fully"
                              : "OBJ cannot hold a colour for each corner, so each face takes its "
                                "first; PLY, GLB and 3MF hold them all");
    }
  }

  for (size_t i = 0; i < polygons.positions.size(); ++i) {
    text += 'v';
    AppendDecimals({polygons.positions[i].data(), 3}, text);
    if (!vertex_colors.empty() && vertex_colors[i][3] > 0) {
      const Color& color = vertex_colors[i];
      for (size_t channel = 0; channel < (color[3] < 255 ? 4 : 3); ++channel) {
        absl::StrAppend(&text, " ", color[channel] / 255.0);
      }
    }
    text += '\n';
  }
  const std::vector<uint32_t> uvs = AppendUvs(mesh.uvs, text);
  Color current{};
  for (size_t face = 0; face < polygons.face_count(); ++face) {
    if (!face_colors.empty() && face_colors[face] != current) {
      current = face_colors[face];
      absl::StrAppend(&text, "usemtl ", MaterialLibrary::NameOf(current), "\n");
    }
    text += 'f';
    for (size_t i = polygons.face_starts[face]; i < polygons.face_starts[face + 1]; ++i) {
      absl::StrAppend(&text, " ", polygons.corners[i] + 1);
      if (!uvs.empty()) absl::StrAppend(&text, "/", uvs[i] + 1);
    }
    text += '\n';
  }
  return file;
}

}  // namespace pliant::codecs
