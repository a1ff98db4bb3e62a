#include <openssl/evp.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "client/client.h"
#include "client/connection.h"
#include "client/draft_file.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

constexpr uint64_t kPieceBytes = uint64_t{1} << 20U;

class Sha256 {
 public:
  Sha256() { EVP_DigestInit_ex(state_.get(), EVP_sha256(), nullptr); }

  void Add(std::string_view bytes) { EVP_DigestUpdate(state_.get(), bytes.data(), bytes.size()); }

  std::string Finish() {
    unsigned char digest[32] = {};
    EVP_DigestFinal_ex(state_.get(), digest, nullptr);
    return absl::BytesToHexString({reinterpret_cast<const char*>(digest), sizeof(digest)});
  }

 private:
  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> state_{EVP_MD_CTX_new(), EVP_MD_CTX_free};
};

// Reports how many bytes a transfer has moved, for as long as it exists.
class Meter {
 public:
  Meter(const Connection& connection, const char* stage)
      : entry_(connection.ticker(), [stage, counts = counts_] {
          Progress progress{.stage = stage, .bytes = counts->moved.load()};
          if (const double total = counts->total; total > 0)
            progress.fraction = *progress.bytes / total;
          return progress;
        }) {}

  void Set(uint64_t bytes) { counts_->moved = bytes; }
  void SetTotal(uint64_t bytes) { counts_->total = bytes; }

 private:
  struct Counts {
    std::atomic<uint64_t> moved = 0;
    std::atomic<uint64_t> total = 0;
  };

  std::shared_ptr<Counts> counts_ = std::make_shared<Counts>();
  ProgressTicker::Entry entry_;
};

// Fills `piece` with the bytes from `offset` on. Offsets only ever grow.
using Source = absl::FunctionRef<absl::Status(uint64_t offset, std::string& piece)>;

absl::StatusOr<v1::UploadResponse> UploadPieces(Connection& connection, uint64_t size,
                                                Source source, std::string& upload_id) {
  Call call(connection, "");
  Meter meter(connection, "Uploading");
  meter.SetTotal(size);
  v1::UploadRequest request;
  request.set_size(size);
  v1::UploadResponse state;
  const auto send = [&]() -> absl::Status {
    request.set_upload_id(upload_id);
    ASSIGN_OR_RETURN(state, Send(call, connection.file, &v1::FileService::Stub::Upload, request));
    call.Advanced();
    upload_id = state.upload_id();
    meter.Set(state.received());
    return absl::OkStatus();
  };

  // An empty piece asks how much has arrived. It is also all there is of an empty file.
  if (!upload_id.empty() || size == 0) RETURN_IF_ERROR(send());
  Sha256 hash;
  for (uint64_t offset = 0; offset < size;) {
    // What the server has already is read only for the hash.
    const bool stored = offset < state.received();
    const uint64_t end = stored ? std::min(size, state.received()) : size;
    std::string& piece = *request.mutable_data();
    piece.resize(std::min(kPieceBytes, end - offset));
    RETURN_IF_ERROR(source(offset, piece));
    hash.Add(piece);
    request.set_offset(offset);
    if (!stored) RETURN_IF_ERROR(send());
    offset += piece.size();
  }
  if (state.sha256() == hash.Finish()) return state;
  return absl::DataLossError(
      absl::StrCat("upload ", upload_id, " does not hold the bytes of this file: upload it anew"));
}

absl::StatusOr<v1::UploadResponse> UploadWhole(Connection& connection, std::string_view bytes) {
  const auto copy = [&](uint64_t offset, std::string& piece) {
    bytes.copy(piece.data(), piece.size(), offset);
    return absl::OkStatus();
  };
  std::string upload_id;
  return UploadPieces(connection, bytes.size(), copy, upload_id);
}

// Bytes of a request that an upload may stand for.
struct Bulk {
  std::string* bytes;
  std::string* upload_id;
};

void FindBulk(google::protobuf::Message& message, std::vector<Bulk>& bulks) {
  if (auto* array = dynamic_cast<v1::Array*>(&message)) {
    bulks.push_back({array->mutable_data(), array->mutable_upload_id()});
  } else if (auto* file = dynamic_cast<v1::ShapeFile*>(&message)) {
    bulks.push_back({file->mutable_content(), file->mutable_upload_id()});
  }
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const auto* field : fields) {
    if (field->message_type() == nullptr || field->is_map()) continue;
    if (!field->is_repeated()) {
      FindBulk(*reflection.MutableMessage(&message, field), bulks);
      continue;
    }
    for (int i = 0; i < reflection.FieldSize(message, field); ++i) {
      FindBulk(*reflection.MutableRepeatedMessage(&message, field, i), bulks);
    }
  }
}

// A file that arrives in pieces, over as many streams as it takes.
class Reception {
 public:
  Reception(Connection& connection, const std::string& session_id, const Sink& sink)
      : call_(connection, session_id), meter_(connection, "Downloading"), sink_(sink) {}

  uint64_t received() const { return received_; }
  void Expect(uint64_t size) { meter_.SetTotal(size); }

  void StartOver() {
    if (std::exchange(received_, 0) > 0) written_.Update(sink_(0, ""));
  }

  absl::Status Run(absl::FunctionRef<absl::Status(grpc::ClientContext&)> attempt) {
    RETURN_IF_ERROR(call_.Run(attempt));
    return written_;  // The sink's failure is not one to try again for.
  }

  // Passes a stream to the sink. It is dropped, with OK, if `accept` refuses its first message.
  template <typename Response, typename Accept>
  absl::Status Read(grpc::ClientContext& context, grpc::ClientReader<Response>& reader,
                    Accept accept) {
    Response response;
    for (bool first = true; reader.Read(&response); first = false) {
      const bool wanted = !first || accept(response);
      if (wanted && written_.ok()) written_ = sink_(received_, response.data());
      if (!wanted || !written_.ok()) {
        context.TryCancel();
        reader.Finish();
        return absl::OkStatus();
      }
      meter_.Set(received_ += response.data().size());
      if (received_ > farthest_) call_.Advanced();
      farthest_ = std::max(farthest_, received_);
    }
    return call_.Outcome(reader.Finish());
  }

 private:
  Call call_;
  Meter meter_;
  const Sink& sink_;
  uint64_t received_ = 0;
  uint64_t farthest_ = 0;
  absl::Status written_;
};

absl::StatusOr<uint64_t> ReceiveFile(const std::string& path,
                                     absl::FunctionRef<absl::Status(const Sink&)> receive) {
  DraftFile file(path);
  RETURN_IF_ERROR(file.status());
  RETURN_IF_ERROR(
      receive([&](uint64_t offset, std::string_view data) { return file.Write(offset, data); }));
  RETURN_IF_ERROR(file.Publish());
  return file.size();
}

}  // namespace

absl::StatusOr<v1::UploadResponse> Client::UploadBytes(std::string_view bytes) const {
  return UploadWhole(*connection_, bytes);
}

absl::Status UploadBulk(Connection& connection, google::protobuf::Message& request) {
  std::vector<Bulk> bulks;
  FindBulk(request, bulks);
  std::ranges::sort(bulks, std::greater(), [](const Bulk& bulk) { return bulk.bytes->size(); });
  for (const Bulk& bulk : bulks) {
    if (bulk.bytes->empty() || request.ByteSizeLong() <= kMostRequestBytes) break;
    ASSIGN_OR_RETURN(const v1::UploadResponse upload, UploadWhole(connection, *bulk.bytes));
    *bulk.upload_id = upload.upload_id();
    std::string().swap(*bulk.bytes);
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::UploadResponse> Client::UploadFile(const std::string& path,
                                                      std::string* upload_id) const {
  std::error_code error;
  const uint64_t size = std::filesystem::file_size(path, error);
  if (error == std::errc::not_supported) {
    return absl::InvalidArgumentError("cannot upload " + path + ": it is not a regular file");
  }
  if (error) return absl::ErrnoToStatus(error.value(), "cannot read " + path);
  std::ifstream file(path, std::ios::binary);
  if (!file) return absl::ErrnoToStatus(errno, "cannot read " + path);
  const auto read = [&](uint64_t offset, std::string& piece) {
    if (file.read(piece.data(), std::ssize(piece))) return absl::OkStatus();
    return absl::DataLossError(
        absl::StrCat("cannot read ", path, " past byte ", offset + file.gcount(), " of ", size));
  };
  std::string own_id;
  return UploadPieces(*connection_, size, read, upload_id != nullptr ? *upload_id : own_id);
}

absl::StatusOr<v1::SessionInfo> Client::ImportSessionFromFile(
    const v1::ImportSessionRequest& request, const std::string& path) const {
  v1::ImportSessionRequest filled = request;
  RETURN_IF_ERROR(UploadFile(path, filled.mutable_upload_id()).status());
  return ImportSession(filled);
}

absl::Status Client::Download(const v1::DownloadRequest& request, const Sink& sink) const {
  Reception reception(*connection_, request.session_id(), sink);
  std::string sha256;
  while (true) {
    bool replaced = false;
    const auto accept = [&](const v1::DownloadResponse& first) {
      replaced = reception.received() > 0 && first.sha256() != sha256;
      sha256 = first.sha256();
      reception.Expect(first.size() - request.offset());
      return !replaced;
    };
    absl::Status status = reception.Run([&](grpc::ClientContext& context) {
      v1::DownloadRequest rest = request;
      rest.set_offset(request.offset() + reception.received());
      return reception.Read(context, *connection_->file.Download(&context, rest), accept);
    });
    // Between two attempts, someone may have put another file at the path.
    if (!replaced && !(absl::IsOutOfRange(status) && reception.received() > 0)) return status;
    reception.StartOver();
  }
}

absl::StatusOr<std::string> Client::ExportSession(const v1::ExportSessionRequest& request,
                                                  const Sink& sink) const {
  Reception reception(*connection_, request.session_id(), sink);
  std::string file_name;
  const auto accept = [&](const v1::ExportSessionResponse& first) {
    file_name = first.file_name();
    return true;
  };
  RETURN_IF_ERROR(reception.Run([&](grpc::ClientContext& context) {
    reception.StartOver();  // The session may have changed.
    return reception.Read(context, *connection_->session.ExportSession(&context, request), accept);
  }));
  return file_name;
}

absl::StatusOr<uint64_t> Client::DownloadToFile(const v1::DownloadRequest& request,
                                                const std::string& path) const {
  return ReceiveFile(path, [&](const Sink& sink) { return Download(request, sink); });
}

absl::StatusOr<uint64_t> Client::ExportSessionToFile(const v1::ExportSessionRequest& request,
                                                     const std::string& path) const {
  return ReceiveFile(path, [&](const Sink& sink) { return ExportSession(request, sink).status(); });
}

}  // namespace pliant::client
