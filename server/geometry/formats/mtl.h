#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "server/geometry/formats/mesh_file.h"

namespace pliant::codecs {

// The colours of an OBJ file's materials. No fault in them keeps the mesh from being read, so each
// is a warning at the `line` of the OBJ file.
class MaterialLibrary {
 public:
  explicit MaterialLibrary(std::vector<FileWarning>& warnings) : warnings_(warnings) {}

  // Reads the files that an mtllib statement names. Fails only where `siblings` fails for a
  // cause other than the name.
  absl::Status Load(std::string_view names, int line, const SiblingReader& siblings);

  // Opacity 0 if the material has no colour.
  Color ColorOf(std::string_view name, int line) const;

  // A name that gives `color` without any library.
  static std::string NameOf(const Color& color);

 private:
  absl::Status LoadFile(std::string name, int line, const SiblingReader& siblings);
  void Parse(std::string_view bytes, const std::string& name, int line);

  std::vector<FileWarning>& warnings_;
  std::map<std::string, Color, std::less<>> colors_;
  std::vector<std::string> files_;
  bool incomplete_ = false;
};

}  // namespace pliant::codecs
