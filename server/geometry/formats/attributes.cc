#include "server/geometry/formats/attributes.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

#include "absl/strings/str_format.h"

namespace pliant {
namespace {

bool Identical(const Color& a, const Color& b) { return a == b; }

bool Identical(const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
  return std::bit_cast<uint64_t>(a.x()) == std::bit_cast<uint64_t>(b.x()) &&
         std::bit_cast<uint64_t>(a.y()) == std::bit_cast<uint64_t>(b.y());
}

template <typename T>
std::optional<std::vector<T>> AtVertices(const PolygonMesh& mesh, const std::vector<T>& corners,
                                         const T& zero) {
  if (corners.empty()) return std::nullopt;
  std::vector<T> values(mesh.positions.size(), zero);
  for (size_t i = 0; i < corners.size(); ++i) values[mesh.corners[i]] = corners[i];
  for (size_t i = 0; i < corners.size(); ++i) {
    if (!Identical(values[mesh.corners[i]], corners[i])) return std::nullopt;
  }
  return values;
}

}  // namespace

std::optional<std::vector<Eigen::Vector2d>> VertexUvs(const AttributedMesh& mesh) {
  return AtVertices(mesh.polygons, mesh.uvs, Eigen::Vector2d(0, 0));
}

std::optional<std::vector<Color>> VertexColors(const AttributedMesh& mesh) {
  return AtVertices(mesh.polygons, mesh.colors, Color{});
}

std::optional<std::vector<Color>> FaceColors(const AttributedMesh& mesh) {
  if (mesh.colors.empty()) return std::nullopt;
  std::vector<Color> colors = FirstCornerColors(mesh);
  if (CornersFromFaces(mesh.polygons, colors) != mesh.colors) return std::nullopt;
  return colors;
}

std::vector<Color> FirstCornerColors(const AttributedMesh& mesh) {
  std::vector<Color> colors(mesh.polygons.face_count());
  for (size_t i = 0; i < colors.size(); ++i) colors[i] = mesh.colors[mesh.polygons.face_starts[i]];
  return colors;
}

bool HasColor(const AttributedMesh& mesh) {
  return std::ranges::any_of(mesh.colors, [](const Color& color) { return color[3] != 0; });
}

std::vector<Color> CornersFromFaces(const PolygonMesh& mesh, const std::vector<Color>& colors) {
  std::vector<Color> corners;
  if (!colors.empty()) corners.reserve(mesh.corners.size());
  for (size_t i = 0; i < colors.size(); ++i) corners.resize(mesh.face_starts[i + 1], colors[i]);
  return corners;
}

uint8_t ColorByte(double fraction) {
  return fraction > 0 ? static_cast<uint8_t>(std::lround(std::min(fraction, 1.0) * 255)) : 0;
}

double LinearFromSrgb(uint8_t byte) {
  const double value = byte / 255.0;
  return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
}

uint8_t SrgbFromLinear(double linear) {
  return ColorByte(linear <= 0.0031308 ? linear * 12.92
                                       : 1.055 * std::pow(linear, 1 / 2.4) - 0.055);
}

std::string HexColor(const Color& color) {
  return absl::StrFormat("%02X%02X%02X%02X", color[0], color[1], color[2], color[3]);
}

std::optional<Color> ParseHexColor(std::string_view digits) {
  if (digits.size() != 6 && digits.size() != 8) return std::nullopt;
  Color color = {0, 0, 0, 255};
  for (size_t i = 0; i < digits.size() / 2; ++i) {
    const char* pair = &digits[2 * i];
    if (std::from_chars(pair, pair + 2, color[i], 16).ptr != pair + 2) return std::nullopt;
  }
  return color;
}

void UnscaledColors::Set(size_t index, const std::array<double, 3>& rgb,
                         std::optional<double> opacity) {
  const auto narrow = [](double value) { return static_cast<float>(std::clamp(value, 0., 255.)); };
  if (index >= values_.size()) values_.resize(index + 1, {0, 0, 0, kUnset});
  auto& value = values_[index];
  value = {narrow(rgb[0]), narrow(rgb[1]), narrow(rgb[2]), opacity ? narrow(*opacity) : kOpaque};
  highest_ = std::max({highest_, value[0], value[1], value[2]});
  highest_opacity_ = std::max(highest_opacity_, value[3]);
}

std::vector<Color> UnscaledColors::Scale(size_t count) const {
  // Baked lighting and rounding take fractions a little past 1.
  const double scale = highest_ >= 2 ? 255 : 1;
  const double opacity_scale = highest_opacity_ >= 2 ? 255 : 1;
  std::vector<Color> colors(values_.empty() ? 0 : count);
  for (size_t i = 0; i < std::min(count, values_.size()); ++i) {
    const auto& [red, green, blue, opacity] = values_[i];
    if (opacity == kUnset) continue;
    const bool opaque = opacity == kOpaque || highest_opacity_ == 0;
    colors[i] = {ColorByte(red / scale), ColorByte(green / scale), ColorByte(blue / scale),
                 ColorByte(opaque ? 1 : opacity / opacity_scale)};
  }
  return colors;
}

}  // namespace pliant
