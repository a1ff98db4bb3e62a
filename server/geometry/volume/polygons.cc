#include "server/geometry/volume/polygons.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/health.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/triangulate.h"
#include "server/geometry/volume/evenness.h"

namespace pliant::volume {
namespace {

// The triangles that Measure would see at the mesh's present positions.
std::vector<Triangle> SplitOf(const PolygonMesh& mesh) {
  std::vector<Triangle> triangles = TriangulateCorners(mesh);
  for (Triangle& triangle : triangles) {
    for (uint32_t& corner : triangle) corner = mesh.corners[corner];
  }
  return triangles;
}

absl::Status CheckPolygons(const PolygonMesh& mesh) {
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    for (const uint32_t vertex : mesh.face(face)) {
      if (vertex < mesh.positions.size()) continue;
      return absl::InvalidArgumentError(absl::StrCat("face ", face, " uses vertex ", vertex,
                                                     ", but there are ", mesh.positions.size(),
                                                     " vertices"));
    }
  }
  for (size_t vertex = 0; vertex < mesh.positions.size(); ++vertex) {
    if (mesh.positions[vertex].allFinite()) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("the position of vertex ", vertex, " is not finite"));
  }
  return absl::OkStatus();
}

void NoteTurnedShells(const PolygonMesh& mesh, std::vector<std::string>& notices) {
  if (CheckHealth(mesh).orientation != Orientation::kMixed) return;
  notices.emplace_back(
      "some shells face the wrong way for where they lie; each counts as it faces, so repair the "
      "mesh if that is not meant");
}

// A correction can flip a bent face's diagonal, whose volume the next one must make up, which may
// flip it back. Weights and shares that differ from round to round lead out of that cycle.
void Scramble(std::mt19937& random, std::span<const double> given, std::vector<double>& weights,
              Options& options) {
  const auto draw = [&] { return (1 + random() % 1024) / 1024.0; };
  for (size_t i = 0; i < weights.size(); ++i) weights[i] = (given.empty() ? 1 : given[i]) * draw();
  for (double& share : options.shares) share *= draw();
  options.shares /= options.shares.sum();
}

absl::StatusOr<Report> Settle(double target, const MeshOptions& options, PolygonMesh& mesh) {
  constexpr int kPlainRounds = 6;
  constexpr int kMostRounds = 100;
  const size_t count = mesh.positions.size();
  const bool has_polygons = mesh.corners.size() != 3 * mesh.face_count();
  std::vector<Triangle> triangles = SplitOf(mesh);
  ASSIGN_OR_RETURN(Enclosure enclosure, Enclosure::Of(count, triangles, options.holes));
  ASSIGN_OR_RETURN(Report report,
                   Correct(enclosure, target, options.weights, options.correction, mesh.positions));
  std::mt19937 random;
  std::vector<double> weights(options.weights.begin(), options.weights.end());
  for (int round = 1; round < kMostRounds; ++round) {
    if (options.cancelled && options.cancelled()) return absl::CancelledError("cancelled");
    bool resplit = false;
    if (has_polygons) {
      std::vector<Triangle> now = SplitOf(mesh);
      resplit = now != triangles;
      triangles = std::move(now);
    }
    if (resplit) {
      ASSIGN_OR_RETURN(enclosure, Enclosure::Of(count, triangles, options.holes));
    }
    report.volume = enclosure.Volume(mesh.positions);
    // What a second round on the same triangles leaves is the rounding of the coordinates.
    if (std::abs(report.volume / target - 1) < 1e-14 || (round > 1 && !resplit)) return report;

    Options correction = options.correction;
    if (round >= kPlainRounds) {
      weights.resize(count);
      Scramble(random, options.weights, weights, correction);
    }
    RETURN_IF_ERROR(Correct(enclosure, target, weights, correction, mesh.positions).status());
  }
  if (std::abs(report.volume / target - 1) < 1e-9) {
    report.volume = Enclosure::Of(count, SplitOf(mesh), options.holes)->Volume(mesh.positions);
    return report;
  }
  return absl::FailedPreconditionError(
      "the volume jumps past the target where a bent face changes its diagonal; give more vertices "
      "a weight, or triangulate the mesh first");
}

absl::StatusOr<Report> SettleEvenly(double target, MeshOptions options, PolygonMesh& mesh) {
  const std::span<const double> given = options.weights;
  // Correct names what is wrong with weights that do not fit.
  if (!given.empty() && given.size() != mesh.positions.size()) return Settle(target, options, mesh);
  std::vector<double> weights = EvenFactors(SplitOf(mesh), mesh.positions);
  for (size_t i = 0; i < given.size(); ++i)
    weights[i] = given[i] > 0 ? weights[i] * given[i] : given[i];
  options.weights = weights;
  return Settle(target, options, mesh);
}

// Whether the faces are the same in turn, once the vertices are numbered anew.
bool MatchFaceByFace(const PolygonMesh& a, const PolygonMesh& b) {
  if (a.face_starts != b.face_starts) return false;
  std::vector<uint32_t> in_b(a.positions.size(), UINT32_MAX);
  std::vector<uint32_t> in_a(b.positions.size(), UINT32_MAX);
  for (size_t i = 0; i < a.corners.size(); ++i) {
    const uint32_t from = a.corners[i];
    const uint32_t to = b.corners[i];
    if (in_b[from] == UINT32_MAX && in_a[to] == UINT32_MAX) {
      in_b[from] = to;
      in_a[to] = from;
    }
    if (in_b[from] != to) return false;
  }
  return true;
}

// Faces that each start at their lowest vertex, and their indices in rising order.
struct SortedFaces {
  explicit SortedFaces(const PolygonMesh& mesh, bool turned = false)
      : faces{.corners = mesh.corners, .face_starts = mesh.face_starts}, order(mesh.face_count()) {
    for (size_t i = 0; i < order.size(); ++i) {
      const std::span face(faces.corners.data() + faces.face_starts[i], faces.face(i).size());
      if (turned) std::ranges::reverse(face);
      std::ranges::rotate(face, std::ranges::min_element(face));
    }
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, [&](uint32_t a, uint32_t b) {
      return std::ranges::lexicographical_compare(faces.face(a), faces.face(b));
    });
  }

  std::span<const uint32_t> operator[](size_t rank) const { return faces.face(order[rank]); }

  // The first rank at which they differ from as many `others`, or their count.
  size_t FirstDifference(const SortedFaces& others) const {
    size_t rank = 0;
    while (rank < order.size() && std::ranges::equal((*this)[rank], others[rank])) ++rank;
    return rank;
  }

  PolygonMesh faces;
  std::vector<uint32_t> order;
};

absl::Status OfRestMesh(const absl::Status& status) {
  return {status.code(), absl::StrCat("in the rest mesh: ", status.message())};
}

}  // namespace

absl::StatusOr<Measurement> MeasureMesh(const PolygonMesh& mesh, Holes holes) {
  RETURN_IF_ERROR(CheckPolygons(mesh));
  ASSIGN_OR_RETURN(const Enclosure enclosure,
                   Enclosure::Of(mesh.positions.size(), SplitOf(mesh), holes));
  Measurement measurement{.volume = enclosure.Volume(mesh.positions),
                          .gradient = enclosure.Gradient(mesh.positions),
                          .caps = enclosure.cap_count()};
  if (!std::isfinite(measurement.volume)) {
    return absl::InvalidArgumentError("the mesh is too large for its volume to be measured");
  }
  if (measurement.caps > 0) measurement.notices.push_back(enclosure.CapNotice());
  NoteTurnedShells(mesh, measurement.notices);
  return measurement;
}

absl::StatusOr<Report> CorrectMesh(double target, const MeshOptions& options, PolygonMesh& mesh) {
  RETURN_IF_ERROR(CheckOptions(options.correction));
  RETURN_IF_ERROR(CheckPolygons(mesh));
  std::vector<Eigen::Vector3d> before = mesh.positions;
  const bool even = options.even && options.correction.method == Method::kAxes;
  absl::StatusOr<Report> report =
      even ? SettleEvenly(target, options, mesh) : Settle(target, options, mesh);
  if (!report.ok()) {
    mesh.positions = std::move(before);
    return report;
  }
  for (size_t i = 0; i < before.size(); ++i) {
    report->largest_move = std::max(report->largest_move, (mesh.positions[i] - before[i]).norm());
  }
  if (const double error = std::abs(report->volume / target - 1); error > 1e-9) {
    report->notices.push_back(absl::StrFormat(
        "the volume is off by %.1e of the target, as the mesh is too small for its distance from "
        "the origin; move it nearer",
        error));
  }
  NoteTurnedShells(mesh, report->notices);
  return report;
}

absl::StatusOr<Report> CorrectMeshLike(const PolygonMesh& rest, const MeshOptions& options,
                                       PolygonMesh& mesh) {
  RETURN_IF_ERROR(CheckPolygons(mesh));
  if (const absl::Status status = CheckPolygons(rest); !status.ok()) return OfRestMesh(status);
  RETURN_IF_ERROR(CheckSameTopology(mesh, rest));
  ASSIGN_OR_RETURN(const Enclosure enclosure,
                   Enclosure::Of(rest.positions.size(), SplitOf(rest), options.holes));
  const double target = enclosure.Volume(rest.positions);
  if (target == 0) return absl::FailedPreconditionError("the rest mesh encloses no volume");
  return CorrectMesh(target, options, mesh);
}

absl::Status CheckSameTopology(const PolygonMesh& mesh, const PolygonMesh& rest) {
  const auto refuse = [](const std::string& difference) {
    return absl::InvalidArgumentError(
        absl::StrCat("the rest mesh has another topology: ", difference,
                     "; give the same mesh at rest, or a target volume"));
  };
  if (MatchFaceByFace(mesh, rest)) return absl::OkStatus();
  if (mesh.positions.size() != rest.positions.size() || mesh.face_count() != rest.face_count()) {
    return refuse(absl::StrCat("it has ", rest.positions.size(), " vertices and ",
                               rest.face_count(), " faces, and the mesh has ",
                               mesh.positions.size(), " and ", mesh.face_count()));
  }
  const SortedFaces ours(mesh);
  const SortedFaces theirs(rest);
  const size_t rank = ours.FirstDifference(theirs);
  if (rank == mesh.face_count()) return absl::OkStatus();
  if (ours.FirstDifference(SortedFaces(rest, true)) == mesh.face_count()) {
    return absl::InvalidArgumentError(
        "the faces of the mesh and of the rest mesh point opposite ways, so one is inside out; "
        "repair it first, or give a target volume");
  }
  return refuse(std::ranges::lexicographical_compare(ours[rank], theirs[rank])
                    ? absl::StrCat("it lacks face ", ours.order[rank], " of the mesh")
                    : absl::StrCat("the mesh lacks its face ", theirs.order[rank]));
}

}  // namespace pliant::volume
