#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/3mf/model.h"
#include "server/geometry/formats/3mf/zip.h"
#include "server/geometry/formats/assembly.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"

namespace pliant::threemf {
namespace {

using codecs::Warn;

// PrusaSlicer keeps its modifiers among an object's own triangles, and tells them apart here.
constexpr std::string_view kSlicerSettings = "metadata/slic3r_pe_model.config";

class PackageReader {
 public:
  absl::StatusOr<ReadMesh> Read(std::string_view bytes) {
    RETURN_IF_ERROR(Unpack(bytes));
    if (!files_.contains(root_)) {
      return FileErrorAt(0, "the ZIP archive has no " + QuoteWord(root_) +
                                ", so it is not 3MF; if it holds a mesh file, unpack it first");
    }
    ASSIGN_OR_RETURN(const Model* model, Open(root_));
    Size size;
    for (const Reference& item : model->build) RETURN_IF_ERROR(AddSize(item, 0, size));
    // Three vertices a triangle is the most that any mesh needs.
    RETURN_IF_ERROR(
        codecs::CheckTriangleCount(std::max({size.triangles, size.vertices / 3, size.uses / 3})));
    for (const Reference& item : model->build) RETURN_IF_ERROR(Place(item, item.transform));
    for (const auto& [id, object] : model->objects) {
      if (sizes_.contains(&object) || object.mesh.polygons.corners.empty()) continue;
      Warn(read_.warnings, absl::StrCat("object ", id, " is not in the build, and is left out"));
    }
    return std::move(read_);
  }

 private:
  // Of an object with all its components.
  struct Size {
    double triangles = 0;
    double vertices = 0;
    double uses = 0;
    int depth = 0;
  };

  absl::Status Unpack(std::string_view bytes) {
    ASSIGN_OR_RETURN(auto entries,
                     Unzip(bytes, [](auto& name) { return PartKey(name) == "_rels/.rels"; }));
    root_ = FindRootPart(entries.empty() ? std::string_view() : entries[0].bytes);
    entries.clear();
    ASSIGN_OR_RETURN(entries, Unzip(bytes, [&](const std::string& name) {
                       const std::string key = PartKey(name);
                       return key == root_ || key.ends_with(".model") || key == kSlicerSettings;
                     }));
    for (ZipEntry& entry : entries) {
      const std::string key = PartKey(entry.name);
      for (const char* type :
           {"NegativeVolume", "ParameterModifier", "SupportBlocker", "SupportEnforcer"}) {
        if (key != kSlicerSettings || entry.bytes.find(type) == std::string::npos) continue;
        Warn(read_.warnings, "the slicer's modifiers and negative volumes are read as plain parts");
      }
      files_[key] = std::move(entry);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<const Model*> Open(const std::string& part) {
    if (!models_.contains(part)) {
      const ZipEntry file = std::move(files_[part]);
      ASSIGN_OR_RETURN(models_[part], ParseModel(file.name, file.bytes, read_.warnings));
    }
    return &models_[part];
  }

  absl::StatusOr<const Object*> Find(const Reference& reference) {
    if (!files_.contains(reference.part)) {
      return FileErrorAt(0, reference.place + ": the archive has no " + QuoteWord(reference.part));
    }
    ASSIGN_OR_RETURN(const Model* model, Open(reference.part));
    const auto found = model->objects.find(reference.id);
    if (found != model->objects.end()) return &found->second;
    return FileErrorAt(0, absl::StrCat(reference.place, ": there is no object ", reference.id));
  }

  // Counts before anything is made, since components of components multiply.
  absl::Status AddSize(const Reference& reference, int depth, Size& total) {
    ASSIGN_OR_RETURN(const Object* object, Find(reference));
    const auto [entry, first] = sizes_.try_emplace(object);
    std::optional<Size>& size = entry->second;
    if (!first && !size) {
      return FileErrorAt(
          0, absl::StrCat(reference.place, ": object ", reference.id, " contains itself"));
    }
    if (depth + (size ? size->depth : 1) > CurrentLimits().nesting) {
      return OverLimit(reference.place + ": the components go deeper than", &Limits::nesting);
    }
    if (first) {
      const PolygonMesh& mesh = object->mesh.polygons;
      Size own{static_cast<double>(mesh.face_count()), static_cast<double>(mesh.positions.size()),
               1, 1};
      for (const Reference& component : object->components) {
        RETURN_IF_ERROR(AddSize(component, depth + 1, own));
      }
      size = own;
    }
    total = {total.triangles + size->triangles, total.vertices + size->vertices,
             total.uses + size->uses, std::max(total.depth, size->depth + 1)};
    return absl::OkStatus();
  }

  absl::Status Place(const Reference& reference, const Eigen::Affine3d& transform) {
    ASSIGN_OR_RETURN(const Object* object, Find(reference));
    if (!AppendPart(object->mesh, transform, read_.mesh)) {
      return FileErrorAt(0, reference.place + ": a vertex is put infinitely far away");
    }
    for (const Reference& component : object->components) {
      RETURN_IF_ERROR(Place(component, transform * component.transform));
    }
    return absl::OkStatus();
  }

  std::string root_;
  std::map<std::string, ZipEntry> files_;  // Each is emptied as it is parsed.
  std::map<std::string, Model> models_;
  std::map<const Object*, std::optional<Size>> sizes_;  // Unset while its components are counted.
  ReadMesh read_;
};

}  // namespace
}  // namespace pliant::threemf

absl::StatusOr<pliant::ReadMesh> pliant::codecs::Read3mf(std::string_view bytes,
                                                         const SiblingReader& /*siblings*/) {
  return threemf::PackageReader().Read(bytes);
}
