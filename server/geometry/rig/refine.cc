#include "server/geometry/rig/refine.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::rig {
namespace {

// Refines a few numbers of each vertex at a time, since all at once could fill the memory.
class Channels {
 public:
  static constexpr size_t kWidth = 12;

  Channels(const subdivision::Refiner& refiner, size_t cage_vertices)
      : refiner_(refiner), cage_(kWidth * cage_vertices), fine_(kWidth * refiner.vertex_count()) {}

  double* Cage(size_t vertex) { return &cage_[kWidth * vertex]; }
  const double* Fine(size_t vertex) const { return &fine_[kWidth * vertex]; }

  // Leaves the cage's numbers at 0.
  void Apply() {
    refiner_.Apply(cage_, kWidth, fine_, scratch_);
    std::ranges::fill(cage_, 0);
  }

 private:
  const subdivision::Refiner& refiner_;
  std::vector<double> cage_;
  std::vector<double> fine_;
  subdivision::Scratch scratch_;
};

absl::Status RefineWeights(const Rig& cage, Channels& channels, const Cancellation& cancelled,
                           Rig& fine) {
  // Each level spreads a joint's weights further and thinner. These would only cost time.
  constexpr double kLeastWeight = 1e-4;
  const size_t count = fine.mesh.polygons.positions.size();
  std::vector<std::pair<uint32_t, Influence>> found;
  std::vector<double> sums(count);
  std::vector<uint32_t>& starts = fine.influence_starts;
  starts.assign(count + 2, 0);
  for (uint32_t first = 0; first < cage.bindings.size(); first += Channels::kWidth) {
    if (cancelled && cancelled()) return absl::CancelledError("subdividing was cancelled");
    for (uint32_t vertex = 0; vertex < cage.mesh.polygons.positions.size(); ++vertex) {
      for (const auto& [binding, weight] : cage.InfluencesOf(vertex)) {
        if (binding < first || binding >= first + Channels::kWidth) continue;
        channels.Cage(vertex)[binding - first] = weight;
      }
    }
    channels.Apply();
    for (uint32_t vertex = 0; vertex < count; ++vertex) {
      for (uint32_t k = 0; k < Channels::kWidth; ++k) {
        const double weight = channels.Fine(vertex)[k];
        if (weight < kLeastWeight) continue;
        found.emplace_back(vertex, Influence{first + k, weight});
        sums[vertex] += weight;
        ++starts[vertex + 2];
      }
    }
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  fine.influences.resize(found.size());
  for (const auto& [vertex, influence] : found) {
    fine.influences[starts[vertex + 1]++] = {influence.binding, influence.weight / sums[vertex]};
  }
  starts.pop_back();
  return absl::OkStatus();
}

absl::Status RefineMorphs(const Rig& cage, Channels& channels, const Cancellation& cancelled,
                          Rig& fine) {
  constexpr size_t kAtOnce = Channels::kWidth / 3;
  for (size_t first = 0; first < cage.morphs.size(); first += kAtOnce) {
    if (cancelled && cancelled()) return absl::CancelledError("subdividing was cancelled");
    const auto some =
        std::span(cage.morphs).subspan(first, std::min(kAtOnce, cage.morphs.size() - first));
    for (size_t k = 0; k < some.size(); ++k) {
      for (size_t i = 0; i < some[k].vertices.size(); ++i) {
        std::copy_n(some[k].offsets[i].data(), 3, channels.Cage(some[k].vertices[i]) + 3 * k);
      }
    }
    channels.Apply();
    for (size_t k = 0; k < some.size(); ++k) {
      Morph morph{.name = some[k].name, .weight = some[k].weight};
      for (uint32_t vertex = 0; vertex < fine.mesh.polygons.positions.size(); ++vertex) {
        const Eigen::Vector3d offset(channels.Fine(vertex) + 3 * k);
        if (offset.isZero(0)) continue;
        morph.vertices.push_back(vertex);
        morph.offsets.push_back(offset);
      }
      fine.morphs.push_back(std::move(morph));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Rig> Refine(const Rig& rig, int levels, std::vector<std::string>& notices,
                           const Cancellation& cancelled) {
  const subdivision::Options options{.scheme = subdivision::Scheme::kLoop, .levels = levels};
  const PolygonMesh& cage = rig.mesh.polygons;
  ASSIGN_OR_RETURN(const auto refiner, subdivision::Refiner::Prepare(cage, options, cancelled));
  ASSIGN_OR_RETURN(auto subdivided, subdivision::Subdivide(rig.mesh, options, cancelled));
  notices.insert(notices.end(), subdivided.notices.begin(), subdivided.notices.end());
  Rig fine{.mesh = std::move(subdivided.mesh),
           .joints = rig.joints,
           .bindings = rig.bindings,
           .animations = rig.animations};

  Channels channels(refiner, cage.positions.size());
  RETURN_IF_ERROR(RefineWeights(rig, channels, cancelled, fine));
  RETURN_IF_ERROR(RefineMorphs(rig, channels, cancelled, fine));
  if (!rig.sigma.empty()) {
    subdivision::Scratch scratch;
    fine.sigma.resize(refiner.vertex_count());
    refiner.Apply(rig.sigma, 1, fine.sigma, scratch);
    for (double& sigma : fine.sigma) sigma = std::max(sigma, 0.0);
  }
  for (uint32_t face = 0; !rig.materials.empty() && face < refiner.face_count(); ++face) {
    fine.materials.push_back(rig.materials[refiner.CageFaceOf(face)]);
  }
  return fine;
}

}  // namespace pliant::rig
