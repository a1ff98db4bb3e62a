#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/measures.h"
#include "server/geometry/triangulate.h"
#include "tests/formats/meshes.h"
#include "tests/support/status.h"

namespace pliant {

using Siblings = std::map<std::string, std::string>;

inline absl::StatusOr<ReadMesh> TryToRead(std::string_view format, std::string_view bytes,
                                          const Siblings& siblings = {}) {
  return MeshFormatNamed(format)->read(
      bytes, [&](const std::string& name) -> absl::StatusOr<std::shared_ptr<const std::string>> {
        if (!siblings.contains(name)) return absl::NotFoundError(name);
        return std::make_shared<const std::string>(siblings.at(name));
      });
}

// Each as "LINE: MESSAGE".
inline std::vector<std::string> Lines(const std::vector<FileWarning>& warnings) {
  std::vector<std::string> lines;
  lines.reserve(warnings.size());
  for (const auto& [message, line] : warnings) lines.push_back(absl::StrCat(line, ": ", message));
  return lines;
}

// The mesh of a file that must read without a warning.
inline AttributedMesh ReadClean(std::string_view format, std::string_view bytes,
                                const Siblings& siblings = {}) {
  ReadMesh read = Must(TryToRead(format, bytes, siblings));
  EXPECT_THAT(Lines(read.warnings), testing::IsEmpty());
  return std::move(read.mesh);
}

// "LINE: MESSAGE" for a file that must be refused.
inline std::string Refusal(std::string_view format, std::string_view bytes,
                           absl::StatusCode code = absl::StatusCode::kInvalidArgument) {
  const absl::Status status = TryToRead(format, bytes).status();
  EXPECT_EQ(status.code(), code) << status;
  return absl::StrCat(LineOf(status), ": ", status.message());
}

inline std::string Written(std::string_view format, const AttributedMesh& mesh) {
  return Must(MeshFormatNamed(format)->write(mesh)).bytes;
}

inline Measures Measured(const AttributedMesh& mesh) {
  return Measure(Triangulate(mesh.polygons).mesh);
}

inline void ExpectBounds(const AttributedMesh& mesh, const Eigen::Vector3d& min,
                         const Eigen::Vector3d& max) {
  const Eigen::AlignedBox3d box = Measured(mesh).bounds;
  EXPECT_LT((box.min() - min).norm() + (box.max() - max).norm(), 1e-6)
      << box.min().transpose() << " to " << box.max().transpose();
}

inline void ExpectSame(const AttributedMesh& actual, const AttributedMesh& expected) {
  EXPECT_TRUE(actual.polygons.positions == expected.polygons.positions);
  EXPECT_EQ(actual.polygons.corners, expected.polygons.corners);
  EXPECT_EQ(actual.polygons.face_starts, expected.polygons.face_starts);
  EXPECT_TRUE(actual.uvs == expected.uvs);
  EXPECT_EQ(actual.colors, expected.colors);
}

// `text` with the first `from`, which must be there, replaced.
inline std::string With(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

inline constexpr Color kRed = {255, 0, 0, 255};
inline constexpr Color kGreen = {0, 255, 0, 255};
inline constexpr Color kBlue = {0, 0, 255, 255};
inline constexpr Color kNone = {};

}  // namespace pliant
