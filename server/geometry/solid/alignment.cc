#include "server/geometry/solid/alignment.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/solid/poll.h"
#include "server/geometry/status_macros.h"

namespace pliant::exact {
namespace {

using Eigen::Affine3d;
using Eigen::Matrix3d;

// The operands whose axes point along the same lines.
struct Frame {
  Matrix3d axes;
  Matrix3d inverse;
  bool sound = true;  // Far enough from singular for `inverse` to be accurate.
  std::vector<uint32_t> members;
};

// An operand on its way into the common frame.
struct Body {
  std::vector<SharedPoint> vertices;
  bool constructed = false;
  bool mirrored = false;
  bool snapped = false;
  std::array<bool, 3> snaps = {true, true, true};  // Along each axis.
};

Matrix3d UnitColumns(Matrix3d linear) {
  for (int i = 0; i < 3; ++i) linear.col(i).stableNormalize();
  return linear;
}

// Zeroes what rounding left of the entries that should have cancelled.
Matrix3d Cleaned(Matrix3d linear) {
  for (int i = 0; i < 3; ++i) {
    const double noise = 1e-14 * linear.col(i).lpNorm<Eigen::Infinity>();
    linear.col(i) = (linear.col(i).array().abs() > noise).select(linear.col(i), 0.0);
  }
  return linear;
}

// Whether the coordinate along `axis` comes from a single coordinate.
bool IsUpright(const Matrix3d& linear, int axis) {
  return (linear.row(axis).array() != 0).count() == 1;
}

int CountUpright(const Matrix3d& linear) {
  int count = 0;
  for (int axis = 0; axis < 3; ++axis) count += IsUpright(linear, axis) ? 1 : 0;
  return count;
}

Affine3d Within(const Frame& frame, const Affine3d& transform) {
  Affine3d result = Affine3d::Identity();
  result.linear() = Cleaned(frame.inverse * transform.linear());
  result.translation() = frame.inverse * transform.translation();
  return result;
}

// The first frame is the world's, and may have no members.
std::vector<Frame> GroupByRotation(std::span<const PlacedVertices> operands) {
  std::vector<Frame> frames = {{.axes = Matrix3d::Identity(), .inverse = Matrix3d::Identity()}};
  for (uint32_t i = 0; i < operands.size(); ++i) {
    const Matrix3d axes = UnitColumns(operands[i].transform.linear());
    const auto frame = std::ranges::find_if(frames, [&](const Frame& candidate) {
      return candidate.sound && CountUpright(Cleaned(candidate.inverse * axes)) == 3;
    });
    if (frame != frames.end()) {
      frame->members.push_back(i);
    } else {
      frames.push_back({axes, axes.inverse(), std::abs(axes.determinant()) > 1e-2, {i}});
    }
  }
  return frames;
}

const Frame& MostUpright(std::span<const Frame> frames) {
  constexpr size_t kMaxCandidates = 8;
  const Frame* best = frames.data();
  size_t best_score = 0;
  for (const Frame& candidate : frames.first(std::min(frames.size(), kMaxCandidates))) {
    if (!candidate.sound) continue;
    size_t score = 0;
    for (const Frame& frame : frames) {
      score += frame.members.size() * CountUpright(Cleaned(candidate.inverse * frame.axes));
    }
    if (score > best_score) std::tie(best, best_score) = std::pair(&candidate, score);
  }
  return *best;
}

void TransformExactly(const Affine3d& transform, Body& body) {
  if (transform.matrix() == Eigen::Matrix4d::Identity()) return;
  std::array<mpz_class, 16> matrix;  // By columns.
  ScaleToIntegers({transform.data(), matrix.size()}, matrix);
  Integers image;
  Integers input;
  for (SharedPoint& vertex : body.vertices) {
    const Eigen::Vector3d& p = vertex->rounded();
    const bool plain = vertex->IsDouble(0) && vertex->IsDouble(1) && vertex->IsDouble(2);
    if (plain) ScaleToIntegers(std::array{p.x(), p.y(), p.z(), 1.0}, input);
    const Integers& original = plain ? input : vertex->homogeneous();
    for (mpz_class& integer : image) integer = 0;
    for (size_t i = 0; i < matrix.size(); ++i) {
      mpz_addmul(image[i % 4].get_mpz_t(), matrix[i].get_mpz_t(), original[i / 4].get_mpz_t());
    }
    vertex = std::make_shared<const Point>(image);
  }
  body.mirrored = body.mirrored != IsMirror(transform.linear());
}

Body Place(const PlacedVertices& operand, const Affine3d& transform) {
  Body body{.vertices = {operand.constructed.begin(), operand.constructed.end()},
            .constructed = !operand.constructed.empty()};
  // Rounding under a rotation would bend flat faces.
  const bool rounds = !body.constructed && CountUpright(transform.linear()) == 3;
  for (const Eigen::Vector3d& input : operand.inputs) {
    body.vertices.push_back(std::make_shared<const Point>(rounds ? transform * input : input));
  }
  if (rounds) {
    body.mirrored = IsMirror(transform.linear());
  } else {
    TransformExactly(transform, body);
  }
  return body;
}

struct Coordinate {
  double value;
  uint32_t body;
  uint32_t vertex;
};

void SnapCluster(std::span<const Coordinate> cluster, int axis, std::span<Body* const> bodies) {
  if (std::ranges::all_of(cluster, [&](const auto& c) { return c.body == cluster[0].body; }))
    return;
  // Constructed vertices stay where they are if they can, since moving them may bend their faces.
  const Coordinate& leader = *std::ranges::min_element(cluster, {}, [&](const Coordinate& c) {
    return std::tuple(!bodies[c.body]->constructed, c.body, c.vertex);
  });
  const SharedPoint donor = bodies[leader.body]->vertices[leader.vertex];
  for (const Coordinate& coordinate : cluster) {
    Body& body = *bodies[coordinate.body];
    SharedPoint& vertex = body.vertices[coordinate.vertex];
    if (Compare(*vertex, *donor, axis) == 0) continue;
    vertex = std::make_shared<const Point>(WithCoordinate(*vertex, axis, *donor));
    body.snapped = true;
  }
}

void Snap(std::span<Body* const> bodies) {
  double size = 0;
  for (const Body* body : bodies) {
    for (const SharedPoint& vertex : body->vertices) {
      size = std::max(size, vertex->rounded().lpNorm<Eigen::Infinity>());
    }
  }
  std::vector<Coordinate> sorted;
  for (int axis = 0; axis < 3; ++axis) {
    sorted.clear();
    for (uint32_t i = 0; i < bodies.size(); ++i) {
      if (!bodies[i]->snaps[axis]) continue;
      for (uint32_t j = 0; j < bodies[i]->vertices.size(); ++j) {
        sorted.push_back({bodies[i]->vertices[j]->rounded()[axis], i, j});
      }
    }
    std::ranges::sort(sorted, {}, &Coordinate::value);
    for (size_t begin = 0, end = 0; begin < sorted.size(); begin = end) {
      const double limit = sorted[begin].value + kSnapTolerance * size;
      while (end < sorted.size() && sorted[end].value <= limit) ++end;
      SnapCluster(std::span(sorted).subspan(begin, end - begin), axis, bodies);
    }
  }
}

// Snaps the members of `frame` to each other, and then turns them into `base` as one.
void TurnTogether(const Frame& frame, const Frame& base, std::span<Body> bodies) {
  std::vector<Body*> members;
  members.reserve(frame.members.size());
  for (const uint32_t member : frame.members) members.push_back(&bodies[member]);
  Snap(members);
  const Affine3d turn = Within(base, Affine3d(frame.axes));
  for (Body* body : members) {
    TransformExactly(turn, *body);
    // Snapping along a slanted axis would part the faces that were just made flush.
    for (int axis = 0; axis < 3; ++axis) body->snaps[axis] = IsUpright(turn.linear(), axis);
  }
}

absl::Status CheckPlacement(const PlacedVertices& operand) {
  if (!operand.transform.matrix().allFinite()) {
    return absl::InvalidArgumentError("a transform is not finite");
  }
  for (const Eigen::Vector3d& input : operand.inputs) {
    RETURN_IF_ERROR(CheckRange(operand.transform * input));
  }
  for (const SharedPoint& point : operand.constructed) {
    RETURN_IF_ERROR(CheckRange(operand.transform * point->rounded()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckRange(const Eigen::Vector3d& position) {
  constexpr double kLimit = 1e90;
  for (const double coordinate : position) {
    if (std::abs(coordinate) <= kLimit) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "a coordinate is %g, but must be finite and at most %g in size", coordinate, kLimit));
  }
  return absl::OkStatus();
}

bool IsSingular(const Matrix3d& linear) {
  return std::abs(UnitColumns(linear).determinant()) < 1e-14;
}

bool IsMirror(const Matrix3d& linear) { return UnitColumns(linear).determinant() < 0; }

absl::StatusOr<Alignment> Align(std::span<const PlacedVertices> operands, PointTable& points,
                                const Cancellation& cancelled) {
  for (const PlacedVertices& operand : operands) RETURN_IF_ERROR(CheckPlacement(operand));
  const std::vector<Frame> frames = GroupByRotation(operands);
  const Frame& base = MostUpright(frames);
  std::vector<Body> bodies(operands.size());
  for (const Frame& frame : frames) {
    const bool turns = &frame != &base && frame.members.size() > 1;
    for (const uint32_t i : frame.members) {
      RETURN_IF_ERROR(Poll(cancelled));
      bodies[i] = Place(operands[i], Within(turns ? frame : base, operands[i].transform));
    }
    if (turns) TurnTogether(frame, base, bodies);
  }

  std::vector<Body*> all;
  all.reserve(bodies.size());
  for (Body& body : bodies) all.push_back(&body);
  Snap(all);

  size_t count = 0;
  for (const Body& body : bodies) count += body.vertices.size();
  points.Reserve(count);
  Alignment alignment{.to_world = Affine3d(base.axes)};
  for (Body& body : bodies) {
    Alignment::Vertices& vertices = alignment.operands.emplace_back();
    vertices.mirrored = body.mirrored;
    vertices.snapped = body.snapped;
    for (SharedPoint& vertex : body.vertices) vertices.ids.push_back(points.Add(std::move(vertex)));
  }
  return alignment;
}

}  // namespace pliant::exact
