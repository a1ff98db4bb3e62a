#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/geometry/formats/mesh_file.h"

// The readers and writers behind MeshFileFormats(), and what they share. The table adds the checks
// that all readers need: of the file's size, that there are faces, and that they are not too many.

namespace pliant::codecs {

absl::StatusOr<ReadMesh> ReadObj(std::string_view bytes, const SiblingReader& siblings);
absl::StatusOr<ReadMesh> ReadStl(std::string_view bytes, const SiblingReader& siblings);
absl::StatusOr<ReadMesh> ReadPly(std::string_view bytes, const SiblingReader& siblings);
absl::StatusOr<ReadMesh> ReadOff(std::string_view bytes, const SiblingReader& siblings);
absl::StatusOr<ReadMesh> ReadGltf(std::string_view bytes, const SiblingReader& siblings);
absl::StatusOr<ReadMesh> Read3mf(std::string_view bytes, const SiblingReader& siblings);

absl::StatusOr<WrittenFile> WriteObj(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteBinaryStl(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteTextStl(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteLittleEndianPly(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteBigEndianPly(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteTextPly(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteOff(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteGlb(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> WriteGltf(const AttributedMesh& mesh);
absl::StatusOr<WrittenFile> Write3mf(const AttributedMesh& mesh);

// Whether the size of `bytes` is just what the count of a binary STL file calls for.
bool HasBinaryStlSize(std::string_view bytes);

// Adds a warning unless its message is there. Past a few dozen, one says that there are more.
void Warn(std::vector<FileWarning>& warnings, std::string_view message, int line = 0);

inline constexpr std::string_view kShortFacesWarning =
    "faces with fewer than three corners are left out";

// Refuses more triangles than mesh_faces. A double cannot overflow when instances multiply.
absl::Status CheckTriangleCount(double triangles, int line = 0);

// "vertex 7 is out of range: there are 3, numbered from 0"
std::string RangeFault(std::string_view item, double index, size_t count, int first = 0);

// Adds the triangle at `index` in a strip, of which every other one runs backwards. One that
// repeats a vertex only joins two strips, and is no face.
void AddStripTriangle(Triangle vertices, size_t index, PolygonMesh& mesh);

// Appends each number after a space.
void AppendDecimals(std::span<const double> numbers, std::string& text);

// TriangulateCorners, with a warning if that splits a face.
std::vector<Triangle> TrianglesToWrite(const PolygonMesh& mesh, std::string_view format,
                                       std::vector<FileWarning>& warnings);

// Fails if a coordinate is too large for a float, and warns if floats make an edge vanish.
absl::Status CheckFloats(const PolygonMesh& mesh, std::string_view format,
                         std::vector<FileWarning>& warnings);

}  // namespace pliant::codecs
