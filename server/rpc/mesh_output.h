#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "pliant/v1/mesh_service.pb.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/rpc/call.h"
#include "server/rpc/encode.h"
#include "server/worker/jobs/meshes.h"

// Where meshes go: into files, into responses and into sessions.

namespace pliant {

// Fails with INVALID_ARGUMENT, listing the mesh formats and then `others`, if there is none.
absl::StatusOr<const MeshFileFormat*> FindMeshFormat(const std::string& name,
                                                     const std::string& others = "");

// `file_name` without its folders, and with this extension.
std::string FileNameFor(const std::string& file_name, std::string_view extension);

// Warns in `diagnostics` of what the format cannot hold. Messages call the file `file_name`.
absl::StatusOr<std::string> WriteMeshFile(
    const MeshFileFormat& format, const AttributedMesh& mesh, const std::string& file_name,
    google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics);

// The same for a file that is written already.
std::string TakeBytes(WrittenFile file, const std::string& file_name,
                      google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics);

// The mesh of a call's shape.
class MeshSource {
 public:
  // Builds or finds the shape. Fails with FAILED_PRECONDITION if that is 2D.
  static absl::StatusOr<MeshSource> Resolve(Call& call, const v1::ShapeRef& shape);

  const Object& object() const { return object_; }
  const Shape& shape() const { return *object_.shape; }
  const AttributedMesh& mesh() const;

  google::protobuf::RepeatedPtrField<v1::Diagnostic> DiagnosticsWith(
      std::span<const std::string> notices = {}) const {
    return EncodeDiagnostics(*shape().instance(), notices);
  }

 private:
  Object object_;
  AttributedMesh built_;  // Empty if the shape is a mesh file.
};

// Where a call's new mesh goes.
class MeshTarget {
 public:
  // Checks `output`, and the right to store it. The arguments must outlive the result.
  static absl::StatusOr<MeshTarget> Check(Call& call, const v1::MeshOutput& output);

  Precision precision() const { return precision_; }

  struct Provenance {
    std::string verb;
    std::string file_name;
    const v1::ShapeRef& from;  // These two are as for Call::Store.
    const Object& source;
  };

  // Adds `made` to `result` in each form that was asked for. Storing it comes last, as an edit that
  // is labelled with the verb and the file's name, so a call that fails has changed nothing.
  absl::StatusOr<v1::MeshResult> Deliver(const worker::MeasuredMesh& made,
                                         const Provenance& provenance, v1::MeshResult result) const;

 private:
  MeshTarget(Call& call, const v1::MeshOutput& output) : call_(call), output_(output) {}

  Call& call_;
  const v1::MeshOutput& output_;
  Precision precision_ = Precision::kFloat;
  const MeshFileFormat* format_ = nullptr;
  std::optional<subdivision::Options> smoothing_;
};

// The two ends of a call that makes a new mesh from a shape.
class MeshExchange {
 public:
  // Checks `output` before any work is done. The arguments must outlive the result.
  static absl::StatusOr<MeshExchange> Begin(Call& call, const v1::ShapeRef& shape,
                                            const v1::MeshOutput& output);

  const Shape& shape() const { return source_.shape(); }
  const AttributedMesh& mesh() const { return source_.mesh(); }
  Precision precision() const { return target_.precision(); }

  // As MeshTarget::Deliver. `others` are the diagnostics of a second shape.
  absl::StatusOr<v1::MeshResult> Finish(
      const worker::MeasuredMesh& made, const std::string& verb,
      const std::vector<std::string>& warnings,
      const google::protobuf::RepeatedPtrField<v1::Diagnostic>& others = {}) const;

 private:
  MeshExchange(const v1::ShapeRef& from, MeshSource source, MeshTarget target)
      : from_(from), source_(std::move(source)), target_(std::move(target)) {}

  const v1::ShapeRef& from_;
  MeshSource source_;
  MeshTarget target_;
};

}  // namespace pliant
