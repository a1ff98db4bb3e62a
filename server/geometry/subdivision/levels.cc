#include "server/geometry/subdivision/levels.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

#include "server/geometry/parallel.h"

namespace pliant::subdivision::engine {
namespace {

bool NeedsQuads(const Topology& mesh, const SchemeRules& rules) {
  return rules.arity == 4 && mesh.arity != 4;
}

Indices DualCorners(const Topology& parent, const SchemeRules& rules, const DualFaces& dual) {
  Indices corners(dual.places.size());
  for (size_t i = 0; i < corners.size(); ++i) {
    corners[i] = rules.vertices_on_edges ? parent.edges[dual.places[i]] : dual.places[i];
  }
  return corners;
}

int StepCount(const Topology& mesh, const SchemeRules& rules, int levels) {
  return levels + (NeedsQuads(mesh, rules) ? 1 : 0);
}

}  // namespace

LevelSize PredictSize(const Topology& mesh, const SchemeRules& rules, int levels) {
  constexpr int kBeyondDoubles = 2000;
  const int steps = StepCount(mesh, rules, std::min(levels, kBeyondDoubles));
  const auto faces = static_cast<double>(mesh.face_count);
  const auto corners = static_cast<double>(mesh.corner_count());
  if (steps == 0) return {faces, corners - 2 * faces};
  const double growth = std::exp2(rules.vertices_on_edges ? steps - 1 : 2 * steps - 2);
  if (rules.split == Split::kTriangles) return {4 * faces * growth, 4 * faces * growth};
  if (rules.split == Split::kQuads) return {corners * growth, 2 * corners * growth};

  // Every face lives on, and each level adds a quad for each vertex, and in Doo-Sabin for each
  // edge.
  double unit = corners;
  if (rules.vertices_on_edges) {  // The edges, as if sheets were apart at non-manifold ones.
    for (uint32_t side = 0; side < mesh.corner_count(); ++side)
      unit -= mesh.HasTwin(side) ? 0.5 : 0;
  }
  const DualFaces dual = rules.dual(mesh);
  const auto first = static_cast<double>(dual.face_starts.size() - 1);
  const double added = unit * (growth - 1);
  return {first + added, static_cast<double>(dual.places.size()) - 2 * first + 2 * added};
}

Topology ConnectDual(const Topology& parent, const SchemeRules& rules, const DualFaces& dual) {
  return Connect(rules.vertices_on_edges ? parent.edge_count() : parent.corner_count(),
                 DualCorners(parent, rules, dual), dual.face_starts);
}

absl::StatusOr<Levels> Levels::Build(Topology mesh, Features features, const SchemeRules& rules,
                                     int levels, const Cancellation& cancelled) {
  Levels built;
  if (!rules.split) features = {};
  for (int left = StepCount(mesh, rules, levels); left > 0; --left) {
    if (cancelled && cancelled()) return absl::CancelledError("the subdivision was cancelled");
    const SchemeRules& now = NeedsQuads(mesh, rules) ? FlatRules(Split::kQuads) : rules;
    built.steps_.push_back(now.step(mesh, FeatureIndex(mesh, features)));
    if (rules.split) {
      built.last_split_ = rules.split;
      if (left == 1) break;
      features = SplitFeatures(mesh, *rules.split, features);
      mesh = SplitFaces(mesh, *rules.split);
      continue;
    }
    const DualFaces dual = rules.dual(mesh);
    std::vector<uint32_t> ancestors(dual.face_starts.size() - 1);
    for (size_t face = 0; face < ancestors.size(); ++face) {
      const uint32_t parent = mesh.FaceOf(dual.places[dual.face_starts[face]]);
      ancestors[face] = built.ancestors_.empty() ? parent : built.ancestors_[parent];
    }
    built.ancestors_ = std::move(ancestors);
    mesh = left > 1
               ? ConnectDual(mesh, rules, dual)
               : Topology{.vertex_count = built.steps_.back().fine_count,
                          .face_count = built.ancestors_.size(),
                          .face_starts = Indices(dual.face_starts.begin(), dual.face_starts.end()),
                          .vertices = DualCorners(mesh, rules, dual)};
  }
  mesh.twins = Indices();
  mesh.fans = Indices();
  built.kept_ = std::move(mesh);
  built.features_ = std::move(features);
  return built;
}

size_t Levels::vertex_count() const {
  return steps_.empty() ? kept_.vertex_count : steps_.back().fine_count;
}

size_t Levels::face_count() const {
  if (!last_split_) return kept_.face_count;
  return last_split_ == Split::kQuads ? kept_.corner_count() : 4 * kept_.face_count;
}

size_t Levels::bytes() const {
  size_t total =
      kept_.bytes() + BytesOf(features_.edges) + BytesOf(features_.corners) + BytesOf(ancestors_);
  for (const Step& step : steps_) total += step.bytes();
  return total;
}

void Levels::WriteFaces(PolygonMesh& mesh) const {
  // A vector is zeroed by one thread, so the two are sized side by side.
  const size_t corners = (last_split_ ? 4 : 1) * kept_.corner_count();
  constexpr size_t kWorthThreads = 100'000;
  ForEachBlock(2, corners < kWorthThreads ? 2 : 1, [&](size_t begin, size_t end) {
    if (begin == 0) Grow(mesh.corners, corners);
    if (end == 1) return;
    mesh.face_starts.clear();
    Grow(mesh.face_starts, face_count() + 1);
    const uint32_t size = last_split_ == Split::kQuads ? 4 : 3;
    for (size_t face = 0; face < mesh.face_starts.size(); ++face) {
      mesh.face_starts[face] = last_split_ ? size * face : kept_.FirstCorner(face);
    }
  });
  if (last_split_) {
    WriteChildCorners(kept_, *last_split_, mesh.corners);
  } else {
    std::copy(kept_.vertices.begin(), kept_.vertices.end(), mesh.corners.begin());
  }
}

uint32_t Levels::AncestorOf(uint32_t face, const PolygonMesh& first) const {
  if (steps_.empty()) return face;
  if (!last_split_) return ancestors_[face];
  const uint32_t child = face >> (2 * (steps_.size() - 1));
  if (last_split_ == Split::kTriangles) return child / 4;
  const std::vector<uint32_t>& starts = first.face_starts;
  return std::upper_bound(starts.begin(), starts.end(), child) - starts.begin() - 1;
}

Sharpness Levels::LastSharpness() const {
  Sharpness last;
  const auto left = [&](double sharpness) { return last_split_ ? Decayed(sharpness) : sharpness; };
  for (const SharpSide& edge : features_.edges) {
    const double sharpness = left(edge.sharpness);
    if (sharpness == 0 || sharpness == kRim) continue;
    uint32_t from = kept_.From(edge.side);
    if (last_split_) {
      const uint32_t middle = kept_.vertex_count + kept_.edges[edge.side];
      last.creases.push_back({{from, middle}, sharpness});
      from = middle;
    }
    last.creases.push_back({{from, kept_.To(edge.side)}, sharpness});
  }
  for (const Corner& corner : features_.corners) {
    if (left(corner.sharpness) > 0) last.corners.push_back({corner.vertex, left(corner.sharpness)});
  }
  return last;
}

size_t Levels::LargestLevel(size_t back) const {
  size_t largest = 0;
  for (; back < steps_.size(); back += 2) {
    largest = std::max(largest, steps_[steps_.size() - 1 - back].fine_count);
  }
  return largest;
}

size_t Levels::ScratchSize() const {
  size_t moments = 0;
  for (const Step& step : steps_) moments = std::max(moments, step.moments.size());
  return LargestLevel(1) + LargestLevel(2) + moments;
}

void Levels::Apply(const double* first, size_t width, double* last, double* scratch) const {
  if (steps_.empty()) std::copy_n(first, width * vertex_count(), last);
  // The levels between take turns in two buffers.
  double* const odd = scratch;
  double* const even = odd + width * LargestLevel(1);
  double* const moments = even + width * LargestLevel(2);
  const double* coarse = first;
  for (size_t i = 0; i < steps_.size(); ++i) {
    const size_t back = steps_.size() - 1 - i;
    double* fine = back % 2 == 1 ? odd : even;
    if (back == 0) fine = last;
    ApplyStep(steps_[i], coarse, width, fine, moments);
    coarse = fine;
  }
}

std::vector<double> Levels::Apply(std::span<const double> first, size_t width) const {
  std::vector<double> last(width * vertex_count());
  std::vector<double> scratch(width * ScratchSize());
  Apply(first.data(), width, last.data(), scratch.data());
  return last;
}

}  // namespace pliant::subdivision::engine
