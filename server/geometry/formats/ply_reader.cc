#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/ply_data.h"
#include "server/geometry/formats/ply_header.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

// What a property is to a mesh. Those from kCorners on are lists.
enum Role { kX, kY, kZ, kU, kV, kRed, kGreen, kBlue, kAlpha, kCorners, kUvs, kColors, kUnused };

Role RoleOf(const std::string& element, const PlyProperty& property) {
  struct Name {
    std::string_view element;
    std::string_view property;
    Role role;
  };
  // clang-format off
  static constexpr auto kNames = std::to_array<Name>({
      {"vertex", "x", kX}, {"vertex", "y", kY}, {"vertex", "z", kZ},
      {"vertex", "s", kU}, {"vertex", "u", kU}, {"vertex", "t", kV}, {"vertex", "v", kV},
      {"", "red", kRed}, {"", "green", kGreen}, {"", "blue", kBlue}, {"", "alpha", kAlpha},
      {"", "r", kRed}, {"", "g", kGreen}, {"", "b", kBlue}, {"", "a", kAlpha},
      {"face", "vertex_indices", kCorners}, {"face", "vertex_index", kCorners},
      {"tristrips", "vertex_indices", kCorners},
      {"face", "texcoord", kUvs}, {"face", "corner_rgba", kColors},
  });
  // clang-format on
  std::string_view name = property.name;
  for (const std::string_view prefix : {"diffuse_", "texture_"}) {
    if (name.starts_with(prefix)) name.remove_prefix(prefix.size());
  }
  for (const Name& known : kNames) {
    const bool fits =
        known.element.empty() ? element == "vertex" || element == "face" : element == known.element;
    if (fits && name == known.property &&
        property.count_type.has_value() == (known.role >= kCorners)) {
      return known.role;
    }
  }
  return kUnused;
}

template <typename Data>
class PlyReader {
 public:
  PlyReader(std::string_view bytes, const PlyHeader& header)
      : header_(header), data_(bytes, header), size_(bytes.size() - header.size) {}

  absl::StatusOr<ReadMesh> Read() {
    RETURN_IF_ERROR(CheckPlyCounts(header_, size_));
    read_.warnings = header_.warnings;
    for (const PlyElement& element : header_.elements) {
      if (element.name != "vertex") continue;
      if (vertex_count_ > 0) return FileErrorAt(element.line, "there is a second list of vertices");
      vertex_count_ = element.count;
    }
    for (const PlyElement& element : header_.elements) {
      if (element.count > 0) RETURN_IF_ERROR(ReadElement(element));
    }
    if (!data_.AtEnd()) {
      Warn(read_.warnings, "the data after all that the header counts is left out", data_.line());
    }
    PlaceAttributes();
    return std::move(read_);
  }

 private:
  // Colours as one element has them. Only those of floating types do not say how far they run.
  struct Colors {
    std::vector<Color> scaled;
    UnscaledColors unscaled;

    std::vector<Color> Take(size_t count) {
      if (scaled.empty()) return unscaled.Scale(count);
      scaled.resize(count);
      return std::move(scaled);
    }
  };

  bool Has(Role role) const { return types_[role].has_value(); }

  absl::Status AssignRoles(const PlyElement& element) {
    const bool vertices = element.name == "vertex";
    const bool known = vertices || element.name == "face" || element.name == "tristrips";
    if (!known) {
      Warn(read_.warnings, "the element " + QuoteWord(element.name) + " is left out", element.line);
    }
    roles_.clear();
    types_ = {};
    for (const PlyProperty& property : element.properties) {
      Role role = RoleOf(element.name, property);
      if (Has(role)) role = kUnused;
      roles_.push_back(role);
      types_[role] = property.type;
    }
    for (size_t i = 0; i < roles_.size(); ++i) {
      Role& role = roles_[i];
      if (role >= kRed && role <= kAlpha && !(Has(kRed) && Has(kGreen) && Has(kBlue)))
        role = kUnused;
      if ((role == kU || role == kV) && !(Has(kU) && Has(kV))) role = kUnused;
      const PlyProperty& property = element.properties[i];
      const bool normal = property.name == "nx" || property.name == "ny" || property.name == "nz";
      if (known && role == kUnused && !normal) {
        Warn(read_.warnings, "the property " + QuoteWord(property.name) + " is left out",
             property.line);
      }
    }
    if (!known || (vertices ? Has(kX) && Has(kY) && Has(kZ) : Has(kCorners)))
      return absl::OkStatus();
    return FileErrorAt(element.line, vertices ? "the vertices need the properties x, y and z"
                                              : "the faces need the list vertex_indices");
  }

  absl::Status ReadElement(const PlyElement& element) {
    RETURN_IF_ERROR(AssignRoles(element));
    if (roles_.empty()) return absl::OkStatus();
    const bool vertices = element.name == "vertex";
    const bool faces = element.name == "face";
    if (vertices) mesh_.positions.reserve(element.count);
    if (faces && mesh_.corners.empty()) {
      mesh_.corners.reserve(std::min(3 * element.count, size_));
      mesh_.face_starts.reserve(element.count + 1);
    }
    for (size_t i = 0; i < element.count; ++i) {
      bool read = ReadRecord(element);
      if (read && vertices) AddVertex();
      if (read && Has(kCorners)) read = faces ? AddFace() : AddStrips();
      if (read) continue;
      return data_.Error(
          absl::StrCat(Has(kCorners) || vertices ? element.name : QuoteWord(element.name), " ", i),
          fault_.empty() ? data_.fault() : fault_);
    }
    return absl::OkStatus();
  }

  bool Fail(std::string fault) {
    fault_ = std::move(fault);
    return false;
  }

  bool ReadRecord(const PlyElement& element) {
    data_.StartRecord();
    for (size_t i = 0; i < roles_.size(); ++i) {
      const PlyProperty& property = element.properties[i];
      const Role role = roles_[i];
      if (!property.count_type) {
        if (role == kUnused ? data_.Skip(property.type)
                            : data_.Read(property.type, values_[role])) {
          continue;
        }
        return false;
      }
      double count = 0;
      if (!data_.Read(*property.count_type, count)) return false;
      if (count < 0 || count > size_ || count != static_cast<size_t>(count)) {
        return Fail(absl::StrCat("the file cannot hold a list of length ", count));
      }
      std::vector<double>& list = lists_[role - kCorners];
      list.clear();
      for (auto left = static_cast<size_t>(count); left > 0; --left) {
        if (!(role == kUnused ? data_.Skip(property.type)
                              : data_.Read(property.type, list.emplace_back()))) {
          return false;
        }
      }
    }
    return data_.EndRecord();
  }

  void AddColor(size_t index, Colors& colors) const {
    if (!Has(kRed) || !Has(kGreen) || !Has(kBlue)) return;
    if (*types_[kRed] != ScalarType::kUint8 && *types_[kRed] != ScalarType::kUint16) {
      colors.unscaled.Set(index, {values_[kRed], values_[kGreen], values_[kBlue]},
                          Has(kAlpha) ? std::optional(values_[kAlpha]) : std::nullopt);
      return;
    }
    const auto byte = [&](Role role) {
      return ColorByte(Has(role) ? values_[role] / FullScaleOf(*types_[role]) : 1);
    };
    colors.scaled.resize(index);
    colors.scaled.push_back({byte(kRed), byte(kGreen), byte(kBlue), byte(kAlpha)});
  }

  void AddVertex() {
    AddColor(mesh_.positions.size(), vertex_colors_);
    if (Has(kU) && Has(kV)) vertex_uvs_.emplace_back(values_[kU], values_[kV]);
    mesh_.positions.emplace_back(values_[kX], values_[kY], values_[kZ]);
  }

  bool CheckIndex(double index) {
    if (index >= 0 && index < vertex_count_ && index == static_cast<uint32_t>(index)) return true;
    return Fail(RangeFault("vertex", index, vertex_count_));
  }

  bool AddFace() {
    const auto& [indices, uvs, colors, unused] = lists_;
    const size_t start = mesh_.corners.size();
    for (const double index : indices) {
      if (!CheckIndex(index)) return false;
      mesh_.corners.push_back(static_cast<uint32_t>(index));
    }
    if (indices.size() < 3) {
      Warn(read_.warnings, kShortFacesWarning, data_.line());
      mesh_.corners.resize(start);
      return true;
    }
    if (Has(kUvs) && !uvs.empty()) {
      if (uvs.size() != 2 * indices.size()) return Fail("texcoord needs two numbers a corner");
      read_.mesh.uvs.resize(start, Eigen::Vector2d(0, 0));
      for (size_t i = 0; i < uvs.size(); i += 2) read_.mesh.uvs.emplace_back(&uvs[i]);
    }
    if (Has(kColors)) {
      if (colors.size() != 4 * indices.size())
        return Fail("corner_rgba needs four numbers a corner");
      read_.mesh.colors.resize(mesh_.corners.size());
      for (size_t i = 0; i < colors.size(); ++i) {
        read_.mesh.colors[start + i / 4][i % 4] = ColorByte(colors[i] / 255);
      }
    }
    AddColor(mesh_.face_count(), face_colors_);
    mesh_.face_starts.push_back(static_cast<uint32_t>(mesh_.corners.size()));
    return true;
  }

  // -1 parts one strip from the next.
  bool AddStrips() {
    Triangle last{};
    size_t length = 0;
    for (const double index : lists_[0]) {
      length = index == -1 ? 0 : length + 1;
      if (length == 0) continue;
      if (!CheckIndex(index)) return false;
      last = {last[1], last[2], static_cast<uint32_t>(index)};
      if (length >= 3) AddStripTriangle(last, length - 3, mesh_);
    }
    return true;
  }

  // What corners have goes before what vertices have, and that before what faces have.
  void PlaceAttributes() {
    AttributedMesh& mesh = read_.mesh;
    if (mesh.uvs.empty()) mesh.uvs = CornersFromVertices(mesh_, vertex_uvs_);
    if (!mesh.uvs.empty()) mesh.uvs.resize(mesh_.corners.size(), Eigen::Vector2d(0, 0));
    const std::vector<Color> face_colors = face_colors_.Take(mesh_.face_count());
    if (mesh.colors.empty()) {
      mesh.colors = CornersFromVertices(mesh_, vertex_colors_.Take(vertex_count_));
    }
    if (mesh.colors.empty()) {
      mesh.colors = CornersFromFaces(mesh_, face_colors);
    } else if (!face_colors.empty()) {
      Warn(read_.warnings, "the colours of the faces are left out, as the vertices have their own");
    }
    if (!mesh.colors.empty()) mesh.colors.resize(mesh_.corners.size());
    if (!header_.keeps_zero_opacity && !HasColor(mesh)) {
      for (Color& color : mesh.colors) color[3] = 255;
    }
  }

  const PlyHeader& header_;
  Data data_;
  size_t size_;  // Of the data.
  size_t vertex_count_ = 0;

  // Of the current element, and of its current record.
  std::vector<Role> roles_;
  std::array<std::optional<ScalarType>, kUnused + 1> types_;
  std::array<double, kCorners> values_{};
  std::array<std::vector<double>, kUnused - kCorners + 1> lists_;
  std::string fault_;

  ReadMesh read_;
  PolygonMesh& mesh_ = read_.mesh.polygons;
  std::vector<Eigen::Vector2d> vertex_uvs_;
  Colors vertex_colors_;
  Colors face_colors_;
};

}  // namespace

absl::StatusOr<ReadMesh> ReadPly(std::string_view bytes, const SiblingReader& /*siblings*/) {
  if (const auto header = ParsePlyHeader(bytes); header.ok() && header->order) {
    return PlyReader<PlyBinaryData>(bytes, *header).Read();
  }
  const DecodedText text(bytes);
  ASSIGN_OR_RETURN(const PlyHeader header, ParsePlyHeader(text.view()));
  if (header.order) return FileErrorAt(1, "the file is binary, but was saved again as text");
  return PlyReader<PlyTextData>(text.view(), header).Read();
}

}  // namespace pliant::codecs
