#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/file_policy.h"
#include "client/references.h"

namespace pliant::client {

// Where OpenSCAD looks for libraries: in OPENSCADPATH, then the user's folder, then the system's.
std::vector<std::string> OpenScadLibraryFolders();

struct ShapeFileOptions {
  std::vector<std::string> library_folders = OpenScadLibraryFolders();
  // Files and folders that may be sent whatever FilePolicy would say.
  std::vector<std::string> allowed;
  // A file of Customizer presets, in place of the one that is named like the program.
  std::string presets;
  // Hears once of each file that is wanted, and exists, but is not sent.
  std::function<void(const std::string& path, const std::string& reason)> held_back;
};

// A shape's file and those that it refers to, on this machine's disk, with the paths at which a
// server will look for them.
class ShapeFiles {
 public:
  struct File {
    std::string disk;   // Where to read it.
    std::string shown;  // What to call it in messages.
    // Absolute for one that is laid out as on the disk, else its path on the server.
    std::filesystem::path place;
    std::vector<std::filesystem::path> folders;  // Where the names in it start from.
  };

  // Follows every name that is written out, from the file at `path`, whose bytes are `content`.
  // Files that are missing are left for the server to report.
  static absl::StatusOr<ShapeFiles> Gather(const std::string& path, std::string_view content,
                                           ShapeFileOptions options);

  // Adds what the server misses, given as names and the paths of the files that hold them. That may
  // change the paths of all files. Returns whether any is new.
  absl::StatusOr<bool> Supply(const std::vector<std::pair<std::string, std::string>>& missed);

  // The shape's own is first. Later calls only add to the end.
  const std::deque<File>& files() const { return files_; }
  std::string ServerPath(const File& file) const;

  // Whether the server may yet miss a file.
  bool open_ended() const { return computed_ || lacking_; }

 private:
  ShapeFiles(const std::string& path, const std::filesystem::path& folder,
             ShapeFileOptions options);

  struct Found {
    std::filesystem::path path;
    bool in_library = false;
  };
  std::optional<Found> Find(const File& referrer, const std::filesystem::path& name,
                            Reference::Kind kind) const;
  void Follow(size_t referrer, const Reference& reference, Demand demand);
  void Scan(size_t file, std::string_view content, bool program);
  absl::Status ScanNewFiles();
  absl::Status AddPresets();
  void ChooseTop();

  ShapeFileOptions options_;
  FilePolicy policy_;
  std::deque<File> files_;
  std::set<std::filesystem::path> places_;
  std::deque<std::pair<size_t, bool>> unscanned_;  // Each with whether it is a program.
  std::vector<std::pair<size_t, Reference>> guesses_;
  std::set<std::pair<size_t, std::string>> written_;
  std::set<std::filesystem::path> held_back_;
  std::filesystem::path root_;  // No name leads above it.
  std::filesystem::path top_;   // What the root is called on the server. Mostly nothing.
  bool computed_ = false;
  bool lacking_ = false;
};

}  // namespace pliant::client
