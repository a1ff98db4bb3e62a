#include "server/raster/rasterizer.h"

#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <mutex>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/raster/egl_context.h"
#include "server/raster/gl_pipeline.h"
#include "server/raster/projected_mesh.h"

namespace pliant {
namespace {

constexpr int kMostSamplesASide = 8192;
constexpr int kColumnsAPass = GlPipeline::kFloatCounts.back() / 3;

// Reading this many samples at a time keeps them in the processor's cache until they are stored.
constexpr int kSamplesARead = 8192;

int Components(const RasterOptions& options) { return options.screen_space ? 2 : 3; }

absl::Status CheckRequest(const RasterInput& input, const RasterOptions& options) {
  const SampleGrid& grid = options.grid;
  if (grid.width < 1 || grid.height < 1) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the raster is empty: %d x %d samples; ask for at least 1 x 1", grid.width, grid.height));
  }
  if (!grid.origin.allFinite() || !std::isfinite(grid.spacing) || grid.spacing <= 0) {
    return absl::InvalidArgumentError(
        "the raster's origin must be finite, and its spacing positive and finite");
  }
  if (input.mesh == nullptr || input.columns < 0 ||
      input.jacobians.size() != input.mesh->positions.size() * input.columns * 3) {
    return absl::InvalidArgumentError("the raster needs a mesh with a Jacobian at each vertex");
  }
  for (const int column : options.columns) {
    if (column < 0 || column >= input.columns) {
      return absl::InvalidArgumentError(
          absl::StrFormat("there is no column %d: the Jacobian has %d", column, input.columns));
    }
  }
  const int64_t pixels = int64_t{grid.width} * grid.height;
  if (pixels > CurrentLimits().raster_pixels) {
    return OverLimit(absl::StrFormat("a raster of %d x %d is over", grid.width, grid.height),
                     &Limits::raster_pixels);
  }
  if (std::max(grid.width, grid.height) > kMostSamplesASide) {
    return absl::ResourceExhaustedError(
        absl::StrFormat("a raster of %d x %d is over the fixed limit of %d pixels a side",
                        grid.width, grid.height, kMostSamplesASide));
  }
  const size_t bytes = pixels * options.columns.size() * Components(options) * sizeof(float);
  if (std::cmp_greater(bytes, CurrentLimits().jacobian_bytes)) {
    return absl::ResourceExhaustedError(
        LimitMessage(absl::StrFormat("a raster of %d x %d with %d parameters is over", grid.width,
                                     grid.height, options.columns.size()),
                     &Limits::jacobian_bytes) +
        "; ask for a smaller region or fewer parameters");
  }
  return absl::OkStatus();
}

// First touching a large raster in small pages takes about as long as drawing it.
void ReserveInHugePages(std::vector<float>& values, size_t count) {
  constexpr size_t kHugePage = 2 << 20;
  values.reserve(count);
  void* start = values.data();
  size_t bytes = count * sizeof(float);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
}

Raster EmptyRaster(const RasterOptions& options) {
  constexpr float kNan = std::numeric_limits<float>::quiet_NaN();
  Raster raster = {.width = options.grid.width,
                   .height = options.grid.height,
                   .columns = static_cast<int>(options.columns.size()),
                   .components = Components(options)};
  const size_t samples = static_cast<size_t>(raster.width) * raster.height;
  const size_t floats = samples * raster.columns * raster.components;
  ReserveInHugePages(raster.jacobians, floats);
  raster.jacobians.assign(floats, kNan);
  raster.depths.assign(samples, kNan);
  raster.faces.assign(samples, -1);
  return raster;
}

// One draw: some of the raster's columns over one tile.
struct Pass {
  const RasterInput& input;
  const Camera& camera;
  const RasterOptions& options;
  const Tile& tile;
  const TileMesh& mesh;
  int first_column;
  int columns;
};

// For screen space the values are turned to the camera's axes, which is linear and so may come
// before interpolation. The rest of the projection differs at each sample.
std::vector<float> VertexValues(const Pass& pass, int floats) {
  std::vector<float> values(pass.mesh.vertices.size() * floats);
  for (size_t i = 0; i < pass.mesh.vertices.size(); ++i) {
    const size_t row = static_cast<size_t>(pass.mesh.source_vertices[i]) * pass.input.columns;
    for (int k = 0; k < pass.columns; ++k) {
      const int column = pass.options.columns[pass.first_column + k];
      Eigen::Vector3d value(&pass.input.jacobians[3 * (row + column)]);
      if (pass.options.screen_space) value = pass.camera.axes() * value;
      Eigen::Vector3f::Map(&values[i * floats + 3 * k]) = value.cast<float>();
    }
  }
  return values;
}

// Applies Camera::ProjectionJacobian at sample (x, y) to `values`, which are in the camera's axes.
void ProjectValues(const Pass& pass, int x, int y, float depth, const float* values, float* out) {
  const SampleGrid& grid = pass.options.grid;
  const CameraOptions& view = pass.camera.options();
  double scale = pass.camera.focal_length();
  Eigen::Vector2d slope = Eigen::Vector2d::Zero();
  if (!pass.camera.orthographic()) {
    const Eigen::Vector2d pixel = grid.origin + grid.spacing * Eigen::Vector2d(x + 0.5, y + 0.5);
    slope = (pixel - Eigen::Vector2d(view.width, view.height) / 2) / depth;
    scale /= depth;
  }
  for (int k = 0; k < pass.columns; ++k, values += 3, out += 2) {
    out[0] = static_cast<float>(scale * values[0] - slope.x() * values[2]);
    out[1] = static_cast<float>(scale * values[1] - slope.y() * values[2]);
  }
}

void StoreRows(const Pass& pass, int first_row, const TileRows& rows, Raster& raster) {
  std::array<float, GlPipeline::kFloatCounts.back()> values{};
  size_t from = 0;
  for (int y = pass.tile.y + first_row; from < rows.hits.size(); ++y) {
    for (int x = pass.tile.x; x < pass.tile.x + pass.tile.width; ++x, ++from) {
      const Hit& hit = rows.hits[from];
      if (hit.triangle == 0 || hit.triangle > pass.mesh.source_faces.size()) continue;
      const size_t to = static_cast<size_t>(y) * raster.width + x;
      raster.faces[to] = pass.mesh.source_faces[hit.triangle - 1];
      raster.depths[to] = hit.depth;
      for (size_t i = 0; i < rows.planes.size(); ++i) {
        std::memcpy(&values[4 * i], &rows.planes[i][4 * from], 4 * sizeof(float));
      }
      float* out =
          raster.jacobians.data() + (to * raster.columns + pass.first_column) * raster.components;
      if (pass.options.screen_space) {
        ProjectValues(pass, x, y, hit.depth, values.data(), out);
      } else {
        std::copy_n(values.begin(), 3 * pass.columns, out);
      }
    }
  }
}

class GlRasterizer : public Rasterizer {
 public:
  GlRasterizer(std::unique_ptr<EglContext> context, GlPipeline pipeline)
      : context_(std::move(context)), pipeline_(std::move(pipeline)) {}

  const std::string& renderer() const override { return pipeline_.renderer(); }

  absl::StatusOr<Raster> Draw(const RasterInput& input, const Camera& camera,
                              const RasterOptions& options) override {
    RETURN_IF_ERROR(CheckRequest(input, options));
    ASSIGN_OR_RETURN(const ProjectedMesh projected,
                     ProjectedMesh::Create(*input.mesh, camera, options.grid));
    Raster raster = EmptyRaster(options);
    constexpr int kSize = GlPipeline::kTileSize;
    for (int y = 0; y < raster.height; y += kSize) {
      for (int x = 0; x < raster.width; x += kSize) {
        const Tile tile = {x, y, std::min(kSize, raster.width - x),
                           std::min(kSize, raster.height - y)};
        const TileMesh mesh = projected.Cut(tile);
        if (mesh.triangles.empty()) continue;
        RETURN_IF_ERROR(DrawTile({input, camera, options, tile, mesh, 0, 0}, raster));
      }
    }
    return raster;
  }

 private:
  // The lock is held for one tile only, so that a brush need not wait for all of a large raster.
  absl::Status DrawTile(Pass pass, Raster& raster) {
    const std::lock_guard lock(mutex_);
    const EglContext::Binding binding(*context_);
    RETURN_IF_ERROR(binding.status());
    pipeline_.Load(pass.mesh);
    do {
      pass.columns = std::min(kColumnsAPass, raster.columns - pass.first_column);
      const int floats = *std::ranges::lower_bound(GlPipeline::kFloatCounts, 3 * pass.columns);
      pipeline_.Draw(pass.tile, VertexValues(pass, floats), floats);
      const int step = kSamplesARead / pass.tile.width;
      for (int row = 0; row < pass.tile.height; row += step) {
        const int count = std::min(step, pass.tile.height - row);
        RETURN_IF_ERROR(pipeline_.Read(pass.tile, row, count, 3 * pass.columns, rows_));
        StoreRows(pass, row, rows_, raster);
      }
      pass.first_column += pass.columns;
    } while (pass.first_column < raster.columns);
    return absl::OkStatus();
  }

  std::mutex mutex_;
  std::unique_ptr<EglContext> context_;
  GlPipeline pipeline_;
  TileRows rows_;
};

// Draws a slanted triangle in front of another, with position + i as the i-th value, and checks the
// middle sample.
absl::Status TestDraw(Rasterizer& rasterizer, int size, int columns) {
  const TriangleMesh mesh = {
      {{-9, 8, -9}, {9, 8, -9}, {0, 8, 9}, {-2, 3, -1}, {2, 5, -1}, {0, 4, 3}},
      {{0, 1, 2}, {3, 4, 5}}};
  const Eigen::Vector3d seen(0, 4, 0);
  ASSIGN_OR_RETURN(const Camera camera,
                   Camera::Create({.target = seen, .width = size, .height = size}));
  std::vector<double> jacobians;
  for (const Eigen::Vector3d& position : mesh.positions) {
    for (int i = 0; i < 3 * columns; ++i) jacobians.push_back(position[i % 3] + i);
  }
  RasterOptions options = {.grid = {.width = size, .height = size}};
  options.columns.resize(columns);
  std::iota(options.columns.begin(), options.columns.end(), 0);
  ASSIGN_OR_RETURN(const Raster raster,
                   rasterizer.Draw({&mesh, jacobians, columns}, camera, options));

  const size_t middle = raster.faces.size() / 2;
  const auto close = [](double a, double b) { return std::abs(a - b) < 2e-3; };
  bool right = raster.faces[middle] == 1 && close(raster.depths[middle], seen.y());
  for (int i = 0; i < 3 * columns; ++i) {
    right = right && close(raster.jacobians[middle * 3 * columns + i], seen[i % 3] + i);
  }
  if (right) return absl::OkStatus();
  return absl::InternalError(rasterizer.renderer() + " got the test drawing wrong");
}

absl::StatusOr<GlPipeline> CreatePipeline(const EglContext& context) {
  const EglContext::Binding binding(context);
  RETURN_IF_ERROR(binding.status());
  return GlPipeline::Create();
}

absl::StatusOr<std::unique_ptr<Rasterizer>> Open(EglContext::Display display) {
  ASSIGN_OR_RETURN(std::unique_ptr<EglContext> context, EglContext::Create(display));
  ASSIGN_OR_RETURN(GlPipeline pipeline, CreatePipeline(*context));
  auto rasterizer = std::make_unique<GlRasterizer>(std::move(context), std::move(pipeline));
  // Drivers finish compiling a shader on its first draw, so each is drawn with here.
  for (const int size : {GlPipeline::kSmallTileSize + 1, GlPipeline::kSmallTileSize - 1}) {
    for (const int floats : GlPipeline::kFloatCounts) {
      RETURN_IF_ERROR(TestDraw(*rasterizer, size, floats / 3));
    }
  }
  return rasterizer;
}

absl::Status NoRenderer(absl::string_view cause) {
  return absl::FailedPreconditionError(absl::StrFormat(
      "Jacobian rasters need OpenGL through EGL, but %s. Install Mesa or a GPU driver (on Debian: "
      "apt install libegl1 libegl-mesa0 libgl1-mesa-dri libopengl0) and restart the server",
      cause));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Rasterizer>> Rasterizer::Create() {
  const absl::StatusOr<std::vector<EglContext::Display>> displays = EglContext::FindDisplays();
  if (!displays.ok()) return NoRenderer(displays.status().message());
  std::vector<std::string> failures;
  for (EglContext::Display display : *displays) {
    absl::StatusOr<std::unique_ptr<Rasterizer>> rasterizer = Open(display);
    if (rasterizer.ok()) return rasterizer;
    failures.emplace_back(rasterizer.status().message());
  }
  return NoRenderer("no device works (" + absl::StrJoin(failures, "; ") + ")");
}

}  // namespace pliant
