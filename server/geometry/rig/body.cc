#include "server/geometry/rig/body.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/shells.h"
#include "server/geometry/status_macros.h"

namespace pliant::rig {

absl::StatusOr<std::shared_ptr<const Body>> Body::Create(Rig rig) {
  std::shared_ptr<Body> body(new Body);
  RETURN_IF_ERROR(Prepare(rig, body->notices_));
  body->rig_ = std::move(rig);
  const Rig& own = body->rig_;
  ASSIGN_OR_RETURN(body->skeleton_, Skeleton::Of(own.joints));
  body->rest_ = RestPose(own);
  body->rest_worlds_ = body->skeleton_.Worlds(body->rest_.joints);
  body->rest_positions_ =
      Skin(own, SkinMatrices(own, body->rest_worlds_), Morphed(own, body->rest_.morphs));
  Eigen::AlignedBox3d bounds;
  for (const Eigen::Vector3d& position : body->rest_positions_) {
    if (!(position.norm() < 1e50)) {
      return absl::InvalidArgumentError("the rest pose puts a vertex too far away");
    }
    bounds.extend(position);
  }
  body->size_ = bounds.diagonal().norm();

  body->moves_.resize(own.joints.size());
  for (const Influence& influence : own.influences) {
    int joint = static_cast<int>(own.bindings[influence.binding].joint);
    for (; joint != kNone && !body->moves_[joint]; joint = own.joints[joint].parent) {
      body->moves_[joint] = true;
    }
  }
  body->blends_ = std::vector<Lazy<Blend>>(own.joints.size());
  if (const absl::Status status = body->Enclose(); !status.ok()) {
    body->bent_faces_.assign(own.joints.size(), {});
    body->notices_.push_back(absl::StrCat("poses are not corrected, as ", status.message()));
  }
  return body;
}

absl::Status Body::Enclose() {
  const PolygonMesh& mesh = rig_.mesh.polygons;
  const std::vector<bool> turns = FacesToTurn(Faces(mesh), false);
  triangles_.reserve(mesh.face_count());
  for (size_t i = 0; i < mesh.face_count(); ++i) {
    const std::span<const uint32_t> face = mesh.face(i);
    triangles_.push_back({face[0], face[turns[i] ? 2 : 1], face[turns[i] ? 1 : 2]});
  }
  ASSIGN_OR_RETURN(volume::Enclosure enclosure,
                   volume::Enclosure::Of(mesh.positions.size(), triangles_, volume::Holes::kCap));
  rest_volume_ = enclosure.Volume(rest_positions_);
  // That is more than floats give a flat sheet.
  if (!(std::abs(rest_volume_) > 1e-8 * size_ * size_ * size_)) {
    return absl::FailedPreconditionError("the mesh encloses no volume");
  }
  RETURN_IF_ERROR(FindBentFaces(enclosure));
  if (enclosure.cap_count() > 0) notices_.push_back(enclosure.CapNotice());
  enclosure_ = std::make_unique<const volume::Enclosure>(std::move(enclosure));
  return absl::OkStatus();
}

// A face bends with the joints that carry some of its weights, but not all.
absl::Status Body::FindBentFaces(const volume::Enclosure& enclosure) {
  const size_t most = 4'000'000 + 32 * triangles_.size();
  const std::span<const volume::Support::Cap> caps = enclosure.whole().caps();
  bent_faces_.resize(rig_.joints.size());
  std::vector<uint32_t> joints;
  size_t total = 0;
  for (uint32_t face = 0; face < triangles_.size() + caps.size(); ++face) {
    const std::span<const uint32_t> vertices =
        face < triangles_.size() ? std::span<const uint32_t>(triangles_[face])
                                 : std::span<const uint32_t>(caps[face - triangles_.size()].rim);
    joints.clear();
    uint32_t first = UINT32_MAX;
    uint32_t last = 0;
    for (const uint32_t vertex : vertices) {
      for (const Influence& influence : rig_.InfluencesOf(vertex)) {
        const uint32_t rank =
            skeleton_.rank(joints.emplace_back(rig_.bindings[influence.binding].joint));
        first = std::min(first, rank);
        last = std::max(last, rank);
      }
    }
    for (const uint32_t start : joints) {
      for (int joint = static_cast<int>(start); joint != kNone; joint = skeleton_.parent(joint)) {
        std::vector<uint32_t>& faces = bent_faces_[joint];
        if (skeleton_.rank(joint) <= first && last < skeleton_.end(joint)) break;
        if (!faces.empty() && faces.back() == face) break;
        faces.push_back(face);
        ++total;
      }
    }
    if (total > most) return absl::ResourceExhaustedError("its faces bend with too many joints");
  }
  return absl::OkStatus();
}

double Body::Carried(uint32_t joint, uint32_t vertex) const {
  double carried = 0;
  bool whole = true;
  for (const auto& [binding, weight] : rig_.InfluencesOf(vertex)) {
    if (skeleton_.Carries(joint, rig_.bindings[binding].joint)) {
      carried += weight;
    } else {
      whole = false;
    }
  }
  return whole ? 1 : std::min(carried, std::nextafter(1.0, 0.0));
}

const Blend& Body::BlendOf(uint32_t joint) const {
  return blends_[joint].Get([&] { return Blend::Of(*this, joint, bent_faces_[joint]); });
}

size_t Body::bytes() const {
  constexpr size_t kForEachBentFace = 64;
  const auto size = [](const auto& values) { return std::span(values).size_bytes(); };
  const AttributedMesh& mesh = rig_.mesh;
  size_t bytes = 2 * size(rest_positions_) + 2 * size(triangles_) + size(mesh.uvs) +
                 size(mesh.colors) + size(rig_.smoothing) + size(rig_.materials) +
                 size(rig_.influences) + size(rig_.influence_starts) + size(rig_.sigma) +
                 size(rig_.joints) + size(rig_.bindings) + size(blends_) +
                 (enclosure_ != nullptr ? enclosure_->bytes() : 0);
  for (const Morph& morph : rig_.morphs) bytes += size(morph.vertices) + size(morph.offsets);
  for (const Animation& animation : rig_.animations) {
    for (const Track& track : animation.tracks) bytes += size(track.times) + size(track.values);
  }
  for (const std::vector<uint32_t>& faces : bent_faces_) bytes += kForEachBentFace * faces.size();
  return bytes;
}

}  // namespace pliant::rig
