#include "server/geometry/volume/sweep.h"

namespace pliant::volume {

void CenterCaps(const Support& support, std::span<Eigen::Vector3d> field) {
  size_t center = support.vertices().size();
  for (const Support::Cap& cap : support.caps()) {
    const Eigen::Vector3d first = field[cap.rim.front()];
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    for (const uint32_t vertex : cap.rim) sum += field[vertex] - first;
    field[center++] = first + sum / static_cast<double>(cap.rim.size());
  }
}

std::vector<Eigen::Vector3d> GatherField(const Support& support,
                                         std::span<const Eigen::Vector3d> values) {
  std::vector<Eigen::Vector3d> field(support.point_count());
  const std::span<const uint32_t> vertices = support.vertices();
  for (size_t i = 0; i < vertices.size(); ++i) field[i] = values[vertices[i]];
  CenterCaps(support, field);
  return field;
}

void ScatterField(const Support& support, std::span<const Eigen::Vector3d> field, size_t count,
                  std::span<Eigen::Vector3d> values) {
  const std::span<const uint32_t> vertices = support.vertices();
  for (size_t i = 0; i < count; ++i) values[vertices[i]] = field[i];
}

Eigen::Vector3d MiddleOf(const Support& support, std::span<const Eigen::Vector3d> points) {
  constexpr uint32_t kSamples = 64;
  const uint32_t stride = support.size() / kSamples + 1;
  Eigen::AlignedBox3d box;
  for (uint32_t vertex = 0; vertex < support.size();) {
    // A vertex that no face uses may be anywhere.
    const bool used = !support.ring(vertex).empty();
    if (used) box.extend(points[vertex]);
    vertex += used ? stride : 1;
  }
  return box.isEmpty() ? Eigen::Vector3d::Zero() : Eigen::Vector3d(box.center());
}

}  // namespace pliant::volume
