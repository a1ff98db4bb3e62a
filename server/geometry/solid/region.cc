#include "server/geometry/solid/region.h"

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/solid/alignment.h"
#include "server/geometry/solid/arrangement.h"
#include "server/geometry/solid/convex_loop.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

using exact::Arrangement;
using exact::kNone;
using exact::PointTable;
using exact::Segment;
using exact::Winding;

// A piece of the boundary, or of a seam between two sources.
struct Border {
  Edge ends;
  uint32_t left = 0;       // The source that covers that side.
  uint32_t right = kNone;  // kNone on the boundary.
  uint32_t source = 0;     // Whose outline it lies on.
};

// The exact form of a region, in the plane z = 0.
struct Figure {
  std::vector<exact::SharedPoint> points;
  std::vector<Eigen::Vector3d> inputs;  // The same points, if they all came straight from outlines.
  std::vector<Border> borders;
  bool convex = false;  // If so, it has one source and the borders are in the order of their loop.
};

// Borders as segments, with one layer for each source of each operand, in the operands' order.
struct Overlay {
  struct Layer {
    uint32_t operand;
    uint32_t source;
  };

  void Add(const Figure& figure, const exact::Alignment::Vertices& vertices, uint32_t operand,
           uint32_t offset) {
    absl::flat_hash_map<uint32_t, uint32_t> layer_of_source;
    const int sense = vertices.mirrored ? -1 : 1;
    for (const Border& border : figure.borders) {
      const Edge ends = {vertices.ids[border.ends[0]], vertices.ids[border.ends[1]]};
      for (const auto& [source, weight] : {std::pair(border.left, 1), {border.right, -1}}) {
        if (source == kNone) continue;
        const auto [entry, is_new] = layer_of_source.try_emplace(source, layers.size());
        if (is_new) layers.push_back({operand, source + offset});
        segments.push_back({ends, entry->second, sense * weight});
        outline_sources.push_back(border.right == kNone ? border.source + offset : kNone);
      }
    }
  }

  // The source that covers a place in the result, or kNone.
  uint32_t SourceAt(const Winding& winding, BooleanOp op, size_t operand_count) const {
    const Layer* first = nullptr;
    uint32_t last_operand = kNone;
    size_t count = 0;
    for (const auto& [layer, number] : winding.entries()) {
      if (number < 0 || layers[layer].operand == last_operand) continue;
      if (first == nullptr) first = &layers[layer];
      last_operand = layers[layer].operand;
      ++count;
    }
    if (first == nullptr || (op == BooleanOp::kDifference && last_operand != 0) ||
        (op == BooleanOp::kIntersection && count < operand_count)) {
      return kNone;
    }
    return first->source;
  }

  // The source of the earliest outline along a side.
  std::optional<uint32_t> OutlineAt(const Arrangement& arrangement, uint32_t side) const {
    uint32_t earliest = kNone;
    for (const Arrangement::Cover& cover : arrangement.covers(side)) {
      if (outline_sources[cover.segment] != kNone) earliest = std::min(earliest, cover.segment);
    }
    return earliest == kNone ? std::nullopt : std::optional(outline_sources[earliest]);
  }

  std::vector<Layer> layers;
  std::vector<Segment> segments;
  std::vector<uint32_t> outline_sources;  // For each segment. kNone for a seam.
};

// The sides between triangles of different `sources`.
std::vector<Border> FindBorders(const Arrangement& arrangement, std::span<const uint32_t> sources,
                                const Overlay* overlay) {
  std::vector<Border> borders;
  for (uint32_t side = 0; side < 3 * sources.size(); ++side) {
    const uint32_t neighbour = arrangement.neighbour(side);
    Border border{.ends = arrangement.ends(side),
                  .left = sources[side / 3],
                  .right = neighbour == kNone ? kNone : sources[neighbour]};
    if (border.left >= border.right) continue;
    if (overlay != nullptr && border.right == kNone) {
      border.source = overlay->OutlineAt(arrangement, side).value_or(border.left);
    }
    borders.push_back(border);
  }
  return borders;
}

void JoinStraightBorders(std::vector<Border>& borders, const PointTable& points) {
  absl::flat_hash_map<std::tuple<uint32_t, uint32_t, uint32_t>, uint32_t> kinds;
  std::vector<Edge> edges;
  std::vector<uint32_t> labels;
  for (const Border& border : borders) {
    edges.push_back(border.ends);
    labels.push_back(
        kinds.try_emplace({border.left, border.right, border.source}, kinds.size()).first->second);
  }
  JoinStraightEdges(edges, labels, points, {});
  for (size_t i = 0; i < borders.size(); ++i) borders[i].ends = edges[i];
  std::erase_if(borders, [](const Border& border) { return border.ends[0] == kNone; });
}

// Keeps the points that the borders use, in their order.
Figure MakeFigure(std::vector<Border> borders, const PointTable& points) {
  Figure figure{.borders = std::move(borders)};
  std::vector<uint32_t> renumbered(points.size(), kNone);
  for (const Border& border : figure.borders) {
    for (const uint32_t id : border.ends) renumbered[id] = 0;
  }
  for (uint32_t id = 0; id < points.size(); ++id) {
    if (renumbered[id] == kNone) continue;
    renumbered[id] = figure.points.size();
    figure.points.push_back(points.shared(id));
  }
  for (Border& border : figure.borders) {
    for (uint32_t& id : border.ends) id = renumbered[id];
  }
  return figure;
}

std::optional<Figure> AsConvexFigure(const Outline& outline) {
  Figure figure{.convex = true};
  std::vector<Edge> edges;
  const auto size = static_cast<uint32_t>(outline.size());
  for (uint32_t i = 0; i < size; ++i) {
    const Eigen::Vector3d& input = figure.inputs.emplace_back(outline[i].x(), outline[i].y(), 0);
    if (!exact::CheckRange(input).ok()) return std::nullopt;
    figure.points.push_back(std::make_shared<const exact::Point>(input));
    edges.push_back({i, (i + 1) % size});
  }
  if (!IsConvexLoop(edges, figure.points, {})) return std::nullopt;
  for (const Edge& edge : edges) figure.borders.push_back({.ends = edge});
  return figure;
}

}  // namespace

struct Region::Data {
  std::shared_ptr<const Figure> figure;
  Eigen::Affine3d transform = Eigen::Affine3d::Identity();
  uint32_t source_offset = 0;
};

absl::StatusOr<Region> Region::FromOutlines(std::span<const Outline> outlines,
                                            const Cancellation& cancelled) {
  if (outlines.size() == 1) {
    if (std::optional<Figure> convex = AsConvexFigure(outlines[0])) {
      return Region({.figure = std::make_shared<const Figure>(*std::move(convex))});
    }
  }
  PointTable points;
  std::vector<Segment> segments;
  for (const Outline& outline : outlines) {
    std::vector<uint32_t> ids;
    for (const Eigen::Vector2d& corner : outline) {
      const Eigen::Vector3d position(corner.x(), corner.y(), 0);
      RETURN_IF_ERROR(exact::CheckRange(position));
      ids.push_back(points.Add(exact::Point(position)));
    }
    for (size_t i = 0; i < ids.size(); ++i) {
      segments.push_back({.ends = {ids[i], ids[(i + 1) % ids.size()]}});
    }
  }
  const size_t input_count = points.size();
  ASSIGN_OR_RETURN(const Arrangement arrangement,
                   Arrangement::Build(std::move(segments), {}, points, cancelled));
  std::vector<uint32_t> sources;
  for (const Winding& winding : arrangement.Windings()) {
    sources.push_back(winding[0] % 2 != 0 ? 0 : kNone);
  }
  Figure figure = MakeFigure(FindBorders(arrangement, sources, nullptr), points);
  if (points.size() == input_count) {
    for (const exact::SharedPoint& point : figure.points) figure.inputs.push_back(point->rounded());
  }
  return Region({.figure = std::make_shared<const Figure>(std::move(figure))});
}

absl::StatusOr<Region> Region::Combine(BooleanOp op, std::span<const Region> operands,
                                       const Cancellation& cancelled,
                                       const ProgressShare& progress) {
  progress.Report(0);
  // Going half by half keeps hidden outlines from crossing all the others.
  constexpr size_t kMaxAtOnce = 32;
  if (operands.size() > kMaxAtOnce) {
    const size_t half = operands.size() / 2;
    std::array<Region, 2> halves;
    ASSIGN_OR_RETURN(halves[0],
                     Combine(op, operands.first(half), cancelled, progress.Part(0, 0.4)));
    ASSIGN_OR_RETURN(halves[1],
                     Combine(op == BooleanOp::kDifference ? BooleanOp::kUnion : op,
                             operands.subspan(half), cancelled, progress.Part(0.4, 0.8)));
    return Combine(op, halves, cancelled, progress.Part(0.8, 1));
  }

  std::vector<const Region*> present;
  std::vector<exact::PlacedVertices> placed;
  for (const Region& operand : operands) {
    if (!operand.data_) {
      const bool needed = op == BooleanOp::kIntersection ||
                          (op == BooleanOp::kDifference && &operand == operands.data());
      if (needed) return Region();
      continue;
    }
    const Figure& figure = *operand.data_->figure;
    present.push_back(&operand);
    placed.push_back({.inputs = figure.inputs, .transform = operand.data_->transform});
    if (figure.inputs.empty()) placed.back().constructed = figure.points;
  }
  if (present.empty()) return Region();
  if (present.size() == 1) return *present[0];

  PointTable points;
  ASSIGN_OR_RETURN(const exact::Alignment alignment, exact::Align(placed, points, cancelled));
  Overlay overlay;
  for (uint32_t i = 0; i < present.size(); ++i) {
    const Data& data = *present[i]->data_;
    overlay.Add(*data.figure, alignment.operands[i], i, data.source_offset);
  }
  ASSIGN_OR_RETURN(const Arrangement arrangement,
                   Arrangement::Build(overlay.segments, {}, points, cancelled));
  std::vector<uint32_t> sources;
  for (const Winding& winding : arrangement.Windings()) {
    sources.push_back(overlay.SourceAt(winding, op, present.size()));
  }
  std::vector<Border> borders = FindBorders(arrangement, sources, &overlay);
  JoinStraightBorders(borders, points);
  return Region({.figure = std::make_shared<const Figure>(MakeFigure(std::move(borders), points)),
                 .transform = alignment.to_world});
}

Region::Region(Data data) {
  if (!data.figure->borders.empty()) data_ = std::make_shared<const Data>(std::move(data));
}

Region Region::Transformed(const Eigen::Affine2d& transform) const {
  if (!data_) return {};
  Eigen::Affine3d lifted = Eigen::Affine3d::Identity();
  lifted.linear().topLeftCorner<2, 2>() = transform.linear();
  lifted.translation().head<2>() = transform.translation();
  Data data = *data_;
  data.transform = lifted * data.transform;
  return exact::IsSingular(data.transform.linear()) ? Region() : Region(std::move(data));
}

Region Region::WithSourceOffset(uint32_t offset) const {
  if (!data_) return {};
  Data data = *data_;
  data.source_offset += offset;
  return Region(std::move(data));
}

RegionMesh Region::ToMesh() const {
  RegionMesh mesh;
  if (!data_) return mesh;
  const bool mirrored = exact::IsMirror(data_->transform.linear());
  for (const exact::SharedPoint& point : data_->figure->points) {
    mesh.positions.emplace_back((data_->transform * point->rounded()).head<2>());
  }
  for (const Border& border : data_->figure->borders) {
    if (border.right != kNone) continue;
    mesh.edges.push_back(mirrored ? Edge{border.ends[1], border.ends[0]} : border.ends);
    mesh.edge_sources.push_back(border.source + data_->source_offset);
  }

  if (data_->figure->convex) {
    if (mirrored) std::ranges::reverse(mesh.edges);
    exact::FillConvexLoop(mesh.edges, mesh.triangles);
    mesh.triangle_sources.resize(mesh.triangles.size(), data_->source_offset);
    return mesh;
  }

  PointTable points;
  exact::Alignment::Vertices vertices;
  for (const exact::SharedPoint& point : data_->figure->points) {
    vertices.ids.push_back(points.Add(point));
  }
  Overlay overlay;
  overlay.Add(*data_->figure, vertices, 0, data_->source_offset);
  // Borders do not cross and nothing cancels, so this cannot fail.
  const Arrangement arrangement = Arrangement::Build(overlay.segments, {}, points).value();
  const std::vector<Winding> windings = arrangement.Windings();
  for (size_t i = 0; i < windings.size(); ++i) {
    const uint32_t source = overlay.SourceAt(windings[i], BooleanOp::kUnion, 1);
    if (source == kNone) continue;
    Triangle& triangle = mesh.triangles.emplace_back(arrangement.triangles()[i]);
    if (mirrored) std::swap(triangle[1], triangle[2]);
    mesh.triangle_sources.push_back(source);
  }
  return mesh;
}

size_t Region::ByteSize(absl::flat_hash_set<const void*>* counted) const {
  size_t size = sizeof(Data);
  if (!data_ || (counted != nullptr && !counted->insert(data_->figure.get()).second)) return size;
  const Figure& figure = *data_->figure;
  for (const exact::SharedPoint& point : figure.points) size += point->ByteSize();
  return size + std::span(figure.inputs).size_bytes() + std::span(figure.borders).size_bytes();
}

}  // namespace pliant
