#include "server/geometry/subdivision/limit/atlas.h"

#include <utility>

namespace pliant::subdivision::limit {
namespace {

constexpr size_t kPatchesKept = 2048;

}  // namespace

Neighborhood Atlas::Face(uint32_t face) {
  // A large face comes with all its tiles and its neighbours', and those must fit together.
  const size_t room = kPatchesKept + size_t{16} * control_.largest_face();
  if (patch_count_ > room || rings_.size() > 4 * room) {
    rings_.clear();
    patches_.clear();
    patch_count_ = 0;
  }
  Neighborhood wedges;
  const Faces& faces = control_.faces();
  for (uint32_t corner = faces.FirstCorner(face); corner < faces.FirstCorner(face + 1); ++corner) {
    std::shared_ptr<const Ring>& ring = rings_[control_.FanOf(corner)];
    if (ring == nullptr)
      ring = std::make_shared<const Ring>(control_.RingOf(control_.FanOf(corner)));
    wedges.push_back({ring, control_.PlaceInFan(corner)});
  }
  return wedges;
}

const Patch& Atlas::PatchOf(uint32_t tile) {
  const uint32_t face = control_.FaceOfTile(tile);
  auto found = patches_.find(face);
  if (found == patches_.end()) {
    std::vector<Patch> patches;
    if (control_.loop()) {
      patches.emplace_back(Face(face));
    } else {
      for (Neighborhood& sector : Split(Face(face))) patches.emplace_back(std::move(sector));
    }
    patch_count_ += patches.size();
    found = patches_.emplace(face, std::move(patches)).first;
  }
  return found->second[control_.loop() ? 0 : tile - control_.faces().FirstCorner(face)];
}

}  // namespace pliant::subdivision::limit
