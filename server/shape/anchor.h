#pragma once

#include <Eigen/Core>
#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/shape/path.h"

namespace pliant {

struct Construction;

// A place on a primitive, in terms that depend on neither its size nor its number of segments.
struct Site {
  // What these mean is up to the primitive. A 2D one leaves z to the extrusion above it.
  Eigen::Vector3d coordinates = Eigen::Vector3d::Zero();

  // On a polygon or a polyhedron: the points whose weights are (1 - x - y, x, y), and how many
  // points there were.
  std::array<uint32_t, 3> corners = {0, 0, 0};
  uint32_t point_count = 0;
  // On a polygon: how far the place lies off it, as the facets of a twisted wall do.
  Eigen::Vector2d offset = Eigen::Vector2d::Zero();

  // Under a rotate_extrude: how many facets it had. Counting them again would take a 2D boolean.
  uint32_t sweep_segments = 0;

  // On the result of an operation such as a hull: how the place follows from points of the
  // operands. The coordinates then say where it was when it was picked.
  std::shared_ptr<const Construction> construction;
};

// The identity of a surface point across parameter values: the co-parameter of Michel and
// Boubekeur (2020).
struct Anchor {
  Path path = kRootPath;
  Site site;
};

// The opaque form that the API hands out. Its first byte is a version.
std::string EncodeAnchor(const Anchor& anchor);

// Fails with INVALID_ARGUMENT for bytes that EncodeAnchor cannot have made.
absl::StatusOr<Anchor> DecodeAnchor(std::string_view bytes);

}  // namespace pliant
