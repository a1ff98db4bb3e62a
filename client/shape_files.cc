#include "client/shape_files.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/file_bytes.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

namespace fs = std::filesystem;
using Kind = Reference::Kind;

constexpr size_t kMostFiles = 2000;                     // As many as any session can hold.
constexpr size_t kLargestProgram = size_t{256} << 20U;  // It takes several times that to scan.
constexpr size_t kLargestPresets = size_t{16} << 20U;

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

bool IsFile(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

bool IsFont(const std::string& name) {
  const std::string extension = ExtensionOf(name);
  return extension == "ttf" || extension == "otf" || extension == "ttc";
}

bool Escapes(const fs::path& normal) { return !normal.empty() && *normal.begin() == ".."; }

// The server keeps these folders for other files than the model's own.
bool IsReserved(const std::string& folder) {
  return absl::EqualsIgnoreCase(folder, "libraries") || absl::EqualsIgnoreCase(folder, "absolute");
}

// As the server reads a name that was written on Windows.
fs::path AsPath(std::string name) {
  std::ranges::replace(name, '\\', '/');
  if (name.size() > 2 && absl::ascii_isalpha(name[0]) && name[1] == ':') name.erase(0, 2);
  return name;
}

// `folder / name`, for a name that may differ from the disk's in case or in encoding.
fs::path Respelled(fs::path folder, const fs::path& name) {
  for (const fs::path& part : name) {
    std::error_code error;
    fs::path next = folder / part;
    if (!fs::exists(next, error)) {
      for (fs::directory_iterator entry(folder, error), end; entry != end; entry.increment(error)) {
        const std::string spelling = RepairUtf8(entry->path().filename().native());
        if (absl::EqualsIgnoreCase(spelling, part.native())) next = entry->path();
      }
    }
    folder = std::move(next);
  }
  return folder;
}

// Whether a library folder holds `file` at that place. The place alone does not tell, since ".."
// after a link leads out of the library. The folder itself may be hidden, as the user's is.
bool IsInLibrary(const fs::path& file, const fs::path& place, const ShapeFileOptions& options) {
  if (*place.begin() != "libraries" || absl::StrContains(place.native(), "/.")) return false;
  return std::ranges::any_of(options.library_folders, [&](const std::string& folder) {
    std::error_code ignored;
    return fs::equivalent(Respelled(folder, place.lexically_relative("libraries")), file, ignored);
  });
}

}  // namespace

std::vector<std::string> OpenScadLibraryFolders() {
  std::vector<std::string> folders =
      absl::StrSplit(Variable("OPENSCADPATH"), ':', absl::SkipEmpty());
  if (const std::string data = Variable("XDG_DATA_HOME"); !data.empty()) {
    folders.push_back(data + "/OpenSCAD/libraries");
  }
  if (const std::string home = Variable("HOME"); !home.empty()) {
    folders.push_back(home + "/.local/share/OpenSCAD/libraries");
  }
  folders.insert(folders.end(),
                 {"/usr/local/share/openscad/libraries", "/usr/share/openscad/libraries"});
  return folders;
}

ShapeFiles::ShapeFiles(const std::string& path, const fs::path& folder, ShapeFileOptions options)
    : options_(std::move(options)), policy_(folder, options_.allowed), root_(folder) {
  files_.push_back({path, RepairUtf8(path), folder / fs::path(path).filename(), {folder}});
  places_.insert(files_[0].place);
}

absl::StatusOr<ShapeFiles> ShapeFiles::Gather(const std::string& path, std::string_view content,
                                              ShapeFileOptions options) {
  std::error_code error;
  const fs::path folder = fs::canonical(fs::absolute(path, error).parent_path(), error);
  if (error) return absl::ErrnoToStatus(error.value(), "cannot read " + path);
  ShapeFiles files(path, folder, std::move(options));
  const bool program = !IsMeshOrDrawing(path);
  if (program) RETURN_IF_ERROR(files.AddPresets());
  files.Scan(0, content, program);
  RETURN_IF_ERROR(files.ScanNewFiles());
  return files;
}

absl::Status ShapeFiles::AddPresets() {
  const fs::path place = fs::path(files_[0].place).replace_extension("json");
  std::string path = options_.presets;
  if (path.empty()) {
    // A file of that name is only the model's if it holds presets.
    path = fs::path(files_[0].disk).replace_extension("json");
    if (!IsFile(path)) return absl::OkStatus();
    const auto bytes = FileBytes::Read(path, kLargestPresets);
    if (!bytes.ok() || !absl::StrContains(DecodeText(bytes->view()), "\"parameterSets\"")) {
      return absl::OkStatus();
    }
  }
  if (places_.insert(place).second) files_.push_back({path, RepairUtf8(path), place});
  return absl::OkStatus();
}

void ShapeFiles::Scan(size_t file, std::string_view content, bool program) {
  const std::string extension = ExtensionOf(files_[file].place);
  References found;
  if (program) {
    found = ReferencesOfProgram(content);
  } else if (extension == "obj") {
    found = ReferencesOfObj(content);
  } else if (extension == "gltf" || extension == "glb") {
    found = ReferencesOfGltf(content);
    if (file == 0) {
      found.list.push_back(
          {files_[0].place.stem().native() + kRigSettingsEnding, Kind::kCompanion});
    }
  }
  computed_ |= found.computed;
  for (Reference& reference : found.list) {
    if (reference.kind != Kind::kGuess) {
      if (written_.emplace(file, reference.name).second) Follow(file, reference, Demand::kWritten);
    } else if (IsModelInput(reference.name)) {
      guesses_.emplace_back(file, std::move(reference));
    }
  }
}

absl::Status ShapeFiles::ScanNewFiles() {
  while (!unscanned_.empty() || (computed_ && !guesses_.empty())) {
    if (unscanned_.empty()) {
      for (const auto& [file, guess] : std::exchange(guesses_, {})) {
        written_.emplace(file, guess.name);
        Follow(file, guess, Demand::kWritten);
      }
    } else {
      const auto [file, program] = unscanned_.front();
      unscanned_.pop_front();
      ASSIGN_OR_RETURN(const FileBytes bytes,
                       FileBytes::Read(files_[file].disk, program ? kLargestProgram : SIZE_MAX));
      Scan(file, bytes.view(), program);
    }
    if (files_.size() > kMostFiles) {
      return absl::ResourceExhaustedError(
          absl::StrCat(files_[0].shown, " refers to more than ", kMostFiles, " files"));
    }
  }
  ChooseTop();
  return absl::OkStatus();
}

std::optional<ShapeFiles::Found> ShapeFiles::Find(const File& referrer, const fs::path& name,
                                                  Kind kind) const {
  std::vector<Found> folders;
  folders.reserve(referrer.folders.size());
  for (const fs::path& folder : referrer.folders) folders.push_back({folder});
  // OpenSCAD still takes an input that lies beside the main file.
  if (kind == Kind::kInput) folders.push_back({files_[0].folders[0]});
  if (name.is_relative() && kind != Kind::kCompanion) {
    for (const std::string& folder : options_.library_folders) folders.push_back({folder, true});
  }
  for (const auto& [folder, in_library] : folders) {
    if (IsFile(folder / name)) return Found{folder / name, in_library};
  }
  if (kind == Kind::kGuess) return std::nullopt;
  for (const auto& [folder, in_library] : folders) {
    if (fs::path path = Respelled(folder, name); IsFile(path)) return Found{path, in_library};
  }
  // Exporters write the path that the file had on their own machine.
  if (kind == Kind::kCompanion && name.has_parent_path()) {
    return Find(referrer, name.filename(), kind);
  }
  return std::nullopt;
}

void ShapeFiles::Follow(size_t referrer_index, const Reference& reference, Demand demand) {
  const File& referrer = files_[referrer_index];
  const fs::path name = AsPath(reference.name);
  if (!name.has_filename() || absl::StrContains(reference.name, '\0')) return;
  const bool sure = reference.kind != Kind::kGuess;
  // What seems to be a companion's name may be only a part of one.
  const bool needed = sure && reference.kind != Kind::kCompanion;
  const std::optional<Found> found = Find(referrer, name, reference.kind);
  std::error_code error;
  const fs::path disk = found ? fs::canonical(found->path, error) : "";
  if (disk.empty()) {
    lacking_ |= needed;
    return;
  }

  const fs::path start = found->in_library ? "libraries" : referrer.place.parent_path();
  fs::path place = name.is_absolute() ? "absolute" / name.lexically_normal().relative_path()
                                      : (start / name).lexically_normal();
  if (Escapes(place)) place = place.filename();  // The last that the server tries.
  if (places_.contains(place)) return;

  const bool in_library = demand != Demand::kUnfounded && IsInLibrary(disk, place, options_);
  std::string objection = policy_.Objection(disk, in_library ? Demand::kInLibrary : demand);
  if (objection.empty() && access(disk.c_str(), R_OK) != 0) objection = "it cannot be read";
  if (!objection.empty()) {
    lacking_ |= sure;
    if (sure && held_back_.insert(disk).second && options_.held_back) {
      options_.held_back(disk, objection);
    }
    return;
  }

  fs::path shown = found->path.lexically_normal();
  if (place.is_absolute()) {
    // "../parts/a.scad" needs the folder above, even in a file that is itself in "parts".
    fs::path highest = start;
    for (const fs::path& part : name.lexically_normal()) {
      if (part == "..") highest = highest.parent_path();
    }
    root_ = CommonFolder(root_, highest);
    const fs::path way = found->path.lexically_relative(files_[0].folders[0]);
    shown = (fs::path(files_[0].disk).parent_path() / way).lexically_normal();
  }
  const bool program = reference.kind == Kind::kProgram && !IsFont(name);
  unscanned_.emplace_back(files_.size(), program);
  places_.insert(place);
  files_.push_back(
      {disk, RepairUtf8(shown.native()), place, {disk.parent_path(), found->path.parent_path()}});
}

absl::StatusOr<bool> ShapeFiles::Supply(
    const std::vector<std::pair<std::string, std::string>>& missed) {
  if (missed.empty()) return false;
  const size_t before = files_.size();
  std::map<std::string, size_t> by_path;
  for (size_t i = 0; i < before; ++i) by_path.emplace(ServerPath(files_[i]), i);
  for (const auto& [name, path] : missed) {
    const auto referrer = by_path.find(path);
    if (referrer == by_path.end()) continue;
    const Demand demand = written_.contains({referrer->second, name}) ? Demand::kWritten
                          : computed_                                 ? Demand::kComputed
                                                                      : Demand::kUnfounded;
    Follow(referrer->second, {name, Kind::kInput}, demand);
  }
  RETURN_IF_ERROR(ScanNewFiles());
  return files_.size() > before;
}

// For a name that it cannot find, the server takes a file of the same last part at the root, and
// so would not ask for the right one. The model's files then go into a folder.
void ShapeFiles::ChooseTop() {
  const fs::path presets = fs::path(files_[0].place).replace_extension("json");
  const auto clashes = [&](const File& file) {
    if (file.place.is_relative()) return !IsReserved(*file.place.begin());
    if (file.place.parent_path() != root_) {
      return IsReserved(*file.place.lexically_relative(root_).begin());
    }
    return open_ended() && file.place != files_[0].place && file.place != presets;
  };
  top_.clear();
  if (std::ranges::any_of(files_, clashes)) {
    top_ = root_.has_filename() && !IsReserved(root_.filename()) ? root_.filename() : "model";
  }
}

std::string ShapeFiles::ServerPath(const File& file) const {
  const fs::path path =
      file.place.is_relative() ? file.place : top_ / file.place.lexically_relative(root_);
  std::string text = RepairUtf8(path.native());
  std::ranges::replace_if(
      text, [](char c) { return c == '\\' || absl::ascii_iscntrl(c); }, '_');
  return text;
}

}  // namespace pliant::client
