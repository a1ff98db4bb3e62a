#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace pliant::client {

// The settings of "man.glb" are in "man.rig.json".
inline constexpr char kRigSettingsEnding[] = ".rig.json";

// How a file came to be wanted.
enum class Demand {
  kWritten,    // Its name is written in the model.
  kInLibrary,  // It was found in a library folder.
  kComputed,   // The server asks for it, and the model does compute names.
  kUnfounded,  // The server asks for it, though the model computes no name.
};

// Whether a file of this name is a mesh or a drawing, and so no program.
bool IsMeshOrDrawing(const std::string& name);

// Whether a file of this name is of a kind that models read.
bool IsModelInput(const std::string& name);

// Decides which files may go to a server with a model. Neither is trusted: the model may have been
// downloaded, and the server says what it misses. docs/commands.md has the rules.
class FilePolicy {
 public:
  // `allowed` are files and folders that the user gives up whatever they hold.
  FilePolicy(std::filesystem::path model_folder, const std::vector<std::string>& allowed);

  // Why the file must stay here, or nothing. Paths are canonical, so that no link gets round this.
  std::string Objection(const std::filesystem::path& file, Demand demand) const;

 private:
  std::filesystem::path model_folder_;
  std::filesystem::path home_;
  std::vector<std::filesystem::path> allowed_;
};

// The deepest folder that holds both.
std::filesystem::path CommonFolder(const std::filesystem::path& a, const std::filesystem::path& b);

}  // namespace pliant::client
