#include "server/geometry/subdivision/limit/fit.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/cage.h"
#include "server/geometry/subdivision/limit/rounds.h"

namespace pliant::subdivision {
namespace {

using limit::Vec2;
using limit::Vec3;
using Field = std::vector<Vec3>;

constexpr int kMostFitSteps = 5000;
// Relative to the size of the mesh.
constexpr double kExactFit = 1e-9;

// The shares of each spoke's end and middle in the ring's limit. Where there is no mask, they are
// the limits of rings that are 0 but for that spoke.
Vec2 SharesOfSpoke(const limit::Ring& ring, uint32_t spoke) {
  if (ring.HasLimitMask()) return ring.LimitShares(spoke);
  limit::Ring::Parts parts = ring.parts();
  for (limit::Spoke& other : parts.spokes) other.end = other.middle = Vec3::Zero();
  parts.spokes[spoke].end = Vec3::UnitX();
  if (!parts.loop) parts.spokes[spoke].middle = Vec3::UnitY();
  return limit::Ring(std::move(parts)).Drift().head<2>();
}

Vec2 SharesOfRails(const limit::Ring& ring) {
  limit::Ring::Parts parts = ring.parts();
  parts.rails = {Vec3::UnitX(), Vec3::UnitY()};
  for (limit::Spoke& spoke : parts.spokes) spoke.end = spoke.middle = Vec3::Zero();
  return limit::Ring(std::move(parts)).Drift().head<2>();
}

// The linear map from vertices to their limits. Its entries refer to vertices and, after those, to
// the middles of faces, which keeps it sparse however large the faces are.
class LimitMap {
 public:
  explicit LimitMap(const limit::ControlMesh& control)
      : faces_(control.faces()),
        vertex_count_(faces_.positions().size()),
        face_count_(control.loop() ? 0 : faces_.size()) {
    for (uint32_t vertex = 0; vertex < vertex_count_; ++vertex) {
      const size_t own = entries_.size();
      entries_.push_back({vertex, vertex, 1});
      if (control.FirstFan(vertex) == control.FirstFan(vertex + 1)) continue;
      const limit::Ring ring = control.RingOf(control.FirstFan(vertex));
      const std::span<const uint32_t> corners = control.CornersOfFan(control.FirstFan(vertex));
      const auto add = [&](uint32_t column, double weight) {
        if (weight == 0) return;
        entries_.push_back({vertex, column, weight});
        entries_[own].weight -= weight;
      };
      if (const auto rails = control.RailsOf(control.FirstFan(vertex)); !rails.empty()) {
        for (int i = 0; i < 2; ++i) add(rails[i], SharesOfRails(ring)[i]);
        continue;
      }
      for (uint32_t i = 0; i < corners.size(); ++i) {
        const Vec2 shares = SharesOfSpoke(ring, i);
        add(faces_.To(corners[i]), shares.x());
        add(vertex_count_ + faces_.FaceOf(corners[i]), shares.y());
      }
      if (!ring.parts().closed) {
        add(faces_.From(control.Previous(corners.back())), SharesOfSpoke(ring, corners.size()).x());
      }
    }
  }

  Field Apply(Field values) const {
    values.resize(vertex_count_ + face_count_, Vec3::Zero());
    for (uint32_t face = 0; face < face_count_; ++face) {
      const double share = 1.0 / faces_[face].size();
      for (const uint32_t vertex : faces_[face])
        values[vertex_count_ + face] += share * values[vertex];
    }
    Field limits(vertex_count_, Vec3::Zero());
    for (const auto& [row, column, weight] : entries_) limits[row] += weight * values[column];
    return limits;
  }

  Field ApplyTransposed(const Field& limits) const {
    Field values(vertex_count_ + face_count_, Vec3::Zero());
    for (const auto& [row, column, weight] : entries_) values[column] += weight * limits[row];
    for (uint32_t face = 0; face < face_count_; ++face) {
      const double share = 1.0 / faces_[face].size();
      for (const uint32_t vertex : faces_[face])
        values[vertex] += share * values[vertex_count_ + face];
    }
    values.resize(vertex_count_);
    return values;
  }

 private:
  struct Entry {
    uint32_t row;
    uint32_t column;
    double weight;
  };

  const Faces& faces_;
  uint32_t vertex_count_;
  uint32_t face_count_;
  std::vector<Entry> entries_;
};

double SquaredSum(const Field& field) {
  double sum = 0;
  for (const Vec3& value : field) sum += value.squaredNorm();
  return sum;
}

struct FitMoves {
  Field moves;
  bool converged = false;
};

// Conjugate gradients on the normal equations. From 0 they reach the shortest of the best moves.
absl::StatusOr<FitMoves> SolveForMoves(const LimitMap& map, Field misses,
                                       const Cancellation& cancelled) {
  FitMoves fit{Field(misses.size(), Vec3::Zero())};
  Field direction = map.ApplyTransposed(misses);
  double slope = SquaredSum(direction);
  const double at_first = SquaredSum(misses);
  for (int i = 0; i < kMostFitSteps; ++i) {
    RETURN_IF_ERROR(limit::Poll(cancelled));
    // Either nothing is missed, or what is cannot be mended. Past that point, rounding would drive
    // the moves along directions that the limit does not see.
    const double missed = SquaredSum(misses);
    fit.converged = missed <= 1e-26 * at_first || slope <= 1e-18 * missed;
    if (fit.converged) break;
    const Field effect = map.Apply(direction);
    const double length = slope / SquaredSum(effect);
    for (size_t v = 0; v < misses.size(); ++v) {
      fit.moves[v] += length * direction[v];
      misses[v] -= length * effect[v];
    }
    const Field downhill = map.ApplyTransposed(misses);
    const double last_slope = std::exchange(slope, SquaredSum(downhill));
    for (size_t v = 0; v < misses.size(); ++v) {
      direction[v] = downhill[v] + slope / last_slope * direction[v];
    }
  }
  return fit;
}

}  // namespace

absl::StatusOr<FittedCage> FitCage(const AttributedMesh& mesh, const Options& options,
                                   const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(const LimitSurface surface,
                   LimitSurface::Create(mesh.polygons, options, cancelled));
  const limit::ControlMesh& control = surface.cage().control();
  const Field& targets = mesh.polygons.positions;
  const Options& no_levels = surface.cage().refiner().options();
  ASSIGN_OR_RETURN(Subdivided base, Subdivide(mesh, no_levels, cancelled));
  FittedCage fitted{.cage = std::move(base.mesh),
                    .sharpness = surface.cage().refiner().base_sharpness(),
                    .notices = std::move(base.notices)};

  Field misses(targets.size(), Vec3::Zero());
  size_t used = 0;
  for (uint32_t vertex = 0; vertex < targets.size(); ++vertex) {
    if (control.FirstFan(vertex) == control.FirstFan(vertex + 1)) continue;
    misses[vertex] = -control.RingOf(control.FirstFan(vertex)).Drift();
    ++used;
  }
  const LimitMap map(control);
  ASSIGN_OR_RETURN(const FitMoves fit, SolveForMoves(map, misses, cancelled));

  const Field effect = map.Apply(fit.moves);
  size_t worst = 0;
  double squares = 0;
  for (size_t vertex = 0; vertex < targets.size(); ++vertex) {
    fitted.cage.polygons.positions[vertex] += fit.moves[vertex];
    fitted.max_move = std::max(fitted.max_move, fit.moves[vertex].norm());
    const double error = (effect[vertex] - misses[vertex]).norm();
    squares += error * error;
    if (error > fitted.max_error) {
      fitted.max_error = error;
      worst = vertex;
    }
  }
  fitted.rms_error = std::sqrt(squares / used);
  const double size = UsedBounds(control.faces()).diagonal().norm();
  fitted.exact = fitted.max_error <= kExactFit * size;
  if (!fitted.exact) {
    fitted.notices.push_back(absl::StrFormat(
        "%s; the best that was found misses vertex %d by %.3g",
        fit.converged ? "no cage with these faces has a limit through all the vertices"
                      : "the fit did not settle, since these faces barely determine a cage",
        worst, fitted.max_error));
  }
  if (fitted.max_move > 2 * size) {
    fitted.notices.push_back(absl::StrFormat(
        "the cage reaches %.3g away from the mesh, so its limit may swing widely between the "
        "vertices",
        fitted.max_move));
  }
  return fitted;
}

}  // namespace pliant::subdivision
