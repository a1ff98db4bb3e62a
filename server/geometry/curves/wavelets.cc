#include "server/geometry/curves/wavelets.h"

#include <bit>
#include <utility>

namespace pliant::curves {
namespace {

Points NextLevel(const Family& family, const Points& controls, const Points& details) {
  Points fine = Zeros(2 * controls.size());
  Spread(family.add_detail, details, fine);
  Spread(family.refine, controls, fine);
  return fine;
}

}  // namespace

int FinestLevel(size_t count) { return std::countr_zero(count); }

void Coarsen(const Family& family, Decomposition& curve) {
  Points controls(curve.controls.size() / 2);
  Points details(controls.size());
  Gather(family.coarsen, 2, curve.controls, controls);
  Gather(family.take_detail, 2, curve.controls, details);
  curve.controls = std::move(controls);
  curve.details.insert(curve.details.begin(), std::move(details));
}

void Refine(const Family& family, Decomposition& curve) {
  curve.controls = NextLevel(family, curve.controls, curve.details.front());
  curve.details.erase(curve.details.begin());
}

Decomposition Analyse(const Family& family, Points points, int level) {
  Decomposition curve{.controls = std::move(points)};
  while (FinestLevel(curve.controls.size()) > level) Coarsen(family, curve);
  return curve;
}

Points Synthesise(const Family& family, const Decomposition& curve) {
  Points points = curve.controls;
  for (const Points& details : curve.details) points = NextLevel(family, points, details);
  return points;
}

}  // namespace pliant::curves
