#include <Eigen/Geometry>
#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/binary.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/formats/welder.h"
#include "server/geometry/formats/words.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

constexpr size_t kTitleSize = 80;
constexpr size_t kHeaderSize = 84;
constexpr size_t kFacetSize = 50;

size_t ClaimedFacets(std::string_view bytes) { return LoadBinary<uint32_t>(&bytes[kTitleSize]); }

// Binary files may begin with "solid" too, but their numbers hold bytes that no text does.
bool IsText(std::string_view bytes) {
  if (HasBinaryStlSize(bytes)) return false;
  std::string head = DecodeText(bytes.substr(0, 1024));
  absl::AsciiStrToLower(&head);
  if (head.find("endloop") != std::string::npos) return true;
  return std::ranges::all_of(
      head, [](unsigned char byte) { return byte >= ' ' || absl::ascii_isspace(byte); });
}

// There are two ways to put 15 bits of colour in a facet. Materialise's is marked in the title,
// which also holds the colour of the facets that have none.
std::vector<Color> FacetColors(std::string_view bytes, size_t count) {
  const size_t mark = bytes.substr(0, kTitleSize - 4).find("COLOR=");
  const bool materialise = mark != std::string_view::npos;
  Color shared{};
  if (materialise) {
    std::memcpy(shared.data(), &bytes[mark + 6], 3);
    shared[3] = 255;
  }
  std::vector<Color> colors(materialise ? count : 0, shared);
  for (size_t i = 0; i < count; ++i) {
    const auto bits = LoadBinary<uint16_t>(&bytes[kHeaderSize + (i + 1) * kFacetSize - 2]);
    // Programs that mark the title but know no facet colours leave these bits at zero.
    if ((bits >= 0x8000) == materialise || bits == 0) continue;
    const auto channel = [&](unsigned shift) { return ColorByte(((bits >> shift) & 31U) / 31.0); };
    colors.resize(count);
    colors[i] = {channel(materialise ? 0 : 10), channel(5), channel(materialise ? 10 : 0), 255};
  }
  return colors;
}

absl::StatusOr<ReadMesh> ReadBinary(std::string_view bytes) {
  if (bytes.size() < kHeaderSize) {
    return FileErrorAt(0, absl::StrCat("the file is cut short at byte ", bytes.size(),
                                       ", within the header of a binary STL"));
  }
  ReadMesh read;
  size_t count = ClaimedFacets(bytes);
  const size_t data_size = bytes.size() - kHeaderSize;
  if (count > data_size / kFacetSize) {
    return FileErrorAt(
        0,
        absl::StrCat("the header claims ", count, " faces at byte 80, but the file ends at byte ",
                     bytes.size(), ", after ", data_size / kFacetSize, "; it is cut short"));
  }
  if (count == 0 && data_size > 0 && data_size % kFacetSize == 0) {
    count = data_size / kFacetSize;
    Warn(read.warnings, absl::StrCat("the header claims no faces, but ", count, " follow"));
  } else if (data_size > count * kFacetSize) {
    Warn(read.warnings, absl::StrCat(data_size - count * kFacetSize, " bytes after the ", count,
                                     " faces that the header claims are left out"));
  }
  RETURN_IF_ERROR(CheckTriangleCount(count));

  const auto offset = [](size_t facet, size_t corner) {
    return kHeaderSize + facet * kFacetSize + 12 * (corner + 1);
  };
  const auto load = [&](size_t facet, size_t corner) {
    const auto xyz = LoadBinary<std::array<float, 3>>(&bytes[offset(facet, corner)]);
    return Eigen::Vector3d(xyz[0], xyz[1], xyz[2]);
  };
  static_assert(std::endian::native == std::endian::little, "the three floats are read as one");
  PolygonMesh& mesh = read.mesh.polygons;
  mesh.corners.reserve(3 * count);
  mesh.face_starts.reserve(count + 1);
  PositionWelder welder(count / 2 + 2);  // As many as a sphere has.
  std::vector<Eigen::Vector3d> batch;
  for (size_t facet = 0; facet < count; ++facet) {
    for (size_t corner = 0; corner < 3; ++corner) {
      if (batch.emplace_back(load(facet, corner)).allFinite()) continue;
      return FileErrorAt(0, absl::StrCat("face ", facet, ", at byte ", offset(facet, corner),
                                         ": a coordinate is NaN or infinite"));
    }
    mesh.face_starts.push_back(static_cast<uint32_t>(3 * (facet + 1)));
    if (batch.size() >= 256 || facet + 1 == count) {
      welder.AddAll(batch, mesh.corners);
      batch.clear();
    }
  }
  mesh.positions = std::move(welder).TakePositions();
  read.mesh.colors = CornersFromFaces(mesh, FacetColors(bytes, count));
  return read;
}

class TextReader {
 public:
  explicit TextReader(std::string_view text) : words_(text, {.comments = true}) {}

  absl::StatusOr<ReadMesh> Read() {
    if (const std::string_view word = Next(); !ReadBoundary(word)) {
      return Unexpected(word, R"("solid")");
    }
    for (std::string_view word = Next(); open_ || !word.empty(); word = Next()) {
      if (IsKeyword(word, "facet")) {
        open_ = true;
        RETURN_IF_ERROR(ReadFacet());
      } else if (!ReadBoundary(word)) {
        if (open_ && !IsKeyword(word, "color")) return Unexpected(word, R"("facet" or "endsolid")");
        Warn(read_.warnings,
             open_ ? "the colours of text STL are left out" : "text outside a solid is left out",
             words_.line());
        words_.SkipLine();
      }
    }
    read_.mesh.polygons.positions = std::move(welder_).TakePositions();
    return std::move(read_);
  }

 private:
  std::string_view Next() { return words_.FindWord() ? words_.Next() : std::string_view(); }

  absl::Status Unexpected(std::string_view word, const std::string& wanted) const {
    if (!word.empty()) return words_.Error("expected " + wanted + ", not " + QuoteWord(word));
    return FileErrorAt(words_.line(), "the file is cut short: expected " + wanted);
  }

  absl::Status Expect(std::string_view keyword) {
    const std::string_view word = Next();
    return IsKeyword(word, keyword) ? absl::OkStatus() : Unexpected(word, QuoteWord(keyword));
  }

  // Passes over a solid's name. It ends with its line, unless the whole file is on that line.
  void SkipName() {
    for (Words ahead = words_; !ahead.AtLineEnd(); words_ = ahead) {
      if (IsKeyword(ahead.Next(), "facet") && IsKeyword(Words(ahead).Next(), "normal")) return;
    }
  }

  // Returns whether `word` starts or ends a solid.
  bool ReadBoundary(std::string_view word) {
    // Files that were joined keep their byte-order marks.
    if (word.starts_with("\xEF\xBB\xBF")) word.remove_prefix(3);
    const bool starts = IsKeyword(word, "solid");
    if (!starts && !IsKeyword(word.substr(0, 8), "endsolid") &&
        !(IsKeyword(word, "end") && IsKeyword(words_.Next(), "solid"))) {
      return false;
    }
    open_ = starts;
    SkipName();
    return true;
  }

  absl::Status ReadFacet() {
    // The order of the corners says which way a face looks. Normals are often zero or NaN.
    std::string_view word = Next();
    for (int i = 0; i < 4 && !IsKeyword(word, "outer"); ++i) word = Next();
    if (!IsKeyword(word, "outer")) return Unexpected(word, R"("outer loop")");
    RETURN_IF_ERROR(Expect("loop"));
    PolygonMesh& mesh = read_.mesh.polygons;
    for (word = Next(); IsKeyword(word, "vertex"); word = Next()) {
      Eigen::Vector3d position;
      for (double& coordinate : position) {
        ASSIGN_OR_RETURN(coordinate, words_.NextDecimal());
      }
      mesh.corners.push_back(welder_.Add(position));
    }
    if (!IsKeyword(word, "endloop")) return Unexpected(word, R"("vertex" or "endloop")");
    if (mesh.corners.size() < mesh.face_starts.back() + 3) {
      return words_.Error("the facet has fewer than three vertices");
    }
    mesh.face_starts.push_back(static_cast<uint32_t>(mesh.corners.size()));
    RETURN_IF_ERROR(CheckTriangleCount(mesh.face_count(), words_.line()));
    return Expect("endfacet");
  }

  Words words_;
  bool open_ = false;  // Whether "endsolid" is still to come.
  PositionWelder welder_;
  ReadMesh read_;
};

// A facet's normal and then its corners.
std::array<Eigen::Vector3d, 4> FacetOf(const PolygonMesh& mesh, const Triangle& corners) {
  const Eigen::Vector3d& a = mesh.positions[mesh.corners[corners[0]]];
  const Eigen::Vector3d& b = mesh.positions[mesh.corners[corners[1]]];
  const Eigen::Vector3d& c = mesh.positions[mesh.corners[corners[2]]];
  const Eigen::Vector3d normal = (b - a).cross(c - a).normalized();
  return {normal.allFinite() ? normal : Eigen::Vector3d(0, 0, 0), a, b, c};
}

std::vector<Triangle> FacetsToWrite(const AttributedMesh& mesh, WrittenFile& file) {
  if (!mesh.uvs.empty()) Warn(file.warnings, "STL cannot hold texture coordinates");
  if (HasColor(mesh)) Warn(file.warnings, "STL cannot hold colours; 3MF, PLY and GLB can");
  return TrianglesToWrite(mesh.polygons, "STL", file.warnings);
}

}  // namespace

bool HasBinaryStlSize(std::string_view bytes) {
  return bytes.size() >= kHeaderSize &&
         bytes.size() == kHeaderSize + ClaimedFacets(bytes) * kFacetSize;
}

absl::StatusOr<ReadMesh> ReadStl(std::string_view bytes, const SiblingReader& /*siblings*/) {
  if (!IsText(bytes)) return ReadBinary(bytes);
  const DecodedText text(bytes);
  return TextReader(text.view()).Read();
}

absl::StatusOr<WrittenFile> WriteBinaryStl(const AttributedMesh& mesh) {
  WrittenFile file{.bytes = "Binary STL from Pliant"};
  RETURN_IF_ERROR(CheckFloats(mesh.polygons, "binary STL", file.warnings));
  const std::vector<Triangle> triangles = FacetsToWrite(mesh, file);
  file.bytes.reserve(kHeaderSize + triangles.size() * kFacetSize);
  file.bytes.resize(kTitleSize, ' ');
  AppendBinary(static_cast<uint32_t>(triangles.size()), file.bytes);
  for (const Triangle& triangle : triangles) {
    for (const Eigen::Vector3d& vector : FacetOf(mesh.polygons, triangle)) {
      for (const double coordinate : vector)
        AppendBinary(static_cast<float>(coordinate), file.bytes);
    }
    AppendBinary(uint16_t{0}, file.bytes);
  }
  return file;
}

absl::StatusOr<WrittenFile> WriteTextStl(const AttributedMesh& mesh) {
  WrittenFile file{.bytes = "solid pliant\n"};
  for (const Triangle& triangle : FacetsToWrite(mesh, file)) {
    const std::array<Eigen::Vector3d, 4> facet = FacetOf(mesh.polygons, triangle);
    constexpr std::array kLeads = {"facet normal", "\n outer loop\n  vertex", "\n  vertex",
                                   "\n  vertex"};
    for (size_t i = 0; i < facet.size(); ++i) {
      file.bytes += kLeads[i];
      AppendDecimals({facet[i].data(), 3}, file.bytes);
    }
    file.bytes += "\n endloop\nendfacet\n";
  }
  file.bytes += "endsolid pliant\n";
  return file;
}

}  // namespace pliant::codecs
