#include "server/geometry/curves/forms.h"

#include <algorithm>

namespace pliant::curves {
namespace {

Filter Mirrored(const Filter& filter) {
  return {-filter.last(), {filter.taps.rbegin(), filter.taps.rend()}};
}

// The sum of `product` over all pairs of coefficients, each times the form's entry for the pair.
template <typename Product>
double SumOverPairs(const Family& family, Form form, const Points& controls,
                    const std::vector<Points>& details, Product product) {
  // Row i of a block is its stencil, moved by i times the ratio of the two counts.
  const auto block = [&](const Filter& stencil, const Points& rows, const Points& columns) {
    Points applied(rows.size());
    Gather(stencil, static_cast<int>(columns.size() / rows.size()), columns, applied);
    long double sum = 0;
    for (size_t i = 0; i < rows.size(); ++i) sum += product(rows[i], applied[i]);
    return static_cast<double>(sum);
  };
  const Filter& p = family.refine;
  const Filter& q = family.add_detail;
  double sum = 0;
  for (int fine = static_cast<int>(details.size()) - 1; fine >= 0; --fine) {
    sum += block(Filtered(form, q, q).stencil, details[fine], details[fine]);
    // Between the control points of each coarser level and these details. The product has the
    // symmetry of the form, so the blocks on the other side of the diagonal give as much again.
    Filter across = Filtered(form, p, q).stencil;
    for (int coarse = fine - 1, ratio = 1; coarse >= 0; --coarse, ratio *= 2) {
      sum += 2 * block(Convolve(q, ratio, across), details[coarse], details[fine]);
      across = Convolve(p, ratio, across);
    }
    sum += 2 * block(across, controls, details[fine]);
    form = Filtered(form, p, p);
  }
  return (sum + block(form.stencil, controls, controls)) / form.divisor;
}

}  // namespace

Form BendingForm(const Family& family) {
  return {Convolve({-2, {1, -4, 6, -4, 1}}, 1, family.acceleration.stencil),
          family.acceleration.divisor};
}

Form Filtered(const Form& form, const Filter& left, const Filter& right) {
  const Filter dense = Convolve(Mirrored(right), 1, Convolve(left, 1, form.stencil));
  Form result{.stencil = {.first = (dense.first + 1) >> 1}, .divisor = form.divisor};
  for (int k = 2 * result.stencil.first; k <= dense.last(); k += 2) {
    result.stencil.taps.push_back(dense[k]);
  }
  return result;
}

Form Coarsened(const Family& family, Form form, int depth) {
  for (int i = 0; i < depth; ++i) form = Filtered(form, family.refine, family.refine);
  return form;
}

Points AreaGradient(const Form& area, std::span<const Eigen::Vector2d> points) {
  const int count = static_cast<int>(points.size());
  const int reach = area.stencil.last();
  std::vector<double> taps(reach + 1);
  for (int k = 1; k <= reach; ++k) taps[k] = area.stencil[k] / area.divisor;
  Points gradient(count);
  for (int i = 0; i < count; ++i) {
    // Differences keep their digits far from the origin.
    Eigen::Vector2d along = Eigen::Vector2d::Zero();
    if (i >= reach && i + reach < count) {
      for (int k = 1; k <= reach; ++k) along += taps[k] * (points[i + k] - points[i - k]);
    } else {
      for (int k = 1; k <= reach; ++k) {
        along += taps[k] * (points[Wrap(i + k, count)] - points[Wrap(i - k, count)]);
      }
    }
    gradient[i] = {along.y(), -along.x()};
  }
  return gradient;
}

Points Times(const Form& form, std::span<const Eigen::Vector2d> points) {
  Points result(points.size());
  Gather(form.stencil, 1, points, result);
  if (form.divisor != 1) {
    for (Eigen::Vector2d& point : result) point /= form.divisor;
  }
  return result;
}

Integrals IntegralsOf(const Family& family, const Decomposition& curve) {
  Points controls = curve.controls;
  for (Eigen::Vector2d& point : controls) point -= curve.controls.front();
  const auto dot = [](const Eigen::Vector2d& a, const Eigen::Vector2d& b) { return a.dot(b); };
  return {.area = SumOverPairs(family, family.area, controls, curve.details, Cross) / 2,
          .bending = SumOverPairs(family, BendingForm(family), controls, curve.details, dot)};
}

}  // namespace pliant::curves
