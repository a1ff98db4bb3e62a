#include "server/geometry/subdivision/attributes.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/status_macros.h"

namespace pliant::subdivision::engine {
namespace {

// What decides whether the texture coordinates at one vertex of the surface stay in place.
struct Junction {
  uint32_t charts = 0;
  std::array<uint32_t, 2> values{};  // The first two.
  bool on_seam = false;
  bool on_rim = false;
  bool non_manifold = false;
  double fading = 0;  // The highest sharpness of its edges that is not infinite.
};

std::vector<Junction> FindJunctions(const Topology& surface, const Features& features,
                                    const Topology& charts) {
  std::vector<Junction> junctions(surface.vertex_count);
  std::vector<bool> counted(charts.vertex_count, false);
  for (uint32_t side = 0; side < surface.corner_count(); ++side) {
    Junction& from = junctions[surface.From(side)];
    Junction& to = junctions[surface.To(side)];
    if (!counted[charts.From(side)]) {
      counted[charts.From(side)] = true;
      if (from.charts < 2) from.values[from.charts] = charts.From(side);
      if (++from.charts > 1) from.on_seam = true;
    }
    const uint32_t leader = surface.sides[surface.edges[side]];
    if (charts.edges[side] != charts.edges[leader]) from.on_seam = to.on_seam = true;
    if (side != leader && !surface.HasTwin(side)) from.non_manifold = to.non_manifold = true;
  }
  for (const SharpSide& edge : features.edges) {
    for (const uint32_t end : {surface.From(edge.side), surface.To(edge.side)}) {
      Junction& at = junctions[end];
      if (edge.sharpness == kRim) at.on_rim = true;
      if (edge.sharpness < kInfinitelySharp) at.fading = std::max(at.fading, edge.sharpness);
    }
  }
  return junctions;
}

// Where a crease runs into a seam from one side only, the other side is held for as long, so that
// the two stay in step.
void HoldAcrossSeams(const Topology& charts, std::span<const Junction> junctions,
                     const Defects& defects, SharpnessTable& table) {
  // Of the creases at each vertex that last for the most levels.
  struct Longest {
    double levels = 0;
    double sum = 0;
    int count = 0;

    void Add(double sharpness) {
      const double own = sharpness >= kInfinitelySharp ? kRim : std::ceil(sharpness);
      if (own > levels) *this = {.levels = own};
      if (own < levels) return;
      sum += sharpness;
      ++count;
    }
  };
  std::vector<Longest> longest(charts.vertex_count);
  for (uint32_t edge = 0; edge < charts.edge_count(); ++edge) {
    const uint32_t side = charts.sides[edge];
    if (table.edges[edge] == 0 || !charts.HasTwin(side)) continue;
    longest[charts.From(side)].Add(table.edges[edge]);
    longest[charts.To(side)].Add(table.edges[edge]);
  }
  for (const uint32_t pinch : defects.pinches) longest[pinch].Add(kInfinitelySharp);
  for (const Junction& junction : junctions) {
    if (junction.charts != 2) continue;
    for (const size_t k : {0, 1}) {
      const Longest& other = longest[junction.values[1 - k]];
      double& own = table.vertices[junction.values[k]];
      // One that is sharp for a while by itself keeps its own pace.
      const bool paced = own > 0 || longest[junction.values[k]].count > 0;
      if (other.count == 0 || (paced && other.levels != kRim)) continue;
      // As in OpenSubdiv, the last level is held whole if a crease along the seam outlasts it.
      own = junction.fading > other.levels ? other.levels : other.sum / other.count;
    }
  }
}

Features SharpenCharts(const Base& base, const Topology& charts, UvRule rule) {
  const Topology& surface = base.topology;
  Defects defects;
  SharpnessTable table = SharpenTopology(
      charts, rule == UvRule::kSmooth ? BoundaryRule::kSmooth : BoundaryRule::kKeepCorners,
      &defects);
  const std::vector<Junction> junctions = FindJunctions(surface, base.features, charts);
  std::vector<double> edges(surface.edge_count(), 0);
  std::vector<double> vertices(surface.vertex_count, 0);
  for (const SharpSide& edge : base.features.edges)
    edges[surface.edges[edge.side]] = edge.sharpness;
  for (const Corner& corner : base.features.corners) vertices[corner.vertex] = corner.sharpness;

  for (uint32_t side = 0; side < surface.corner_count(); ++side) {
    double& edge = table.edges[charts.edges[side]];
    edge = std::max(edge, edges[surface.edges[side]]);
    const Junction& at = junctions[surface.From(side)];
    const bool kept = (at.on_seam && at.non_manifold) ||
                      (rule == UvRule::kKeepJunctions && at.charts > 2) ||
                      (rule == UvRule::kKeepBoundaries && (at.on_seam || at.on_rim));
    double& vertex = table.vertices[charts.From(side)];
    vertex = std::max(vertex, kept ? kInfinitelySharp : vertices[surface.From(side)]);
  }
  if (rule == UvRule::kKeepJunctions) HoldAcrossSeams(charts, junctions, defects, table);
  return table.Listed(charts);
}

// Levels that blend values of the base's corners linearly within each face.
absl::StatusOr<Levels> LinearLevels(const Refiner::Plan& plan, const Cancellation& cancelled) {
  return Levels::Build(Detach(plan.base.topology), {},
                       FlatRules(*RulesOf(plan.options.scheme).split),
                       static_cast<int>(plan.levels.steps().size()), cancelled);
}

// Refines `width` numbers for each corner of the base under a dual scheme. A new face that lies
// across a seam goes wholly to the chart of its first corner, and is drawn up to the seam there.
absl::StatusOr<std::vector<double>> RefineOnDualFaces(const Refiner::Plan& plan,
                                                      std::vector<double> values, size_t width,
                                                      const Cancellation& cancelled) {
  const SchemeRules& rules = RulesOf(plan.options.scheme);
  Topology mesh = plan.base.topology;
  for (int left = plan.options.levels; left > 0; --left) {
    if (cancelled && cancelled()) return absl::CancelledError("the subdivision was cancelled");
    const Topology apart = Detach(mesh);
    const Step step = rules.step(apart, FeatureIndex(apart, {}));
    std::vector<double> inner(values.size());
    std::vector<double> moments(width * step.moments.size());
    ApplyStep(step, values.data(), width, inner.data(), moments.data());

    const auto same = [&](uint32_t a, uint32_t b) {
      return std::equal(&values[a * width], &values[a * width] + width, &values[b * width]);
    };
    const DualFaces dual = rules.dual(mesh);
    const auto value_at = [&](uint32_t place, const uint32_t* face) {
      const uint32_t vertex = mesh.From(face[0]);
      const uint32_t corner =
          rules.vertices_on_edges && mesh.From(place) != vertex ? mesh.Next(place) : place;
      const uint32_t home = face[mesh.From(corner) == vertex ? 0 : 1];
      if (same(corner, home)) return &inner[place * width];
      if (rules.vertices_on_edges && mesh.HasTwin(place) &&
          same(mesh.Next(mesh.twins[place]), home)) {
        return &inner[mesh.twins[place] * width];
      }
      return &values[home * width];
    };
    std::vector<double> next = inner;  // The faces for faces come first.
    next.reserve(width * dual.places.size());
    for (size_t face = mesh.face_count; face + 1 < dual.face_starts.size(); ++face) {
      for (uint32_t i = dual.face_starts[face]; i < dual.face_starts[face + 1]; ++i) {
        const double* value = value_at(dual.places[i], &dual.places[dual.face_starts[face]]);
        next.insert(next.end(), value, value + width);
      }
    }
    values = std::move(next);
    if (left > 1) mesh = ConnectDual(mesh, rules, dual);
  }
  return values;
}

template <typename Value>
std::vector<Value> AtLastCorners(const Levels& levels, const std::vector<Value>& values) {
  PolygonMesh faces;
  levels.WriteFaces(faces);
  std::vector<Value> gathered;
  Grow(gathered, faces.corners.size());
  for (size_t i = 0; i < gathered.size(); ++i) gathered[i] = values[faces.corners[i]];
  return gathered;
}

std::vector<Eigen::Vector2d> ToUvs(const std::vector<double>& numbers) {
  std::vector<Eigen::Vector2d> uvs(numbers.size() / 2);
  for (size_t i = 0; i < uvs.size(); ++i) uvs[i] = {numbers[2 * i], numbers[2 * i + 1]};
  return uvs;
}

// Colours are blended with their opacity multiplied in, so that a corner without one adds no tint.
std::vector<Color> ToColors(const std::vector<double>& numbers) {
  const auto byte = [](double value) {
    return static_cast<uint8_t>(std::clamp(std::round(value), 0.0, 255.0));
  };
  std::vector<Color> colors(numbers.size() / 4, Color{});
  for (size_t i = 0; i < colors.size(); ++i) {
    const double* own = &numbers[4 * i];
    if (byte(own[3]) == 0) continue;
    colors[i] = {byte(own[0] / own[3]), byte(own[1] / own[3]), byte(own[2] / own[3]), byte(own[3])};
  }
  return colors;
}

}  // namespace

UvCharts CutCharts(const Refiner::Plan& plan, std::span<const Eigen::Vector2d> uvs) {
  const Base& base = plan.base;
  UvCharts charts;
  if (plan.options.uv == UvRule::kLinear) {
    for (const uint32_t corner : base.cage_corners) charts.values.push_back(uvs[corner]);
    charts.topology = Detach(base.topology);
    charts.features =
        SharpenTopology(charts.topology, BoundaryRule::kKeepCorners).Listed(charts.topology);
    return charts;
  }
  std::vector<uint32_t> corners(base.cage_corners.size());
  const auto bits = [](double value) { return value == 0 ? 0 : std::bit_cast<uint64_t>(value); };
  absl::flat_hash_map<std::array<uint64_t, 3>, uint32_t> known;
  known.reserve(base.mesh.positions.size());
  for (size_t corner = 0; corner < corners.size(); ++corner) {
    const Eigen::Vector2d& uv = uvs[base.cage_corners[corner]];
    const std::array<uint64_t, 3> key = {base.mesh.corners[corner], bits(uv.x()), bits(uv.y())};
    const auto [entry, is_new] = known.try_emplace(key, charts.values.size());
    if (is_new) charts.values.push_back(uv);
    corners[corner] = entry->second;
  }
  charts.topology = Connect(charts.values.size(), corners, base.mesh.face_starts);
  charts.features = SharpenCharts(base, charts.topology, plan.options.uv);
  return charts;
}

absl::StatusOr<Levels> LevelsOfCharts(const Refiner::Plan& plan, const UvCharts& charts,
                                      const Cancellation& cancelled) {
  if (plan.options.uv == UvRule::kLinear) return LinearLevels(plan, cancelled);
  return Levels::Build(charts.topology, charts.features, RulesOf(plan.options.scheme),
                       plan.options.levels, cancelled);
}

absl::StatusOr<std::vector<Eigen::Vector2d>> RefineUvs(const Refiner::Plan& plan,
                                                       std::span<const Eigen::Vector2d> uvs,
                                                       const Cancellation& cancelled) {
  if (RulesOf(plan.options.scheme).split) {
    const UvCharts charts = CutCharts(plan, uvs);
    ASSIGN_OR_RETURN(const Levels levels, LevelsOfCharts(plan, charts, cancelled));
    const std::span<const double> numbers(charts.values[0].data(), 2 * charts.values.size());
    return AtLastCorners(levels, ToUvs(levels.Apply(numbers, 2)));
  }
  std::vector<double> numbers;
  for (const uint32_t corner : plan.base.cage_corners) {
    numbers.push_back(uvs[corner].x());
    numbers.push_back(uvs[corner].y());
  }
  ASSIGN_OR_RETURN(numbers, RefineOnDualFaces(plan, std::move(numbers), 2, cancelled));
  return ToUvs(numbers);
}

absl::StatusOr<std::vector<Color>> RefineColors(const Refiner::Plan& plan,
                                                std::span<const Color> colors,
                                                const Cancellation& cancelled) {
  std::vector<double> numbers;
  for (const uint32_t corner : plan.base.cage_corners) {
    const Color& color = colors[corner];
    for (size_t k = 0; k < 3; ++k) numbers.push_back(color[k] * color[3]);
    numbers.push_back(color[3]);
  }
  if (RulesOf(plan.options.scheme).split) {
    ASSIGN_OR_RETURN(const Levels levels, LinearLevels(plan, cancelled));
    return AtLastCorners(levels, ToColors(levels.Apply(numbers, 4)));
  }
  ASSIGN_OR_RETURN(numbers, RefineOnDualFaces(plan, std::move(numbers), 4, cancelled));
  return ToColors(numbers);
}

}  // namespace pliant::subdivision::engine
