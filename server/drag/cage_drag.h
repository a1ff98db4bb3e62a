#pragma once

#include <memory>
#include <optional>
#include <span>

#include "server/drag/cage_region.h"
#include "server/drag/cage_volume.h"
#include "server/drag/drag.h"

namespace pliant {

// A drag that moves the vertices of a cage, so that a point of its smooth surface meets the target.
// That is linear: one solve at the grab serves every move, and every solver would give the same.
class CageDrag final : public Drag {
 public:
  // `shape` must be of a smoothed CageProgram. Fails as ParameterDrag::Begin does.
  static absl::StatusOr<std::unique_ptr<Drag>> Begin(const Shape& shape, const Anchor& anchor,
                                                     const DragOptions& options);

  void Rebase(const Surroundings& surroundings) override;
  absl::Status Move(const Destination& destination, const Cancellation& cancelled) override;

 private:
  CageDrag(const Shape& shape, const Anchor& anchor, const DragOptions& options,
           std::span<const Anchor> pins, double radius);
  const CageProgram& base() const { return *CageProgram::Of(*base_); }
  void Plan();
  Eigen::Vector3d ShiftTo(const Destination& destination) const;
  void Report();

  double size_;
  bool keep_volume_;
  CageRegion region_;

  std::shared_ptr<const Program> committed_;
  MovedVertices held_;                   // By other drags.
  std::shared_ptr<const Program> base_;  // The cage without this drag.

  // These follow from the three above.
  Eigen::Vector3d start_;
  Eigen::VectorXd pull_;
  Eigen::MatrixX3d swelling_;
  std::optional<CageVolume> volume_;
  size_t held_count_ = 0;
};

}  // namespace pliant
