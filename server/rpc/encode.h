#pragma once

#include <initializer_list>
#include <span>

#include "pliant/v1/session.pb.h"
#include "server/session/access.h"
#include "server/session/snapshot.h"
#include "server/session/view.h"

// From the domain's types to the API's.

namespace pliant {

enum class Precision { kFloat, kDouble };

v1::Vector3 Encode(const Eigen::Vector3d& vector);
v1::Diagnostic Encode(const Diagnostic& diagnostic);
v1::Camera Encode(const Camera& camera);
google::protobuf::Timestamp Encode(absl::Time time);

// As `caller` sees it.
v1::Session Encode(const Snapshot& snapshot, const Caller& caller);
v1::SessionInfo Encode(const SessionHead& head, const Caller& caller);

google::protobuf::RepeatedPtrField<v1::Parameter> EncodeParameters(
    const Instance& instance, const std::set<std::string>& locks);
google::protobuf::RepeatedPtrField<v1::Diagnostic> EncodeDiagnostics(const Instance& instance);
// Those, and then `notices` as warnings about its file.
google::protobuf::RepeatedPtrField<v1::Diagnostic> EncodeDiagnostics(
    const Instance& instance, std::span<const std::string> notices);
v1::Diagnostic WarningAbout(const std::string& file_name, const std::string& message);

// The names of the parameters with these indices.
google::protobuf::RepeatedPtrField<std::string> EncodeNames(const Program& program,
                                                            std::span<const int> parameters);

// `data` holds as many elements of `type` as `shape` says.
v1::Array EncodeArray(v1::ElementType type, std::initializer_list<size_t> shape, const void* data);
v1::Array EncodeReals(Precision precision, std::initializer_list<size_t> shape, const double* data);
v1::Array EncodePoints(std::span<const Eigen::Vector3d> points, Precision precision);
v1::Array EncodeNumbers(std::span<const double> numbers, Precision precision);
v1::Array EncodeIndices(std::span<const uint32_t> indices);

// What the receiver of frames wants, and has.
struct Receiver {
  Precision precision = Precision::kFloat;
  uint64_t topology_id = 0;
};

v1::Frame EncodeFrame(const Shape& shape, const Receiver& receiver);

// Leaves out a topology that `receiver` has, and notes the one that it then has.
v1::LiveObject EncodeView(const View& view, Receiver& receiver);

}  // namespace pliant
