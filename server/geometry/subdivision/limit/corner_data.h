#pragma once

#include <Eigen/Core>

#include "server/geometry/mesh.h"

namespace pliant::subdivision::limit {

// A colour times its opacity, and that opacity. Blends of these ignore what has no colour.
Eigen::Vector4d Premultiplied(const Color& color);
Color ColorOf(const Eigen::Vector4d& premultiplied);

// Makes texture coordinates at one vertex equal where only rounding parts them, so that they do not
// read as a seam.
void CloseFalseSeams(AttributedMesh& mesh);

}  // namespace pliant::subdivision::limit
