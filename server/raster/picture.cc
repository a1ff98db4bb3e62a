#include "server/raster/picture.h"

#include <png.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_format.h"

namespace pliant {
namespace {

// Each has a contrast of at least 3:1 against both white and near black. Neighbours differ most in
// hue, because most shapes use only the first few.
constexpr std::array<Rgb, 12> kPalette = {{{0xe5, 0x48, 0x4d},
                                           {0x2f, 0x80, 0xed},
                                           {0x2a, 0x9d, 0x3f},
                                           {0xd9, 0x7a, 0x00},
                                           {0x9b, 0x5d, 0xe5},
                                           {0x0f, 0x9f, 0xb0},
                                           {0xe8, 0x55, 0xa8},
                                           {0x94, 0x94, 0x0f},
                                           {0xa0, 0x66, 0x44},
                                           {0x66, 0x72, 0xa8},
                                           {0x1b, 0x80, 0x66},
                                           {0xc0, 0x26, 0xc0}}};

constexpr float kGrey = 200;
constexpr double kDarkestShade = 0.65;

// The length of one column at one sample, or zero if it is not finite.
float Speed(const Raster& raster, size_t sample, int column) {
  const float* value = &raster.jacobians[(sample * raster.columns + column) * raster.components];
  double squared = 0;
  for (int i = 0; i < raster.components; ++i) squared += static_cast<double>(value[i]) * value[i];
  return std::isfinite(squared) ? static_cast<float>(std::sqrt(squared)) : 0;
}

std::vector<float> LargestSpeeds(const Raster& raster) {
  std::vector<float> largest(raster.columns);
  for (size_t sample = 0; sample < raster.faces.size(); ++sample) {
    if (raster.faces[sample] < 0) continue;
    for (int k = 0; k < raster.columns; ++k) {
      largest[k] = std::max(largest[k], Speed(raster, sample, k));
    }
  }
  return largest;
}

Eigen::Vector3f MixColors(const Raster& raster, size_t sample, std::span<const float> largest,
                          std::span<const Rgb> colors) {
  Eigen::Vector3f sum = Eigen::Vector3f::Zero();
  float total = 0;
  for (int k = 0; k < raster.columns; ++k) {
    if (largest[k] == 0) continue;
    const float weight = Speed(raster, sample, k) / largest[k];
    const Rgb& color = colors[k % colors.size()];
    sum += weight * Eigen::Vector3f(color[0], color[1], color[2]);
    total += weight;
  }
  if (total >= 1) return sum / total;
  return sum + Eigen::Vector3f::Constant((1 - total) * kGrey);
}

// The light is above and to the left of the eye, so that the faces of a box differ.
float Shade(const TriangleMesh& mesh, int32_t face, const Camera& camera) {
  const auto [a, b, c] = mesh.triangles[face];
  const Eigen::Vector3d normal =
      (mesh.positions[b] - mesh.positions[a]).cross(mesh.positions[c] - mesh.positions[a]);
  const Eigen::Vector3d light = Eigen::Vector3d(0.3, 0.5, 1).normalized();
  const double facing = std::abs(light.dot(camera.axes() * normal.normalized()));
  return static_cast<float>(kDarkestShade + (1 - kDarkestShade) * facing);
}

absl::StatusOr<std::string> EncodePng(int width, int height, const std::vector<uint8_t>& rgba) {
  png_image image = {};
  image.version = PNG_IMAGE_VERSION;
  image.width = width;
  image.height = height;
  image.format = PNG_FORMAT_RGBA;
  image.flags = PNG_IMAGE_FLAG_FAST;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string png(size, '\0');
  if (png_image_write_to_memory(&image, png.data(), &size, 0, rgba.data(), 0, nullptr) == 0) {
    return absl::InternalError(absl::StrFormat("cannot write a PNG: %s", image.message));
  }
  png.resize(size);
  png.shrink_to_fit();
  return png;
}

}  // namespace

std::span<const Rgb> ParameterPalette() { return kPalette; }

std::string HexColor(const Rgb& color) {
  return absl::StrFormat("#%02x%02x%02x", color[0], color[1], color[2]);
}

absl::StatusOr<std::string> PaintRaster(const Raster& raster, const TriangleMesh& mesh,
                                        const Camera& camera, std::span<const Rgb> colors) {
  const size_t samples = static_cast<size_t>(raster.width) * raster.height;
  if (samples == 0 || raster.faces.size() != samples ||
      raster.jacobians.size() != samples * raster.columns * raster.components) {
    return absl::InvalidArgumentError("the raster is empty, or its arrays do not fit its size");
  }
  if (raster.columns > 0 && colors.empty()) {
    return absl::InvalidArgumentError("a picture of a raster needs at least one colour");
  }

  const std::vector<float> largest = LargestSpeeds(raster);
  std::vector<uint8_t> rgba(4 * samples);
  int32_t shaded_face = -1;
  float shade = 1;
  for (size_t sample = 0; sample < samples; ++sample) {
    const int32_t face = raster.faces[sample];
    if (face < 0) continue;
    if (static_cast<size_t>(face) >= mesh.triangles.size()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the raster shows face %d, which the mesh does not have", face));
    }
    if (face != shaded_face) shade = Shade(mesh, shaded_face = face, camera);
    const Eigen::Vector3f color = shade * MixColors(raster, sample, largest, colors);
    for (int i = 0; i < 3; ++i) rgba[4 * sample + i] = static_cast<uint8_t>(std::lround(color[i]));
    rgba[4 * sample + 3] = 255;
  }
  return EncodePng(raster.width, raster.height, rgba);
}

}  // namespace pliant
