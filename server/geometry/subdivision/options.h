#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"

namespace pliant::subdivision {

enum class Scheme : uint8_t { kCatmullClark, kLoop, kDooSabin, kButterfly, kKobbelt, kMidedge };

// What happens at the rim of an open surface. The rim is a curve that depends on its own vertices
// alone. Doo-Sabin and Midedge have no such curve: their rims draw back, whichever rule is given.
enum class BoundaryRule : uint8_t {
  kKeepCorners,  // A vertex with one face stays. OpenSubdiv's VTX_BOUNDARY_EDGE_AND_CORNER.
  kSmooth,       // It is rounded off with the rest. VTX_BOUNDARY_EDGE_ONLY.
};

// Which texture coordinates stay in place while the others are smoothed. Each keeps more than the
// one before.
enum class UvRule : uint8_t {
  kSmooth,          // None. OpenSubdiv's FVAR_LINEAR_NONE.
  kKeepCorners,     // Those that one face has to itself. FVAR_LINEAR_CORNERS_ONLY.
  kKeepJunctions,   // Those where three or more charts meet. FVAR_LINEAR_CORNERS_PLUS1.
  kKeepBoundaries,  // All on seams and rims. FVAR_LINEAR_BOUNDARIES.
  kLinear,          // All. FVAR_LINEAR_ALL.
};

// The names that users give: "catmull-clark", "keep-corners" and so on. Parsing fails with
// INVALID_ARGUMENT, and lists them.
std::string_view NameOf(Scheme scheme);
std::string_view NameOf(BoundaryRule rule);
std::string_view NameOf(UvRule rule);
absl::StatusOr<Scheme> ParseScheme(std::string_view name);
absl::StatusOr<BoundaryRule> ParseBoundaryRule(std::string_view name);
absl::StatusOr<UvRule> ParseUvRule(std::string_view name);

// A sharpness counts the levels for which a feature stays sharp, and may have a fraction. From this
// value on it stays sharp for good, as in OpenSubdiv.
inline constexpr double kInfinitelySharp = 10;

struct Crease {
  Edge edge;  // Two vertices that a side of a face joins, in either order.
  double sharpness = kInfinitelySharp;

  bool operator==(const Crease&) const = default;
};

struct Corner {
  uint32_t vertex;
  double sharpness = kInfinitelySharp;

  bool operator==(const Corner&) const = default;
};

// Where an edge or a vertex is listed twice, the later entry holds.
struct Sharpness {
  std::vector<Crease> creases;
  std::vector<Corner> corners;

  bool operator==(const Sharpness&) const = default;
};

struct Options {
  Scheme scheme = Scheme::kCatmullClark;
  int levels = 1;  // 0 only converts.
  BoundaryRule boundary = BoundaryRule::kKeepCorners;
  UvRule uv = UvRule::kKeepBoundaries;

  // The rest is for Catmull-Clark and Loop; the other schemes refuse it. What is listed overrides
  // what an angle gives. Angles are in degrees, from 0 to 180.
  Sharpness sharpness;
  // Edges where the normals of the two faces differ by more than this become creases.
  std::optional<double> crease_angle;
  // Vertices where a crease or a rim turns by more than this become corners.
  std::optional<double> corner_angle;
  // The sharpness that those two give.
  double angle_sharpness = kInfinitelySharp;

  bool operator==(const Options&) const = default;
};

}  // namespace pliant::subdivision
