#include "server/session/draft.h"

#include <set>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/session/names.h"

namespace pliant {

GivenFile GivenFile::Of(std::string path, std::string content) {
  File file{ContentHash(content), content.size()};
  return {std::move(path), std::move(file),
          std::make_shared<const std::string>(std::move(content))};
}

absl::StatusOr<GivenFile> GivenFile::Uploaded(std::string path, BlobStore& blobs,
                                              const std::string& user,
                                              const std::string& upload_id) {
  ASSIGN_OR_RETURN(const Upload upload, blobs.FindWhole(user, upload_id));
  return GivenFile{std::move(path), {upload.hash, upload.size}, nullptr, upload_id};
}

absl::Status Draft::Check() const {
  RETURN_IF_ERROR(CheckPath(file.path));
  std::set<std::string_view> paths;
  for (const GivenFile& other : files) {
    RETURN_IF_ERROR(CheckPath(other.path));
    if (!paths.insert(other.path).second) {
      return absl::InvalidArgumentError("two files have the path " + Quoted(other.path));
    }
  }
  return absl::OkStatus();
}

FileSetPtr StoredFiles(BlobStore& blobs, FileSet::Entries entries,
                       const std::vector<GivenFile>& given) {
  std::map<std::string, std::weak_ptr<const std::string>> at_hand;
  for (const GivenFile& each : given) {
    entries[each.path] = each.file;
    if (each.bytes) at_hand[each.file.hash] = each.bytes;
  }
  auto fetch = [&blobs,
                at_hand = std::move(at_hand)](const File& file) -> absl::StatusOr<FileSet::Bytes> {
    if (const auto found = at_hand.find(file.hash); found != at_hand.end()) {
      if (FileSet::Bytes bytes = found->second.lock()) return bytes;
    }
    ASSIGN_OR_RETURN(BlobReader reader, blobs.Open(file.hash));
    ASSIGN_OR_RETURN(std::string content, reader.Rest());
    return std::make_shared<const std::string>(std::move(content));
  };
  return std::make_shared<const FileSet>(std::move(entries), std::move(fetch));
}

}  // namespace pliant
