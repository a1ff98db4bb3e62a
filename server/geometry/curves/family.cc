#include "server/geometry/curves/family.h"

#include <utility>

namespace pliant::curves {
namespace {

Filter Fractions(int first, std::vector<double> numerators, double denominator) {
  for (double& tap : numerators) tap /= denominator;
  return {first, std::move(numerators)};
}

}  // namespace

std::span<const Family> Families() {
  static const auto* const families = new std::vector<Family>{
      {.name = "chaikin",
       .degree = 2,
       .refine = Fractions(-2, {1, 3, 3, 1}, 4),
       .add_detail = Fractions(-2, {-1, -3, 3, 1}, 4),
       .coarsen = Fractions(-2, {-1, 3, 3, -1}, 4),
       .take_detail = Fractions(-2, {1, -3, 3, -1}, 4),
       .to_bezier = {{{0.5, 0.5, 0}, {0, 1, 0}, {0, 0.5, 0.5}}},
       .area = {{-2, {-1, -10, 0, 10, 1}}, 24},
       .acceleration = {{0, {1}}, 1}},
      // The wavelets are those of Cohen, Daubechies and Feauveau with four vanishing moments.
      {.name = "cubic",
       .degree = 3,
       .refine = Fractions(-2, {1, 4, 6, 4, 1}, 8),
       .add_detail = Fractions(-4, {5, 20, 1, -96, -70, 280, -70, -96, 1, 20, 5}, 256),
       .coarsen = Fractions(-5, {-5, 20, -1, -96, 70, 280, 70, -96, -1, 20, -5}, 256),
       .take_detail = Fractions(-1, {1, -4, 6, -4, 1}, 8),
       .to_bezier = {{{1. / 6, 4. / 6, 1. / 6, 0},
                      {0, 4. / 6, 2. / 6, 0},
                      {0, 2. / 6, 4. / 6, 0},
                      {0, 1. / 6, 4. / 6, 1. / 6}}},
       .area = {{-3, {-1, -56, -245, 0, 245, 56, 1}}, 720},
       .acceleration = {{-1, {1, 4, 1}}, 6}},
  };
  return *families;
}

}  // namespace pliant::curves
