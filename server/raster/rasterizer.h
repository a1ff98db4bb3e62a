#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/camera.h"
#include "server/geometry/mesh.h"

namespace pliant {

// A surface with a Jacobian at each vertex.
struct RasterInput {
  const TriangleMesh* mesh = nullptr;
  std::span<const double> jacobians;  // Vertices x `columns` x 3.
  int columns = 0;
};

// A grid of samples over a camera's image. Sample (i, j) is taken at the pixel position
// origin + spacing * (i + 0.5, j + 0.5). The grid may reach outside the image.
struct SampleGrid {
  Eigen::Vector2d origin = Eigen::Vector2d::Zero();
  double spacing = 1;
  int width = 0;
  int height = 0;
};

struct RasterOptions {
  SampleGrid grid;
  std::vector<int> columns;   // Which of the input's columns to draw, in order.
  bool screen_space = false;  // Two components in pixels, in place of three in shape units.
};

// Rows run from the top. Off the shape, floats are NaN and faces are -1.
struct Raster {
  int width = 0;
  int height = 0;
  int columns = 0;
  int components = 3;
  std::vector<float> jacobians;  // height x width x columns x components.
  std::vector<float> depths;     // As Camera::Depth.
  std::vector<int32_t> faces;
};

// Draws Jacobian buffers with OpenGL, through headless EGL. Any thread may call it.
class Rasterizer {
 public:
  // Opens a GPU if EGL offers one that passes a test drawing, else a software renderer. Fails with
  // FAILED_PRECONDITION, saying what to install, if none does.
  static absl::StatusOr<std::unique_ptr<Rasterizer>> Create();

  virtual ~Rasterizer() = default;

  // OpenGL's name for the renderer.
  virtual const std::string& renderer() const = 0;

  // Fails with INVALID_ARGUMENT for an empty grid or an unknown column, and with
  // RESOURCE_EXHAUSTED past 8192 samples a side or the limits raster_pixels and jacobian_bytes.
  virtual absl::StatusOr<Raster> Draw(const RasterInput& input, const Camera& camera,
                                      const RasterOptions& options) = 0;
};

}  // namespace pliant
