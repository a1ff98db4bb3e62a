#include "server/geometry/subdivision/limit/surface_pair.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/limit/rounds.h"
#include "server/geometry/triangulate.h"

namespace pliant::subdivision::limit {
namespace {

constexpr int kMostSeamRounds = 6;

double LengthOf(const IntersectionCurve& curve) {
  const std::vector<Vec3>& points = curve.points;
  double length = curve.closed ? (points.back() - points.front()).norm() : 0;
  for (size_t i = 1; i < points.size(); ++i) length += (points[i] - points[i - 1]).norm();
  return length;
}

void AddNotices(LimitIntersection& found) {
  if (!found.contacts.empty()) {
    const Vec3& center = found.contacts[0].center;
    found.notices.push_back(absl::StrFormat(
        "the surfaces touch or coincide in %d %s, where no curve is certain; the largest is around "
        "(%.6g, %.6g, %.6g)",
        found.contacts.size(), found.contacts.size() == 1 ? "place" : "places", center.x(),
        center.y(), center.z()));
  } else if (found.cages_meet && found.curves.empty()) {
    found.notices.emplace_back("the cages cross, but their limit surfaces do not");
  } else if (!found.cages_meet && !found.curves.empty()) {
    found.notices.emplace_back("the limit surfaces cross, though their cages do not");
  }
}

}  // namespace

std::string NameOfOperand(int operand) {
  return operand == 0 ? "the first surface" : "the second surface";
}

SurfacePair::SurfacePair(std::array<LimitSurface, 2> surfaces, double tolerance,
                         const Cancellation& cancelled)
    : surfaces_(std::move(surfaces)),
      tolerance_(tolerance),
      cancelled_(cancelled),
      trees_{CellTree(cage(0).control()), CellTree(cage(1).control())} {}

double SurfacePair::Nudge() const {
  const double magnitude = std::max(cage(0).control().magnitude(), cage(1).control().magnitude());
  return std::min(1e-10 * magnitude, tolerance_ / 64);
}

absl::Status SurfacePair::Tessellate(int operand, bool everywhere) {
  Tessellation& tessellation = tessellations_[operand];
  if (everywhere) {
    const std::vector<bool> all(cage(operand).control().faces().size(), true);
    ASSIGN_OR_RETURN(const double gap,
                     SplitToTolerance(trees_[operand], all, tolerance_, tessellation, cancelled_));
    mesh_error_ = std::max(mesh_error_, gap);
  } else {
    RETURN_IF_ERROR(CutOnLimit(trees_[operand], tessellation, cancelled_));
  }
  triangles_[operand] = TriangulateCorners(tessellation.mesh);
  near_[operand] = NearTrianglesOf(operand);
  return absl::OkStatus();
}

SurfacePair::NearTriangles SurfacePair::NearTrianglesOf(int operand) const {
  const Tessellation& tessellation = tessellations_[operand];
  const Faces faces(tessellation.mesh);
  NearTriangles near{{tessellation.mesh.positions}};
  for (const Triangle& corners : triangles_[operand]) {
    const uint32_t face = faces.FaceOf(corners[0]);
    const uint32_t cell = tessellation.cells[face];
    const Nearness nearness = encounter_.NearnessOf(trees_[operand], operand, cell);
    if (nearness == Nearness::kApart) continue;
    near.cells.push_back(cell);
    near.touching.push_back(nearness == Nearness::kTouching);
    Triangle& vertices = near.mesh.triangles.emplace_back();
    std::array<TilePoint, 3>& places = near.places.emplace_back();
    for (int k = 0; k < 3; ++k) {
      vertices[k] = faces.From(corners[k]);
      places[k] = tessellation.PlaceOfCorner(trees_[operand], face, corners[k]);
    }
  }
  return near;
}

CurvePoint SurfacePair::GuessAt(const Piercing& piercing) const {
  CurvePoint guess{piercing.position};
  for (int operand = 0; operand < 2; ++operand) {
    const ControlMesh& control = cage(operand).control();
    const uint32_t sides = control.tile_sides();
    const uint32_t triangle = piercing.triangles[operand];
    const std::array<TilePoint, 3>& at = near_[operand].places[triangle];
    const Vec3 w = WeightsInTriangle(near_[operand].mesh, triangle, piercing.position);
    guess.places[operand] = {at[0].tile,
                             Clamp(sides, w[0] * at[0].uv + w[1] * at[1].uv + w[2] * at[2].uv)};
    for (uint32_t side = 0; operand == piercing.operand && side < sides; ++side) {
      if (control.SharpnessOf({at[0].tile, side}) >= kInfinitelySharp &&
          IsOnSide(sides, side, at[piercing.side].uv) &&
          IsOnSide(sides, side, at[(piercing.side + 1) % 3].uv)) {
        guess.pinned_operand = operand;
        guess.pinned_side = side;
      }
    }
  }
  return guess;
}

// Finds the seams of the meshes and the true points beside them. With `mend`, it splits the cells
// of seams that are too far off. Returns whether it split none.
absl::StatusOr<bool> SurfacePair::CheckSeams(CurveTracer& tracer, bool mend) {
  ASSIGN_OR_RETURN(crossings_, FindCrossings(near_[0].mesh, near_[1].mesh, Nudge(), cancelled_));
  std::erase_if(crossings_.cuts, [&](const Cut& cut) {
    return near_[0].touching[cut.triangles[0]] && near_[1].touching[cut.triangles[1]];
  });
  settled_.assign(crossings_.piercings.size(), std::nullopt);
  std::vector<bool> tried(settled_.size());
  bool sound = true;
  for (const Cut& cut : crossings_.cuts) {
    RETURN_IF_ERROR(Poll(cancelled_));
    for (const uint32_t end : {cut.from, cut.to}) {
      if (!tried[end]) settled_[end] = tracer.Settle(GuessAt(crossings_.piercings[end]));
      tried[end] = true;
    }
    double error =
        tracer.Sag(GuessAt(crossings_.piercings[cut.from]), GuessAt(crossings_.piercings[cut.to]));
    for (const uint32_t end : {cut.from, cut.to}) {
      if (!settled_[end]) continue;
      error =
          std::max(error, (settled_[end]->position - crossings_.piercings[end].position).norm());
    }
    mesh_error_ = std::max(mesh_error_, error);
    if (!mend || (error <= tolerance_ && settled_[cut.from] && settled_[cut.to])) continue;
    sound = false;
    for (int operand = 0; operand < 2; ++operand) {
      RETURN_IF_ERROR(trees_[operand].Split(near_[operand].cells[cut.triangles[operand]]));
    }
  }
  return sound;
}

absl::StatusOr<bool> SurfacePair::CagesMeet() const {
  ASSIGN_OR_RETURN(const Crossings crossings,
                   FindCrossings(Triangulate(cage(0).control().mesh()).mesh,
                                 Triangulate(cage(1).control().mesh()).mesh, Nudge(), cancelled_));
  return !crossings.cuts.empty();
}

absl::StatusOr<LimitIntersection> SurfacePair::Intersect(bool everywhere) {
  ASSIGN_OR_RETURN(encounter_, SplitWhereNear(trees_, tolerance_, cancelled_));
  CurveTracer tracer(cage(0).control(), cage(1).control(), tolerance_);
  bool sound = false;
  for (int round = 1; !sound; ++round) {
    mesh_error_ = 0;
    RETURN_IF_ERROR(Tessellate(0, everywhere));
    RETURN_IF_ERROR(Tessellate(1, everywhere));
    ASSIGN_OR_RETURN(sound, CheckSeams(tracer, round < kMostSeamRounds));
  }

  std::vector<std::pair<double, IntersectionCurve>> curves;
  for (const std::vector<uint32_t>& run : ChainCuts(crossings_)) {
    RETURN_IF_ERROR(Poll(cancelled_));
    std::vector<CurvePoint> points;
    for (const uint32_t piercing : run) {
      if (settled_[piercing]) points.push_back(*settled_[piercing]);
    }
    if (points.empty()) continue;
    const bool closed = run.front() == run.back();
    if (closed && !settled_[run.back()]) points.push_back(points.front());
    IntersectionCurve curve = tracer.Polish(points, closed);
    if (curve.points.size() < (closed ? 3 : 2) || encounter_.IsAmidContacts(curve)) continue;
    const double length = LengthOf(curve);
    curves.emplace_back(length, std::move(curve));
  }
  std::ranges::stable_sort(curves, std::greater(), [](const auto& entry) { return entry.first; });

  LimitIntersection found{.contacts = encounter_.contacts,
                          .error = tracer.error(),
                          .depth = std::max(trees_[0].depth(), trees_[1].depth())};
  for (auto& [length, curve] : curves) found.curves.push_back(std::move(curve));
  ASSIGN_OR_RETURN(found.cages_meet, CagesMeet());
  for (int operand = 0; operand < 2; ++operand) {
    for (const std::string& notice : surfaces_[operand].notices()) {
      found.notices.push_back(absl::StrCat(NameOfOperand(operand), ": ", notice));
    }
  }
  AddNotices(found);
  if (const double error = std::max(found.error, everywhere ? mesh_error_ : 0);
      error > tolerance_) {
    found.notices.push_back(absl::StrFormat(
        "the surfaces cross at so shallow an angle that the curve is only within %.3g", error));
  }
  return found;
}

}  // namespace pliant::subdivision::limit
