// The part of encode.h that is about sessions.

#include "server/language/open.h"
#include "server/rpc/encode.h"
#include "server/rpc/mesh_messages.h"
#include "server/rpc/rig_messages.h"
#include "server/rpc/subdivision_messages.h"

namespace pliant {
namespace {

static_assert(static_cast<int>(Role::kNone) == v1::ROLE_UNSPECIFIED &&
              static_cast<int>(Role::kViewer) == v1::ROLE_VIEWER &&
              static_cast<int>(Role::kEditor) == v1::ROLE_EDITOR &&
              static_cast<int>(Role::kOwner) == v1::ROLE_OWNER);

v1::ShapeState EncodeShape(const Snapshot& snapshot, const std::string& name,
                           const Recipe& recipe) {
  v1::ShapeState state;
  state.set_file_name(recipe.file_name);
  state.set_format(std::string(FormatOf(recipe.file_name)));
  state.set_y_up(state.format() == "glb" || state.format() == "gltf");
  if (recipe.cage.smoothing) *state.mutable_smoothing() = EncodeSubdivision(*recipe.cage.smoothing);
  state.set_moved_vertices(recipe.cage.vertices.size());
  if (const auto broken = snapshot.broken.find(name); broken != snapshot.broken.end()) {
    state.set_source(broken->second->source);
    state.set_problem(std::string(broken->second->problem.message()));
    const std::optional<Diagnostic> diagnostic = DiagnosticOf(broken->second->problem);
    if (diagnostic) *state.add_diagnostics() = Encode(*diagnostic);
    return state;
  }
  const Object& object = snapshot.objects.at(name);
  const Instance& instance = *object.shape->instance();
  state.set_source(instance.program()->source());
  *state.mutable_parameters() = EncodeParameters(instance, object.definition->locks);
  for (const Pin& pin : object.definition->pins) {
    v1::Pin& encoded = *state.add_pins();
    encoded.set_id(pin.id);
    encoded.set_anchor(EncodeAnchor(pin.anchor));
  }
  *state.mutable_diagnostics() = EncodeDiagnostics(instance);
  state.mutable_presets()->Add(object.presets.begin(), object.presets.end());
  *state.mutable_measures() = EncodeMeasures(*object.shape);
  if (const RigOutline* outline = OutlineOf(*instance.program())) {
    *state.mutable_rig() = EncodeRigInfo(*outline, *instance.program());
  }
  return state;
}

}  // namespace

v1::Session Encode(const Snapshot& snapshot, const Caller& caller) {
  const auto label = [&](History::Direction direction) {
    const auto next = snapshot.history.Next(direction, caller.user, snapshot.items);
    return next ? next->change->label : "";
  };
  v1::Session session;
  session.set_id(snapshot.head.id);
  session.set_revision(snapshot.head.revision);
  session.set_undo_label(label(History::Direction::kUndo));
  session.set_redo_label(label(History::Direction::kRedo));
  *session.mutable_info() = Encode(snapshot.head, caller);
  for (const auto& [key, item] : snapshot.items) {
    if (const File* file = std::get_if<File>(item.get())) {
      v1::SessionFile& encoded = *session.add_files();
      encoded.set_path(key.name);
      encoded.set_sha256(file->hash);
      encoded.set_size(file->size);
    } else {
      v1::SessionObject& encoded = *session.add_objects();
      encoded.set_name(key.name);
      *encoded.mutable_shape() = EncodeShape(snapshot, key.name, std::get<Recipe>(*item));
    }
  }
  return session;
}

v1::SessionInfo Encode(const SessionHead& head, const Caller& caller) {
  v1::SessionInfo info;
  info.set_id(head.id);
  info.set_name(head.name);
  info.set_revision(head.revision);
  *info.mutable_create_time() = Encode(head.created);
  *info.mutable_update_time() = Encode(head.updated);
  info.set_role(static_cast<v1::Role>(RoleOf(caller, head.sharing)));
  for (const auto& [user, role] : head.sharing.members) {
    (*info.mutable_members())[user] = static_cast<v1::Role>(role);
  }
  info.set_link_role(static_cast<v1::Role>(head.sharing.link));
  info.set_temporary(head.temporary);
  return info;
}

}  // namespace pliant
