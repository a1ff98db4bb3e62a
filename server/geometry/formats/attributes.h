#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/geometry/mesh.h"

// A mesh has colours and texture coordinates at its corners. Files mostly have them elsewhere.

namespace pliant {

// The values of the corners, as one for each vertex or face; or nothing if there are none, or if
// that would change a single bit. A vertex of no face gets zeros.
std::optional<std::vector<Eigen::Vector2d>> VertexUvs(const AttributedMesh& mesh);
std::optional<std::vector<Color>> VertexColors(const AttributedMesh& mesh);
std::optional<std::vector<Color>> FaceColors(const AttributedMesh& mesh);

// One colour for each face, whatever is lost: that of its first corner.
std::vector<Color> FirstCornerColors(const AttributedMesh& mesh);

bool HasColor(const AttributedMesh& mesh);

// These give nothing for no values.
std::vector<Color> CornersFromFaces(const PolygonMesh& mesh, const std::vector<Color>& colors);

template <typename T>
std::vector<T> CornersFromVertices(const PolygonMesh& mesh, const std::vector<T>& values) {
  std::vector<T> corners;
  if (values.empty()) return corners;
  corners.reserve(mesh.corners.size());
  for (const uint32_t vertex : mesh.corners) corners.push_back(values[vertex]);
  return corners;
}

// The nearest of 0 to 255 to a fraction, which may be out of range. NaN gives 0.
uint8_t ColorByte(double fraction);

// Between the sRGB of a Color and the linear light of glTF.
double LinearFromSrgb(uint8_t byte);
uint8_t SrgbFromLinear(double linear);

// RRGGBBAA in hexadecimal digits. The opacity need not be there to be read.
std::string HexColor(const Color& color);
std::optional<Color> ParseHexColor(std::string_view digits);

// Colours of a file that does not say whether they run to 1 or to 255: they run to 255 if any of
// them reaches 2. The same goes, apart, for opacities, and if all of those are 0 they mean nothing.
class UnscaledColors {
 public:
  // Items that are passed over have no colour.
  void Set(size_t index, const std::array<double, 3>& rgb, std::optional<double> opacity);

  // The colours of `count` items, or nothing if none was set.
  std::vector<Color> Scale(size_t count) const;

 private:
  static constexpr float kUnset = -2;
  static constexpr float kOpaque = -1;

  std::vector<std::array<float, 4>> values_;
  float highest_ = 0;
  float highest_opacity_ = 0;
};

}  // namespace pliant
