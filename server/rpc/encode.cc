#include "server/rpc/encode.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "server/geometry/formats/text.h"
#include "server/shape/nodes/polyhedron.h"

namespace pliant {
namespace {

using google::protobuf::RepeatedPtrField;

size_t CountOf(std::initializer_list<size_t> shape) {
  return std::accumulate(shape.begin(), shape.end(), size_t{1}, std::multiplies());
}

v1::Array EmptyArray(v1::ElementType type, std::initializer_list<size_t> shape) {
  v1::Array array;
  array.set_type(type);
  for (const size_t length : shape) array.add_shape(length);
  return array;
}

v1::Value EncodeValue(const ParameterValue& value) {
  v1::Value encoded;
  if (const auto* number = std::get_if<double>(&value)) encoded.set_number(*number);
  if (const auto* flag = std::get_if<bool>(&value)) encoded.set_flag(*flag);
  if (const auto* text = std::get_if<std::string>(&value)) encoded.set_text(*text);
  return encoded;
}

}  // namespace

v1::Vector3 Encode(const Eigen::Vector3d& vector) {
  v1::Vector3 encoded;
  // Adding 0 turns -0 into 0.
  encoded.set_x(vector.x() + 0.0);
  encoded.set_y(vector.y() + 0.0);
  encoded.set_z(vector.z() + 0.0);
  return encoded;
}

v1::Diagnostic Encode(const Diagnostic& diagnostic) {
  static constexpr std::array kSeverities = {v1::SEVERITY_ECHO, v1::SEVERITY_WARNING,
                                             v1::SEVERITY_ERROR};
  v1::Diagnostic encoded;
  encoded.set_severity(kSeverities[static_cast<int>(diagnostic.severity)]);
  encoded.set_message(RepairUtf8(diagnostic.message));
  encoded.set_file(diagnostic.file);
  encoded.set_line(diagnostic.line);
  encoded.set_column(diagnostic.column);
  for (const MissingFile& file : diagnostic.missing_files) {
    v1::MissingFile& missing = *encoded.add_missing_files();
    missing.set_name(RepairUtf8(file.name));
    missing.set_referrer(file.referrer);
  }
  return encoded;
}

v1::Camera Encode(const Camera& camera) {
  const CameraOptions& options = camera.options();
  v1::Camera encoded;
  *encoded.mutable_eye() = Encode(options.eye);
  *encoded.mutable_target() = Encode(options.target);
  *encoded.mutable_up() = Encode(options.up);
  encoded.set_field_of_view(options.field_of_view);
  if (camera.orthographic()) encoded.set_orthographic_height(*options.orthographic_height);
  encoded.set_width(options.width);
  encoded.set_height(options.height);
  return encoded;
}

google::protobuf::Timestamp Encode(absl::Time time) {
  const timespec parts = absl::ToTimespec(time);
  google::protobuf::Timestamp encoded;
  encoded.set_seconds(parts.tv_sec);
  encoded.set_nanos(static_cast<int32_t>(parts.tv_nsec));
  return encoded;
}

RepeatedPtrField<v1::Parameter> EncodeParameters(const Instance& instance,
                                                 const std::set<std::string>& locks) {
  RepeatedPtrField<v1::Parameter> parameters;
  for (size_t i = 0; i < instance.values().size(); ++i) {
    const Parameter& parameter = instance.program()->parameters()[i];
    v1::Parameter& encoded = *parameters.Add();
    encoded.set_name(parameter.name);
    *encoded.mutable_value() = EncodeValue(instance.values()[i]);
    *encoded.mutable_default_value() = EncodeValue(parameter.default_value);
    encoded.set_description(parameter.description);
    encoded.set_group(parameter.group);
    if (parameter.min) encoded.set_min(*parameter.min);
    if (parameter.max) encoded.set_max(*parameter.max);
    if (parameter.step) encoded.set_step(*parameter.step);
    for (const Choice& choice : parameter.choices) {
      v1::Choice& entry = *encoded.add_choices();
      *entry.mutable_value() = EncodeValue(choice.value);
      entry.set_label(choice.label);
    }
    encoded.set_count(instance.scene().counts[i]);
    encoded.set_hidden(parameter.hidden);
    encoded.set_locked(locks.contains(parameter.name));
  }
  for (const int index : instance.Draggable()) parameters[index].set_draggable(true);
  return parameters;
}

RepeatedPtrField<v1::Diagnostic> EncodeDiagnostics(const Instance& instance) {
  RepeatedPtrField<v1::Diagnostic> diagnostics;
  for (const Diagnostic& entry : AllDiagnostics(instance.scene())) diagnostics.Add(Encode(entry));
  return diagnostics;
}

RepeatedPtrField<v1::Diagnostic> EncodeDiagnostics(const Instance& instance,
                                                   std::span<const std::string> notices) {
  RepeatedPtrField<v1::Diagnostic> diagnostics = EncodeDiagnostics(instance);
  for (const std::string& notice : notices) {
    diagnostics.Add(WarningAbout(instance.program()->file_name(), notice));
  }
  return diagnostics;
}

v1::Diagnostic WarningAbout(const std::string& file_name, const std::string& message) {
  return Encode(MakeDiagnostic(Diagnostic::Severity::kWarning, {&file_name}, message));
}

RepeatedPtrField<std::string> EncodeNames(const Program& program, std::span<const int> parameters) {
  RepeatedPtrField<std::string> names;
  for (const int index : parameters) *names.Add() = program.parameters()[index].name;
  return names;
}

v1::Array EncodeArray(v1::ElementType type, std::initializer_list<size_t> shape, const void* data) {
  const size_t width = type == v1::ELEMENT_TYPE_FLOAT64 ? 8
                       : type == v1::ELEMENT_TYPE_UINT8 ? 1
                                                        : 4;
  v1::Array array = EmptyArray(type, shape);
  if (CountOf(shape) > 0) array.set_data(data, CountOf(shape) * width);
  return array;
}

v1::Array EncodeReals(Precision precision, std::initializer_list<size_t> shape,
                      const double* data) {
  if (precision == Precision::kDouble) return EncodeArray(v1::ELEMENT_TYPE_FLOAT64, shape, data);
  const auto count = static_cast<Eigen::Index>(CountOf(shape));
  const Eigen::VectorXf floats = Eigen::Map<const Eigen::VectorXd>(data, count).cast<float>();
  return EncodeArray(v1::ELEMENT_TYPE_FLOAT32, shape, floats.data());
}

v1::Array EncodePoints(std::span<const Eigen::Vector3d> points, Precision precision) {
  static_assert(sizeof(Eigen::Vector3d) == 3 * sizeof(double));
  return EncodeReals(precision, {points.size(), 3}, reinterpret_cast<const double*>(points.data()));
}

v1::Array EncodeNumbers(std::span<const double> numbers, Precision precision) {
  return EncodeReals(precision, {numbers.size()}, numbers.data());
}

v1::Array EncodeIndices(std::span<const uint32_t> indices) {
  return EncodeArray(v1::ELEMENT_TYPE_UINT32, {indices.size()}, indices.data());
}

}  // namespace pliant
