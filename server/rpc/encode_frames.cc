// The part of encode.h that is about frames.

#include <utility>

#include "server/language/rig_program.h"
#include "server/rpc/encode.h"
#include "server/rpc/mesh_messages.h"
#include "server/shape/cage_program.h"

namespace pliant {
namespace {

// For a mesh file, whose drawn triangles are its own in the same order, but may be turned over.
std::vector<uint32_t> SourceVertices(const Shape& shape) {
  const TriangleMesh& drawn = shape.surface().mesh;
  const TriangleMesh& welded = shape.mesh();
  std::vector<uint32_t> sources(drawn.positions.size());
  for (size_t t = 0; t < drawn.triangles.size(); ++t) {
    const Triangle& from = welded.triangles[t];
    Triangle to = drawn.triangles[t];
    if (drawn.positions[to[1]] != welded.positions[from[1]]) std::swap(to[1], to[2]);
    for (int corner = 0; corner < 3; ++corner) sources[to[corner]] = from[corner];
  }
  return sources;
}

v1::Topology EncodeTopology(const Shape& shape) {
  const Surface& surface = shape.layout();
  v1::Topology topology;
  *topology.mutable_triangles() = EncodeArray(
      v1::ELEMENT_TYPE_UINT32, {surface.mesh.triangles.size(), 3}, surface.mesh.triangles.data());
  *topology.mutable_feature_edges() = EncodeArray(
      v1::ELEMENT_TYPE_UINT32, {surface.feature_edges.size(), 2}, surface.feature_edges.data());
  if (!surface.colors.empty()) {
    *topology.mutable_colors() =
        EncodeArray(v1::ELEMENT_TYPE_UINT8, {surface.colors.size(), 4}, surface.colors.data());
  }
  if (!surface.origins.empty()) {
    *topology.mutable_source_vertices() = EncodeIndices(surface.origins);
  } else if (shape.program().mesh() != nullptr) {
    *topology.mutable_source_vertices() = EncodeIndices(SourceVertices(shape));
  }
  return topology;
}

v1::Frame FrameOf(const Shape& shape, std::span<const Eigen::Vector3d> positions, bool preview,
                  const Receiver& receiver) {
  uint64_t id = shape.layout().topology_id;
  if (const CageProgram* cage = CageProgram::Smoothed(shape.program())) {
    id = (id ^ cage->wires().key) | 1U;
  }
  v1::Frame frame;
  *frame.mutable_positions() = EncodePoints(positions, receiver.precision);
  frame.set_topology_id(id);
  if (receiver.topology_id != id) *frame.mutable_topology() = EncodeTopology(shape);
  frame.set_preview(preview);
  if (!preview) *frame.mutable_measures() = EncodeMeasures(shape);
  return frame;
}

v1::Cage EncodeCage(const CageProgram& cage, Precision precision, bool with_topology) {
  v1::Cage encoded;
  *encoded.mutable_positions() = EncodePoints(cage.positions(), precision);
  if (!with_topology) return encoded;
  const CageWires& wires = cage.wires();
  const auto floats = [](const std::vector<float>& values) {
    return EncodeArray(v1::ELEMENT_TYPE_FLOAT32, {values.size()}, values.data());
  };
  *encoded.mutable_edges() =
      EncodeArray(v1::ELEMENT_TYPE_UINT32, {wires.edges.size(), 2}, wires.edges.data());
  *encoded.mutable_edge_sharpness() = floats(wires.edge_sharpness);
  *encoded.mutable_vertex_sharpness() = floats(wires.vertex_sharpness);
  return encoded;
}

v1::LiveRig EncodeLiveRig(const RigPose& pose, Precision precision) {
  v1::LiveRig encoded;
  *encoded.mutable_joint_positions() = EncodePoints(pose.joints, precision);
  if (pose.volumes) {
    encoded.set_rest_volume(pose.volumes->rest);
    encoded.set_volume_before(pose.volumes->before);
    encoded.set_volume_after(pose.volumes->after);
  }
  return encoded;
}

}  // namespace

v1::Frame EncodeFrame(const Shape& shape, const Receiver& receiver) {
  return FrameOf(shape, shape.drawn_positions(), false, receiver);
}

v1::LiveObject EncodeView(const View& view, Receiver& receiver) {
  const std::vector<Parameter>& parameters = view.instance->program()->parameters();
  v1::LiveObject live;
  live.set_name(view.name);
  live.set_sequence(view.sequence);
  *live.mutable_frame() = FrameOf(*view.shape, view.positions(), view.preview(), receiver);
  receiver.topology_id = live.frame().topology_id();
  if (const CageProgram* cage = CageProgram::Smoothed(*view.instance->program())) {
    *live.mutable_cage() = EncodeCage(*cage, receiver.precision, live.frame().has_topology());
  }
  if (const std::optional<RigPose> pose = PoseOf(*view.instance)) {
    *live.mutable_rig() = EncodeLiveRig(*pose, receiver.precision);
  }
  for (const Pin& pin : view.definition->pins) {
    v1::PinPosition& position = *live.add_pins();
    position.set_id(pin.id);
    if (const auto point = view.instance->Locate(pin.anchor)) {
      *position.mutable_point() = Encode(*point);
    }
  }
  for (const View::Dragging& drag : view.drags) {
    v1::ActiveDrag& active = *live.add_drags();
    active.set_id(drag.id);
    active.set_user(drag.user);
    if (drag.point) *active.mutable_point() = Encode(*drag.point);
    for (const auto& [index, value] : drag.changes) {
      active.add_parameters(parameters[index].name);
      (*live.mutable_dragged_values())[parameters[index].name] = value;
    }
  }
  return live;
}

}  // namespace pliant
