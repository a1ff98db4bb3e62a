#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/limit/domain.h"

namespace pliant::subdivision::limit {

// Where an edge of one mesh passes through a triangle of the other.
struct Piercing {
  Vec3 position;
  std::array<uint32_t, 2> triangles;  // One of each mesh that holds it.
  int operand;                        // Whose edge it is.
  uint32_t side;                      // Which of that triangle's.
};

// The piece of a curve that two triangles share. It runs along the first's normal crossed with the
// second's.
struct Cut {
  uint32_t from;
  uint32_t to;
  std::array<uint32_t, 2> triangles;
};

struct Crossings {
  std::vector<Piercing> piercings;
  std::vector<Cut> cuts;
};

// Cuts meet at shared piercings, even where an edge runs through an edge or a vertex: the second
// mesh counts as moved by `nudge`, in a direction that favours nothing.
absl::StatusOr<Crossings> FindCrossings(const TriangleMesh& first, const TriangleMesh& second,
                                        double nudge, const Cancellation& cancelled);

// Joins cuts into runs of piercings. A closed run ends with its first.
std::vector<std::vector<uint32_t>> ChainCuts(const Crossings& crossings);

// The weights of a triangle's corners in a point of it.
Vec3 WeightsInTriangle(const TriangleMesh& mesh, uint32_t triangle, const Vec3& point);

}  // namespace pliant::subdivision::limit
