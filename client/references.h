#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Finds the names of other files in a file, without running or checking it.

namespace pliant::client {

struct Reference {
  enum class Kind {
    kProgram,    // Of include or use. It may be a font.
    kInput,      // Of import, surface and the like.
    kCompanion,  // A mesh's materials or buffers.
    kGuess,      // Any other string of a program, which may come to be an input.
  };

  std::string name;  // As it is written, in UTF-8.
  Kind kind;
};

struct References {
  std::vector<Reference> list;
  // Whether a program reads a file whose name is known only when it runs.
  bool computed = false;
};

// In lower case, without the dot.
std::string ExtensionOf(const std::string& path);

// These take a file's bytes, in any encoding that the server reads.
References ReferencesOfProgram(std::string_view bytes);
References ReferencesOfObj(std::string_view bytes);
References ReferencesOfGltf(std::string_view bytes);  // Or of a GLB.

// Takes one of OpenSCAD's string literals from the front of `text`, and gives what it stands for.
// If none starts there, or it has no end, `text` stays as it is.
std::optional<std::string> TakeString(std::string_view& text);

}  // namespace pliant::client
