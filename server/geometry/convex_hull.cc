#include "server/geometry/convex_hull.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <climits>
#include <cstdio>
#include <memory>
#include <numeric>
#include <optional>
#include <string>

#include "server/geometry/triangulate.h"

extern "C" {
#include <libqhull_r/qhull_ra.h>
}

namespace pliant {
namespace {

using Eigen::Vector3d;

constexpr double kRounding = 1e-13;  // Of the largest coordinate.

bool Precedes(const Vector3d& a, const Vector3d& b) {
  return std::ranges::lexicographical_compare(a, b);
}

double Reach(std::span<const Vector3d> points) {
  double reach = 0;
  for (const Vector3d& point : points) reach = std::max(reach, point.cwiseAbs().maxCoeff());
  return reach;
}

bool IsFlat(std::span<const Vector3d> points) {
  if (points.size() < 4) return true;
  const double tolerance = kRounding * Reach(points);
  Eigen::Matrix3d unexplained = Eigen::Matrix3d::Identity();
  for (int round = 0; round < 3; ++round) {
    Vector3d farthest = Vector3d::Zero();
    for (const Vector3d& point : points) {
      const Vector3d rest = unexplained * (point - points.front());
      if (rest.squaredNorm() > farthest.squaredNorm()) farthest = rest;
    }
    if (farthest.norm() <= tolerance) return true;
    farthest = (unexplained * farthest).normalized();
    unexplained -= farthest * farthest.transpose();
  }
  return false;
}

class Qhull {
 public:
  Qhull() : messages_(std::fopen("/dev/null", "we"), std::fclose) {
    qh_zero(qh_.get(), messages_.get());
  }
  Qhull(const Qhull&) = delete;
  Qhull& operator=(const Qhull&) = delete;
  ~Qhull() {
    int count = 0;
    int bytes = 0;
    qh_freeqhull(qh_.get(), 0);
    qh_memfreeshort(qh_.get(), &count, &bytes);
  }

  // The faces, with those that are in one plane to within rounding merged.
  std::optional<PolygonMesh> Run(std::span<const Vector3d> points, std::string command) {
    qhT* qh = qh_.get();
    coordinates_.assign(points.front().data(), points.front().data() + 3 * points.size());
    if (qh_new_qhull(qh, 3, static_cast<int>(points.size()), coordinates_.data(), 0, command.data(),
                     nullptr, messages_.get()) != 0) {
      return std::nullopt;
    }
    PolygonMesh mesh{.positions = {points.begin(), points.end()}};
    std::vector<uint32_t> face;
    for (facetT* facet = qh->facet_list; facet != nullptr && facet->next != nullptr;
         facet = facet->next) {
      setT* vertices = qh_facet3vertex(qh, facet);
      face.resize(qh_setsize(qh, vertices));
      for (size_t i = 0; i < face.size(); ++i) {
        face[face.size() - 1 - i] = qh_pointid(qh, SETelemt_(vertices, i, vertexT)->point);
      }
      qh_settempfree(qh, &vertices);
      // So two hulls that share a face split it alike.
      std::ranges::rotate(face, std::ranges::min_element(face, [&](uint32_t a, uint32_t b) {
                            return Precedes(points[a], points[b]);
                          }));
      mesh.AddFace(face);
    }
    return mesh;
  }

 private:
  std::unique_ptr<FILE, int (*)(FILE*)> messages_;
  std::unique_ptr<qhT> qh_ = std::make_unique<qhT>();
  std::vector<double> coordinates_;
};

}  // namespace

absl::StatusOr<std::vector<Triangle>> ConvexHull(std::span<const Vector3d> points) {
  if (points.size() > INT_MAX / 4 || !(Reach(points) < 1e90)) {
    return absl::InvalidArgumentError("the points of the hull are too many or too far away");
  }
  if (IsFlat(points)) return std::vector<Triangle>();
  // Where merging fails, a slight and repeatable shaking of the points decides their faces.
  for (const char* command : {"qhull Qs", "qhull QJ"}) {
    if (const std::optional<PolygonMesh> mesh = Qhull().Run(points, command)) {
      return Triangulate(*mesh).mesh.triangles;
    }
  }
  return absl::InvalidArgumentError("the hull is too thin to be computed");
}

// Andrew's monotone chain.
std::vector<uint32_t> FlatConvexHull(std::span<const Vector3d> points) {
  std::vector<uint32_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](uint32_t a, uint32_t b) {
    return std::tuple(points[a].x(), points[a].y(), a) <
           std::tuple(points[b].x(), points[b].y(), b);
  });
  const auto height = [&](uint32_t a, uint32_t b, uint32_t c) {
    const Vector3d base = points[c] - points[a];
    const double length = base.head<2>().norm();
    return length > 0 ? (points[b] - points[a]).cross(base).z() / length : 0;
  };
  std::vector<uint32_t> hull;
  for (int half = 0; half < 2 && !order.empty(); ++half) {
    const size_t start = hull.size();
    for (const uint32_t next : order) {
      while (hull.size() >= start + 2 && height(hull.end()[-2], hull.back(), next) <= 0) {
        hull.pop_back();
      }
      hull.push_back(next);
    }
    hull.pop_back();
    std::ranges::reverse(order);
  }

  const double tolerance = kRounding * Reach(points);
  std::vector<uint32_t> corners;
  for (size_t i = 0; i < hull.size(); ++i) {
    const uint32_t before = corners.empty() ? hull.back() : corners.back();
    const uint32_t after =
        i + 1 < hull.size() || corners.empty() ? hull[(i + 1) % hull.size()] : corners.front();
    if (height(before, hull[i], after) > tolerance) corners.push_back(hull[i]);
  }
  if (corners.size() < 3) corners.clear();
  return corners;
}

}  // namespace pliant
