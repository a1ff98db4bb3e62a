#include "client/file_policy.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <span>
#include <string_view>
#include <utility>

#include "client/references.h"

namespace pliant::client {
namespace {

namespace fs = std::filesystem;

constexpr auto kMeshesAndDrawings = std::to_array<std::string_view>(
    {"stl", "obj", "ply", "off", "glb", "gltf", "3mf", "amf", "svg", "dxf"});
constexpr auto kOtherDesigns =
    std::to_array<std::string_view>({"scad", "csg", "mtl", "ttf", "otf", "ttc", "curve"});
// Files of these kinds may be part of a model, or anything else.
constexpr auto kData = std::to_array<std::string_view>({"png", "dat", "bin", "glbin", "glbuf"});
constexpr auto kTexts =
    std::to_array<std::string_view>({"txt", "csv", "tsv", "xy", "asc", "inc", "h"});

bool IsOneOf(const std::string& name, std::span<const std::string_view> extensions) {
  return std::ranges::count(extensions, ExtensionOf(name)) > 0;
}

bool IsWithin(const fs::path& path, const fs::path& folder) {
  return CommonFolder(path, folder) == folder;
}

// Empty if there is no such file.
fs::path Canonical(const fs::path& path) {
  std::error_code ignored;
  return fs::canonical(path, ignored);
}

}  // namespace

fs::path CommonFolder(const fs::path& a, const fs::path& b) {
  fs::path common;
  const auto end = std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first;
  for (auto part = a.begin(); part != end; ++part) common /= *part;
  return common;
}

bool IsMeshOrDrawing(const std::string& name) { return IsOneOf(name, kMeshesAndDrawings); }

bool IsModelInput(const std::string& name) {
  return IsMeshOrDrawing(name) || IsOneOf(name, kOtherDesigns) || IsOneOf(name, kData) ||
         IsOneOf(name, kTexts);
}

FilePolicy::FilePolicy(fs::path model_folder, const std::vector<std::string>& allowed)
    : model_folder_(std::move(model_folder)) {
  if (const char* home = std::getenv("HOME")) home_ = Canonical(home);
  for (const std::string& path : allowed) {
    if (fs::path real = Canonical(path); !real.empty()) allowed_.push_back(std::move(real));
  }
}

std::string FilePolicy::Objection(const fs::path& file, Demand demand) const {
  const auto holds_file = [&](const fs::path& folder) { return IsWithin(file, folder); };
  if (std::ranges::any_of(allowed_, holds_file)) return "";
  if (demand == Demand::kUnfounded) return "the server asks for it, but the model does not name it";
  if (!IsModelInput(file) && !file.native().ends_with(kRigSettingsEnding))
    return "models do not read this kind of file";
  if (demand == Demand::kInLibrary) return "";

  const fs::path way = file.lexically_relative(CommonFolder(file, model_folder_));
  const auto hidden = [](const fs::path& part) { return part.native().starts_with('.'); };
  if (std::ranges::any_of(way, hidden)) return "it is hidden, or in a hidden folder";

  // Home and the folders above it hold much that has nothing to do with a model in them.
  if (file.parent_path() == model_folder_) return "";
  if (holds_file(model_folder_) && !IsWithin(home_, model_folder_)) return "";
  if (IsOneOf(file, kTexts)) return "it is a text file outside the model's folder";
  // Nor is a folder such as /tmp a project.
  const fs::path above = model_folder_.parent_path();
  if (holds_file(above) && !IsWithin(home_, above) && above.parent_path() != above.root_path()) {
    return "";
  }
  if (IsOneOf(file, kData)) return "it is a picture or raw data outside the model's project";
  if (demand == Demand::kWritten) return "";
  return "its name is computed, and it is outside the model's project";
}

}  // namespace pliant::client
