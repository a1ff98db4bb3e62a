#include "client/local_shape.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

// With 2,000 paths beside them, these still fit a request of 4 MiB.
constexpr size_t kMostInlineBytes = size_t{3} << 20U;

// Asks for the limit only where the file could be over it.
absl::StatusOr<FileBytes> ReadWithin(const Client& client, const std::string& path, bool program) {
  std::error_code error;
  const uint64_t size = std::filesystem::file_size(path, error);
  if (error ? error == std::errc::no_such_file_or_directory : size <= kMostInlineBytes) {
    return FileBytes::Read(path, kMostInlineBytes);
  }
  const std::string name = program ? "source_bytes" : "input_bytes";
  ASSIGN_OR_RETURN(const v1::GetLimitsResponse limits, client.GetLimits());
  uint64_t most = kMostInlineBytes;
  for (const v1::Limit& limit : limits.limits()) {
    if (limit.name() == name) most = limit.value();
  }
  // A program is measured as UTF-8, and may come in units of up to four bytes.
  absl::StatusOr<FileBytes> bytes = FileBytes::Read(path, program ? 4 * (most + 1) : most);
  if (!absl::IsResourceExhausted(bytes.status())) return bytes;
  return absl::ResourceExhaustedError(
      absl::StrCat(path, " is over the limit of ", most, " bytes (", name, ")"));
}

// The session that the shape goes to may have that.
bool MissesCurve(const absl::Status& failure) {
  const std::optional<v1::Diagnostic> error = DiagnosticIn(failure);
  return error && std::ranges::any_of(error->missing_files(), [](const v1::MissingFile& file) {
           return file.name().ends_with(".curve");
         });
}

}  // namespace

absl::StatusOr<LocalShape> LocalShape::Open(const Client& client, const std::string& path,
                                            v1::InlineShape settings, ShapeFileOptions options) {
  ASSIGN_OR_RETURN(FileBytes bytes, ReadWithin(client, path, !IsMeshOrDrawing(path)));
  ASSIGN_OR_RETURN(ShapeFiles files, ShapeFiles::Gather(path, bytes.view(), std::move(options)));
  return LocalShape(client, std::move(files), std::move(settings), std::move(bytes));
}

absl::StatusOr<v1::InlineShape> LocalShape::Pack() {
  while (parcels_.size() < files_.files().size()) {
    ASSIGN_OR_RETURN(FileBytes bytes,
                     ReadWithin(client_, files_.files()[parcels_.size()].disk, false));
    parcels_.push_back({std::move(bytes)});
  }

  // The smallest go with the request, which makes for the fewest calls.
  std::multimap<size_t, Parcel*> by_size;
  for (Parcel& parcel : parcels_) {
    if (parcel.upload_id.empty()) by_size.emplace(parcel.bytes.view().size(), &parcel);
  }
  size_t total = 0;
  for (const auto& [size, parcel] : by_size) {
    total += size;
    if (total <= kMostInlineBytes) continue;
    ASSIGN_OR_RETURN(const v1::UploadResponse upload, client_.UploadBytes(parcel->bytes.view()));
    parcel->upload_id = upload.upload_id();
  }

  v1::InlineShape shape = settings_;
  shown_.clear();
  for (size_t i = 0; i < parcels_.size(); ++i) {
    const Parcel& parcel = parcels_[i];
    v1::ShapeFile& file = i == 0 ? *shape.mutable_file() : *shape.add_files();
    file.set_name(files_.ServerPath(files_.files()[i]));
    file.set_upload_id(parcel.upload_id);
    if (parcel.upload_id.empty()) file.set_content(std::string(parcel.bytes.view()));
    shown_[file.name()] = files_.files()[i].shown;
  }
  return shape;
}

absl::Status LocalShape::Repeat(
    absl::FunctionRef<absl::StatusOr<Diagnostics*>(v1::InlineShape)> attempt) {
  // Each round adds a file, and there can only be so many.
  while (true) {
    ASSIGN_OR_RETURN(v1::InlineShape shape, Pack());
    const absl::StatusOr<Diagnostics*> said = attempt(std::move(shape));
    std::vector<std::pair<std::string, std::string>> missed;
    const auto note = [&](const v1::Diagnostic& diagnostic) {
      for (const v1::MissingFile& file : diagnostic.missing_files()) {
        missed.emplace_back(file.name(), file.referrer());
      }
    };
    if (said.ok()) std::ranges::for_each(**said, note);
    if (const auto error = DiagnosticIn(said.status())) note(*error);
    ASSIGN_OR_RETURN(const bool more, files_.Supply(missed));
    if (more) continue;
    if (said.ok()) Localise(**said);
    return Localise(said.status());
  }
}

absl::StatusOr<v1::InlineShape> LocalShape::Complete(Diagnostics* diagnostics) {
  if (files_.open_ended()) {
    const absl::StatusOr<v1::EvaluateResponse> response = Send([&](v1::InlineShape shape) {
      v1::EvaluateRequest request;
      *request.mutable_shape()->mutable_inline_shape() = std::move(shape);
      return client_.Evaluate(request);
    });
    if (!response.ok() && !MissesCurve(response.status())) return response.status();
    if (response.ok() && diagnostics != nullptr) *diagnostics = response->diagnostics();
  }
  return Pack();
}

absl::StatusOr<v1::Session> LocalShape::CreateSession(v1::CreateSessionRequest request) {
  ASSIGN_OR_RETURN(*request.mutable_shape(), Complete());
  if (request.name().empty()) {
    request.set_name(std::filesystem::path(request.shape().file().name()).filename());
  }
  absl::StatusOr<v1::Session> session = client_.CreateSession(request);
  RETURN_IF_ERROR(Localise(session.status()));
  for (v1::SessionObject& object : *session->mutable_objects()) {
    Localise(*object.mutable_shape()->mutable_diagnostics());
  }
  return session;
}

// A path counts where it begins the message, or where a line number follows it.
std::string LocalShape::WithShownPaths(const std::string& message) const {
  std::string result;
  for (size_t at = 0; at < message.size();) {
    const std::pair<const std::string, std::string>* longest = nullptr;
    if (at == 0 || message[at - 1] == ' ' || message[at - 1] == '(') {
      for (const auto& entry : shown_) {
        if (message.compare(at, entry.first.size(), entry.first) != 0) continue;
        const char* after = message.c_str() + at + entry.first.size();
        const bool whole = at == 0 ? *after == ':' || *after == ' '
                                   : *after == ':' && absl::ascii_isdigit(after[1]);
        if (whole) longest = &entry;
      }
    }
    result += longest != nullptr ? longest->second : message.substr(at, 1);
    at += longest != nullptr ? longest->first.size() : 1;
  }
  return result;
}

void LocalShape::Localise(v1::Diagnostic& diagnostic) const {
  const auto show = [&](std::string& path) {
    if (const auto found = shown_.find(path); found != shown_.end()) path = found->second;
  };
  show(*diagnostic.mutable_file());
  for (v1::MissingFile& file : *diagnostic.mutable_missing_files()) show(*file.mutable_referrer());
  if (diagnostic.severity() != v1::SEVERITY_ECHO) {
    diagnostic.set_message(WithShownPaths(diagnostic.message()));
  }
}

void LocalShape::Localise(Diagnostics& diagnostics) const {
  for (v1::Diagnostic& diagnostic : diagnostics) Localise(diagnostic);
}

absl::Status LocalShape::Localise(const absl::Status& failure) const {
  if (failure.ok()) return failure;
  std::string message = WithShownPaths(std::string(failure.message()));
  std::optional<v1::Diagnostic> diagnostic = DiagnosticIn(failure);
  if (!diagnostic) return {failure.code(), message};

  // The warnings that told of these are lost with the response, and they are the likely cause.
  std::set<std::string> names;
  for (const v1::MissingFile& file : diagnostic->missing_files()) {
    if (!absl::StrContains(message, file.name())) names.insert(file.name());
  }
  if (!names.empty()) absl::StrAppend(&message, " (missing: ", absl::StrJoin(names, ", "), ")");
  absl::Status localised(failure.code(), message);
  Localise(*diagnostic);
  localised.SetPayload(kDiagnosticPayload, absl::Cord(diagnostic->SerializeAsString()));
  return localised;
}

}  // namespace pliant::client
