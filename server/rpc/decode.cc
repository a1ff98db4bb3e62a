#include "server/rpc/decode.h"

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/session/names.h"

namespace pliant {

Eigen::Vector3d Decode(const v1::Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

Eigen::Vector2d Decode(const v1::Pixel& pixel) { return {pixel.x(), pixel.y()}; }

absl::StatusOr<Precision> DecodePrecision(v1::ElementType type) {
  if (type == v1::ELEMENT_TYPE_FLOAT64) return Precision::kDouble;
  if (type == v1::ELEMENT_TYPE_FLOAT32 || type == v1::ELEMENT_TYPE_UNSPECIFIED) {
    return Precision::kFloat;
  }
  return absl::InvalidArgumentError("precision must be FLOAT32 or FLOAT64");
}

absl::StatusOr<NamedValues> DecodeValues(
    const google::protobuf::Map<std::string, v1::Value>& values) {
  NamedValues decoded;
  for (const auto& [name, value] : values) {
    if (value.has_number()) {
      decoded[name] = value.number();
    } else if (value.has_flag()) {
      decoded[name] = value.flag();
    } else if (value.has_text() && value.text().size() <= 4096) {
      decoded[name] = value.text();
    } else {
      return absl::InvalidArgumentError(
          absl::StrCat("the value of ", Quoted(name),
                       " must be a number, a flag, or a text of at most 4096 bytes"));
    }
  }
  return decoded;
}

CameraOptions DecodeCameraOptions(const v1::Camera& camera) {
  CameraOptions options{.eye = Decode(camera.eye()),
                        .target = Decode(camera.target()),
                        .width = DecodeCount(camera.width()),
                        .height = DecodeCount(camera.height())};
  if (camera.has_up()) options.up = Decode(camera.up());
  if (camera.has_field_of_view()) options.field_of_view = camera.field_of_view();
  if (camera.has_orthographic_height()) options.orthographic_height = camera.orthographic_height();
  return options;
}

absl::StatusOr<Pick> DecodePick(const v1::Pick& pick) {
  if (pick.has_point()) return Decode(pick.point());
  if (pick.has_pixel()) return Decode(pick.pixel());
  if (pick.has_anchor()) return DecodeAnchor(pick.anchor());
  return absl::InvalidArgumentError("a pick needs a point, a pixel or an anchor");
}

absl::StatusOr<std::vector<Pick>> DecodePicks(
    const google::protobuf::RepeatedPtrField<v1::Pick>& picks) {
  std::vector<Pick> decoded;
  for (const v1::Pick& pick : picks) {
    ASSIGN_OR_RETURN(decoded.emplace_back(), DecodePick(pick));
  }
  return decoded;
}

absl::Status UnknownChoice(const std::string& field, int value) {
  return absl::InvalidArgumentError(absl::StrCat("this server knows no ", field, " ", value));
}

}  // namespace pliant
