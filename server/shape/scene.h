#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "server/geometry/mesh.h"
#include "server/geometry/solid/boolean_op.h"
#include "server/shape/diagnostic.h"
#include "server/shape/dual.h"
#include "server/shape/path.h"

// The operations that a scene tree is made of. A null NodePtr is the empty shape: every function
// here accepts it, and returns it when its result is plainly empty, as for a cube of size 0.
// Numbers must be finite.

namespace pliant {

class Node;
using NodePtr = std::shared_ptr<const Node>;

// 2 or 3. `node` must not be null.
int DimensionOf(const NodePtr& node);

// Those of the primitives in `node`, which must not be null.
std::vector<Path> PathsIn(const NodePtr& node);

// The statement that made a primitive.
struct Origin {
  Path path = kRootPath;
  Place place;
};

// The top three rows of an affine matrix.
using DualAffine = std::array<std::array<Dual, 4>, 3>;

// Round primitives have OpenSCAD's facets, with `segments` (3 or more) around the axis.
NodePtr MakeCube(const Origin& origin, const Dual3& size, bool center);
NodePtr MakeSphere(const Origin& origin, const Dual& radius, int segments);
NodePtr MakeCylinder(const Origin& origin, const Dual& height, const Dual& bottom_radius,
                     const Dual& top_radius, bool center, int segments);
// Faces run clockwise seen from outside, as in OpenSCAD. Indices must be in range.
NodePtr MakePolyhedron(const Origin& origin, std::vector<Dual3> points,
                       std::vector<std::vector<uint32_t>> faces);

NodePtr MakeSquare(const Origin& origin, const Dual2& size, bool center);
NodePtr MakeCircle(const Origin& origin, const Dual& radius, int segments);
// Filled by the even-odd rule. Indices must be in range.
NodePtr MakePolygon(const Origin& origin, std::vector<Dual2> points,
                    std::vector<std::vector<uint32_t>> outlines);

// OpenSCAD's $fn, $fa and $fs.
struct Resolution {
  double count = 0;
  double angle = 12;
  double size = 2;

  // The number of segments in a full circle of this radius, at least 3.
  int Segments(double radius) const;
};

struct LinearExtrusion {
  Dual height = 100;
  bool center = false;
  Dual twist = 0;  // Degrees, clockwise seen from above.
  Dual2 scale = {1, 1};
  int slices = 0;  // 0 derives them from `resolution`.
  Resolution resolution;
};

struct RotateExtrusion {
  Dual angle = 360;  // Degrees, in [-360, 360].
  Resolution resolution;
};

// `profile` must be 2D.
NodePtr MakeLinearExtrusion(const Place& place, const LinearExtrusion& options, NodePtr profile);
NodePtr MakeRotateExtrusion(const Place& place, const RotateExtrusion& options, NodePtr profile);

// A 2D child stays in the plane: only the matrix's X and Y rows and columns and its translation
// apply.
NodePtr MakeTransform(const DualAffine& matrix, NodePtr child);

// The outermost colour wins, as in OpenSCAD.
NodePtr MakeColor(const Color& color, NodePtr child);

// Operands that are not null must have one dimension. With `partial`, some may have been skipped,
// so null operands do not empty a difference or an intersection.
NodePtr MakeBoolean(BooleanOp op, std::vector<NodePtr> operands, bool partial = false);

}  // namespace pliant
