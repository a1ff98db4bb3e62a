#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "server/drag/grab.h"
#include "server/session/file_use.h"
#include "server/session/item.h"
#include "server/worker/workers.h"

namespace pliant {

struct Pin {
  uint32_t id;
  Anchor anchor;
};

// A Recipe with its program parsed. A shape's mesh follows from this.
struct Definition {
  // This program, which must be the recipe's, with the rest of that. Values and locks that do not
  // fit it are left out.
  Definition Following(const Recipe& recipe) const;

  Recipe ToRecipe() const;

  // Whether a drag over the one can go on over the other: they have one program, or the same cage
  // and stencils.
  bool SharesDragsWith(const Definition& other) const;

  // Takes over the locks and pins of an earlier version of the program, and each value that was
  // edited there and whose literal has not changed since. Its own edited values stay. A
  // mesh takes over InheritedEdits.
  void Inherit(const Definition& earlier);

  // Adds the locks and pins to `grab`.
  Grab Constrain(Grab grab) const;

  std::shared_ptr<const Program> program;  // That of a mesh has its edits.
  std::string source_hash;
  std::shared_ptr<const FileUse> file_use;  // The program's.
  ParameterValues values;
  std::set<std::string> locks;
  std::vector<Pin> pins;
};

struct ParameterChanges {
  NamedValues values;
  std::vector<std::string> reset;
  std::map<std::string, bool> locks;
  std::string preset;  // Applied first, unless it is empty.
};

struct PinChanges {
  std::vector<Pick> add;
  std::optional<Camera> camera;
  std::vector<uint32_t> remove;
};

// A new definition, and what to call the step that led to it.
struct Edit {
  Definition definition;
  std::string label;
};

// Presets are among `files`. Fails as ReadPreset and WithChanges do.
absl::StatusOr<Edit> ChangeParameters(Definition definition, const FileSet& files,
                                      const ParameterChanges& changes);

// `shape` is built from `definition`. Fails as RequireAnchor does, with NOT_FOUND for an unknown
// pin, and with RESOURCE_EXHAUSTED past kMaxPins.
absl::StatusOr<Edit> ChangePins(Definition definition, const Shape& shape,
                                const PinChanges& changes);

// Such as "Drag width and height".
std::string LabelFor(std::string_view verb, const std::vector<std::string>& names);

}  // namespace pliant
