#pragma once

#include "server/shape/scene.h"

// The matrices of OpenSCAD's transforms. Angles are in degrees.

namespace pliant::scad {

DualAffine Identity();

// About X, then Y, then Z.
DualAffine EulerRotation(const Dual3& angles);

// The identity if `axis` or `normal` is zero.
DualAffine AxisRotation(const Dual& angle, const Dual3& axis);
DualAffine Reflection(const Dual3& normal);

}  // namespace pliant::scad
