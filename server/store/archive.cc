#include "server/store/archive.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/store/manifest.h"
#include "server/store/text.h"

namespace pliant {
namespace {

constexpr char kManifest[] = "manifest.json";
constexpr char kChecksum[] = "manifest.sha256";
constexpr std::string_view kContents = "contents/";
constexpr size_t kPieceBytes = size_t{1} << 20U;

// As sha256sum prints it. Tar itself checks only its headers.
std::string ChecksumLine(const std::string& manifest) {
  return absl::StrCat(ContentHash(manifest), "  ", kManifest, "\n");
}

using Tar = std::unique_ptr<archive, int (*)(archive*)>;

class TarWriter {
 public:
  explicit TarWriter(const ByteSink& sink) : sink_(sink) {
    archive_write_set_format_pax_restricted(tar_.get());
    archive_write_set_bytes_per_block(tar_.get(), 0);
    archive_write_open(tar_.get(), this, nullptr, Take, nullptr);
  }
  TarWriter(const TarWriter&) = delete;

  // libarchive completes an abandoned file with zeros, which must not reach the sink.
  ~TarWriter() { status_ = absl::CancelledError(); }

  absl::Status Begin(const std::string& name, uint64_t size, absl::Time time) {
    const std::unique_ptr<archive_entry, decltype(&archive_entry_free)> entry(archive_entry_new(),
                                                                              archive_entry_free);
    archive_entry_set_pathname(entry.get(), name.c_str());
    archive_entry_set_mode(entry.get(), AE_IFREG | 0644);
    archive_entry_set_size(entry.get(), static_cast<la_int64_t>(size));
    archive_entry_set_mtime(entry.get(), absl::ToTimeT(time), 0);
    return Check(archive_write_header(tar_.get(), entry.get()));
  }

  absl::Status Write(std::string_view data) {
    return Check(archive_write_data(tar_.get(), data.data(), data.size()));
  }

  absl::Status Add(const std::string& name, const std::string& content, absl::Time time) {
    RETURN_IF_ERROR(Begin(name, content.size(), time));
    return Write(content);
  }

  absl::Status Close() {
    RETURN_IF_ERROR(Check(archive_write_close(tar_.get())));
    return piece_.empty() ? absl::OkStatus() : sink_(piece_);
  }

 private:
  static la_ssize_t Take(archive* /*tar*/, void* writer, const void* data, size_t size) {
    auto& self = *static_cast<TarWriter*>(writer);
    if (!self.status_.ok()) return static_cast<la_ssize_t>(size);
    const size_t taken = std::min(size, kPieceBytes - self.piece_.size());
    self.piece_.append(static_cast<const char*>(data), taken);
    if (self.piece_.size() == kPieceBytes) {
      self.status_ = self.sink_(self.piece_);
      self.piece_.clear();
    }
    return static_cast<la_ssize_t>(taken);
  }

  absl::Status Check(la_ssize_t result) {
    if (result >= 0) return status_;
    return absl::InternalError(absl::StrCat(
        "cannot write the archive: ", absl::NullSafeStringView(archive_error_string(tar_.get()))));
  }

  const ByteSink& sink_;
  absl::Status status_;
  std::string piece_;
  Tar tar_{archive_write_new(), archive_write_free};
};

class TarReader {
 public:
  TarReader(BlobReader source, const Cancellation& cancelled, const ProgressSink& progress)
      : source_(std::move(source)),
        cancelled_(cancelled),
        progress_(progress),
        unclaimed_(source_.size()) {}
  TarReader(const TarReader&) = delete;

  absl::Status Open() {
    archive_read_support_format_tar(tar_.get());
    if (archive_read_open(tar_.get(), this, nullptr, Give, nullptr) == ARCHIVE_OK) return status_;
    return Fault("it is not a plain tar file");
  }

  // Goes to the next file. Returns false at the end.
  absl::StatusOr<bool> Next() {
    RETURN_IF_ERROR(CheckCancelled());
    archive_entry* entry = nullptr;
    do {
      const int result = archive_read_next_header(tar_.get(), &entry);
      if (result == ARCHIVE_EOF) return false;
      if (result != ARCHIVE_OK) {
        return Fault(absl::StrCat("no tar header can be read at byte ",
                                  archive_read_header_position(tar_.get())));
      }
    } while (archive_entry_filetype(entry) == AE_IFDIR);
    name_ = std::string(absl::NullSafeStringView(archive_entry_pathname(entry)));
    if (archive_entry_filetype(entry) != AE_IFREG) {
      return Fault(absl::StrCat(QuoteBytes(name_), " is not a plain file"));
    }
    // A sparse file could otherwise make a small archive fill the store.
    left_ = static_cast<uint64_t>(archive_entry_size(entry));
    if (left_ > unclaimed_) return CutShort();
    unclaimed_ -= left_;
    return true;
  }

  const std::string& name() const { return name_; }
  uint64_t left() const { return left_; }

  // The next `most` bytes of the file, or all that are left.
  absl::StatusOr<std::string> Read(size_t most) {
    std::string data(std::min<uint64_t>(most, left_), '\0');
    if (archive_read_data(tar_.get(), data.data(), data.size()) != std::ssize(data)) {
      return CutShort();
    }
    left_ -= data.size();
    return data;
  }

  // All of the next file, which must have this name.
  absl::StatusOr<std::string> ReadNext(const char* name, size_t most) {
    ASSIGN_OR_RETURN(const bool found, Next());
    if (!found) return Fault(absl::StrCat("it ends before ", name));
    if (name_ != name)
      return Fault(absl::StrCat("it has ", QuoteBytes(name_), " in place of ", name));
    if (left_ > most) return Fault(absl::StrCat(name, " is over ", most, " bytes"));
    return Read(most);
  }

 private:
  static la_ssize_t Give(archive* /*tar*/, void* reader, const void** data) {
    auto& self = *static_cast<TarReader*>(reader);
    self.status_.Update(self.Fetch());
    *data = self.piece_.data();
    return self.status_.ok() ? std::ssize(self.piece_) : ARCHIVE_FATAL;
  }

  absl::Status Fetch() {
    RETURN_IF_ERROR(CheckCancelled());
    ASSIGN_OR_RETURN(piece_, source_.Next());
    fetched_ += piece_.size();
    if (progress_ && !piece_.empty()) {
      progress_({"Reading the archive",
                 static_cast<double>(fetched_) / static_cast<double>(source_.size())});
    }
    return absl::OkStatus();
  }

  absl::Status CheckCancelled() const {
    if (cancelled_ && cancelled_()) return absl::CancelledError("the import was cancelled");
    return absl::OkStatus();
  }

  absl::Status Fault(const std::string& fault) const {
    return status_.ok() ? BadArchive(fault) : status_;
  }

  absl::Status CutShort() const { return Fault(absl::StrCat(QuoteBytes(name_), " is cut short")); }

  BlobReader source_;
  const Cancellation& cancelled_;
  const ProgressSink& progress_;
  absl::Status status_;  // Of the source.
  std::string piece_;
  uint64_t fetched_ = 0;
  uint64_t unclaimed_;  // The archive's size, less that of the files so far.
  std::string name_;
  uint64_t left_ = 0;
  Tar tar_{archive_read_new(), archive_read_free};
};

absl::StatusOr<SessionRecord> ReadManifest(TarReader& tar) {
  ASSIGN_OR_RETURN(const std::string manifest, tar.ReadNext(kManifest, kMaxManifestBytes));
  ASSIGN_OR_RETURN(SessionRecord record, DecodeManifest(manifest));
  ASSIGN_OR_RETURN(const std::string checksum, tar.ReadNext(kChecksum, 1024));
  if (checksum != ChecksumLine(manifest)) {
    return BadArchive(absl::StrCat(kManifest, " does not match ", kChecksum));
  }
  const Limits& limits = CurrentLimits();
  if (std::ssize(record.entries) > limits.session_objects + limits.session_files) {
    return absl::ResourceExhaustedError(absl::StrCat(
        LimitMessage(absl::StrCat("the archive's ", record.entries.size(), " entries are over"),
                     &Limits::session_objects),
        LimitMessage(" plus", &Limits::session_files)));
  }
  if (std::ssize(record.history) > limits.undo_steps) {
    record.history.erase(record.history.begin(), record.history.end() - limits.undo_steps);
  }
  return record;
}

absl::Status ReadContents(TarReader& tar, const std::string& user, BlobStore& blobs,
                          SessionRecord& record) {
  std::set<std::string> missing = BlobsOf(record);
  while (true) {
    ASSIGN_OR_RETURN(const bool found, tar.Next());
    if (!found) break;
    if (!tar.name().starts_with(kContents)) continue;
    const std::string hash = tar.name().substr(kContents.size());
    if (missing.erase(hash) == 0) continue;
    // Even a content that is stored already is read, or knowing a hash would be enough to get it.
    ASSIGN_OR_RETURN(Upload upload, blobs.BeginUpload(user, tar.left()));
    record.uploads.push_back(upload.id);
    while (tar.left() > 0) {
      ASSIGN_OR_RETURN(const std::string piece, tar.Read(BlobStore::kMaxPieceBytes));
      ASSIGN_OR_RETURN(upload, blobs.Append(user, upload.id, upload.received, piece));
    }
    if (upload.hash != hash) return BadArchive(absl::StrCat(tar.name(), " has another hash"));
  }
  if (missing.empty()) return absl::OkStatus();
  return BadArchive(absl::StrCat("it lacks contents/", *missing.begin()));
}

}  // namespace

absl::Status WriteArchive(const SessionRecord& record, BlobStore& blobs, const ByteSink& sink) {
  SessionRecord kept = record;
  ASSIGN_OR_RETURN(const std::string manifest, EncodeManifest(kept));
  const absl::Time time = record.head.updated;
  TarWriter tar(sink);
  RETURN_IF_ERROR(tar.Add(kManifest, manifest, time));
  RETURN_IF_ERROR(tar.Add(kChecksum, ChecksumLine(manifest), time));
  for (const std::string& hash : BlobsOf(kept)) {
    ASSIGN_OR_RETURN(const BlobReader content, blobs.Open(hash));
    RETURN_IF_ERROR(tar.Begin(std::string(kContents) + hash, content.size(), time));
    RETURN_IF_ERROR(blobs.Read(hash, [&](std::string_view piece) { return tar.Write(piece); }));
  }
  return tar.Close();
}

absl::StatusOr<SessionRecord> ReadArchive(const std::string& hash, const std::string& user,
                                          BlobStore& blobs, const Cancellation& cancelled,
                                          const ProgressSink& progress) {
  ASSIGN_OR_RETURN(BlobReader source, blobs.Open(hash));
  TarReader tar(std::move(source), cancelled, progress);
  RETURN_IF_ERROR(tar.Open());
  ASSIGN_OR_RETURN(SessionRecord record, ReadManifest(tar));
  const absl::Status status = ReadContents(tar, user, blobs, record);
  if (status.ok()) return record;
  for (const std::string& upload : record.uploads) {
    if (!blobs.EndUpload(user, upload).ok()) break;  // Sweep ends the rest.
  }
  return status;
}

}  // namespace pliant
