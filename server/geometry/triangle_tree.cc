#include "server/geometry/triangle_tree.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>
#include <unsupported/Eigen/BVH>

namespace pliant {
namespace {

using Eigen::AlignedBox3d;
using Eigen::Vector3d;

// Lets a ray through a shared edge hit one of its two triangles despite rounding.
constexpr double kEdgeSlack = 1e-9;
constexpr size_t kPassesWithoutTree = 2;

Eigen::Matrix3d Corners(const TriangleMesh& mesh, int triangle) {
  Eigen::Matrix3d corners;
  for (int i = 0; i < 3; ++i) corners.col(i) = mesh.positions[mesh.triangles[triangle][i]];
  return corners;
}

Vector3d NearestWeights(const Eigen::Matrix3d& corners, const Vector3d& point) {
  const Vector3d u = corners.col(1) - corners.col(0);
  const Vector3d v = corners.col(2) - corners.col(0);
  const Vector3d normal = u.cross(v);
  if (normal.squaredNorm() > 1e-24 * u.squaredNorm() * v.squaredNorm()) {
    const Vector3d offset = point - corners.col(0);
    const double b = offset.cross(v).dot(normal) / normal.squaredNorm();
    const double c = u.cross(offset).dot(normal) / normal.squaredNorm();
    if (b >= 0 && c >= 0 && b + c <= 1) return {1 - b - c, b, c};
  }
  Vector3d best = Vector3d::UnitX();
  double least = HUGE_VAL;
  for (int from = 0; from < 3; ++from) {
    const int to = (from + 1) % 3;
    const Vector3d edge = corners.col(to) - corners.col(from);
    const Vector3d offset = point - corners.col(from);
    const double length = edge.squaredNorm();
    const double t = length > 0 ? std::clamp(offset.dot(edge) / length, 0.0, 1.0) : 0;
    if (const double distance = (offset - t * edge).squaredNorm(); distance < least) {
      least = distance;
      best = (1 - t) * Vector3d::Unit(from) + t * Vector3d::Unit(to);
    }
  }
  return best;
}

// The best point so far of a search by Eigen::BVMinimize.
struct Search {
  using Scalar = double;

  double Offer(double score, int triangle, const Eigen::Matrix3d& corners,
               const Vector3d& weights) {
    if (!best || std::pair<double, uint32_t>(score, triangle) < std::pair(least, best->triangle)) {
      least = score;
      // Differences keep a coordinate that all three corners share exactly.
      const Vector3d position =
          corners.col(0) + (corners.colwise() - corners.col(0)).eval() * weights;
      best = {static_cast<uint32_t>(triangle), weights, position};
    }
    return score;
  }

  const TriangleMesh& mesh;
  std::optional<MeshPoint> best;
  double least = HUGE_VAL;
};

struct NearestSearch : Search {
  double minimumOnVolume(const AlignedBox3d& box) const {
    // A little under, so that a box is not passed over for a tie.
    return box.squaredExteriorDistance(point) * (1 - 1e-9) - DBL_MIN;
  }

  double minimumOnObject(int triangle) {
    const Eigen::Matrix3d corners = Corners(mesh, triangle);
    const Vector3d weights = NearestWeights(corners, point);
    return Offer((corners * weights - point).squaredNorm(), triangle, corners, weights);
  }

  Vector3d point;
};

struct RaySearch : Search {
  double minimumOnVolume(const AlignedBox3d& box) const {
    const double slack = kEdgeSlack * box.sizes().maxCoeff();
    double enter = ray.start;
    double leave = HUGE_VAL;
    for (int axis = 0; axis < 3; ++axis) {
      const double low = box.min()[axis] - slack - ray.origin[axis];
      const double high = box.max()[axis] + slack - ray.origin[axis];
      if (ray.direction[axis] == 0) {
        if (low > 0 || high < 0) return HUGE_VAL;
        continue;
      }
      enter = std::max(enter, std::min(low / ray.direction[axis], high / ray.direction[axis]));
      leave = std::min(leave, std::max(low / ray.direction[axis], high / ray.direction[axis]));
    }
    return enter <= leave ? enter : HUGE_VAL;
  }

  double minimumOnObject(int triangle) {
    const Eigen::Matrix3d corners = Corners(mesh, triangle);
    const Vector3d u = corners.col(1) - corners.col(0);
    const Vector3d v = corners.col(2) - corners.col(0);
    const Vector3d offset = ray.origin - corners.col(0);
    const double facing = u.dot(ray.direction.cross(v));
    const double b = offset.dot(ray.direction.cross(v)) / facing;
    const double c = ray.direction.dot(offset.cross(u)) / facing;
    const double t = v.dot(offset.cross(u)) / facing;
    const bool hit = b >= -kEdgeSlack && c >= -kEdgeSlack && b + c <= 1 + kEdgeSlack &&
                     t >= ray.start && std::isfinite(t);
    return hit ? Offer(t, triangle, corners, {1 - b - c, b, c}) : HUGE_VAL;
  }

  Ray ray;
};

}  // namespace

struct TriangleTree::Boxes : Eigen::KdBVH<double, 3, int> {
  explicit Boxes(const TriangleMesh& mesh) {
    std::vector<int> triangles(mesh.triangles.size());
    std::iota(triangles.begin(), triangles.end(), 0);
    std::vector<AlignedBox3d> bounds(triangles.size());
    for (const int triangle : triangles) {
      for (const uint32_t vertex : mesh.triangles[triangle]) {
        bounds[triangle].extend(mesh.positions[vertex]);
      }
    }
    init(triangles.begin(), triangles.end(), bounds.begin(), bounds.end());
  }
};

// Boxes around ever longer runs of consecutive triangles. They take one pass to make, and are tight
// where neighbours follow each other, as they do in most meshes.
class TriangleTree::Runs {
 public:
  explicit Runs(const TriangleMesh& mesh) {
    levels_.emplace_back((mesh.triangles.size() + kShortest - 1) / kShortest);
    for (size_t i = 0; i < mesh.triangles.size(); ++i) {
      AlignedBox3d& box = levels_[0][i / kShortest];
      for (const uint32_t vertex : mesh.triangles[i]) box.extend(mesh.positions[vertex]);
    }
    while (levels_.back().size() > 1) {
      const std::vector<AlignedBox3d>& halves = levels_.back();
      std::vector<AlignedBox3d> wholes((halves.size() + 1) / 2);
      for (size_t i = 0; i < halves.size(); ++i) wholes[i / 2].extend(halves[i]);
      levels_.push_back(std::move(wholes));
    }
  }

  // Returns how many triangles it has tried.
  template <typename Search>
  size_t Minimize(Search& search) const {
    return Visit(levels_.size() - 1, 0, search);
  }

 private:
  static constexpr size_t kShortest = 16;

  template <typename Search>
  size_t Visit(size_t level, size_t run, Search& search) const {
    if (level == 0) {
      const size_t end = std::min((run + 1) * kShortest, search.mesh.triangles.size());
      for (size_t i = run * kShortest; i < end; ++i) search.minimumOnObject(static_cast<int>(i));
      return end - run * kShortest;
    }
    const std::vector<AlignedBox3d>& halves = levels_[level - 1];
    const size_t first = 2 * run;
    const std::array bounds = {
        search.minimumOnVolume(halves[first]),
        first + 1 < halves.size() ? search.minimumOnVolume(halves[first + 1]) : HUGE_VAL};
    const size_t nearer = bounds[1] < bounds[0] ? 1 : 0;
    size_t tried = 0;
    for (const size_t half : {nearer, 1 - nearer}) {
      if (bounds[half] < HUGE_VAL && bounds[half] <= search.least) {
        tried += Visit(level - 1, first + half, search);
      }
    }
    return tried;
  }

  std::vector<std::vector<AlignedBox3d>> levels_;
};

TriangleTree::TriangleTree(const TriangleMesh& mesh) : mesh_(mesh) {}

TriangleTree::~TriangleTree() = default;

template <typename Search>
std::optional<MeshPoint> TriangleTree::Run(Search search) const {
  search.minimumOnObject(0);  // An answer even where distances overflow.
  if (tried_ < kPassesWithoutTree * mesh_.triangles.size()) {
    tried_ += 1 + runs_.Get([&] { return std::make_unique<Runs>(mesh_); })->Minimize(search);
  } else {
    Eigen::BVMinimize(*boxes_.Get([&] { return std::make_unique<Boxes>(mesh_); }), search);
  }
  return search.best;
}

MeshPoint TriangleTree::Nearest(const Vector3d& point) const {
  return *Run(NearestSearch{{mesh_}, point});
}

std::optional<MeshPoint> TriangleTree::Cast(const Ray& ray) const {
  return Run(RaySearch{{mesh_}, ray});
}

}  // namespace pliant
