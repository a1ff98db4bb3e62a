// The part of call.h that is about the shapes of a request.

#include <utility>

#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/call.h"
#include "server/rpc/decode.h"
#include "server/rpc/mesh_messages.h"
#include "server/rpc/subdivision_messages.h"
#include "server/session/names.h"
#include "server/shape/cage_program.h"

namespace pliant {
namespace {

absl::StatusOr<Draft> DraftOfArrays(const v1::Mesh& given, const ArrayDecoder& arrays) {
  ASSIGN_OR_RETURN(const AttributedMesh mesh, DecodeMesh(given, arrays));
  ASSIGN_OR_RETURN(WrittenFile written, MeshFormatNamed("ply")->write(mesh));
  return Draft{GivenFile::Of("mesh.ply", std::move(written.bytes))};
}

// Null unless the shape is a session's.
const v1::ObjectRef* ObjectIn(const v1::ShapeRef& shape) {
  if (shape.has_cage()) return &shape.cage();
  return shape.has_object() ? &shape.object() : nullptr;
}

}  // namespace

absl::StatusOr<Draft> Call::DraftOf(const v1::InlineShape& shape) const {
  if (!shape.has_file()) return absl::InvalidArgumentError("the shape has no file");
  if (shape.files_size() > CurrentLimits().session_files) {
    return OverLimit("the shape's files are over", &Limits::session_files);
  }
  const auto take = [&](const v1::ShapeFile& file,
                        const std::string& path) -> absl::StatusOr<GivenFile> {
    if (file.upload_id().empty()) return GivenFile::Of(path, file.content());
    if (!file.content().empty()) {
      return absl::InvalidArgumentError(Quoted(path) + " has both content and an upload_id");
    }
    return GivenFile::Uploaded(path, backend_.store().blobs(), caller_.user, file.upload_id());
  };
  Draft draft{.preset = shape.preset()};
  ASSIGN_OR_RETURN(draft.values, DecodeValues(shape.values()));
  if (shape.has_smoothing()) {
    ASSIGN_OR_RETURN(draft.smoothing, DecodeSubdivision(shape.smoothing()));
  }
  const std::string& name = shape.file().name();
  ASSIGN_OR_RETURN(draft.file, take(shape.file(), name.empty() ? "shape.scad" : name));
  for (const v1::ShapeFile& file : shape.files()) {
    ASSIGN_OR_RETURN(draft.files.emplace_back(), take(file, file.name()));
  }
  return draft;
}

EditOptions Call::OptionsOf(const v1::EditOptions& guards) const {
  EditOptions options{.request_id = guards.request_id(), .user = caller_.user, .job = job_};
  if (guards.has_expected_revision()) options.expected_revision = guards.expected_revision();
  return options;
}

absl::StatusOr<Object> Call::Resolve(const v1::ShapeRef& shape) {
  if (const v1::ObjectRef* object = ObjectIn(shape)) {
    ASSIGN_OR_RETURN(const auto session, Open(object->session_id(), Role::kViewer));
    ASSIGN_OR_RETURN(const auto named, session->snapshot()->Find(object->name()));
    if (shape.has_cage() && CageProgram::Smoothed(named.second.shape->program()) != nullptr) {
      return CageOf(backend_.workers(), named.second, job_);
    }
    return named.second;
  }
  if (!shape.has_inline_shape() && !shape.has_mesh()) {
    return absl::InvalidArgumentError("shape needs an inline_shape, an object or a mesh");
  }
  ASSIGN_OR_RETURN(Draft draft, shape.has_mesh() ? DraftOfArrays(shape.mesh(), arrays())
                                                 : DraftOf(shape.inline_shape()));
  return BuildDraft(backend_.workers(), backend_.store().blobs(),
                    resolved_.emplace_back(std::move(draft)), job_);
}

absl::StatusOr<v1::Session> Call::Store(Product product, const v1::ShapeRef& from,
                                        const Object& source) {
  const v1::ObjectRef& target = product.target;
  ASSIGN_OR_RETURN(const auto session, Open(target.session_id(), Role::kEditor));
  Result result{GivenFile::Of(std::move(product.file_name), std::move(product.content)),
                std::move(product.label)};
  result.smoothing = std::move(product.smoothing);
  const v1::ObjectRef* origin = ObjectIn(from);
  if (origin != nullptr && origin->session_id() == target.session_id()) result.source = source;
  // An edit is one transaction, which a large file would make others wait for.
  if (result.file.bytes->size() > BlobStore::kMaxPieceBytes) {
    ASSIGN_OR_RETURN(const Upload upload,
                     backend_.store().blobs().Put(caller_.user, *result.file.bytes));
    result.file.upload_id = upload.id;
  }
  ASSIGN_OR_RETURN(const SnapshotPtr snapshot,
                   session->PutResult(target.name(), result, OptionsOf(product.guards)));
  return Encode(*snapshot, caller_);
}

}  // namespace pliant
