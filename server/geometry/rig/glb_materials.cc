#include "server/geometry/rig/glb_materials.h"

#include <algorithm>
#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/gltf/primitive.h"
#include "server/geometry/status_macros.h"

namespace pliant::rig {
namespace {

using Json = nlohmann::json;

// Copies parts of a file's JSON, without what the new file could not honour.
struct JsonCopier {
  Json Copy(const Json& value, int depth = 0) {
    constexpr int kDeepest = 12;  // More than any material has. The library copies by recursion.
    if (!value.is_structured()) return value;
    Json copy = value.is_array() ? Json::array() : Json::object();
    for (auto member = value.begin(); depth < kDeepest && member != value.end(); ++member) {
      if (value.is_array()) {
        copy.push_back(Copy(*member, depth + 1));
      } else if (member.key().ends_with("Texture") && !Keeps(*member)) {
        dropped = true;
      } else if (member.key() != "extras") {
        copy[member.key()] = Copy(*member, depth + 1);
      }
    }
    if (const auto own = copy.find("extensions"); own != copy.end() && own->is_object()) {
      for (auto member = own->begin(); member != own->end(); ++member)
        extensions.insert(member.key());
    }
    return copy;
  }

  bool Keeps(const Json& texture) const {
    const auto set = texture.find("texCoord");
    return with_textures && (set == texture.end() || *set == 0);
  }

  bool with_textures = false;
  bool dropped = false;
  std::set<std::string> extensions;
};

std::string MediaTypeOf(std::string_view image, const gltf::Field& field) {
  if (image.starts_with("\x89PNG")) return "image/png";
  if (image.starts_with("\xFF\xD8")) return "image/jpeg";
  if (image.starts_with("RIFF")) return "image/webp";
  if (image.starts_with("\xABKTX")) return "image/ktx2";
  return std::string(field["mimeType"].Text());
}

// All of them, so that their numbers hold. A failure adds nothing.
absl::Status CopyTextures(gltf::Document& document, JsonCopier& copier, GlbBuilder& glb) {
  ASSIGN_OR_RETURN(const std::vector<gltf::Field> images, document.root()["images"].Items());
  std::vector<std::string_view> contents;
  for (const gltf::Field& image : images) {
    ASSIGN_OR_RETURN(contents.emplace_back(), document.ReadImage(image));
    RETURN_IF_ERROR(document.Charge(image, contents.back().size()));
    if (MediaTypeOf(contents.back(), image).empty()) return image.Fault("is of no known type");
  }
  for (const gltf::Field& image : images) {
    Json copy;
    copy["bufferView"] = glb.AddView(contents[image.index()]);
    copy["mimeType"] = MediaTypeOf(contents[image.index()], image);
    glb.Add("images", std::move(copy));
  }
  for (const char* name : {"textures", "samplers"}) {
    const gltf::Field list = document.root()[name];
    if (list.size() > 0) glb.root()[name] = copier.Copy(*list.json());
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<CopiedMaterials> CopiedMaterials::From(const RigSource& source, bool has_uvs,
                                                      GlbBuilder& glb,
                                                      std::vector<FileWarning>& warnings) {
  const SiblingReader none = [](const std::string&) { return absl::NotFoundError("no such file"); };
  ASSIGN_OR_RETURN(const auto document,
                   gltf::Document::Open(source.bytes, source.siblings ? source.siblings : none));
  JsonCopier copier;
  const absl::Status textures = has_uvs ? CopyTextures(*document, copier, glb) : absl::OkStatus();
  copier.with_textures = has_uvs && textures.ok();

  CopiedMaterials copied;
  ASSIGN_OR_RETURN(const std::vector<gltf::Field> fields, document->root()["materials"].Items());
  for (const gltf::Field& field : fields) {
    RETURN_IF_ERROR(field.Keys().status());
    RETURN_IF_ERROR(field["pbrMetallicRoughness"].Keys().status());
    ASSIGN_OR_RETURN(const Color color, gltf::ReadBaseColor(field));
    copied.materials.push_back({field ? copier.Copy(*field.json()) : Json::object(), color});
  }
  if (!textures.ok()) {
    codecs::Warn(warnings, absl::StrCat("textures are left out, as ", textures.message()));
  } else if (copier.dropped) {
    codecs::Warn(warnings, "textures that do not use the first set of coordinates are left out");
  }

  for (const std::string& name : copier.extensions) glb.Add("extensionsUsed", name);
  const gltf::Field required = document->root()["extensionsRequired"];
  for (size_t i = 0; i < required.size(); ++i) {
    const std::string name(required.At(i).Text());
    if (copier.extensions.erase(name) > 0) glb.Add("extensionsRequired", name);
  }
  return copied;
}

std::pair<size_t, bool> CopiedMaterials::Add(int number, std::span<const Color> colors,
                                             GlbBuilder& glb) const {
  Material material{Json::object(), {255, 255, 255, 255}};
  if (number >= 0 && number < std::ssize(materials)) {
    material = materials[number];
  } else {
    material.json["pbrMetallicRoughness"]["metallicFactor"] = 0;  // Or viewers show metal.
    const auto translucent = [](const Color& color) { return color[3] > 0 && color[3] < 255; };
    if (std::ranges::any_of(colors, translucent)) material.json["alphaMode"] = "BLEND";
  }
  const bool painted = std::ranges::any_of(
      colors, [&](const Color& color) { return color[3] > 0 && color != material.color; });
  // The colours of corners have their material's in them already.
  const auto surface = material.json.find("pbrMetallicRoughness");
  if (painted && surface != material.json.end() && surface->is_object()) {
    surface->erase("baseColorFactor");
  }
  return {glb.Add("materials", std::move(material.json)), painted};
}

}  // namespace pliant::rig
