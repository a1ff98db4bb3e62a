#include "server/geometry/formats/gltf/compression.h"

#include <draco/compression/decode.h>
#include <meshoptimizer.h>

#include <exception>

#include "server/geometry/formats/text.h"

namespace pliant::gltf {
namespace {

std::optional<ScalarType> TypeOf(draco::DataType type) {
  switch (type) {
    case draco::DT_INT8:
      return ScalarType::kInt8;
    case draco::DT_UINT8:
      return ScalarType::kUint8;
    case draco::DT_INT16:
      return ScalarType::kInt16;
    case draco::DT_UINT16:
      return ScalarType::kUint16;
    case draco::DT_UINT32:
      return ScalarType::kUint32;
    case draco::DT_FLOAT32:
      return ScalarType::kFloat;
    default:
      return std::nullopt;
  }
}

absl::StatusOr<DracoMesh> Flatten(const Field& extension, const draco::Mesh& mesh) {
  DracoMesh flat;
  for (draco::FaceIndex face(0); face < mesh.num_faces(); ++face) {
    for (const draco::PointIndex& point : mesh.face(face))
      AppendBinary(point.value(), flat.indices.bytes);
  }
  for (int i = 0; i < mesh.num_attributes(); ++i) {
    const draco::PointAttribute& attribute = *mesh.attribute(i);
    const std::optional<ScalarType> type = TypeOf(attribute.data_type());
    if (!type) continue;
    PackedArray array{.width = attribute.num_components(), .type = *type};
    for (draco::PointIndex point(0); point < mesh.num_points(); ++point) {
      const draco::AttributeValueIndex index = attribute.mapped_index(point);
      if (index >= attribute.size()) return extension.Fault("has a point without a value");
      array.bytes.append(reinterpret_cast<const char*>(attribute.GetAddress(index)),
                         array.width * SizeOf(*type));
    }
    flat.attributes[attribute.unique_id()] = std::move(array);
  }
  return flat;
}

}  // namespace

absl::StatusOr<DracoMesh> UnpackDraco(const Field& extension, std::string_view bytes) {
  try {
    draco::DecoderBuffer buffer;
    buffer.Init(bytes.data(), bytes.size());
    const auto mesh = draco::Decoder().DecodeMeshFromBuffer(&buffer);
    if (mesh.ok()) return Flatten(extension, *mesh.value());
    return extension.Fault("cannot be unpacked: " + RepairUtf8(mesh.status().error_msg_string()));
  } catch (const std::exception&) {
    return extension.Fault("cannot be unpacked: it claims more than fits in memory");
  }
}

absl::StatusOr<std::string> UnpackMeshopt(const Field& extension, std::string_view bytes,
                                          size_t count, size_t stride) {
  // The library only asserts what its arguments must be.
  const std::string_view mode = extension["mode"].Text();
  const std::string_view filter = extension["filter"].Text();
  decltype(&meshopt_decodeVertexBuffer) decode = nullptr;
  if (mode == "ATTRIBUTES" && stride > 0 && stride % 4 == 0 && stride <= 256) {
    decode = meshopt_decodeVertexBuffer;
  } else if (stride == 2 || stride == 4) {
    if (mode == "TRIANGLES" && count % 3 == 0) decode = meshopt_decodeIndexBuffer;
    if (mode == "INDICES") decode = meshopt_decodeIndexSequence;
  }
  decltype(&meshopt_decodeFilterExp) unfilter = nullptr;
  if (filter == "OCTAHEDRAL" && (stride == 4 || stride == 8)) unfilter = meshopt_decodeFilterOct;
  if (filter == "QUATERNION" && stride == 8) unfilter = meshopt_decodeFilterQuat;
  if (filter == "EXPONENTIAL" && stride % 4 == 0) unfilter = meshopt_decodeFilterExp;
  if (decode == nullptr || (unfilter == nullptr && !filter.empty() && filter != "NONE")) {
    return extension.Fault(
        "has a mode, a filter, a count and a byteStride that do not go together");
  }
  // No mode packs tighter than this.
  if (count * stride > 64 * bytes.size()) return extension.Fault("claims more than its bytes hold");

  std::string unpacked(count * stride, '\0');
  const auto* source = reinterpret_cast<const unsigned char*>(bytes.data());
  if (decode(unpacked.data(), count, stride, source, bytes.size()) != 0) {
    return extension.Fault("cannot be unpacked");
  }
  if (unfilter != nullptr) unfilter(unpacked.data(), count, stride);
  return unpacked;
}

}  // namespace pliant::gltf
