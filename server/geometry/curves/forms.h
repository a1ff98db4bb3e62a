#pragma once

#include "server/geometry/curves/wavelets.h"

// The paper's matrices M and H at any level. Each of their blocks is the same row, shifted, so the
// recursive filters are applied to that row alone.

namespace pliant::curves {

// On the control points of the finest level, so that the energy is the sum of it times p[i] . p[j].
Form BendingForm(const Family& family);

// From a form on one level, that between the functions which `left` and `right` make of them.
Form Filtered(const Form& form, const Filter& left, const Filter& right);

// The form on the control points `depth` levels coarser.
Form Coarsened(const Family& family, Form form, int depth);

// The derivatives of the area with respect to the points, given the area form of their level.
Points AreaGradient(const Form& area, std::span<const Eigen::Vector2d> points);

// The matrix of a symmetric form times the points.
Points Times(const Form& form, std::span<const Eigen::Vector2d> points);

struct Integrals {
  double area = 0;
  double bending = 0;
};

// Those of the whole curve, from its coefficients and without a synthesis. This takes N times the
// count of levels of details.
Integrals IntegralsOf(const Family& family, const Decomposition& curve);

}  // namespace pliant::curves
