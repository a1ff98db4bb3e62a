#include "server/geometry/curves/editing/stretch.h"

#include <algorithm>
#include <utility>

namespace pliant::curves {
namespace {

// The control points, `depth` levels coarser, on which a point of the curve depends.
IndexRun SupportOf(const Family& family, double parameter, int depth) {
  int first = WeightsAt(family, parameter).first;
  int last = first + family.degree;
  for (int i = 0; i < depth; ++i) {
    first = (first - family.refine.last() + 1) >> 1;
    last = (last - family.refine.first) >> 1;
  }
  return {first, last - first + 1};
}

// Marks the runs, each made longer by `margin` at either end. Overlaps cost nothing more.
std::vector<uint8_t> Marked(std::vector<IndexRun> runs, int margin, int count) {
  std::vector<uint8_t> marked(count);
  std::ranges::sort(runs, {}, &IndexRun::first);
  int done = std::numeric_limits<int>::min();
  for (const IndexRun& run : runs) {
    const int end = run.first + run.count + margin;
    for (int i = std::max(done, run.first - margin); i < end; ++i) marked[Wrap(i, count)] = 1;
    done = std::max(done, end);
  }
  return marked;
}

// Further than any coefficient reaches, and any form reaches from there.
int MarginOf(const Family& family) {
  return std::max({-family.refine.first, family.refine.last(), -family.add_detail.first,
                   family.add_detail.last()}) +
         family.degree + 2;
}

}  // namespace

Stretch::Stretch(const ClosedCurve& curve, const CurveEdit& edit)
    : family_(&curve.family()),
      depth_(curve.finest_level() - edit.level),
      whole_count_(curve.ControlCount(edit.level)) {
  std::vector<IndexRun> handles;
  handles.reserve(edit.moves.size() + 1);
  for (const ControlMove& move : edit.moves) handles.push_back({move.index, 1});
  if (edit.grab) handles.push_back(SupportOf(*family_, edit.grab->parameter, depth_));

  const bool global = !edit.neighbours || handles.empty();
  const int reach = std::min(edit.neighbours.value_or(0), whole_count_);
  const std::vector<uint8_t> in_range =
      global ? std::vector<uint8_t>(whole_count_, 1) : Marked(handles, reach, whole_count_);
  const bool all = global || edit.detail_scale != 1 || edit.detail_smoothing != 0;
  const std::vector<uint8_t> held = all ? std::vector<uint8_t>(whole_count_, 1)
                                        : Marked(handles, reach + MarginOf(*family_), whole_count_);
  for (auto at = held.begin(); (at = std::find(at, held.end(), 1)) != held.end(); ++at) {
    sources_.push_back(static_cast<int>(at - held.begin()));
    free_.push_back(in_range[sources_.back()]);
  }

  if (edit.free_details) FreeDetails(in_range);
  for (const ControlMove& move : edit.moves) free_[IndexOf(move.index, 0)] = 0;
  for (const int pin : edit.pinned_controls) {
    if (const int index = IndexOf(pin, 0); index >= 0) free_[index] = 0;
  }
}

// A detail is in range if the control point nearest to its middle is.
void Stretch::FreeDetails(const std::vector<uint8_t>& in_range) {
  const double shift = family_->refine.middle();
  // The middle of detail j lies at scale * j + offset, counted in control points.
  double scale = 1;
  double offset = (family_->add_detail.middle() - shift) / 2;
  for (int finer = 0; finer < depth_; ++finer) {
    for (int j = 0; j < control_count() << finer; ++j) {
      const double middle = scale * SourceOf(j, finer) + offset;
      free_.push_back(in_range[Wrap(static_cast<int>(std::floor(middle + 0.5)), whole_count_)] &
                      in_range[Wrap(static_cast<int>(std::ceil(middle - 0.5)), whole_count_)]);
    }
    scale /= 2;
    offset = (offset - shift) / 2;
  }
}

int Stretch::IndexOf(int source, int finer) const {
  source = Wrap(source, whole_count_ << finer);
  const auto found = std::ranges::lower_bound(sources_, source >> finer);
  if (found == sources_.end() || *found != source >> finer) return -1;
  return (static_cast<int>(found - sources_.begin()) << finer) + (source & ((1 << finer) - 1));
}

Points Stretch::Expand(PointSpan coefficients) const {
  Points points(coefficients.begin(), coefficients.begin() + control_count());
  for (int finer = 0; finer < depth_; ++finer) {
    const size_t count = points.size();
    Points next = Zeros(2 * count);
    Spread(family_->refine, points, next);
    if (coefficients.size() > count) {
      Spread(family_->add_detail, coefficients.subspan(count, count), next);
    }
    points = std::move(next);
  }
  return points;
}

Points Stretch::Restrict(Points fine) const {
  Points coefficients(free_.size());
  for (int finer = 0; finer < depth_; ++finer) {
    const size_t count = fine.size() / 2;
    if (coefficients.size() > count) {
      Gather(family_->add_detail, 2, fine, std::span(coefficients).subspan(count, count));
    }
    Points coarse(count);
    Gather(family_->refine, 2, fine, coarse);
    fine = std::move(coarse);
  }
  std::ranges::copy(fine, coefficients.begin());
  return coefficients;
}

void Stretch::ZeroFixed(Points& coefficients) const {
  for (size_t i = 0; i < free_.size(); ++i) {
    if (free_[i] == 0) coefficients[i].setZero();
  }
}

}  // namespace pliant::curves
