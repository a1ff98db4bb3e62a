#include <algorithm>

#include "absl/strings/str_cat.h"
#include "pliant/v1/file_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/chunks.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

class FileService final : public ServiceOf<v1::FileService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status Upload(grpc::ServerContext* context, const v1::UploadRequest* request,
                      v1::UploadResponse* response) override {
    return Serve(context, "Upload", CallKind::kUnary, [&](Call& call) -> absl::Status {
      BlobStore& blobs = backend_.store().blobs();
      const std::string& user = call.caller().user;
      pliant::Upload upload{.id = request->upload_id()};
      if (upload.id.empty()) {
        ASSIGN_OR_RETURN(upload, blobs.BeginUpload(user, request->size()));
      }
      ASSIGN_OR_RETURN(upload, blobs.Stage(user, upload.id, request->offset(), request->data()));
      backend_.SettleUpload(upload);
      response->set_upload_id(upload.id);
      response->set_received(upload.received);
      response->set_sha256(upload.hash);
      return absl::OkStatus();
    });
  }

  grpc::Status Download(grpc::ServerContext* context, const v1::DownloadRequest* request,
                        grpc::ServerWriter<v1::DownloadResponse>* writer) override {
    return Serve(context, "Download", CallKind::kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const File file,
                       backend_.catalog().FindFile(call.caller(), call.About(request->session_id()),
                                                   request->path()));
      uint64_t skipped = request->offset();
      if (skipped > file.size) {
        return absl::OutOfRangeError(
            absl::StrCat("the offset ", skipped, " is past the file's ", file.size, " bytes"));
      }
      v1::DownloadResponse first;
      first.set_sha256(file.hash);
      first.set_size(file.size);
      return SendBytes(std::move(first), *writer, [&](const ByteSink& sink) {
        return backend_.store().blobs().Read(file.hash, [&](std::string_view piece) {
          const uint64_t count = std::min<uint64_t>(skipped, piece.size());
          skipped -= count;
          return sink(piece.substr(count));
        });
      });
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeFileService(Backend& backend) {
  return std::make_unique<FileService>(backend);
}

}  // namespace pliant
