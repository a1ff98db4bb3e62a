#pragma once

#include <string>
#include <string_view>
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

// The name of the program's file, without its folders and with this extension.
std::string FileNameFor(const Program& program, std::string_view extension);

// Warns in `diagnostics` of what the format cannot hold. Messages call the file `file_name`.
absl::StatusOr<std::string> WriteMeshFile(
    const MeshFileFormat& format, const AttributedMesh& mesh, const std::string& file_name,
    google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics);

// The two ends of a call that makes a new mesh from a shape.
class MeshExchange {
 public:
  // Checks `output` before any work is done, then builds or finds the shape. Fails with
  // FAILED_PRECONDITION if that is 2D. The arguments must outlive the result.
  static absl::StatusOr<MeshExchange> Begin(Call& call, const v1::ShapeRef& shape,
                                            const v1::MeshOutput& output);

  const Shape& shape() const { return *source_.shape; }
  const AttributedMesh& mesh() const;

  // Gives `made` in each form that was asked for. Storing it comes last, as an edit that is
  // labelled with `verb` and the file's name, so a call that fails has changed nothing.
  absl::StatusOr<v1::MeshResult> Finish(const worker::MeasuredMesh& made, const std::string& verb,
                                        const std::vector<std::string>& warnings) const;

 private:
  MeshExchange(Call& call, const v1::ShapeRef& from, const v1::MeshOutput& output)
      : call_(call), from_(from), output_(output) {}

  Call& call_;
  const v1::ShapeRef& from_;
  const v1::MeshOutput& output_;
  Precision precision_ = Precision::kFloat;
  const MeshFileFormat* format_ = nullptr;
  Object source_;
  AttributedMesh built_;  // Empty if the shape is a mesh file.
};

}  // namespace pliant
