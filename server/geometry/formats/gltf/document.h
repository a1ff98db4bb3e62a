#pragma once

#include <deque>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "server/geometry/formats/gltf/accessor.h"
#include "server/geometry/formats/gltf/compression.h"
#include "server/geometry/formats/gltf/field.h"
#include "server/geometry/formats/mesh_file.h"

namespace pliant::gltf {

// The JSON of a glTF 2 or GLB file, and the arrays that it describes. Buffers are fetched, unpacked
// and checked when they are first needed. Errors are from FileErrorAt.
class Document {
 public:
  // Both arguments must outlive the result.
  static absl::StatusOr<std::unique_ptr<Document>> Open(std::string_view bytes,
                                                        const SiblingReader& siblings);

  const Field& root() const { return root_; }

  // The item of the top-level `list` whose index `reference` holds.
  absl::StatusOr<Field> Follow(const Field& reference, const std::string& list) const;

  // Fails if the file requires an extension that could change its shape, and that is not known.
  absl::Status CheckExtensions() const;

  // The bytes of an item of "images".
  absl::StatusOr<std::string_view> ReadImage(const Field& image);

  // Counts bytes that are not in the file as they stand against input_bytes.
  absl::Status Charge(const Field& cause, size_t bytes);

  // The accessor whose index `reference` holds, with any sparse values put in. Its elements must
  // have at least `width` numbers.
  absl::StatusOr<Accessor> ReadAccessor(const Field& reference, size_t width);

  // The same for what a primitive refers to, which Draco may have packed.
  absl::StatusOr<Accessor> ReadAttribute(const Field& primitive, const std::string& name,
                                         size_t width);
  absl::StatusOr<Accessor> ReadIndices(const Field& primitive);

 private:
  Document(const SiblingReader& siblings, size_t size) : siblings_(siblings), size_(size) {}

  absl::StatusOr<std::string_view> ReadBuffer(const Field& reference);
  // `owner` has a uri.
  absl::StatusOr<std::string_view> Fetch(const Field& owner);
  // `range` has a buffer, a byteOffset and a byteLength.
  absl::StatusOr<std::string_view> ReadRange(const Field& range);
  absl::StatusOr<std::string_view> ReadView(const Field& view);
  // Points `accessor`, whose other members are set, at the bufferView and byteOffset of `place`.
  absl::Status Locate(const Field& place, Accessor& accessor);
  absl::StatusOr<Accessor> Decode(const Field& description);
  absl::Status ApplySparse(const Field& sparse, Accessor& accessor);
  absl::StatusOr<const DracoMesh*> ReadDraco(const Field& extension);

  const SiblingReader& siblings_;
  size_t size_;  // Of the file and of all that has been fetched or unpacked for it.
  Field root_;
  std::optional<std::string_view> binary_chunk_;
  std::vector<std::shared_ptr<const std::string>> files_;
  std::deque<std::string> made_;
  std::map<size_t, std::string_view> buffers_;
  std::map<size_t, std::string_view> unpacked_views_;
  std::map<size_t, DracoMesh> draco_meshes_;  // By buffer view.
  std::map<size_t, Accessor> accessors_;
};

}  // namespace pliant::gltf
