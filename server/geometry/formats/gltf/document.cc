#include "server/geometry/formats/gltf/document.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/percent_decode.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"

namespace pliant::gltf {
namespace {

constexpr const char* kDraco = "KHR_draco_mesh_compression";
constexpr const char* kOldVersion = "the file is not glTF 2; export it again as that";

struct Chunks {
  std::string_view json;
  std::optional<std::string_view> binary;
};

absl::StatusOr<Chunks> SplitGlb(std::string_view bytes) {
  const auto cut_short = [&](size_t at, size_t end) {
    return FileErrorAt(0, absl::StrCat("the file is cut short at byte ", bytes.size(),
                                       ": what starts at byte ", at, " runs to byte ", end));
  };
  if (bytes.size() < 12) return cut_short(0, 12);
  if (LoadBinary<uint32_t>(&bytes[4]) != 2) return FileErrorAt(0, kOldVersion);
  const size_t size = LoadBinary<uint32_t>(&bytes[8]);
  if (size > bytes.size()) return cut_short(0, size);
  Chunks chunks;
  for (size_t at = 12; at + 8 <= size;) {
    const size_t length = LoadBinary<uint32_t>(&bytes[at]);
    if (length > bytes.size() - at - 8) return cut_short(at, at + 8 + length);
    const std::string_view type = bytes.substr(at + 4, 4);
    if (at == 12 && type == "JSON") chunks.json = bytes.substr(at + 8, length);
    if (!chunks.binary && type.starts_with("BIN")) chunks.binary = bytes.substr(at + 8, length);
    at += 8 + length;
  }
  if (chunks.json.empty()) return FileErrorAt(0, "there is no JSON chunk at byte 12");
  return chunks;
}

absl::StatusOr<ScalarType> ReadType(const Field& place) {
  const Field field = place["componentType"];
  ASSIGN_OR_RETURN(const size_t code, field.Count());
  // They are numbered in the order of ScalarType.
  if (code < 5120 || code > 5126) return field.Fault("is not a type of glTF");
  return static_cast<ScalarType>(code - 5120);
}

absl::StatusOr<size_t> ReadWidth(const Field& type) {
  constexpr std::array<std::pair<std::string_view, size_t>, 5> kWidths = {
      {{"SCALAR", 1}, {"VEC2", 2}, {"VEC3", 3}, {"VEC4", 4}, {"MAT4", 16}}};
  for (const auto& [name, width] : kWidths) {
    if (type.Text() == name) return width;
  }
  return type.Fault("must be SCALAR, VEC2, VEC3, VEC4 or MAT4");
}

absl::Status CheckFinite(const Accessor& accessor, const Field& place) {
  for (size_t i = 0; accessor.type == ScalarType::kFloat && i < accessor.count; ++i) {
    for (size_t j = 0; j < accessor.width; ++j) {
      if (!std::isfinite(LoadBinary<float>(accessor.data + i * accessor.stride + 4 * j))) {
        return place.Fault(absl::StrCat("has NaN or infinity in element ", i));
      }
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Accessor> CheckWidth(const Accessor& accessor, size_t width,
                                    const Field& reference) {
  if (accessor.width >= width) return accessor;
  return reference.Fault(absl::StrCat("needs ", width, " numbers in each element"));
}

// Whether a mesh has its right shape for a reader that knows only what this one does.
bool IsUnderstood(std::string_view extension) {
  constexpr std::array kStarts = {"KHR_draco_mesh_compression",
                                  "EXT_meshopt_compression",
                                  "KHR_mesh_quantization",
                                  "EXT_mesh_gpu_instancing",
                                  "KHR_materials_",
                                  "KHR_texture_",
                                  "EXT_texture_",
                                  "KHR_lights_",
                                  "KHR_technique",
                                  "MSFT_texture_"};
  return std::ranges::any_of(kStarts, [&](auto start) { return extension.starts_with(start); });
}

Accessor View(const PackedArray& array) {
  const size_t stride = array.width * SizeOf(array.type);
  return {array.bytes.data(), stride == 0 ? 0 : array.bytes.size() / stride, array.width, stride,
          array.type};
}

}  // namespace

absl::StatusOr<std::unique_ptr<Document>> Document::Open(std::string_view bytes,
                                                         const SiblingReader& siblings) {
  std::unique_ptr<Document> document(new Document(siblings, bytes.size()));
  const bool binary = bytes.starts_with("glTF");
  ASSIGN_OR_RETURN(const Chunks chunks, binary ? SplitGlb(bytes) : Chunks{bytes});
  document->binary_chunk_ = chunks.binary;
  ASSIGN_OR_RETURN(document->root_, Field::Parse(DecodedText(chunks.json).view(), !binary));
  const Field version = document->root_["asset"]["version"];
  if (!version) return version.Fault("is missing, so the file is not glTF 2");
  if (!version.Text().starts_with('2')) return FileErrorAt(0, kOldVersion);
  return document;
}

absl::StatusOr<Field> Document::Follow(const Field& reference, const std::string& list) const {
  ASSIGN_OR_RETURN(const size_t index, reference.Count());
  const Field items = root_[list];
  if (index < items.size()) return items.At(index);
  return FileErrorAt(0, codecs::RangeFault(reference.path() + " =", index, items.size()));
}

absl::Status Document::CheckExtensions() const {
  ASSIGN_OR_RETURN(const std::vector<Field> required, root_["extensionsRequired"].Items());
  for (const Field& extension : required) {
    if (IsUnderstood(extension.Text())) continue;
    return extension.Fault("is " + QuoteWord(extension.Text()) + ", which cannot be read");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string_view> Document::ReadImage(const Field& image) {
  if (image["uri"]) return Fetch(image);
  ASSIGN_OR_RETURN(const Field view, Follow(image["bufferView"], "bufferViews"));
  return ReadView(view);
}

absl::Status Document::Charge(const Field& cause, size_t bytes) {
  size_ += bytes;
  if (size_ <= static_cast<size_t>(CurrentLimits().input_bytes)) return absl::OkStatus();
  return OverLimit("with " + cause.path() + ", the unpacked file is over", &Limits::input_bytes);
}

absl::StatusOr<std::string_view> Document::ReadBuffer(const Field& reference) {
  ASSIGN_OR_RETURN(const Field buffer, Follow(reference, "buffers"));
  if (const auto kept = buffers_.find(buffer.index()); kept != buffers_.end()) return kept->second;
  if (!buffer["uri"]) {
    if (buffer.index() != 0 || !binary_chunk_) return buffer["uri"].Fault("is missing");
    return *binary_chunk_;
  }
  ASSIGN_OR_RETURN(const std::string_view bytes, Fetch(buffer));
  return buffers_[buffer.index()] = bytes;
}

absl::StatusOr<std::string_view> Document::Fetch(const Field& owner) {
  const Field uri = owner["uri"];
  const std::string_view text = uri.Text();
  if (text.starts_with("data:")) {
    const size_t mark = text.find(";base64,");
    const std::string_view digits = text.substr(mark == std::string_view::npos ? 0 : mark + 8);
    if (!absl::Base64Unescape({digits.data(), digits.size()}, &made_.emplace_back())) {
      return uri.Fault("is not base64");
    }
    return std::string_view(made_.back());
  }
  if (text.find("://") != std::string_view::npos) {
    return uri.Fault("is the address " + QuoteWord(text) +
                     ", but only files are read; save as GLB");
  }
  const std::string name = RepairUtf8(PercentDecode(std::string(text)));
  auto file = siblings_(name);
  if (absl::IsNotFound(file.status())) {
    return owner.Fault("is in the file " + QuoteWord(name) + ", which is missing");
  }
  RETURN_IF_ERROR(file.status());
  RETURN_IF_ERROR(Charge(owner, (*file)->size()));
  return std::string_view(*files_.emplace_back(*std::move(file)));
}

absl::StatusOr<std::string_view> Document::ReadRange(const Field& range) {
  ASSIGN_OR_RETURN(const std::string_view buffer, ReadBuffer(range["buffer"]));
  ASSIGN_OR_RETURN(const size_t offset, range["byteOffset"].Count(0));
  ASSIGN_OR_RETURN(const size_t length, range["byteLength"].Count());
  if (offset + length <= buffer.size()) return buffer.substr(offset, length);
  return range.Fault(absl::StrCat("runs to byte ", offset + length, " of a buffer that has only ",
                                  buffer.size(), "; it may be cut short"));
}

absl::StatusOr<std::string_view> Document::ReadView(const Field& view) {
  const Field meshopt = view["extensions"]["EXT_meshopt_compression"];
  if (!meshopt) return ReadRange(view);
  if (!unpacked_views_.contains(view.index())) {
    ASSIGN_OR_RETURN(const std::string_view packed, ReadRange(meshopt));
    ASSIGN_OR_RETURN(const size_t count, meshopt["count"].Count());
    ASSIGN_OR_RETURN(const size_t stride, meshopt["byteStride"].Count());
    RETURN_IF_ERROR(Charge(view, count * std::min<size_t>(stride, 256)));
    ASSIGN_OR_RETURN(made_.emplace_back(), UnpackMeshopt(meshopt, packed, count, stride));
    unpacked_views_[view.index()] = made_.back();
  }
  return unpacked_views_[view.index()];
}

absl::Status Document::Locate(const Field& place, Accessor& accessor) {
  ASSIGN_OR_RETURN(const Field view, Follow(place["bufferView"], "bufferViews"));
  ASSIGN_OR_RETURN(const std::string_view bytes, ReadView(view));
  ASSIGN_OR_RETURN(const size_t offset, place["byteOffset"].Count(0));
  ASSIGN_OR_RETURN(const size_t stride, view["byteStride"].Count(0));
  const size_t size = accessor.width * SizeOf(accessor.type);
  accessor.stride = stride == 0 ? size : stride;
  if (accessor.stride < size || accessor.stride > 256) {
    return view["byteStride"].Fault(absl::StrCat("must be from ", size, " to 256"));
  }
  const size_t length = accessor.count == 0 ? 0 : (accessor.count - 1) * accessor.stride + size;
  if (offset + length > bytes.size()) {
    return place.Fault(absl::StrCat("claims ", accessor.count, " elements, which run to byte ",
                                    offset + length, ", but ", view.path(), " has only ",
                                    bytes.size()));
  }
  accessor.data = bytes.data() + offset;
  return absl::OkStatus();
}

absl::Status Document::ApplySparse(const Field& sparse, Accessor& accessor) {
  const size_t size = accessor.width * SizeOf(accessor.type);
  RETURN_IF_ERROR(Charge(sparse, accessor.count * size));
  std::string& dense = made_.emplace_back(accessor.count * size, '\0');
  for (size_t i = 0; accessor.data != nullptr && i < accessor.count; ++i) {
    std::memcpy(&dense[i * size], accessor.data + i * accessor.stride, size);
  }
  accessor.data = dense.data();
  accessor.stride = size;
  if (!sparse) return absl::OkStatus();

  Accessor values = accessor;
  ASSIGN_OR_RETURN(values.count, sparse["count"].Count());
  Accessor indices{.count = values.count, .width = 1};
  ASSIGN_OR_RETURN(indices.type, ReadType(sparse["indices"]));
  RETURN_IF_ERROR(Locate(sparse["indices"], indices));
  RETURN_IF_ERROR(Locate(sparse["values"], values));
  for (size_t i = 0; i < values.count; ++i) {
    const double index = indices.At(i);
    if (!(index >= 0 && index < accessor.count)) {
      return FileErrorAt(0, codecs::RangeFault(sparse.path() + ": element", index, accessor.count));
    }
    std::memcpy(&dense[static_cast<size_t>(index) * size], values.data + i * values.stride, size);
  }
  return absl::OkStatus();
}

absl::StatusOr<Accessor> Document::Decode(const Field& description) {
  Accessor accessor{.normalized = description["normalized"].IsTrue()};
  ASSIGN_OR_RETURN(accessor.count, description["count"].Count());
  ASSIGN_OR_RETURN(accessor.width, ReadWidth(description["type"]));
  ASSIGN_OR_RETURN(accessor.type, ReadType(description));
  if (accessor.type == ScalarType::kFloat) accessor.normalized = false;
  if (description["bufferView"]) {
    RETURN_IF_ERROR(Locate(description, accessor));
  } else if (accessor.count > size_) {
    // Zeros take no room in the file, but the mesh that they go with does.
    return description.Fault(absl::StrCat("claims ", accessor.count, " elements, but has no data"));
  }
  if (description["sparse"] || accessor.data == nullptr) {
    RETURN_IF_ERROR(ApplySparse(description["sparse"], accessor));
  }
  RETURN_IF_ERROR(CheckFinite(accessor, description));
  return accessor;
}

absl::StatusOr<Accessor> Document::ReadAccessor(const Field& reference, size_t width) {
  ASSIGN_OR_RETURN(const Field description, Follow(reference, "accessors"));
  if (!accessors_.contains(description.index())) {
    ASSIGN_OR_RETURN(accessors_[description.index()], Decode(description));
  }
  return CheckWidth(accessors_[description.index()], width, reference);
}

absl::StatusOr<const DracoMesh*> Document::ReadDraco(const Field& extension) {
  ASSIGN_OR_RETURN(const Field view, Follow(extension["bufferView"], "bufferViews"));
  if (!draco_meshes_.contains(view.index())) {
    ASSIGN_OR_RETURN(const std::string_view bytes, ReadView(view));
    ASSIGN_OR_RETURN(DracoMesh mesh, UnpackDraco(extension, bytes));
    size_t size = mesh.indices.bytes.size();
    for (const auto& [id, array] : mesh.attributes) size += array.bytes.size();
    RETURN_IF_ERROR(Charge(view, size));
    draco_meshes_[view.index()] = std::move(mesh);
  }
  return &draco_meshes_[view.index()];
}

absl::StatusOr<Accessor> Document::ReadAttribute(const Field& primitive, const std::string& name,
                                                 size_t width) {
  const Field reference = primitive["attributes"][name];
  const Field extension = primitive["extensions"][kDraco];
  const Field packed = extension["attributes"][name];
  if (!packed) return ReadAccessor(reference, width);
  ASSIGN_OR_RETURN(const Field description, Follow(reference, "accessors"));
  ASSIGN_OR_RETURN(const DracoMesh* mesh, ReadDraco(extension));
  ASSIGN_OR_RETURN(const size_t id, packed.Count());
  const auto found = mesh->attributes.find(id);
  if (found == mesh->attributes.end()) return packed.Fault("is not in the packed data");
  Accessor accessor = View(found->second);
  accessor.normalized = description["normalized"].IsTrue() && accessor.type != ScalarType::kFloat;
  RETURN_IF_ERROR(CheckFinite(accessor, packed));
  return CheckWidth(accessor, width, packed);
}

absl::StatusOr<Accessor> Document::ReadIndices(const Field& primitive) {
  const Field extension = primitive["extensions"][kDraco];
  if (!extension) return ReadAccessor(primitive["indices"], 1);
  ASSIGN_OR_RETURN(const DracoMesh* mesh, ReadDraco(extension));
  return View(mesh->indices);
}

}  // namespace pliant::gltf
