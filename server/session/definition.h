#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "server/drag/grab.h"
#include "server/shape/values.h"

namespace pliant {

struct Pin {
  uint32_t id;
  Anchor anchor;
};

// All that a session records of a shape. Its mesh follows from this.
struct Definition {
  // Reads a file. Fails as ParseOpenScad and WithChanges do, and with INVALID_ARGUMENT for a name
  // that holds control characters or is over 255 bytes.
  static absl::StatusOr<Definition> Open(const std::string& file_name, std::string_view content,
                                         const NamedValues& values);

  // Takes over the locks and pins of an earlier version of the program, and each value that was
  // edited there and whose literal has not changed since. Values given to Open stay.
  void Inherit(const Definition& earlier);

  // Adds the locks and pins to `grab`.
  Grab Constrain(Grab grab) const;

  std::shared_ptr<const Program> program;
  ParameterValues values;
  std::set<std::string> locks;
  std::vector<Pin> pins;
};

struct ParameterChanges {
  NamedValues values;
  std::vector<std::string> reset;
  std::map<std::string, bool> locks;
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

// Fails as WithChanges does.
absl::StatusOr<Edit> ChangeParameters(Definition definition, const ParameterChanges& changes);

// `shape` is built from `definition`. Fails as RequireAnchor does, with NOT_FOUND for an unknown
// pin, and with RESOURCE_EXHAUSTED past kMaxPins.
absl::StatusOr<Edit> ChangePins(Definition definition, const Shape& shape,
                                const PinChanges& changes);

// Such as "Drag width and height".
std::string LabelFor(std::string_view verb, const std::vector<std::string>& names);

// Fails with INVALID_ARGUMENT, naming `what`, if `name` is over 255 bytes or holds control
// characters.
absl::Status CheckName(const std::string& what, const std::string& name);

}  // namespace pliant
