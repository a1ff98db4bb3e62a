#include "server/geometry/subdivision/limit/blend.h"

#include <array>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/rounds.h"

namespace pliant::subdivision {
namespace {

// A position and its texture coordinates.
using CornerData = Eigen::Matrix<double, 5, 1>;

// Splits a face `times` times without smoothing, and visits the corners in Refiner's order.
void SplitFlat(std::span<const CornerData> face, bool triangles, int times,
               absl::FunctionRef<void(const CornerData&)> visit) {
  if (times == 0) {
    for (const CornerData& corner : face) visit(corner);
    return;
  }
  const size_t n = face.size();
  const auto on_side = [&](size_t k) -> CornerData {
    return (face[k % n] + face[(k + 1) % n]) / 2;
  };
  if (triangles) {
    for (size_t k = 0; k < 3; ++k) {
      SplitFlat(std::array{face[k], on_side(k), on_side(k + 2)}, true, times - 1, visit);
    }
    SplitFlat(std::array{on_side(0), on_side(1), on_side(2)}, true, times - 1, visit);
    return;
  }
  CornerData middle = CornerData::Zero();
  for (const CornerData& corner : face) middle += corner;
  middle /= static_cast<double>(n);
  for (size_t k = 0; k < n; ++k) {
    SplitFlat(std::array{face[k], on_side(k), middle, on_side(k + n - 1)}, false, times - 1, visit);
  }
}

absl::Status CheckBlend(const Options& options, int from, double amount) {
  if (options.scheme == Scheme::kDooSabin || options.scheme == Scheme::kMidedge) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the levels of %s cannot be blended, since the faces of one do not lie in "
                        "those of the last",
                        std::string(NameOf(options.scheme))));
  }
  if (options.levels >= 0 && (from < 0 || from > options.levels)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the level to blend from is %d, but must be from 0 to %d", from, options.levels));
  }
  if (!(amount >= 0 && amount <= 1)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the amount to blend by is %g, but must be from 0 to 1", amount));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Subdivided> BlendLevels(const AttributedMesh& cage, const Options& options, int from,
                                       double amount, const Cancellation& cancelled) {
  RETURN_IF_ERROR(CheckBlend(options, from, amount));
  ASSIGN_OR_RETURN(Subdivided fine, Subdivide(cage, options, cancelled));
  if (from == options.levels || amount == 1) return fine;
  Options fewer = options;
  fewer.levels = from;
  ASSIGN_OR_RETURN(const Subdivided coarse, Subdivide(cage, fewer, cancelled));
  const PolygonMesh& before = coarse.mesh.polygons;
  PolygonMesh& after = fine.mesh.polygons;

  // Counted, since Kobbelt may split once more than it has levels.
  int times = 0;
  for (size_t count = before.corners.size(); count < after.corners.size(); count *= 4) ++times;
  const bool triangles = options.scheme == Scheme::kLoop || options.scheme == Scheme::kButterfly;
  const bool textured = !fine.mesh.uvs.empty();
  std::vector<bool> moved(after.positions.size());
  size_t corner = 0;
  const auto blend = [&](const CornerData& flat) {
    if (const uint32_t vertex = after.corners[corner]; !moved[vertex]) {
      moved[vertex] = true;
      after.positions[vertex] = (1 - amount) * flat.head<3>() + amount * after.positions[vertex];
    }
    if (textured) {
      fine.mesh.uvs[corner] = (1 - amount) * flat.tail<2>() + amount * fine.mesh.uvs[corner];
    }
    ++corner;
  };
  std::vector<CornerData> data;
  for (size_t face = 0; face < before.face_count(); ++face) {
    if (face % 1024 == 0) {
      RETURN_IF_ERROR(limit::Poll(cancelled));
    }
    data.clear();
    for (uint32_t i = before.face_starts[face]; i < before.face_starts[face + 1]; ++i) {
      CornerData& value = data.emplace_back(CornerData::Zero());
      value.head<3>() = before.positions[before.corners[i]];
      if (textured) value.tail<2>() = coarse.mesh.uvs[i];
    }
    SplitFlat(data, triangles, times, blend);
  }
  return fine;
}

}  // namespace pliant::subdivision
