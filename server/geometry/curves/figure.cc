#include "server/geometry/curves/figure.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>

#include "server/geometry/curves/spline.h"

namespace pliant::curves {
namespace {

constexpr double kChordTolerance = 1e-5;

struct Chord {
  Eigen::Vector2d from;
  Eigen::Vector2d to;
  double start;  // The parameter of `from`.
  float width;   // From that to the parameter of `to`.
  int outline;
};

// The chords of all outlines in order, under a tree of boxes. Neighbours along a curve are near
// each other, so it needs no sorting.
class ChordTree {
 public:
  explicit ChordTree(std::span<const ClosedCurve> outlines) {
    Eigen::AlignedBox2d bounds;
    for (const ClosedCurve& curve : outlines) {
      for (const Eigen::Vector2d& point : curve.points()) bounds.extend(point);
    }
    for (int i = 0; i < std::ssize(outlines); ++i) {
      starts_.push_back(chords_.size());
      AddChords(outlines[i], i, kChordTolerance * bounds.diagonal().norm());
    }
    starts_.push_back(chords_.size());
    leaves_ = std::bit_ceil((chords_.size() + kLeafSize - 1) / kLeafSize);
    boxes_.resize(2 * leaves_);
    for (size_t i = 0; i < chords_.size(); ++i) {
      boxes_[leaves_ + i / kLeafSize].extend(chords_[i].from).extend(chords_[i].to);
    }
    for (size_t node = leaves_ - 1; node > 0; --node) {
      boxes_[node] = boxes_[2 * node].merged(boxes_[2 * node + 1]);
    }
  }

  Crossings FindCrossings() const {
    Crossings crossings;
    auto budget = static_cast<int64_t>(10'000'000 + 100 * chords_.size());
    std::vector<std::pair<size_t, size_t>> waiting = {{1, 1}};
    while (!waiting.empty() && !crossings.partial) {
      const auto [a, b] = waiting.back();
      waiting.pop_back();
      if (!boxes_[a].intersects(boxes_[b])) continue;
      if (a >= leaves_) {
        CrossLeaves(a, b, crossings.found);
      } else {
        waiting.insert(waiting.end(), {{2 * a + 1, 2 * b + 1}, {2 * a, 2 * b + 1}, {2 * a, 2 * b}});
        if (a != b) waiting.emplace_back(2 * a + 1, 2 * b);
      }
      crossings.partial = --budget < 0 || crossings.found.size() > kMostCrossings;
    }
    if (crossings.found.size() > kMostCrossings) crossings.found.resize(kMostCrossings);
    return crossings;
  }

  // How many other outlines surround the start of this one.
  int DepthOf(int outline) const {
    if (starts_[outline] == starts_[outline + 1]) return 0;
    const Eigen::Vector2d point = chords_[starts_[outline]].from;
    std::vector<bool> inside(starts_.size());
    std::vector<size_t> waiting = {1};
    while (!waiting.empty()) {
      const size_t node = waiting.back();
      waiting.pop_back();
      const Eigen::AlignedBox2d& box = boxes_[node];
      if (box.min().y() > point.y() || box.max().y() < point.y() || box.max().x() < point.x()) {
        continue;
      }
      if (node < leaves_) {
        waiting.insert(waiting.end(), {2 * node, 2 * node + 1});
        continue;
      }
      for (const Chord& chord : Leaf(node)) {
        const bool rises = chord.to.y() > point.y();
        if (chord.outline == outline || rises == (chord.from.y() > point.y())) continue;
        if (IsLeft(chord, point) == rises) inside[chord.outline].flip();
      }
    }
    return static_cast<int>(std::count(inside.begin(), inside.end(), true));
  }

 private:
  static constexpr size_t kLeafSize = 4;

  static double Side(const Chord& chord, const Eigen::Vector2d& point) {
    return Cross(chord.to - chord.from, point - chord.from);
  }
  static bool IsLeft(const Chord& chord, const Eigen::Vector2d& point) {
    return Side(chord, point) > 0;
  }

  void AddChords(const ClosedCurve& curve, int outline, double tolerance) {
    const Family& family = curve.family();
    const Points& points = curve.points();
    const int count = static_cast<int>(points.size());
    // The cap keeps memory linear where every segment is a sharp spike.
    const double most_steps = std::clamp(4.0 * kMostPoints / count, 2.0, 256.0);
    const size_t first = chords_.size();
    Eigen::Vector2d from = PointAt(family, points, 0);
    const Eigen::Vector2d start = from;
    for (int i = 0; i < count; ++i) {
      double acceleration = 0;
      for (int k = i; k < i + family.degree - 1; ++k) {
        const Eigen::Vector2d turn =
            points[Wrap(k - 1, count)] + points[Wrap(k + 1, count)] - 2 * points[Wrap(k, count)];
        acceleration = std::max(acceleration, turn.norm());
      }
      const int steps =
          acceleration <= 8 * tolerance
              ? 1
              : static_cast<int>(
                    std::min(std::ceil(std::sqrt(acceleration / (8 * tolerance))), most_steps));
      for (int step = 0; step < steps; ++step) {
        const Eigen::Vector2d to = PointAt(family, points, i + (step + 1.0) / steps);
        // A chord as short as rounding has no direction, and would seem to cross its neighbours.
        if ((to - from).norm() <= 1e-5 * tolerance) continue;
        chords_.push_back(
            {from, to, i + 1.0 * step / steps, 1.0F / static_cast<float>(steps), outline});
        from = to;
      }
    }
    if (chords_.size() > first) chords_.back().to = start;
  }

  std::span<const Chord> Leaf(size_t node) const {
    const size_t first = std::min((node - leaves_) * kLeafSize, chords_.size());
    return std::span(chords_).subspan(first, std::min(kLeafSize, chords_.size() - first));
  }

  void CrossLeaves(size_t first, size_t second, std::vector<Crossing>& found) const {
    for (const Chord& a : Leaf(first)) {
      for (const Chord& b : Leaf(second)) {
        if (&b <= &a || (a.outline == b.outline && Adjoin(a, b))) continue;
        if (IsLeft(a, b.from) == IsLeft(a, b.to) || IsLeft(b, a.from) == IsLeft(b, a.to)) continue;
        // On one straight line the sides are rounding alone, but the chords then lie apart.
        Eigen::AlignedBox2d box(a.from);
        if (!box.extend(a.to).intersects(Eigen::AlignedBox2d(b.from).extend(b.to))) continue;
        const double s = Side(b, a.from) / (Side(b, a.from) - Side(b, a.to));
        const double t = Side(a, b.from) / (Side(a, b.from) - Side(a, b.to));
        found.push_back({a.from + s * (a.to - a.from),
                         {a.outline, b.outline},
                         {a.start + s * a.width, b.start + t * b.width}});
      }
    }
  }

  // For two of one outline, in order.
  bool Adjoin(const Chord& a, const Chord& b) const {
    return &b == &a + 1 ||
           (&a == &chords_[starts_[a.outline]] && &b == &chords_[starts_[a.outline + 1] - 1]);
  }

  std::vector<Chord> chords_;
  std::vector<size_t> starts_;  // Of each outline's chords, and then their count.
  size_t leaves_ = 1;
  std::vector<Eigen::AlignedBox2d> boxes_;  // Node n has the children 2n and 2n + 1.
};

}  // namespace

absl::Status CheckFigure(std::span<const ClosedCurve> outlines) {
  if (outlines.size() > kMostOutlines) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "there are ", outlines.size(), " outlines, and the fixed limit is ", kMostOutlines));
  }
  double count = 0;
  for (const ClosedCurve& curve : outlines) count += static_cast<double>(curve.points().size());
  return CheckCount("the outlines have", count);
}

Nesting NestingOf(std::span<const ClosedCurve> outlines) {
  Nesting nesting{.depths = std::vector<int>(outlines.size())};
  if (outlines.size() > 1) {
    const ChordTree tree(outlines);
    for (int i = 0; i < std::ssize(outlines); ++i) nesting.depths[i] = tree.DepthOf(i);
  }
  for (size_t i = 0; i < outlines.size(); ++i) {
    const double area = std::abs(Area(outlines[i].family(), outlines[i].points()));
    nesting.area += nesting.depths[i] % 2 == 0 ? area : -area;
  }
  return nesting;
}

Crossings CrossingsOf(std::span<const ClosedCurve> outlines) {
  return ChordTree(outlines).FindCrossings();
}

}  // namespace pliant::curves
