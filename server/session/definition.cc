#include "server/session/definition.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/presets.h"
#include "server/session/cage_changes.h"
#include "server/session/names.h"
#include "server/shape/cage_program.h"

namespace pliant {

Definition Definition::Following(const Recipe& recipe) const {
  Definition definition{program, source_hash, file_use};
  if (recipe.source_hash == source_hash && UneditedProgram(*program).mesh() != nullptr) {
    definition.program = WithCageEdits(program, recipe.cage);
  }
  for (const Parameter& parameter : definition.program->parameters()) {
    const auto edited = recipe.values.find(parameter.name);
    const bool fits =
        edited != recipe.values.end() && edited->second.index() == parameter.default_value.index();
    definition.values.push_back(fits ? edited->second : parameter.default_value);
    if (recipe.locks.contains(parameter.name)) definition.locks.insert(parameter.name);
  }
  for (const auto& [id, anchor] : recipe.pins) {
    if (definition.pins.size() < kMaxPins) definition.pins.push_back({id, *DecodeAnchor(anchor)});
  }
  return definition;
}

Recipe Definition::ToRecipe() const {
  Recipe recipe{.file_name = program->file_name(), .source_hash = source_hash, .locks = locks};
  for (size_t i = 0; i < values.size(); ++i) {
    const Parameter& parameter = program->parameters()[i];
    if (values[i] != parameter.default_value) recipe.values[parameter.name] = values[i];
  }
  for (const Pin& pin : pins) recipe.pins[pin.id] = EncodeAnchor(pin.anchor);
  recipe.cage = CageEditsOf(*program);
  return recipe;
}

bool Definition::SharesDragsWith(const Definition& other) const {
  const CageProgram* cage = CageProgram::Of(*program);
  const CageProgram* other_cage = CageProgram::Of(*other.program);
  return program == other.program ||
         (cage != nullptr && other_cage != nullptr && cage->SharesStencilsWith(*other_cage));
}

void Definition::Inherit(const Definition& earlier) {
  pins = earlier.pins;
  if (const AttributedMesh* mesh = program->mesh()) {
    program = WithCageEdits(program, InheritedEdits(*earlier.program, *mesh));
  }
  std::map<std::string_view, size_t> indices;
  for (size_t i = 0; i < earlier.values.size(); ++i) {
    indices[earlier.program->parameters()[i].name] = i;
  }
  for (size_t i = 0; i < values.size(); ++i) {
    const Parameter& parameter = program->parameters()[i];
    const auto before = indices.find(parameter.name);
    if (before == indices.end()) continue;
    if (earlier.locks.contains(parameter.name)) locks.insert(parameter.name);
    if (values[i] == parameter.default_value &&
        earlier.program->parameters()[before->second].default_value == parameter.default_value) {
      values[i] = earlier.values[before->second];
    }
  }
}

Grab Definition::Constrain(Grab grab) const {
  for (const std::string& name : locks) grab.rules[name].locked = true;
  for (const Pin& pin : pins) grab.standing_pins.push_back(pin.anchor);
  return grab;
}

absl::StatusOr<Edit> ChangeParameters(Definition definition, const FileSet& files,
                                      const ParameterChanges& changes) {
  const Program& program = *definition.program;
  if (!changes.preset.empty()) {
    RETURN_IF_ERROR(CheckName("a preset's name", changes.preset));
    ASSIGN_OR_RETURN(definition.values, ReadPreset(program, files, changes.preset));
  }
  std::vector<std::string> names = changes.reset;
  for (const std::string& name : changes.reset) {
    ASSIGN_OR_RETURN(const int index, FindParameter(program, name));
    definition.values[index] = program.parameters()[index].default_value;
  }
  ASSIGN_OR_RETURN(definition.values, WithChanges(program, definition.values, changes.values));
  for (const auto& [name, value] : changes.values) names.push_back(name);

  const char* verb = changes.values.empty() && !names.empty() ? "Reset" : "Set";
  const bool locks_alone = names.empty();
  for (const auto& [name, locked] : changes.locks) {
    RETURN_IF_ERROR(FindParameter(program, name).status());
    definition.locks.erase(name);
    if (locked) definition.locks.insert(name);
    if (!locks_alone) continue;
    verb = locked ? "Lock" : "Unlock";
    names.push_back(name);
  }
  return Edit{std::move(definition),
              changes.preset.empty() ? LabelFor(verb, names) : "Apply preset " + changes.preset};
}

absl::StatusOr<Edit> ChangePins(Definition definition, const Shape& shape,
                                const PinChanges& changes) {
  std::vector<Pin>& pins = definition.pins;
  uint32_t next_id = pins.empty() ? 1 : pins.back().id + 1;
  for (const uint32_t id : changes.remove) {
    if (std::erase_if(pins, [&](const Pin& pin) { return pin.id == id; }) == 0) {
      return absl::NotFoundError(absl::StrCat("there is no pin ", id));
    }
  }
  if (pins.size() + changes.add.size() > kMaxPins) {
    return absl::ResourceExhaustedError(absl::StrCat("a shape holds at most ", kMaxPins, " pins"));
  }
  for (const Pick& pick : changes.add) {
    ASSIGN_OR_RETURN(const Anchor anchor, RequireAnchor(shape, pick, changes.camera));
    pins.push_back({next_id++, anchor});
  }
  const size_t count = changes.add.empty() ? changes.remove.size() : changes.add.size();
  return Edit{std::move(definition), absl::StrCat(changes.add.empty() ? "Remove" : "Add",
                                                  count == 1 ? " a pin" : " pins")};
}

std::string LabelFor(std::string_view verb, const std::vector<std::string>& names) {
  const std::string start(verb);
  const auto name = [&](int index) { return Truncated(names[index], kMaxNameBytes); };
  if (names.size() == 1) return absl::StrCat(start, " ", name(0));
  if (names.size() == 2) return absl::StrCat(start, " ", name(0), " and ", name(1));
  return absl::StrCat(start, " ", names.size(), " parameters");
}

}  // namespace pliant
