#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/topology.h"

namespace pliant::subdivision::inverse {

// A mesh whose faces, split once, are those of a finer one.
struct Parent {
  PolygonMesh mesh;                // It starts with the positions of `vertices`.
  std::vector<uint32_t> vertices;  // For each vertex, the finer mesh's that descends from it.
  std::vector<uint32_t> children;  // For each corner, the finer mesh's that descends from it.
  // For each side of a triangle, the corner of the middle child that lies on it.
  std::vector<uint32_t> middles;
};

// What is known of a vertex of the finer mesh.
struct VertexRole {
  uint32_t name;        // Its number in messages.
  bool shared = false;  // With another part of the mesh.
  bool listed = false;  // In a crease or a corner.
};

// Why a mesh has no parent. Of several attempts, the one that got furthest says most.
struct Obstacle {
  size_t progress = 0;
  std::string reason;

  void Note(size_t reached, std::string why) {
    if (!reason.empty() && reached <= progress) return;
    progress = reached;
    reason = std::move(why);
  }
};

// Every parent of a mesh whose faces are all joined by edges, by its connections alone. There are
// at most four, and shared and listed vertices descend from those of each. If there is none,
// `obstacle` has the reason.
std::vector<Parent> FindParents(const PolygonMesh& mesh, engine::Split split,
                                std::span<const VertexRole> roles, Obstacle& obstacle);

// A cage, and how it lies in a mesh that is some levels finer.
struct Pattern {
  PolygonMesh cage;
  std::vector<uint32_t> vertices;  // For each vertex of the cage, the mesh's that descends from it.
  std::vector<uint32_t> descendants;  // The same for each corner.
  std::vector<uint32_t> corners;  // For each corner that a Refiner makes of the cage, the mesh's.
};

// Each parent is that of the one before it. There is at least one.
using Lineage = std::vector<std::shared_ptr<const Parent>>;
Pattern PatternOf(std::span<const std::shared_ptr<const Parent>> lineage, engine::Split split);

}  // namespace pliant::subdivision::inverse
