#pragma once

#include <Eigen/Geometry>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/geometry/mesh.h"

// A mesh that a skeleton and morph targets deform, as plain data. The terms are those of glTF.

namespace pliant::rig {

using Matrix = Eigen::AffineCompact3d;

// `inner` acts first.
Matrix Compose(const Matrix& outer, const Matrix& inner);

// Nothing if it flattens space, as a scale of 0 does.
std::optional<Eigen::Matrix3d> InverseOf(const Eigen::Matrix3d& linear);
std::optional<Matrix> InverseOf(const Matrix& matrix);

// Scales, then turns, then moves.
struct Transform {
  Matrix ToMatrix() const;

  Eigen::Vector3d translation = Eigen::Vector3d::Zero();
  Eigen::Quaterniond rotation = Eigen::Quaterniond::Identity();
  Eigen::Vector3d scale = Eigen::Vector3d::Ones();
};

inline constexpr int kNone = -1;

struct Joint {
  std::string name;
  int parent = kNone;   // It may come before or after its children.
  Transform rest;       // Within the parent.
  bool posable = true;  // False for a node that only carries joints or a rigid part.
};

// How vertices hang on a joint. A joint has several if several skins use it.
struct Binding {
  uint32_t joint = 0;
  Matrix inverse_bind = Matrix::Identity();  // From the mesh's positions to the joint's frame.
};

struct Influence {
  bool operator==(const Influence&) const = default;

  uint32_t binding = 0;
  double weight = 0;
};

struct Morph {
  // Zero for a vertex that it does not move.
  Eigen::Vector3d OffsetOf(uint32_t vertex) const;

  std::string name;
  double weight = 0;                     // At rest.
  std::vector<uint32_t> vertices;        // Rising.
  std::vector<Eigen::Vector3d> offsets;  // One for each of those, added before skinning.
};

struct Track {
  enum class Kind : uint8_t { kTranslation, kRotation, kScale, kWeight };
  enum class Interpolation : uint8_t { kStep, kLinear, kCubicSpline };

  // The numbers in a value. Those of a rotation are x, y, z and w.
  size_t width() const { return kind == Kind::kWeight ? 1 : kind == Kind::kRotation ? 4 : 3; }

  Kind kind = Kind::kRotation;
  uint32_t target = 0;  // A joint, or for kWeight a morph.
  Interpolation interpolation = Interpolation::kLinear;
  std::vector<double> times;  // Seconds, never falling.
  // A value for each time. A cubic spline has three: the tangent in, the value, the tangent out.
  std::vector<double> values;
};

struct Animation {
  // The last of its times.
  double Duration() const;

  std::string name;
  std::vector<Track> tracks;
};

struct Rig {
  std::span<const Influence> InfluencesOf(uint32_t vertex) const {
    return {influences.data() + influence_starts[vertex],
            influences.data() + influence_starts[vertex + 1]};
  }

  AttributedMesh mesh;  // Triangles, before any morph or joint acts.
  std::vector<Joint> joints;
  // If left empty, each joint gets one, with which the rest pose leaves the mesh as it is.
  std::vector<Binding> bindings;
  std::vector<Influence> influences;             // Those of every vertex in turn, however many.
  std::vector<uint32_t> influence_starts = {0};  // Where each vertex's start, then their count.
  std::vector<Morph> morphs;
  std::vector<Animation> animations;

  // The rest may be empty.
  std::vector<double> sigma;   // For each vertex: a factor of its weight in every correction.
  std::vector<int> materials;  // For each face: its material in the file it came from, or kNone.
  // For each corner: those that have one vertex and the same number here share a normal.
  std::vector<uint32_t> smoothing;
};

// Checks a rig from anywhere, and brings it to the form that all other functions need:
// - Weights are positive, in order of binding, and sum to 1. Rotations have unit length.
// - The names of joints, of morphs and of animations are distinct words of letters, digits and
//   underscores, which a command line can carry.
// - It has a joint, and every vertex a weight. One without follows its first binding, or the rig's.
// Says in `notices` which weights it had to change. Doing it twice changes nothing. Fails with
// INVALID_ARGUMENT, naming the place, for a cycle of joints, an index out of range, a count that
// does not fit, a number that is not finite, or a sigma that is zero everywhere.
absl::Status Prepare(Rig& rig, std::vector<std::string>& notices);

}  // namespace pliant::rig
