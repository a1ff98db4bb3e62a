#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/raster/projected_mesh.h"

namespace pliant {

// What the nearest triangle leaves at a sample.
struct Hit {
  uint32_t triangle;  // One more than its index in the TileMesh. Zero where there is none.
  float depth;
};

// Some rows of a tile. Each plane holds four of the interpolated floats of each sample, and is
// undefined where nothing was hit.
struct TileRows {
  std::vector<Hit> hits;
  std::vector<std::vector<float>> planes;
};

// The shaders and float targets that interpolate numbers over triangles. Every call needs the same
// current OpenGL context, which owns the objects.
class GlPipeline {
 public:
  // One draw fills at most this many samples a side.
  static constexpr int kTileSize = 512;

  // A tile up to this size has targets of its own, which are quicker to clear.
  static constexpr int kSmallTileSize = 64;

  // How many floats a vertex may carry in one draw: 0, 4 or 8 columns. Each is a shader.
  static constexpr std::array<int, 3> kFloatCounts = {0, 12, 24};

  static absl::StatusOr<GlPipeline> Create();

  const std::string& renderer() const { return renderer_; }

  // Sets the triangles of the draws that follow.
  void Load(const TileMesh& mesh);

  // `values` holds `floats` numbers for each vertex, where `floats` is one of kFloatCounts.
  void Draw(const Tile& tile, std::span<const float> values, int floats);

  // Reads `count` rows of the last draw, with the planes that hold its first `floats` numbers.
  absl::Status Read(const Tile& tile, int first_row, int count, int floats, TileRows& rows) const;

 private:
  GlPipeline() = default;

  std::string renderer_;
  std::array<uint32_t, kFloatCounts.size()> programs_{};
  uint32_t small_framebuffer_ = 0;
  uint32_t large_framebuffer_ = 0;
  uint32_t vertex_buffer_ = 0;
  uint32_t value_buffer_ = 0;
  int index_count_ = 0;
};

}  // namespace pliant
