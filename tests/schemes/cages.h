#pragma once

#include <gtest/gtest.h>

#include <array>
#include <functional>
#include <random>
#include <string>

#include "server/geometry/mesh.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::subdivision {

inline constexpr std::array<Scheme, 6> kAllSchemes = {Scheme::kCatmullClark, Scheme::kLoop,
                                                      Scheme::kDooSabin,     Scheme::kButterfly,
                                                      Scheme::kKobbelt,      Scheme::kMidedge};
inline constexpr std::array<Scheme, 2> kCreasingSchemes = {Scheme::kCatmullClark, Scheme::kLoop};

// From -1 to 1. Bits 0, 1 and 2 of a vertex's number are its x, y and z.
PolygonMesh CubeCage();

// `size` × `size` unit squares in the plane z = 0. Vertex (x, y) is number x + (size + 1) y.
PolygonMesh GridCage(uint32_t size);

PolygonMesh TorusCage(uint32_t around, uint32_t across);

// Two rings of `sides` vertices, the upper first, joined by quads and closed by two polygons.
PolygonMesh PrismCage(uint32_t sides);

// Vertex 0 above a ring of `sides` vertices, and the last vertex below it.
PolygonMesh BipyramidCage(uint32_t sides);

// Cuts each face into a fan from its first corner.
PolygonMesh Fanned(const PolygonMesh& mesh);

PolygonMesh Joined(PolygonMesh first, const PolygonMesh& second);
PolygonMesh Jittered(PolygonMesh mesh, uint32_t seed, double amount = 0.1);

// Renumbers the vertices and the faces, and starts each face at another corner.
AttributedMesh Shuffled(const AttributedMesh& mesh, uint32_t seed);

enum class Wear : uint8_t {
  kClosed,       // Triangles, quads and hexagons, at many valences.
  kOpen,         // Also holes, which may touch at a vertex.
  kNonManifold,  // Also fins.
};

// It has texture coordinates, in charts whose seams meet, cross and end at random.
AttributedMesh RandomCage(uint32_t seed, Wear wear, bool triangles);

// Of every kind: whole, fractional and infinite.
Sharpness RandomSharpness(const PolygonMesh& mesh, uint32_t seed);

// Reads ../shared/data/meshes/NAME.obj.
AttributedMesh SharedMesh(const std::string& name);

PolygonMesh Refined(const PolygonMesh& cage, const Options& options);

// Whether every side has exactly one that runs the other way.
bool IsWatertight(const PolygonMesh& mesh);

// Whether the two have the same faces, to a tolerance in position and in texture coordinates,
// whatever the order of vertices, faces and corners.
testing::AssertionResult SameSurface(const AttributedMesh& a, const AttributedMesh& b,
                                     double tolerance);

}  // namespace pliant::subdivision
