#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/session/item.h"
#include "server/store/blob_store.h"

// What requests bring to a session or a build, before any of it is read.

namespace pliant {

// A file whose content is at hand, or in an upload of the user who gives it.
struct GivenFile {
  static GivenFile Of(std::string path, std::string content);

  // Fails as BlobStore::FindWhole does.
  static absl::StatusOr<GivenFile> Uploaded(std::string path, BlobStore& blobs,
                                            const std::string& user, const std::string& upload_id);

  std::string path;
  File file;
  FileSet::Bytes bytes;   // May be null if there is an upload.
  std::string upload_id;  // Empty if the store may lack the content.
};

// A program, a mesh or a drawing.
struct Draft {
  // Fails with INVALID_ARGUMENT for a path that CheckPath refuses, or that two of `files` have.
  absl::Status Check() const;

  GivenFile file;
  std::vector<GivenFile> files;  // Those that it refers to.
  std::string preset;            // Applied before `values`, unless it is empty.
  NamedValues values;
  std::optional<subdivision::Options> smoothing;  // For a mesh.
};

// The files of `entries` and `given`, of which the latter win. Bytes that are at hand are used for
// as long as `given` lasts, and after that the store is asked. `blobs` must outlive every read.
FileSetPtr StoredFiles(BlobStore& blobs, FileSet::Entries entries,
                       const std::vector<GivenFile>& given);

}  // namespace pliant
